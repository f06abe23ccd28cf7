//! Named values in a fixed arena, so that an event can carry them without the heap.

use std::fmt::{self, Write};

use arrayvec::{ArrayString, ArrayVec};

/// The bytes for all names and values. A text that does not fit is cut, and any other value is left out.
const CAPACITY: usize = 768;

/// Ends a name, a text and an item of a list. UTF-8 never uses these bytes.
const END: u8 = 0xff;
const NEXT_ITEM: u8 = 0xfe;

const INTEGER: u8 = 0;
const FLOAT: u8 = 1;
const FLAG: u8 = 2;
const TEXT: u8 = 3;
const LIST: u8 = 4;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Value<'a> {
    Integer(i64),
    Float(f64),
    Flag(bool),
    Text(&'a str),
    List(Texts<'a>),
}

/// The texts of a list.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Texts<'a>(&'a [u8]);

impl<'a> Iterator for Texts<'a> {
    type Item = &'a str;

    fn next(&mut self) -> Option<&'a str> {
        str::from_utf8(take_until(&mut self.0, NEXT_ITEM)?).ok()
    }
}

fn take_until<'a>(bytes: &mut &'a [u8], mark: u8) -> Option<&'a [u8]> {
    let (taken, rest) = bytes.split_at(bytes.iter().position(|&byte| byte == mark)?);
    *bytes = &rest[1..];
    Some(taken)
}

fn take_word(bytes: &mut &[u8]) -> Option<[u8; 8]> {
    bytes.split_off(..8)?.try_into().ok()
}

/// Whether a terminal would act on a character that JSON does not escape.
fn is_unsafe(c: char) -> bool {
    matches!(c, '\u{7f}'..='\u{9f}' | '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// Named values, in the order in which they were added. Each is stored as its name, its type and its value.
#[derive(Clone, Default, Hash, PartialEq)]
pub struct Fields(ArrayVec<u8, CAPACITY>);

impl Fields {
    pub fn iter(&self) -> impl Iterator<Item = (&str, Value<'_>)> {
        let mut rest = &self.0[..];
        std::iter::from_fn(move || {
            let name = str::from_utf8(take_until(&mut rest, END)?).ok()?;
            let value = match *rest.split_off_first()? {
                INTEGER => Value::Integer(i64::from_le_bytes(take_word(&mut rest)?)),
                FLOAT => Value::Float(f64::from_le_bytes(take_word(&mut rest)?)),
                FLAG => Value::Flag(*rest.split_off_first()? != 0),
                TEXT => Value::Text(str::from_utf8(take_until(&mut rest, END)?).ok()?),
                _ => Value::List(Texts(take_until(&mut rest, END)?)),
            };
            Some((name, value))
        })
    }

    pub fn get(&self, name: &str) -> Option<Value<'_>> {
        self.iter().find(|(known, _)| *known == name).map(|(_, value)| value)
    }

    /// The number of that name, whether it is whole or not.
    pub fn number(&self, name: &str) -> Option<f64> {
        match self.get(name)? {
            Value::Integer(value) => Some(value as f64),
            Value::Float(value) => Some(value),
            _ => None,
        }
    }

    pub fn text_of(&self, name: &str) -> Option<&str> {
        if let Value::Text(text) = self.get(name)? { Some(text) } else { None }
    }

    /// Adds a value as it is. A float that is not finite is left out, because JSON has none.
    pub fn push(&mut self, name: &str, value: Value<'_>) {
        match value {
            Value::Integer(value) => self.integer(name, value),
            Value::Float(value) if value.is_finite() => {
                self.begin(name, FLOAT, &value.to_le_bytes(), 0);
            }
            Value::Float(_) => {}
            Value::Flag(value) => self.flag(name, value),
            Value::Text(text) => self.text(name, text.chars()),
            Value::List(texts) => self.list(name, texts),
        }
    }

    /// Adds a name and the start of its value, if those fit with `spare` bytes after them.
    fn begin(&mut self, name: &str, code: u8, value: &[u8], spare: usize) -> bool {
        let fits = name.len() + 2 + value.len() + spare <= self.0.remaining_capacity();
        if fits {
            self.0.extend(name.bytes().chain([END, code]).chain(value.iter().copied()));
        }
        fits
    }

    pub fn integer(&mut self, name: &str, value: impl Into<i64>) {
        self.begin(name, INTEGER, &value.into().to_le_bytes(), 0);
    }

    /// The value is rounded to `decimals`, which should be what the sender's resolution needs.
    pub fn float(&mut self, name: &str, value: f64, decimals: i32) {
        let scale = 10f64.powi(decimals);
        // Adding zero turns −0 into 0.
        self.push(name, Value::Float((value * scale).round() / scale + 0.0));
    }

    pub fn flag(&mut self, name: &str, value: bool) {
        self.begin(name, FLAG, &[value.into()], 0);
    }

    /// Adds as many characters as leave `spare` bytes.
    fn characters(&mut self, text: impl IntoIterator<Item = char>, spare: usize) {
        for c in text.into_iter().map(|c| if is_unsafe(c) { char::REPLACEMENT_CHARACTER } else { c }) {
            if c.len_utf8() + spare > self.0.remaining_capacity() {
                break;
            }
            self.0.extend(c.encode_utf8(&mut [0; 4]).bytes());
        }
    }

    pub fn text(&mut self, name: &str, text: impl IntoIterator<Item = char>) {
        if self.begin(name, TEXT, &[], 1) {
            self.characters(text, 1);
            self.0.push(END);
        }
    }

    /// Adds bytes off the air as text. What is not UTF-8 becomes U+FFFD.
    pub fn bytes_as_text(&mut self, name: &str, bytes: &[u8]) {
        let mark = |invalid: &[u8]| (!invalid.is_empty()).then_some(char::REPLACEMENT_CHARACTER);
        self.text(
            name,
            bytes.utf8_chunks().flat_map(|chunk| chunk.valid().chars().chain(mark(chunk.invalid()))),
        );
    }

    /// Adds a short text, such as a number in hex.
    pub fn formatted(&mut self, name: &str, text: fmt::Arguments<'_>) {
        let mut short = ArrayString::<32>::new();
        if short.write_fmt(text).is_ok() {
            self.text(name, short.chars());
        }
    }

    pub fn list<T: AsRef<str>>(&mut self, name: &str, items: impl IntoIterator<Item = T>) {
        if !self.begin(name, LIST, &[], 1) {
            return;
        }
        for item in items {
            if self.0.remaining_capacity() >= 2 {
                self.characters(item.as_ref().chars(), 2);
                self.0.push(NEXT_ITEM);
            }
        }
        self.0.push(END);
    }

    /// Adds a place on Earth, in degrees.
    pub fn position(&mut self, latitude: f64, longitude: f64) {
        self.float("latitude", latitude, 6);
        self.float("longitude", longitude, 6);
    }
}

impl fmt::Debug for Fields {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_map().entries(self.iter()).finish()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_type_comes_back_and_a_full_arena_cuts_only_the_last() {
        let mut fields = Fields::default();
        fields.integer("count", -1);
        fields.float("level", -0.004, 2);
        fields.flag("ok", true);
        fields.list("path", ["A", "", "é"]);
        fields.bytes_as_text("info", b"a\xc2\x9b\xffb");
        fields.text("long", std::iter::repeat('é'));
        fields.integer("late", 1);
        let values: Vec<_> = fields.iter().map(|(_, value)| value).collect();
        let [a, b, c, Value::List(path), info, Value::Text(long)] = values[..] else { panic!("{fields:?}") };
        assert_eq!([a, b, c], [Value::Integer(-1), Value::Float(0.0), Value::Flag(true)]);
        assert!(path.eq(["A", "", "é"]) && info == Value::Text("a\u{fffd}\u{fffd}b") && long.len() > 600);
    }
}
