//! Numbers as programs print them, in any locale.
//!
//! Nearly every number in a mesh has few digits and a small exponent. Then both the digits and the power of ten are
//! exact in an `f64`, and one division rounds correctly (Clinger, "How to read floating point numbers accurately").
//! The standard library reads the others.

use super::encoding::quoted;
use super::error::{LoadError, Result};

const POWERS_OF_TEN: [f64; 23] = [
    1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19, 1e20,
    1e21, 1e22,
];

/// Reads a word as a number. A decimal comma counts as a point, and infinity and NaN may have any C library's spelling.
pub(super) fn float(word: &[u8]) -> Result<f64> {
    if let Some((value, [])) = leading_float(word) {
        return Ok(value);
    }
    let text = str::from_utf8(word).unwrap_or_default();
    text.parse().ok().or_else(|| unusual(text)).ok_or_else(|| {
        let hint = if word.contains(&b',') { ": a comma may only be a decimal comma, as in 1,5" } else { "" };
        LoadError::invalid(format_args!("{} is not a number{hint}", quoted(word)))
    })
}

/// Reads a word as a whole number, which may be written like `3.0`.
pub(super) fn integer(word: &[u8]) -> Result<i64> {
    if let Some((value, [])) = leading_integer(word) {
        return Ok(value);
    }
    // `1,000` could be one or a thousand.
    match float(word) {
        Ok(value) if value.fract() == 0.0 && !word.contains(&b',') => {
            let too_large = || LoadError::invalid(format_args!("{} is too large", quoted(word)));
            (value.abs() < 1e15).then_some(value as i64).ok_or_else(too_large)
        }
        _ => Err(LoadError::invalid(format_args!("{} is not a whole number", quoted(word)))),
    }
}

/// Reads the number that a text starts with, if it is of the ordinary kind. Returns it with what follows.
#[inline]
pub(super) fn leading_float(text: &[u8]) -> Option<(f64, &[u8])> {
    let (negative, text) = sign(text);
    let (mut mantissa, whole, mut rest) = digits(0, text);
    let mut decimals = 0;
    if let [b'.' | b',', fraction @ ..] = rest {
        let is_comma = rest[0] == b',';
        (mantissa, decimals, rest) = digits(mantissa, fraction);
        if is_comma && decimals == 0 {
            return None;
        }
    }
    if !(1..=19).contains(&(whole + decimals)) || mantissa > 1 << 53 {
        return None;
    }
    let mut exponent = -(decimals as i64);
    if let [b'e' | b'E', power @ ..] = rest {
        let stated;
        (stated, rest) = leading_integer(power)?;
        exponent += stated;
    }
    let power = POWERS_OF_TEN.get(usize::try_from(exponent.unsigned_abs()).ok()?)?;
    let size = if exponent < 0 { mantissa as i64 as f64 / power } else { mantissa as i64 as f64 * power };
    Some((f64::from_bits(size.to_bits() | u64::from(negative) << 63), rest))
}

/// Reads the sign and the digits, at most 18, that a text starts with. Returns the number with what follows.
#[inline]
pub(super) fn leading_integer(text: &[u8]) -> Option<(i64, &[u8])> {
    let (negative, text) = sign(text);
    let (size, count, rest) = digits(0, text);
    (1..=18).contains(&count).then(|| (if negative { -(size as i64) } else { size as i64 }, rest))
}

#[inline]
fn sign(text: &[u8]) -> (bool, &[u8]) {
    let first = text.first().copied().unwrap_or(0);
    (first == b'-', &text[usize::from((first == b'-') | (first == b'+'))..])
}

/// Appends the leading digits to `value`. Returns it, their count and what follows.
#[inline]
fn digits(mut value: u64, text: &[u8]) -> (u64, usize, &[u8]) {
    let mut rest = text;
    while let [digit @ b'0'..=b'9', after @ ..] = rest {
        value = value.wrapping_mul(10).wrapping_add(u64::from(digit - b'0'));
        rest = after;
    }
    (value, text.len() - rest.len(), rest)
}

/// Long numbers with a decimal comma, Fortran's `1.5D3`, the typographic minus, `1.#INF` and `nan(ind)`.
#[cold]
fn unusual(word: &str) -> Option<f64> {
    if word.ends_with(',') {
        return None;
    }
    let word = word.replace(',', ".").replace('\u{2212}', "-").to_ascii_lowercase();
    let size = word.strip_prefix(['-', '+']).unwrap_or(&word);
    if size.starts_with("1.#inf") || size == "∞" {
        Some(if word.starts_with('-') { f64::NEG_INFINITY } else { f64::INFINITY })
    } else if ["1.#ind", "1.#qnan", "1.#snan", "nan("].iter().any(|start| size.starts_with(start)) {
        Some(f64::NAN)
    } else {
        word.replace('d', "e").parse().ok()
    }
}
