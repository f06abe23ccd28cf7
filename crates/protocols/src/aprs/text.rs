//! Numbers as APRS writes them.

/// Reads digits, which may follow a minus sign.
pub fn decimal(text: &[u8]) -> Option<i32> {
    str::from_utf8(text).ok()?.parse().ok()
}

/// Reads up to four digits, each of which is its character less 33.
pub fn base_91(text: &[u8]) -> Option<i32> {
    text.iter()
        .try_fold(0, |number, &byte| (33..124).contains(&byte).then(|| 91 * number + i32::from(byte) - 33))
}
