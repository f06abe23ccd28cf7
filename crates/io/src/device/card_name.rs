//! What a sound card's name says about its host and its clock.

/// The part of a sound card's name that all names of its clock share, and whether it surely names one crystal.
/// A name such as `default` may record on one card and play on another.
pub fn clock_name(name: &str) -> (&str, bool) {
    match name.split_once(':') {
        Some(("hw" | "plughw" | "dmix" | "dsnoop" | "front" | "sysdefault", arguments)) => {
            (arguments.split(',').next().unwrap_or("").trim_start_matches("CARD="), true)
        }
        _ => match Host::of(name) {
            (Some(host), _) => (host.name(), true),
            (None, "") => ("default", false),
            (None, name) => (name, false),
        },
    }
}

/// A sound server that is reached through its own library. It runs all its ports on one clock.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Host {
    Jack,
    PipeWire,
}

impl Host {
    /// The name of the host, of its locations and of its feature.
    pub fn name(self) -> &'static str {
        match self {
            Self::Jack => "jack",
            Self::PipeWire => "pipewire",
        }
    }

    /// Splits a card's name into its host, if it has one, and the rest.
    pub fn of(name: &str) -> (Option<Self>, &str) {
        let split = |host: Self| Some((Some(host), name.strip_prefix(host.name())?.strip_prefix("://")?));
        [Self::Jack, Self::PipeWire].into_iter().find_map(split).unwrap_or((None, name))
    }
}
