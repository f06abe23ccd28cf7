//! Whole graphs on one thread. Compare each with `copy`, which only reads and discards, in the same run.
//!
//! `WAVEGRAPH_SIMD=plain cargo bench` shows what the vector kernels gain.

use std::num::NonZeroUsize;

use criterion::{Criterion, Throughput};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use wavegraph::{Graph, Options, Pipeline, Registry};

const SAMPLES: usize = 2_400_000;

fn workloads(random: &mut impl RngExt) -> Vec<(&'static str, String)> {
    let mut list = |count: usize| {
        format!("{:?}", (0..count).map(|_| random.random_range(-1.0..1.0)).collect::<Vec<f32>>())
    };
    let wbfm = "{ type = 'tune', offset = '250k', bandwidth = '200k', rate = '240k' },
        { type = 'fm_demod', deviation = '75k' },
        { type = 'resample', rate = '48k', pass = '15k', stop = '19k', attenuation = 80 },
        { type = 'deemphasis', tau = '75 us' },";
    vec![
        ("copy", String::new()),
        ("shift", "{ type = 'shift', by = '1k' },".into()),
        ("fir64", format!("{{ type = 'fir', taps = {} }},", list(64))),
        ("fir1024", format!("{{ type = 'fir', taps = {} }},", list(1024))),
        ("cic", "{ type = 'cic', decimate = 50 },".into()),
        ("spline", "{ type = 'spline', factor = 1.001 },".into()),
        ("resample", "{ type = 'resample', rate = '2.205M' },".into()),
        ("narrow", "{ type = 'tune', offset = '250k', bandwidth = '12k', rate = '24k' },".into()),
        ("fm_demod", "{ type = 'fm_demod', deviation = '75k' },".into()),
        ("sync", format!("{{ type = 'sync', reference = {} }},", list(256))),
        ("wbfm", wbfm.into()),
    ]
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let (mut random, file) = (Xoshiro256PlusPlus::seed_from_u64(0), tempfile::NamedTempFile::new()?);
    std::fs::write(&file, (0..2 * SAMPLES).map(|_| random.random()).collect::<Vec<u8>>())?;
    let mut options = Options::default();
    options.threads = Some(NonZeroUsize::MIN);
    let mut criterion = Criterion::default().sample_size(20).configure_from_args();
    let mut group = criterion.benchmark_group("graphs");
    group.throughput(Throughput::Elements(SAMPLES as u64));
    for (name, blocks) in workloads(&mut random) {
        let source = format!(
            "{{ type = 'source', from = '{}', format = 'cs8', rate = '2.4M' }}",
            file.path().display()
        );
        let text = format!("block = [{source}, {blocks} {{ type = 'sink', to = 'null:' }}]");
        let plan = Graph::parse(name, &text)?.plan(&Registry::builtin())?;
        group.bench_function(name, |bench| {
            bench.iter(|| Pipeline::open(&plan, &options).and_then(Pipeline::run).expect("the graph runs"))
        });
    }
    group.finish();
    criterion.final_summary();
    Ok(())
}
