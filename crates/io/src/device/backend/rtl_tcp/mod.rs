//! An RTL-SDR behind an `rtl_tcp` server.

mod commands;
mod preamble;

use std::io::{self, ErrorKind, Read, Write};
use std::net::{TcpStream, ToSocketAddrs};
use std::time::Duration;

use wavegraph_dsp::pcm::Encoding;
use wavegraph_units::Hertz;

use super::rtl::{self, Tuner};
use crate::clock::now;
use crate::device::Grant;
use crate::device::capture_queue::CaptureProducer;
use crate::device::driver::Driver;
use crate::device::tuning::{Gain, Retune, Retuned, Tuning};
use commands::Command;
use preamble::Preamble;

pub use commands::check;

const CONNECT_TIMEOUT: Duration = Duration::from_secs(3);

/// The longest wait for samples, and so for a change to be sent.
const READ_TIMEOUT: Duration = Duration::from_millis(20);

/// Seconds that a stick is allowed for one command.
const COMMAND_TIME: f64 = 0.03;

struct Client {
    socket: TcpStream,
    tuner: &'static Tuner,
    /// These commands are sent when the run starts, so that a run which never starts leaves the server as it
    /// was.
    set_up: Vec<Command>,
    /// The preamble is `Some` while the stream may still have the server's old settings.
    preamble: Option<Preamble>,
    /// Whether direct sampling is known to be off.
    uses_tuner: bool,
    /// The round-trip time to the server, in seconds.
    round_trip: f64,
    /// The time in seconds at which the server will have carried out every command that was sent.
    busy_until: f64,
    bytes: Vec<u8>,
    /// The count of bytes kept from the last read: 1 if it ended between I and Q, and otherwise 0.
    kept: usize,
}

/// Returns the socket, and the seconds that connecting took as an estimate of the round-trip time.
fn connect(address: &str) -> io::Result<(TcpStream, f64)> {
    let mut outcome = Err(io::Error::other("it has no address"));
    for address in address.to_socket_addrs()? {
        let asked = now();
        outcome = TcpStream::connect_timeout(&address, CONNECT_TIMEOUT).map(|socket| (socket, now() - asked));
        if outcome.is_ok() {
            break;
        }
    }
    outcome
}

/// Returns a warning if the frequency is out of the tuner's range. It is not refused, because sticks with an
/// upconverter and servers for other radios reach further.
fn reach_warning(tuning: &Tuning, tuner: &Tuner) -> Option<String> {
    let (what, range, hint) = match commands::direct_sampling(tuning) {
        Some(true) => ("direct sampling".into(), &rtl::DIRECT_RANGE, String::new()),
        _ => (format!("an {} tuner", tuner.name), &tuner.range, rtl::direct_sampling_hint(tuning.frequency)),
    };
    let [lowest, highest, wanted] = [*range.start(), *range.end(), tuning.frequency].map(Hertz);
    (!range.contains(&tuning.frequency))
        .then(|| format!("{what} reaches {lowest} to {highest}, so at {wanted} it may hear nothing{hint}"))
}

fn describe_gain(gain: &Gain, tuner: &Tuner) -> String {
    match gain {
        &Gain::Overall(db) => format!("gain {} dB", tuner.true_gain(db)),
        _ => "automatic gain".into(),
    }
}

pub fn open(address: &str, tuning: &Tuning) -> io::Result<(Box<dyn Driver>, Grant)> {
    let (mut socket, round_trip) = connect(address).map_err(|error| {
        let message = format!("cannot reach {address}: {error}; is `rtl_tcp` running there?");
        io::Error::new(ErrorKind::NotFound, message)
    })?;
    socket.set_read_timeout(Some(CONNECT_TIMEOUT))?;
    let mut greeting = [0; 12];
    if socket.read_exact(&mut greeting).is_err() || !greeting.starts_with(b"RTL0") {
        return Err(io::Error::other(format!(
            "{address} does not greet as rtl_tcp does; check the port, and that no other client uses it"
        )));
    }
    socket.set_nodelay(true)?;
    socket.set_read_timeout(Some(READ_TIMEOUT))?;
    socket.set_write_timeout(Some(CONNECT_TIMEOUT))?;

    let tuner = rtl::TUNERS.get(usize::from(greeting[7])).unwrap_or(&rtl::TUNERS[0]);
    let summary = format!(
        "rtl_tcp with an {} tuner, tuned to {}, {} wide, {}",
        tuner.name,
        Hertz(tuning.frequency),
        Hertz(tuning.rate),
        describe_gain(&tuning.gain, tuner)
    );
    let warnings = reach_warning(tuning, tuner).into_iter().collect();
    let client = Client {
        socket,
        tuner,
        set_up: commands::set_up(tuning, tuner)?,
        preamble: None,
        uses_tuner: commands::needs_tuner(tuning, tuner),
        round_trip,
        busy_until: 0.0,
        bytes: vec![0; 2 * rtl::BURST_FRAMES],
        kept: 0,
    };
    let encoding = Some(Encoding::U8Centred);
    Ok((Box::new(client), Grant { rate: tuning.rate, encoding, summary, warnings, ..Grant::default() }))
}

fn send(socket: &mut TcpStream, commands: &[Command]) -> io::Result<()> {
    let bytes = commands.iter().flat_map(|&(code, value)| [code].into_iter().chain(value.to_be_bytes()));
    socket.write_all(&bytes.collect::<Vec<u8>>()).map_err(broken)
}

fn broken(error: io::Error) -> io::Error {
    io::Error::other(format!("the connection to rtl_tcp broke: {error}"))
}

impl Driver for Client {
    fn start(&mut self) -> io::Result<()> {
        self.preamble = Some(Preamble::new(now()));
        send(&mut self.socket, &self.set_up)
    }

    fn pump(&mut self, producer: &mut CaptureProducer) -> io::Result<bool> {
        let filled = match self.socket.read(&mut self.bytes[self.kept..]) {
            Ok(0) => return Err(io::Error::other("the rtl_tcp server closed the connection")),
            Ok(count) => self.kept + count,
            Err(error) => {
                let waits = [ErrorKind::WouldBlock, ErrorKind::TimedOut, ErrorKind::Interrupted];
                return if waits.contains(&error.kind()) { Ok(false) } else { Err(broken(error)) };
            }
        };
        self.kept = filled % 2;
        let frames = &self.bytes[..filled - self.kept];
        let samples = match &mut self.preamble {
            Some(preamble) => preamble.skip(now(), frames),
            None => Some(frames),
        };
        if let Some(samples) = samples {
            self.preamble = None;
            producer.push(now(), samples);
        }
        // An unpaired I byte moves to the front. If there is none, the next read overwrites this.
        self.bytes[0] = self.bytes[filled - 1];
        // The preamble counts as a sign of life only while it may be on its way.
        Ok(self.preamble.as_ref().is_none_or(|preamble| !preamble.is_overdue(now())))
    }

    fn retune(&mut self, change: Retune, tuning: &Tuning) -> io::Result<Retuned> {
        let mut remark = None;
        let commands = match change {
            Retune::Frequency(hertz) => {
                let mut commands = vec![commands::frequency(hertz)?];
                if !self.uses_tuner && commands::needs_tuner(tuning, self.tuner) {
                    self.uses_tuner = true;
                    commands.insert(0, commands::USE_TUNER);
                }
                remark = reach_warning(tuning, self.tuner).map(|warning| format!("warning: {warning}"));
                commands
            }
            Retune::Gain(asked) => {
                if asked.is_some_and(|db| self.tuner.true_gain(db) != db) {
                    remark = Some(describe_gain(&tuning.gain, self.tuner));
                }
                commands::gain(&tuning.gain)?
            }
            Retune::Ppm(value) => vec![commands::ppm(value)],
        };
        send(&mut self.socket, &commands)?;
        self.busy_until = self.busy_until.max(now() + self.round_trip) + COMMAND_TIME * commands.len() as f64;
        Ok(Retuned { settling: self.busy_until - now(), remark })
    }
}
