//! Convex cells, and the graph of one-way portals between them.
//!
//! Portals are one-way because walls are: a face that is culled from behind stops sight from one side only.

use super::box_tree::box_tree;
use super::cell::{Cell, CellId, Portal, PortalId};
use super::envelope::Envelope;
use super::mirror::Mirror;
use super::polygon::{grown, sides};
use super::warning::FindWarning;
use crate::Result;
use crate::geometry::{Aabb, ObjectId};
use crate::spatial::{Bvh, SpatialIndex};
use glam::Vec3;
use std::sync::Arc;

/// A building as convex cells joined by portals.
#[derive(Clone, Debug)]
pub struct Cells {
    cells: Vec<Cell>,
    portals: Vec<Portal>,
    pub(super) tree: Bvh,
    pub(super) envelope: Envelope,
    tolerance: f32,
    pub(super) mirrors: Vec<Mirror>,
    pub(super) mirror_depth: u32,
    pub(super) warning: Option<FindWarning>,
    /// For cells found from slanted walls, those of the walls along the axes alone. Stored sets may be for these.
    pub(super) boxes: Option<Arc<Self>>,
}

impl Cells {
    /// The most cells.
    pub const MAX_CELLS: usize = 1 << 20;
    /// The most portals.
    pub const MAX_PORTALS: usize = 1 << 24;

    /// Links the cells to their exits. `fills_box` promises that the cells fill a box, with no wall outside it.
    pub(super) fn assemble(
        mut cells: Vec<Cell>,
        portals: Vec<Portal>,
        tolerance: f32,
        fills_box: bool,
    ) -> Result<Self> {
        for (portal, id) in portals.iter().zip(0..) {
            cells[portal.from().0 as usize].exits.push(PortalId(id));
        }
        let tree = box_tree(cells.iter().map(Cell::bounds))?;
        let envelope =
            if fills_box { Envelope::Box(tree.bounds()) } else { Envelope::around(&cells, &tree, tolerance)? };
        Ok(Self {
            cells,
            portals,
            tree,
            envelope,
            tolerance,
            mirrors: Vec::new(),
            mirror_depth: 2,
            warning: None,
            boxes: None,
        })
    }

    /// One cell.
    ///
    /// # Panics
    /// If there is no such cell. For an id from elsewhere, use `get` on [`cells`](Self::cells).
    pub fn cell(&self, id: CellId) -> &Cell {
        &self.cells[id.0 as usize]
    }

    pub(super) fn cell_mut(&mut self, id: CellId) -> &mut Cell {
        &mut self.cells[id.0 as usize]
    }

    /// All cells, in the order of their ids.
    pub fn cells(&self) -> &[Cell] {
        &self.cells
    }

    /// One portal.
    ///
    /// # Panics
    /// If there is no such portal. For an id from elsewhere, use `get` on [`portals`](Self::portals).
    pub fn portal(&self, id: PortalId) -> &Portal {
        &self.portals[id.0 as usize]
    }

    /// All portals, in the order of their ids.
    pub fn portals(&self) -> &[Portal] {
        &self.portals
    }

    /// Things that are closer than this count as touching. It follows the size of the coordinates.
    pub fn tolerance(&self) -> f32 {
        self.tolerance
    }

    /// Why these cells will cull little or nothing, if they were [found](Self::find) in a model that is no building.
    ///
    /// ```
    /// use rastrum::{Draw, Headlight, indoor::{Cells, FindOptions, FindWarning}, shapes};
    /// let ring = shapes::torus(1.0, 0.4, 64);
    /// let cells = Cells::find(&[Draw::new(&ring, &Headlight)], FindOptions::new())?;
    /// assert_eq!(cells.warning(), Some(FindWarning::NoWalls));
    /// # Ok::<(), rastrum::Error>(())
    /// ```
    pub fn warning(&self) -> Option<FindWarning> {
        self.warning
    }

    /// Opens or closes a portal, and with it the other way of a two-way opening that you gave.
    ///
    /// An id that names no portal is ignored.
    pub fn set_open(&mut self, id: PortalId, open: bool) {
        let Some(portal) = self.portals.get_mut(id.0 as usize) else { return };
        portal.open = open;
        if let Some(twin) = portal.twin {
            self.portals[twin.0 as usize].open = open;
        }
    }

    /// The cell that holds `point`, within the tolerance. Of several, it is the one that the point is deepest in.
    pub fn locate(&self, point: Vec3) -> Option<CellId> {
        let mut best = None;
        self.overlapping(&Aabb::new(point, point), |id| {
            let candidate = Some((self.cell(id).clearance(point), id));
            if candidate > best {
                best = candidate;
            }
        });
        best.filter(|&(clearance, _)| clearance >= -f64::from(self.tolerance)).map(|(_, id)| id)
    }

    /// Visits each cell that `bounds` overlaps or touches, within the tolerance.
    ///
    /// It may also visit a slanted cell that the box just misses at an edge.
    pub fn overlapping(&self, bounds: &Aabb, mut visit: impl FnMut(CellId)) {
        if bounds.is_empty() {
            return;
        }
        let bounds = grown(bounds, self.tolerance);
        self.tree.overlap(&bounds, &mut |ObjectId(id)| {
            if self.cells[id as usize].may_meet(&bounds) {
                visit(CellId(id));
            }
        });
    }

    /// Whether every point of `bounds` lies in some cell. What does not can never be culled by them.
    pub fn contains(&self, bounds: &Aabb) -> bool {
        match &self.envelope {
            Envelope::Box(all) => !bounds.is_empty() && all.union(*bounds) == *all,
            Envelope::Patches(patches) => {
                self.locate(bounds.center()).is_some() && !patches.meet(bounds, sides(bounds).into_iter())
            }
        }
    }
}
