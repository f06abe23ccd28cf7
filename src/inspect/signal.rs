//! The second pass, which reads one signal by itself.

use std::ops::Range;

use num_complex::Complex64;
use wavegraph_design::analysis::{Modulation, classify};
use wavegraph_units::db_to_power;

use super::capture::{Capture, Failure};
use super::framing::Framing;
use super::survey::Extent;

/// The seconds that are read to either side of a signal.
const MARGIN: f64 = 3e-3;

/// The most of a signal that is read: these seconds, and this many times the reciprocal of its bandwidth.
const LONGEST: f64 = 2.0;
const MAX_TIME_BANDWIDTH: f64 = 1e5;

/// The filter is this many times as wide as the signal's band, which ends 15 dB down.
const WIDENING: f64 = 1.4;

pub struct Keying {
    pub baud: f64,
    pub bits: Vec<bool>,
    pub framing: Framing,
}

pub struct Signal {
    pub extent: Extent,
    pub modulation: Modulation,
    pub keying: Option<Keying>,
}

impl Signal {
    /// Works a signal out. `whole` is the seconds that the recording has.
    pub fn of(mut extent: Extent, capture: &Capture, whole: &Range<f64>) -> Result<Self, Failure> {
        let width = filter_width(&extent, capture);
        let latest = extent.time.start + LONGEST.min(MAX_TIME_BANDWIDTH / width);
        let part =
            whole.start.max(extent.time.start - MARGIN)..whole.end.min(latest.min(extent.time.end) + MARGIN);
        let (samples, stream) = capture.baseband(part.clone(), extent.offset, width)?;
        let sample_rate = stream.rate.hz();
        // The filter's rise and fall are no part of the signal.
        let lead = (stream.delay * sample_rate).round() as usize;
        let settled = samples.iter().skip(lead).take(((part.end - part.start) * sample_rate) as usize);
        let samples: Vec<Complex64> = settled.map(|z| Complex64::new(z.re.into(), z.im.into())).collect();
        let verdict = classify(&samples, db_to_power(extent.snr_db) * extent.bandwidth / width);

        let time_of = |sample: usize| part.start + sample as f64 / sample_rate;
        let refined = |coarse: f64, fine: f64| if (fine - coarse).abs() < MARGIN { fine } else { coarse };
        let time = refined(extent.time.start, time_of(verdict.span.start))
            ..refined(extent.time.end, time_of(verdict.span.end));
        extent.time = if time.is_empty() { extent.time } else { time };
        extent.offset += verdict.centre.map_or(0.0, |centre| (centre * sample_rate).round());
        let band = capture.stream.rate.hz();
        extent.offset -= band * (extent.offset / band).round();
        let keying = verdict.keyed.map(|keyed| {
            let micros: Vec<_> =
                keyed.runs.iter().map(|&(level, length)| (level, 1e6 * length / sample_rate)).collect();
            let pulses = (verdict.modulation == Modulation::Ook).then_some(&micros[..]);
            Keying {
                baud: sample_rate / keyed.period,
                framing: Framing::of(&keyed.bits, pulses),
                bits: keyed.bits,
            }
        });
        Ok(Self { extent, modulation: verdict.modulation, keying })
    }

    pub fn modulation_name(&self) -> String {
        format!("{:?}", self.modulation).to_lowercase()
    }
}

/// The width in hertz of a filter that passes the signal.
pub fn filter_width(extent: &Extent, capture: &Capture) -> f64 {
    (WIDENING * extent.bandwidth).min(0.9 * capture.stream.rate.hz()).round()
}
