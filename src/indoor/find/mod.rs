//! Cells and portals from a plain model.
//!
//! There are two ways. Where all walls lie along the world's axes, comparing coordinates is exact, and `aligned` gives
//! boxes. Any other model is divided by `slanted`, at planes that have a thickness.
//!
//! Each step may lose a wall but never invents one, so a poor model gives poor culling and never a wrong picture.

mod aligned;
mod draws;
mod options;
#[cfg(feature = "slanted-walls")]
mod slanted;

pub use options::FindOptions;

use super::Cells;
use super::builder::{MAX_COORDINATE, magnitude};
use crate::geometry::Aabb;
use crate::{Draw, Result};
use glam::Vec3;

impl Cells {
    /// The most faces along the axes that [`find`](Self::find) takes as walls. With slanted walls it takes the
    /// 2<sup>20</sup> or fewer longest faces.
    pub const MAX_WALLS: usize = 1 << 23;

    /// Finds the cells and portals of a model. Give it only draws that stay where they are and are always drawn.
    ///
    /// Walls are the large, flat, opaque faces, at any angle and however they are triangulated. Cutout, blended and
    /// biased draws and those of a [`Program`](crate::Program) give none. A wall stops sight only from a side on which
    /// it is drawn, so the inside of a thick wall is a cell that sees out, and that nothing sees into. A gap of less
    /// than a quarter of the [`tolerance`](Self::tolerance), or half between slanted walls, is taken for rounding, and
    /// closed. Without the feature `slanted-walls`, only faces along the world's axes are walls.
    ///
    /// The cells together fill a box, with room to spare around the model. They are boxes themselves if the walls lie
    /// along the world's axes. The result does not depend on the number of threads. A model without rooms is no error:
    /// its cells hide little or nothing, and their [`warning`](Self::warning) says why.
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
        let walls = aligned::Walls::of(draws, options.min_wall_size)?;
        let outer = space_around(draws, walls.bounds());
        let cells = aligned::cells(&walls, outer, &options)?;
        #[cfg(feature = "slanted-walls")]
        let cells = slanted::or_boxes(draws, outer, &options, cells);
        Ok(cells)
    }
}

/// The box that the cells fill.
fn space_around(draws: &[Draw<'_>], walls: Aabb) -> Aabb {
    let model = draws.iter().map(Draw::bounds).filter(|bounds| magnitude(bounds) <= MAX_COORDINATE);
    let model = Some(model.fold(walls, Aabb::union)).filter(|model| !model.is_empty());
    let model = model.unwrap_or(Aabb::new(Vec3::NEG_ONE, Vec3::ONE));
    let room = model.half_size().max_element().max(magnitude(&model) / 1024.0).max(f32::MIN_POSITIVE);
    Aabb::new(model.min - room, model.max + room)
}
