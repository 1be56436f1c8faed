//! A cheap guess at which objects others will hide.
//!
//! Stopping a frame to build a depth pyramid costs time, which a scene without occlusion never gets back. So first the
//! objects' boxes are drawn, as if they were solid, into a picture of a few hundred cells. That says whether stopping
//! is likely to pay, and which objects to draw before it. A wrong guess costs time but never changes a pixel.
//!
//! A cell is sampled by one ray. Among many small things a ray often meets a box by chance, which says little about the
//! rest of the cell. So boxes that are smaller than a cell count for less, and only where they stop several rays.

use super::footprint::{Footprint, SIDE};
use crate::geometry::{Aabb, View};
use glam::{DVec2, DVec3, Vec3A};
use std::ops::Range;

/// How many times as likely a large box is to hide something as small ones are.
pub(super) const CERTAIN: u64 = 4;

/// The line of sight through the centre of a cell.
#[derive(Clone, Copy, Debug)]
struct CellRay {
    /// Level with the eye.
    origin: Vec3A,
    /// The reciprocal of the step that goes one unit along the view axis. It is finite and not zero.
    per_step: Vec3A,
}

#[derive(Debug, Default)]
pub(super) struct Forecast {
    rays: Vec<CellRay>,
    near: f32,
    /// The distance of the nearest box in each cell, and of the nearest that is not small.
    nearest: Vec<f32>,
    nearest_large: Vec<f32>,
}

impl Forecast {
    /// Starts on a view, without boxes.
    pub fn begin(&mut self, view: &View) {
        let cell = DVec2::new(view.width().into(), view.height().into()) / SIDE as f64;
        let scale = view.depth_scale();
        // Both the origin and the step change evenly across the picture.
        let [first, across, down] = [DVec2::ZERO, DVec2::X, DVec2::Y].map(|place| {
            let at = |nearness: f64| -> DVec3 {
                view.view_to_world.transform_point3(view.picture_to_view(((place + 0.5) * cell).extend(nearness)))
            };
            let step = (at(0.5) - at(1.0)) / (scale.distance_at(0.5) - scale.near);
            [at(1.0) - step * scale.near, step]
        });
        self.rays.clear();
        self.rays.extend((0..SIDE * SIDE).map(|cell| {
            let (column, row) = ((cell % SIDE) as f64, (cell / SIDE) as f64);
            let at = |i: usize| (first[i] + (across[i] - first[i]) * column + (down[i] - first[i]) * row).as_vec3a();
            let step = at(1);
            let is_usable = step.abs().cmpgt(Vec3A::splat(1e-30)) & step.abs().cmplt(Vec3A::splat(1e30));
            let origin = if at(0).is_finite() { at(0) } else { Vec3A::ZERO };
            CellRay { origin, per_step: Vec3A::select(is_usable, step.recip(), Vec3A::splat(1e30)) }
        }));
        self.near = scale.near as f32;
        self.clear();
    }

    pub fn clear(&mut self) {
        for distances in [&mut self.nearest, &mut self.nearest_large] {
            distances.clear();
            distances.resize(SIDE * SIDE, f32::INFINITY);
        }
    }

    /// Takes a box to be solid from halfway through it.
    #[inline]
    pub fn add(&mut self, bounds: &Aabb, footprint: &Footprint) {
        let columns = footprint.pierced(0);
        for row in footprint.pierced(1).filter(|_| !columns.is_empty()) {
            for cell in columns.clone().map(|column| row * SIDE + column) {
                let to_beat = if footprint.is_small { self.nearest[cell] } else { self.nearest_large[cell] };
                if to_beat <= footprint.distance {
                    continue;
                }
                let CellRay { origin, per_step } = self.rays[cell];
                let low = (Vec3A::from(bounds.min) - origin) * per_step;
                let high = (Vec3A::from(bounds.max) - origin) * per_step;
                let enter = low.min(high).max_element().max(self.near);
                let leave = low.max(high).min_element();
                if enter <= leave {
                    let middle = 0.5 * enter + 0.5 * leave;
                    self.nearest[cell] = self.nearest[cell].min(middle);
                    if !footprint.is_small {
                        self.nearest_large[cell] = to_beat.min(middle);
                    }
                }
            }
        }
    }

    /// Whether it is behind a box in every cell that it touches.
    #[inline]
    pub fn may_hide(&self, footprint: &Footprint) -> bool {
        are_nearer(&self.nearest, footprint.touched(0), footprint.touched(1), footprint.distance)
    }

    /// The chance that it is hidden, out of [`CERTAIN`].
    #[inline]
    pub fn chance(&self, footprint: &Footprint) -> u64 {
        if are_nearer(&self.nearest_large, footprint.touched(0), footprint.touched(1), footprint.distance) {
            return CERTAIN;
        }
        u64::from(are_nearer(&self.nearest, footprint.surrounding(0), footprint.surrounding(1), footprint.distance))
    }

    /// The share of the picture that the boxes cover.
    pub fn coverage(&self) -> f64 {
        self.nearest.iter().filter(|distance| distance.is_finite()).count() as f64 / (SIDE * SIDE) as f64
    }
}

/// Whether all of a rectangle of `cells` is nearer than `distance`.
#[inline]
fn are_nearer(cells: &[f32], columns: Range<usize>, mut rows: Range<usize>, distance: f32) -> bool {
    rows.all(|row| cells[row * SIDE..][columns.clone()].iter().all(|&nearest| nearest < distance))
}
