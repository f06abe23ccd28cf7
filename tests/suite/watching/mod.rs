//! The live page and its routes.

mod browser;
mod routes;

use serde_json::Value;

use crate::rig::{Rig, Running, exchange, graph};
use crate::signals::{noise, sum, tone};

/// A run with its page.
struct Watched {
    running: Running,
    port: u16,
    rig: Rig,
}

impl Watched {
    fn start(rig: Rig, arguments: &str) -> Self {
        let running = rig.start(&mut rig.command(&format!("run {arguments} --listen 0")));
        Self { running, port: rig.page_port(), rig }
    }

    /// A tone of −20 dBFS, 60 kHz above 100 MHz, in real time; and frames that hold markup.
    fn radio(flags: &str) -> Self {
        let rig = Rig::new();
        rig.save("in.cf32", &sum(&tone(0.1, 60e3, 240e3, 24_000), &noise(1e-3, 24_000, 0)));
        rig.write("in.txt", "-*<b>bold</b>".repeat(4));
        let blocks = [
            "source: from = 'in.cf32', rate = '240k', frequency = '100M', repeat = true, pace = true",
            "tune: offset = '-30k', bandwidth = '20k', rate = '48k'",
            "gain: db = 0",
            "sink: to = 'null:'",
            "source: name = 'text', from = 'in.txt', format = 'bytes', rate = 1000, repeat = true, pace = true",
            "frame: word = '2d2a', bytes = 11",
            "sink: name = 'frames', to = 'frames.jsonl'",
        ];
        rig.write("radio.toml", graph(&blocks));
        Self::start(rig, &format!("radio.toml {flags}"))
    }

    /// The graph `radio` on an AM station with a tone of 1 kHz, 30 kHz above 100 MHz, and two carriers 100 Hz apart.
    fn receiver() -> Self {
        let rig = Rig::new();
        let lines = [(0.1, 30e3), (0.03, 29e3), (0.03, 31e3), (0.02, 80e3), (0.02, 80.1e3)];
        let add = |band: Vec<_>, (level, hertz)| sum(&band, &tone(level, hertz, 240e3, 24_000));
        rig.save("in_100M_240k.cf32", &lines.into_iter().fold(noise(1e-3, 24_000, 0), add));
        Self::start(rig, "radio input=in_100M_240k.cf32 source.repeat=true")
    }

    fn status(&self, line: &str, headers: &str, body: &str) -> u16 {
        exchange(self.port, line, headers, body).unwrap().0
    }

    #[track_caller]
    fn get(&self, route: &str) -> Value {
        let (status, body) = exchange(self.port, &format!("GET /api/{route}"), "", "").unwrap();
        assert_eq!(status, 200, "{body}");
        serde_json::from_str(&body).unwrap()
    }

    /// The radio frequency and the level of the strongest bin.
    fn peak(&self, edge: &str) -> Option<(f64, f64)> {
        let frame = self.get(&format!("scope?edge={edge}"));
        let levels = frame["levels"].as_array().unwrap().iter().map(|level| level.as_f64().unwrap());
        let (bin, level) = levels.enumerate().max_by(|a, b| a.1.total_cmp(&b.1))?;
        let offset = (bin as f64 / 1024.0 - 0.5) * frame["rate"].as_f64().unwrap();
        Some((frame["frequency"].as_f64().unwrap() + offset, level))
    }
}
