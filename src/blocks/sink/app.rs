//! A sink that the embedding program pulls from.

use std::sync::atomic::Ordering;
use std::task::Poll;

use wavegraph_dsp::Isa;
use wavegraph_dsp::pcm::{Encoding, SampleLayout};
use wavegraph_io::handoff::{Receiver, Sender, channel};
use wavegraph_io::pump::stall::Stall;

use super::events::{self, EventQueue};
use super::samples::{Stretch, require_one_clock, reserve_frames};
use crate::engine::api::{AppEnd, Context, DatedEvent, Error, Input, Intake, Kind, Planner, Sink, Wire};

/// The most events that can wait for the program.
const QUEUED_EVENTS: usize = 2048;

/// The most values that are interleaved at once, unless one frame has more.
const PIECE_VALUES: usize = 4096;

pub fn plan(plan: &mut Planner<'_>, input: &Wire) -> Result<(), Error> {
    let stream = input.stream.clone();
    if stream.kind == Kind::Events {
        events::to_queue(plan, input, |context| Ok(ToProgram::open(QUEUED_EVENTS, AppEnd::Events, context)));
        return Ok(());
    }
    require_one_clock(&stream)?;
    plan.sink(input, move |context| {
        let planes = stream.planes();
        let reserve = reserve_frames(&stream, planes * size_of::<f32>(), context);
        Ok(AppSink {
            to_program: ToProgram::open(AppEnd::capacity(reserve.max(2), planes), AppEnd::Outlet, context),
            piece: vec![0.0; PIECE_VALUES.next_multiple_of(planes)],
            is_sparse: stream.is_sparse,
        })
    });
    Ok(())
}

/// The run's end of a channel to the program.
struct ToProgram<T> {
    sender: Sender<T>,
    /// The count of items sent.
    sent: u64,
    stall: Stall,
    context: Context,
}

impl<T> ToProgram<T> {
    fn open(capacity: usize, end: fn(Receiver<T>) -> AppEnd, context: &Context) -> Self {
        let (sender, receiver) = channel(capacity);
        sender.subscribe(capacity / 2, context.waker.clone());
        context.offer(end(receiver));
        Self { sender, sent: 0, stall: Stall::default(), context: context.clone() }
    }

    /// Whether there is room for `count` items. It is `Pending` while the program is behind, and `Ready(false)`
    /// if the program takes no more.
    fn has_room(&mut self, count: usize) -> Poll<bool> {
        if self.sender.is_closed() {
            self.context.say(format_args!("the program has dropped this output, so the run ends"));
            self.context.stop.request();
            return Poll::Ready(false);
        }
        if self.sender.room() >= count {
            return Poll::Ready(true);
        }
        if self.context.stop.is_requested() && self.stall.has_lasted(self.sent) {
            self.context.say(format_args!("nothing is reading this output, so the rest of it is dropped"));
            return Poll::Ready(false);
        }
        Poll::Pending
    }
}

impl EventQueue for ToProgram<DatedEvent> {
    const MAY_BLOCK: bool = false;

    fn start(&mut self) -> Result<(), Error> {
        Ok(())
    }

    fn send(&mut self, event: DatedEvent) -> Poll<bool> {
        self.has_room(1).map(|has_room| {
            self.sent += u64::from(has_room);
            has_room && self.sender.send(event).is_ok()
        })
    }

    fn close(self) -> Result<(), Error> {
        Ok(())
    }
}

struct AppSink {
    to_program: ToProgram<f32>,
    /// Room for interleaving.
    piece: Vec<f32>,
    is_sparse: bool,
}

impl Sink for AppSink {
    fn consume(&mut self, input: &Input<'_>) -> Intake {
        let len = match Stretch::at_start_of(input, self.is_sparse) {
            Stretch::Samples(len) => len,
            Stretch::BetweenSymbols(len) => return Intake::Took(len),
        };
        match self.to_program.has_room(input.planes) {
            Poll::Ready(true) => {}
            Poll::Ready(false) => return Intake::Closed,
            Poll::Pending => return Intake::Took(0),
        }
        let ToProgram { sender, sent, context, .. } = &mut self.to_program;
        let count = len.min(sender.room() / input.planes);
        let frames_per_piece = self.piece.len() / input.planes;
        for start in (0..count).step_by(frames_per_piece) {
            let values = &mut self.piece[..frames_per_piece.min(count - start) * input.planes];
            let layout = SampleLayout { count: input.planes, stride: input.stride };
            let bytes = bytemuck::cast_slice_mut(values);
            let counts = Encoding::F32.encode(Isa::current(), &input.data[start..], layout, bytes);
            context.counters.non_finite.fetch_add(counts.non_finite, Ordering::Relaxed);
            *sent += sender.send_slice(values) as u64;
        }
        Intake::Took(count)
    }

    fn idle(&mut self) {
        self.to_program.sender.flush();
    }

    fn may_block(&self) -> bool {
        false
    }
}
