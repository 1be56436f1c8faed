//! Cells together with a way to cull by them.

use super::extent::Extent;
use super::{CellId, Cells, EyeCull, PortalId, PortalWalk, Pvs, PvsError, Reflection};
use crate::geometry::{Aabb, Obb, ObjectId, Plane, View};
use crate::sort;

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

    /// The cells that the latest view may show, in mirrors too. If the cells could not tell, and nothing was culled,
    /// there are none by portals and all by a PVS.
    pub fn visible_cells(&self) -> Vec<CellId> {
        match &self.method {
            Method::Portals(walk) => {
                let reflected = walk.reflections().iter().flat_map(Reflection::cells).map(|reached| reached.cell);
                let only_reflected =
                    sort::distinct(reflected.filter(|&cell| walk.reached(cell).is_none()).map(|cell| cell.0));
                walk.cells().iter().map(|reached| reached.cell).chain(only_reflected.into_iter().map(CellId)).collect()
            }
            Method::Sets(_, eye) => eye.cells().to_vec(),
        }
    }

    /// What the latest view shows in each mirror, as [`PortalWalk::reflections`] gives it.
    pub fn reflections(&self) -> &[Reflection] {
        match &self.method {
            Method::Portals(walk) => walk.reflections(),
            Method::Sets(_, eye) => eye.reflections(),
        }
    }

    /// Finds the cells that `view` may show, when all outside `clip_planes` is cut away.
    pub fn begin(&mut self, view: &View, clip_planes: &[Plane]) {
        self.begin_within(None, view, clip_planes);
    }

    /// The same for a scene of so many objects. A walk that costs more than culling those could save is given up.
    pub(crate) fn begin_for(&mut self, objects: usize, view: &View, clip_planes: &[Plane]) {
        const PORTALS_PER_VIEW: usize = 1 << 14;
        const PORTALS_PER_OBJECT: usize = 64;
        let budget = objects.saturating_mul(PORTALS_PER_OBJECT).saturating_add(PORTALS_PER_VIEW);
        self.begin_within(Some(budget), view, clip_planes);
    }

    fn begin_within(&mut self, budget: Option<usize>, view: &View, clip_planes: &[Plane]) {
        match &mut self.method {
            Method::Portals(walk) => {
                walk.budget = budget;
                walk.walk(&self.cells, view, clip_planes);
            }
            Method::Sets(pvs, eye) => {
                eye.walk.budget = budget;
                eye.look(&self.cells, pvs, view, clip_planes);
            }
        }
    }

    /// Whether nothing inside a box can show in the view that was begun, or in its mirrors. When in doubt, false.
    ///
    /// It takes what [`SpatialIndex::cull`](crate::spatial::SpatialIndex::cull) gives. With the id of an object that
    /// has not moved, a PVS can hide more.
    pub fn hides(&self, bounds: &Aabb, object: Option<ObjectId>) -> bool {
        match &self.method {
            Method::Portals(walk) => walk.hides(&self.cells, bounds),
            Method::Sets(pvs, eye) => eye.hides(&self.cells, pvs, bounds, object),
        }
    }

    /// The same for an oriented box. It takes longer, but the box along the axes around something that is turned often
    /// reaches through a wall, where this does not.
    pub fn hides_obb(&self, obb: &Obb) -> bool {
        let extent = Extent::of_obb(obb);
        match &self.method {
            Method::Portals(walk) => walk.hides_extent(&self.cells, &extent),
            Method::Sets(pvs, eye) => eye.hides_extent(&self.cells, pvs, &extent, None),
        }
    }
}
