use wavegraph_protocols::mode_s::{self, Place, Tracker};

use crate::blocks::common::{FrameFilter, filter_frames};
use crate::engine::api::{BlockSpec, Context, Error, Event, Planner, parameters, require};

parameters! {
    /// Adds the fields of Mode S and ADS-B to frames: the aircraft, its altitude, position and velocity.
    ///
    /// `docs/messages.md` lists the fields. It remembers 1,024 aircraft at most.
    pub struct ModeS {
        /// Whether it checks the frames itself, and also takes the replies of aircraft that were heard in the last minute, and their squitters with one wrong bit, or up to four that `pulse_frame` has marked as weak. Otherwise every frame goes on.
        replies: bool = "false",
        /// The receiver's latitude, in degrees north. Then an aircraft within 180 NM has a position from its first frame, and one on the ground within 45 NM.
        latitude: Option<f64>,
        /// The receiver's longitude, in degrees east.
        longitude: Option<f64>,
    }
}

impl ModeS {
    fn receiver(&self) -> Result<Option<Place>, Error> {
        let (latitude, longitude) = match (self.latitude, self.longitude) {
            (Some(latitude), Some(longitude)) => (latitude, longitude),
            (None, None) => return Ok(None),
            (given, _) => {
                let param = if given.is_some() { "latitude" } else { "longitude" };
                return Err(Error::at(
                    param,
                    "half of the receiver's place is missing",
                    "give `latitude` and `longitude`",
                ));
            }
        };
        require!(latitude.abs() <= 90.0, "latitude", "there is no latitude {latitude}", "give -90 to 90");
        require!(
            longitude.abs() <= 180.0,
            "longitude",
            "there is no longitude {longitude}",
            "give -180 to 180"
        );
        Ok(Some(Place { latitude, longitude }))
    }
}

impl BlockSpec for ModeS {
    const TYPE: &str = "mode_s";

    fn plan(&self, plan: &mut Planner<'_>) -> Result<(), Error> {
        plan.remembers(mode_s::MEMORY + mode_s::PAIRING);
        let tracker = Tracker::new(self.replies, self.receiver()?);
        filter_frames(plan, Describing { tracker, checks: self.replies })
    }
}

#[derive(Clone)]
struct Describing {
    tracker: Tracker,
    checks: bool,
}

impl FrameFilter for Describing {
    const PASSED: Option<&str> = None;

    fn take(&mut self, frame: &mut Event, _: &Context) -> Result<bool, Error> {
        Ok(self.tracker.read(&mut frame.bytes, &frame.doubts, frame.time, &mut frame.decoded).is_some()
            || !self.checks)
    }
}
