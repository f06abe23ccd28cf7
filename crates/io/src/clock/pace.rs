//! Compares a device's count of frames with the clock, to find when each frame was captured and how many were
//! lost.
//!
//! The *lead* is the count so far, as a time, less the time now. Bursts and late threads only lower it, so the
//! highest lead is the true one. A backlog lowers the lead for a while, and a loss lowers it permanently.

/// The highest lead decays at 1,000 ppm, which is faster than any clock drifts.
const LEAD_DECAY: f64 = 1e-3;

/// The shortest window, in seconds. Two in a row must be late before that counts as a loss.
const WINDOW: f64 = 0.25;

/// Seconds by which the leads of two windows may differ, and the pace still count as real time.
const STEADY_TOLERANCE: f64 = 0.005;

/// How frames reach the computer, which decides what their lateness means.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Transport {
    /// A sound card reports its overruns, so lateness means nothing.
    Card,
    /// A bus has lost any frames that it does not deliver soon.
    Bus,
    /// A network can fall behind for long and still deliver all. Only a delay that stays the same is a loss.
    Network { burst: f64 },
}

impl Transport {
    /// Seconds of lateness that are only jitter.
    fn tolerance(self) -> f64 {
        match self {
            Self::Card => f64::INFINITY,
            Self::Bus => 0.02,
            Self::Network { .. } => 0.1,
        }
    }

    /// The length of a window in seconds, long enough to hold the end of at least one burst.
    fn window(self) -> f64 {
        match self {
            Self::Network { burst } => WINDOW.max(1.2 * burst),
            Self::Card | Self::Bus => WINDOW,
        }
    }
}

/// An interval in which every arrival was late.
#[derive(Clone, Copy)]
struct LateWindow {
    opened: f64,
    frames: u64,
    highest_lead: f64,
    /// The highest lead of the late window before it.
    previous: Option<f64>,
}

pub struct Pace {
    rate: f64,
    transport: Transport,
    /// Frames that the device has produced, including those that were lost.
    produced: u64,
    /// The lead when the device is prompt.
    usual_lead: Option<f64>,
    last_arrival: f64,
    late: Option<LateWindow>,
}

impl Pace {
    pub fn new(rate: f64, transport: Transport) -> Self {
        Self { rate, transport, produced: 0, usual_lead: None, last_arrival: 0.0, late: None }
    }

    /// Counts frames that are known to be lost.
    pub fn skip(&mut self, frames: u64) {
        self.produced += frames;
        self.late = None;
    }

    /// Counts frames that have arrived, and returns how many were lost before them. `follows_gap` says that a
    /// loss is known to precede them, so the result is then at least 1.
    pub fn arrive(&mut self, now: f64, frames: u64, follows_gap: bool) -> u64 {
        self.produced += frames;
        let lead = self.produced as f64 / self.rate - now;
        let elapsed = now - std::mem::replace(&mut self.last_arrival, now);
        let Some(mut usual) = self.usual_lead else {
            self.usual_lead = Some(lead);
            return 0;
        };
        let lost = if follows_gap {
            (((usual - lead) * self.rate) as u64).max(1)
        } else {
            usual -= LEAD_DECAY * elapsed.min(2.0 * self.transport.window());
            let lasting = self.lasting_lead(now, frames, lead, usual);
            lasting.map_or(0, |lasting| ((usual - lasting) * self.rate) as u64)
        };
        self.usual_lead = Some(usual.max(lead));
        if lost > 0 {
            self.skip(lost);
        }
        lost
    }

    /// Returns the lead to which the device has permanently fallen back, once two late windows agree on it.
    fn lasting_lead(&mut self, now: f64, frames: u64, lead: f64, usual: f64) -> Option<f64> {
        if usual - lead <= self.transport.tolerance() {
            self.late = None;
            return None;
        }
        let fresh = LateWindow { opened: now, frames: 0, highest_lead: lead, previous: None };
        let window = self.late.get_or_insert(fresh);
        window.frames += frames;
        window.highest_lead = window.highest_lead.max(lead);
        let span = now - window.opened;
        if span < self.transport.window() {
            return None;
        }
        // A window with few frames shows a stall, whose backlog may still come.
        let is_flowing = window.frames as f64 / self.rate > 0.5 * span;
        let LateWindow { highest_lead, previous, .. } = *window;
        *window = LateWindow { previous: is_flowing.then_some(highest_lead), ..fresh };

        let previous = previous.filter(|_| is_flowing)?;
        let is_catching_up = highest_lead > previous + STEADY_TOLERANCE;
        let is_falling_behind = highest_lead < previous - STEADY_TOLERANCE;
        let may_deliver = is_catching_up || (is_falling_behind && self.transport != Transport::Bus);
        (!may_deliver).then_some(highest_lead.max(previous))
    }

    /// Returns how many of the frames that have arrived were captured after `time`. The result is negative
    /// until
    /// the frame captured at `time` arrives.
    pub fn frames_since(&self, time: f64) -> f64 {
        self.usual_lead.map_or(0.0, |lead| self.produced as f64 - (time + lead) * self.rate)
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_xoshiro::Xoshiro256PlusPlus;

    use super::*;

    const RATE: f64 = 250e3;

    /// Sends bursts for a minute, up to 15 ms late. `fate` gives the arrival of the burst that is complete at some
    /// time, or `None` to lose it. Returns when losses were found, and their seconds.
    fn losses(
        transport: Transport,
        burst: f64,
        ppm: f64,
        fate: impl Fn(f64) -> Option<f64>,
    ) -> Vec<(f64, f64)> {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(0);
        let mut pace = Pace::new(RATE, transport);
        let mut found = Vec::new();
        let mut now = 0f64;
        for count in 1..(60.0 / burst) as u32 {
            let Some(due) = fate(f64::from(count) * burst * (1.0 - ppm / 1e6)) else { continue };
            now = now.max(due + 0.015 * random.random::<f64>().powi(4));
            if let lost @ 1.. = pace.arrive(now, (burst * RATE) as u64, false) {
                found.push((now, lost as f64 / RATE));
            }
        }
        found
    }

    const LINKS: [(Transport, f64); 3] =
        [(Transport::Bus, 0.032), (Transport::Bus, 0.5), (Transport::Network { burst: 0.5 }, 0.5)];

    #[test]
    fn jitter_drift_and_backlogs_are_no_loss() {
        let stalls = |time: f64| Some(if time % 10.0 > 7.0 { (time / 10.0).ceil() * 10.0 } else { time });
        let slow_recovery =
            |time: f64| Some(if time > 10.0 { time.max(12.0 + 0.8 * (time - 10.0)) } else { time });
        for (transport, burst) in LINKS {
            for ppm in [-500.0, 500.0] {
                assert_eq!(losses(transport, burst, ppm, stalls), [], "{transport:?}");
                assert_eq!(losses(transport, burst, ppm, slow_recovery), [], "{transport:?}");
            }
        }
        let congested = |time: f64| Some(1.1 * time);
        assert_eq!(losses(Transport::Network { burst: 0.05 }, 0.05, 0.0, congested), []);
    }

    #[test]
    fn an_unannounced_loss_is_found_once_and_measured() {
        for (transport, burst) in LINKS {
            let count = (1.5 / burst).round();
            let lost = 20.01..20.01 + count * burst;
            let found = losses(transport, burst, 100.0, |time| (!lost.contains(&time)).then_some(time));
            assert!(
                found.len() == 1 && (found[0].1 - count * burst).abs() < 0.015,
                "{transport:?}: {found:?}"
            );
            assert!(found[0].0 < lost.end + 1.0 + 6.0 * burst, "{transport:?}: {found:?}");
        }
    }

    #[test]
    fn a_bus_that_keeps_losing_is_accounted_for() {
        let found =
            losses(Transport::Bus, 0.02, 0.0, |time| ((time / 0.02).round() % 20.0 != 0.0).then_some(time));
        let total: f64 = found.iter().map(|(_, seconds)| seconds).sum();
        assert!((total - 3.0).abs() < 0.2, "{total}");
    }
}
