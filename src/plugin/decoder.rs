//! Plans and runs a plugin's decoder, and converts events in both directions.

use std::ffi::c_void;
use std::sync::Arc;

use arrayvec::ArrayVec;
use wavegraph_plugin::abi::{self, items};
use wavegraph_protocols::Value as Field;

use super::common::{
    Factory, NO_ERROR, Param, State, explain, name, read_params, sample_kind, settings, text,
};
use crate::engine::api::{
    BlockInfo, Error, Event, Input, Inputs, Kind, MAX_FRAME_BYTES, Output, Page, Planner, Processor, Stream,
    Tally, Transform, Value,
};

/// Upper bounds on the fields that an event can hold, and on the texts in all of them.
const MAX_FIELDS: usize = 256;
const MAX_TEXTS: usize = 768;

/// A decoder gets its samples in runs of this length, so that its events do not depend on the chunk size.
const RUN: usize = 256;

/// The keys that every event has for itself.
const OWN_KEYS: [&str; 4] = ["type", "time", "hex", "datetime"];

struct Declared {
    type_name: &'static str,
    event_type: &'static str,
    input: Kind,
    params: Vec<Param>,
    factory: Factory,
    decode: abi::Decode,
}

/// The registry's entry for a plugin's decoder.
///
/// # Safety
/// `decoder` keeps the contract of `wavegraph.h`, and its code is never unloaded.
pub unsafe fn info(decoder: &abi::Decoder) -> Result<BlockInfo, String> {
    // SAFETY: the contract has its strings and its array stay valid.
    let (type_name, event_type, doc, params) = unsafe {
        (
            text(decoder.type_name),
            text(decoder.event_type),
            text(decoder.doc),
            items(decoder.params, decoder.param_count),
        )
    };
    let (type_name, event_type) = (name(type_name)?, name(event_type)?);
    let wrong = |what: &str| format!("its decoder `{type_name}` has {what}");
    if [Event::GAP, Event::RETUNE, Event::CAPTURE].contains(&event_type) {
        return Err(wrong("a type of event that only sources give"));
    }
    let input = sample_kind(decoder.input).or((decoder.input == abi::EVENTS).then_some(Kind::Events));
    let (Some(create), Some(decode), Some(destroy)) = (decoder.create, decoder.decode, decoder.destroy)
    else {
        return Err(wrong("no `create`, `decode` or `destroy`"));
    };
    // The declaration is leaked, just as the plugin's code stays loaded.
    let declared: &'static Declared = Box::leak(Box::new(Declared {
        type_name,
        event_type,
        input: input.ok_or_else(|| wrong("an input of no known kind"))?,
        // SAFETY: as the caller promises.
        params: unsafe { read_params(type_name, params, false) }?,
        factory: Factory { create, destroy, param_count: params.len() },
        decode,
    }));
    Ok(BlockInfo {
        type_name,
        family: "Plugins",
        inputs: Inputs::One,
        page: Page(doc.unwrap_or_default()),
        params: Arc::new(move || declared.params.iter().map(|param| param.info.clone()).collect()),
        required_unless: &[],
        demand: |_, later| Ok(later),
        plan: Arc::new(move |values, planner| plan(declared, values, planner)),
    })
}

fn plan(
    declared: &'static Declared,
    values: &[(String, Value)],
    plan: &mut Planner<'_>,
) -> Result<(), Error> {
    let settings = settings(declared.type_name, &declared.params, values)?;
    let input = plan.mono_input(&[declared.input])?;
    let stream = input.stream.clone();
    let sample_rate = stream.rate.hz();
    // This instance only checks the settings.
    declared.factory.create(sample_rate, &settings)?;
    let transform = Transform::opening(move |_| {
        let (state, _) = declared.factory.create(sample_rate, &settings)?;
        Ok(Hosted { declared, state, stream: stream.clone(), run: Default::default() })
    });
    let transform = match declared.input {
        Kind::Events => transform.reads_events(),
        _ => transform.gives(Kind::Events, 1).flushes_itself().tags_every(1e-3 * sample_rate).cost(4.0),
    };
    plan.finish(
        &input,
        transform.counts(Tally { kind: declared.event_type, singular: "event", plural: "events" }),
    )
}

/// Calls `run` with a view of `event` in the types of the C interface.
fn with_abi_event<T>(event: &Event, run: impl FnOnce(&abi::Event) -> T) -> T {
    let mut texts = [abi::Text::of(""); MAX_TEXTS];
    let mut spare = &mut texts[..];
    let field = |(name, value): (&str, Field<'_>)| {
        let (kind, integer, number, list, text) = match value {
            Field::Integer(value) => (abi::FIELD_INTEGER, value, value as f64, None, None),
            Field::Float(value) => (abi::FIELD_FLOAT, 0, value, None, None),
            Field::Flag(value) => (abi::FIELD_FLAG, value.into(), value.into(), None, None),
            Field::Text(text) => (abi::FIELD_TEXT, 0, 0.0, None, Some(text)),
            Field::List(list) => (abi::FIELD_LIST, 0, 0.0, Some(list), None),
        };
        let filled = spare.iter_mut().zip(list.into_iter().flatten().chain(text));
        let count = filled.map(|(slot, item)| *slot = abi::Text::of(item)).count();
        let own = spare.split_off_mut(..count).unwrap_or_default();
        abi::Field {
            name: abi::Text::of(name),
            kind,
            integer,
            number,
            texts: own.as_ptr(),
            text_count: count,
        }
    };
    let fields: ArrayVec<abi::Field, MAX_FIELDS> = event.values().take(MAX_FIELDS).map(field).collect();
    run(&abi::Event {
        kind: abi::Text::of(event.kind),
        time: event.time,
        bytes: event.bytes.as_ptr(),
        byte_count: event.bytes.len(),
        fields: fields.as_ptr(),
        field_count: fields.len(),
    })
}

/// Copies a plugin's event. A field is left out if its name is not plain, or is taken.
///
/// # Safety
/// All that `given` points to is valid.
unsafe fn copy(given: &abi::Event, kind: &'static str) -> Event {
    // SAFETY: as the caller promises.
    let bytes_of = |text: &abi::Text| unsafe { text.bytes() };
    // SAFETY: as the caller promises.
    let (bytes, fields) =
        unsafe { (items(given.bytes, given.byte_count), items(given.fields, given.field_count)) };
    let mut event = Event::new(kind, given.time);
    event.bytes.extend(bytes.iter().copied().take(MAX_FRAME_BYTES));
    for field in fields {
        let name = str::from_utf8(bytes_of(&field.name)).unwrap_or_default();
        let is_plain = !name.is_empty() && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_');
        if !is_plain || OWN_KEYS.contains(&name) || event.decoded.get(name).is_some() {
            continue;
        }
        // SAFETY: as the caller promises.
        let mut texts = unsafe { items(field.texts, field.text_count) }.iter().map(bytes_of);
        match field.kind {
            abi::FIELD_INTEGER => event.decoded.integer(name, field.integer),
            abi::FIELD_FLOAT => event.decoded.push(name, Field::Float(field.number)),
            abi::FIELD_FLAG => event.decoded.flag(name, field.integer != 0),
            abi::FIELD_TEXT => event.decoded.bytes_as_text(name, texts.next().unwrap_or_default()),
            abi::FIELD_LIST => {
                event.decoded.list(name, texts.map(|item| str::from_utf8(item).unwrap_or("\u{fffd}")))
            }
            _ => {}
        }
    }
    event
}

/// Where the events of one call go.
struct Recipient<'a> {
    kind: &'static str,
    found: &'a mut dyn FnMut(Event),
}

unsafe extern "C" fn emit(host: *mut c_void, given: &abi::Event) {
    // SAFETY: `host` is the recipient that `decode` has lent for this call, and the contract has the event be valid.
    let (found, event) = unsafe {
        let recipient = &mut *host.cast::<Recipient<'_>>();
        (&mut *recipient.found, copy(given, recipient.kind))
    };
    if event.time.is_finite() {
        found(event);
    }
}

struct Hosted {
    declared: &'static Declared,
    state: State,
    stream: Stream,
    /// For each plane, the samples of the run so far.
    run: [ArrayVec<f32, RUN>; 2],
}

impl Hosted {
    /// Decodes the run, whose last sample has the position `at`.
    fn decode_run(&mut self, at: u64, output: &mut Output<'_>) -> Result<(), Error> {
        let planes = self.run.each_ref().map(ArrayVec::as_slice);
        let planes = &planes[..self.declared.input.planes()];
        self.declared.decode(&mut self.state, planes, None, &mut |mut event| {
            event.time += self.stream.time_of(0.0);
            output.emit(at, 0.0, event);
        })?;
        self.run.iter_mut().for_each(ArrayVec::clear);
        Ok(())
    }
}

impl Declared {
    /// Gives an instance either `planes` of one length, or an `event`.
    fn decode(
        &self,
        state: &mut State,
        planes: &[&[f32]],
        event: Option<&abi::Event>,
        found: &mut dyn FnMut(Event),
    ) -> Result<(), Error> {
        assert!(planes.len() == self.input.planes() && event.is_some() == planes.is_empty());
        let pointers: ArrayVec<*const f32, 2> = planes.iter().map(|plane| plane.as_ptr()).collect();
        let length = planes.iter().map(|plane| plane.len()).min().unwrap_or(0);
        let mut recipient = Recipient { kind: self.event_type, found };
        let emitter = abi::Emitter { host: (&raw mut recipient).cast(), emit };
        let mut error = NO_ERROR;
        // SAFETY: the state is alive and ours alone, the input was checked, and the recipient outlives the call.
        let status =
            unsafe { (self.decode)(state.as_ptr(), pointers.as_ptr(), length, event, &emitter, &mut error) };
        if status == 0 { Ok(()) } else { Err(explain(&error)) }
    }
}

impl Processor for Hosted {
    fn process(&mut self, inputs: &[Input<'_>], output: &mut Output<'_>) -> Result<usize, Error> {
        let (input, declared) = (&inputs[0], self.declared);
        if declared.input == Kind::Events {
            for tag in input.tags.clone().filter(|tag| !tag.event.is_about_source()) {
                let found = &mut |event| output.emit(tag.at, tag.offset, event);
                with_abi_event(&tag.event, |event| {
                    declared.decode(&mut self.state, &[], Some(event), found)
                })?;
            }
            return Ok(input.len);
        }
        let mut taken = 0;
        while taken < input.len {
            let count = self.run[0].remaining_capacity().min(input.len - taken);
            for plane in 0..input.planes {
                self.run[plane].extend(input.plane(plane)[taken..][..count].iter().copied());
            }
            taken += count;
            if self.run[0].is_full() {
                self.decode_run(input.position + taken as u64 - 1, output)?;
            }
        }
        Ok(input.len)
    }

    fn finish(&mut self, _duration: f64, output: &mut Output<'_>) -> Result<usize, Error> {
        if !self.run[0].is_empty() {
            self.decode_run(output.position, output)?;
        }
        Ok(0)
    }
}
