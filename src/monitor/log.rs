//! The latest events, numbered so that each client can ask for those that it lacks.

use std::collections::VecDeque;

use serde_json::{Value, json};

use crate::Handle;

const KEPT: usize = 1024;

pub struct Log {
    handle: Handle,
    entries: VecDeque<(u64, Value)>,
    last: u64,
}

impl Log {
    pub fn new(handle: Handle) -> Self {
        handle.watch();
        Self { handle, entries: VecDeque::new(), last: 0 }
    }

    pub fn after(&mut self, number: u64) -> Value {
        let (plan, (dropped, events)) = (self.handle.plan(), self.handle.watch().take_events());
        self.last += dropped;
        for (stage, event) in events {
            self.last += 1;
            let block = &plan.blocks[plan.stages[stage].block].name;
            self.entries.push_back((self.last, json!({"block": block, "event": event})));
        }
        self.entries.drain(..self.entries.len().saturating_sub(KEPT));
        let new = self.entries.iter().filter(|(own, _)| *own > number);
        let events: Vec<&Value> = new.map(|(_, entry)| entry).collect();
        let missed = self.last.saturating_sub(number) - events.len() as u64;
        json!({"last": self.last, "missed": missed, "events": events})
    }
}
