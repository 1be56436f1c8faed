//! Eye-to-cell visibility: from what a whole cell sees to what one view does (Teller and Séquin, 1991).
//!
//! Each level of accuracy searches only the cells that the level before it kept. What shows in mirrors is the same at
//! every level: the part of the sets that a portal walk reaches through them.

use super::extent::Extent;
use super::polygon::grown;
use super::pvs::{Marks, exits};
use super::sightline::Windows;
use super::{CellId, Cells, Portal, PortalWalk, Pvs, Reflection};
use crate::geometry::{Aabb, Frustum, ObjectId, Plane, View};

/// How many of the kept cells a box is compared with, before the cells that it overlaps are looked up instead.
const SCANNED: usize = 48;

/// How hard [`EyeCull`] works. Each level keeps a subset of what the one before it keeps.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Accuracy {
    /// The cells of the potentially visible set that meet the frustum. Doors count as open.
    Frustum,
    /// Those of them that open portals connect to the eye's cell.
    Connected,
    /// Those that are connected by portals which themselves meet the frustum.
    Portals,
    /// Those that a sightline from the eye enters. Boxes are tested against the sightlines too.
    #[default]
    Exact,
}

/// Narrows a [`Pvs`] to one view. Keep it from frame to frame: once its buffers have grown, it allocates nothing.
///
/// Call [`look`](Self::look) for each view, and then ask what it [`hides`](Self::hides).
#[derive(Clone, Debug)]
pub struct EyeCull {
    accuracy: Accuracy,
    budget: u32,
    latest: Option<LatestView>,
    starts: Vec<CellId>,
    /// The cells that are kept, as a list and as a set.
    list: Vec<CellId>,
    kept: Marks,
    spare: Marks,
    /// The objects in the sets of the starting cells, by their positions in the PVS.
    objects: Marks,
    windows: Windows,
    /// Walks only if a kept cell has a mirror, or if neither sets nor sightlines tell much.
    pub(super) walk: PortalWalk,
    /// With a mirror, all cells in the sets, and those of them that are kept or show in a mirror.
    potential: Marks,
    with_reflected: Vec<CellId>,
}

/// What the latest view was, if anything can be culled in it.
#[derive(Clone, Debug)]
struct LatestView {
    view: View,
    reached: Accuracy,
    has_mirrors: bool,
    /// Whether the walk's rectangles stand in for the sightlines.
    by_rectangles: bool,
    cell_count: usize,
    fingerprint: u64,
}

impl Default for EyeCull {
    fn default() -> Self {
        Self::new()
    }
}

impl EyeCull {
    /// Hides nothing until it has looked.
    pub fn new() -> Self {
        Self {
            accuracy: Accuracy::default(),
            budget: 4096,
            latest: None,
            starts: Vec::new(),
            list: Vec::new(),
            kept: Marks::default(),
            spare: Marks::default(),
            objects: Marks::default(),
            windows: Windows::default(),
            walk: PortalWalk::new(),
            potential: Marks::default(),
            with_reflected: Vec::new(),
        }
    }

    /// Sets how hard it works. The default is [`Accuracy::Exact`].
    #[must_use]
    pub fn with_accuracy(self, accuracy: Accuracy) -> Self {
        Self { accuracy, ..self }
    }

    /// How many portal crossings [`Accuracy::Exact`] may take in one view. The default is 4,096.
    ///
    /// A view that needs more gets [`Accuracy::Portals`]. If it starts in a cell without [sets of its
    /// own](Pvs::is_stored), that would keep most of the frustum, so boxes are also tested as by a [`PortalWalk`].
    #[must_use]
    pub fn with_budget(mut self, crossings: u32) -> Self {
        self.budget = crossings;
        self
    }

    /// Finds the cells that `view` may show, when all outside `clip_planes` is cut away.
    ///
    /// Returns the level that was reached. With `None`, all cells are kept and nothing is hidden: lines of sight begin
    /// outside the cells, or `pvs` has another number of cells. It must have been built for these.
    pub fn look(&mut self, cells: &Cells, pvs: &Pvs, view: &View, clip_planes: &[Plane]) -> Option<Accuracy> {
        let cell_count = cells.cells().len();
        self.list.clear();
        self.latest = None;
        if pvs.cell_count() != cell_count
            || !cells.starts(view, clip_planes, &mut self.starts)
            || self.is_over_walk_budget(cells, pvs)
        {
            self.list.extend((0..cell_count as u32).map(CellId));
            return None;
        }
        let frustum = Frustum::new(view).with_planes(clip_planes);
        let in_view = |bounds: Aabb| frustum.intersects_box(&grown(&bounds, 2.0 * cells.tolerance()));
        let marks = [&mut self.spare, &mut self.kept, &mut self.objects];
        pvs.gather(&self.starts, &|cell| in_view(cells.cell(cell).bounds()), marks);
        let mut reached = self.accuracy.min(Accuracy::Portals);
        match reached {
            Accuracy::Frustum => {}
            Accuracy::Connected => self.keep_connected(cells, |_| true),
            _ => self.keep_connected(cells, |portal| in_view(Aabb::from_points(portal.corners().iter().copied()))),
        }
        self.list.extend(self.kept.members().iter().copied().map(CellId));
        let may_pass = |portal: &Portal| portal.is_open() && self.kept.contains(portal.to().0);
        if self.accuracy == Accuracy::Exact && self.windows.search(cells, view, &self.starts, self.budget, may_pass) {
            self.list.retain(|&cell| self.windows.reach(cell));
            reached = Accuracy::Exact;
        }
        self.list.sort_unstable();
        let has_mirrors = self.list.iter().any(|&cell| !cells.cell(cell).mirrors.is_empty());
        let by_rectangles = reached < self.accuracy && !self.starts_have_sets(pvs);
        if has_mirrors || by_rectangles {
            self.walk.walk(cells, view, clip_planes);
        }
        if has_mirrors {
            self.add_reflected(pvs);
        }
        self.latest = Some(LatestView {
            view: *view,
            reached,
            has_mirrors,
            by_rectangles,
            cell_count,
            fingerprint: pvs.fingerprint(),
        });
        Some(reached)
    }

    fn starts_have_sets(&self, pvs: &Pvs) -> bool {
        self.starts.iter().all(|&start| pvs.is_stored(start))
    }

    /// From a cell without sets, any cell may have to be searched. That is a walk by another name, and has its budget.
    fn is_over_walk_budget(&self, cells: &Cells, pvs: &Pvs) -> bool {
        let is_too_large = self.walk.budget.is_some_and(|budget| cells.cells().len() > budget);
        is_too_large && cells.mirrors().is_empty() && !self.starts_have_sets(pvs)
    }

    fn add_reflected(&mut self, pvs: &Pvs) {
        let Self { walk, spare, potential, objects, with_reflected, .. } = self;
        // A mirror shows what is outside the frustum too.
        pvs.gather(&self.starts, &|_| true, [spare, potential, objects]);
        with_reflected.clone_from(&self.list);
        if walk.has_all_reflections() {
            let reflected = walk.reflections().iter().flat_map(Reflection::cells).map(|reached| reached.cell);
            with_reflected.extend(reflected.filter(|cell| potential.contains(cell.0)));
        } else {
            with_reflected.extend(potential.members().iter().copied().map(CellId));
        }
        with_reflected.sort_unstable();
        with_reflected.dedup();
    }

    fn has_mirrors(&self) -> bool {
        self.latest.as_ref().is_some_and(|latest| latest.has_mirrors)
    }

    /// Keeps the cells that can be reached through kept cells, by open portals that `may_pass` allows.
    fn keep_connected(&mut self, cells: &Cells, may_pass: impl Fn(&Portal) -> bool) {
        let (reached, mut done) = (&mut self.spare, 0);
        reached.reset(cells.cells().len());
        self.starts.iter().for_each(|start| _ = reached.insert(start.0));
        while let Some(&cell) = reached.members().get(done) {
            done += 1;
            for portal in exits(cells, CellId(cell)) {
                let next = portal.to().0;
                if portal.is_open() && self.kept.contains(next) && !reached.contains(next) && may_pass(portal) {
                    reached.insert(next);
                }
            }
        }
        self.kept.reset(cells.cells().len());
        reached.members().iter().for_each(|&cell| _ = self.kept.insert(cell));
    }

    /// The cells that the latest view may show, directly or in a mirror, in rising order.
    pub fn cells(&self) -> &[CellId] {
        if self.has_mirrors() { &self.with_reflected } else { &self.list }
    }

    /// What the latest view shows in each mirror, as [`PortalWalk::reflections`] gives it.
    pub fn reflections(&self) -> &[Reflection] {
        if self.has_mirrors() { self.walk.reflections() } else { &[] }
    }

    /// Whether nothing in a box can show in the latest view or its mirrors. `cells` and `pvs` are those that it
    /// looked with.
    ///
    /// If the box is that of an `object`, and the same as when the PVS was built, the sets of objects are used too.
    /// Any other box is judged by the cells alone, so objects may move, come and go. A box that reaches outside the
    /// cells is never hidden.
    pub fn hides(&self, cells: &Cells, pvs: &Pvs, bounds: &Aabb, object: Option<ObjectId>) -> bool {
        self.hides_extent(cells, pvs, &Extent::of_box(bounds), object)
    }

    pub(super) fn hides_extent(&self, cells: &Cells, pvs: &Pvs, extent: &Extent, object: Option<ObjectId>) -> bool {
        let Some(latest) = &self.latest else { return false };
        if latest.cell_count != cells.cells().len() || latest.fingerprint != pvs.fingerprint() {
            return false;
        }
        let position = object.and_then(|id| pvs.position(id, &extent.bounds));
        let in_sets = position.is_none_or(|position| self.objects.contains(position));
        let shows = || self.shows(latest, cells, extent) || (latest.has_mirrors && self.walk.reflects(cells, extent));
        !(in_sets && shows()) && cells.contains(&extent.bounds)
    }

    fn shows(&self, latest: &LatestView, cells: &Cells, extent: &Extent) -> bool {
        if latest.by_rectangles && !self.walk.shows_directly(cells, extent) {
            return false;
        }
        let margin = 2.0 * cells.tolerance();
        let shows_in = |cell: CellId| {
            extent.part_in(cells.cell(cell), margin).is_some_and(|part| match latest.reached {
                Accuracy::Exact => self.windows.meet(&latest.view, cell, &part),
                _ => part.exists(),
            })
        };
        let mut shows = self.list.iter().take(SCANNED).any(|&cell| shows_in(cell));
        if !shows && self.list.len() > SCANNED {
            let is_kept = |cell: CellId| self.kept.contains(cell.0);
            cells
                .overlapping(&grown(&extent.bounds, margin), |cell| shows = shows || (is_kept(cell) && shows_in(cell)));
        }
        shows
    }
}
