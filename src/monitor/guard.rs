//! Decides who may listen where, and whose requests are served.

use std::net::{IpAddr, Ipv4Addr, SocketAddr, ToSocketAddrs};

use hyper::header::{AUTHORIZATION, HOST, ORIGIN};
use hyper::http::uri::Authority;
use hyper::{HeaderMap, StatusCode};

use super::{Query, Refusal};

const SHORTEST_TOKEN: usize = 8;

pub struct Guard {
    pub address: SocketAddr,
    pub token: Option<String>,
    /// The names of this machine that a request may use. Any other name may be a foreign site's that was
    /// pointed at this machine (DNS rebinding).
    names: Vec<String>,
}

fn own_names() -> Vec<String> {
    #[cfg(unix)]
    let name = rustix::system::uname().nodename().to_string_lossy().into_owned();
    #[cfg(not(unix))]
    let name = std::env::var("COMPUTERNAME").unwrap_or_default();
    vec![format!("{name}.local"), name]
}

/// Compares tokens in a time that does not reveal where they differ.
fn constant_time_eq(given: &str, token: &str) -> bool {
    given.len() == token.len() && given.bytes().zip(token.bytes()).fold(0, |all, (a, b)| all | (a ^ b)) == 0
}

impl Guard {
    /// `listen` is a port, or `HOST:PORT`.
    pub fn new(listen: &str, token: Option<String>) -> Result<Self, String> {
        let address = match listen.strip_prefix(':').unwrap_or(listen).parse() {
            Ok(port) => Some((Ipv4Addr::LOCALHOST, port).into()),
            Err(_) => listen.to_socket_addrs().ok().and_then(|mut found| found.next()),
        };
        let address: SocketAddr = address.ok_or_else(|| {
            format!("`{listen}` is no address to listen on; give a port such as 8080, or HOST:PORT")
        })?;
        let is_plain = |c: char| c.is_ascii_alphanumeric() || "-._~".contains(c);
        match &token {
            Some(token) if token.len() < SHORTEST_TOKEN || !token.chars().all(is_plain) => {
                return Err(format!(
                    "the token will not do; give {SHORTEST_TOKEN} or more letters, digits and `-._~`"
                ));
            }
            None if !address.ip().is_loopback() => {
                return Err(format!(
                    "other machines can reach {address}, so it needs a token; set WAVEGRAPH_TOKEN or `--token`, \
                     or give only a port"
                ));
            }
            _ => {}
        }
        let mut names = if address.ip().is_loopback() { Vec::new() } else { own_names() };
        names.extend(
            ["localhost", listen.rsplit_once(':').map_or("localhost", |(host, _)| host)].map(String::from),
        );
        Ok(Self { address, token, names })
    }

    /// Refuses a request whose `Host` or `Origin` header is foreign. `local` is the address at which the
    /// request arrived. Any port is accepted, because the port may have been forwarded.
    pub(super) fn check_place(&self, headers: &HeaderMap, local: IpAddr) -> Result<(), Refusal> {
        let foreign =
            |cause| Refusal::new(StatusCode::FORBIDDEN, cause, "open the address that the run printed");
        let host = headers.get(HOST).and_then(|host| host.to_str().ok()).unwrap_or_default();
        let is_ours = |authority: Authority| match authority.host().trim_matches(['[', ']']).parse::<IpAddr>()
        {
            Ok(ip) => ip.is_loopback() || ip == local.to_canonical() || ip == self.address.ip(),
            Err(_) => self.names.iter().any(|name| name.eq_ignore_ascii_case(authority.host())),
        };
        if host.contains('@') || !host.parse().is_ok_and(is_ours) {
            return Err(foreign("the request names another host"));
        }
        let own = format!("http://{host}");
        if headers
            .get_all(ORIGIN)
            .iter()
            .any(|origin| !origin.as_bytes().eq_ignore_ascii_case(own.as_bytes()))
        {
            return Err(foreign("the request comes from another site"));
        }
        Ok(())
    }

    pub(super) fn check_token(&self, headers: &HeaderMap, query: &Query) -> Result<(), Refusal> {
        let bearer =
            headers.get(AUTHORIZATION).and_then(|value| value.to_str().ok()?.strip_prefix("Bearer "));
        match (&self.token, bearer.or(query.text("token"))) {
            (None, _) => Ok(()),
            (Some(token), Some(given)) if constant_time_eq(given, token) => Ok(()),
            _ => Err(Refusal::new(
                StatusCode::UNAUTHORIZED,
                "the token is missing or wrong",
                "add `?token=TOKEN`, or the header `Authorization: Bearer TOKEN`",
            )),
        }
    }
}
