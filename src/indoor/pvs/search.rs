//! What can be seen from one cell.
//!
//! The stab tree is walked depth first, once for each octant of directions, narrowing a bundle of lines at each portal.
//! A branch ends when no line is left, or when its cell was already entered with all of its lines.
//!
//! In an open hall there are far more portal sequences than cells. So past a budget the search becomes a sweep, which
//! keeps one bundle for each cell: the convex hull of all that arrive there. That sees a little more, but walls still
//! stop it, and it visits each cell only a few times.
//!
//! The lines that meet a mirror are gathered, and the image behind it is searched in its turn.

use super::image::{Building, Image};
use super::layout::{Layout, Opening};
use super::sets::Marks;
use crate::geometry::Aabb;
use crate::indoor::sightline::{Bundle, Octant};
use crate::indoor::{CellId, MirrorId};
use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap};

/// How many of the latest bundles into a cell are compared with a new one.
const COMPARED: usize = 8;
/// How often the sweep goes on from a cell before it lets all lines into it, so that it cannot grow again.
const REVISITS: u8 = 16;

/// Why a search stopped early.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Spent {
    /// The crossings of the depth-first search: the sweep takes over.
    Crossings,
    /// The cell's share of all work: it gets no sets.
    Work,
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
    /// The steps that are left: each tests a bundle against one portal, mirror or object.
    pub work: u64,
    arrivals: Vec<Arrival>,
    /// For each cell, the position of its latest arrival.
    latest: Vec<Option<u32>>,
    stack: Vec<u32>,
    queue: BinaryHeap<Reverse<(i64, u32)>>,
    /// The hull of the lines that meet each mirror in each cell of the image that is being searched.
    glimpses: BTreeMap<(MirrorId, CellId), Bundle>,
    spare: Opening,
}

impl Search {
    /// Leaves the marks on what `source` sees, unless that takes more than `work`. Tells what it ran out of.
    pub fn run(&mut self, building: &Building<'_>, source: CellId, work: u64) -> Result<(), Spent> {
        let Layout { rooms, mirrors, .. } = &building.layout;
        self.work = work;
        self.cells.reset(rooms.len());
        self.objects.reset(building.object_count);
        self.latest.resize(rooms.len(), None);
        self.cells.insert(source.0);
        let room = &rooms[source.0 as usize];
        room.contents.iter().for_each(|&(object, _)| _ = self.objects.insert(object));
        let glass = building.cells.cell(source).mirrors.iter().map(|mirror| &mirrors[mirror.0 as usize].0);
        let openings = room.exits.iter().map(|exit| &exit.1).chain(glass);
        let openings = Aabb::from_points(openings.flat_map(|opening| opening.corners.iter().copied()));
        if openings.is_empty() {
            return Ok(());
        }
        let whole = |octant| {
            let all = Bundle::meeting(&octant, &openings);
            Image { building, octant, all, starts: vec![(source, all)], behind: None, depth: 0 }
        };
        let mut images = Vec::from_iter(Octant::all(openings.center(), building.margin).into_iter().rev().map(whole));
        let (mut crossings, mut outcome) = (building.budget, Ok(()));
        while let Some(image) = images.pop() {
            outcome = outcome.and_then(|()| self.descend(&image, &mut crossings));
            match outcome {
                Ok(()) => {}
                Err(Spent::Crossings) => self.sweep(&image)?,
                Err(Spent::Work) => break,
            }
            let mut previous = None;
            for (&(mirror, cell), &bundle) in &self.glimpses {
                images.extend((previous.replace(mirror) != Some(mirror)).then(|| image.reflected(mirror)));
                images.last_mut().into_iter().for_each(|behind| behind.starts.push((cell, bundle)));
            }
        }
        outcome
    }

    /// Walks the stab tree.
    fn descend(&mut self, image: &Image<'_>, crossings: &mut u32) -> Result<(), Spent> {
        self.start(image);
        self.stack.extend(0..image.starts.len() as u32);
        while let Some(position) = self.stack.pop() {
            let Arrival { bundle, cell, .. } = self.arrivals[position as usize];
            for &(next, ref opening) in self.visit(image, cell, &bundle)? {
                let Some(narrowed) = image.through(&bundle, opening, &mut self.spare) else { continue };
                *crossings = crossings.checked_sub(1).ok_or(Spent::Crossings)?;
                let at = |position: Option<u32>| position.map(|position| &self.arrivals[position as usize]);
                let earlier = std::iter::successors(at(self.latest[next.0 as usize]), |known| at(known.previous));
                if !earlier.take(COMPARED).any(|known| known.bundle.contains(&narrowed)) {
                    let position = self.arrive(next, narrowed);
                    self.stack.push(position);
                }
            }
        }
        Ok(())
    }

    /// Visits cells roughly in the order in which lines pass them, so that most have all their lines by then.
    fn sweep(&mut self, image: &Image<'_>) -> Result<(), Spent> {
        self.start(image);
        self.queue.extend((0..image.starts.len() as u32).map(|position| Reverse((i64::MIN, position))));
        while let Some(Reverse((_, position))) = self.queue.pop() {
            let arrival = &mut self.arrivals[position as usize];
            (arrival.visits, arrival.is_due) = (arrival.visits + 1, false);
            if arrival.visits == REVISITS {
                arrival.bundle = image.all;
            }
            let Arrival { bundle, cell, .. } = *arrival;
            for &(next, ref opening) in self.visit(image, cell, &bundle)? {
                let Some(narrowed) = image.through(&bundle, opening, &mut self.spare) else { continue };
                let position = match self.latest[next.0 as usize] {
                    None => self.arrive(next, narrowed),
                    Some(position) => {
                        let known = &mut self.arrivals[position as usize];
                        if known.visits == REVISITS || !known.bundle.absorb(&narrowed) || known.is_due {
                            continue;
                        }
                        known.is_due = true;
                        position
                    }
                };
                let progress =
                    image.octant.progress(&image.place(&image.building.layout.rooms[next.0 as usize].bounds));
                self.queue.push(Reverse(((progress / f64::from(image.building.margin)) as i64, position)));
            }
        }
        Ok(())
    }

    /// Makes the starts of `image` the only arrivals.
    fn start(&mut self, image: &Image<'_>) {
        self.stack.clear();
        self.queue.clear();
        self.glimpses.clear();
        for arrival in self.arrivals.drain(..) {
            self.latest[arrival.cell.0 as usize] = None;
        }
        image.starts.iter().for_each(|&(cell, bundle)| _ = self.arrive(cell, bundle));
    }

    fn arrive(&mut self, cell: CellId, bundle: Bundle) -> u32 {
        let position = self.arrivals.len() as u32;
        let previous = self.latest[cell.0 as usize].replace(position);
        self.arrivals.push(Arrival { bundle, cell, previous, visits: 0, is_due: true });
        position
    }

    /// Marks a cell and the objects in it that `bundle` meets, notes its mirrors, and returns its exits.
    fn visit<'a>(
        &mut self,
        image: &Image<'a>,
        cell: CellId,
        bundle: &Bundle,
    ) -> Result<&'a [(CellId, Opening)], Spent> {
        let Building { cells, layout, .. } = image.building;
        let room = &layout.rooms[cell.0 as usize];
        let mirrors = if image.depth < cells.mirror_depth() { &cells.cell(cell).mirrors[..] } else { &[] };
        let steps = 1 + room.exits.len() + room.contents.len() + mirrors.len();
        self.work = self.work.checked_sub(steps as u64).ok_or(Spent::Work)?;
        self.cells.insert(cell.0);
        for (object, bounds) in &room.contents {
            if !self.objects.contains(*object) && bundle.meets(&image.octant, &image.place(bounds)) {
                self.objects.insert(*object);
            }
        }
        for &mirror in mirrors.iter().filter(|&&mirror| image.behind.is_none_or(|(_, last)| last != mirror)) {
            if let Some(lines) = image.through(bundle, &layout.mirrors[mirror.0 as usize].0, &mut self.spare) {
                self.glimpses.entry((mirror, cell)).and_modify(|known| _ = known.absorb(&lines)).or_insert(lines);
            }
        }
        Ok(&room.exits)
    }
}
