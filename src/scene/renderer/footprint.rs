//! Where a box lies in the forecast's picture of a few hundred cells. Only guesses depend on it, so it can be rough.

use crate::geometry::{Aabb, BoxProjector, DepthScale, View};
use glam::{DMat4, Mat4, Vec2, Vec4, Vec4Swizzles};
use std::ops::Range;

/// The cells along each side.
pub(super) const SIDE: usize = 24;
const HALVES: f32 = 2.0 * SIDE as f32;

/// Where a box lies among the cells.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Footprint {
    /// The first and the last half of a cell that it touches, across and down. A ray passes between a cell's halves.
    first: [u8; 2],
    last: [u8; 2],
    /// Where it begins along the view axis.
    pub distance: f32,
    /// Whether it is smaller than a cell.
    pub is_small: bool,
}

impl Footprint {
    /// The corners are in halves of cells.
    #[inline]
    fn new(low: Vec2, high: Vec2, distance: f32) -> Self {
        let halves = |corner: Vec2| [corner.x.min(HALVES - 1.0) as u8, corner.y.min(HALVES - 1.0) as u8];
        Self { first: halves(low), last: halves(high), distance, is_small: (high - low).element_product() < 4.0 }
    }

    /// The columns (`axis` 0) or rows of the cells that it touches.
    #[inline]
    pub fn touched(&self, axis: usize) -> Range<usize> {
        usize::from(self.first[axis]) / 2..usize::from(self.last[axis]) / 2 + 1
    }

    /// Those of the cells whose rays pass through it.
    #[inline]
    pub fn pierced(&self, axis: usize) -> Range<usize> {
        usize::from(self.first[axis]).div_ceil(2)..usize::from(self.last[axis]).div_ceil(2)
    }

    /// Those, and the next on each side.
    #[inline]
    pub fn surrounding(&self, axis: usize) -> Range<usize> {
        let Range { start, end } = self.pierced(axis);
        start.saturating_sub(1)..SIDE.min(end + 1)
    }
}

/// Finds the footprints of boxes of the world.
pub(super) struct Footprints {
    projector: BoxProjector,
    depth_scale: DepthScale,
    halves_per_pixel: Vec2,
    /// To x and y in halves of cells, the distance along the view axis, and the `w` that divides x and y.
    to_halves: Mat4,
}

impl Footprints {
    pub fn new(view: &View) -> Self {
        let projector = BoxProjector::of_world(view);
        let [x, y, w] = [0, 1, 3].map(|row| view.to_clip().row(row));
        let rows = DMat4::from_cols((w + x) * SIDE as f64, (w - y) * SIDE as f64, -view.to_view().row(2), w);
        Self {
            projector,
            depth_scale: view.depth_scale(),
            halves_per_pixel: HALVES / projector.size(),
            to_halves: rows.transpose().as_mat4(),
        }
    }

    /// `None` if the box is sure to be outside the picture.
    #[inline]
    pub fn of(&self, bounds: &Aabb) -> Option<Footprint> {
        // A box that is small and far away is all but a copy of itself at the scale of its middle.
        let middle = self.to_halves * bounds.center().extend(1.0);
        let half_size = bounds.half_size();
        let scale = middle.w.recip();
        let place = middle * scale;
        let across = |axis: Vec4| (axis - place.with_z(0.0) * axis.w).abs();
        let Mat4 { x_axis, y_axis, z_axis, .. } = self.to_halves;
        let reach = across(x_axis) * half_size.x + across(y_axis) * half_size.y + across(z_axis) * half_size.z;
        let low = place.xy() - reach.xy() * scale;
        let high = place.xy() + reach.xy() * scale;
        let is_small = (high - low).cmplt(Vec2::splat(2.0)).all() && middle.z > 8.0 * reach.z;
        if is_small && low.cmpge(Vec2::ZERO).all() && high.cmplt(Vec2::splat(HALVES)).all() {
            return Some(Footprint::new(low, high, middle.z - reach.z));
        }
        let screen = self.projector.project(bounds)?;
        let distance = self.depth_scale.distance(screen.nearest).unwrap_or(0.0);
        Some(Footprint::new(screen.min * self.halves_per_pixel, screen.max * self.halves_per_pixel, distance))
    }
}
