use wavegraph_io::format::header::MAX_CHANNELS;

use crate::blocks::common::coefficients::Coefficients;
use crate::blocks::common::{Taps, fir, fir_matrix};
use crate::engine::api::{BlockSpec, Count, Error, Kind, Planner, parameters};

parameters! {
    /// A FIR filter with given taps, which may change the rate.
    ///
    /// The output is that of `scipy.signal.upfirdn`. It is computed directly, by polyphase, by FFT or in partitions,
    /// whichever is cheapest; none of them adds delay to the output. Complex taps give a complex stream.
    ///
    /// A file with several channels has one response for each channel of the stream, or each applies to its only
    /// channel. Four responses on two channels are true stereo: left to left, left to right, right to left, and
    /// right to right. On a complex stream, a file's two real channels are I and Q of one response.
    ///
    /// ```toml
    /// taps = [0.25, 0.5, 0.25]
    /// decimate = 2
    /// ```
    pub struct FirBlock {
        /// The impulse response. A design or a coefficient file is for the rate after `interpolate`.
        taps: Coefficients,
        /// Keeps one sample in this many, after filtering.
        decimate: Count<1, 65_536> = "1",
        /// Raises the rate by inserting zeros before filtering.
        interpolate: Count<1, 65_536> = "1",
        /// The most input samples that it may hold back, however long the response is. On a live stream the default is the card's period, or 5 ms.
        period: Option<Count<1, 1_048_576>>,
    }
}

impl BlockSpec for FirBlock {
    const TYPE: &str = "fir";

    fn plan(&self, plan: &mut Planner<'_>) -> Result<(), Error> {
        let mut input = plan.input(Kind::SIGNALS)?;
        let usual_wait = input.stream.max_wait;
        input.stream.max_wait =
            self.period.map(|period| period.0 as f64 / input.stream.rate.hz()).or(usual_wait);
        let (up, down) = (self.interpolate.0, self.decimate.0);
        let rate = input.stream.rate.scaled(up as u64, 1).unwrap_or(input.stream.rate);
        let responses = self.taps.responses(plan, "taps", rate, input.stream.kind == Kind::Complex)?;
        let taps: Vec<Taps> = responses.into_iter().map(|values| Taps::given(values, up, down)).collect();
        let mut output = match &taps[..] {
            [only] => fir(plan, &input, only)?,
            _ => fir_matrix(plan, &input, &taps, &routes(taps.len(), input.stream.channels)?)?,
        };
        output.stream.max_wait = usual_wait;
        plan.output(output)
    }
}

/// For each response, the channel that it filters and the channel that it adds to.
fn routes(responses: usize, channels: usize) -> Result<Vec<(usize, usize)>, Error> {
    match (responses, channels) {
        (4, 2) => Ok(vec![(0, 0), (0, 1), (1, 0), (1, 1)]),
        (..=MAX_CHANNELS, 1) => Ok((0..responses).map(|response| (0, response)).collect()),
        _ if responses == channels => Ok((0..channels).map(|channel| (channel, channel)).collect()),
        _ => Err(Error::at(
            "taps",
            format!("`taps` has {responses} channels, and the stream has {channels}"),
            "give one response, one for each channel, or four for true stereo",
        )),
    }
}
