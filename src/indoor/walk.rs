//! Portal culling with screen rectangles (Luebke and Georges, 1995).
//!
//! A cell is seen through a rectangle of the picture. The part of an exit that shows in it gives the rectangle of the
//! next cell. Following every path would take exponential time in an open hall, so a cell keeps one rectangle around
//! all that reach it, and is looked at again only when that grows. Rectangles are whole pixels, so the walk ends.

use super::polygon::{Polygon, grown, unit, widened};
use super::{CellId, Cells};
use crate::geometry::tolerance::{SNAP_MARGIN, TIGHT_SNAP_MARGIN, TILT_MARGIN};
use crate::geometry::{Aabb, Plane, View};
use glam::{DVec2, DVec4, UVec2, Vec2, Vec4Swizzles};
use std::collections::VecDeque;

/// Up to this many reached cells are quicker to try one by one than to look up in the tree.
const FEW: usize = 64;
/// The slot of a cell that was not reached.
const UNREACHED: u32 = u32::MAX;

/// A cell that a [`PortalWalk`] came to, and the rectangle of the picture outside which nothing in it shows.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct ReachedCell {
    /// The cell.
    pub cell: CellId,
    /// The top left corner in picture coordinates, a whole number of pixels.
    pub min: Vec2,
    /// The bottom right corner, likewise.
    pub max: Vec2,
}

/// Finds the cells that a view sees through open portals, and tells which boxes cannot show.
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
    /// `None` while nothing may be culled.
    lens: Option<Lens>,
    /// The planes outside which no portal counts, beside those of a rectangle.
    limits: Vec<DVec4>,
    reached: Vec<ReachedCell>,
    /// For each cell, its position in `reached`.
    slots: Vec<u32>,
    /// The positions in `reached` whose exits are yet to be looked at, and for each position whether it is among them.
    queue: VecDeque<usize>,
    is_queued: Vec<bool>,
}

impl PortalWalk {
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
        let lens = self.begin(cells, view, clip_planes);
        let known = cells.for_each_start(view, clip_planes, |cell, polygon| {
            self.reach(cell, lens.rectangle(polygon, [Vec2::ZERO, lens.size.as_vec2()]));
        });
        if known {
            self.spread(cells, lens);
        } else {
            self.forget();
        }
        known
    }

    /// Walks from a cell of your choice, seen between two corners of the picture. Returns false for an unknown cell.
    ///
    /// For a mirror, give the cell that it faces, the rectangle that it takes up, the reflected view, and its plane.
    pub fn walk_from(
        &mut self,
        cells: &Cells,
        cell: CellId,
        [min, max]: [Vec2; 2],
        view: &View,
        clip_planes: &[Plane],
    ) -> bool {
        let lens = self.begin(cells, view, clip_planes);
        let known = (cell.0 as usize) < cells.cells().len() && !min.is_nan() && !max.is_nan();
        if known {
            self.reach(cell, [min.floor().max(Vec2::ZERO), max.ceil().min(lens.size.as_vec2())]);
            self.spread(cells, lens);
        }
        known
    }

    /// The cells that the last walk reached, each once, roughly from near to far.
    pub fn cells(&self) -> &[ReachedCell] {
        &self.reached
    }

    /// One cell of the last walk, if it was reached.
    pub fn reached(&self, cell: CellId) -> Option<&ReachedCell> {
        self.reached.get(*self.slots.get(cell.0 as usize)? as usize)
    }

    /// Whether nothing inside a box can show, by the last walk through these `cells`. When in doubt, false.
    ///
    /// A box is hidden if, in each reached cell that it touches, its part there misses the cell's rectangle. One that
    /// sticks out of the cells is never hidden, since they do not tell who sees that part.
    pub fn hides(&self, cells: &Cells, bounds: &Aabb) -> bool {
        let Some(lens) = self.lens.as_ref().filter(|_| self.slots.len() == cells.cells().len()) else { return false };
        let padded = grown(bounds, lens.padding(bounds));
        let shows_in = |reached: &ReachedCell| {
            let cell = cells.cell(reached.cell);
            let part = Aabb::new(padded.min.max(cell.bounds().min), padded.max.min(cell.bounds().max));
            !part.is_empty()
                && cell.may_meet(&part)
                && (lens.view.screen_bounds(&part))
                    .is_some_and(|seen| seen.min.cmplt(reached.max).all() && reached.min.cmplt(seen.max).all())
        };
        let mut shows = false;
        if self.reached.len() <= FEW {
            shows = self.reached.iter().any(shows_in);
        } else {
            cells.overlapping(&padded, |cell| shows = shows || self.reached(cell).is_some_and(shows_in));
        }
        !shows && cells.contains(bounds)
    }

    fn forget(&mut self) {
        for reached in self.reached.drain(..) {
            self.slots[reached.cell.0 as usize] = UNREACHED;
        }
        self.queue.clear();
        self.is_queued.clear();
        self.lens = None;
    }

    fn begin(&mut self, cells: &Cells, view: &View, clip_planes: &[Plane]) -> Lens {
        self.forget();
        self.slots.resize(cells.cells().len(), UNREACHED);
        let lens = Lens::new(view, cells.margin(view));
        let ends = view.far_plane().into_iter().chain([DVec4::W - DVec4::Z]).map(|end| lens.to_world(end));
        let nearer = self.max_distance.map(|distance| widened(view.to_view().row(2), distance.into()));
        let cuts = clip_planes.iter().map(Plane::coefficients).chain(nearer);
        self.limits.clear();
        self.limits.extend(ends.chain(cuts.map(|plane| widened(unit(plane), lens.margin))));
        lens
    }

    /// Notes that `cell` is seen through a rectangle, which may be empty.
    fn reach(&mut self, cell: CellId, [min, max]: [Vec2; 2]) {
        if !min.cmplt(max).all() {
            return;
        }
        let slot = &mut self.slots[cell.0 as usize];
        if *slot == UNREACHED {
            *slot = self.reached.len() as u32;
            self.reached.push(ReachedCell { cell, min, max });
            self.is_queued.push(false);
        } else {
            let before = &mut self.reached[*slot as usize];
            let after = ReachedCell { cell, min: min.min(before.min), max: max.max(before.max) };
            if std::mem::replace(before, after) == after {
                return;
            }
        }
        if !std::mem::replace(&mut self.is_queued[*slot as usize], true) {
            self.queue.push_back(*slot as usize);
        }
    }

    fn spread(&mut self, cells: &Cells, lens: Lens) {
        let eye = lens.view.eye();
        // An orthographic eye is a direction, which rounding can only tilt.
        let edge_on = if lens.view.is_perspective() { lens.margin } else { TILT_MARGIN * eye.length() };
        while let Some(slot) = self.queue.pop_front() {
            self.is_queued[slot] = false;
            let ReachedCell { cell, min, max } = self.reached[slot];
            let sides = lens.sides([min, max]);
            for portal in cells.cell(cell).exits().iter().map(|&exit| cells.portal(exit)) {
                if portal.is_open() && portal.plane().coefficients().dot(eye) <= edge_on {
                    let mut polygon = Polygon::new(portal.corners().iter().map(|corner| corner.as_dvec3()));
                    polygon.clip_all(sides.iter().chain(&self.limits).copied());
                    self.reach(portal.to(), lens.rectangle(&polygon, [min, max]));
                }
            }
        }
        self.lens = Some(lens);
    }
}

/// Goes between the world and rectangles of the picture, always erring on the large side.
#[derive(Clone, Copy, Debug)]
struct Lens {
    view: View,
    size: DVec2,
    /// How far a wall may be drawn from where the cells have it.
    margin: f64,
    /// How far that can move a point in clip space.
    error: DVec4,
    /// The longer side of a pixel in the world, where `w` is 1.
    pixel: f64,
}

impl Lens {
    fn new(view: &View, margin: f64) -> Self {
        let size = UVec2::new(view.width(), view.height()).as_dvec2();
        let gain = DVec4::from_array([0, 1, 2, 3].map(|row| view.to_clip().row(row).truncate().length()));
        Self { view: *view, size, margin, error: gain * margin, pixel: 2.0 / (gain.xy() * size).min_element() }
    }

    /// A plane of clip space in the world, moved outwards by the margin.
    fn to_world(self, plane: DVec4) -> DVec4 {
        widened(unit(self.view.to_clip().transpose() * plane), self.margin)
    }

    /// The planes around what shows in a rectangle.
    fn sides(&self, [min, max]: [Vec2; 2]) -> [DVec4; 4] {
        let [low, high] =
            [min.as_dvec2() - SNAP_MARGIN, max.as_dvec2() + SNAP_MARGIN].map(|at| 2.0 * at / self.size - 1.0);
        [DVec4::X.with_w(-low.x), DVec4::NEG_X.with_w(high.x), DVec4::NEG_Y.with_w(-low.y), DVec4::Y.with_w(high.y)]
            .map(|side| self.to_world(side))
    }

    /// The pixels of a rectangle that `polygon` touches. The polygon has been clipped to the view.
    fn rectangle(&self, polygon: &Polygon, [min, max]: [Vec2; 2]) -> [Vec2; 2] {
        let (mut low, mut high) = (DVec2::INFINITY, DVec2::NEG_INFINITY);
        for corner in polygon.corners() {
            let clip = self.view.to_clip() * corner.extend(1.0);
            if clip.w <= 2.0 * self.error.w || !clip.is_finite() {
                // The near plane is lost in the rounding.
                return [min, max];
            }
            let place = clip.xy() * DVec2::new(1.0, -1.0) / clip.w;
            let doubt = (self.error.xy() + place.abs() * self.error.w) / (clip.w - self.error.w);
            (low, high) = (low.min(place - doubt), high.max(place + doubt));
        }
        let [low, high] = [low, high].map(|place| (place + 1.0) * 0.5 * self.size);
        [(low - SNAP_MARGIN).floor().as_vec2().max(min), (high + SNAP_MARGIN).ceil().as_vec2().min(max)]
    }

    /// How far behind a wall a box can be and still show, since snapping shifts the depths of both.
    fn padding(&self, bounds: &Aabb) -> f32 {
        let (row, bounds) = (self.view.to_clip().row(3), bounds.finite());
        let farthest = row.dot(bounds.center().as_dvec3().extend(1.0)) + row.xyz().abs().dot(bounds.half_size().into());
        (self.margin + farthest.max(0.0) * self.pixel * TIGHT_SNAP_MARGIN) as f32
    }
}
