//! Potentially visible sets: for each cell, the cells and objects that can be seen from anywhere in it.
//!
//! This is the preprocessing of Teller and Séquin, "Visibility Preprocessing for Interactive Walkthroughs" (1991).
//! Every cell is searched on its own, so the result does not depend on the number of threads.

mod build;
mod enclosed;
mod error;
mod hash;
mod image;
mod layout;
mod search;
mod sets;
mod storage;
mod translation;

pub use build::PvsOptions;
pub use error::PvsError;
pub(super) use sets::Marks;

use super::{CellId, Cells, Portal};
use crate::geometry::{Aabb, ObjectId};
use crate::sort;
use sets::Sets;
use std::collections::BTreeSet;
use translation::Translation;

/// For each cell, the cells and objects that a sightline from it can reach when all doors are open, directly or in
/// [mirrors](Cells::add_mirror).
///
/// The sets may hold too much, but never too little. Those of a cell inside a wall, or of a groove in a facade, are not
/// stored: they are the union over the cells behind its exits, and take longer to look up. [`EyeCull`](super::EyeCull)
/// narrows the sets to one view.
///
/// ```
/// use rastrum::indoor::{CellsBuilder, Pvs, PvsOptions};
/// use rastrum::{Aabb, glam::vec3};
/// let mut builder = CellsBuilder::new();
/// let mut room = |x: f32| builder.add_box(Aabb::new(vec3(x, 0.0, 0.0), vec3(x + 4.0, 3.0, 4.0)));
/// let (hall, study, vault) = (room(0.0)?, room(4.0)?, room(8.0)?);
/// let door = [vec3(4.0, 0.0, 1.0), vec3(4.0, 2.0, 1.0), vec3(4.0, 2.0, 2.0), vec3(4.0, 0.0, 2.0)];
/// builder.add_portal(hall, study, &door)?;
/// let pvs = Pvs::build(&builder.build()?, &[], PvsOptions::new())?;
/// assert!(pvs.sees(hall, study) && !pvs.sees(hall, vault));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Pvs {
    /// Empty for a cell that borrows its sets.
    cell_sets: Sets,
    /// Of positions in `objects`.
    object_sets: Sets,
    /// For a cell that borrows its sets, the cells behind its exits.
    neighbours: Sets,
    /// Sorted by id.
    objects: Vec<(ObjectId, Aabb)>,
    fingerprint: u64,
    over_budget: u32,
    /// Present if the sets are those of other cells than the caller has.
    translation: Option<Box<Translation>>,
}

impl Pvs {
    fn assemble(cells: &Cells, objects: Vec<(ObjectId, Aabb)>, sets: [Sets; 2], over_budget: u32) -> Self {
        let ([mut cell_sets, mut object_sets], mut neighbours) = (sets, Sets::default());
        for cell in 0..cell_sets.len() {
            let mut behind = Vec::new();
            if cell_sets.encoded(cell).is_empty() {
                behind.extend(exits(cells, CellId(cell as u32)).map(|portal| portal.to().0));
                behind.sort_unstable();
                behind.dedup();
            }
            neighbours.push(&sets::encode(&mut behind));
        }
        [&mut cell_sets, &mut object_sets, &mut neighbours].into_iter().for_each(Sets::shrink);
        let fingerprint = hash::fingerprint(cells, &objects);
        Self { cell_sets, object_sets, neighbours, objects, fingerprint, over_budget, translation: None }
    }

    /// The number of cells.
    pub fn cell_count(&self) -> usize {
        self.translation.as_ref().map_or(&self.cell_sets, |translation| &translation.holders).len()
    }

    /// The cells that may be seen from `cell`, itself included, in rising order. An unknown cell sees nothing.
    pub fn visible_cells(&self, cell: CellId) -> impl Iterator<Item = CellId> + use<> {
        let sources = self.sources(cell);
        let seen = sources.iter().flat_map(|&source| self.cell_sets.members(source as usize).chain([source]));
        let own = sort::distinct(seen).into_iter().flat_map(|stored| self.own(stored));
        sort::distinct(own).into_iter().map(CellId)
    }

    /// The objects that may be seen from `cell`, in rising order.
    pub fn visible_objects(&self, cell: CellId) -> impl Iterator<Item = ObjectId> {
        let sources = self.sources(cell).into_iter();
        let seen = sort::distinct(sources.flat_map(|source| self.object_sets.members(source as usize)));
        seen.into_iter().map(|position| self.objects[position as usize].0)
    }

    /// Whether some of `to` may be seen from somewhere in `from`.
    pub fn sees(&self, from: CellId, to: CellId) -> bool {
        let holds = |source: u32| self.cell_sets.members(source as usize).find(|&cell| cell >= to.0) == Some(to.0);
        if self.translation.is_some() {
            return self.visible_cells(from).any(|cell| cell == to);
        }
        if self.is_stored(from) {
            return holds(from.0);
        }
        self.sources(from).into_iter().any(|source| source == to.0 || holds(source))
    }

    /// Whether `cell` has sets of its own. One that lies inside a wall does not, nor one that ran out of work.
    pub fn is_stored(&self, cell: CellId) -> bool {
        self.translation.is_none() && !self.cell_sets.encoded(cell.0 as usize).is_empty()
    }

    /// How many cells ran out of [budget](PvsOptions::with_budget) or of [work](PvsOptions::with_max_work), and so may
    /// have larger sets than they need.
    pub fn cells_over_budget(&self) -> usize {
        self.over_budget as usize
    }

    /// The memory that the sets and the objects' boxes take, in bytes.
    pub fn memory(&self) -> usize {
        let sets = self.cell_sets.memory() + self.object_sets.memory() + self.neighbours.memory();
        let maps = self.translation.as_ref().map_or(0, |maps| maps.holders.memory() + maps.parts.memory());
        size_of::<Self>() + sets + maps + size_of_val(&self.objects[..])
    }

    /// The cells of the sets that one of the caller's lies in.
    fn stored(&self, cell: u32) -> impl Iterator<Item = u32> {
        translated(self.translation.as_ref().map(|translation| &translation.holders), cell)
    }

    /// The caller's cells that one of the sets stands for.
    fn own(&self, stored: u32) -> impl Iterator<Item = u32> {
        translated(self.translation.as_ref().map(|translation| &translation.parts), stored)
    }

    /// The cells whose sets together are those of `cell`.
    fn sources(&self, cell: CellId) -> BTreeSet<u32> {
        let mut pending =
            Vec::from_iter(self.stored(cell.0).filter(|&stored| (stored as usize) < self.cell_sets.len()));
        let mut sources = BTreeSet::new();
        sources.extend(&pending);
        while let Some(source) = pending.pop() {
            pending.extend(self.neighbours.members(source as usize).filter(|&next| sources.insert(next)));
        }
        sources
    }

    /// Marks the cells and the positions of the objects that are seen from `starts`. It leaves walls only into cells
    /// that are `wanted`, and marks no other cells. `sources` is working memory.
    pub(super) fn gather(
        &self,
        starts: &[CellId],
        wanted: &dyn Fn(CellId) -> bool,
        [sources, cells, objects]: [&mut Marks; 3],
    ) {
        sources.reset(self.cell_sets.len());
        cells.reset(self.cell_count());
        objects.reset(self.objects.len());
        for start in starts {
            cells.insert(start.0);
            self.stored(start.0).for_each(|source| _ = sources.insert(source));
        }
        // Marks the wanted ones of the caller's cells, and returns whether there are any.
        let mut mark = |stored: u32| {
            let is_marked = |&cell: &u32| cells.contains(cell) || (wanted(CellId(cell)) && cells.insert(cell));
            self.own(stored).filter(is_marked).count() > 0
        };
        sources.members().iter().for_each(|&source| _ = mark(source));
        let mut done = 0;
        while let Some(&source) = sources.members().get(done) {
            done += 1;
            for next in self.neighbours.members(source as usize) {
                if !sources.contains(next) && mark(next) {
                    sources.insert(next);
                }
            }
            self.cell_sets.members(source as usize).for_each(|seen| _ = mark(seen));
            self.object_sets.members(source as usize).for_each(|object| _ = objects.insert(object));
        }
    }

    /// The position of an object, if the sets were built with just this box for it.
    pub(super) fn position(&self, id: ObjectId, bounds: &Aabb) -> Option<u32> {
        let position = self.objects.binary_search_by_key(&id, |object| object.0).ok()?;
        (self.objects[position].1 == *bounds).then_some(position as u32)
    }

    pub(super) fn is_for(&self, cells: &Cells) -> bool {
        self.fingerprint() == hash::fingerprint(cells, &self.objects)
    }

    /// That of the caller's cells.
    pub(super) fn fingerprint(&self) -> u64 {
        self.translation.as_ref().map_or(self.fingerprint, |translation| translation.fingerprint)
    }
}

/// The members of a set in `map`, or without one the number itself.
#[inline]
fn translated(map: Option<&Sets>, cell: u32) -> impl Iterator<Item = u32> {
    map.is_none().then_some(cell).into_iter().chain(map.into_iter().flat_map(move |map| map.members(cell as usize)))
}

fn sorted(objects: &[(ObjectId, Aabb)]) -> Result<Vec<(ObjectId, Aabb)>, PvsError> {
    let mut objects = objects.to_vec();
    sort::by_key(&mut objects, |(id, _)| id.0);
    if objects.windows(2).any(|pair| pair[0].0 == pair[1].0) {
        return Err(PvsError::Argument("two objects of a PVS have the same id"));
    }
    Ok(objects)
}

/// The portals that lead out of `cell`.
pub(super) fn exits(cells: &Cells, cell: CellId) -> impl Iterator<Item = &Portal> {
    cells.cell(cell).exits().iter().map(|&portal| cells.portal(portal))
}
