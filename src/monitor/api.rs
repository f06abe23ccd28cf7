//! The JSON routes.

use std::cell::RefCell;

use hyper::StatusCode;
use serde::Deserialize;
use serde_json::{Value, json};

use super::log::Log;
use super::scope::Scope;
use super::{Query, Refusal, sound};
use crate::Handle;
use crate::engine::api::{self, ParamInfo, Wire};
use crate::engine::graph::PlannedBlock;
use crate::engine::runtime::tuning::{Settings, centre};

/// A curve starts at this many hertz, and has so many points in each octave.
const LOWEST_TONE: f64 = 20.0;
const POINTS_PER_OCTAVE: f64 = 24.0;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Change {
    name: String,
    value: Value,
}

pub struct Api {
    handle: Handle,
    title: String,
    reloads: u64,
    log: RefCell<Log>,
    scope: Scope,
}

impl Api {
    pub fn new(handle: Handle, title: String, reloads: u64) -> Self {
        Self { log: Log::new(handle.clone()).into(), scope: Scope::default(), handle, title, reloads }
    }

    /// The routes for `handle`, if that belongs to a later graph than these.
    pub fn after_reload(&self, handle: Handle) -> Option<Self> {
        (!handle.is(&self.handle)).then(|| Self::new(handle, self.title.clone(), self.reloads + 1))
    }

    pub(super) async fn answer(&self, path: &str, query: &Query, body: &[u8]) -> Result<Value, Refusal> {
        let answer = match path {
            "/api/graph" => Ok(self.graph()),
            "/api/status" => Ok(self.status()),
            "/api/events" => Ok(self.log.borrow_mut().after(query.number("after", 0)?)),
            "/api/scope" => self.scope.frame(&self.handle, query).await,
            "/api/curves" => Ok(self.curves()),
            "/api/set" => self.set(body).await,
            _ => Err(Refusal::new(
                StatusCode::NOT_FOUND,
                "there is no such route",
                "the routes under /api are graph, status, events, scope, sound, curves and set",
            )),
        };
        // The lease is renewed last, because the scope must first see whether it had run out.
        self.handle.watch().renew();
        answer
    }

    fn graph(&self) -> Value {
        let blocks = &self.handle.plan().blocks;
        let describe = |PlannedBlock { name, type_name, inputs, planned, live, .. }: &PlannedBlock| {
            let output = |(port, Wire { stream, .. }): &(String, Wire)| {
                json!({
                    "port": port,
                    "edge": format!("{name}.{port}"),
                    "kind": stream.kind.to_string(),
                    "channels": stream.channels,
                    "rate": stream.rate.hz(),
                })
            };
            let parameter = |(info, _): &(ParamInfo, _)| {
                let choices = planned
                    .choices
                    .as_ref()
                    .filter(|(param, _)| *param == info.name)
                    .map(|(_, choices)| choices);
                json!({"name": format!("{name}.{}", info.name), "type": info.type_name, "doc": info.doc, "choices": choices})
            };
            json!({
                "name": name,
                "type": type_name,
                "inputs": inputs.iter().map(|&input| blocks[input].name.as_str()).collect::<Value>(),
                "outputs": planned.ports.iter().map(output).collect::<Value>(),
                "parameters": live.iter().map(parameter).collect::<Value>(),
                "notes": planned.notes,
            })
        };
        let sound = sound::wire(self.handle.plan());
        json!({
            "version": 1,
            "title": self.title,
            "reloads": self.reloads,
            "blocks": blocks.iter().map(describe).collect::<Value>(),
            "variables": self.handle.live_variables(),
            "sound": sound.map(|Wire { stream, .. }| json!({"rate": stream.rate.hz(), "channels": stream.channels})),
        })
    }

    /// The gain of each block that can state one, as its parameters now are.
    fn curves(&self) -> Value {
        let blocks = self.handle.plan().blocks.iter().zip(self.handle.settings());
        let curve = |(block, settings): (&PlannedBlock, Settings)| {
            let curve = block.planned.curve.as_ref()?;
            let live = |name: &str| {
                let index = block.live.iter().position(|(param, _)| param.name == name)?;
                settings.values[index].as_deref().map(api::Value::from_text)
            };
            let steps = (0..).map(|step| LOWEST_TONE * (f64::from(step) / POINTS_PER_OCTAVE).exp2());
            let frequencies: Vec<f64> =
                steps.take_while(|&hertz| hertz < block.stream.rate.nyquist().0.min(2e4)).collect();
            Some(
                json!({"block": block.name, "levels": curve(&live, &frequencies), "frequencies": frequencies}),
            )
        };
        blocks.filter_map(curve).collect()
    }

    fn status(&self) -> Value {
        let plan = self.handle.plan();
        let settings = self.handle.settings();
        let mut status = json!(self.handle.report());
        status["filter_latency"] = plan.latency().into();
        status["reloads"] = self.reloads.into();
        status["parameters"] = json!({});
        for (index, block) in plan.blocks.iter().enumerate() {
            for ((info, _), value) in block.live.iter().zip(&settings[index].values) {
                status["parameters"][format!("{}.{}", block.name, info.name)] = json!(value);
            }
            status["blocks"][index]["frequency"] = json!(centre(plan, &settings, index, &block.stream));
        }
        status
    }

    async fn set(&self, body: &[u8]) -> Result<Value, Refusal> {
        let mend = r#"send JSON such as {"name": "tune.offset", "value": "250k"}"#;
        let Change { name, value } =
            serde_json::from_slice(body).map_err(|error| Refusal::bad(error.to_string(), mend))?;
        let text = match value {
            Value::String(text) => text,
            Value::Number(number) => number.to_string(),
            Value::Array(_) => value.to_string(),
            _ => return Err(Refusal::bad("`value` is neither text, a number nor a list", mend)),
        };
        let answer = json!({"name": name, "value": text});
        let handle = self.handle.clone();
        // A radio takes its time to answer, and the other routes must not wait for it.
        tokio::task::spawn_blocking(move || handle.set(&name, &text))
            .await
            .map_err(|error| Refusal::bad(error.to_string(), "try again"))?
            .map_err(|error| Refusal::bad(error.cause(), error.mend()))?;
        Ok(answer)
    }
}
