//! Phase-shift keying.

use num_complex::Complex64;
use wavegraph_dsp::psk::{Constellation, LAG, Receiver};
use wavegraph_dsp::symbols::NO_SYMBOL;
use wavegraph_units::Hertz;

use crate::blocks::common::checks::{dense, symbol_period};
use crate::blocks::common::per_lane;
use crate::engine::api::{BlockSpec, Error, Input, Kind, Output, Planner, Transform, parameters, require};

parameters! {
    /// Maps bits to symbols of magnitude 1, one sample each. `pulse` then shapes them.
    ///
    /// The first bit of a symbol is the highest, and phases rise in Gray code: in `pi4-qpsk`, 00, 01, 11 and 10 step
    /// by 45°, 135°, −135° and −45°. `qpsk` has those phases themselves. The others start at 0°.
    ///
    /// ```toml
    /// modulation = "pi4-qpsk"
    /// ```
    pub struct PskMod {
        /// Those that start with `d`, and `pi4-qpsk`, are differential.
        modulation: Constellation,
    }
}

impl BlockSpec for PskMod {
    const TYPE: &str = "psk_mod";

    fn plan(&self, plan: &mut Planner<'_>) -> Result<(), Error> {
        let input = plan.input(&[Kind::Bits])?;
        let bits = self.modulation.bits;
        dense(&input.stream)?;
        // The register collects the next symbol's bits below a leading 1, whose place shows when it is full.
        let state = (self.modulation, 1, 0.0);
        let transform =
            per_lane(input.stream.channels, state, |(modulation, register, phase), channel, x, y| {
                let (re, im) = y.pair(channel);
                let mut count = 0;
                for &bit in x.plane(channel) {
                    *register = *register << 1 | u32::from(bit != 0.0);
                    if *register >> modulation.bits == 1 {
                        let symbol = modulation.map(*register ^ 1 << modulation.bits, phase);
                        re[count] = symbol.re as f32;
                        im[count] = symbol.im as f32;
                        *register = 1;
                        count += 1;
                    }
                }
                count
            });
        let transform = transform.gives(Kind::Complex, input.stream.channels).ratio(1, bits as u64);
        plan.finish(&input, transform.holdback(bits).cost(20.0))
    }
}

parameters! {
    /// Recovers the clock and the carrier of PSK after its matched filter, and gives the bits.
    ///
    /// Differential symbols are compared with the one before, and the others with a Costas loop. After `sync` with
    /// a `word` and `derotate`, each match sets the timing and the phase at once. Without them it locks in a few
    /// hundred symbols, to any one of the phases. As with `slicer`, the output keeps the input's rate.
    ///
    /// ```toml
    /// modulation = "pi4-qpsk"
    /// baud = 4800
    /// ```
    pub struct PskDemod {
        /// As in `psk_mod`.
        modulation: Constellation,
        /// Symbols per second. A symbol must be four samples or more.
        baud: Hertz,
        /// About the share of a timing error that each symbol corrects.
        gain: f64 = "0.01",
    }
}

impl BlockSpec for PskDemod {
    const TYPE: &str = "psk_demod";

    fn plan(&self, plan: &mut Planner<'_>) -> Result<(), Error> {
        let input = plan.mono_input(&[Kind::Complex])?;
        require!(
            self.gain > 0.0 && self.gain <= 0.2,
            "gain",
            "`gain` is out of range",
            "give more than 0, and up to 0.2"
        );
        let receiver =
            Receiver::new(self.modulation, symbol_period(self.baud, 4.0, &input.stream)?, self.gain);
        let bits = self.modulation.bits;
        let sync_stage = input.stream.word.as_ref().map(|word| word.stage);
        let transform = Transform::new(move || {
            let mut receiver = receiver.clone();
            // The bits of the last symbol go out one per sample, the highest first.
            let mut symbol = 0;
            let mut unsent = 0;
            move |input: &Input<'_>, output: &mut Output<'_>| {
                let mut matches = input.tags.clone().filter(|tag| Some(tag.stage) == sync_stage).peekable();
                let (re, im) = input.pair(0);
                for (((&re, &im), y), at) in re.iter().zip(im).zip(output.plane(0)).zip(input.position..) {
                    while let Some(tag) = matches.next_if(|tag| tag.at == at) {
                        receiver.restart(tag.offset);
                    }
                    if let Some(decided) = receiver.push(Complex64::new(re.into(), im.into())) {
                        symbol = decided;
                        unsent = bits;
                    }
                    *y = if unsent == 0 { NO_SYMBOL } else { (symbol >> (unsent - 1) & 1) as f32 };
                    unsent = unsent.saturating_sub(1);
                }
                input.len
            }
        });
        let transform = transform.gives(Kind::Bits, 1).delay(LAG).tail(LAG as u128 + bits as u128);
        let mut output = plan.stage(&input, transform.cost(25.0))?;
        output.stream.is_sparse = true;
        output.stream.baud = Some(self.baud.0 * bits as f64);
        plan.output(output)
    }
}
