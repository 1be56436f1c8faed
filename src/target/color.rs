//! Colours, and the sRGB transfer function.

use crate::simd::{F32, Simd, U32, Vector, at_least, clamp, gather, prelude::*};
use glam::{Vec3, Vec4};
use std::{ops, sync::LazyLock};

/// A colour in linear light, with straight (not premultiplied) alpha.
///
/// Arithmetic acts on red, green and blue, and keeps the alpha of the colour on the left. Only the product of two
/// colours also multiplies their alphas, as a texture does to a material.
///
/// ```
/// use rastrum::Color;
/// let lit = Color::linear(1.0, 0.5, 0.0) * Color::WHITE * 0.5 + Color::linear(0.0, 0.0, 0.25);
/// assert_eq!(lit, Color::linear(0.5, 0.25, 0.25));
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[expect(missing_docs, reason = "the names say it all")]
pub struct Color {
    pub red: f32,
    pub green: f32,
    pub blue: f32,
    pub alpha: f32,
}

impl Color {
    /// Opaque black.
    pub const BLACK: Self = Self::linear(0.0, 0.0, 0.0);
    /// Opaque white.
    pub const WHITE: Self = Self::linear(1.0, 1.0, 1.0);
    /// No colour at all.
    pub const TRANSPARENT: Self = Self::BLACK.with_alpha(0.0);

    /// An opaque colour from linear components, where 1 is full brightness.
    pub const fn linear(red: f32, green: f32, blue: f32) -> Self {
        Self { red, green, blue, alpha: 1.0 }
    }

    /// An opaque colour from sRGB bytes, as in a PNG or a style sheet.
    pub fn srgb(red: u8, green: u8, blue: u8) -> Self {
        let [red, green, blue] = [red, green, blue].map(|byte| LINEAR_OF_SRGB[usize::from(byte)]);
        Self::linear(red, green, blue)
    }

    /// The same colour with another opacity.
    #[must_use]
    pub const fn with_alpha(self, alpha: f32) -> Self {
        Self { alpha, ..self }
    }

    /// Red, green and blue.
    pub const fn rgb(self) -> Vec3 {
        Vec3::new(self.red, self.green, self.blue)
    }

    /// This colour at a `share` of 0 and `other` at 1, alpha included.
    #[inline]
    #[must_use]
    pub fn lerp(self, other: Self, share: f32) -> Self {
        (Vec4::from(self) * (1.0 - share) + Vec4::from(other) * share).into()
    }

    #[inline]
    pub(crate) fn from_premultiplied_bits(bits: [u32; 4]) -> Self {
        let color = Self::from(Vec4::from_array(bits.map(f32::from_bits)));
        if color.alpha > 0.0 { color / color.alpha } else { Self::TRANSPARENT }
    }

    /// Red, green and blue as the nearest sRGB bytes.
    pub(crate) fn to_srgb(self) -> [u8; 3] {
        self.rgb().to_array().map(|linear| {
            let above = LINEAR_OF_SRGB.partition_point(|&value| value < linear).clamp(1, 255);
            above as u8
                - u8::from(linear.is_nan() || linear < LINEAR_OF_SRGB[above - 1].midpoint(LINEAR_OF_SRGB[above]))
        })
    }

    pub(crate) fn premultiplied(self) -> [f32; 4] {
        let alpha = self.alpha.clamp(0.0, 1.0);
        (self.rgb() * alpha).extend(alpha).to_array()
    }
}

impl From<Vec3> for Color {
    #[inline]
    fn from(rgb: Vec3) -> Self {
        Self::linear(rgb.x, rgb.y, rgb.z)
    }
}

impl From<Vec4> for Color {
    #[inline]
    fn from(rgba: Vec4) -> Self {
        Self::linear(rgba.x, rgba.y, rgba.z).with_alpha(rgba.w)
    }
}

impl From<Color> for [f32; 4] {
    #[inline]
    fn from(color: Color) -> Self {
        [color.red, color.green, color.blue, color.alpha]
    }
}

impl From<Color> for Vec4 {
    #[inline]
    fn from(color: Color) -> Self {
        Self::from_array(color.into())
    }
}

/// Implements an operator and its assigning form.
macro_rules! operators {
    ($($operator:ident $method:ident, $assign:ident $assign_method:ident, $right:ty: $result:expr;)*) => {$(
        impl ops::$operator<$right> for Color {
            type Output = Self;

            #[inline]
            fn $method(self, other: $right) -> Self {
                let result: fn(Self, $right) -> Vec4 = $result;
                result(self, other).into()
            }
        }

        impl ops::$assign<$right> for Color {
            #[inline]
            fn $assign_method(&mut self, other: $right) {
                *self = ops::$operator::$method(*self, other);
            }
        }
    )*};
}

operators! {
    Add add, AddAssign add_assign, Color: |a, b| (a.rgb() + b.rgb()).extend(a.alpha);
    Sub sub, SubAssign sub_assign, Color: |a, b| (a.rgb() - b.rgb()).extend(a.alpha);
    Mul mul, MulAssign mul_assign, Color: |a, b| Vec4::from(a) * Vec4::from(b);
    Mul mul, MulAssign mul_assign, f32: |a, factor| (a.rgb() * factor).extend(a.alpha);
    Div div, DivAssign div_assign, f32: |a, divisor| (a.rgb() / divisor).extend(a.alpha);
}

/// The linear value of each sRGB byte. The power is found by Newton's method, since `powf` varies between machines.
pub(crate) static LINEAR_OF_SRGB: LazyLock<[f32; 256]> = LazyLock::new(|| {
    std::array::from_fn(|byte| {
        let encoded = byte as f64 / 255.0;
        let square = (encoded + 0.055) / 1.055 * ((encoded + 0.055) / 1.055);
        let fifth_root = (0..24).fold(1.0, |root: f64, _| (4.0 * root + square / (root * root * root * root)) / 5.0);
        (if encoded <= 0.04045 { encoded / 12.92 } else { square * fifth_root }) as f32
    })
});

/// Packs opaque linear colours as sRGB bytes, red lowest.
#[inline(always)]
pub(crate) fn encode_opaque<S: Simd>(color: Vector<S, 3>) -> U32<S> {
    let [red, green, blue] = srgb_bytes(color);
    red | green << 8 | blue << 16 | 0xFF00_0000
}

/// Packs premultiplied linear colours as sRGB bytes with straight alpha, red lowest.
#[inline(always)]
pub(crate) fn encode_premultiplied<S: Simd>(color: Vector<S, 4>) -> U32<S> {
    if color[3].simd_eq(1.0).all_true() {
        return encode_opaque(color.truncate());
    }
    let alpha = clamp(color[3], 0.0, 1.0);
    let byte = whole(alpha * 255.0 + 0.5);
    let straight = encode_opaque(color.truncate() * at_least(alpha, 1e-9).recip());
    byte.simd_eq(0).select(byte, straight & 0x00FF_FFFF | byte << 24)
}

/// The reverse of [`encode_premultiplied`].
#[inline(always)]
pub(crate) fn decode_premultiplied<S: Simd>(pixel: U32<S>) -> Vector<S, 4> {
    let (table, alpha) = (bytemuck::cast_slice(&LINEAR_OF_SRGB[..]), (pixel >> 24).to_float::<F32<S>>() / 255.0);
    let [red, green, blue] =
        [gather(table, pixel & 0xFF), gather(table, pixel >> 8 & 0xFF), gather(table, pixel >> 16 & 0xFF)];
    (Vector([red.bitcast(), green.bitcast(), blue.bitcast()]) * alpha).extend(alpha)
}

/// Within 0.09 of the exact curve before rounding, so every decoded byte encodes to itself.
#[inline(always)]
fn srgb_bytes<S: Simd>(Vector([red, green, blue]): Vector<S, 3>) -> [U32<S>; 3] {
    let linear = Vector([clamp(red, 0.0, 1.0), clamp(green, 0.0, 1.0), clamp(blue, 0.0, 1.0)]);
    let root = Vector([linear[0].sqrt(), linear[1].sqrt(), linear[2].sqrt()]);
    // A minimax fit of `255 * (1.055 * root^(5/6) - 0.055)`, plus a half for rounding. The even powers need no root, so
    // they are ready when it is.
    let even = (linear * -414.055_5 - 357.706_67) * linear - 9.728_047;
    let odd = (linear * 131.921_04 + 518.072_75) * linear + 387.079_07;
    let (curve, straight, mut bytes) =
        (odd * root + even, linear * (12.92 * 255.0) + 0.5, [U32::splat(red.simd, 0); 3]);
    for i in 0..3 {
        bytes[i] = whole(linear[i].simd_lt(0.003_130_8).select(straight[i], curve[i]));
    }
    bytes
}

#[inline(always)]
fn whole<S: Simd>(value: F32<S>) -> U32<S> {
    value.to_int::<fearless_simd::i32x16<S>>().bitcast()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::simd::{SimdLevel, dispatch};

    fn encode(linear: f32) -> u32 {
        dispatch!(SimdLevel::best(), |simd| srgb_bytes(Vector::splat(simd, [linear; 3]))[0][0])
    }

    #[test]
    fn every_byte_survives_the_round_trip() {
        for byte in 0..256 {
            assert_eq!(encode(LINEAR_OF_SRGB[byte]), byte as u32);
        }
    }

    #[test]
    fn encoding_follows_the_standard_curve() {
        for linear in (0..=20_000).map(|step| f64::from(step) / 20_000.0) {
            let exact = if linear < 0.003_130_8 { 12.92 * linear } else { 1.055 * linear.powf(1.0 / 2.4) - 0.055 };
            assert!((f64::from(encode(linear as f32)) - 255.0 * exact).abs() < 0.59, "{linear}");
        }
        assert_eq!([f32::NAN, -1.0, 0.5, f32::INFINITY].map(encode), [0, 0, 188, 255]);
    }
}
