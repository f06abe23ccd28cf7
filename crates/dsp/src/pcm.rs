//! Converts between planes of floats and interleaved bytes.

use audio_codec_algorithms::{decode_alaw, decode_ulaw, encode_alaw, encode_ulaw};
use fearless_simd::prelude::*;

use crate::shuffle::{deinterleave, interleave};
use crate::simd::vectorize;
use crate::{Isa, Pair};

/// How one value is stored.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Encoding {
    /// One byte per bit, 0 or 1.
    Bit,
    /// (x − 128) / 128
    U8,
    /// (x − 127.5) / 128, as an RTL-SDR gives it.
    U8Centred,
    S8,
    U16,
    S16,
    S24,
    U32,
    S32,
    S40,
    S48,
    S56,
    S64,
    F32,
    F64,
    /// x / 2¹¹ in 16 bits, as a bladeRF gives it.
    S16Q11,
    /// x / 2²³ in 32 bits, as SDRangel writes it.
    S32Q23,
    /// The companded bytes of ITU-T G.711.
    MuLaw,
    ALaw,
}

/// Counts of the values that encoding had to alter.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct ClipCounts {
    /// Values beyond full scale, which were saturated.
    pub clipped: u64,
    /// Infinite values and NaNs, which were replaced by zero.
    pub non_finite: u64,
}

/// The planes to decode into or encode from: `count` of them, `stride` values apart.
#[derive(Clone, Copy, Debug)]
pub struct SampleLayout {
    pub count: usize,
    pub stride: usize,
}

/// The number of two-plane frames that are converted at once, in a buffer that stays in the L1 cache.
const PIECE: usize = 512;

/// A buffer of interleaved frames. It starts on a cache line, so that no vector straddles two lines.
#[repr(align(64))]
struct Pairs([f32; 2 * PIECE]);

/// The full scale of a signed 24-bit integer.
const FULL_24: f32 = (1 << 23) as f32;

/// The full scale of a signed 32-bit integer.
const FULL_32: f32 = (1u64 << 31) as f32;

/// The levels of `U8Centred` lie midway between those of the other 8-bit encodings. This share of a step sends
/// every tie the same way, because rounding ties to even would merge the levels in pairs.
const TIE_BREAK: f32 = 1.0 / 16_384.0;

impl Encoding {
    /// The size of one value, in bytes.
    pub fn bytes(self) -> usize {
        match self {
            Self::Bit | Self::U8 | Self::U8Centred | Self::S8 | Self::MuLaw | Self::ALaw => 1,
            Self::U16 | Self::S16 | Self::S16Q11 => 2,
            Self::S24 => 3,
            Self::U32 | Self::S32 | Self::S32Q23 | Self::F32 => 4,
            Self::S40 => 5,
            Self::S48 => 6,
            Self::S56 => 7,
            Self::S64 | Self::F64 => 8,
        }
    }

    /// The count of bits that span full scale, if the steps are even.
    pub fn depth(self) -> Option<u32> {
        match self {
            Self::Bit | Self::F32 | Self::F64 | Self::MuLaw | Self::ALaw => None,
            Self::S16Q11 => Some(12),
            Self::S32Q23 => Some(24),
            _ => Some(8 * self.bytes() as u32),
        }
    }

    /// Decodes the whole little-endian frames in `bytes`, and returns the count of non-finite values.
    pub fn decode(self, isa: Isa, bytes: &[u8], planes: &mut [f32], layout: SampleLayout) -> u64 {
        let job = Decode { isa, bytes, planes, layout };
        match self {
            Self::Bit => job.run(|[b]| f32::from(b & 1)),
            Self::U8 => job.run_bytes(0, 1.0),
            Self::U8Centred => job.run_bytes(0, 127.5 / 128.0),
            Self::S8 => job.run_bytes(0x80, 1.0),
            Self::U16 => job.run(|b| (f32::from(u16::from_le_bytes(b)) - 32_768.0) / 32_768.0),
            Self::S16 => job.run(|b| f32::from(i16::from_le_bytes(b)) / 32_768.0),
            Self::S24 => job.run(read_wide::<3>),
            Self::U32 => job.run(|b| (i32::from_le_bytes(b) ^ i32::MIN) as f32 / FULL_32),
            Self::S32 => job.run(|b| i32::from_le_bytes(b) as f32 / FULL_32),
            Self::S40 => job.run(read_wide::<5>),
            Self::S48 => job.run(read_wide::<6>),
            Self::S56 => job.run(read_wide::<7>),
            Self::S64 => job.run(read_wide::<8>),
            Self::S16Q11 => job.run(|b| f32::from(i16::from_le_bytes(b)) / 2048.0),
            Self::S32Q23 => job.run(|b| i32::from_le_bytes(b) as f32 / FULL_24),
            Self::MuLaw => job.run(|[b]| f32::from(decode_ulaw(b)) / 32_768.0),
            Self::ALaw => job.run(|[b]| f32::from(decode_alaw(b)) / 32_768.0),
            Self::F32 => return job.run_checked(f32::from_le_bytes),
            Self::F64 => return job.run_checked(|b| f64::from_le_bytes(b) as f32),
        };
        0
    }

    /// Fills `bytes` with whole little-endian frames, rounding and saturating.
    pub fn encode(self, isa: Isa, planes: &[f32], layout: SampleLayout, bytes: &mut [u8]) -> ClipCounts {
        let limit = if matches!(self, Self::F32 | Self::F64) { f32::MAX } else { 1.0 };
        // Complex floats need no conversion, so they skip the buffer unless a value is not finite.
        if self == Self::F32 && layout.count == 2 && cfg!(target_endian = "little") {
            let peak =
                vectorize!(isa, simd => write_float_pairs(simd, planes.split_at(layout.stride), bytes));
            if peak <= limit.to_bits() {
                return ClipCounts::default();
            }
        }
        let job = Encode { isa, planes, layout, bytes, limit };
        match self {
            Self::Bit => job.run(|x| [u8::from(x > 0.5)]),
            Self::U8 => job.run(|x| [quantize_narrow(x * 128.0 - TIE_BREAK, -128.0, 127.0) as u8 ^ 0x80]),
            Self::U8Centred => {
                job.run(|x| [quantize_narrow(x * 128.0 + (127.5 + TIE_BREAK), 0.0, 255.0) as u8])
            }
            Self::S8 => job.run(|x| [quantize_narrow(x * 128.0 - TIE_BREAK, -128.0, 127.0) as u8]),
            Self::U16 => {
                job.run(|x| (quantize_narrow(x * 32_768.0, -32_768.0, 32_767.0) ^ 0x8000).to_le_bytes())
            }
            Self::S16 => job.run(|x| quantize_narrow(x * 32_768.0, -32_768.0, 32_767.0).to_le_bytes()),
            Self::S24 => job.run(write_wide::<3>),
            Self::U32 => job.run(|x| (quantize(x, 32) as i32 ^ i32::MIN).to_le_bytes()),
            Self::S32 => job.run(|x| (quantize(x, 32) as i32).to_le_bytes()),
            Self::S40 => job.run(write_wide::<5>),
            Self::S48 => job.run(write_wide::<6>),
            Self::S56 => job.run(write_wide::<7>),
            Self::S64 => job.run(write_wide::<8>),
            Self::S16Q11 => job.run(|x| quantize_narrow(x * 2048.0, -2048.0, 2047.0).to_le_bytes()),
            Self::S32Q23 => {
                job.run(|x| (quantize(x, 24) as i32).clamp(-1 << 23, (1 << 23) - 1).to_le_bytes())
            }
            Self::MuLaw => job.run(|x| [encode_ulaw(quantize(x, 16) as i16)]),
            Self::ALaw => job.run(|x| [encode_alaw(quantize(x, 16) as i16)]),
            Self::F32 => job.run(f32::to_le_bytes),
            Self::F64 => job.run(|x| f64::from(x).to_le_bytes()),
        }
    }
}

/// Scales `x` to a signed integer of `bits` bits and rounds it. The caller's cast does the saturating.
#[inline(always)]
fn quantize(x: f32, bits: usize) -> f64 {
    (f64::from(x) * (1u64 << (bits - 1)) as f64).round_ties_even()
}

/// The nearest integer from `min` to `max`, in two's complement. A saturating cast would not vectorise.
#[inline(always)]
fn quantize_narrow(x: f32, min: f32, max: f32) -> u16 {
    // Adding 1.5 · 2²³ makes the mantissa's last bit worth 1, so the sum's low bits are the rounded integer.
    const UNIT_MANTISSA: f32 = (3 << 22) as f32;
    (x.clamp(min, max) + UNIT_MANTISSA).to_bits() as u16
}

/// Decodes a signed little-endian integer of `N` bytes.
#[inline(always)]
fn read_wide<const N: usize>(bytes: [u8; N]) -> f32 {
    let mut word = [0; 8];
    word[8 - N..].copy_from_slice(&bytes);
    i64::from_le_bytes(word) as f32 / (1u64 << 63) as f32
}

/// Encodes `x` as a signed little-endian integer of `N` bytes, saturating.
#[inline(always)]
fn write_wide<const N: usize>(x: f32) -> [u8; N] {
    let word =
        (quantize(x, 8 * N) as i64).clamp(i64::MIN >> (64 - 8 * N), i64::MAX >> (64 - 8 * N)).to_le_bytes();
    std::array::from_fn(|k| word[k])
}

/// Counts the values that pass `test`. The loop has no branch, so that it vectorises.
fn count_where(isa: Isa, values: &[f32], test: impl Fn(f32) -> bool) -> u64 {
    vectorize!(isa, _ => {
        let mut count = 0u32;
        for &value in values {
            count += u32::from(test(value));
        }
        count.into()
    })
}

#[inline(always)]
fn finite_or_zero(value: f32) -> f32 {
    if value.is_finite() { value } else { 0.0 }
}

fn read_plane<const N: usize>(isa: Isa, words: &[[u8; N]], y: &mut [f32], value: impl Fn([u8; N]) -> f32) {
    vectorize!(isa, _ => for (y, &word) in y.iter_mut().zip(words) {
        *y = value(word);
    });
}

/// Encodes `x` into `words`, and returns the bits of the largest magnitude. As bits, NaN is above infinity.
fn write_plane<const N: usize>(
    isa: Isa,
    x: &[f32],
    words: &mut [[u8; N]],
    word: impl Fn(f32) -> [u8; N],
) -> u32 {
    vectorize!(isa, _ => {
        let mut peak = 0;
        for (y, &x) in words.iter_mut().zip(x) {
            *y = word(x);
            peak = peak.max(x.abs().to_bits());
        }
        peak
    })
}

/// Interleaves two planes as `f32` with no conversion, so the machine must be little-endian.
/// Returns the bits of the largest magnitude, as [`write_plane`] does.
#[inline(always)]
fn write_float_pairs<S: Simd>(simd: S, (left, right): Pair<'_>, bytes: &mut [u8]) -> u32 {
    let lanes = S::f32s::LEN;
    let whole = bytes.len() / (8 * lanes) * lanes;
    let (body, tail) = bytes.split_at_mut(8 * whole);
    let mut peaks = S::u32s::splat(simd, 0);
    let vectors = left.chunks_exact(lanes).zip(right.chunks_exact(lanes));
    for (frames, (left, right)) in body.chunks_exact_mut(8 * lanes).zip(vectors) {
        let (low, high) = S::f32s::from_slice(simd, left).interleave(S::f32s::from_slice(simd, right));
        low.to_bytes().store_slice(&mut frames[..4 * lanes]);
        high.to_bytes().store_slice(&mut frames[4 * lanes..]);
        peaks = peaks.max(low.abs().bitcast::<S::u32s>().max(high.abs().bitcast::<S::u32s>()));
    }
    let mut peak = peaks.reduce_max();
    for (index, word) in tail.as_chunks_mut().0.iter_mut().enumerate() {
        let value = [left, right][index % 2][whole + index / 2];
        *word = value.to_le_bytes();
        peak = peak.max(value.abs().to_bits());
    }
    peak
}

/// The arguments of one call to [`Encoding::decode`].
struct Decode<'a> {
    isa: Isa,
    bytes: &'a [u8],
    planes: &'a mut [f32],
    layout: SampleLayout,
}

impl<'a> Decode<'a> {
    /// Converts each word of `N` bytes with `value`, and returns the planes.
    fn run<const N: usize>(self, value: impl Fn([u8; N]) -> f32) -> &'a mut [f32] {
        let Self { isa, planes, layout: SampleLayout { count, stride }, .. } = self;
        let words = self.bytes.as_chunks::<N>().0;
        match count {
            1 => read_plane(isa, words, planes, &value),
            2 => {
                let (left, right) = planes.split_at_mut(stride);
                let mut buffer = Pairs([0.0; 2 * PIECE]);
                for (index, words) in words[..words.len() / 2 * 2].chunks(2 * PIECE).enumerate() {
                    let pairs = &mut buffer.0[..words.len()];
                    read_plane(isa, words, pairs, &value);
                    deinterleave(isa, pairs, (&mut left[index * PIECE..], &mut right[index * PIECE..]));
                }
            }
            _ => {
                for (n, frame) in words.chunks_exact(count).enumerate() {
                    for (plane, &word) in frame.iter().enumerate() {
                        planes[plane * stride + n] = value(word);
                    }
                }
            }
        }
        planes
    }

    /// Decodes 8-bit values. A byte b stands for (b ^ `flip`) / 128 − `offset`.
    fn run_bytes(self, flip: u8, offset: f32) -> &'a mut [f32] {
        if self.layout.count != 2 {
            return self.run(|[b]| f32::from(b ^ flip) / 128.0 - offset);
        }
        // Radios give pairs of bytes, so this case has a fast path. A step of the low byte is worth 1/128 in
        // the mantissa of 2¹⁶, and so is a step of the high byte in that of 2⁸. So neither needs a shift.
        let flip = u32::from(flip);
        let (left, right) = self.planes.split_at_mut(self.layout.stride);
        let low = 65_536f32.to_bits() | flip;
        let high = 256f32.to_bits() | flip << 8;
        let pairs = left.iter_mut().zip(right).zip(self.bytes.as_chunks().0);
        vectorize!(self.isa, _ => for ((left, right), &pair) in pairs {
            let pair = u32::from(u16::from_le_bytes(pair));
            *left = f32::from_bits(pair & 0xff ^ low) - 65_536.0 - offset;
            *right = f32::from_bits(pair & 0xff00 ^ high) - (256.0 + offset);
        });
        self.planes
    }

    /// Decodes floats, replaces the non-finite values with zero, and returns their count.
    fn run_checked<const N: usize>(self, value: impl Fn([u8; N]) -> f32) -> u64 {
        let isa = self.isa;
        let layout = self.layout;
        let frames = self.bytes.len() / (N * self.layout.count);
        let planes = self.run(value);
        let zero_non_finite = |plane: usize| {
            let plane = &mut planes[plane * layout.stride..][..frames];
            let non_finite = count_where(isa, plane, |x| !x.is_finite());
            if non_finite > 0 {
                for x in plane {
                    *x = finite_or_zero(*x);
                }
            }
            non_finite
        };
        (0..layout.count).map(zero_non_finite).sum()
    }
}

/// The arguments of one call to [`Encoding::encode`].
struct Encode<'a> {
    isa: Isa,
    planes: &'a [f32],
    layout: SampleLayout,
    bytes: &'a mut [u8],
    /// A larger magnitude counts as clipped.
    limit: f32,
}

impl Encode<'_> {
    /// Converts each value to `N` bytes with `word`, and counts the values that were clipped or not finite.
    fn run<const N: usize>(mut self, word: impl Fn(f32) -> [u8; N]) -> ClipCounts {
        let mut counts = ClipCounts::default();
        // Clipped and non-finite values are rare, so the first pass writes and only notes the peak.
        if self.write(&word) <= self.limit.to_bits() {
            return counts;
        }
        let Self { isa, planes, layout, limit, .. } = self;
        let frames = self.bytes.len() / (N * layout.count);
        for plane in (0..layout.count).map(|plane| &planes[plane * layout.stride..][..frames]) {
            counts.clipped += count_where(isa, plane, |x| x.is_finite() & (x.abs() > limit));
            counts.non_finite += count_where(isa, plane, |x| !x.is_finite());
        }
        if counts.non_finite > 0 {
            self.write_each(|x| word(finite_or_zero(x)));
        }
        counts
    }

    /// Returns the bits of the largest magnitude, as [`write_plane`] does.
    fn write<const N: usize>(&mut self, word: impl Fn(f32) -> [u8; N]) -> u32 {
        let planes = self.planes;
        let SampleLayout { count, stride } = self.layout;
        let words = self.bytes.as_chunks_mut::<N>().0;
        match count {
            1 => write_plane(self.isa, planes, words, word),
            2 => {
                let (left, right) = planes.split_at(stride);
                let mut buffer = Pairs([0.0; 2 * PIECE]);
                let mut peak = 0;
                for (index, words) in words.chunks_mut(2 * PIECE).enumerate() {
                    let pairs = &mut buffer.0[..words.len()];
                    interleave(self.isa, (&left[index * PIECE..], &right[index * PIECE..]), pairs);
                    peak = peak.max(write_plane(self.isa, pairs, words, &word));
                }
                peak
            }
            _ => self.write_each(word),
        }
    }

    /// Encodes any number of planes, value by value. Returns the bits of the largest magnitude.
    fn write_each<const N: usize>(&mut self, word: impl Fn(f32) -> [u8; N]) -> u32 {
        let SampleLayout { count, stride } = self.layout;
        let mut peak = 0;
        for (n, frame) in self.bytes.as_chunks_mut::<N>().0.chunks_exact_mut(count).enumerate() {
            for (plane, y) in frame.iter_mut().enumerate() {
                let x = self.planes[plane * stride + n];
                *y = word(x);
                peak = peak.max(x.abs().to_bits());
            }
        }
        peak
    }
}

#[cfg(test)]
mod tests {
    use super::Encoding::*;
    use super::*;
    use crate::testing::noise;

    #[test]
    fn scales_are_the_documented_ones() {
        let cases: [(Encoding, &[u8], f32); 8] = [
            (U8, &[0], -1.0),
            (U8Centred, &[255], 127.5 / 128.0),
            (S8, &[0xc0], -0.5),
            (S16, &[0, 0x40], 0.5),
            (U16, &[0, 0x40], -0.5),
            (S24, &[0, 0, 0xc0], -0.5),
            (S32, &[0, 0, 0, 0x20], 0.25),
            (U32, &[0, 0, 0, 0xa0], 0.25),
        ];
        for (encoding, bytes, want) in cases {
            let mut got = [0.0];
            encoding.decode(Isa::Plain, bytes, &mut got, SampleLayout { count: 1, stride: 1 });
            assert_eq!(got[0], want, "{encoding:?}");
        }
    }

    #[test]
    fn round_trips_lose_half_a_step_at_most() {
        let x: Vec<f32> = noise(3 * 211, 0).iter().map(|x| 0.99 * x).collect();
        for encoding in [U8, U8Centred, S8, U16, S16, S24, U32, S32, S40, S64, F32, F64, S16Q11, S32Q23] {
            for (isa, count) in Isa::available().into_iter().flat_map(|isa| [(isa, 1), (isa, 2), (isa, 3)]) {
                let layout = SampleLayout { count, stride: 211 };
                let (mut bytes, mut y) = (vec![0; 211 * count * encoding.bytes()], vec![0.0; 211 * count]);
                assert_eq!(encoding.encode(isa, &x, layout, &mut bytes), ClipCounts::default());
                assert_eq!(encoding.decode(isa, &bytes, &mut y, layout), 0);
                let step = 0.5f32.powi(encoding.depth().unwrap_or(32) as i32) * (1.0 + 2.0 * TIE_BREAK);
                assert!(x.iter().zip(&y).all(|(x, y)| (x - y).abs() <= step), "{encoding:?} {isa:?}");
            }
        }
    }

    #[test]
    fn converting_between_8_bit_encodings_keeps_every_level() {
        let layout = SampleLayout { count: 1, stride: 256 };
        let codes = |encoding| {
            (0..=255).map(|code| if encoding == S8 { code ^ 0x80 } else { code }).collect::<Vec<u8>>()
        };
        for (from, to) in [(U8Centred, S8), (U8Centred, U8), (S8, U8Centred), (U8, U8Centred), (S8, U8)] {
            let (mut values, mut bytes) = ([0.0; 256], vec![0; 256]);
            from.decode(Isa::current(), &codes(from), &mut values, layout);
            to.encode(Isa::current(), &values, layout, &mut bytes);
            assert_eq!(bytes, codes(to), "{from:?} to {to:?}");
        }
    }

    #[test]
    fn bad_values_are_mended_and_counted() {
        let (x, layout) = ([2.0, f32::NAN, -3.0, 1.0, f32::INFINITY], SampleLayout { count: 1, stride: 5 });
        let mut bytes = [0; 5];
        assert_eq!(
            S8.encode(Isa::current(), &x, layout, &mut bytes),
            ClipCounts { clipped: 2, non_finite: 2 }
        );
        assert_eq!(bytes, [127, 0, 128, 127, 0]);
        let mut y = [9.0; 5];
        assert_eq!(F32.decode(Isa::current(), x.map(f32::to_le_bytes).as_flattened(), &mut y, layout), 2);
        assert_eq!(y, [2.0, 0.0, -3.0, 1.0, 0.0]);
    }
}
