//! The `plot` block, judged by where things lie in its pictures.

use num_complex::Complex64;

use crate::repeatability::outputs;
use crate::rig::{Rig, graph};
use crate::signals::{noise, nrz, sum, tone};

/// The left edge, top, width and height of the axes' box.
const BOX: [f64; 4] = [96.0, 48.0, 1024.0, 560.0];

fn pixels(rig: &Rig, name: &str) -> Vec<[u8; 3]> {
    let mut reader = png::Decoder::new(std::io::Cursor::new(rig.read(name))).read_info().unwrap();
    let mut bytes = vec![0; reader.output_buffer_size().unwrap()];
    assert_eq!(reader.next_frame(&mut bytes).unwrap().width, 1200);
    bytes.as_chunks().0.to_vec()
}

/// The places of the pixels that `is_wanted`, as shares of the box.
fn places(rig: &Rig, is_wanted: impl Fn([u8; 3]) -> bool) -> Vec<(f64, f64)> {
    let place = |at: usize| (((at % 1200) as f64 - BOX[0]) / BOX[2], ((at / 1200) as f64 - BOX[1]) / BOX[3]);
    let wanted = pixels(rig, "out.png").into_iter().enumerate().filter(|&(_, pixel)| is_wanted(pixel));
    wanted
        .map(|(at, _)| place(at))
        .filter(|(x, y)| (0.0..1.0).contains(x) && (0.0..1.0).contains(y))
        .collect()
}

fn is_blue([red, _, blue]: [u8; 3]) -> bool {
    i32::from(blue) - i32::from(red) > 60
}

/// The labels of an SVG that are numbers, with their places.
fn labels(svg: &str) -> Vec<(f64, f64, f64)> {
    let label = |text: &str| {
        let attribute = |name: &str| text.split(name).nth(1)?.split('"').next()?.parse().ok();
        Some((text.split(['>', '<']).nth(1)?.trim().parse().ok()?, attribute(" x=\"")?, attribute(" y=\"")?))
    };
    svg.split("<text").skip(1).filter_map(label).collect()
}

#[test]
fn a_tone_stands_at_its_frequency_and_level() {
    let rig = Rig::new();
    rig.save("in.cf32", &sum(&tone(0.1, 250e3, 1e6, 50_000), &noise(1e-3, 50_000, 0)));
    let source = "source: from = 'in.cf32', rate = '1M', frequency = '100M'";
    rig.run(&[source, "plot: to = 'out.svg', title = \"<script>&\\u0001\""]);
    let svg = rig.text("out.svg");
    assert!(svg.contains("&lt;script&gt;&amp;") && !svg.contains('\u{1}') && svg.contains("Frequency (MHz)"));

    let lines = svg.split("points=\"").skip(1).map(|rest| rest.split('"').next().unwrap());
    let points = lines.max_by_key(|line| line.len()).unwrap().split_whitespace();
    let points = points.map(|point| point.split_once(',').unwrap());
    let (x, y) = points
        .map(|(x, y)| (x.parse::<f64>().unwrap(), y.parse::<f64>().unwrap()))
        .min_by(|a, b| a.1.total_cmp(&b.1))
        .unwrap();
    let at = |value: f64| labels(&svg).into_iter().find(|label| label.0 == value).unwrap();
    assert!((x - (at(100.2).1 + at(100.3).1) / 2.0).abs() < 2.0, "100.25 MHz is not at {x}");
    assert!((y - at(-20.0).2).abs() < 2.0, "−20 dBFS is not at {y}");
}

#[test]
fn a_burst_keeps_its_place_in_an_input_of_any_length() {
    let rig = Rig::new();
    for length in [8000, 1_000_000] {
        let burst = |n: usize| f64::from(n * 10 / length == 7);
        let x: Vec<_> = (0..length)
            .map(|n| Complex64::from_polar(burst(n), -std::f64::consts::TAU * 0.25 * n as f64))
            .collect();
        rig.save("in.cf32", &sum(&x, &noise(0.01, length, 1)));
        let source = "source: from = 'in.cf32', rate = '48k'";
        rig.run(&[source, "plot: kind = 'waterfall', size = 128, to = 'out.png'"]);
        let bright = places(&rig, |[red, green, _]| red > 250 && green > 200);
        assert!(bright.len() > 300);
        assert!(bright.iter().all(|(x, y)| (x - 0.25).abs() < 0.03 && (0.685..0.815).contains(y)));

        rig.run(&[source, "magnitude", "plot: kind = 'time', to = 'out.png'"]);
        let high: Vec<_> = places(&rig, is_blue).into_iter().filter(|(_, y)| *y < 0.5).collect();
        assert!(high.len() > 100 && high.iter().all(|(x, _)| (0.695..0.805).contains(x)));
    }
}

#[test]
fn a_short_burst_does_not_fade_from_a_long_waterfall() {
    let rig = Rig::new();
    let mut x = sum(&tone(0.5, 0.25, 1.0, 2_000_000), &noise(1e-3, 2_000_000, 1));
    for (sample, burst) in x[1_000_000..].iter_mut().zip(tone(0.5, -0.25, 1.0, 128)) {
        *sample += burst;
    }
    rig.save("in.cf32", &x);
    rig.run(&[
        "source: from = 'in.cf32', rate = '48k'",
        "plot: kind = 'waterfall', size = 64, to = 'out.png'",
    ]);
    let bright = places(&rig, |[red, green, _]| red > 250 && green > 220);
    assert!(bright.iter().any(|(x, y)| (x - 0.25).abs() < 0.03 && (y - 0.5).abs() < 0.02));
}

#[test]
fn an_eye_is_open_in_the_middle_and_symbols_fall_in_clusters() {
    let rig = Rig::new();
    let x = nrz(&"1b2dd4e7".repeat(300), 10.0);
    rig.save("in.f32", &sum(&x, &noise(0.02, x.len(), 2)));
    let (source, filter) = (
        "source: from = 'in.f32', rate = '48k', duration = 1.99",
        "fir: taps = [0.1, 0.1, 0.1, 0.1, 0.1, 0.1, 0.1, 0.1, 0.1, 0.1]",
    );
    rig.run(&[source, filter, "plot: kind = 'eye', baud = 4800, to = 'out.png'"]);
    let crossings: Vec<_> =
        places(&rig, is_blue).into_iter().filter(|(_, y)| (y - 0.5).abs() < 0.02).collect();
    assert!(crossings.len() > 50 && crossings.iter().all(|(x, _)| ((x - 0.5).abs() - 0.25).abs() < 0.06));

    rig.run(&[source, filter, "plot: kind = 'constellation', baud = 4800, to = 'out.png'"]);
    let dots = places(&rig, is_blue);
    assert!(dots.len() > 50 && dots.iter().all(|(x, _)| (x - 0.5).abs() > 0.18));
}

#[test]
fn events_are_marked_at_their_times_on_every_schedule() {
    let rig = Rig::new();
    rig.save("in.f32", &nrz(&format!("{0}aaaa2dd4c0ffee00{0}{0}", "0f".repeat(24)), 10.0));
    let blocks = [
        "source: from = 'in.f32', rate = '48k'",
        "lowpass: pass = '5k', stop = '5.5k'",
        "sync: word = 'aaaa2dd4', baud = 4800",
        "frame: bytes = 3",
        "plot: kind = 'time', input = ['source', 'sync', 'frame'], to = 'out.png'",
    ];
    rig.write("graph.toml", graph(&blocks));
    outputs(&rig, &["out.png"]);
    for colour in [[0, 175, 120], [0, 160, 235]] {
        let marks = places(&rig, |pixel| pixel == colour);
        assert!(marks.len() > 10 && marks.iter().all(|(x, _)| (x - 0.3).abs() < 0.004), "{marks:?}");
    }
}

#[test]
fn every_kind_draws_nothing_silence_and_a_few_samples() {
    let rig = Rig::new();
    for kind in ["spectrum", "waterfall", "time", "constellation", "eye"] {
        for (length, value) in [(0, 0.0), (1, 3e38), (5000, 0.0)] {
            rig.save("in.cf32", &vec![Complex64::new(value, 0.0); length]);
            rig.expect(
                0,
                &format!("run plot input=in.cf32 source.rate=8k kind={kind} baud=1k output=out.png"),
            );
            assert!(pixels(&rig, "out.png").contains(&[0, 0, 0]), "{kind} of {length} samples has no axes");
        }
    }
    rig.expect(0, "run plot input=in.cf32 source.rate=2.5M output=out.svg");
    assert!(!rig.text("out.svg").contains("e-1"), "a tick shows rounding");
    rig.expect(0, "run plot input=in.cf32 source.rate=8k output=out.png");
    assert!(places(&rig, |[red, ..]| red > 128).len() < 2000, "silence is bright");
    for (arguments, hint) in
        [("output=out.jpg", "`.png` or `.svg`"), ("kind=eye", "`baud`"), ("plot.channel=1", "no channel 1")]
    {
        assert!(rig.expect(2, &format!("run plot input=in.cf32 source.rate=8k {arguments}")).contains(hint));
    }
}
