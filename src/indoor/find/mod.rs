//! Cells and portals from a plain model (Teller and Séquin, 1991).
//!
//! ```text
//! draws ─► rectangles of each mesh ─► walls, snapped together ─► k-d subdivision ─► uncovered boundaries
//!          faces.rs                   walls.rs                   subdivide.rs       portals.rs
//! ```
//!
//! Each step may lose a wall but never invents one, so a poor model gives poor culling and never a wrong picture.

mod faces;
mod portals;
mod region;
mod subdivide;
mod walls;

use super::builder::{MAX_COORDINATE, magnitude};
use super::{Cell, Cells};
use crate::geometry::Aabb;
use crate::geometry::tolerance::CELL_TOLERANCE;
use crate::{Draw, Error, Result};
use glam::Vec3;
use walls::Walls;

/// How [`Cells::find`] tells walls from detail, and how finely it divides.
#[derive(Clone, Debug, PartialEq)]
pub struct FindOptions {
    min_wall_size: Option<f32>,
    min_obscured: f32,
    max_cells: usize,
}

impl Default for FindOptions {
    fn default() -> Self {
        Self { min_wall_size: None, min_obscured: 0.4, max_cells: Cells::MAX_CELLS }
    }
}

impl FindOptions {
    /// The defaults, which suit a building in any unit of length.
    pub fn new() -> Self {
        Self::default()
    }

    /// A face whose longer side is less than `size` is detail. By default that is about an eighth of a wall's height.
    #[must_use]
    pub fn with_min_wall_size(self, size: f32) -> Self {
        Self { min_wall_size: Some(size), ..self }
    }

    /// A cell is divided if walls take up this share of a plane through it, from 0 to 1. The default is 0.4.
    ///
    /// It is also divided at walls with the area of a square of eight least wall sizes, however large the cell.
    #[must_use]
    pub fn with_min_obscured(self, share: f32) -> Self {
        Self { min_obscured: share, ..self }
    }

    /// Division stops at this many cells, from 7 to [`Cells::MAX_CELLS`], which is the default.
    #[must_use]
    pub fn with_max_cells(self, count: usize) -> Self {
        Self { max_cells: count, ..self }
    }

    fn check(&self) -> Result<()> {
        if self.min_wall_size.is_some_and(|size| !(size >= 0.0 && size.is_finite())) {
            Err(Error::Argument("the least wall size must be finite and not negative"))
        } else if !(0.0..=1.0).contains(&self.min_obscured) {
            Err(Error::Argument("the least obscured share must be from 0 to 1"))
        } else if !(7..=Cells::MAX_CELLS).contains(&self.max_cells) {
            Err(Error::Argument("the most cells must be from 7 to Cells::MAX_CELLS"))
        } else {
            Ok(())
        }
    }
}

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
