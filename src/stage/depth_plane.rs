//! The depth of a triangle across one tile.

use super::Corner;
use crate::geometry::Depth;
use crate::simd::prelude::*;
use glam::{DVec2, Vec2};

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
}

impl DepthPlane {
    /// The largest `f32` that fits a `u32`.
    const TOP: f32 = 4_294_967_040.0;

    /// `area` is `Corner::area(corners)`, and `origin` is the tile's top left corner.
    #[inline(always)]
    pub(crate) fn new(corners: &[Corner; 3], area: f64, origin: DVec2) -> Self {
        const SCALE: f32 = u32::MAX as f32;
        let [a, b, c] = corners.map(|corner| corner.nearness * SCALE);
        let (to_b, to_c) = (corners[1].point() - corners[0].point(), corners[2].point() - corners[0].point());
        let (rise_b, rise_c) = (f64::from(b) - f64::from(a), f64::from(c) - f64::from(a));
        let slope = (to_b * rise_c - to_c * rise_b).perp() * area.recip();
        let (lower, higher) = (|p: f32, q: f32| if p < q { p } else { q }, |p: f32, q: f32| if p > q { p } else { q });
        Self {
            at_origin: (f64::from(a) + slope.dot(origin - corners[0].point())) as f32,
            per_x: slope.x as f32,
            per_y: slope.y as f32,
            farthest: lower(higher(lower(lower(a, b), c), 1.0), Self::TOP),
            nearest: lower(higher(higher(higher(a, b), c), 1.0), Self::TOP),
        }
    }

    pub(crate) fn biased(self, bias: DepthBias) -> Self {
        let shift = bias.slope * self.per_x.abs().max(self.per_y.abs()) + bias.relative * self.nearest;
        let shift = if shift.is_finite() { shift.abs().ceil().copysign(shift) } else { 0.0 };
        let [farthest, nearest] = [self.farthest, self.nearest].map(|end| (end + shift).clamp(1.0, Self::TOP));
        Self { at_origin: self.at_origin + shift, farthest, nearest, ..self }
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
        Depth(self.nearest as u32)
    }

    /// The depth of the farthest corner.
    #[inline]
    pub fn farthest(&self) -> Depth {
        Depth(self.farthest as u32)
    }

    /// [`at`](Self::at) in every lane, before the conversion to an integer.
    #[inline(always)]
    pub(crate) fn at_lanes<S: Simd, F: SimdFloat<S, Element = f32>>(&self, x: F, y: F) -> F {
        (y * self.per_y + self.at_origin + x * self.per_x).max(self.farthest).min(self.nearest)
    }
}
