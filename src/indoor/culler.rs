//! Cells together with a way to cull by them.

use super::{CellId, Cells, EyeCull, PortalId, PortalWalk, Pvs, PvsError};
use crate::geometry::{Aabb, ObjectId, Plane, View};

/// A building's cells and one of the two ways to cull by them.
///
/// Give it to [`SceneRenderer::set_indoor`](crate::SceneRenderer::set_indoor). Or, without a scene, call
/// [`begin`](Self::begin) for each view and ask what it [`hides`](Self::hides).
///
/// The walls that the cells stand for must be drawn, and must stay where they are. Everything else may move.
#[derive(Clone, Debug)]
pub struct Indoor {
    cells: Cells,
    method: Method,
}

#[derive(Clone, Debug)]
enum Method {
    Portals(Box<PortalWalk>),
    Sets(Pvs, Box<EyeCull>),
}

impl Indoor {
    /// Culls by walking through the portals in each frame, which needs no preparation.
    pub fn by_portals(cells: Cells, walk: PortalWalk) -> Self {
        Self { cells, method: Method::Portals(Box::new(walk)) }
    }

    /// Culls by the potentially visible sets of these cells, which `eye` narrows to each view.
    ///
    /// # Errors
    /// [`PvsError::Stale`] if the sets were built for other cells.
    pub fn by_pvs(cells: Cells, pvs: Pvs, eye: EyeCull) -> Result<Self, PvsError> {
        if pvs.is_for(&cells) {
            Ok(Self { cells, method: Method::Sets(pvs, Box::new(eye)) })
        } else {
            Err(PvsError::Stale)
        }
    }

    /// The cells.
    pub fn cells(&self) -> &Cells {
        &self.cells
    }

    /// Opens or closes a door, as [`Cells::set_open`] does.
    pub fn set_open(&mut self, portal: PortalId, open: bool) {
        self.cells.set_open(portal, open);
    }

    /// The cells that the latest view may show. It is empty if the cells could not tell, and nothing was culled.
    pub fn visible_cells(&self) -> Vec<CellId> {
        match &self.method {
            Method::Portals(walk) => walk.cells().iter().map(|reached| reached.cell).collect(),
            Method::Sets(_, eye) => eye.cells().to_vec(),
        }
    }

    /// Finds the cells that `view` may show, when all outside `clip_planes` is cut away.
    pub fn begin(&mut self, view: &View, clip_planes: &[Plane]) {
        match &mut self.method {
            Method::Portals(walk) => _ = walk.walk(&self.cells, view, clip_planes),
            Method::Sets(pvs, eye) => _ = eye.look(&self.cells, pvs, view, clip_planes),
        }
    }

    /// Whether nothing inside a box can show in the view that was begun. When in doubt, false.
    ///
    /// It takes what [`SpatialIndex::cull`](crate::spatial::SpatialIndex::cull) gives. With the id of an object that
    /// has not moved, a PVS can hide more.
    pub fn hides(&self, bounds: &Aabb, object: Option<ObjectId>) -> bool {
        match &self.method {
            Method::Portals(walk) => walk.hides(&self.cells, bounds),
            Method::Sets(pvs, eye) => eye.hides(&self.cells, pvs, bounds, object),
        }
    }
}
