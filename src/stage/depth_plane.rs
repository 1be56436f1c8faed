//! The depth of a triangle across one tile.

use crate::geometry::Depth;
use crate::simd::{F32, LANES, Mask, U32, clamp, gather_long_rows, narrow, prelude::*, store_rows};
use fearless_simd::{f32x8, f64x8};
use glam::Vec2;

/// Moves a surface towards the eye in the depth test, so that a decal wins over the surface that it lies on.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct DepthBias {
    relative: f32,
    slope: f32,
}

impl DepthBias {
    /// No bias.
    pub const NONE: Self = Self::new(0.0, 0.0);
    /// Enough to outweigh the rounding between two coplanar surfaces.
    pub const DECAL: Self = Self::new(1e-5, 0.25);

    /// Adds the fraction `relative` of the depth, and the depth that the surface gains over `slope` pixels.
    ///
    /// Negative values push the surface away, as a shadow map needs.
    pub const fn new(relative: f32, slope: f32) -> Self {
        Self { relative, slope }
    }

    /// The part that is a fraction of the depth.
    pub fn relative(&self) -> f32 {
        self.relative
    }

    /// The part that follows the slope, in pixels.
    pub fn slope(&self) -> f32 {
        self.slope
    }
}

/// A triangle's [`Depth`] as a function of the position in one tile.
///
/// It is held between the depths of the corners, so that rounding cannot carry a sliver out of its own bounds.
#[derive(Clone, Copy, Debug, Default, PartialEq, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub struct DepthPlane {
    at_origin: f32,
    per_x: f32,
    per_y: f32,
    farthest: f32,
    nearest: f32,
    /// `nearest` as an integer.
    nearest_bits: u32,
    /// Makes two rows of four words.
    padding: [f32; 2],
}

impl DepthPlane {
    /// The largest `f32` that fits a `u32`.
    const TOP: f32 = 4_294_967_040.0;

    /// Stores the plane of each lane's triangle, and returns the lanes that run clockwise.
    ///
    /// The corners are in snapped pixels from the tile's top left corner. The clip stage sees to it that they enclose
    /// some area and that their nearness is close to the range of 0 to 1. So a plane is finite, and no NaN reaches
    /// `min` or `max` here, which each instruction set would treat in its own way.
    #[inline(always)]
    pub(crate) fn store<S: Simd>(
        x: [F32<S>; 3],
        y: [F32<S>; 3],
        nearness: [F32<S>; 3],
        planes: &mut [Self; LANES],
    ) -> Mask<S> {
        const SCALE: f32 = u32::MAX as f32;
        let z @ [a, b, c] = [nearness[0] * SCALE, nearness[1] * SCALE, nearness[2] * SCALE];
        let (low, high) =
            (fit(half(x, false), half(y, false), half(z, false)), fit(half(x, true), half(y, true), half(z, true)));
        let (farthest, nearest) = (clamp(a.min(b).min(c), 1.0, Self::TOP), clamp(a.max(b).max(c), 1.0, Self::TOP));
        let words: &mut [u32] = bytemuck::cast_slice_mut(planes);
        let plane = [low[0].combine(high[0]), low[1].combine(high[1]), low[2].combine(high[2])];
        store_rows([plane[0].bitcast(), plane[1].bitcast(), plane[2].bitcast(), farthest.bitcast()], words, 8);
        let zero = U32::splat(a.simd, 0);
        store_rows([nearest.bitcast(), nearest.to_int(), zero, zero], &mut words[4..], 8);
        low[3].combine(high[3]).simd_gt(0.0)
    }

    /// For `planes[number]` in each lane: the depth at the origin, the two slopes, the farthest and the nearest depth.
    #[inline(always)]
    pub(crate) fn load<S: Simd>(simd: S, planes: &[Self], numbers: &[u32; LANES]) -> [F32<S>; 5] {
        let [[a, b, c, d], [e, ..]] = gather_long_rows(simd, bytemuck::cast_slice(planes), numbers, 8);
        [a.bitcast(), b.bitcast(), c.bitcast(), d.bitcast(), e.bitcast()]
    }

    #[inline(always)]
    pub(crate) fn biased(self, bias: DepthBias) -> Self {
        let shift = bias.slope * self.per_x.abs().max(self.per_y.abs()) + bias.relative * self.nearest;
        let shift = if shift.is_finite() { shift.abs().ceil().copysign(shift) } else { 0.0 };
        let [farthest, nearest] = [self.farthest, self.nearest].map(|end| (end + shift).clamp(1.0, Self::TOP));
        Self { at_origin: self.at_origin + shift, farthest, nearest, nearest_bits: nearest as u32, ..self }
    }

    /// The depth at a point given in pixels from the tile's top left corner: exactly what the z-buffer stores there.
    ///
    /// It is monotonic in each coordinate, so over a rectangle it is smallest and largest at corners.
    #[inline]
    pub fn at(&self, point: Vec2) -> Depth {
        let depth = point.y * self.per_y + self.at_origin + point.x * self.per_x;
        Depth(depth.max(self.farthest).min(self.nearest) as u32)
    }

    /// The change in depth per pixel to the right and per pixel down.
    #[inline]
    pub fn slope(&self) -> Vec2 {
        Vec2::new(self.per_x, self.per_y)
    }

    /// The depth of the nearest corner.
    #[inline]
    pub fn nearest(&self) -> Depth {
        Depth(self.nearest_bits)
    }

    /// The depth of the farthest corner.
    #[inline]
    pub fn farthest(&self) -> Depth {
        Depth(self.farthest as u32)
    }

    /// Whether all its depths fit an `i32`. In a perspective view nearly every triangle's do.
    #[inline(always)]
    pub(crate) fn fits_signed(&self) -> bool {
        self.nearest_bits <= i32::MAX as u32
    }

    /// `planes[number]` in each lane.
    #[inline(always)]
    pub(crate) fn gathered<S: Simd>(simd: S, planes: &[Self], numbers: &[u32; LANES]) -> PlaneLanes<F32<S>> {
        let [at_origin, per_x, per_y, farthest, nearest] = Self::load(simd, planes, numbers);
        let fits_signed = nearest.simd_lt(i32::MAX as f32).all_true();
        PlaneLanes { at_origin, per_x, per_y, farthest, nearest, fits_signed }
    }

    /// The same plane in every lane.
    #[inline(always)]
    pub(crate) fn in_lanes<S: Simd, F: DepthLanes<S>>(&self, simd: S) -> PlaneLanes<F> {
        PlaneLanes {
            at_origin: F::splat(simd, self.at_origin),
            per_x: F::splat(simd, self.per_x),
            per_y: F::splat(simd, self.per_y),
            farthest: F::splat(simd, self.farthest),
            nearest: F::splat(simd, self.nearest),
            fits_signed: self.fits_signed(),
        }
    }
}

/// A [`DepthPlane`] in each lane.
pub(crate) struct PlaneLanes<F> {
    at_origin: F,
    per_x: F,
    per_y: F,
    farthest: F,
    nearest: F,
    /// Only AVX-512 converts to unsigned integers in one step.
    pub fits_signed: bool,
}

impl<F> PlaneLanes<F> {
    /// The same arithmetic as [`DepthPlane::at`].
    #[inline(always)]
    pub fn at<S: Simd>(&self, x: F, y: F) -> F::Bits
    where
        F: DepthLanes<S>,
    {
        let depth = (y * self.per_y + self.at_origin + x * self.per_x).max(self.farthest).min(self.nearest);
        if self.fits_signed {
            depth.to_int::<<F::Bits as SimdInt<S>>::Signed>().cast_unsigned()
        } else {
            depth.to_int()
        }
    }
}

/// A register of `f32` of any width, which converts to integers with and without a sign.
pub(crate) trait DepthLanes<S: Simd>:
    SimdFloat<S, Element = f32, Bits: SimdInt<S, Element = u32, Signed: SimdCvtTruncate<Self>> + SimdCvtTruncate<Self>>
{
}

impl<S: Simd, F> DepthLanes<S> for F where
    F: SimdFloat<S, Element = f32, Bits: SimdInt<S, Element = u32, Signed: SimdCvtTruncate<F>> + SimdCvtTruncate<F>>
{
}

/// The depth at the origin, its two slopes, and twice the signed area. A long sliver needs all the bits of an `f64`.
#[inline(always)]
fn fit<S: Simd>(x: [f64x8<S>; 3], y: [f64x8<S>; 3], z: [f64x8<S>; 3]) -> [f32x8<S>; 4] {
    let (b, c) = ([x[1] - x[0], y[1] - y[0], z[1] - z[0]], [x[2] - x[0], y[2] - y[0], z[2] - z[0]]);
    let area = b[0] * c[1] - b[1] * c[0];
    let inverse = area.recip();
    let (per_x, per_y) = ((b[2] * c[1] - c[2] * b[1]) * inverse, (c[2] * b[0] - b[2] * c[0]) * inverse);
    [narrow(z[0] - (per_x * x[0] + per_y * y[0])), narrow(per_x), narrow(per_y), narrow(area)]
}

#[inline(always)]
fn half<S: Simd>([a, b, c]: [F32<S>; 3], high: bool) -> [f64x8<S>; 3] {
    if high { [a.widen().1, b.widen().1, c.widen().1] } else { [a.widen().0, b.widen().0, c.widen().0] }
}
