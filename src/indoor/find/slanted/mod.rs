//! Convex cells from walls at any angle: a BSP tree whose leaves are cells (Teller, 1992).
//!
//! ```text
//! draws ─► flat patches of each mesh ─► convex faces ─► walls ─► BSP tree ─► uncovered boundaries
//!          patches.rs                   faces.rs        walls.rs  tree.rs     portals.rs
//! ```
//!
//! Turned coordinates are rounded, so walls that were meant to share a plane or an edge just miss each other. Space is
//! cut exactly, in `f64`. But a plane has a *thickness* when a wall is compared with it, and a crack along a wall
//! that is no wider than such a plane is no portal.

mod faces;
mod patches;
mod polytope;
mod portals;
mod split;
mod tree;
mod walls;
mod winding;

use super::options::FindOptions;
use crate::geometry::Aabb;
use crate::geometry::tolerance::WORLD_CORNER_MARGIN;
use crate::indoor::axes::is_across;
use crate::indoor::builder::magnitude;
use crate::indoor::{Cells, FindWarning};
use crate::{Draw, Result};
use std::sync::Arc;
use tree::Tree;
use walls::Walls;

/// Walls enclose nothing if this share of their area is not worth dividing at.
const SCATTERED: f64 = 0.9;

/// The cells of a model that has slanted walls. For any other, the `boxes` of its walls along the axes.
pub(super) fn or_boxes(draws: &[Draw<'_>], outer: Aabb, options: &FindOptions, mut boxes: Cells) -> Cells {
    let Some(walls) = Walls::if_needed(draws, options.min_wall_size) else { return boxes };
    // The only errors are limits, and the boxes are within those.
    let Ok(mut cells) = cells(&walls, outer, options) else {
        boxes.warning = Some(FindWarning::Unfinished);
        return boxes;
    };
    cells.boxes = Some(Arc::new(boxes));
    cells
}

/// The cells that `walls` divide `outer` into.
fn cells(walls: &Walls, outer: Aabb, options: &FindOptions) -> Result<Cells> {
    let tree = Tree::new(outer, walls, options);
    let portals = portals::between(&tree, walls)?;
    // The far corner of a portal is rounded too, and takes with it an edge that may pass by the house.
    let tolerance = walls.tolerance.max(WORLD_CORNER_MARGIN as f32 * magnitude(&outer));
    let mut cells = Cells::assemble(tree.cells, portals, tolerance, true)?;
    let are_parallel = walls.list.iter().all(|wall| is_across(wall.plane.truncate(), walls.axes.y_axis));
    let are_scattered = tree.unused_area > SCATTERED * walls.list.iter().map(|wall| wall.area).sum::<f64>();
    cells.warning = FindWarning::about(are_parallel || are_scattered, tree.is_finished);
    Ok(cells)
}
