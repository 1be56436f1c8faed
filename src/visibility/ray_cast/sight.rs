//! The ray through a sample, and the order of the hits along it.

use crate::geometry::Ray;
use crate::geometry::tolerance::DEPTH_MARGIN;
use crate::stage::Grid;
use crate::visibility::Tile;
use glam::DVec2;
use std::cmp::Ordering;

/// One sample of a tile.
#[derive(Clone, Copy)]
pub(super) struct Sample {
    pub column: usize,
    pub row: usize,
    /// Which of its pixel's samples it is.
    pub index: usize,
}

impl Sample {
    /// Every sample, with the column changing fastest, as it does along a span.
    pub fn all(grid: &Grid) -> impl Iterator<Item = Self> {
        let lines = (0..grid.height()).flat_map(move |row| (0..grid.samples()).map(move |index| (row, index)));
        lines.flat_map(move |(row, index)| (0..grid.width()).map(move |column| Self { column, row, index }))
    }
}

/// A line of sight in the camera's space. Distance 0 is at nearness 1, the near plane, and distance 1 at nearness 1/2.
pub(super) struct Sight {
    pub ray: Ray,
    perspective: bool,
}

impl Sight {
    /// A ray exactly on an edge would hit the triangles on both sides, and blend twice. So it is aimed a hair to the
    /// right of its sample, and far less than that below, which is the rasterizer's top-left rule. In pixels.
    const NUDGE: DVec2 = DVec2::new(1.0 / (1u64 << 26) as f64, 1.0 / (1u64 << 35) as f64);

    pub fn new(tile: &Tile<'_>, Sample { column, row, index }: Sample) -> Self {
        let point = (tile.origin() + tile.grid().position(column, row, index)).as_dvec2() + Self::NUDGE;
        let [near, beyond] = [1.0, 0.5].map(|nearness| tile.view().picture_to_view(point.extend(nearness)));
        // Clipping is done, and a corner that it left on the near plane may have been rounded to either side.
        let ray = Ray::new(near, beyond - near).with_range(f64::NEG_INFINITY..=f64::INFINITY);
        Self { ray, perspective: tile.view().is_perspective() }
    }

    /// The nearness at `distance`, rounded to the precision of the corners so that one surface drawn twice is a tie.
    pub fn nearness(&self, distance: f64) -> f32 {
        (if self.perspective { 1.0 / (1.0 + distance) } else { 1.0 - distance / 2.0 }) as f32
    }

    /// A distance past all that tie with `distance`.
    pub fn just_beyond(distance: f64) -> f64 {
        distance + (1.0 + distance.abs()) * DEPTH_MARGIN
    }
}

/// A primitive of the tile that a ray has met.
#[derive(Clone, Copy)]
pub(super) struct Hit {
    pub nearness: f32,
    pub precedence: u64,
    pub primitive: usize,
}

impl Hit {
    /// Whether it shows in front of `other`: it is nearer, or equally near and submitted first.
    pub fn is_before(&self, other: Option<Self>) -> bool {
        other.is_none_or(|other| (self.nearness, other.precedence) > (other.nearness, self.precedence))
    }

    /// From far to near, and then as submitted.
    pub fn blending_order(&self, other: &Self) -> Ordering {
        let turn = |hit: &Self| (hit.precedence, hit.primitive);
        self.nearness.total_cmp(&other.nearness).then(turn(self).cmp(&turn(other)))
    }
}
