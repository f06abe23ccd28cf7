//! Cuts a plan into a shell, which has its sources and sinks, and a core, which has all between them.

use std::sync::Arc;
use std::task::Waker;

use super::fader::{CoreOutput, Fader};
use super::handover::{Board, FADE, Mailbox, Port, Schedule};
use super::splitter::Splitter;
use crate::engine::api::{Context, Role, Source, Stage, Stream, Wire};
use crate::engine::graph::Plan;
use crate::engine::runtime::link::{self, link};

/// The fewest samples that a link holds.
const MIN_CAPACITY: usize = 2048;

/// The output of each block that reads a file or a device, with its index. They are in the order of their names.
pub fn inlets(plan: &Plan) -> Vec<(usize, &Wire)> {
    let blocks = plan.blocks.iter().enumerate().filter(|(_, block)| block.planned.is_inlet);
    let mut inlets: Vec<_> = blocks.map(|(index, block)| (index, &block.planned.ports[0].1)).collect();
    inlets.sort_by_key(|&(block, _)| &plan.blocks[block].name);
    inlets
}

/// The mailboxes of a shell, in the order of the plan's inlets and outlets.
pub struct Ports {
    pub board: Arc<Board>,
    inlets: Vec<Arc<Mailbox<link::Sender>>>,
    outlets: Vec<Arc<Mailbox<CoreOutput>>>,
}

impl Ports {
    pub fn new(plan: &Plan) -> Self {
        Self {
            board: Arc::default(),
            inlets: inlets(plan).iter().map(|_| Mailbox::new()).collect(),
            outlets: plan.outlets().iter().map(|_| Mailbox::new()).collect(),
        }
    }

    /// Drops the links that are spent, and those that have not been announced.
    pub fn empty(&self) {
        self.inlets.iter().for_each(|mailbox| mailbox.empty());
        self.outlets.iter().for_each(|mailbox| mailbox.empty());
    }

    /// The kept blocks of `plan`, with a fader before each sink and a splitter after each source.
    pub fn shell(&self, plan: &Plan) -> Plan {
        let mut shell = plan.clone();
        shell.stages.clear();
        let outlets = plan.outlets();
        let mut new_index = vec![0; plan.stages.len()];
        for (index, stage) in
            plan.stages.iter().enumerate().filter(|(_, stage)| plan.blocks[stage.block].is_kept())
        {
            let mut inputs = Vec::new();
            for wire in &stage.inputs {
                inputs.push(match outlets.iter().position(|(_, outlet)| std::ptr::eq(*outlet, wire)) {
                    Some(outlet) => {
                        shell.stages.push(self.fader(outlet, &wire.stream, stage.block));
                        Wire { stage: shell.stages.len() - 1, planes: 0..wire.planes.len(), ..wire.clone() }
                    }
                    None => Wire { stage: new_index[wire.stage], ..wire.clone() },
                });
            }
            new_index[index] = shell.stages.len();
            shell.stages.push(Stage { inputs, ..stage.clone() });
        }
        for block in &mut shell.blocks {
            block.planned.controls.clear();
            if !block.planned.is_inlet {
                block.planned.ports.clear();
            }
            block.planned.ports.iter_mut().for_each(|(_, wire)| wire.stage = new_index[wire.stage]);
        }
        for ((block, wire), mailbox) in inlets(plan).into_iter().zip(self.inlets.clone()) {
            let (board, rate) = (self.board.clone(), wire.stream.rate);
            shell.add_sink(block, &Wire { stage: new_index[wire.stage], ..wire.clone() }, move |_| {
                Ok(Box::new(Splitter::new(Port::new(mailbox.clone(), board.clone()), rate)))
            });
        }
        shell
    }

    fn fader(&self, outlet: usize, stream: &Stream, block: usize) -> Stage {
        let (mailbox, board, own) = (self.outlets[outlet].clone(), self.board.clone(), stream.clone());
        let open = move |context: &Context| {
            let port = Port::new(mailbox.clone(), board.clone());
            Ok(Box::new(Fader::new(port, &own, context.stop.clone())) as Box<dyn Source>)
        };
        Stage::new(Role::Source(Arc::new(open)), &[], stream.clone(), block)
    }

    /// The other blocks of `plan`, between links. Opening it delivers their far ends to the shell, which `waker` wakes.
    pub fn core(&self, plan: &Plan, schedule: &Arc<Schedule>, waker: &Waker) -> Plan {
        let mut core = plan.clone();
        for stage in (0..plan.stages.len()).filter(|&stage| plan.blocks[plan.stages[stage].block].is_kept()) {
            core.leave_out(stage);
        }
        // The plan outlives the handover, and must not make it seem to go on.
        let schedule = Arc::downgrade(schedule);
        for ((_, wire), mailbox) in inlets(plan).into_iter().zip(self.inlets.clone()) {
            let (planes, capacity) = (plan.stages[wire.stage].stream.planes(), capacity(&wire.stream, 0.0));
            let (schedule, waker) = (schedule.clone(), waker.clone());
            core.replace_by_source(wire.stage, move |context| {
                let (sender, receiver) = link(planes, capacity, &waker, &context.waker);
                if let Some(schedule) = schedule.upgrade() {
                    mailbox.deliver(sender, schedule);
                }
                Ok(Box::new(receiver))
            });
        }
        let outlets = plan.outlets();
        // A sink that joins its inputs waits for the one that is held back most, and the others must not stall.
        let holdbacks = outlets.iter().map(|(_, wire)| wire.stream.holdback);
        let skew = if outlets.len() > 1 { holdbacks.fold(0.0, f64::max) } else { 0.0 };
        for ((block, wire), mailbox) in outlets.into_iter().zip(self.outlets.clone()) {
            let (planes, capacity) = (wire.stream.planes(), capacity(&wire.stream, skew));
            let (schedule, waker) = (schedule.clone(), waker.clone());
            core.add_sink(block, wire, move |context| {
                let (sender, receiver) = link(planes, capacity, &context.waker, &waker);
                if let Some(schedule) = schedule.upgrade() {
                    mailbox.deliver((receiver, context.stop.clone()), schedule);
                }
                Ok(Box::new(sender))
            });
        }
        core
    }
}

/// A link holds more than a fade, so that neither core can stall the other during one.
fn capacity(stream: &Stream, skew: f64) -> usize {
    stream.rate.samples(2.0 * FADE + skew) as usize + MIN_CAPACITY
}
