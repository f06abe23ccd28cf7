//! Where samples come from or go to.

use std::path::PathBuf;
use std::str::FromStr;

use wavegraph_units::Hertz;

use crate::net::{Endpoint, Protocol};
use crate::paths::expand_home;

#[derive(Clone, Debug, PartialEq)]
pub enum Location {
    File(PathBuf),
    /// Standard input or output.
    Pipe,
    Null,
    /// The program that embeds the library.
    App,
    /// A sound card; the default one has an empty name. A sound server's name starts with `jack://` or `pipewire://`.
    Audio(String),
    /// With SoapySDR's arguments.
    Soapy(String),
    /// With a host and a port.
    RtlTcp(String),
    Net(Endpoint),
    /// A chord, to try a graph with no file at hand.
    Tones(Vec<Hertz>),
}

impl FromStr for Location {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        match text.split_once(':') {
            None if text == "-" => Ok(Self::Pipe),
            Some(("null", "")) => Ok(Self::Null),
            Some(("app", "")) => Ok(Self::App),
            Some(("tone", list)) => {
                list.split(',').map(str::parse).collect::<Result<_, _>>().map(Self::Tones)
            }
            Some(("audio", name)) => Ok(Self::Audio(name.into())),
            Some((host @ ("jack" | "pipewire"), name)) => {
                Ok(Self::Audio(format!("{host}://{}", name.trim_start_matches('/'))))
            }
            Some(("soapy", arguments)) => Ok(Self::Soapy(arguments.into())),
            Some(("rtl_tcp", rest)) => address(rest, 1234).map(Self::RtlTcp),
            Some(("tcp", rest)) => Endpoint::parse(Protocol::Tcp, rest).map(Self::Net),
            Some(("udp", rest)) => Endpoint::parse(Protocol::Udp, rest).map(Self::Net),
            Some(("zmq", rest)) => Endpoint::parse(Protocol::Zmq, rest).map(Self::Net),
            Some((scheme, rest)) if rest.starts_with("//") => {
                Err(format!("`{scheme}:` is not a known kind of location"))
            }
            _ => Ok(Self::File(expand_home(text))),
        }
    }
}

/// Reads `//HOST` or `//HOST:PORT`.
fn address(text: &str, default_port: u16) -> Result<String, String> {
    let address = text.strip_prefix("//").unwrap_or(text).trim_end_matches('/');
    let (host, port) = match address.rsplit_once(':').filter(|_| !address.ends_with(']')) {
        Some((host, port)) => (host, port.parse().map_err(|_| format!("`{port}` is not a port"))?),
        None => (address, default_port),
    };
    if host.is_empty() { Err("the address has no host".into()) } else { Ok(format!("{host}:{port}")) }
}
