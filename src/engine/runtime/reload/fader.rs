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
        let (data, stride) = scratch.map_or((&mut *output.data, output.stride), |scratch| (scratch, PIECE));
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
    /// This is held to show that the handover goes on.
    _schedule: Arc<Schedule>,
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
        let Some(current) = &mut self.current else { return self.current = Some(tap) };
        let Range { start, end } = schedule.fade();
        let fade = self.rate.samples(start)..self.rate.samples(end);
        current.tagged.end = fade.start;
        tap.tagged.start = fade.start;
        let unheard = fade.start - self.rate.samples(tap.start);
        self.successor = Some(Successor { tap, unheard, fade, _schedule: schedule });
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

    /// Gives the next samples of a handover, or `None` if that is over.
    fn hand_over(&mut self, output: &mut Output<'_>) -> Result<Option<usize>, Error> {
        self.skip_unheard(output)?;
        let (Some(old), Some(Successor { tap: new, unheard, fade, .. })) =
            (&mut self.current, &mut self.successor)
        else {
            return Ok(None);
        };
        let position = output.position;
        if position < fade.start {
            let room = (fade.start - position).min(output.room as u64) as usize;
            return Ok(match old.read(room, None, &mut self.tags, output)? {
                Flow::Gave(count) => Some(count),
                Flow::End { .. } => None,
            });
        }
        let backlogs = old.core.0.backlog().zip(new.core.0.backlog());
        let Some((old_backlog, new_backlog)) = backlogs.filter(|_| position < fade.end) else {
            return Ok(None);
        };
        let ready = if new.taken < *unheard { 0 } else { old_backlog.min(new_backlog) };
        let count = ready.min(output.room).min(PIECE).min((fade.end - position) as usize);
        old.read(count, None, &mut self.tags, output)?;
        new.read(count, Some(&mut self.scratch), &mut self.tags, output)?;
        for (plane, fresh) in self.scratch.chunks(PIECE).enumerate() {
            for ((y, &x), done) in
                output.plane(plane)[..count].iter_mut().zip(fresh).zip(position - fade.start..)
            {
                let share = 0.5 - 0.5 * (PI * done as f32 / (fade.end - fade.start) as f32).cos();
                match self.blends {
                    true => *y += share * (x - *y),
                    false if share > 0.5 => *y = x,
                    false => {}
                }
            }
        }
        Ok(Some(count))
    }

    fn promote(&mut self) {
        let Some(Successor { tap, _schedule, .. }) = self.successor.take() else { return };
        if let Some(old) = self.current.replace(Tap { tagged: 0..u64::MAX, ..tap }) {
            old.core.0.hang_up();
            self.port.retire(old.core);
        }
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
            Some(count) => Flow::Gave(count),
            None => {
                self.promote();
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
