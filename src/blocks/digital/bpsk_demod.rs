use num_complex::Complex32;
use wavegraph_design::root_raised_cosine;
use wavegraph_dsp::Isa;
use wavegraph_dsp::bpsk::{CarrierFinder, PhaseRemover};
use wavegraph_units::{Decibels, Hertz};

use crate::blocks::common::checks::{averaging_reach, blame, normalized_signed, symbol_period};
use crate::blocks::common::{Channel, FrameKernel, Framing, Taps, as_complex, fir, framewise, mix, per_lane};
use crate::engine::api::{BlockSpec, Context, Count, Error, Kind, Planner, Wire, parameters, require};

/// The matched filter's length, in symbols.
const SPAN: f64 = 8.0;

/// A frame of the carrier's search is at least this many times as long as `averaging`.
const SEARCH_FRAME: usize = 8;

parameters! {
    /// Finds the carrier of BPSK, follows its Doppler shift, and gives the matched filter's output as real levels.
    ///
    /// Their sign is arbitrary. Put `symbols` after it, or `sync` and `frame`. The carrier is found anew every few hundred
    /// symbols, and its phase from both sides of each sample, so a burst needs no preamble. The rate becomes four to
    /// eight samples for each symbol, or more for a wide `search`.
    ///
    /// ```toml
    /// baud = 4800
    /// carrier = "12k"
    /// ```
    pub struct BpskDemod {
        /// Symbols per second.
        baud: Hertz,
        /// Where the carrier is: its tone in a real stream, or its distance from the centre of a complex one.
        carrier: Option<Hertz>,
        /// How far the carrier may be off, either way.
        search: Hertz = "1k",
        /// The roll-off of the root-raised cosine.
        rolloff: f64 = "0.35",
        /// The symbols to either side that give the phase. A longer average tolerates more noise, and a shorter one follows a faster drift.
        averaging: Count<4, 4096> = "64",
    }
}

impl BpskDemod {
    /// Moves the carrier to 0 Hz and lowers the rate. Also returns the hertz that are searched.
    fn baseband(&self, plan: &mut Planner<'_>, input: &Wire) -> Result<(Wire, f64), Error> {
        let (stream, baud) = (&input.stream, self.baud.0);
        symbol_period(self.baud, 1.5, stream)?;
        let carrier = self.carrier.unwrap_or(Hertz(0.0));
        let shift = normalized_signed("carrier", carrier, stream)?;
        require!(self.search.0 >= 0.0, "search", "`search` is negative", "give 0 Hz or more");
        let mut search = self.search.0.min(stream.rate.hz() / 8.0);
        if stream.kind == Kind::Real {
            let clearance = carrier.0.min(stream.rate.nyquist().0 - carrier.0);
            require!(
                clearance >= baud / 2.0,
                "carrier",
                "in a real stream, `carrier` must be half of `baud` or more from 0 Hz and from the Nyquist frequency",
                "give the tone in the middle of the signal, or an input with a higher rate"
            );
            // Squaring also multiplies the signal by its image, and that line must stay out of the search.
            search = search.min(0.8 * clearance);
        }
        if search < self.search.0 {
            plan.note(format!("the input allows a search of {}", Hertz(search.round())));
        }
        let bandwidth = (baud * (1.0 + self.rolloff) + 2.0 * search).min(0.8 * stream.rate.hz());
        let needed = (4.0 * baud).max(6.0 * search);
        let surplus = stream.rate.hz() / needed;
        // Factors made of 2, 3 and 5 split into cheap stages.
        let is_smooth = |factor: &u64| 30u128.pow(20).is_multiple_of((*factor).into());
        let rate = match (1..=surplus.min(1e6) as u64).rfind(is_smooth) {
            Some(factor) => stream.rate.scaled(1, factor),
            None => stream.rate.scaled(surplus.recip().ceil() as u64, 1),
        };
        let channel = Channel {
            bandwidth: Hertz(bandwidth),
            rate,
            stop: Some(Hertz(0.6 * bandwidth)),
            neighbour: f64::INFINITY,
            attenuation: Decibels(50.0),
            ripple: Decibels(0.5),
        };
        let complex = as_complex(plan, input, 2.0)?;
        let centred = mix(plan, &complex, -shift)?;
        Ok((channel.select(plan, &centred)?, search))
    }
}

impl BlockSpec for BpskDemod {
    const TYPE: &str = "bpsk_demod";

    fn plan(&self, plan: &mut Planner<'_>) -> Result<(), Error> {
        require!(
            (0.05..=1.0).contains(&self.rolloff),
            "rolloff",
            "`rolloff` is out of range",
            "give 0.05 to 1"
        );
        let input = plan.mono_input(Kind::SIGNALS)?;
        let (baseband, search) = self.baseband(plan, &input)?;
        let sample_rate = baseband.stream.rate.hz();
        let period = sample_rate / self.baud.0;
        let reach = averaging_reach(self.averaging.0, period)?;

        let len = (SEARCH_FRAME * reach).next_power_of_two();
        let framing = Framing { len, lag: 0, lanes: 1, inputs: 2, outputs: 2 };
        let finder =
            framewise(framing, move || CarrierFinder::new(Isa::current(), len, search / sample_rate));
        let centred = plan.stage(&baseband, finder.cost(15.0))?;

        let taps = root_raised_cosine(period, self.rolloff, SPAN).map_err(blame("baud"))?.coefficients.real();
        let matched = fir(plan, &centred, &Taps::new("root-raised cosine", &taps, 1, 1))?;

        let remover = per_lane(1, PhaseRemover::new(reach), |remover, _, x, y| {
            let (re, im) = x.pair(0);
            for (y, (&re, &im)) in y.plane(0).iter_mut().zip(re.iter().zip(im)) {
                *y = remover.push(Complex32::new(re, im));
            }
            x.len
        });
        let remover = remover.gives(Kind::Real, 1).delay(reach as f64).tail(reach as u128);
        let mut output = plan.stage(&matched, remover.cost(30.0))?;
        output.stream.station = output.stream.frequency.take();
        plan.output(output)
    }
}

impl FrameKernel for CarrierFinder {
    fn process(&mut self, x: &[f32], y: &mut [f32], _: &Context) {
        self.process(x, y);
    }
}
