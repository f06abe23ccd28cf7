//! The live page and its routes.

mod browser;
mod routes;

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;

use serde_json::Value;

use crate::rig::{Rig, Running, graph, wait_until};
use crate::signals::{noise, sum, tone};

/// Sends one request to a port of this machine, and returns the status and the body.
fn exchange(port: u16, line: &str, headers: &str, body: &str) -> std::io::Result<(u16, String)> {
    let mut stream = TcpStream::connect(("127.0.0.1", port))?;
    let host = if headers.contains("Host:") { String::new() } else { format!("Host: 127.0.0.1:{port}\r\n") };
    stream.write_all(
        format!("{line} HTTP/1.1\r\n{host}{headers}Content-Length: {}\r\n\r\n{body}", body.len()).as_bytes(),
    )?;
    let mut reader = BufReader::new(stream);
    let head: Vec<String> =
        reader.by_ref().lines().map_while(Result::ok).take_while(|line| !line.is_empty()).collect();
    let status = head.first().ok_or(std::io::ErrorKind::UnexpectedEof)?[9..12].parse().unwrap();
    let length =
        head.iter().find_map(|line| line.to_lowercase().strip_prefix("content-length:")?.trim().parse().ok());
    let mut text = String::new();
    reader.take(length.unwrap_or(0)).read_to_string(&mut text)?;
    Ok((status, text))
}

/// A run with its page.
struct Watched {
    running: Running,
    port: u16,
    rig: Rig,
}

impl Watched {
    fn start(rig: Rig, arguments: &str) -> Self {
        let running = rig.start(&mut rig.command(&format!("run {arguments} --listen 0")));
        let address =
            || rig.text("stderr").split_once("watch at http://127.0.0.1:")?.1.split_once('/')?.0.parse().ok();
        wait_until("the address is printed", || address().is_some());
        Self { running, port: address().unwrap(), rig }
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
