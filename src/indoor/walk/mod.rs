//! The walk of one view through portals and mirrors.
//!
//! The view floods the cells through their portals. Each mirror that shows in those starts a flood of its own, with the
//! reflected view, and so do the mirrors that show in that.

mod flood;
mod lens;
mod reflection;

pub use flood::ReachedCell;
pub use reflection::Reflection;

use super::extent::Extent;
use super::{CellId, Cells};
use crate::geometry::{Aabb, Plane, View};
use flood::Flood;
use glam::Vec2;
use lens::Lens;
use reflection::Reflections;

/// Finds the cells that a view sees through open portals and in mirrors, and tells which boxes cannot show.
///
/// Keep one from frame to frame, and it allocates nothing.
///
/// ```
/// use rastrum::{Aabb, Camera, glam::{Vec3, vec3}, indoor::{CellsBuilder, PortalWalk}};
/// let mut builder = CellsBuilder::new();
/// let hall = builder.add_box(Aabb::new(vec3(-4.0, -2.0, -4.0), vec3(4.0, 2.0, 4.0)))?;
/// let study = builder.add_box(Aabb::new(vec3(-4.0, -2.0, -8.0), vec3(4.0, 2.0, -4.0)))?;
/// builder.add_portal(hall, study, &[vec3(-1.0, -1.0, -4.0), vec3(1.0, -1.0, -4.0), vec3(0.0, 1.0, -4.0)])?;
/// let cells = builder.build()?;
///
/// let mut walk = PortalWalk::new();
/// walk.walk(&cells, &Camera::perspective(1.5, 0.1, 100.0).view(640, 480)?, &[]);
/// let lamp = |x: f32| Aabb::new(vec3(x, 0.0, -6.0) - 0.2, vec3(x, 0.0, -6.0) + 0.2);
/// assert!(!walk.hides(&cells, &lamp(0.0)) && walk.hides(&cells, &lamp(3.0)));
/// # Ok::<(), rastrum::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct PortalWalk {
    max_distance: Option<f32>,
    /// After so many portals a walk gives up and hides nothing, unless that could change the picture.
    pub(super) budget: Option<usize>,
    /// What is seen in no mirror. It is kept for its memory, and counts only if `is_known`.
    direct: Option<Flood>,
    is_known: bool,
    reflections: Reflections,
}

impl PortalWalk {
    /// The most [`reflections`](Self::reflections) of one walk.
    pub const MAX_REFLECTIONS: usize = reflection::MAX_REFLECTIONS;

    /// Hides nothing until it has walked.
    pub fn new() -> Self {
        Self::default()
    }

    /// Treats portals as closed where they are further than `distance` along the view axis.
    ///
    /// Unlike the rest of culling this can change the picture. `None`, the default, sets no limit.
    #[must_use]
    pub fn with_max_distance(self, distance: impl Into<Option<f32>>) -> Self {
        Self { max_distance: distance.into(), ..self }
    }

    /// Walks from every cell in which a line of sight begins, for a picture of what is inside all `clip_planes`.
    ///
    /// Returns false if some line begins in no cell. Then no cell is reached, and nothing is hidden.
    pub fn walk(&mut self, cells: &Cells, view: &View, clip_planes: &[Plane]) -> bool {
        self.run(cells, view, clip_planes, |flood| {
            cells.for_each_start(view, clip_planes, |cell, polygon| {
                flood.reach(cell, flood.lens.rectangle(polygon, flood.lens.picture()));
            })
        })
    }

    /// Walks from a cell of your choice, seen between two corners of the picture. Returns false for an unknown cell.
    ///
    /// It is for a view that starts in an opening of your own, such as a gate to elsewhere: give the cell that this
    /// faces, the rectangle that it takes up, the view through it, and its plane.
    pub fn walk_from(
        &mut self,
        cells: &Cells,
        cell: CellId,
        [min, max]: [Vec2; 2],
        view: &View,
        clip_planes: &[Plane],
    ) -> bool {
        self.run(cells, view, clip_planes, |flood| {
            let is_known = (cell.0 as usize) < cells.cells().len() && !min.is_nan() && !max.is_nan();
            if is_known {
                let [first, last] = flood.lens.picture();
                flood.reach(cell, [min.floor().max(first), max.ceil().min(last)]);
            }
            is_known
        })
    }

    /// Walks from the cells that `start` reaches, if it returns true.
    fn run(&mut self, cells: &Cells, view: &View, cuts: &[Plane], start: impl FnOnce(&mut Flood) -> bool) -> bool {
        let lens = Lens::new(view, cells.margin(view));
        let direct = self.direct.get_or_insert_with(|| Flood::new(lens));
        direct.begin(cells, lens, self.max_distance, cuts.iter().copied());
        let budget = self.budget.filter(|_| self.max_distance.is_none() && cells.mirrors().is_empty());
        self.is_known = start(direct) && direct.spread(cells, budget.unwrap_or(usize::MAX));
        if self.is_known {
            self.reflections.find(cells, direct, self.max_distance, cuts);
        }
        self.is_known
    }

    fn direct(&self) -> Option<&Flood> {
        self.direct.as_ref().filter(|_| self.is_known)
    }

    /// The cells that the last walk reached without a mirror, each once, roughly from near to far.
    pub fn cells(&self) -> &[ReachedCell] {
        self.direct().map_or(&[], |direct| &direct.reached)
    }

    /// One of those [`cells`](Self::cells), if it was reached.
    pub fn reached(&self, cell: CellId) -> Option<&ReachedCell> {
        self.direct()?.get(cell)
    }

    /// What the last walk saw in each [mirror](Cells::add_mirror): first in those that it saw directly, then in those
    /// that show in them, and so on. So draw them from the last to the first.
    ///
    /// Past [`MAX_REFLECTIONS`](Self::MAX_REFLECTIONS) the rest are left out, and [`hides`](Self::hides) hides nothing.
    pub fn reflections(&self) -> &[Reflection] {
        if self.is_known { self.reflections.list() } else { &[] }
    }

    /// Whether nothing inside a box can show, directly or in a mirror, by the last walk through these `cells`. When in
    /// doubt, false.
    ///
    /// A box is hidden if, in each reached cell that it touches, its part there misses the cell's rectangle. One that
    /// sticks out of the cells is never hidden, since they do not tell who sees that part.
    pub fn hides(&self, cells: &Cells, bounds: &Aabb) -> bool {
        self.hides_extent(cells, &Extent::of_box(bounds))
    }

    /// The same without the mirrors: whether the box can be left out of the main picture.
    pub fn hides_without_mirrors(&self, cells: &Cells, bounds: &Aabb) -> bool {
        !self.shows_directly(cells, &Extent::of_box(bounds)) && cells.contains(bounds)
    }

    pub(super) fn hides_extent(&self, cells: &Cells, extent: &Extent) -> bool {
        !self.shows_directly(cells, extent) && !self.reflects(cells, extent) && cells.contains(&extent.bounds)
    }

    pub(super) fn shows_directly(&self, cells: &Cells, extent: &Extent) -> bool {
        self.direct().is_none_or(|direct| direct.shows(cells, extent, None))
    }

    /// Whether some of `extent` may show in a mirror.
    pub(super) fn reflects(&self, cells: &Cells, extent: &Extent) -> bool {
        !self.has_all_reflections() || self.reflections().iter().any(|reflection| reflection.shows(cells, extent))
    }

    pub(super) fn has_all_reflections(&self) -> bool {
        self.is_known && self.reflections.is_whole
    }
}
