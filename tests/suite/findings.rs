//! What a run says at its end about how far it got.

use num_complex::Complex64;

use crate::rig::Rig;
use crate::signals::*;

#[test]
fn a_decoder_counts_each_of_its_steps() {
    let rig = Rig::new();
    let mut phase = 0.0;
    let turn = |level: &Complex64| {
        phase += 0.5 * level.re;
        Complex64::cis(phase)
    };
    // The CRC-8 of the digits 1 to 9 is f4.
    let packets = ["f4", "f5", "00"].map(|crc| format!("555555aa2dd4313233343536373839{crc}5555")).concat();
    rig.save("in.cf32", &nrz(&packets, 25.0).iter().map(turn).collect::<Signal>());
    let job =
        "run fsk input=in.cf32 source.rate=250k bandwidth=100k baud=10k sync=aa2dd4 bytes=10 threshold=0.9";
    for (more, line) in [
        ("crc=CRC-8/SMBUS", "3 sync words, 3 frames, 1 passed the CRC"),
        ("crc=CRC-8/MAXIM-DOW --threads 3", "nothing was found: 3 sync words, 3 frames, 0 passed the CRC"),
        ("source.duration=15ms", "1 sync word, 1 frame"),
        ("sync=0ff0f0", "nothing was found: 0 sync words, 0 frames"),
    ] {
        rig.expect(0, &format!("{job} {more}"));
        assert_eq!(rig.text("stderr").lines().last(), Some(line));
    }
    rig.expect(0, &format!("{job} --quiet --report report.json"));
    assert!(rig.text("stderr").is_empty() && rig.json("report.json")["blocks"][4]["found"] == 3);
}

#[test]
fn a_squelch_that_never_opened_tells_the_loudest_level() {
    let rig = Rig::new();
    let x =
        [tone(1e-3, 100.0, 8e3, 4000), tone(0.0025, 100.0, 8e3, 4000), tone(1e-4, 100.0, 8e3, 4000)].concat();
    rig.process(&x, 8e3, &["squelch: threshold = -40"], "cf32");
    assert!(
        rig.text("stderr").contains("the squelch never opened; the loudest was -52 dB"),
        "{}",
        rig.text("stderr")
    );
    rig.process(&x, 8e3, &["squelch: threshold = -55"], "cf32");
    assert!(!rig.text("stderr").contains("never opened"));
}
