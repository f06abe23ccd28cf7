//! The latest events, numbered so that each client can ask for those that it lacks.

use std::collections::VecDeque;

use serde_json::{Value, json};

use crate::Handle;

const MAX_ENTRIES: usize = 1024;

pub struct Log {
    handle: Handle,
    entries: VecDeque<(u64, Value)>,
    /// The number of the latest event. Events that were dropped are numbered too.
    last: u64,
}

impl Log {
    pub fn new(handle: Handle) -> Self {
        handle.watch();
        Self { handle, entries: VecDeque::new(), last: 0 }
    }

    /// Returns the events that follow event `number`, and the count of those that are no longer available.
    pub fn after(&mut self, number: u64) -> Value {
        let plan = self.handle.plan();
        let (dropped, events) = self.handle.watch().take_events();
        self.last += dropped;
        for (stage, event) in events {
            self.last += 1;
            let block = &plan.blocks[plan.stages[stage].block].name;
            self.entries.push_back((self.last, json!({"block": block, "event": event})));
        }
        self.entries.drain(..self.entries.len().saturating_sub(MAX_ENTRIES));
        let new = self.entries.iter().filter(|(entry_number, _)| *entry_number > number);
        let events: Vec<&Value> = new.map(|(_, entry)| entry).collect();
        let missed = self.last.saturating_sub(number) - events.len() as u64;
        json!({"last": self.last, "missed": missed, "events": events})
    }
}
