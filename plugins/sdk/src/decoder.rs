//! The types with which a block that gives events is written in safe Rust.

use crate::abi;
use crate::block::{Error, Param, Port, Setup};

/// The most fields of an event that a decoder gives, and the most texts in all of them together.
const MAX_FIELDS: usize = 64;
const MAX_TEXTS: usize = 128;

/// A block that gives events. It reads the events of other blocks, or one channel of samples.
///
/// Neither method may allocate, lock or wait.
pub trait Decoder: Sized + Send + 'static {
    /// The block's name, input and parameters.
    const INFO: DecoderInfo;

    /// Makes an instance. The host also calls this to check a graph, so it must have no side effect.
    fn new(setup: &Setup<'_>) -> Result<Self, Error>;

    /// Takes an event, for which it may give none, one or several.
    fn event(&mut self, _event: &Event<'_>, _out: &mut Emitter<'_>) -> Result<(), Error> {
        Ok(())
    }

    /// Takes the planes of the next samples. Times count in seconds from the first sample of the run.
    fn samples(&mut self, _input: &[&[f32]], _out: &mut Emitter<'_>) -> Result<(), Error> {
        Ok(())
    }
}

/// What a decoder declares.
#[derive(Clone, Copy, Debug)]
pub struct DecoderInfo {
    pub(crate) type_name: &'static str,
    pub(crate) event_type: &'static str,
    pub(crate) doc: &'static str,
    pub(crate) input: u32,
    pub(crate) params: &'static [Param],
}

impl DecoderInfo {
    /// A decoder that reads events, and gives events of the type `event_type`.
    pub const fn new(type_name: &'static str, event_type: &'static str, doc: &'static str) -> Self {
        Self { type_name, event_type, doc, input: abi::EVENTS, params: &[] }
    }

    /// Makes it read samples of the port's kind instead.
    pub const fn samples(self, input: Port) -> Self {
        Self { input: input.kind, ..self }
    }

    /// Sets its parameters, of which none may be live.
    pub const fn params(self, params: &'static [Param]) -> Self {
        Self { params, ..self }
    }
}

/// An event from an earlier block.
pub struct Event<'a>(pub(crate) &'a abi::Event);

impl<'a> Event<'a> {
    fn read(&self, text: abi::Text) -> &'a str {
        // SAFETY: the host keeps all that its event points to valid during the call, which `'a` does not outlast.
        str::from_utf8(unsafe { text.bytes() }).unwrap_or_default()
    }

    fn field(&self, name: &str, kinds: &[u32]) -> Option<&'a abi::Field> {
        // SAFETY: as in `read`.
        let fields = unsafe { abi::items(self.0.fields, self.0.field_count) };
        fields.iter().find(|field| self.read(field.name) == name && kinds.contains(&field.kind))
    }

    /// Its type, such as `"frame"`.
    pub fn kind(&self) -> &'a str {
        self.read(self.0.kind)
    }

    /// Seconds on the source's time axis.
    pub fn time(&self) -> f64 {
        self.0.time
    }

    /// The bytes of a frame.
    pub fn bytes(&self) -> &'a [u8] {
        // SAFETY: as in `read`.
        unsafe { abi::items(self.0.bytes, self.0.byte_count) }
    }

    /// A field that is a whole number.
    pub fn integer(&self, name: &str) -> Option<i64> {
        self.field(name, &[abi::FIELD_INTEGER]).map(|field| field.integer)
    }

    /// A field that is any number.
    pub fn number(&self, name: &str) -> Option<f64> {
        self.field(name, &[abi::FIELD_INTEGER, abi::FIELD_FLOAT]).map(|field| field.number)
    }

    /// A field that is true or false.
    pub fn flag(&self, name: &str) -> Option<bool> {
        self.field(name, &[abi::FIELD_FLAG]).map(|field| field.integer != 0)
    }

    /// A field that is a text, or the first item of a list.
    pub fn text(&self, name: &str) -> Option<&'a str> {
        self.texts(name).next()
    }

    /// The items of a field that is a list. A text counts as a list of one.
    pub fn texts(&self, name: &str) -> impl Iterator<Item = &'a str> {
        let field = self.field(name, &[abi::FIELD_TEXT, abi::FIELD_LIST]);
        // SAFETY: as in `read`.
        let texts = field.map_or(&[][..], |field| unsafe { abi::items(field.texts, field.text_count) });
        texts.iter().map(|&text| self.read(text))
    }
}

/// The value of a field that a decoder gives.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
#[allow(missing_docs)]
pub enum Value<'a> {
    Integer(i64),
    Float(f64),
    Flag(bool),
    Text(&'a str),
    List(&'a [&'a str]),
}

/// Takes a decoder's events.
pub struct Emitter<'a>(pub(crate) &'a abi::Emitter);

impl Emitter<'_> {
    /// Gives an event. The host keeps 2,048 `bytes` and about 700 bytes of `fields`, of which there may be 64.
    pub fn emit(&mut self, time: f64, bytes: &[u8], fields: &[(&str, Value<'_>)]) {
        let empty = abi::Text::of("");
        let blank = abi::Field {
            name: empty,
            kind: 0,
            integer: 0,
            number: 0.0,
            texts: std::ptr::null(),
            text_count: 0,
        };
        let (mut described, mut texts) = ([blank; MAX_FIELDS], [empty; MAX_TEXTS]);
        let mut spare = &mut texts[..];
        for (field, (name, value)) in described.iter_mut().zip(fields) {
            let (kind, integer, number, items) = match value {
                Value::Integer(value) => (abi::FIELD_INTEGER, *value, 0.0, &[][..]),
                Value::Float(value) => (abi::FIELD_FLOAT, 0, *value, &[][..]),
                Value::Flag(value) => (abi::FIELD_FLAG, (*value).into(), 0.0, &[][..]),
                Value::Text(text) => (abi::FIELD_TEXT, 0, 0.0, std::slice::from_ref(text)),
                Value::List(items) => (abi::FIELD_LIST, 0, 0.0, *items),
            };
            let own = spare.split_off_mut(..items.len().min(spare.len())).unwrap_or_default();
            own.iter_mut().zip(items).for_each(|(text, item)| *text = abi::Text::of(item));
            *field = abi::Field {
                name: abi::Text::of(name),
                kind,
                integer,
                number,
                texts: own.as_ptr(),
                text_count: own.len(),
            };
        }
        let event = abi::Event {
            kind: empty,
            time,
            bytes: bytes.as_ptr(),
            byte_count: bytes.len(),
            fields: described.as_ptr(),
            field_count: fields.len().min(MAX_FIELDS),
        };
        // SAFETY: the emitter is the host's for this call, and all that the event points to outlives the call.
        unsafe { (self.0.emit)(self.0.host, &event) };
    }
}
