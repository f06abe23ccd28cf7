//! Tells how one signal is modulated, and slices it if it is keyed.

mod clock;

use std::f64::consts::TAU;
use std::ops::{Add, Div, Range, Sub};

use num_complex::{Complex32, Complex64};

use super::{NOISE_BANDWIDTH, Periodogram};
use clock::{Clock, Levels};

/// The lengths of the moving averages that are tried, in samples.
const WINDOWS: [usize; 9] = [1, 2, 3, 5, 8, 14, 24, 40, 70];

/// The least clarity of two levels that are keyed. A sine has 2.1.
const KEYED_CLARITY: f64 = 2.3;

/// The most by which the runs of FSK may miss its clock, in symbols.
const FSK_MISFIT: f64 = 0.17;

/// The most bins of the spectra in which lines are sought.
const LINE_BINS: usize = 1024;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Modulation {
    Fsk,
    Ook,
    Carrier,
    Am,
    Fm,
    Psk,
    Unknown,
}

pub struct Keyed {
    /// The samples in a symbol.
    pub period: f64,
    /// A one is the upper tone, or the carrier.
    pub bits: Vec<bool>,
    /// Each run of equal bits, with its length in samples.
    pub runs: Vec<(bool, f64)>,
}

pub struct Verdict {
    pub modulation: Modulation,
    /// The samples in which the signal is on.
    pub span: Range<usize>,
    /// Its carrier, or the middle between its tones, in cycles per sample.
    pub centre: Option<f64>,
    pub keyed: Option<Keyed>,
}

/// The mean of `length` values around each. Near the ends it is that of fewer.
fn averaged<T>(values: &[T], length: usize) -> Vec<T>
where
    T: Copy + Default + Add<Output = T> + Sub<Output = T> + Div<f64, Output = T>,
{
    let mut sums = vec![T::default()];
    sums.extend(values.iter().scan(T::default(), |sum, &value| {
        *sum = *sum + value;
        Some(*sum)
    }));
    let mean = |index: usize| {
        let (start, end) = (index.saturating_sub(length / 2), values.len().min(index + length.div_ceil(2)));
        (sums[end] - sums[start]) / (end - start) as f64
    };
    (0..values.len()).map(mean).collect()
}

/// From where the envelope first rises to where it last falls.
fn span(envelope: &[f64]) -> Range<usize> {
    let smooth = averaged(envelope, 8);
    let Levels { low, high, .. } = Levels::of(&smooth);
    let is_on = |&level: &f64| level > low.midpoint(high).min(0.6 * high);
    let whole = 0..envelope.len();
    let found = smooth
        .iter()
        .position(is_on)
        .zip(smooth.iter().rposition(is_on))
        .map(|(first, last)| first..last + 1);
    found.filter(|span| span.len() >= 16).unwrap_or(whole)
}

/// Slices the signal that `demodulate` gives for each of the [`WINDOWS`], and keeps the one that best fits a clock.
fn slice(
    demodulate: impl Fn(usize) -> Vec<f64>,
    accepts: impl Fn(Levels, Clock) -> bool,
) -> Option<(Levels, Keyed)> {
    let attempt = |window: usize| {
        let values = demodulate(window);
        let levels = Some(Levels::of(&values)).filter(|levels| levels.clarity >= KEYED_CLARITY)?;
        let runs = levels.runs(&values);
        let clock = Clock::fit(&runs).filter(|clock| clock.period >= (1.2 * window as f64).max(2.5))?;
        // A window that is too long loses runs, and one that is too short adds some that fit no clock.
        let merit = runs.len() as f64 * (0.3 - clock.misfit).max(1e-3).powi(3);
        accepts(levels, clock).then_some((merit, levels, clock, runs))
    };
    let (_, levels, clock, runs) =
        WINDOWS.into_iter().filter_map(attempt).max_by(|a, b| a.0.total_cmp(&b.0))?;
    Some((levels, Keyed { period: clock.period, bits: clock.bits(&runs), runs }))
}

/// The strongest line of the signal raised to `power`: its frequency, and its share of all the power.
fn line(samples: &[Complex64], power: u32) -> (f64, f64) {
    let length = samples.len().min(LINE_BINS);
    let mut periodogram = Periodogram::new(LINE_BINS, length, false);
    let mut spectrum = vec![0.0; LINE_BINS];
    // The phase is multiplied and the magnitude kept, so that peaks do not outweigh the rest.
    let raised = |z: &Complex64| Complex32::from_polar(z.norm() as f32, (z.arg() * f64::from(power)) as f32);
    for window in samples.chunks_exact(length).take(64) {
        let window: Vec<Complex32> = window.iter().map(raised).collect();
        spectrum.iter_mut().zip(periodogram.power(&window)).for_each(|(sum, power)| *sum += f64::from(power));
    }
    let peak = (0..LINE_BINS).max_by(|&a, &b| spectrum[a].total_cmp(&spectrum[b])).unwrap_or(0);
    let reach = (1.5 * NOISE_BANDWIDTH) as usize * LINE_BINS / length;
    let near: f64 = spectrum[peak.saturating_sub(reach)..LINE_BINS.min(peak + reach + 1)].iter().sum();
    (peak as f64 / LINE_BINS as f64 - 0.5, near / spectrum.iter().sum::<f64>())
}

/// The modulation of a signal that is not keyed in two levels, by its envelope and its lines.
fn analogue(samples: &[Complex64], envelope: &[f64], snr: f64) -> Modulation {
    let mean = envelope.iter().sum::<f64>() / envelope.len() as f64;
    let variance =
        envelope.iter().map(|level| (level / mean - 1.0).powi(2)).sum::<f64>() / envelope.len() as f64;
    // Noise alone gives a steady envelope a relative variance of 1 / (2 · snr).
    let is_steady = variance < 0.01 + (0.8 / snr).min(0.15);
    let [first, second, fourth] = [1, 2, 4].map(|power| line(samples, power).1 * (1.0 + 1.0 / snr));
    match (is_steady, first) {
        (true, 0.85..) => Modulation::Carrier,
        (false, 0.45..) => Modulation::Am,
        (_, ..0.1) if second > 0.4 || (fourth > 0.15 && !is_steady) || fourth > 0.4 => Modulation::Psk,
        (true, _) => Modulation::Fm,
        _ => Modulation::Unknown,
    }
}

/// `samples` hold one signal near 0 Hz, in under half of their band, and perhaps some silence to either side. `snr` is the
/// ratio of its power to that of all their noise.
pub fn classify(samples: &[Complex64], snr: f64) -> Verdict {
    if samples.len() < 16 {
        return Verdict {
            modulation: Modulation::Unknown,
            span: 0..samples.len(),
            centre: None,
            keyed: None,
        };
    }
    let envelope: Vec<f64> = samples.iter().map(|sample| sample.norm()).collect();
    let span = span(&envelope);
    let (samples, envelope) = (&samples[span.clone()], &envelope[span.clone()]);
    let (carrier, carrier_share) = line(samples, 1);
    // The envelope of PSK dips at each reversal, which must not pass for on-off keying.
    let is_psk = carrier_share < 0.1 && (line(samples, 2).1 > 0.4 || line(samples, 4).1 > 0.15);

    let is_on_off = |levels: Levels, _| !is_psk && levels.low < 0.5 * levels.high && levels.low_share > 0.08;
    if let Some((_, keyed)) = slice(|window| averaged(envelope, window), is_on_off) {
        return Verdict { modulation: Modulation::Ook, span, centre: Some(carrier), keyed: Some(keyed) };
    }
    let turns: Vec<Complex64> = samples.windows(2).map(|pair| pair[1] * pair[0].conj()).collect();
    let frequencies = |window: usize| averaged(&turns, window).iter().map(|turn| turn.arg() / TAU).collect();
    // The runs of a tone are all alike, and carry nothing.
    let has_data = |(_, keyed): &(Levels, Keyed)| {
        let longer =
            keyed.runs[1..keyed.runs.len() - 1].iter().filter(|(_, length)| *length > 1.5 * keyed.period);
        longer.count() >= 3
    };
    if let Some((levels, keyed)) = slice(frequencies, |_, clock| clock.misfit < FSK_MISFIT).filter(has_data) {
        let centre = Some(levels.low.midpoint(levels.high));
        return Verdict { modulation: Modulation::Fsk, span, centre, keyed: Some(keyed) };
    }
    let modulation = analogue(samples, envelope, snr);
    let centre = [Modulation::Carrier, Modulation::Am].contains(&modulation).then_some(carrier);
    Verdict { modulation, span, centre, keyed: None }
}
