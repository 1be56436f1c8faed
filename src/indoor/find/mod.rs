//! Cells and portals from a plain model (Teller and Séquin, 1991).
//!
//! ```text
//! draws ─► rectangles of each mesh ─► walls, snapped together ─► k-d subdivision ─► uncovered boundaries
//!          faces.rs                   walls.rs                   subdivide.rs       portals.rs
//! ```
//!
//! Each step may lose a wall but never invents one, so a poor model gives poor culling and never a wrong picture.

mod faces;
mod options;
mod portals;
mod region;
mod subdivide;
mod walls;

pub use options::FindOptions;

use super::builder::{MAX_COORDINATE, magnitude};
use super::{Cell, Cells};
use crate::geometry::Aabb;
use crate::geometry::tolerance::CELL_TOLERANCE;
use crate::{Draw, Result};
use glam::Vec3;
use walls::Walls;

impl Cells {
    /// The most faces that [`find`](Self::find) takes as walls.
    pub const MAX_WALLS: usize = 1 << 23;

    /// Finds the cells and portals of a model. Give it only draws that stay where they are and are always drawn.
    ///
    /// Walls are the large, opaque faces that lie along the world's axes, however they are triangulated. Cutout,
    /// blended and biased draws and those of a [`Program`](crate::Program) give none. A wall stops sight only from a
    /// side on which it is drawn, so the inside of a thick wall is a cell that sees out, and that nothing sees into. A
    /// gap of less than a quarter of the [`tolerance`](Self::tolerance) is taken for rounding, and closed.
    ///
    /// The cells are boxes that together fill a box, with room to spare around the model. The result does not depend on
    /// the number of threads.
    ///
    /// ```
    /// use rastrum::{Draw, Headlight, glam::Vec3, indoor::{Cells, FindOptions}, shapes};
    /// let block = shapes::cuboid(Vec3::splat(2.0));
    /// let cells = Cells::find(&[Draw::new(&block, &Headlight)], FindOptions::new())?;
    /// let inside = cells.locate(Vec3::ZERO).unwrap();
    /// assert_eq!(cells.cell(inside).exits().len(), 6);
    /// assert!(cells.portals().iter().all(|portal| portal.to() != inside));
    /// # Ok::<(), rastrum::Error>(())
    /// ```
    ///
    /// # Errors
    /// If an option is out of its range, or the model passes a limit such as [`MAX_WALLS`](Self::MAX_WALLS).
    pub fn find(draws: &[Draw<'_>], options: FindOptions) -> Result<Self> {
        options.check()?;
        let walls = Walls::of(draws, options.min_wall_size)?;
        let inner = walls.list.iter().fold(Aabb::EMPTY, |all, wall| all.union(wall.bounds));
        let model = draws.iter().map(Draw::bounds).filter(|bounds| magnitude(bounds) <= MAX_COORDINATE);
        let model = Some(model.fold(inner, Aabb::union)).filter(|model| !model.is_empty());
        let model = model.unwrap_or(Aabb::new(Vec3::NEG_ONE, Vec3::ONE));
        let room = model.half_size().max_element().max(magnitude(&model) / 1024.0).max(f32::MIN_POSITIVE);
        let outer = Aabb::new(model.min - room, model.max + room);

        let mut boxes = Vec::new();
        if inner.is_empty() {
            boxes.push(outer);
        } else {
            let inner = surround(inner, outer, &mut boxes);
            subdivide::subdivide(inner, &walls, &options, &mut boxes);
        }
        let portals = portals::between(&boxes, &walls.list)?;
        let tolerance = if inner.is_empty() { CELL_TOLERANCE * magnitude(&outer) } else { walls.tolerance };
        Self::assemble(boxes.into_iter().map(Cell::from_box).collect(), portals, tolerance, true)
    }
}

/// Adds the boxes that fill `outer` around `inner`, and returns what is left. That always has a volume.
fn surround(inner: Aabb, outer: Aabb, boxes: &mut Vec<Aabb>) -> Aabb {
    let mut rest = outer;
    for axis in [1, 0, 2] {
        let [below, above] = subdivide::halves(rest, axis, inner.min[axis]);
        boxes.push(below);
        rest = above;
        if inner.min[axis] < inner.max[axis] {
            let [below, above] = subdivide::halves(rest, axis, inner.max[axis]);
            boxes.push(above);
            rest = below;
        }
    }
    rest
}
