//! The values that a run's live parameters have, and the changes that devices have yet to answer.

use std::collections::HashMap;
use std::sync::Arc;

use crossbeam_channel::TryRecvError;

use super::tuning::{self, Settings};
use crate::engine::api::{DeviceControl, LiveValue, Verdict};
use crate::engine::graph::Plan;

/// A new value for a block's parameter.
pub(super) struct Setting {
    pub block: usize,
    pub param: &'static str,
    /// The value as the user wrote it.
    pub text: String,
    /// The value in the unit that the stage takes.
    pub converted: LiveValue,
}

pub(super) struct LiveSettings {
    /// The settings of each block.
    pub settings: Vec<Settings>,
    /// The control of each block that has a device, by the block's name.
    pub device_controls: HashMap<Arc<str>, DeviceControl>,
    /// Changes that a device was slow to answer, oldest first.
    unanswered: Vec<(Setting, Verdict)>,
    /// The lists that were sent to stages. Each is kept until its stage has let go of it, so that none is freed
    /// on the sample path.
    lent_lists: Vec<Arc<[f64]>>,
    /// A message for each change that a device was slow to answer, and then refused.
    pub late_refusals: Vec<String>,
}

impl LiveSettings {
    pub fn new(plan: &Plan) -> Self {
        Self {
            settings: plan.blocks.iter().map(Settings::planned).collect(),
            device_controls: HashMap::new(),
            unanswered: Vec::new(),
            lent_lists: Vec::new(),
            late_refusals: Vec::new(),
        }
    }

    /// Notes a change that has been made. It unsets the other parameters that turn the same dial.
    pub fn record(&mut self, plan: &Plan, Setting { block, param, text, converted }: Setting) {
        let settings = &mut self.settings[block];
        let block = &plan.blocks[block];
        let dial = block.planned.dial.filter(|dial| dial.params.contains(&param));
        for ((info, _), value) in block.live.iter().zip(&mut settings.values) {
            if info.name == param {
                *value = Some(text.clone());
            } else if dial.is_some_and(|dial| dial.params.contains(&info.name)) {
                *value = None;
            }
        }
        match (converted, dial) {
            (LiveValue::Number(number), Some(dial)) => {
                settings.station = (dial.station_param == Some(param)).then_some(number);
                settings.dial = Some(dial.scale * number);
                tuning::follow_stations(plan, &mut self.settings);
            }
            (LiveValue::Number(_), None) => {}
            (LiveValue::List(list), _) => {
                self.lent_lists.retain(|list| Arc::strong_count(list) > 1);
                self.lent_lists.push(list);
            }
        }
    }

    /// Keeps a change until the device answers. It is recorded only if the device makes it.
    pub fn defer(&mut self, setting: Setting, verdict: Verdict) {
        self.unanswered.push((setting, verdict));
    }

    /// Takes the answers that have arrived for deferred changes, without waiting for the others.
    pub fn collect_verdicts(&mut self, plan: &Plan) {
        for (setting, verdict) in std::mem::take(&mut self.unanswered) {
            match verdict.try_recv() {
                Ok(Ok(())) => self.record(plan, setting),
                Ok(Err(cause)) => {
                    let Setting { block, param, text, .. } = setting;
                    let name = &plan.blocks[block].name;
                    self.late_refusals.push(format!("{name}: `{param}={text}` was refused: {cause}"));
                }
                Err(TryRecvError::Empty) => self.defer(setting, verdict),
                Err(TryRecvError::Disconnected) => {}
            }
        }
    }
}
