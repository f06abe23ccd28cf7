//! The option `--listen`, in builds with the page and without it.

use super::fault::Fault;
#[cfg(feature = "page")]
use crate::monitor::{Server, Unserved};

#[cfg(feature = "page")]
pub fn bind(listen: &str, token: Option<String>) -> Result<Server, Fault> {
    let inherited = || std::env::var("WAVEGRAPH_TOKEN").ok().filter(|token| !token.is_empty());
    Server::bind(listen, token.or_else(inherited)).map_err(|error| match error {
        Unserved::Usage(message) => Fault::Usage(message),
        Unserved::Failure(message) => Fault::Failure(message),
    })
}

#[cfg(not(feature = "page"))]
pub fn bind(_listen: &str, _token: Option<String>) -> Result<std::convert::Infallible, Fault> {
    Err(Fault::Usage("this build has no page; build with the feature `page`, or leave out `--listen`".into()))
}
