//! The real ALSA library with no sound server, on a card that allows one period and one format.

use std::thread::sleep;
use std::time::Duration;

use crate::devices::{add_card, played};
use crate::listening::{assert_unbroken_tone, in_real_time};
use crate::rig::{Rig, graph, wait_until};
use crate::signals::*;

fn with_card(more: &str) -> Rig {
    let rig = Rig::new();
    add_card(&rig, more);
    rig
}

/// A graph that plays a file of `x` at 48 kHz.
fn player(rig: &Rig, x: &[num_complex::Complex64]) {
    rig.save("in.f32", x);
    rig.write("graph.toml", graph(&["source: from = 'in.f32', rate = '48k'", "sink: to = 'audio:'"]));
}

#[test]
fn every_kind_of_name_plays_a_file_whole() {
    let with_arguments =
        "pcm.hw { @args [ CARD DEV ] @args.CARD.type string @args.DEV.type integer type card }";
    let ramp: Vec<f64> = (1..=12_000).map(|n| f64::from(n) / 32_768.0).collect();
    for (name, opened) in
        [("", "default"), ("bare", "bare"), ("ITSELF", "bare"), ("bar", "bar"), ("hw:1,0", "hw:1,0")]
    {
        in_real_time(|| {
            let rig = with_card(&format!("pcm.bar {{ type card }}\n{with_arguments}"));
            player(&rig, &ramp.iter().map(Into::into).collect::<Signal>());
            rig.expect(0, &format!("run graph.toml sink.to=audio:{name}"));
            let said = rig.text("stderr");
            assert!(
                said.contains(&format!("audio:{opened}, 48 kHz")) && said.contains("no losses"),
                "{said}"
            );
            let heard = played(&rig);
            let first = heard.iter().position(|&x| x != 0.0).unwrap();
            assert!(
                heard[first..].starts_with(&ramp) && heard[first + ramp.len()..].iter().all(|&x| x == 0.0)
            );
        });
    }
    let message = with_card("").expect(1, "run voice input=tone:440 output=audio:tuba");
    assert!(message.contains("no sound card matches `tuba`") && !message.contains("\nALSA lib"), "{message}");
}

#[test]
fn each_format_of_a_card_gets_its_bytes() {
    let formats: [(&str, &[u8]); 6] = [
        ("S32_LE", &[0, 0, 0, 0xe0]),
        ("S24_LE", &[0, 0, 0xe0, 0xff]),
        ("S24_3LE", &[0, 0, 0xe0]),
        ("S24_3BE", &[0xe0, 0, 0]),
        ("S16_BE", &[0xe0, 0]),
        ("U8", &[0x60]),
    ];
    for (format, quarter_below_zero) in formats {
        let rig = with_card(&format!("pcm.odd {{ type card; format {format} }}"));
        player(&rig, &[(-0.25).into(); 500]);
        rig.expect(0, "run graph.toml sink.to=audio:odd");
        let bytes = rig.read("played");
        let count =
            bytes.chunks(quarter_below_zero.len()).filter(|value| *value == quarter_below_zero).count();
        assert_eq!(count, 2 * 500, "{format}");
    }
}

#[test]
fn a_live_stream_plays_unbroken_at_the_rate_that_the_card_has() {
    in_real_time(|| {
        let rig = with_card("pcm.cd { type plug; slave.pcm { type card; rate 44100 } }");
        rig.run(&[
            "source: from = 'tone:1k', rate = '8k', pace = true, duration = 2",
            "sink: to = 'audio:cd'",
        ]);
        assert!(rig.text("stderr").contains("44.1 kHz"), "{}", rig.text("stderr"));
        assert_unbroken_tone(&played(&rig), 44.1e3, 0.5, 2.0);
    });
}

#[test]
fn a_card_records_every_frame() {
    in_real_time(|| {
        let rig = with_card("");
        rig.run(&["source: from = 'audio:bare', duration = 0.6", "sink: to = 'out.s16'"]);
        assert!(rig.read("out.s16") == (0..28_800).flat_map(i16::to_le_bytes).collect::<Vec<u8>>());
        rig.expect(0, "run voice source.duration=1 gain=-12 sink.latency=250ms");
        assert!(rig.text("stderr").contains("no losses"), "{}", rig.text("stderr"));
    });
}

#[test]
fn the_cards_own_underrun_and_overrun_are_counted() {
    let suspend_for = |rig: &Rig, arguments: &str, has_begun: &dyn Fn() -> bool, milliseconds: u64| {
        let mut running = rig.start(&mut rig.command(&format!("{arguments} --report report.json")));
        wait_until("it has begun", has_begun);
        running.signal("STOP");
        sleep(Duration::from_millis(milliseconds));
        running.signal("CONT");
        assert_eq!(running.exit_code(), Some(0), "{}", rig.text("stderr"));
        rig.json("report.json")
    };
    in_real_time(|| {
        // This is also longer than a device may be silent, which a suspended program must not hold against it.
        let rig = with_card("");
        let is_heard = || rig.size("played") > 0 && played(&rig).iter().any(|&x| x != 0.0);
        let report = suspend_for(&rig, "run voice input=tone:440 source.duration=2", &is_heard, 3300);
        assert_eq!(report["underruns"], 1);

        let arguments = "run voice input=audio:bare source.duration=1.5 output=out.f32";
        let report = suspend_for(&rig, arguments, &|| rig.size("out.f32") > 0, 1000);
        assert!((45_000..58_000).contains(&report["lost_samples"].as_u64().unwrap()), "{report}");
    });
}

#[test]
fn each_clipped_value_counts_once() {
    let x = real(&tone(1.5, 1003.0, 48e3, 24_000));
    let clipped = x.iter().filter(|x| x.re.abs() > 1.0).count() as f64;
    for (pace, tolerance) in [(false, 0.0), (true, 0.01)] {
        in_real_time(|| {
            let rig = with_card("");
            player(&rig, &x);
            rig.expect(0, &format!("run graph.toml source.pace={pace} --report report.json"));
            let counted = rig.json("report.json")["clipped"].as_f64().unwrap();
            assert!((counted / clipped - 1.0).abs() <= tolerance, "{counted} of {clipped}");
        });
    }
}

#[test]
fn a_microphone_behind_plug_recovers_from_an_overrun() {
    let rig = with_card("");
    let mut running =
        rig.start(&mut rig.command("run voice output=out.f32 source.duration=2 --report report.json"));
    wait_until("it has begun", || rig.size("out.f32") > 0);
    running.signal("STOP");
    sleep(Duration::from_secs(1));
    running.signal("CONT");
    assert_eq!(running.exit_code(), Some(0), "{}", rig.text("stderr"));
    assert!(rig.text("stderr").contains("did not arrive from the device"), "{}", rig.text("stderr"));
}

#[test]
fn a_latency_that_the_card_cannot_meet_gets_a_warning() {
    let rig = with_card("");
    for (latency, warns) in [("20ms", true), ("250ms", false)] {
        rig.expect(0, &format!("run voice source.duration=0.1 sink.latency={latency}"));
        assert_eq!(rig.text("stderr").contains("longer than was asked"), warns, "{}", rig.text("stderr"));
    }
}
