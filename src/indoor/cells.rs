//! Convex cells, and the graph of one-way portals between them.
//!
//! Portals are one-way because walls are: a face that is culled from behind stops sight from one side only.

use super::outline::Outline;
use super::polygon::{grown, sides, widened};
use crate::Result;
use crate::geometry::{Aabb, ObjectId, Plane};
use crate::spatial::{Bvh, SpatialIndex};
use glam::{DVec4, Vec3};

/// The position of a cell in [`Cells::cells`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct CellId(pub u32);

/// The position of a portal in [`Cells::portals`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct PortalId(pub u32);

/// A convex part of space, which sight can leave only through its exits.
#[derive(Clone, Debug, PartialEq)]
pub struct Cell {
    planes: Vec<Plane>,
    bounds: Aabb,
    exits: Vec<PortalId>,
}

impl Cell {
    pub(super) fn new(planes: Vec<Plane>, bounds: Aabb) -> Self {
        Self { planes, bounds, exits: Vec::new() }
    }

    pub(super) fn from_box(bounds: Aabb) -> Self {
        let plane = |side: DVec4| Plane { normal: side.truncate().as_vec3(), offset: side.w as f32 };
        Self::new(sides(&bounds).map(plane).to_vec(), bounds)
    }

    /// The cell is what lies inside all of these. Their normals have unit length.
    pub fn planes(&self) -> &[Plane] {
        &self.planes
    }

    /// The box around it.
    pub fn bounds(&self) -> Aabb {
        self.bounds
    }

    /// The portals that lead out of it, open or not.
    pub fn exits(&self) -> &[PortalId] {
        &self.exits
    }

    /// The planes of the cell when it is grown by `margin`.
    pub(super) fn sides(&self, margin: f64) -> impl Iterator<Item = DVec4> + Clone {
        self.planes.iter().map(move |plane| widened(plane.coefficients(), margin))
    }

    /// How far `point` is inside the nearest plane: negative outside the cell.
    pub(super) fn clearance(&self, point: Vec3) -> f64 {
        self.sides(0.0).map(|side| side.dot(point.as_dvec3().extend(1.0))).fold(f64::INFINITY, f64::min)
    }

    /// False if `bounds` lies wholly outside one of the planes.
    pub(super) fn may_meet(&self, bounds: &Aabb) -> bool {
        let Aabb { min, max } = Aabb::new(bounds.min.max(self.bounds.min), bounds.max.min(self.bounds.max));
        self.planes.iter().all(|plane| {
            let innermost = Vec3::select(plane.normal.cmpgt(Vec3::ZERO), max, min);
            plane.coefficients().dot(innermost.as_dvec3().extend(1.0)) >= 0.0
        })
    }
}

/// A convex opening through which one cell sees another. An opening that works both ways is two portals.
#[derive(Clone, Debug, PartialEq)]
pub struct Portal {
    corners: Vec<Vec3>,
    plane: Plane,
    from: CellId,
    to: CellId,
    open: bool,
    /// The same opening the other way round.
    pub(super) twin: Option<PortalId>,
}

impl Portal {
    pub(super) fn new(corners: Vec<Vec3>, plane: Plane, from: CellId, to: CellId) -> Self {
        Self { corners, plane, from, to, open: true, twin: None }
    }

    /// The corners, counter-clockwise as seen from [`to`](Self::to).
    pub fn corners(&self) -> &[Vec3] {
        &self.corners
    }

    /// The plane that it lies in. The normal has unit length and points towards [`to`](Self::to).
    pub fn plane(&self) -> Plane {
        self.plane
    }

    /// The cell that sight leaves.
    pub fn from(&self) -> CellId {
        self.from
    }

    /// The cell that sight enters.
    pub fn to(&self) -> CellId {
        self.to
    }

    /// Whether sight passes. Every portal is open at first.
    pub fn is_open(&self) -> bool {
        self.open
    }
}

/// A building as convex cells joined by portals.
#[derive(Clone, Debug)]
pub struct Cells {
    cells: Vec<Cell>,
    portals: Vec<Portal>,
    pub(super) tree: Bvh,
    pub(super) outline: Outline,
    tolerance: f32,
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
            cells[portal.from.0 as usize].exits.push(PortalId(id));
        }
        let tree = index(cells.iter().map(Cell::bounds))?;
        let outline = if fills_box { Outline::Box(tree.bounds()) } else { Outline::around(&cells, &tree, tolerance)? };
        Ok(Self { cells, portals, tree, outline, tolerance })
    }

    /// One cell.
    ///
    /// # Panics
    /// If there is no such cell. For an id from elsewhere, use `get` on [`cells`](Self::cells).
    pub fn cell(&self, id: CellId) -> &Cell {
        &self.cells[id.0 as usize]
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
            if matches!(self.outline, Outline::Box(_)) || self.cells[id as usize].may_meet(&bounds) {
                visit(CellId(id));
            }
        });
    }

    /// Whether every point of `bounds` lies in some cell. What does not can never be culled by them.
    pub fn contains(&self, bounds: &Aabb) -> bool {
        match &self.outline {
            Outline::Box(all) => !bounds.is_empty() && all.union(*bounds) == *all,
            Outline::Patches(patches) => {
                self.locate(bounds.center()).is_some() && !patches.meet(bounds, sides(bounds).into_iter())
            }
        }
    }
}

/// A tree over boxes, with their positions as ids.
pub(super) fn index(boxes: impl ExactSizeIterator<Item = Aabb>) -> Result<Bvh> {
    let mut tree = Bvh::new();
    tree.fill(boxes.enumerate().map(|(position, bounds)| (ObjectId(position as u32), bounds)))?;
    Ok(tree)
}
