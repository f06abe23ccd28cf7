//! The field of 256 elements that CCSDS uses, with the polynomial x⁸ + x⁷ + x² + x + 1. Addition is XOR.

/// The count of elements other than 0, and so the period of the powers of the primitive element α.
pub const ORDER: usize = 255;

const POLYNOMIAL: u16 = 0x187;

/// Two periods of the powers of α, so that a sum of two logarithms needs no reduction.
static POWERS: [u8; 2 * ORDER] = {
    let mut powers = [1; 2 * ORDER];
    let mut exponent = 1;
    while exponent < powers.len() {
        let doubled = (powers[exponent - 1] as u16) << 1;
        powers[exponent] = (doubled ^ ((doubled >> 8) * POLYNOMIAL)) as u8;
        exponent += 1;
    }
    powers
};

static LOGARITHMS: [u8; 256] = {
    let mut logarithms = [0; 256];
    let mut exponent = 0;
    while exponent < ORDER {
        logarithms[POWERS[exponent] as usize] = exponent as u8;
        exponent += 1;
    }
    logarithms
};

fn logarithm(element: u8) -> usize {
    LOGARITHMS[usize::from(element)].into()
}

/// α to the power `exponent`.
pub fn power(exponent: usize) -> u8 {
    POWERS[exponent % ORDER]
}

pub fn product(a: u8, b: u8) -> u8 {
    if a == 0 || b == 0 { 0 } else { POWERS[logarithm(a) + logarithm(b)] }
}

/// The inverse of an element other than 0.
pub fn inverse(element: u8) -> u8 {
    POWERS[ORDER - logarithm(element)]
}

/// The sum of an element's eight conjugates, which is 0 or 1.
pub fn trace(element: u8) -> u8 {
    std::iter::successors(Some(element), |&x| Some(product(x, x))).take(8).fold(0, |sum, x| sum ^ x)
}

/// The value at `x` of a polynomial whose coefficients come from the highest on.
pub fn evaluate<'a>(coefficients: impl Iterator<Item = &'a u8>, x: u8) -> u8 {
    coefficients.fold(0, |sum, coefficient| product(sum, x) ^ coefficient)
}
