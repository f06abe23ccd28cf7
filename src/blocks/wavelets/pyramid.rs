//! The pyramid algorithm, streaming.

use wavegraph_design::Scaling;
use wavegraph_design::analysis::FilterBank;

use crate::blocks::arithmetic::combine::combine;
use crate::blocks::common::{Taps, advance, fir};
use crate::engine::api::{BlockSpec, Count, Error, Inputs, Kind, Planner, Wire, parameters, require};

pub const MAX_LEVELS: usize = 12;

/// The bands of `input`: the approximation, then the details from the coarsest.
pub fn analyse(
    plan: &mut Planner<'_>,
    input: &Wire,
    wavelet: Scaling,
    levels: usize,
) -> Result<Vec<Wire>, Error> {
    // The transform keeps each filter's odd outputs, but a decimator keeps the even ones. So each filter gets
    // one more tap of delay, and its first output is dropped.
    let filters = FilterBank::new(wavelet)?
        .analysis
        .map(|taps| Taps::new("wavelet", &[vec![0.0], taps].concat(), 1, 2));
    let mut bands = vec![input.clone()];
    for _ in 0..levels {
        let mut halve = |taps: &Taps| fir(plan, &bands[0], taps).and_then(|even| advance(plan, &even, 1));
        let halves = [halve(&filters[0])?, halve(&filters[1])?];
        bands.splice(..1, halves);
    }
    Ok(bands)
}

/// The inverse of [`analyse`].
pub fn synthesise(plan: &mut Planner<'_>, bands: &[Wire], wavelet: Scaling) -> Result<Wire, Error> {
    let [low, high] = FilterBank::new(wavelet)?.synthesis;
    bands[1..].iter().try_fold(bands[0].clone(), |approximation, detail| {
        let halves = [
            fir(plan, &approximation, &Taps::new("wavelet", &low, 2, 1))?,
            fir(plan, detail, &Taps::new("wavelet", &high, 2, 1))?,
        ];
        let sum = combine(plan, &halves, false)?;
        advance(plan, &sum, low.len() - 2)
    })
}

parameters! {
    /// Splits a stream into octaves, by an orthogonal wavelet.
    ///
    /// The ports are `approximation`, and `detail1` (the finest, at half the rate), `detail2` and so on. They
    /// hold what PyWavelets' `wavedec` gives in the mode `zero`.
    ///
    /// ```toml
    /// wavelet = "db4"
    /// levels = 3
    /// ```
    pub struct WaveletAnalysis {
        /// Haar's or Daubechies'.
        wavelet: Scaling,
        /// The count of octaves.
        levels: Count<1, MAX_LEVELS>,
    }
}

impl BlockSpec for WaveletAnalysis {
    const TYPE: &str = "wavelet_analysis";

    fn plan(&self, plan: &mut Planner<'_>) -> Result<(), Error> {
        let bands = analyse(plan, &plan.input(Kind::SIGNALS)?, self.wavelet, self.levels.0)?;
        let names = ["approximation".to_owned()]
            .into_iter()
            .chain((1..=self.levels.0).rev().map(|level| format!("detail{level}")));
        for (name, band) in names.zip(bands) {
            plan.port(name, band);
        }
        Ok(())
    }
}

parameters! {
    /// Puts the bands of `wavelet_analysis` together again.
    ///
    /// Its input is that block, or a list: the approximation, then the details from the coarsest. Output sample n
    /// is input sample n, so the delay is 0; it comes out up to (taps − 1) · (2^levels − 1) samples later.
    ///
    /// ```toml
    /// wavelet = "db4"
    /// ```
    pub struct WaveletSynthesis {
        /// As in the analysis.
        wavelet: Scaling,
    }
}

impl BlockSpec for WaveletSynthesis {
    const TYPE: &str = "wavelet_synthesis";
    const INPUTS: Inputs = Inputs::OneOrMore;

    fn plan(&self, plan: &mut Planner<'_>) -> Result<(), Error> {
        plan.read_all_ports();
        let bands = plan.inputs(Kind::SIGNALS)?;
        let expected_rate = |band: usize| bands[0].stream.rate.scaled(1 << band.saturating_sub(1), 1);
        let is_pyramid = (2..=MAX_LEVELS + 1).contains(&bands.len())
            && (0..bands.len()).all(|band| Some(bands[band].stream.rate) == expected_rate(band));
        require!(
            is_pyramid,
            "input",
            "the inputs are not the bands of a pyramid",
            "give a `wavelet_analysis` block, or its approximation and then its details from the coarsest"
        );
        let output = synthesise(plan, &bands, self.wavelet)?;
        plan.output(output)
    }
}
