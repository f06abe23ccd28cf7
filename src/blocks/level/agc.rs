use std::ops::Range;

use wavegraph_dsp::level::{CarrierAgc, HangAgc};
use wavegraph_units::{Decibels, Seconds};

use super::look_ahead::{Control, Grid, look_ahead};
use crate::engine::api::{
    BlockSpec, Error, Input, Kind, Output, Planner, Stream, Transform, choice, parameters, require,
};

/// What the gain follows.
#[derive(Clone, Copy)]
pub enum Follow {
    Peaks,
    Speech,
    Carrier,
}

choice!(Follow { "peaks" => Self::Peaks, "speech" => Self::Speech, "carrier" => Self::Carrier });

/// After this many times `decay`, the gain has forgotten where it started.
const SETTLING: f64 = 10.0;

parameters! {
    /// Automatic gain control: holds a signal at one level.
    ///
    /// With `follow = "peaks"`, the gain falls at once, so the output never exceeds `level`, and recovers slowly.
    ///
    /// With `"speech"`, for SSB and Morse, the output never exceeds `level` either. But the gain is back at once
    /// after a peak shorter than 35 ms or than the ringing of earlier filters, and hangs on through pauses.
    ///
    /// With `"carrier"`, for AM, the mean of the envelope over 30 ms around each instant is held at `level`.
    ///
    /// ```toml
    /// level = "-6 dB"
    /// ```
    pub struct Agc {
        /// Of the output's peaks, or its carrier.
        level: Decibels = "-6 dB",
        /// What the gain follows.
        follow: Follow = "peaks",
        /// With `speech`: the pause after which the gain starts to rise.
        hang: Seconds = "0.5 s",
        /// With `peaks` and `speech`: the time in which the gain rises by 8.7 dB.
        decay: Seconds = "0.5 s",
        /// The most gain.
        limit: Decibels = "80 dB",
        /// Whether all channels share one gain.
        linked: bool = "true",
    }
}

impl Control for HangAgc {}
impl Control for CarrierAgc {}

impl BlockSpec for Agc {
    const TYPE: &str = "agc";

    fn plan(&self, plan: &mut Planner<'_>) -> Result<(), Error> {
        plan.remembers(self.hang.0 + SETTLING * self.decay.0);
        let input = plan.input(Kind::SIGNALS)?;
        require!(self.decay.0 > 0.0, "decay", "`decay` is zero", "give a time, such as \"0.5 s\"");
        let stream = &input.stream;
        let lanes = if self.linked { 1 } else { stream.channels };
        let level = self.level.amplitude();
        let most_gain = self.limit.amplitude();
        let frame_rate = Grid::of(stream).rate;
        let transform = match self.follow {
            Follow::Peaks => self.follow_peaks(stream, lanes),
            Follow::Speech => {
                // A filter of linear phase rings for twice its delay.
                let agc =
                    HangAgc::new(level, most_gain, self.hang.0, self.decay.0, 2.0 * stream.delay, frame_rate);
                look_ahead(agc, stream, None, lanes)
            }
            Follow::Carrier => look_ahead(CarrierAgc::new(level, most_gain, frame_rate), stream, None, lanes),
        };
        plan.finish(&input, transform)
    }
}

impl Agc {
    /// A gain for each sample, with no look-ahead. The channels are shared among `lanes` gains.
    fn follow_peaks(&self, stream: &Stream, lanes: usize) -> Transform {
        let level = self.level.amplitude();
        let parts = stream.kind.planes();
        let decay_per_sample = (-1.0 / (self.decay.0 * stream.rate.hz())).exp();
        // The tracked peak never falls below this floor, which limits the gain.
        let floor = level / self.limit.amplitude();
        // The count of channels that share one gain.
        let group = stream.channels / lanes;
        let transform = Transform::new(move || {
            let mut peaks = vec![floor; lanes];
            move |input: &Input<'_>, output: &mut Output<'_>| {
                for (first, peak) in (0..).step_by(group).zip(&mut peaks) {
                    apply_gain(input, output, first..first + group, parts, |power| {
                        *peak = (*peak * decay_per_sample).max(power.sqrt()).max(floor);
                        level / *peak
                    });
                }
                input.len
            }
        });
        transform.cost(15.0)
    }
}

/// Scales `channels` by a common gain. For each sample, `gain` gets the highest power among those channels
/// and returns the gain. A channel has `parts` planes: 1 if it is real and 2 if it is complex.
fn apply_gain(
    input: &Input<'_>,
    output: &mut Output<'_>,
    channels: Range<usize>,
    parts: usize,
    mut gain: impl FnMut(f64) -> f64,
) {
    const PIECE: usize = 256;
    for start in (0..input.len).step_by(PIECE) {
        let span = start..input.len.min(start + PIECE);
        // These hold the highest power of each sample at first, and then its gain.
        let mut values = [0.0; PIECE];
        for first in channels.clone().map(|channel| channel * parts) {
            let (re, im) = (&input.plane(first)[span.clone()], &input.plane(first + parts - 1)[span.clone()]);
            for (highest, (&re, &im)) in values.iter_mut().zip(re.iter().zip(im)) {
                // On a real channel `im` repeats `re`, and its weight of 0 removes it without a branch.
                let power = f64::from(re).powi(2) + (parts - 1) as f64 * f64::from(im).powi(2);
                // One overflow upstream must not stay in the state for good.
                *highest = if power > *highest && power.is_finite() { power } else { *highest };
            }
        }
        for value in &mut values[..span.len()] {
            *value = gain(*value);
        }
        for plane in channels.start * parts..channels.end * parts {
            let samples = output.plane(plane)[span.clone()].iter_mut().zip(&input.plane(plane)[span.clone()]);
            for ((y, x), gain) in samples.zip(values) {
                *y = if gain == 0.0 { 0.0 } else { gain as f32 * x };
            }
        }
    }
}
