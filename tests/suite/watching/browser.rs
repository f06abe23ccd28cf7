//! The page in headless Chromium, driven through WebDriver.

use std::os::unix::fs::MetadataExt;

use serde_json::{Value, json};

use super::{Watched, exchange};
use crate::rig::{Rig, Running, free_port, wait_until};

struct Browser {
    port: u16,
    session: String,
    _driver: Running,
    _rig: Rig,
}

impl Browser {
    fn open() -> Self {
        let (rig, port) = (Rig::new(), free_port());
        let driver = rig.start(&mut rig.program("chromedriver", &format!("--port={port}")));
        wait_until("the driver answers", || exchange(port, "GET /status", "", "").is_ok());
        let flags = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking \
                     --disable-component-update --disable-sync --no-proxy-server --window-size=1280,800";
        let mut flags: Vec<&str> = flags.split_whitespace().collect();
        flags.push("--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1");
        // As root it will not start otherwise.
        flags.extend((rig.path("").metadata().unwrap().uid() == 0).then_some("--no-sandbox"));
        let mut browser = Self { port, session: "/session".into(), _driver: driver, _rig: rig };
        let wanted =
            json!({"goog:chromeOptions": {"args": flags}, "goog:loggingPrefs": {"browser": "SEVERE"}});
        let opened = browser.post("", json!({"capabilities": {"alwaysMatch": wanted}}));
        browser.session += &format!("/{}", opened["sessionId"].as_str().unwrap());
        browser
    }

    #[track_caller]
    fn post(&self, command: &str, body: Value) -> Value {
        let (status, text) =
            exchange(self.port, &format!("POST {}{command}", self.session), "", &body.to_string()).unwrap();
        assert_eq!(status, 200, "{text}");
        serde_json::from_str::<Value>(&text).unwrap()["value"].take()
    }

    fn evaluate(&self, expression: &str) -> Value {
        let script = format!("const $ = (selector) => document.querySelector(selector); return {expression}");
        self.post("/execute/sync", json!({"script": script, "args": []}))
    }

    fn wait_for(&self, condition: &str) {
        wait_until(condition, || self.evaluate(condition) == true);
    }

    /// At a share of the element's width.
    fn click(&self, selector: &str, share: f64) {
        self.drag(selector, share, share);
    }

    /// From one share of the element's width to another.
    fn drag(&self, selector: &str, share: f64, end: f64) {
        let area = self.evaluate(&format!("$('{selector}').getBoundingClientRect()"));
        let at = |start: &str, length: &str, share: f64| {
            (area[start].as_f64().unwrap() + share * area[length].as_f64().unwrap()).round()
        };
        let actions = json!([
            {"type": "pointerMove", "x": at("left", "width", share), "y": at("top", "height", 0.5)},
            {"type": "pointerDown", "button": 0},
            {"type": "pointerMove", "x": at("left", "width", end), "y": at("top", "height", 0.5)},
            {"type": "pointerUp", "button": 0},
        ]);
        self.post("/actions", json!({"actions": [{"type": "pointer", "id": "mouse", "actions": actions}]}));
    }

    fn type_into(&self, selector: &str, text: &str) {
        let found = self.post("/element", json!({"using": "css selector", "value": selector}));
        let element = found.as_object().unwrap().values().next().unwrap().as_str().unwrap();
        self.post(&format!("/element/{element}/value"), json!({"text": text}));
    }

    fn visit(&self, run: &Watched) {
        self.post("/url", json!({"url": format!("http://127.0.0.1:{}/", run.port)}));
    }

    /// Until the waterfall's newest row is brightest at a share of its width.
    fn wait_for_peak(&self, share: f64) {
        self.wait_for(&format!(
            "((row) => Math.abs(row.indexOf(Math.max(...row)) / 1024 - {share}) < 0.01 && Math.max(...row) > 150)(
                [...$('#waterfall').getContext('2d').getImageData(0, 0, 1024, 1).data].filter((_, at) => at % 4 == 1))"
        ));
    }
}

impl Drop for Browser {
    fn drop(&mut self) {
        let _ = exchange(self.port, &format!("DELETE {}", self.session), "", "");
    }
}

#[test]
#[ignore = "needs chromium and chromium-driver"]
fn the_page_draws_the_signal_and_a_click_tunes_to_it() {
    let (run, browser) = (Watched::radio("--token open-sesame"), Browser::open());
    let origin = format!("http://127.0.0.1:{}/", run.port);
    browser.post("/url", json!({"url": format!("{origin}?token=open-sesame")}));
    browser.wait_for_peak(0.75);
    browser.wait_for("$('#readout').textContent == 'Peak: 100.06 MHz, -20 dBFS'");

    browser.click("#waterfall", 0.75);
    browser.wait_for("/^100.0[56]\\d* MHz/.test($('#readout').textContent)");
    browser.wait_for("Math.abs(parseFloat($('[name=\"tune.offset\"]').value) - 60) < 0.4");
    browser.click("[value=\"gain.out\"]", 0.5);
    browser.wait_for_peak(0.5);
    browser.click("[aria-label=\"Lower gain.db\"]", 0.5);
    browser.wait_for("/^Peak: .* -2[12] dBFS/.test($('#readout').textContent)");
    for view in ["waveform", "constellation"] {
        browser.click(&format!("[value={view}]"), 0.5);
        browser.wait_for("/^Peak: -2(0.[7-9]|1.0) dBFS/.test($('#readout').textContent)");
    }

    browser.wait_for("$('#log q')?.textContent == '<b>bold</b>' && !$('#log q b')");
    let loaded = browser.evaluate("performance.getEntriesByType('resource').map((entry) => entry.name)");
    assert!(loaded.as_array().unwrap().iter().all(|name| name.as_str().unwrap().starts_with(&origin)));
    assert_eq!(browser.post("/se/log", json!({"type": "browser"})), json!([]));
}

#[test]
#[ignore = "needs chromium and chromium-driver"]
fn the_page_is_a_radio_with_sound() {
    let (run, browser) = (Watched::receiver(), Browser::open());
    browser.visit(&run);
    browser.wait_for("$('#dial').value == '100.000 000'");
    // The keys are Control-A, the release of Control, and Enter.
    browser.type_into("#dial", "\u{e009}a\u{e000}100.03\u{e007}");
    browser.click("#modes [value=am]", 0.5);
    browser.wait_for(
        "$('#modes [value=am]').ariaPressed == 'true' && /^-(19|20) dB/.test($('#signal-level').textContent)",
    );

    // An analyser takes the place of the loudspeaker.
    browser.evaluate(
        "void ((connect) => AudioBufferSourceNode.prototype.connect = function (speaker) {
            window.ear ??= new AnalyserNode(this.context, {fftSize: 8192, smoothingTimeConstant: 0});
            connect.call(this, ear);
            return connect.call(this, speaker);
        })(AudioNode.prototype.connect)",
    );
    let loudest = "((bins) => (window.ear?.getFloatFrequencyData(bins), [Math.max(...bins), bins.indexOf(Math.max(...bins))]))(new Float32Array(4096))";
    browser.click("#listen", 0.5);
    browser.wait_for(&format!(
        "(([level, bin]) => level > -40 && Math.abs(bin * 48000 / 8192 - 1000) < 6)({loudest})"
    ));
    browser.click("#squelch", 0.99);
    browser.wait_for(&format!("{loudest}[0] < -100"));

    // Three steps show 30 kHz, in which the station keeps its place at five eighths.
    browser.type_into("#screen", "+++");
    browser.wait_for("/^29.\\d Hz/.test($('#resolution').textContent)");
    browser.drag("#trace", 0.625 + 4.5 / 30.0, 0.625 + 3.0 / 30.0);
    browser.wait_for("Math.abs(parseFloat($('[name=\"am_band.high\"]').value) - 3) < 0.1");

    browser.post("/goog/cdp/execute", json!({"cmd": "Emulation.setDeviceMetricsOverride", "params": {"width": 360, "height": 740, "deviceScaleFactor": 1, "mobile": false}}));
    browser.wait_for("innerWidth == 360 && document.documentElement.scrollWidth <= 360");
    assert_eq!(browser.post("/se/log", json!({"type": "browser"})), json!([]));
}
