//! The information of an APRS frame, by the APRS Protocol Reference 1.0.1. What does not parse gives no fields.

mod mic_e;
mod position;
mod text;
mod weather;

use crate::Fields;
use position::Report;

/// The characters of a time stamp, and of the name of an object or an addressee.
const TIME: usize = 7;
const NAME: usize = 9;

/// `destination` is the call sign to which the frame is addressed, where Mic-E has half of its report.
pub fn describe(destination: [u8; 6], info: &[u8], fields: &mut Fields) -> Option<()> {
    let (kind, body) = info.trim_ascii_end().split_first()?;
    match kind {
        b'!' | b'=' => Report::read(body)?.describe(fields),
        b'/' | b'@' => Report::read(body.get(TIME..)?)?.describe(fields),
        // Trailing spaces may be Mic-E's data.
        b'`' | b'\'' => mic_e::read(destination, &info[1..])?.describe(fields),
        b';' => {
            let (name, rest) = body.split_at_checked(NAME)?;
            named(name, rest.first()?, rest.get(1 + TIME..)?, fields)?;
        }
        b')' => {
            let (name, rest) =
                body.split_at(body.iter().take(NAME + 1).position(|byte| b"!_".contains(byte))?);
            named(name, rest.first()?, &rest[1..], fields)?;
        }
        b':' => message(body, fields)?,
        b'>' => fields.bytes_as_text("status", body),
        b'_' => {
            let (_date, readings) = body.split_at_checked(8)?;
            weather::describe(readings, fields);
        }
        _ => {}
    }
    Some(())
}

/// An object or an item. The `state` `_` withdraws it.
fn named(name: &[u8], state: &u8, report: &[u8], fields: &mut Fields) -> Option<()> {
    let report = Report::read(report)?;
    fields.bytes_as_text("name", name.trim_ascii_end());
    fields.flag("alive", *state != b'_');
    report.describe(fields);
    Some(())
}

fn message(body: &[u8], fields: &mut Fields) -> Option<()> {
    let (addressee, rest) = body.split_at_checked(NAME)?;
    let mut parts = rest.strip_prefix(b":")?.splitn(2, |&byte| byte == b'{');
    fields.bytes_as_text("addressee", addressee.trim_ascii_end());
    fields.bytes_as_text("message", parts.next()?);
    if let Some(id) = parts.next() {
        fields.bytes_as_text("message_id", id);
    }
    Some(())
}
