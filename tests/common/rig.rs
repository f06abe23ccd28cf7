//! A scratch folder in which to run the program.

use std::fs;
use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::path::PathBuf;
use std::process::{Child, Command, Output, Stdio};
use std::time::{Duration, Instant};

use num_complex::Complex64;
use serde_json::Value;

/// Only a hang takes this long, however busy the machine is.
const HANG: Duration = Duration::from_secs(120);

pub struct Rig {
    folder: tempfile::TempDir,
    /// More for the environment of the programs that it starts.
    pub variables: Vec<(&'static str, String)>,
}

/// A graph of blocks, each written as `type: key = value, key = value`.
pub fn graph(blocks: &[&str]) -> String {
    let table = |block: &&str| {
        let (kind, params) = block.split_once(':').unwrap_or((block, ""));
        format!("{{ type = '{kind}', {params} }},\n")
    };
    format!("block = [\n{}]\n", blocks.iter().map(table).collect::<String>())
}

pub fn wait_until(what: &str, mut condition: impl FnMut() -> bool) {
    let started = Instant::now();
    while !condition() {
        assert!(started.elapsed() < HANG, "gave up waiting until {what}");
        std::thread::sleep(Duration::from_millis(2));
    }
}

/// A child that is killed if a test fails before it ends.
pub struct Running(pub Child);

impl Running {
    pub fn signal(&self, name: &str) {
        let script = format!("kill -{name} {}", self.0.id());
        assert!(Command::new("sh").args(["-c", &script]).status().unwrap().success());
    }

    pub fn exit_code(&mut self) -> Option<i32> {
        wait_until("the program ends", || self.0.try_wait().unwrap().is_some());
        self.0.wait().unwrap().code()
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

impl Rig {
    pub fn new() -> Self {
        Self { folder: tempfile::tempdir().unwrap(), variables: Vec::new() }
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), bytes).unwrap();
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    pub fn text(&self, name: &str) -> String {
        String::from_utf8_lossy(&self.read(name)).into()
    }

    pub fn json(&self, name: &str) -> Value {
        serde_json::from_slice(&self.read(name)).unwrap()
    }

    pub fn size(&self, name: &str) -> u64 {
        fs::metadata(self.path(name)).map_or(0, |file| file.len())
    }

    /// A `.f32` file takes only the real parts.
    pub fn save(&self, name: &str, x: &[Complex64]) {
        let parts = if name.ends_with(".cf32") { 2 } else { 1 };
        let values = x.iter().flat_map(|z| [z.re, z.im].into_iter().take(parts));
        self.write(name, values.flat_map(|value| (value as f32).to_le_bytes()).collect::<Vec<_>>());
    }

    pub fn load(&self, name: &str) -> Vec<Complex64> {
        let values: Vec<f64> =
            self.read(name).as_chunks().0.iter().map(|&bytes| f32::from_le_bytes(bytes).into()).collect();
        match name.ends_with(".cf32") {
            true => values.chunks(2).map(|pair| Complex64::new(pair[0], pair[1])).collect(),
            false => values.into_iter().map(Complex64::from).collect(),
        }
    }

    /// Arguments are split at white space. Both outputs go to files of their names.
    pub fn command(&self, arguments: &str) -> Command {
        self.program(env!("CARGO_BIN_EXE_wavegraph"), arguments)
    }

    pub fn program(&self, program: &str, arguments: &str) -> Command {
        let mut command = Command::new(program);
        let file = |name| fs::File::create(self.path(name)).unwrap();
        command.args(arguments.split_whitespace()).current_dir(self.folder.path());
        // No test may reach a real sound card, sound server or radio driver.
        command
            .env("ALSA_CONFIG_PATH", self.path("alsa.conf"))
            .env("PULSE_SERVER", format!("unix:{}", self.path("native").display()));
        command
            .env("SOAPY_SDR_ROOT", self.path("nothing"))
            .env("SOAPY_SDR_PLUGIN_PATH", self.path("modules"))
            .env("HOME", self.folder.path());
        command.envs(self.variables.iter().cloned());
        command.stdin(Stdio::null()).stdout(file("stdout")).stderr(file("stderr"));
        command
    }

    pub fn start(&self, command: &mut Command) -> Running {
        Running(command.spawn().unwrap())
    }

    pub fn finish(&self, command: &mut Command) -> Output {
        let mut running = self.start(command);
        running.exit_code();
        Output { status: running.0.wait().unwrap(), stdout: self.read("stdout"), stderr: self.read("stderr") }
    }

    /// The port on which the running program serves its page.
    pub fn page_port(&self) -> u16 {
        let port = || {
            self.text("stderr").split_once("watch at http://127.0.0.1:")?.1.split_once('/')?.0.parse().ok()
        };
        wait_until("the address is printed", || port().is_some());
        port().unwrap()
    }

    /// Runs another program, which must succeed, and returns its standard output.
    #[track_caller]
    pub fn tool(&self, program: &str, arguments: &str) -> String {
        let status = self.finish(&mut self.program(program, arguments)).status;
        assert!(status.success(), "{program} {arguments}: {}", self.text("stderr"));
        self.text("stdout")
    }

    /// Runs a script in the Python that `scripts/test` sets up.
    pub fn python(&self, script: &str, arguments: &str) -> Command {
        self.write("script.py", script);
        let python = std::env::var("WAVEGRAPH_PYTHON").unwrap_or("python3".into());
        self.program(&python, &format!("script.py {arguments}"))
    }

    /// Returns standard output on success, and standard error otherwise.
    #[track_caller]
    pub fn expect(&self, status: i32, arguments: &str) -> String {
        let output = self.finish(&mut self.command(arguments));
        assert_eq!(output.status.code(), Some(status), "{arguments}: {}", self.text("stderr"));
        self.text(if status == 0 { "stdout" } else { "stderr" })
    }

    #[track_caller]
    pub fn run(&self, blocks: &[&str]) -> String {
        self.write("graph.toml", graph(blocks));
        self.expect(0, "run graph.toml")
    }

    fn source(&self, x: &[Complex64], rate: f64) -> String {
        let name = if x.iter().all(|z| z.im == 0.0) { "in.f32" } else { "in.cf32" };
        self.save(name, x);
        format!("source: from = '{name}', rate = {rate}")
    }

    /// Sends `x` through some blocks into a file of `format`.
    #[track_caller]
    pub fn process(&self, x: &[Complex64], rate: f64, blocks: &[&str], format: &str) -> Vec<Complex64> {
        self.run(
            &[&[self.source(x, rate).as_str()], blocks, &[&format!("sink: to = 'out.{format}'")]].concat(),
        );
        self.load(&format!("out.{format}"))
    }

    #[track_caller]
    pub fn observe(&self, x: &[Complex64], rate: f64, blocks: &[&str]) -> Vec<Value> {
        events(&self.run(&[&[self.source(x, rate).as_str()], blocks, &["sink: to = '-'"]].concat()))
    }
}

pub fn events(lines: &str) -> Vec<Value> {
    lines.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

pub fn numbers(events: &[Value], field: &str) -> Vec<f64> {
    events.iter().map(|event| event[field].as_f64().unwrap()).collect()
}

pub fn frames(events: &[Value]) -> Vec<&str> {
    events.iter().filter_map(|event| event["hex"].as_str()).collect()
}

/// Bytes with no pattern.
pub fn random_bytes(length: usize) -> Vec<u8> {
    let mut bytes = vec![0; length];
    rand::RngExt::fill(&mut crate::signals::random(length as u64), &mut bytes[..]);
    bytes
}

/// A port of the loopback address that was free just now.
pub fn free_port() -> u16 {
    std::net::TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().port()
}

/// Sends one request to a port of this machine, and returns the status and the body.
pub fn exchange(port: u16, line: &str, headers: &str, body: &str) -> std::io::Result<(u16, String)> {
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
