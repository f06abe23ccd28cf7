//! An RTL-SDR behind an `rtl_tcp` server.

use std::io::{self, ErrorKind, Read, Write};
use std::net::{TcpStream, ToSocketAddrs};
use std::time::Duration;

use super::capture::Driver;
use super::inlet::Inlet;
use super::tuning::{Gain, Retune, Tuning};
use super::{Grant, now};
use crate::units::Hertz;

const CONNECTING: Duration = Duration::from_secs(3);
const READING: Duration = Duration::from_millis(100);

const FREQUENCY: u8 = 1;
const RATE: u8 = 2;
const MANUAL_GAIN: u8 = 3;
const GAIN: u8 = 4;
const PPM: u8 = 5;

/// The settings, under SoapyRTLSDR's names.
const SETTINGS: [(&str, u8); 4] =
    [("digital_agc", 8), ("direct_samp", 9), ("offset_tune", 10), ("biastee", 14)];

const TUNERS: [&str; 7] = ["unknown", "E4000", "FC0012", "FC0013", "FC2580", "R820T", "R828D"];

/// A command's code and value.
type Command = (u8, u32);

/// The parameter that cannot be sent, the cause and the mend.
pub type Refusal = (&'static str, String, String);

fn frequency(hertz: f64) -> Result<Command, Refusal> {
    let beyond =
        || ("frequency", format!("rtl_tcp cannot tune to {}", Hertz(hertz)), "use 4.29 GHz or less".into());
    u32::try_from(hertz.round() as i64).map(|hertz| (FREQUENCY, hertz)).map_err(|_| beyond())
}

fn gain(gain: &Gain) -> Result<Vec<Command>, Refusal> {
    match gain {
        Gain::Automatic => Ok(vec![(MANUAL_GAIN, 0)]),
        Gain::Overall(db) if (-10.0..=50.0).contains(db) => {
            Ok(vec![(MANUAL_GAIN, 1), (GAIN, (10.0 * db).round() as i32 as u32)])
        }
        _ => Err(("gain", "rtl_tcp takes one gain of -10 to 50 dB".into(), "give that, or `auto`".into())),
    }
}

fn ppm(ppm: f64) -> Command {
    (PPM, ppm.round() as i32 as u32)
}

fn setting((key, value): &(String, String)) -> Result<Command, Refusal> {
    let mend = || {
        format!(
            "the settings are {}; each is true, false, 0, 1 or 2",
            SETTINGS.map(|(name, _)| name).join(", ")
        )
    };
    let code = SETTINGS.iter().find(|(name, _)| name == key).map(|&(_, code)| code);
    let number =
        value.parse::<bool>().map(u32::from).ok().or(value.parse().ok()).filter(|&number| number <= 2);
    code.zip(number).ok_or_else(|| ("settings", format!("rtl_tcp has no setting `{key}={value}`"), mend()))
}

/// What sets the radio up. The server never replies, so all checking is done here.
pub fn commands(tuning: &Tuning) -> Result<Vec<Command>, Refusal> {
    let rate = tuning.rate as u32;
    if !matches!(rate, 225_001..=300_000 | 900_001..=3_200_000) || tuning.rate.fract() != 0.0 {
        let mend = "use a whole rate of 225,001 to 300,000 or 900,001 to 3,200,000";
        return Err(("rate", format!("an RTL-SDR cannot run at {}", Hertz(tuning.rate)), mend.into()));
    }
    if let Some(param) = tuning.antenna.as_ref().map(|_| "antenna").or(tuning.bandwidth.map(|_| "bandwidth"))
    {
        return Err((param, format!("rtl_tcp has no `{param}`"), "remove it".into()));
    }
    let settings = tuning.settings.iter().map(setting).collect::<Result<_, _>>()?;
    Ok([settings, vec![(RATE, rate), ppm(tuning.ppm), frequency(tuning.frequency)?], gain(&tuning.gain)?]
        .concat())
}

struct Client {
    socket: TcpStream,
    bytes: Vec<u8>,
    /// 1 after a read that ended between I and Q.
    kept: usize,
}

impl Client {
    fn send(&mut self, commands: Result<Vec<Command>, Refusal>) -> io::Result<()> {
        let commands = commands.map_err(|(_, cause, mend)| io::Error::other(format!("{cause}; {mend}")))?;
        self.socket.write_all(
            &commands
                .into_iter()
                .flat_map(|(code, value)| [code].into_iter().chain(value.to_be_bytes()))
                .collect::<Vec<_>>(),
        )
    }
}

fn connect(address: &str) -> io::Result<TcpStream> {
    let mut outcome = Err(io::Error::other("it has no address"));
    for address in address.to_socket_addrs()? {
        outcome = outcome.or_else(|_| TcpStream::connect_timeout(&address, CONNECTING));
    }
    outcome
}

pub fn open(address: &str, tuning: &Tuning) -> io::Result<(Box<dyn Driver>, Grant)> {
    let mut socket = connect(address).map_err(|error| {
        io::Error::other(format!("cannot reach {address}: {error}; is `rtl_tcp` running there?"))
    })?;
    socket.set_read_timeout(Some(CONNECTING))?;
    let mut greeting = [0; 12];
    if socket.read_exact(&mut greeting).is_err() || !greeting.starts_with(b"RTL0") {
        return Err(io::Error::other(format!(
            "{address} does not greet as rtl_tcp does; check the port, and that no other client uses it"
        )));
    }
    socket.set_nodelay(true)?;
    socket.set_read_timeout(Some(READING))?;
    socket.set_write_timeout(Some(CONNECTING))?;
    let mut client = Client { socket, bytes: vec![0; 1 << 18], kept: 0 };
    client.send(commands(tuning))?;
    let tuner = TUNERS.get(usize::from(greeting[7])).unwrap_or(&TUNERS[0]);
    let summary = format!(
        "rtl_tcp with an {tuner} tuner, tuned to {}, {} wide",
        Hertz(tuning.frequency),
        Hertz(tuning.rate)
    );
    Ok((Box::new(client), Grant { rate: tuning.rate, summary }))
}

impl Driver for Client {
    fn pump(&mut self, inlet: &mut Inlet) -> io::Result<()> {
        let filled = match self.socket.read(&mut self.bytes[self.kept..]) {
            Ok(0) => return Err(io::Error::other("the rtl_tcp server closed the connection")),
            Ok(count) => self.kept + count,
            Err(error)
                if [ErrorKind::WouldBlock, ErrorKind::TimedOut, ErrorKind::Interrupted]
                    .contains(&error.kind()) =>
            {
                return Ok(());
            }
            Err(error) => return Err(io::Error::other(format!("the connection to rtl_tcp broke: {error}"))),
        };
        self.kept = filled % 2;
        inlet.push(now(), &self.bytes[..filled - self.kept]);
        self.bytes[0] = self.bytes[filled - 1];
        Ok(())
    }

    fn retune(&mut self, change: Retune, tuning: &Tuning) -> io::Result<()> {
        self.send(match change {
            Retune::Frequency(hertz) => frequency(hertz).map(|command| vec![command]),
            Retune::Gain(_) => gain(&tuning.gain),
            Retune::Ppm(value) => Ok(vec![ppm(value)]),
        })
    }
}
