//! An imaginary RTL-SDR behind the real SoapyRTLSDR module and the real `rtl_tcp`. A station at 94.1 MHz sends 1 kHz.

use std::f64::consts::TAU;
use std::process::Stdio;
use std::thread::sleep;
use std::time::{Duration, SystemTime};

use num_complex::Complex64;
use serde_json::Value;

use crate::devices::{add_card, add_stick, played};
use crate::listening::{assert_unbroken_tone, in_real_time};
use crate::pulseaudio::{listen_to, start_server};
use crate::rig::{Rig, Running, exchange, free_port, graph, wait_until};

#[derive(Clone, Copy, Debug, PartialEq)]
enum Way {
    Soapy,
    RtlTcp,
}

const WAYS: [Way; 2] = [Way::Soapy, Way::RtlTcp];
const TWO_STICKS: (&str, &str) = ("FAKE_RTLSDR_SERIALS", "01,02");

struct Stick {
    server: Option<Running>,
    location: String,
    rig: Rig,
}

impl Stick {
    fn new(way: Way, variables: &[(&'static str, &str)]) -> Self {
        let mut rig = Rig::new();
        add_stick(&mut rig);
        rig.variables.extend(variables.iter().map(|&(name, value)| (name, value.into())));
        let mut stick = Self { server: None, location: "soapy:driver=rtlsdr".into(), rig };
        if way == Way::RtlTcp {
            stick.location = stick.serve("");
        }
        stick
    }

    /// Starts `rtl_tcp`, and returns its location.
    fn serve(&mut self, options: &str) -> String {
        let port = free_port();
        let mut command = self.rig.program("rtl_tcp", &format!("-a 127.0.0.1 -p {port} {options}"));
        self.server = Some(self.rig.start(command.stdout(Stdio::null()).stderr(Stdio::null())));
        let listens = format!(":{port:04X} 00000000:0000 0A");
        wait_until("it listens", || std::fs::read_to_string("/proc/net/tcp").unwrap().contains(&listens));
        format!("rtl_tcp://127.0.0.1:{port}")
    }

    /// The serial number and the value in each call of that name to the library.
    fn calls_by_serial(&self, name: &str) -> Vec<(String, i64)> {
        let text = self.rig.text("calls");
        let rows = text.lines().map(|line| line.split(' ').collect::<Vec<_>>()).filter(|row| row[2] == name);
        rows.map(|row| (row[1].into(), row[3].parse().unwrap())).collect()
    }

    fn calls(&self, name: &str) -> Vec<i64> {
        self.calls_by_serial(name).into_iter().map(|(_, value)| value).collect()
    }

    fn streamed(&self) -> Vec<String> {
        self.calls_by_serial("stream").into_iter().map(|(serial, _)| serial).collect()
    }

    fn recorder(&self, more: &str) -> String {
        format!("run record input={} frequency=94.08M rate=250k format=cf32 {more}", self.location)
    }

    /// Returns what the run said.
    #[track_caller]
    fn record(&self, status: i32, more: &str) -> String {
        self.rig.expect(status, &self.recorder(&format!("duration=0.1 {more}")));
        self.rig.text("stderr")
    }

    fn start(&self, more: &str) -> Running {
        let running = self.rig.start(&mut self.rig.command(&self.recorder(more)));
        self.await_samples();
        running
    }

    fn await_samples(&self) {
        let size = self.rig.size("recording.sigmf-data");
        wait_until("it records", || self.rig.size("recording.sigmf-data") > size + 8 * 140_000);
    }

    fn samples(&self) -> Vec<Complex64> {
        self.rig.write("copy.cf32", self.rig.read("recording.sigmf-data"));
        self.rig.load("copy.cf32")
    }

    fn captures(&self) -> Vec<Value> {
        self.rig.json("recording.sigmf-meta")["captures"].as_array().unwrap().clone()
    }
}

/// Asserts that the station lies `offset` hertz from the centre in every period of its tone.
#[track_caller]
fn assert_station_at(x: &[Complex64], offset: f64) {
    assert!(x.len() > 250);
    let steps: Vec<f64> = x.windows(2).map(|pair| (pair[1] * pair[0].conj()).arg()).collect();
    for (index, period) in steps.chunks_exact(250).enumerate() {
        let found = period.iter().sum::<f64>() / TAU * 1e3;
        assert!((found - offset).abs() < 200.0, "{found} Hz after {index} ms, not {offset}");
    }
}

fn interrupt(mut running: Running) {
    running.signal("INT");
    assert_eq!(running.exit_code(), Some(0));
}

fn date(capture: &Value) -> SystemTime {
    humantime::parse_rfc3339(capture["core:datetime"].as_str().unwrap()).unwrap()
}

fn seconds_between(a: SystemTime, b: SystemTime) -> f64 {
    a.duration_since(b).unwrap_or_else(|error| error.duration()).as_secs_f64()
}

fn broadcast(stick: &Stick, rate: &str) -> String {
    format!("run wbfm input={} source.frequency=94.1M source.rate={rate} source.duration=2.5", stick.location)
}

/// Half of full deviation, less the de-emphasis at 1 kHz.
const TONE: f64 = 0.5 * 0.905;

fn plays_on_alsa(way: Way) {
    for rate in ["240k", "250k", "300k", "900001", "1.024M", "2.4M", "3.2M"] {
        in_real_time(|| {
            let stick = Stick::new(way, &[("FAKE_RTLSDR_PPM", "60")]);
            add_card(&stick.rig, "");
            stick.rig.expect(0, &broadcast(&stick, rate));
            assert!(stick.rig.text("stderr").contains("no losses"), "{rate}: {}", stick.rig.text("stderr"));
            // The crystal's error mistunes the station, which gives the sound a constant.
            let heard = played(&stick.rig);
            let heard: Vec<f64> =
                heard.iter().zip(&heard[24..]).map(|(x, opposite)| (x - opposite) / 2.0).collect();
            assert_unbroken_tone(&heard, 48e3, TONE, 2.5);
        });
    }
}

#[test]
fn the_station_plays_unbroken_on_alsa_at_every_rate_through_soapy() {
    plays_on_alsa(Way::Soapy);
}

#[test]
fn the_station_plays_unbroken_on_alsa_at_every_rate_through_rtl_tcp() {
    plays_on_alsa(Way::RtlTcp);
}

#[test]
fn the_station_plays_unbroken_on_pulseaudio() {
    for (way, rate) in WAYS.into_iter().flat_map(|way| [(way, "250k"), (way, "2.4M")]) {
        in_real_time(|| {
            let stick = Stick::new(way, &[]);
            let _server = start_server(&stick.rig);
            let heard = listen_to(&stick.rig, &broadcast(&stick, rate));
            assert!(stick.rig.text("stderr").contains("no losses"), "{rate}: {}", stick.rig.text("stderr"));
            assert_unbroken_tone(&heard, 48e3, TONE, 2.5);
        });
    }
}

#[test]
fn only_a_run_that_starts_streams_and_each_closes_the_stick() {
    for (more, status) in [("rate=500k", 0), ("output=absent/out.cf32", 1), ("duration=0", 0)] {
        let stick = Stick::new(Way::Soapy, &[]);
        stick.record(status, more);
        assert!(stick.calls("stream").len() <= usize::from(status == 0), "{more}");
        assert_eq!(stick.calls("open").len(), stick.calls("close").len(), "{more}");
    }
}

#[test]
fn settings_reach_the_stick_and_its_true_gain_is_told() {
    for way in WAYS {
        let stick = Stick::new(way, &[("FAKE_RTLSDR_STATIONS", "7150000:1000:1000")]);
        let said =
            stick.record(0, "gain=40 source.ppm=12.9 frequency=7.1M source.settings=biastee=1,direct_samp=2");
        assert!(said.contains("gain 40.2 dB") && !said.contains("warning"), "{said}");
        let last = |name| stick.calls(name).pop();
        assert_eq!([last("true_gain"), last("ppm"), last("bias_tee")], [402, 13, 1].map(Some));
        assert_station_at(&stick.samples(), 50e3 + 13.0 * 7.1);
    }
}

#[test]
fn a_frequency_out_of_reach_is_refused_or_warned_of() {
    for (way, status) in [(Way::Soapy, 1), (Way::RtlTcp, 0)] {
        let stick = Stick::new(way, &[]);
        for (more, mention) in [
            ("frequency=7.1M", "direct_samp=2"),
            ("frequency=2.4G", "1.76"),
            ("frequency=94M source.settings=direct_samp=2", "28.8 MHz"),
        ] {
            let said = stick.record(status, more);
            assert!(said.contains(mention) && (status == 1 || said.contains("warning")), "{said}");
        }
    }
}

#[test]
fn rtl_tcp_starts_with_the_asked_settings_whatever_the_server_had() {
    let mut stick = Stick::new(Way::Soapy, &[("FAKE_RTLSDR_PPM", "55")]);
    stick.location = stick.serve("-f 94.5M -P 55");
    for _ in 0..2 {
        stick.record(0, "");
        assert_station_at(&stick.samples(), 20e3);
        stick.record(0, "frequency=7.1M source.settings=direct_samp=2");
    }
}

#[test]
fn only_the_radio_that_is_meant_opens() {
    let mut stick = Stick::new(Way::Soapy, &[TWO_STICKS]);
    for location in ["soapy:hackrf", "soapy:serial=03", "soapy:rtlsdr,serial=03"] {
        assert!(stick.record(1, &format!("input={location}")).contains("`wavegraph devices`"));
    }
    assert!(stick.streamed().is_empty());
    assert!(stick.record(0, "input=soapy:").contains("soapy:driver=rtlsdr,serial=01, tuned"));
    stick.record(0, "input=soapy:rtlsdr,serial=02");
    stick.serve("");
    assert!(stick.record(0, "input=soapy:").contains("serial=02, tuned"));
    assert!(stick.record(1, "input=soapy:serial=01").contains("in use by another program"));
    assert_eq!(stick.streamed(), ["01", "02", "02"]);
}

#[test]
fn each_source_needs_a_stick_of_its_own() {
    let source = |name: &str, frequency: &str| {
        format!(
            "source: name = '{name}', from = 'soapy:', rate = '250k', frequency = '{frequency}', duration = 0.2"
        )
    };
    let (first, second) = (source("a", "94.08M"), source("b", "94.13M"));
    let text = graph(&[&first, "sink: to = 'a.cf32'", &second, "sink: to = 'b.cf32'"]);
    let (one, two) = (Stick::new(Way::Soapy, &[]), Stick::new(Way::Soapy, &[TWO_STICKS]));
    one.rig.write("graph.toml", &text);
    assert!(one.rig.expect(1, "run graph.toml").contains("another source") && one.streamed().is_empty());
    two.rig.write("graph.toml", &text);
    two.rig.expect(0, "run graph.toml");
    assert_station_at(&two.rig.load("a.cf32"), 20e3);
    assert_station_at(&two.rig.load("b.cf32"), -30e3);
}

#[test]
fn reconnecting_waits_for_the_same_stick() {
    let stick = Stick::new(Way::Soapy, &[TWO_STICKS]);
    let running = stick.start("source.reconnect=true source.settings=biastee=true");
    stick.rig.write("unplugged-01", "");
    wait_until("it notices", || stick.rig.text("stderr").contains("waiting for it"));
    sleep(Duration::from_millis(1500));
    std::fs::remove_file(stick.rig.path("unplugged-01")).unwrap();
    wait_until("it is back", || stick.rig.text("stderr").contains("is back"));
    stick.await_samples();
    interrupt(running);
    assert_eq!(stick.streamed(), ["01", "01"]);
    assert!(stick.calls_by_serial("bias_tee").iter().all(|(serial, _)| serial == "01"));
}

#[test]
fn a_missing_permission_comes_with_its_mend() {
    let stick = Stick::new(Way::Soapy, &[]);
    stick.rig.write("forbidden", "");
    for input in ["input=soapy:", ""] {
        assert!(stick.record(1, input).contains("udev rule"));
    }
    stick.rig.expect(0, "devices");
    assert!(stick.rig.text("stderr").contains("udev rule"));
}

#[test]
fn each_capture_holds_its_own_frequency_and_a_refused_one_is_not_shown() {
    for way in WAYS {
        in_real_time(|| {
            let stick = Stick::new(way, &[]);
            let running = stick.start("--listen 0");
            let ask = |line: &str, body: &str| exchange(stick.rig.page_port(), line, "", body).unwrap();
            let tune = |to: &str| {
                ask("POST /api/set", &format!(r#"{{"name": "source.frequency", "value": "{to}"}}"#)).0
            };
            for frequency in ["94.12M", "94.09M"] {
                assert_eq!(tune(frequency), 200);
                stick.await_samples();
                stick.await_samples();
            }
            assert_eq!(tune("5G"), 400);
            let status: Value = serde_json::from_str(&ask("GET /api/status", "").1).unwrap();
            assert!(
                status["blocks"][0]["frequency"] == 94.09e6
                    && status["parameters"]["source.frequency"] == "94.09M"
            );
            interrupt(running);

            // The imaginary stick changes only every 4,096 samples, and rtl_tcp does not say when it has.
            let (x, captures) = (stick.samples(), stick.captures());
            let start = |index: usize| captures[index]["core:sample_start"].as_u64().unwrap() as usize;
            assert_eq!(captures.len(), 3);
            assert_station_at(&x[..start(1) - 7500], 20e3);
            assert_station_at(&x[start(1) + 5000..start(2) - 7500], -20e3);
            assert_station_at(&x[start(2) + 5000..], 10e3);
        });
    }
}

#[test]
fn a_recording_bears_the_time_of_its_first_sample() {
    for way in WAYS {
        in_real_time(|| {
            let stick = Stick::new(way, &[]);
            let running = stick.rig.start(&mut stick.rig.command(&stick.recorder("")));
            wait_until("it streams", || !stick.streamed().is_empty());
            // Through rtl_tcp, the first 0.1 s go by while the stick is set up.
            let began = SystemTime::now() + Duration::from_millis(if way == Way::RtlTcp { 90 } else { 0 });
            stick.await_samples();
            interrupt(running);
            let error = seconds_between(date(&stick.captures()[0]), began);
            assert!(error < 0.05, "{way:?}: {error}");
        });
    }
}

#[test]
fn samples_lost_on_the_bus_are_marked() {
    for way in WAYS {
        in_real_time(|| {
            let stick = Stick::new(way, &[]);
            let running = stick.start("rate=2.4M format=cu8");
            let reader = stick.server.as_ref().unwrap_or(&running);
            reader.signal("STOP");
            sleep(Duration::from_secs(2));
            reader.signal("CONT");
            wait_until("it is marked", || stick.captures().len() > 1);
            sleep(Duration::from_secs(1));
            let ended = SystemTime::now();
            interrupt(running);

            let last = stick.captures().pop().unwrap();
            let samples =
                stick.rig.size("recording.sigmf-data") / 2 - last["core:sample_start"].as_u64().unwrap();
            let error = seconds_between(date(&last) + Duration::from_secs_f64(samples as f64 / 2.4e6), ended);
            assert!(error < 0.1 && stick.captures().len() == 2, "{way:?}: {error} {:?}", stick.captures());
        });
    }
}

/// A graph that merges two sticks.
fn merge_two(rig: &Rig, rate: &str) {
    let source = |name: &str| {
        format!(
            "source: name = '{name}', from = 'soapy:rtlsdr', frequency = '94.1M', rate = '{rate}', duration = 0.2"
        )
    };
    rig.write(
        "graph.toml",
        graph(&[&source("a"), &source("b"), "merge: input = ['a', 'b']", "sink: to = 'null:'"]),
    );
}

#[test]
fn two_sticks_in_a_join_may_both_grant_another_rate() {
    let stick = Stick::new(Way::Soapy, &[TWO_STICKS]);
    merge_two(&stick.rig, "500k");
    stick.rig.expect(0, "run graph.toml");
    assert_eq!(stick.rig.text("stderr").matches("300 kHz wide").count(), 2);
}

#[test]
fn sticks_with_one_serial_number_are_never_mistaken_for_each_other() {
    let stick = Stick::new(Way::Soapy, &[("FAKE_RTLSDR_SERIALS", "01,01")]);
    merge_two(&stick.rig, "250k");
    assert!(stick.rig.expect(1, "run graph.toml").contains("rtl_eeprom -s"));
    assert!(stick.record(1, "input=soapy:rtl=1").contains("rtl_eeprom -s"));
    assert!(stick.record(0, "input=soapy:rtl=0").contains("2 radios have this serial number"));
}

#[test]
fn a_receiver_moves_its_channel_and_the_radio_only_when_it_must() {
    for way in WAYS {
        let stick = Stick::new(way, &[]);
        let rig = &stick.rig;
        let command = format!("run wbfm input={} frequency=91M output=out.f32 --listen 0", stick.location);
        let mut running = rig.start(&mut rig.command(&command));
        let port = rig.page_port();
        wait_until("it plays", || rig.size("out.f32") > 0);
        // Each step has a setting, the radio's centre after it, and whether the station is then heard.
        let steps = [
            ("volume", "-6", 91_600_000, false),
            ("frequency", "94.1M", 94_700_000, true),
            ("frequency", "95.2M", 94_700_000, false),
            ("frequency", "94.1M", 94_700_000, true),
            ("source.frequency", "93.6M", 93_600_000, true),
            ("frequency", "93.62M", 94_220_000, false),
        ];
        for (name, value, centre, is_heard) in steps {
            let body = format!(r#"{{"name": "{name}", "value": "{value}"}}"#);
            assert_eq!(exchange(port, "POST /api/set", "", &body).unwrap().0, 200, "{way:?} {body}");
            wait_until("the radio is there", || stick.calls("frequency").last() == Some(&centre));
            let heard_from = rig.size("out.f32");
            let is_tone = || {
                let audio = rig.load("out.f32");
                let is_new = audio.len() as u64 * 4 > heard_from + 4 * 14_400;
                is_new.then(|| crate::signals::fit_tone(&audio[audio.len() - 9600..], 1e3, 48e3).1 > 45.0)
            };
            wait_until(&body, || is_tone() == Some(is_heard));
        }
        running.signal("INT");
        assert_eq!(running.exit_code(), Some(0));
        let mut centres = stick.calls("frequency");
        centres.dedup();
        assert!(centres.ends_with(&[91_600_000, 94_700_000, 93_600_000, 94_220_000]), "{way:?} {centres:?}");
    }
}

#[test]
fn a_scan_shows_each_station_once_and_no_centre_spike() {
    let stations = [88.3e6, 91.0e6, 94.95e6];
    let list = stations.map(|station| format!("{station}:1000:3000")).join(",");
    for way in WAYS {
        let stick = Stick::new(way, &[("FAKE_RTLSDR_STATIONS", &list)]);
        stick
            .rig
            .expect(0, &format!("scan input={} start=88M stop=96M gain=20 --plot band.png", stick.location));
        let csv = stick.rig.text("stdout");
        let cells = csv.lines().flat_map(|row| row.split(", ").skip(6));
        let levels: Vec<f64> = cells.map(|level| level.parse().unwrap()).collect();
        let highest = levels.iter().copied().fold(f64::MIN, f64::max);
        let loud = (0..levels.len()).filter(|&step| levels[step] > highest - 10.0);
        assert_eq!(loud.map(|step| 88e6 + 10e3 * step as f64).collect::<Vec<_>>(), stations, "{way:?}");
        assert!(levels.len() == 801 && stick.rig.size("band.png") > 0);
    }
}
