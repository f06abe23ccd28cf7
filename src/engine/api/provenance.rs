//! What a stream keeps of the recording that it comes from.

use std::time::SystemTime;

use serde_json::{Map, Value};
use wavegraph_io::utc;

#[derive(Debug, Default)]
pub struct Provenance {
    /// Times on the source's axis in seconds, in order, each with its date.
    pub dates: Vec<(f64, SystemTime)>,
    /// SigMF's global fields that hold for a copy too, such as the author and the licence.
    pub credits: Map<String, Value>,
    /// The keys of SigMF's captures and annotations that tags do not carry.
    pub unread_keys: Vec<String>,
}

impl Provenance {
    /// The date of a time on the source's axis.
    pub fn date_of(&self, time: f64) -> Option<SystemTime> {
        let latest = self.dates.partition_point(|&(known, _)| known <= time).saturating_sub(1);
        let &(known, date) = self.dates.get(latest)?;
        utc::offset(date, time - known)
    }
}
