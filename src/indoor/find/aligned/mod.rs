//! Boxes as cells, from the walls that lie along the world's axes (Teller and Séquin, 1991).
//!
//! ```text
//! draws ─► rectangles of each mesh ─► walls, snapped together ─► k-d subdivision ─► uncovered boundaries
//!          faces.rs                   walls.rs                   subdivide.rs       portals.rs
//! ```
//!
//! Stored sets hold a fingerprint of these cells and portals, so they must keep every bit.

mod faces;
mod portals;
mod region;
mod subdivide;
mod walls;

pub(super) use walls::{Walls, keeps_axes};

use super::options::FindOptions;
use crate::Result;
use crate::geometry::Aabb;
use crate::geometry::tolerance::CELL_TOLERANCE;
use crate::indoor::builder::magnitude;
use crate::indoor::{Cell, Cells, FindWarning};

/// The cells that `walls` divide `outer` into.
pub(super) fn cells(walls: &Walls, outer: Aabb, options: &FindOptions) -> Result<Cells> {
    let (mut boxes, mut tolerance) = (Vec::new(), walls.tolerance);
    let warning = if walls.list.is_empty() {
        boxes.push(outer);
        tolerance = CELL_TOLERANCE * magnitude(&outer);
        Some(FindWarning::NoWalls)
    } else {
        let inner = surround(walls.bounds(), outer, &mut boxes);
        let is_finished = subdivide::subdivide(inner, walls, options, &mut boxes);
        FindWarning::about(walls.list.iter().all(|wall| wall.axis == walls.list[0].axis), is_finished)
    };
    let portals = portals::between(&boxes, &walls.list)?;
    let mut cells = Cells::assemble(boxes.into_iter().map(Cell::from_box).collect(), portals, tolerance, true)?;
    cells.warning = warning;
    Ok(cells)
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
