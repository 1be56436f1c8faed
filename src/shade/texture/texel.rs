//! A colour in one word, made for filtering with 16-bit arithmetic.
//!
//! Filtering must happen in linear light, and decoding sRGB at every tap is slow. So each channel is stored as a 16-bit
//! square root, which one multiplication decodes. The three roots overlap:
//!
//! ```text
//! red = low half        blue = high half        green = (low << 11) + (high << 6), wrapping
//! ```
//!
//! The encoder spends the five lowest bits of each half on green, and the rest on the nearest red or blue. A channel is
//! then within 0.0015 of its linear value, and much closer in the dark, so every sRGB byte comes back unchanged.

use crate::simd::{U32, halves, multiply_halves, prelude::*};

/// The root of full brightness. Its square leaves the sign bit of a half free.
const FULL_ROOT: f32 = 46_272.0;
/// Full brightness, decoded.
pub(super) const FULL: f32 = 32_670.0;

/// The root of a linear value from 0 to 1.
#[inline(always)]
pub(super) fn root(linear: f32) -> i32 {
    (linear.min(1.0).sqrt() * FULL_ROOT + 0.5) as i32
}

/// The word that comes closest to three roots.
#[inline(always)]
pub(super) fn pack([red, green, blue]: [i32; 3]) -> u32 {
    let closest = |root: i32, lowest: i32| (root + 16 - lowest).max(0) & !31 | lowest;
    let green = (green + 32) >> 6;
    let high = closest(blue, green & 31);
    (closest(red, (green - high) >> 5 & 31) | high << 16) as u32
}

/// Linear red, green and blue.
#[inline(always)]
pub(super) fn unpack(word: u32) -> [f32; 3] {
    let (low, high) = (word & 0xFFFF, word >> 16);
    [low, ((low << 11) + (high << 6)) & 0xFFFF, high].map(|root| ((root * root) >> 16) as i32 as f32 * (1.0 / FULL))
}

/// [`unpack`] for two texels in each lane, from their low halves and their high halves, on a scale of [`FULL`].
#[inline(always)]
pub(super) fn unpack_pairs<S: Simd>(lows: U32<S>, highs: U32<S>) -> [U32<S>; 3] {
    let greens = ((halves(lows) << 11) + (halves(highs) << 6)).bitcast();
    [multiply_halves(lows, lows), multiply_halves(greens, greens), multiply_halves(highs, highs)]
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::simd::{SimdLevel, Vector, dispatch};
    use crate::target::{LINEAR_OF_SRGB, encode_opaque};

    #[test]
    fn every_byte_comes_back_whatever_its_neighbours() {
        for (green, other) in (0..256).flat_map(|green| (0..256).map(move |other| (green, other))) {
            let bytes = [other, green, (other * 7 + green) % 256];
            let linear = bytes.map(|byte| LINEAR_OF_SRGB[byte]);
            let found = unpack(pack(linear.map(root)));
            assert!(found.iter().zip(linear).all(|(found, linear)| (found - linear).abs() < 0.0015), "{bytes:?}");
            let encoded = dispatch!(SimdLevel::best(), |simd| encode_opaque(Vector::splat(simd, found))[0]);
            assert_eq!(encoded.to_le_bytes()[..3], bytes.map(|byte| byte as u8));
        }
    }
}
