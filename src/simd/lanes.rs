//! Sixteen values at a time, and small vectors of them.

use fearless_simd::{f32x8, f32x16, f64x8, mask32x16, prelude::*, u32x16};
use glam::{Mat3, Mat4};
use std::ops::{Add, Index, IndexMut, Mul, Sub};

/// The number of lanes, at every instruction set. Narrower registers hold a value in several parts.
pub const LANES: usize = 16;

/// One `f32` per lane.
pub type F32<S> = f32x16<S>;
/// One `u32` per lane.
pub type U32<S> = u32x16<S>;
/// One truth value per lane.
pub type Mask<S> = mask32x16<S>;

/// `value`, raised to `floor` where it is lower or NaN.
#[inline(always)]
pub fn at_least<S: Simd>(value: F32<S>, floor: f32) -> F32<S> {
    let floor = F32::splat(value.simd, floor);
    if cfg!(target_arch = "aarch64") {
        // The value may be a signalling NaN from the caller's data. The needless `max` keeps the compiler from
        // turning the comparison into `fmaxnm`, which lets that kind through.
        return value.simd_gt(floor).select(value.max(floor), floor);
    }
    raise_to(value, floor)
}

/// `value` held between two bounds. NaN gives `low`.
#[inline(always)]
pub fn clamp<S: Simd>(value: F32<S>, low: f32, high: f32) -> F32<S> {
    lower_to(at_least(value, low), F32::splat(value.simd, high))
}

/// Whether `min` and `max` return their second operand for a NaN and for zeros of either sign. NEON and wasm
/// return the NaN.
const IS_X86: bool = cfg!(any(target_arch = "x86", target_arch = "x86_64"));

/// `value` where it is above `floor`, and else `floor`: a `max` that treats NaN alike on every instruction set.
///
/// `value` must be a result of arithmetic, which is never a signalling NaN. [`at_least`] takes any value.
#[inline(always)]
fn raise_to<S: Simd, F: SimdFloat<S>>(value: F, floor: F) -> F {
    if IS_X86 { value.max(floor) } else { value.simd_gt(floor).select(value, floor) }
}

/// `value` where it is below `ceiling`, and else `ceiling`: the `min` that goes with [`raise_to`].
#[inline(always)]
pub(crate) fn lower_to<S: Simd, F: SimdFloat<S>>(value: F, ceiling: F) -> F {
    if IS_X86 { value.min(ceiling) } else { value.simd_lt(ceiling).select(value, ceiling) }
}

/// The mask whose lane `i` is bit `i`.
#[inline(always)]
pub(crate) fn mask_from_bits<S: Simd>(simd: S, bits: u16) -> Mask<S> {
    Mask::from_bitmask(simd, u64::from(bits))
}

/// Each value rounded to an `f32`.
#[inline(always)]
pub(crate) fn narrow<S: Simd>(values: f64x8<S>) -> f32x8<S> {
    let (low, high) = values.split();
    low.narrow(high)
}

/// The positions of the set bits, lowest first.
#[inline(always)]
pub(crate) fn lanes_of(mut bits: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lane = (bits != 0).then(|| bits.trailing_zeros() as usize);
        bits &= bits.wrapping_sub(1);
        lane
    })
}

/// `first` plus the position of each set bit, lowest first and without a branch. What follows them means nothing.
#[inline(always)]
pub(crate) fn set_bits(bits: u8, first: u32) -> [u32; 8] {
    static POSITIONS: [[u32; 8]; 256] = {
        let mut table = [[0; 8]; 256];
        let mut i = 0;
        while i < 256 * 8 {
            let (byte, bit) = (i / 8, i % 8);
            table[byte][(byte & ((1 << bit) - 1)).count_ones() as usize] = bit as u32;
            i += 1;
        }
        table
    };
    let mut positions = POSITIONS[usize::from(bits)];
    for position in &mut positions {
        *position += first;
    }
    positions
}

/// A vector of `N` components in each lane: a texture coordinate, a normal, a colour.
#[derive(Clone, Copy, Debug)]
pub struct Vector<S: Simd, const N: usize>(pub [F32<S>; N]);

impl<S: Simd, const N: usize> Vector<S, N> {
    /// The same vector in every lane.
    #[inline(always)]
    pub fn splat(simd: S, components: impl Into<[f32; N]>) -> Self {
        let components = components.into();
        let mut result = [F32::splat(simd, 0.0); N];
        for i in 0..N {
            result[i] = F32::splat(simd, components[i]);
        }
        Self(result)
    }

    /// The dot product.
    #[inline(always)]
    pub fn dot(self, other: Self) -> F32<S> {
        let mut sum = self[0] * other[0];
        for i in 1..N {
            sum += self[i] * other[i];
        }
        sum
    }

    /// The length.
    #[inline(always)]
    pub fn length(self) -> F32<S> {
        self.dot(self).sqrt()
    }

    /// The unit vector in the same direction. Zero stays zero.
    #[inline(always)]
    #[must_use]
    pub fn normalize(self) -> Self {
        self * at_least(self.length(), f32::MIN_POSITIVE).recip()
    }

    /// This vector at a `share` of 0, and `other` at 1.
    #[inline(always)]
    #[must_use]
    pub fn lerp(self, other: Self, share: F32<S>) -> Self {
        self + (other - self) * share
    }

    /// Each component as [`clamp`] holds it.
    #[inline(always)]
    #[must_use]
    pub fn clamp(mut self, low: f32, high: f32) -> Self {
        for i in 0..N {
            self[i] = clamp(self[i], low, high);
        }
        self
    }

    /// This vector where `mask` is set, and `other` elsewhere.
    #[inline(always)]
    #[must_use]
    pub fn select(mut self, mask: Mask<S>, other: Self) -> Self {
        for i in 0..N {
            self[i] = mask.select(self[i], other[i]);
        }
        self
    }
}

impl<S: Simd> Vector<S, 3> {
    /// The cross product.
    #[inline(always)]
    #[must_use]
    pub fn cross(self, other: Self) -> Self {
        let (Self([x, y, z]), Self([u, v, w])) = (self, other);
        Self([y * w - z * v, z * u - x * w, x * v - y * u])
    }

    /// The largest component. None may be NaN.
    #[inline(always)]
    pub fn max_element(self) -> F32<S> {
        raise_to(raise_to(self[0], self[1]), self[2])
    }

    /// The smallest component. None may be NaN.
    #[inline(always)]
    pub fn min_element(self) -> F32<S> {
        lower_to(lower_to(self[0], self[1]), self[2])
    }

    /// Adds a fourth component.
    #[inline(always)]
    pub fn extend(self, last: F32<S>) -> Vector<S, 4> {
        Vector([self[0], self[1], self[2], last])
    }

    /// `matrix * self`.
    #[inline(always)]
    #[must_use]
    pub fn transform(self, matrix: &Mat3) -> Self {
        let mut result = self;
        for i in 0..3 {
            result[i] = self[0] * matrix.x_axis[i] + self[1] * matrix.y_axis[i] + self[2] * matrix.z_axis[i];
        }
        result
    }

    /// `matrix * (self, 1)`, without dividing by the last component.
    #[inline(always)]
    pub fn transform_point(self, matrix: &Mat4) -> Vector<S, 4> {
        let [x, y, z, w] = matrix.to_cols_array_2d();
        let mut result = self.extend(self[0]);
        for i in 0..4 {
            result[i] = self[0] * x[i] + self[1] * y[i] + self[2] * z[i] + w[i];
        }
        result
    }
}

impl<S: Simd> Vector<S, 4> {
    #[inline(always)]
    pub(crate) fn from_bits([a, b, c, d]: [U32<S>; 4]) -> Self {
        Self([a.bitcast(), b.bitcast(), c.bitcast(), d.bitcast()])
    }

    #[inline(always)]
    pub(crate) fn to_bits(self) -> [U32<S>; 4] {
        [self[0].bitcast(), self[1].bitcast(), self[2].bitcast(), self[3].bitcast()]
    }

    /// Drops the fourth component.
    #[inline(always)]
    pub fn truncate(self) -> Vector<S, 3> {
        Vector([self[0], self[1], self[2]])
    }
}

impl<S: Simd, const N: usize> Index<usize> for Vector<S, N> {
    type Output = F32<S>;

    #[inline(always)]
    fn index(&self, component: usize) -> &F32<S> {
        &self.0[component]
    }
}

impl<S: Simd, const N: usize> IndexMut<usize> for Vector<S, N> {
    #[inline(always)]
    fn index_mut(&mut self, component: usize) -> &mut F32<S> {
        &mut self.0[component]
    }
}

/// Applies an operator to each component, with another vector, a value per lane or a plain number on the right.
macro_rules! componentwise {
    ($($operator:ident $method:ident),*) => {$(
        componentwise!(@one $operator $method, Self, |other, i| other[i]);
        componentwise!(@one $operator $method, F32<S>, |other, i| other);
        componentwise!(@one $operator $method, f32, |other, i| other);
    )*};
    (@one $operator:ident $method:ident, $right:ty, |$other:ident, $i:ident| $component:expr) => {
        impl<S: Simd, const N: usize> $operator<$right> for Vector<S, N> {
            type Output = Self;

            #[inline(always)]
            fn $method(mut self, $other: $right) -> Self {
                for $i in 0..N {
                    self[$i] = $operator::$method(self[$i], $component);
                }
                self
            }
        }
    };
}

componentwise!(Add add, Sub sub, Mul mul);

/// A [`Vector`] in memory, where it does not depend on the instruction set.
#[derive(Clone, Copy, Debug)]
#[repr(align(64))]
pub(crate) struct Stored<const N: usize>([[f32; LANES]; N]);

impl<const N: usize> Default for Stored<N> {
    fn default() -> Self {
        Self([[0.0; LANES]; N])
    }
}

impl<const N: usize> Stored<N> {
    #[inline(always)]
    pub fn load<S: Simd>(&self, simd: S) -> Vector<S, N> {
        let mut result = Vector::splat(simd, [0.0; N]);
        for i in 0..N {
            result[i] = F32::load_array(simd, self.0[i]);
        }
        result
    }

    pub fn get(&self, component: usize, lane: usize) -> f32 {
        self.0[component][lane]
    }

    #[inline(always)]
    pub fn store<S: Simd>(&mut self, value: Vector<S, N>) {
        for i in 0..N {
            self.0[i] = *value[i];
        }
    }
}
