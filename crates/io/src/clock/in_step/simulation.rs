//! Two cards on simulated clocks, with threads that are late.

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::*;
use crate::clock::bridge::{Spec, bridge};

const RATE: f64 = 48e3;

struct Outcome {
    /// When each frame was heard, in frames of the input's clock, and its value.
    heard: Vec<(f64, f32)>,
    /// The seconds at which the card ran dry.
    underruns: Vec<f64>,
    dropped: u64,
    drift: Option<f64>,
}

/// The output's clock is `ppm` faster. `lateness` gives the frames by which each period reaches the output card.
fn simulate(
    step: Step,
    seconds: f64,
    ppm: f64,
    signal: impl Fn(usize) -> f32,
    mut lateness: impl FnMut(f64) -> f64,
) -> Outcome {
    let (mut writer, mut reader) =
        bridge(Spec { planes: 1, rate: RATE, latency: 1.0, ratio: None, headroom: None });
    let figures = Arc::<Figures>::default();
    let mut pacer = Pacer::new(step, 1, RATE, figures.clone());
    let frame_time = 1.0 / (1.0 + 1e-6 * ppm);
    let (mut heard, mut underruns, mut frames) = (Vec::new(), Vec::new(), vec![0.0; 1 << 16]);
    let (mut now, mut dry_at) = (0f64, None::<f64>);
    for start in (0..(seconds * RATE) as usize).step_by(step.period) {
        let recorded = (start + step.period) as f64;
        now = now.max(recorded + lateness(recorded / RATE));
        if dry_at.take_if(|dry_at| *dry_at < now).is_some() {
            underruns.push(now / RATE);
            pacer.underrun(&reader);
        }
        let period: Vec<f32> = (start..start + step.period).map(&signal).collect();
        assert_eq!(writer.write(0.0, &period, 0, period.len()), period.len());
        let next = dry_at.get_or_insert(now);
        pacer.advance(&mut reader, ((*next - now) / frame_time) as usize);
        let count = pacer.take(&reader, &mut frames);
        for &value in &frames[..count] {
            heard.push((*next, value));
            *next += frame_time;
        }
    }
    Outcome {
        heard,
        underruns,
        dropped: reader.shared.dropped.load(Ordering::Relaxed),
        drift: figures.drift(),
    }
}

fn step(period: usize, may_drift: bool) -> Step {
    Step { period, cushion: period, backs_off: true, may_drift }
}

fn count(frame: usize) -> f32 {
    (frame + 1) as f32
}

/// The frames from recording to hearing, for a signal that counts its frames.
fn latencies(heard: &[(f64, f32)]) -> impl Iterator<Item = f64> {
    heard.iter().filter(|(_, value)| *value > 0.0).map(|&(time, value)| time - f64::from(value - 1.0))
}

#[test]
fn every_frame_is_heard_unchanged_after_two_periods() {
    for period in [64, 128, 480, 1024] {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
        let lateness =
            |time: f64| if time < 0.03 { 0.0 } else { rng.random_range(0.0..0.95) * period as f64 };
        let outcome = simulate(step(period, false), 10.0, 0.0, count, lateness);
        assert!(outcome.underruns.is_empty() && outcome.dropped == 0);
        assert!(latencies(&outcome.heard).count() >= 480_000);
        assert!(latencies(&outcome.heard).all(|frames| frames == 2.0 * period as f64), "{period}");
    }
}

#[test]
fn the_cushion_grows_until_it_covers_the_late_threads_and_no_further() {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(2);
    let lateness = |_| if rng.random_bool(0.005) { rng.random_range(0.0..900.0) } else { 0.0 };
    let outcome = simulate(step(64, false), 60.0, 0.0, count, lateness);
    assert!((1..=4).contains(&outcome.underruns.len()), "{:?}", outcome.underruns);
    assert!(latencies(&outcome.heard[480_000..]).all(|frames| frames < 2048.0));
}

#[test]
fn one_long_stall_leaves_no_lasting_delay() {
    let lateness = |time: f64| if (2.0..2.002).contains(&time) { 10_000.0 } else { 0.0 };
    let outcome = simulate(step(64, true), 6.0, 0.0, count, lateness);
    assert!(outcome.underruns.len() == 1 && outcome.dropped > 9000 && outcome.drift.is_none());
    assert!(latencies(&outcome.heard[4 * 48_000..]).all(|frames| frames < 200.0));
}

#[test]
fn cards_that_drift_apart_are_steered_with_no_break() {
    let tone = |frame: usize| (std::f64::consts::TAU * frame as f64 / 480.0).sin() as f32;
    for ppm in [-150.0, 20.0, 150.0] {
        let outcome = simulate(step(128, true), 120.0, ppm, tone, |_| 0.0);
        assert!(outcome.underruns.is_empty() && outcome.dropped == 0, "{ppm}");
        assert!((1e6 * outcome.drift.unwrap() + ppm).abs() < 10.0, "{ppm}: {:?}", outcome.drift);
        assert!(outcome.heard[1000..].windows(3).all(|y| (y[0].1 - 2.0 * y[1].1 + y[2].1).abs() < 3e-4));
    }
}
