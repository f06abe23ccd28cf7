//! Events in the formats of aircraft maps, APRS programs and chart plotters.

use std::io;
use std::time::SystemTime;

use wavegraph_io::format::pcm::Feed;
use wavegraph_io::utc;
use wavegraph_protocols::feeds;

use crate::engine::api::{Context, Event};

pub struct Encoder {
    feed: Feed,
    /// The digit that the sentences of the next long AIS message share.
    sequence: u8,
    /// Tells the user of the first event that does not suit the feed.
    context: Option<Context>,
}

impl Encoder {
    pub fn new(feed: Feed, context: &Context) -> Self {
        Self { feed, sequence: 0, context: Some(context.clone()) }
    }

    /// Whether the feed has a form for the event, and the graphs whose events it is for.
    fn suits(&self, event: &Event) -> (bool, &'static str) {
        match self.feed {
            Feed::Avr | Feed::Beast => {
                (event.kind == Event::FRAME && feeds::is_mode_s(event.frame()), "`adsb`")
            }
            Feed::Sbs => (event.decoded.get("icao").is_some(), "`adsb`"),
            Feed::Kiss => (event.kind == Event::FRAME, "`aprs` and other graphs that give frames"),
            Feed::Nmea => (event.decoded.get("mmsi").is_some(), "`ais`"),
        }
    }

    pub fn write(&mut self, event: &Event, date: Option<SystemTime>, out: &mut Vec<u8>) -> io::Result<()> {
        if event.is_about_source() || event.kind == Event::CAPTURE {
            return Ok(());
        }
        if let (false, graphs) = self.suits(event) {
            if let Some(context) = self.context.take() {
                context.notify(format!(
                    "a `{}` event was left out, because this format is for {graphs}",
                    event.kind
                ));
            }
            return Ok(());
        }
        match self.feed {
            Feed::Avr => feeds::avr(event.frame(), out)?,
            Feed::Beast => feeds::beast(event.frame(), &event.decoded, event.time, out),
            Feed::Sbs => {
                // A recording with no date counts from 1970, so that each run writes the same.
                let date = date.or_else(|| utc::offset(SystemTime::UNIX_EPOCH, event.time.max(0.0)));
                feeds::sbs(&event.decoded, date.and_then(utc::fields).unwrap_or_default(), out)?;
            }
            Feed::Kiss => feeds::kiss(event.frame(), out),
            Feed::Nmea => feeds::nmea(event.frame(), &event.decoded, &mut self.sequence, out)?,
        }
        Ok(())
    }
}
