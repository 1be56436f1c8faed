//! Potentially visible sets: for each cell, the cells and objects that can be seen from anywhere in it.
//!
//! This is the preprocessing of Teller and Séquin, "Visibility Preprocessing for Interactive Walkthroughs" (1991).
//! Every cell is searched on its own, so the result does not depend on the number of threads.

mod build;
mod enclosed;
mod error;
mod hash;
mod search;
mod sets;
mod storage;

pub use build::PvsOptions;
pub use error::PvsError;
pub(super) use sets::Marks;

use super::{CellId, Cells, Portal};
use crate::geometry::{Aabb, ObjectId};
use sets::Sets;
use std::collections::BTreeSet;

/// For each cell, the cells and objects that a sightline from it can reach when all doors are open.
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
        Self { cell_sets, object_sets, neighbours, objects, fingerprint, over_budget }
    }

    /// The number of cells.
    pub fn cell_count(&self) -> usize {
        self.cell_sets.len()
    }

    /// The cells that may be seen from `cell`, itself included, in rising order. An unknown cell sees nothing.
    pub fn visible_cells(&self, cell: CellId) -> impl Iterator<Item = CellId> + use<> {
        let mut seen = self.sources(cell);
        seen.extend(seen.clone().into_iter().flat_map(|source| self.cell_sets.members(source as usize)));
        seen.into_iter().map(CellId)
    }

    /// The objects that may be seen from `cell`, in rising order.
    pub fn visible_objects(&self, cell: CellId) -> impl Iterator<Item = ObjectId> {
        let sources = self.sources(cell).into_iter();
        let seen: BTreeSet<u32> = sources.flat_map(|source| self.object_sets.members(source as usize)).collect();
        seen.into_iter().map(|position| self.objects[position as usize].0)
    }

    /// Whether some of `to` may be seen from somewhere in `from`.
    pub fn sees(&self, from: CellId, to: CellId) -> bool {
        let holds = |source: u32| self.cell_sets.members(source as usize).find(|&cell| cell >= to.0) == Some(to.0);
        if self.is_stored(from) {
            return holds(from.0);
        }
        self.sources(from).into_iter().any(|source| source == to.0 || holds(source))
    }

    /// Whether `cell` has sets of its own. One that lies inside a wall does not.
    pub fn is_stored(&self, cell: CellId) -> bool {
        !self.cell_sets.encoded(cell.0 as usize).is_empty()
    }

    /// How many cells ran out of [budget](PvsOptions::with_budget), and so may have larger sets than they need.
    pub fn cells_over_budget(&self) -> usize {
        self.over_budget as usize
    }

    /// The memory that the sets and the objects' boxes take, in bytes.
    pub fn memory(&self) -> usize {
        let sets = self.cell_sets.memory() + self.object_sets.memory() + self.neighbours.memory();
        size_of::<Self>() + sets + size_of_val(&self.objects[..])
    }

    /// The cells whose sets together are those of `cell`.
    fn sources(&self, cell: CellId) -> BTreeSet<u32> {
        let mut pending = Vec::from_iter(((cell.0 as usize) < self.cell_count()).then_some(cell.0));
        let mut sources = BTreeSet::from_iter(pending.iter().copied());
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
        wanted: impl Fn(CellId) -> bool,
        [sources, cells, objects]: [&mut Marks; 3],
    ) {
        sources.reset(self.cell_count());
        cells.reset(self.cell_count());
        objects.reset(self.objects.len());
        starts.iter().for_each(|start| _ = sources.insert(start.0));
        let mut done = 0;
        while let Some(&source) = sources.members().get(done) {
            done += 1;
            cells.insert(source);
            for (set, marks) in [(&self.neighbours, &mut *sources), (&self.cell_sets, &mut *cells)] {
                for cell in set.members(source as usize) {
                    if !marks.contains(cell) && wanted(CellId(cell)) {
                        marks.insert(cell);
                    }
                }
            }
            self.object_sets.members(source as usize).for_each(|object| _ = objects.insert(object));
        }
    }

    /// The position of an object, if the sets were built with just this box for it.
    pub(super) fn position(&self, id: ObjectId, bounds: &Aabb) -> Option<u32> {
        let position = self.objects.binary_search_by_key(&id, |object| object.0).ok()?;
        (self.objects[position].1 == *bounds).then_some(position as u32)
    }

    pub(super) fn is_for(&self, cells: &Cells) -> bool {
        self.fingerprint == hash::fingerprint(cells, &self.objects)
    }

    pub(super) fn fingerprint(&self) -> u64 {
        self.fingerprint
    }
}

fn sorted(objects: &[(ObjectId, Aabb)]) -> Result<Vec<(ObjectId, Aabb)>, PvsError> {
    let mut objects = objects.to_vec();
    objects.sort_unstable_by_key(|object| object.0);
    if objects.windows(2).any(|pair| pair[0].0 == pair[1].0) {
        return Err(PvsError::Argument("two objects of a PVS have the same id"));
    }
    Ok(objects)
}

/// The portals that lead out of `cell`.
pub(super) fn exits(cells: &Cells, cell: CellId) -> impl Iterator<Item = &Portal> {
    cells.cell(cell).exits().iter().map(|&portal| cells.portal(portal))
}
