//! Gives a sink the core's output, and during a handover fades from the old core to the new.

use std::f32::consts::PI;
use std::ops::Range;
use std::sync::Arc;

use wavegraph_io::handoff::Stop;
use wavegraph_units::Rate;

use super::handover::{Port, Schedule};
use crate::engine::api::{Error, Flow, Kind, Output, Source, Stream, TagQueue};
use crate::engine::runtime::link::{Receiver, TAGS};

/// The most samples of the new core that are read at once during a handover.
const PIECE: usize = 1024;

/// A core's output, and the means to stop that core's generators.
pub type CoreOutput = (Receiver, Stop);

/// The output of one core, which counts samples and seconds from its own start.
struct Tap {
    core: CoreOutput,
    /// The count of samples that have been read.
    taken: u64,
    /// The time of its first sample.
    start: f64,
    /// The positions in the run's stream whose tags come from this core.
    tagged: Range<u64>,
}

impl Tap {
    /// Reads up to `room` samples, which belong at `output.position`. They go to `scratch` if there is one.
    fn read(
        &mut self,
        room: usize,
        scratch: Option<&mut [f32]>,
        tags: &mut TagQueue,
        output: &mut Output<'_>,
    ) -> Result<Flow, Error> {
        let (data, stride) = match scratch {
            Some(scratch) => (scratch, PIECE),
            None => (&mut *output.data, output.stride),
        };
        let mut own = Output {
            data,
            stride,
            planes: output.planes,
            room,
            position: self.taken,
            tags,
            stage: output.stage,
        };
        let flow = self.core.0.produce(&mut own)?;
        for mut tag in tags.queue.drain(..) {
            tag.at = output.position + tag.at.saturating_sub(self.taken);
            tag.event.time += self.start;
            if self.tagged.contains(&tag.at) {
                output.tags.carry(tag);
            }
        }
        Ok(match flow {
            Flow::Gave(count) => {
                self.taken += count as u64;
                flow
            }
            Flow::End { duration } => Flow::End { duration: duration.map(|duration| self.start + duration) },
        })
    }
}

/// A core that is taking over.
struct Successor {
    tap: Tap,
    /// The count of its samples before the fade.
    unheard: u64,
    /// The fade's positions in the run's stream.
    fade: Range<u64>,
    /// Holding this shows that the handover goes on.
    schedule: Arc<Schedule>,
}

/// The core that is heard after a handover.
#[derive(Clone, Copy, PartialEq)]
enum Winner {
    Old,
    New,
}

pub struct Fader {
    port: Port<CoreOutput>,
    rate: Rate,
    /// Bits cannot be blended, so they switch in the middle of the fade.
    blends: bool,
    stop: Stop,
    current: Option<Tap>,
    successor: Option<Successor>,
    scratch: Vec<f32>,
    tags: TagQueue,
}

impl Fader {
    pub fn new(port: Port<CoreOutput>, stream: &Stream, stop: Stop) -> Self {
        Self {
            port,
            rate: stream.rate,
            blends: stream.kind != Kind::Bits,
            stop,
            current: None,
            successor: None,
            scratch: vec![0.0; PIECE * stream.planes()],
            tags: TagQueue::new(4 * TAGS, None),
        }
    }

    fn adopt(&mut self) {
        let Some((core, schedule)) = self.port.poll() else { return };
        let mut tap = Tap { core, taken: 0, start: schedule.start(), tagged: 0..u64::MAX };
        let Some(current) = &mut self.current else {
            self.current = Some(tap);
            return;
        };
        let Range { start, end } = schedule.fade();
        let fade = self.rate.samples(start)..self.rate.samples(end);
        current.tagged.end = fade.start;
        tap.tagged.start = fade.start;
        let unheard = fade.start - self.rate.samples(tap.start);
        self.successor = Some(Successor { tap, unheard, fade, schedule });
    }

    /// Drops what the successor has given while it warms up.
    fn skip_unheard(&mut self, output: &mut Output<'_>) -> Result<(), Error> {
        let Some(Successor { tap, unheard, fade, .. }) = &mut self.successor else { return Ok(()) };
        while tap.taken < *unheard {
            let left = *unheard - tap.taken;
            let mut nowhere =
                Output { data: &mut [], position: fade.start - left, tags: &mut *output.tags, ..*output };
            let room = PIECE.min(left as usize);
            if !matches!(
                tap.read(room, Some(&mut self.scratch), &mut self.tags, &mut nowhere)?,
                Flow::Gave(1..)
            ) {
                break;
            }
        }
        Ok(())
    }

    /// Gives the next samples of a handover, or `None` if there is none or it is over.
    fn hand_over(&mut self, output: &mut Output<'_>) -> Result<Option<Flow>, Error> {
        self.skip_unheard(output)?;
        let (Some(old), Some(new)) = (&mut self.current, &mut self.successor) else { return Ok(None) };
        let (position, fade) = (output.position, new.fade.clone());
        let is_warm = new.tap.taken >= new.unheard;
        let room = match new.tap.core.0.backlog() {
            _ if position >= fade.end => return Ok(self.conclude(Winner::New)),
            // The input has ended, and the old core has had all of it.
            None => return Ok(self.conclude(Winner::Old)),
            _ if position < fade.start => fade.start - position,
            Some(backlog) if is_warm => (fade.end - position).min(backlog.min(PIECE) as u64),
            Some(_) => 0,
        };
        let flow = old.read(room.min(output.room as u64) as usize, None, &mut self.tags, output)?;
        match flow {
            Flow::Gave(count) if position >= fade.start => {
                new.tap.read(count, Some(&mut self.scratch), &mut self.tags, output)?;
                self.blend(count, &fade, output);
            }
            // The old core's input was cut off at the end of the fade, but its output has fallen short of that.
            Flow::End { duration: Some(duration) } if duration > new.schedule.fade().end - 1e-9 => {
                return Ok(if is_warm { self.conclude(Winner::New) } else { Some(Flow::Gave(0)) });
            }
            _ => {}
        }
        Ok(Some(flow))
    }

    /// Fades `count` samples from the old core's, which are in `output`, to the new core's.
    fn blend(&self, count: usize, fade: &Range<u64>, output: &mut Output<'_>) {
        let first = output.position - fade.start;
        for (plane, fresh) in self.scratch.chunks(PIECE).enumerate() {
            for ((y, &x), done) in output.plane(plane)[..count].iter_mut().zip(fresh).zip(first..) {
                let share = 0.5 - 0.5 * (PI * done as f32 / (fade.end - fade.start) as f32).cos();
                match self.blends {
                    true => *y += share * (x - *y),
                    false if share > 0.5 => *y = x,
                    false => {}
                }
            }
        }
    }

    /// Ends the handover. It gives no samples.
    fn conclude(&mut self, winner: Winner) -> Option<Flow> {
        let Successor { tap: mut loser, schedule, .. } = self.successor.take()?;
        let current = self.current.as_mut()?;
        if winner == Winner::New {
            std::mem::swap(current, &mut loser);
        }
        current.tagged = 0..u64::MAX;
        loser.core.0.hang_up();
        self.port.retire(loser.core);
        drop(schedule);
        None
    }
}

impl Source for Fader {
    fn produce(&mut self, output: &mut Output<'_>) -> Result<Flow, Error> {
        self.adopt();
        if self.stop.is_requested() {
            let taps = self.current.iter().chain(self.successor.iter().map(|successor| &successor.tap));
            taps.filter(|tap| !tap.core.1.is_requested()).for_each(|tap| tap.core.1.request());
        }
        let flow = match self.hand_over(output)? {
            Some(flow) => flow,
            None => {
                let Some(tap) = &mut self.current else { return Ok(Flow::Gave(0)) };
                tap.read(output.room, None, &mut self.tags, output)?
            }
        };
        if let Flow::Gave(count) = flow {
            self.port.reach((output.position + count as u64) as f64 / self.rate.hz());
        }
        Ok(flow)
    }

    fn drains(&self) -> bool {
        true
    }
}
