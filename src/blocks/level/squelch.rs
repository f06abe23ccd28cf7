use wavegraph_design::iir::biquads::{Shape, bilinear, prototype};
use wavegraph_dsp::level::{Edges, Gate, NoiseTest, ThumpRemover, ToneDetector, frames};
use wavegraph_units::{Decibels, Hertz, Seconds, db_to_power, power_to_db};

use super::look_ahead::{Control, Grid, look_ahead};
use crate::blocks::common::checks::normalized_positive;
use crate::blocks::common::{biquads, delay};
use crate::engine::api::{
    BlockSpec, Context, Error, Inputs, Kind, Planner, Stream, Wire, parameters, require,
};

/// The most seconds that the gate looks ahead for the sake of `average`. A weak burst loses up to this much.
const MOST_LOOK_AHEAD: f64 = 0.005;

/// Below this cutoff in hertz, a highpass has not removed a new carrier's offset by the time the gate opens.
const SLOW_HIGHPASS: f64 = 10.0;

/// The most seconds of `fade` and `guard`.
const LONGEST_EDGE: Seconds = Seconds(1.0);

/// The most frames in a mean. The work for each frame grows with them.
const LONGEST_WINDOW: usize = 10_000;

/// The count of independent samples from which the SNR is judged. Noise alone is then four standard
/// deviations from passing for 4 dB.
const NOISE_SAMPLES: f64 = 256.0;

/// The SNR that stands for a carrier where only a tone is asked for. With it the gate closes as the carrier
/// drops, long before the tone is missed.
const CARRIER_SNR: Decibels = Decibels(4.0);

/// The Q of each of the two notches that remove the tone. Together they take 50 dB off one that is 1 % out.
const NOTCH_Q: f64 = 2.5;

parameters! {
    /// Gives zeros while there is no signal, so the stream goes on.
    ///
    /// It looks ahead, so it closes before the noise comes. Each channel has its own gate, which opens when all
    /// the tests that are set pass, and closes 3 dB under them. If it never opens, the run says so at its end.
    ///
    /// With two inputs, it gates the first and judges the second: give it a receiver's audio, and the channel
    /// before the demodulator, at one rate. Only then can FM fade. With a `guard`, the gate also subtracts
    /// the offset that a slow `dc_block` before it has yet to remove, so a mistuned carrier gives no thump.
    ///
    /// ```toml
    /// threshold = "-30 dB"
    /// ```
    pub struct Squelch {
        /// An RMS magnitude; 0 dB is 1. It can change while running.
        threshold: Decibels = "-200 dB",
        /// The time over which the power is averaged.
        average: Seconds = "5 ms",
        /// A noise squelch for FM, at any level: the least ratio of signal to noise in the channel, such as 6 dB. If set, it can change while running.
        snr: Option<Decibels>,
        /// The CTCSS tone that the audio must carry. It is removed.
        tone: Option<Hertz>,
        /// The time in which the gate opens or closes.
        fade: Seconds = "1 ms",
        /// The time that is cut from each end of a transmission, before the fade. Without it, the fades lie just outside, and a burst that is well over `threshold` passes whole.
        guard: Option<Seconds>,
    }
}

impl Squelch {
    /// A tone of 0 Hz is none, so that a variable can turn it off.
    fn tone(&self) -> Option<Hertz> {
        self.tone.filter(|tone| tone.0 != 0.0)
    }

    fn noise_test(&self, key: &Stream, grid: Grid) -> Result<Option<NoiseTest>, Error> {
        let is_channel = key.kind == Kind::Complex;
        require!(
            is_channel || self.snr.is_none(),
            "snr",
            "`snr` is judged on a complex stream",
            "give the channel as a second input, as in input = [\"audio\", \"tune\"]"
        );
        let snr = self.snr.or(self.tone().filter(|_| is_channel).map(|_| CARRIER_SNR));
        let bandwidth = key.channel_width.unwrap_or(key.rate.hz() / 2.0);
        let window = frames(NOISE_SAMPLES / bandwidth, grid.rate).clamp(2, LONGEST_WINDOW);
        Ok(snr.map(|snr| NoiseTest::new(db_to_power(snr.0), window)))
    }

    fn tone_detector(&self, signal: &Stream) -> Result<Option<ToneDetector>, Error> {
        let Some(tone) = self.tone() else { return Ok(None) };
        require!(
            signal.kind == Kind::Real,
            "tone",
            "a tone is heard in real audio",
            "put this block after `fm_demod`"
        );
        require!(
            (30.0..=300.0).contains(&tone.0),
            "tone",
            "{tone} is no CTCSS tone",
            "give one such as 88.5; they lie from 67 to 254.1 Hz"
        );
        normalized_positive("tone", tone, signal)?;
        Ok(Some(ToneDetector::new(tone.0, signal.rate.hz())))
    }

    fn gate(&self, signal: &Stream, key: &Stream) -> Result<Gate, Error> {
        let grid = Grid::of(signal);
        let edge = |param: &str, time: Seconds| {
            require!(time <= LONGEST_EDGE, param, "`{param}` is too long", "use {LONGEST_EDGE} or less");
            Ok(frames(time.0, grid.rate))
        };
        let edges = Edges {
            fade: edge("fade", self.fade)?,
            guard: self.guard.map(|guard| edge("guard", guard)).transpose()?,
        };
        let mut gate = Gate::new(
            db_to_power(self.threshold.0),
            frames(self.average.0, grid.rate).min(LONGEST_WINDOW),
            frames(MOST_LOOK_AHEAD, grid.rate),
            self.noise_test(key, grid)?,
            self.tone_detector(signal)?,
            edges,
        );
        let is_guarded_audio = signal.kind == Kind::Real && self.guard.is_some();
        let slow_highpass = signal.dc_cutoff.filter(|&cutoff| is_guarded_audio && cutoff < SLOW_HIGHPASS);
        gate.thump_remover = slow_highpass.map(|cutoff| ThumpRemover::new(cutoff / grid.rate));
        Ok(gate)
    }
}

impl BlockSpec for Squelch {
    const TYPE: &str = "squelch";
    const INPUTS: Inputs = Inputs::OneOrMore;

    fn plan(&self, plan: &mut Planner<'_>) -> Result<(), Error> {
        let inputs = aligned_inputs(plan)?;
        let signal = &inputs[0].stream;
        let key = inputs.get(1).map(|key| &key.stream);
        let gate = self.gate(signal, key.unwrap_or(signal))?;
        let mut output = plan.join(&inputs, look_ahead(gate, signal, key, signal.channels))?;
        output.stream.frequency = signal.frequency;
        plan.live("threshold", &output, |threshold: Decibels| Ok(db_to_power(threshold.0)));
        if self.snr.is_some() {
            plan.live("snr", &output, |snr: Decibels| Ok(db_to_power(snr.0)));
        }
        let Some(tone) = self.tone() else { return plan.output(output) };
        let (numerator, denominator) = prototype(Shape::Notch, NOTCH_Q, 1.0);
        let notch = bilinear(numerator, denominator, signal.rate.relative(tone));
        plan.finish(&output, biquads(&output, &[notch; 2]))
    }
}

/// The signal and, if there is one, its key. The earlier of them is delayed to match the other.
fn aligned_inputs(plan: &mut Planner<'_>) -> Result<Vec<Wire>, Error> {
    let inputs = plan.inputs(Kind::SIGNALS)?;
    require!(
        inputs.len() <= 2,
        "input",
        "`squelch` takes one input or two",
        "give the signal, and what is judged"
    );
    require!(
        inputs.iter().all(|input| input.stream.channels == inputs[0].stream.channels),
        "input",
        "the inputs have unequal counts of channels",
        "give each channel its own channel to judge"
    );
    let latest = inputs.iter().map(|input| input.stream.delay).fold(f64::MIN, f64::max);
    let align = |input: &Wire| {
        // Half a sample, as a discriminator has it, is not worth a stage.
        let samples = ((latest - input.stream.delay) * input.stream.rate.hz() + 0.25).floor();
        delay(plan, input, samples as u64, "input")
    };
    inputs.iter().map(align).collect()
}

impl Control for Gate {
    fn set(&mut self, param: &str, power: f64) {
        match (param, &mut self.noise_test) {
            ("snr", Some(test)) => test.snr = power,
            _ => self.threshold = power,
        }
    }

    fn close(gates: &[&Self], context: &Context) {
        if gates.iter().any(|gate| gate.has_opened) {
            return;
        }
        let loudest = gates.iter().map(|gate| gate.loudest).fold(0.0, f64::max);
        let reason = if loudest == 0.0 {
            "its input was silent".into()
        } else if gates.iter().any(|gate| gate.has_missed_tone) {
            "there was a carrier, but not with that tone".into()
        } else if gates[0].noise_test.is_some() && loudest > gates[0].threshold {
            "no signal was clear enough of the noise".into()
        } else {
            format!("the loudest was {:.0} dB", power_to_db(loudest))
        };
        context.notify(format!("the squelch never opened; {reason}"));
    }
}
