//! A web page on which to watch and tune a run, and the JSON routes behind it.

mod api;
mod guard;
mod log;
mod scope;
mod server;
mod sound;
mod tuning;

use std::fmt::Display;

use hyper::StatusCode;
use wavegraph_units::Error;

pub use server::{Server, Unserved};

/// Why a request is not served, and the status that says so.
struct Refusal {
    status: StatusCode,
    error: Error,
}

impl Refusal {
    fn new(status: StatusCode, cause: impl Display, mend: impl Display) -> Self {
        Self { status, error: Error::new(cause, mend) }
    }

    fn bad(cause: impl Display, mend: impl Display) -> Self {
        Self::new(StatusCode::BAD_REQUEST, cause, mend)
    }
}

/// The fields after a route's `?`.
struct Query(Vec<(String, String)>);

impl Query {
    fn of(uri: &hyper::Uri) -> Self {
        Self(form_urlencoded::parse(uri.query().unwrap_or_default().as_bytes()).into_owned().collect())
    }

    fn text(&self, name: &str) -> Option<&str> {
        self.0.iter().find(|(known, _)| known == name).map(|(_, value)| value.as_str())
    }

    fn real(&self, name: &str) -> Result<Option<f64>, Refusal> {
        let wrong = || Refusal::bad(format!("`{name}` is not a number"), "give one, or leave it out");
        self.text(name)
            .map(|text| text.parse().ok().filter(|value: &f64| value.is_finite()).ok_or_else(wrong))
            .transpose()
    }

    fn number(&self, name: &str, default: u64) -> Result<u64, Refusal> {
        let wrong = |_| Refusal::bad(format!("`{name}` is not a whole number"), "give one, or leave it out");
        self.text(name).map_or(Ok(default), |text| text.parse().map_err(wrong))
    }
}
