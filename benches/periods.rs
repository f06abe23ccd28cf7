//! How evenly a partitioned convolution spreads its work: the mean period and the slowest, for 65,536 taps in stereo.

use std::hint::black_box;
use std::time::Instant;

use wavegraph_dsp::Isa;
use wavegraph_dsp::fir::{Algorithm, Fir};

const RATE: f64 = 48e3;
const TAPS: usize = 65_536;

/// The samples of one round, in which every partition has its turn several times.
const SAMPLES: usize = 8 * TAPS;

/// Each period counts with its quickest round, so that an interruption of the thread is not held against it.
const ROUNDS: usize = 5;

fn main() {
    let taps: Vec<f64> = (0..TAPS).map(|tap| ((tap * tap) as f64).sin()).collect();
    for period in [64, 1024] {
        let (x, mut y) = (vec![0.1; period], vec![0.0; 2 * period]);
        let mut seconds = vec![f64::INFINITY; SAMPLES / period];
        let filters = [(); 2].map(|()| Fir::new(Isa::current(), &taps, 1, 1, Algorithm::Partitioned(period)));
        for _ in 0..ROUNDS {
            // As in a graph, each channel has a clone, so its memory has been touched.
            let mut filters = filters.clone();
            for quickest in &mut seconds {
                let started = Instant::now();
                for filter in &mut filters {
                    black_box(filter.process(&x, &mut y));
                }
                *quickest = quickest.min(started.elapsed().as_secs_f64());
            }
        }
        let share = |seconds: f64| 100.0 * seconds * RATE / period as f64;
        let mean = seconds.iter().sum::<f64>() / seconds.len() as f64;
        let slowest = seconds.into_iter().fold(0.0, f64::max);
        println!(
            "period {period}: the mean takes {:.1} µs ({:.2} % of it), the slowest {:.1} µs ({:.2} %)",
            1e6 * mean,
            share(mean),
            1e6 * slowest,
            share(slowest)
        );
    }
}
