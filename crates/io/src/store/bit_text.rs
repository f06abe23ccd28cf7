//! Bits as lines of binary or hexadecimal digits.

use std::io;

use super::Store;

const DIGITS_PER_LINE: usize = 64;

/// Takes a byte for each bit.
pub struct BitText {
    store: Box<dyn Store>,
    bits_per_digit: usize,
    /// The count of bits so far, and the value of those in the next digit.
    count: usize,
    digit: u8,
    text: Vec<u8>,
}

impl BitText {
    /// A digit has 1 or 4 bits, of which the first is the highest.
    pub fn new(store: Box<dyn Store>, bits_per_digit: usize) -> Self {
        Self { store, bits_per_digit, count: 0, digit: 0, text: Vec::new() }
    }
}

impl Store for BitText {
    fn is_stream(&self) -> bool {
        self.store.is_stream()
    }

    fn begin(&mut self) -> io::Result<()> {
        self.store.begin()
    }

    fn write(&mut self, bits: &[u8]) -> io::Result<()> {
        self.text.clear();
        for &bit in bits {
            self.digit = self.digit << 1 | u8::from(bit != 0);
            self.count += 1;
            if self.count.is_multiple_of(self.bits_per_digit) {
                self.text.push(b"0123456789abcdef"[usize::from(std::mem::take(&mut self.digit))]);
            }
            if self.count.is_multiple_of(DIGITS_PER_LINE * self.bits_per_digit) {
                self.text.push(b'\n');
            }
        }
        self.store.write(&self.text)
    }

    fn rest(&mut self) -> io::Result<()> {
        self.store.rest()
    }

    /// Zeros fill the last digit.
    fn finish(&mut self) -> io::Result<()> {
        self.write(&[0; 4][..self.count.next_multiple_of(self.bits_per_digit) - self.count])?;
        if !self.count.is_multiple_of(DIGITS_PER_LINE * self.bits_per_digit) {
            self.store.write(b"\n")?;
        }
        self.store.finish()
    }
}
