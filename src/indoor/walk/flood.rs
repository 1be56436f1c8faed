//! Portal culling with screen rectangles (Luebke and Georges, 1995).
//!
//! A cell is seen through a rectangle of the picture. The part of an exit that shows in it gives the rectangle of the
//! next cell. Following every path would take exponential time in an open hall, so a cell keeps one rectangle around
//! all that reach it, and is looked at again only when that grows. Rectangles are whole pixels, so the walk ends.

use super::lens::Lens;
use crate::geometry::Plane;
use crate::indoor::extent::Extent;
use crate::indoor::polygon::{Polygon, unit, widened};
use crate::indoor::{CellId, Cells};
use glam::{DVec4, Vec2, Vec3};
use std::collections::VecDeque;

/// Up to this many reached cells are quicker to try one by one than to look up in the tree.
const FEW: usize = 64;
/// The slot of a cell that was not reached.
const UNREACHED: u32 = u32::MAX;

/// A cell that a [`PortalWalk`](super::PortalWalk) came to, and the rectangle of the picture outside which nothing in
/// it shows.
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

/// The cells that one lens sees through portals.
#[derive(Clone, Debug)]
pub(super) struct Flood {
    pub lens: Lens,
    /// The planes outside which no portal counts, beside those of a rectangle.
    limits: Vec<DVec4>,
    pub reached: Vec<ReachedCell>,
    /// For each cell, its position in `reached`.
    slots: Vec<u32>,
    /// The positions in `reached` whose exits are yet to be looked at, and for each position whether it is among them.
    queue: VecDeque<usize>,
    is_queued: Vec<bool>,
}

impl Flood {
    pub fn new(lens: Lens) -> Self {
        Self {
            lens,
            limits: Vec::new(),
            reached: Vec::new(),
            slots: Vec::new(),
            queue: VecDeque::new(),
            is_queued: Vec::new(),
        }
    }

    /// Starts anew, with no cell reached. Only what is inside all `cuts` is drawn.
    pub fn begin(&mut self, cells: &Cells, lens: Lens, max_distance: Option<f32>, cuts: impl Iterator<Item = Plane>) {
        for reached in self.reached.drain(..) {
            self.slots[reached.cell.0 as usize] = UNREACHED;
        }
        self.slots.resize(cells.cells().len(), UNREACHED);
        self.queue.clear();
        self.is_queued.clear();
        self.limits.clear();
        self.limits.extend(lens.ends(max_distance));
        self.limits.extend(cuts.map(|plane| widened(unit(plane.coefficients()), lens.margin)));
        self.lens = lens;
    }

    /// Notes that `cell` is seen through a rectangle, which may be empty.
    pub fn reach(&mut self, cell: CellId, [min, max]: [Vec2; 2]) {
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

    /// Goes on through the open portals until no rectangle grows. Returns `false` if that takes more than `budget`
    /// portals.
    pub fn spread(&mut self, cells: &Cells, mut budget: usize) -> bool {
        let (eye, edge_on) = (self.lens.eye, self.lens.edge_on());
        while let Some(slot) = self.queue.pop_front() {
            self.is_queued[slot] = false;
            let ReachedCell { cell, min, max } = self.reached[slot];
            let Some(rest) = budget.checked_sub(cells.cell(cell).exits().len()) else { return false };
            budget = rest;
            let sides = self.lens.sides([min, max]);
            for portal in cells.cell(cell).exits().iter().map(|&exit| cells.portal(exit)) {
                if portal.is_open() && portal.plane().coefficients().dot(eye) <= edge_on {
                    self.reach(portal.to(), self.narrowed([min, max], &sides, portal.corners()));
                }
            }
        }
        true
    }

    /// The part of a rectangle, which has these `sides`, that a convex polygon takes up. It may be empty.
    pub fn narrowed(&self, rectangle: [Vec2; 2], sides: &[DVec4; 4], corners: &[Vec3]) -> [Vec2; 2] {
        let mut polygon = Polygon::new(corners.iter().map(|corner| corner.as_dvec3()));
        polygon.clip_all(sides.iter().chain(&self.limits).copied());
        self.lens.rectangle(&polygon, rectangle)
    }

    pub fn get(&self, cell: CellId) -> Option<&ReachedCell> {
        self.reached.get(*self.slots.get(cell.0 as usize)? as usize)
    }

    /// Whether, in some reached cell, a part of `extent` that is inside `cut` may meet the cell's rectangle.
    pub fn shows(&self, cells: &Cells, extent: &Extent, cut: Option<Plane>) -> bool {
        if self.slots.len() != cells.cells().len() {
            return true;
        }
        let padded = extent.grown(self.lens.padding(&extent.bounds));
        let cut = cut.map(|plane| widened(plane.coefficients(), self.lens.margin));
        let shows_in = |&ReachedCell { cell, min, max }: &ReachedCell| {
            padded.part_in(cells.cell(cell), cells.tolerance()).is_some_and(|part| {
                let sides = || self.lens.sides([min, max]).into_iter().chain(cut);
                self.lens.may_show(&part.bounds, [min, max])
                    && ((part.is_box() && cut.is_none()) || part.meets(sides()))
            })
        };
        if self.reached.len() <= FEW {
            return self.reached.iter().any(shows_in);
        }
        let mut shows = false;
        cells.overlapping(&padded.bounds, |cell| shows = shows || self.get(cell).is_some_and(shows_in));
        shows
    }
}
