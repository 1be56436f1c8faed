//! What can be seen from one cell.
//!
//! The stab tree is walked depth first, once for each octant of directions, narrowing a bundle of lines at each portal.
//! A branch ends when no line is left, or when its cell was already entered with all of its lines.
//!
//! In an open hall there are far more portal sequences than cells. So past a budget the search becomes a sweep, which
//! keeps one bundle for each cell: the convex hull of all that arrive there. That sees a little more, but walls still
//! stop it, and it visits each cell only a few times.

use super::exits;
use super::sets::Marks;
use crate::geometry::Aabb;
use crate::indoor::polygon::grown;
use crate::indoor::sightline::{Bundle, Octant};
use crate::indoor::{CellId, Cells, Portal};
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// How many of the latest bundles into a cell are compared with a new one.
const COMPARED: usize = 8;
/// How often the sweep goes on from a cell before it lets all lines into it, so that it cannot grow again.
const REVISITS: u8 = 16;

/// What all searches share.
pub(super) struct Building<'a> {
    pub cells: &'a Cells,
    /// For each cell, the positions of the objects that reach into it, and the parts of their boxes that do.
    pub contents: Vec<Vec<(u32, Aabb)>>,
    pub object_count: usize,
    pub margin: f32,
    pub budget: u32,
}

/// Lines that enter a cell.
struct Arrival {
    bundle: Bundle,
    cell: CellId,
    /// The arrival in the same cell before this one.
    previous: Option<u32>,
    /// How often the sweep has gone on from here, and whether it is due to again.
    visits: u8,
    is_due: bool,
}

/// One thread's working memory.
#[derive(Default)]
pub(super) struct Search {
    pub cells: Marks,
    pub objects: Marks,
    arrivals: Vec<Arrival>,
    /// For each cell, the position of its latest arrival.
    latest: Vec<Option<u32>>,
    stack: Vec<u32>,
    queue: BinaryHeap<Reverse<(i64, u32)>>,
}

impl Search {
    /// Leaves the marks on what `source` sees. Returns whether the budget sufficed.
    pub fn run(&mut self, building: &Building<'_>, source: CellId) -> bool {
        self.cells.reset(building.contents.len());
        self.objects.reset(building.object_count);
        self.latest.resize(building.contents.len(), None);
        self.cells.insert(source.0);
        for &(object, _) in &building.contents[source.0 as usize] {
            self.objects.insert(object);
        }
        let openings = exits(building.cells, source).flat_map(|portal| portal.corners().iter().copied());
        let openings = Aabb::from_points(openings);
        if openings.is_empty() {
            return true;
        }
        let (mut budget, mut sufficed) = (building.budget, true);
        for octant in Octant::all(openings.center(), building.margin) {
            let all = Bundle::meeting(&octant, &openings);
            sufficed = sufficed && self.descend(building, &octant, source, all, &mut budget).is_some();
            if !sufficed {
                self.sweep(building, &octant, source, all);
            }
        }
        sufficed
    }

    /// Walks the stab tree. Returns `None` when it runs out of budget.
    fn descend(
        &mut self,
        building: &Building<'_>,
        octant: &Octant,
        source: CellId,
        all: Bundle,
        budget: &mut u32,
    ) -> Option<()> {
        self.forget();
        let root = self.arrive(source, all);
        self.stack.push(root);
        while let Some(position) = self.stack.pop() {
            let Arrival { bundle, cell, .. } = self.arrivals[position as usize];
            self.mark(building, octant, cell, &bundle);
            for portal in exits(building.cells, cell) {
                let Some(narrowed) = through(&bundle, octant, portal) else { continue };
                *budget = budget.checked_sub(1)?;
                let at = |position: Option<u32>| position.map(|position| &self.arrivals[position as usize]);
                let earlier =
                    std::iter::successors(at(self.latest[portal.to().0 as usize]), |known| at(known.previous));
                if !earlier.take(COMPARED).any(|known| known.bundle.contains(&narrowed)) {
                    let position = self.arrive(portal.to(), narrowed);
                    self.stack.push(position);
                }
            }
        }
        Some(())
    }

    /// Visits cells roughly in the order in which lines pass them, so that most have all their lines by then.
    fn sweep(&mut self, building: &Building<'_>, octant: &Octant, source: CellId, all: Bundle) {
        self.forget();
        let root = self.arrive(source, all);
        self.queue.push(Reverse((0, root)));
        while let Some(Reverse((_, position))) = self.queue.pop() {
            let arrival = &mut self.arrivals[position as usize];
            (arrival.visits, arrival.is_due) = (arrival.visits + 1, false);
            if arrival.visits == REVISITS {
                arrival.bundle = all;
            }
            let Arrival { bundle, cell, .. } = *arrival;
            self.mark(building, octant, cell, &bundle);
            for portal in exits(building.cells, cell) {
                let Some(narrowed) = through(&bundle, octant, portal) else { continue };
                let position = match self.latest[portal.to().0 as usize] {
                    None => self.arrive(portal.to(), narrowed),
                    Some(position) => {
                        let known = &mut self.arrivals[position as usize];
                        if known.visits == REVISITS || !known.bundle.absorb(&narrowed) || known.is_due {
                            continue;
                        }
                        known.is_due = true;
                        position
                    }
                };
                let progress = octant.progress(&building.cells.cell(portal.to()).bounds()) / f64::from(building.margin);
                self.queue.push(Reverse((progress as i64, position)));
            }
        }
    }

    fn forget(&mut self) {
        self.stack.clear();
        for arrival in self.arrivals.drain(..) {
            self.latest[arrival.cell.0 as usize] = None;
        }
    }

    fn arrive(&mut self, cell: CellId, bundle: Bundle) -> u32 {
        let position = self.arrivals.len() as u32;
        let previous = self.latest[cell.0 as usize].replace(position);
        self.arrivals.push(Arrival { bundle, cell, previous, visits: 0, is_due: true });
        position
    }

    fn mark(&mut self, building: &Building<'_>, octant: &Octant, cell: CellId, bundle: &Bundle) {
        self.cells.insert(cell.0);
        for (object, bounds) in &building.contents[cell.0 as usize] {
            if !self.objects.contains(*object) && bundle.meets(octant, bounds) {
                self.objects.insert(*object);
            }
        }
    }
}

#[inline]
fn through(bundle: &Bundle, octant: &Octant, portal: &Portal) -> Option<Bundle> {
    if !octant.can_cross(portal.plane().normal) {
        return None;
    }
    let mut narrowed = *bundle;
    narrowed.pass(octant, portal.corners(), portal.plane().normal).then_some(narrowed)
}

/// For each cell, the objects that reach into it.
pub(super) fn contents(cells: &Cells, boxes: impl Iterator<Item = Aabb>, margin: f32) -> Vec<Vec<(u32, Aabb)>> {
    let mut contents = vec![Vec::new(); cells.cells().len()];
    for (position, bounds) in (0..).zip(boxes).filter(|(_, bounds)| !bounds.is_empty()) {
        let bounds = grown(&bounds, margin);
        cells.overlapping(&bounds, |cell| {
            let room = grown(&cells.cell(cell).bounds(), margin);
            let part = Aabb::new(bounds.min.max(room.min), bounds.max.min(room.max));
            contents[cell.0 as usize].push((position, part));
        });
    }
    contents
}
