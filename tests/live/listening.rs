//! Judges all of what was heard.

use std::f64::consts::TAU;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;
use std::time::{Duration, Instant};

/// Longer than this, a stall of the machine can break the sound at the default latency.
const STALL: Duration = Duration::from_millis(35);

/// Runs a test that needs real time. It is tried again only if it fails while the machine itself is seen to stall.
pub fn in_real_time(test: impl Fn()) {
    for tries_left in (0..6).rev() {
        let is_over = AtomicBool::new(false);
        let sentinel = || {
            let mut longest = Duration::ZERO;
            while !is_over.load(Ordering::Relaxed) {
                let asleep = Instant::now();
                thread::sleep(Duration::from_millis(2));
                longest = longest.max(asleep.elapsed());
            }
            longest
        };
        let (outcome, longest) = thread::scope(|scope| {
            // One core can stall while another runs.
            let sentinels = [(); 4].map(|()| scope.spawn(sentinel));
            let outcome = catch_unwind(AssertUnwindSafe(&test));
            is_over.store(true, Ordering::Relaxed);
            (outcome, sentinels.map(|sentinel| sentinel.join().unwrap()).into_iter().max().unwrap())
        });
        match outcome {
            Ok(()) => return,
            Err(_) if longest > STALL && tries_left > 0 => {
                eprintln!("the machine stalled for {longest:?}; trying again")
            }
            Err(panic) => resume_unwind(panic),
        }
    }
}

/// Asserts that `heard` is silence, a tone of 1 kHz for `seconds` with no break or click in it, and silence again.
/// The pitch may be steered, and the filters get 15 ms at each end.
#[track_caller]
pub fn assert_unbroken_tone(heard: &[f64], rate: f64, amplitude: f64, seconds: f64) {
    let is_loud = |x: &f64| x.abs() > 0.2 * amplitude;
    let first = heard.iter().position(is_loud).expect("the tone is heard");
    let tone = &heard[first..heard.iter().rposition(is_loud).unwrap()];
    let length = tone.len() as f64 / rate;
    assert!((length - seconds).abs() < 0.01 + 0.002 * seconds, "it lasts {length} s, not {seconds}");

    let edge = (0.015 * rate) as usize;
    let steady = &tone[edge..tone.len() - edge];
    // Each sample of a sinusoid follows from the two before it.
    let gain = 2.0 * (TAU * 1e3 / rate).cos();
    let click = steady.windows(3).position(|x| (x[0] - gain * x[1] + x[2]).abs() > 0.04 * amplitude);
    assert_eq!(click.map(|at| (edge + at) as f64 / rate), None, "the second of the first click");
    for (index, cycles) in steady.chunks_exact((rate / 100.0) as usize).enumerate() {
        let level = (2.0 * cycles.iter().map(|x| x * x).sum::<f64>() / cycles.len() as f64).sqrt();
        assert!((level / amplitude - 1.0).abs() < 0.03, "the amplitude is {level} after {} ms", 10 * index);
    }
}

#[test]
fn a_lost_sample_a_pause_and_a_short_tone_are_all_heard() {
    let tone: Vec<f64> = (0..48_000).map(|n| 0.5 * (TAU * f64::from(n) / 48.0).sin()).collect();
    let passes = |x: &[f64]| catch_unwind(|| assert_unbroken_tone(x, 48e3, 0.5, 1.0)).is_ok();
    assert!(passes(&[&[0.0; 99], &tone[..], &[0.0; 99]].concat()));
    assert!(!passes(&[&tone[..40_000], &tone[40_001..]].concat()));
    assert!(!passes(&[&tone[..4800], &[0.0; 96], &tone[4896..]].concat()));
    assert!(!passes(&tone[..47_000]));
}
