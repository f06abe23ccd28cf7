//! The bridge between two simulated clocks.

use std::f64::consts::TAU;
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::task::Wake;

use num_complex::Complex64;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::{Spec, bridge};

const TARGET: f64 = 0.16;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Stall {
    /// The radio's samples come late, all at once.
    Backlog,
    /// The radio's samples are lost, and the loss is not reported.
    Silent,
    /// The radio's samples are lost, and the loss is marked as a gap.
    Marked,
    /// The card pauses.
    Card,
}

#[derive(Clone)]
struct Scenario {
    rate: f64,
    oversampling: u64,
    ppm: f64,
    burst: f64,
    /// The most that a thread is late, in seconds.
    jitter: f64,
    stall: Option<(Stall, Range<f64>)>,
    seconds: f64,
}

impl Scenario {
    /// `signal` is asked for each burst with its first index, and `heard` gets each callback's time and
    /// samples. Returns the underruns and the drift that was found.
    fn run(&self, mut signal: impl FnMut(u64, &mut [f32]), mut heard: impl FnMut(f64, &[f32])) -> (u64, f64) {
        let (mut writer, mut reader) = bridge(Spec {
            planes: 1,
            rate: self.rate,
            latency: TARGET,
            ratio: Some((1, self.oversampling)),
            headroom: None,
        });
        let mut random = Xoshiro256PlusPlus::seed_from_u64(0);
        let mut late = || self.jitter * random.random::<f64>().powi(3);
        let input_rate = self.rate * self.oversampling as f64 * (1.0 + self.ppm / 1e6);
        let mut burst = vec![0.0; (self.burst * input_rate) as usize];
        let mut period = vec![0.0; (self.rate * 0.0427) as usize];
        let mut captured = 0;
        let mut played = 0;
        let mut arrival = self.burst;
        let mut callback = 0.0;
        let mut gap = 0.0;
        let stalled = |kind: Stall, time: f64| {
            self.stall.clone().filter(|(stall, span)| *stall == kind && span.contains(&time))
        };
        while callback < self.seconds {
            if arrival <= callback {
                signal(captured, &mut burst);
                if stalled(Stall::Marked, arrival).is_some() {
                    gap += self.burst;
                } else if stalled(Stall::Silent, arrival).is_none() {
                    writer.skip(std::mem::take(&mut gap));
                    writer.write(arrival, &burst, 0, burst.len());
                }
                captured += burst.len() as u64;
                let due = (captured + burst.len() as u64) as f64 / input_rate + late();
                arrival = stalled(Stall::Backlog, due).map_or(due, |(_, span)| span.end).max(arrival);
            } else {
                if stalled(Stall::Card, callback).is_none() {
                    reader.fill(callback, &mut period);
                    heard(played as f64 / self.rate, &period);
                }
                played += period.len();
                callback = played as f64 / self.rate + late();
            }
        }
        (reader.shared.underruns.load(Ordering::Relaxed), writer.drift().unwrap())
    }

    /// Sends the time of capture as the signal, and returns when the true latency was off by over 10 %.
    fn bad_times(&self) -> (Vec<f64>, u64, f64) {
        // A triangle keeps its precision in `f32` for a day, and a spline passes its slopes unchanged.
        let input_rate = self.rate * (1.0 + self.ppm / 1e6);
        let mut bad = Vec::new();
        let signal = |first: u64, burst: &mut [f32]| {
            for (n, x) in (first..).zip(burst) {
                *x = (1.0 + (n as f64 / input_rate % 16.0 - 8.0).abs()) as f32;
            }
        };
        let (underruns, drift) = self.run(signal, |time, samples| {
            // The latency is that of the last sample that a callback fetches.
            let want = 1.0 + ((time - TARGET - samples.len() as f64 / self.rate) % 16.0 - 8.0).abs();
            if time > 0.5 && (f64::from(samples[0]) - want).abs() > 0.1 * TARGET {
                bad.push(time);
            }
        });
        (bad, underruns, drift)
    }
}

const ROUGH: Scenario = Scenario {
    rate: 1000.0,
    oversampling: 1,
    ppm: 0.0,
    burst: 0.055,
    jitter: 0.02,
    stall: None,
    seconds: 120.0,
};

#[test]
fn a_day_of_bursts_and_jitter_leaves_the_latency_on_target() {
    for (ppm, seconds) in [(500.0, 86_400.0), (-500.0, 86_400.0), (0.0, 600.0)] {
        let (bad, underruns, drift) = Scenario { ppm, seconds, ..ROUGH }.bad_times();
        assert_eq!((bad.first(), underruns), (None, 0), "{ppm} ppm");
        assert!((drift * 1e6 - ppm).abs() < 5.0, "{drift} for {ppm} ppm");
    }
}

#[test]
fn it_recovers_from_every_kind_of_stall() {
    for kind in [Stall::Backlog, Stall::Silent, Stall::Marked, Stall::Card] {
        for (ppm, length) in [(500.0, 0.07), (-500.0, 1.0), (500.0, 30.0)] {
            let (bad, underruns, drift) =
                Scenario { ppm, stall: Some((kind, 60.0..60.0 + length)), seconds: 200.0, ..ROUGH }
                    .bad_times();
            assert!(
                bad.iter().all(|time| (60.0..65.0 + length).contains(time)),
                "{kind:?} {length}: {:?}",
                bad.last()
            );
            assert!(
                underruns <= 3 && (drift * 1e6 - ppm).abs() < 30.0,
                "{kind:?} {length}: {underruns} {drift}"
            );
            assert!(length < 1.0 || kind == Stall::Card || underruns > 0);
        }
    }
}

/// Fits a tone of unknown frequency near `guess`, in cycles per sample.
fn sinad(x: &[f32], guess: f64) -> f64 {
    let phasor = |from: usize, length: usize, frequency: f64| {
        let term = |k: usize| {
            Complex64::from_polar(
                f64::from(x[from + k]) * (1.0 - (TAU * k as f64 / length as f64).cos()),
                -TAU * frequency * (from + k) as f64,
            )
        };
        2.0 * (0..length).map(term).sum::<Complex64>() / length as f64
    };
    let half = x.len() / 2;
    let frequency = guess + (phasor(half, half, guess) / phasor(0, half, guess)).arg() / (TAU * half as f64);
    let gain = phasor(0, x.len(), frequency);
    let error = (0..)
        .zip(x)
        .map(|(n, &x)| (f64::from(x) - (gain * Complex64::cis(TAU * frequency * f64::from(n))).re).powi(2));
    10.0 * (0.5 * gain.norm_sqr() * x.len() as f64 / error.sum::<f64>()).log10()
}

#[test]
fn tones_are_clean_once_it_has_locked() {
    for (frequency, ppm) in [(1e3, -500.0), (15e3, 500.0)] {
        let scenario = Scenario {
            rate: 48e3,
            oversampling: 8,
            ppm,
            burst: 0.01,
            jitter: 0.0,
            stall: None,
            seconds: 240.0,
        };
        let mut last = Vec::new();
        let signal = |first: u64, burst: &mut [f32]| {
            if first > 235 * 384_000 {
                for (n, x) in (first..).zip(burst) {
                    *x = (TAU * frequency * n as f64 / 384e3).sin() as f32;
                }
            }
        };
        scenario.run(signal, |time, samples| last.extend(samples.iter().filter(|_| time > 238.0)));
        let sinad = sinad(&last[..48_000], frequency * (1.0 + ppm / 1e6) / 48e3);
        println!("{frequency} Hz: {sinad:.1} dB");
        assert!(sinad > 90.0, "{frequency} Hz: {sinad} dB");
    }
}

/// Sends a constant for 6 s in bursts, of which the first is `late`, and each is written in pieces.
/// Returns the seconds that were heard, the count of breaks, and the latency at the end.
fn start(burst: f64, late: f64) -> (f64, usize, f64) {
    const RATE: f64 = 1000.0;
    let (mut writer, mut reader) =
        bridge(Spec { planes: 1, rate: RATE, latency: TARGET, ratio: Some((1, 1)), headroom: Some(0.09) });
    let frames = (burst * RATE).round() as usize;
    let mut heard = Vec::new();
    let mut bursts = 0;
    for tick in 0..8000 {
        let now = f64::from(tick) / RATE;
        while bursts * frames < 6000 && now >= 0.2 + ((bursts + 1) as f64 * burst).max(burst + late) {
            for _ in 0..frames / 10 {
                writer.write(now, &[1.0; 10], 0, 10);
            }
            bursts += 1;
        }
        if bursts * frames >= 6000 {
            writer.end();
        }
        if tick % 20 == 0 {
            let mut period = [0.0; 20];
            reader.fill(now, &mut period);
            heard.extend(period.map(|x| x > 0.5));
        }
    }
    assert_eq!(reader.shared.dropped.load(Ordering::Relaxed), 0, "{burst} s, {late} s late");
    let breaks = heard.windows(2).filter(|pair| pair[0] && !pair[1]).count() - 1;
    (heard.iter().filter(|&&is_heard| is_heard).count() as f64 / RATE, breaks, writer.latency().unwrap())
}

#[test]
fn the_start_loses_nothing_and_the_latency_follows_the_bursts() {
    for burst in [0.02, 0.05, 0.15, 0.3, 0.6] {
        for late in [0.0, 0.03, 0.12] {
            let (seconds, breaks, latency) = start(burst, late);
            assert!(
                (seconds - 6.0).abs() < 0.01 && breaks == 0,
                "{burst} s, {late} s late: {seconds} s, {breaks}"
            );
            let least = TARGET.max(burst + 0.09);
            assert!(
                (least - 0.002..least + late + 0.002).contains(&latency),
                "{burst} s, {late} s late: {latency}"
            );
        }
    }
}

#[test]
fn the_reader_wakes_a_writer_that_waits_for_room() {
    struct Flag(AtomicBool);

    impl Wake for Flag {
        fn wake(self: Arc<Self>) {
            self.0.store(true, Ordering::Relaxed);
        }
    }

    let (mut writer, mut reader) =
        bridge(Spec { planes: 1, rate: 1000.0, latency: 0.1, ratio: None, headroom: None });
    let woken = Arc::new(Flag(false.into()));
    writer.subscribe(woken.clone().into());
    assert_eq!(writer.write(0.0, &[1.0; 200], 0, 200), 100);
    reader.fill(0.0, &mut [0.0; 20]);
    assert!(woken.0.load(Ordering::Relaxed));
}
