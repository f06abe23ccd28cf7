//! GNU Radio's serialised values, as far as the headers of its files use them.

use std::collections::HashMap;

const TRUE: u8 = 0;
const FALSE: u8 = 1;
const SYMBOL: u8 = 2;
const INT32: u8 = 3;
const DOUBLE: u8 = 4;
const COMPLEX: u8 = 5;
const NULL: u8 = 6;
pub const PAIR: u8 = 7;
pub const DICTIONARY: u8 = 9;
const UINT64: u8 = 11;
const TUPLE: u8 = 12;
const INT64: u8 = 13;

/// The most tuples that may lie within each other.
const MAX_DEPTH: u32 = 4;

fn take<const N: usize>(bytes: &mut &[u8]) -> Option<[u8; N]> {
    bytes.split_off(..N)?.try_into().ok()
}

fn symbol<'a>(bytes: &mut &'a [u8]) -> Option<&'a [u8]> {
    let length = u16::from_be_bytes(take(bytes)?);
    bytes.split_off(..length.into())
}

/// Reads one value, and appends the numbers in it. A truth value counts as 0 or 1.
fn value(bytes: &mut &[u8], numbers: &mut Vec<f64>, depth: u32) -> Option<()> {
    match take(bytes)? {
        [TRUE] => numbers.push(1.0),
        [FALSE] => numbers.push(0.0),
        [INT32] => numbers.push(i32::from_be_bytes(take(bytes)?).into()),
        [INT64] => numbers.push(i64::from_be_bytes(take(bytes)?) as f64),
        [UINT64] => numbers.push(u64::from_be_bytes(take(bytes)?) as f64),
        [DOUBLE] => numbers.push(f64::from_be_bytes(take(bytes)?)),
        [COMPLEX] => _ = take::<16>(bytes)?,
        [SYMBOL] => _ = symbol(bytes)?,
        [NULL] => {}
        [TUPLE] if depth < MAX_DEPTH => {
            for _ in 0..u32::from_be_bytes(take(bytes)?) {
                value(bytes, numbers, depth + 1)?;
            }
        }
        _ => return None,
    }
    Some(())
}

/// The numbers under each key of a dictionary.
pub type Dictionary<'a> = HashMap<&'a [u8], Vec<f64>>;

/// Reads a dictionary up to its end, or up to a value of a type that is not known here.
pub fn dictionary(mut bytes: &[u8]) -> Dictionary<'_> {
    let entry = || {
        let [DICTIONARY | PAIR, PAIR, SYMBOL] = take(&mut bytes)? else { return None };
        let key = symbol(&mut bytes)?;
        let mut numbers = Vec::new();
        value(&mut bytes, &mut numbers, 0)?;
        Some((key, numbers))
    };
    std::iter::from_fn(entry).collect()
}
