//! Runs the searches of all cells in parallel, and shares out the work among them.
//!
//! Cells are searched in rounds, each a sample from all over the building. A cell may take several times its equal
//! share of the work that is left when its round begins, since most take far less. Neither depends on the threads.

use super::image::Building;
use super::layout::Layout;
use super::search::{Search, Spent};
use super::sets::{Sets, encode};
use super::{Pvs, PvsError, enclosed, sorted};
use crate::geometry::{Aabb, ObjectId};
use crate::indoor::{CellId, Cells};
use crate::parallel;
use std::ops::ControlFlow;
use std::sync::{Mutex, PoisonError};

/// The most cells in a round. Progress is reported after each.
const ROUND: usize = 128;
/// How many equal shares of the work that is left one cell may take.
const SHARES: u64 = 16;
/// The most pairs of an object and a cell that it reaches into: 1.9 GB of them.
const MAX_PARTS: u64 = 1 << 26;

/// How a [`Pvs`] is built.
#[derive(Clone, Debug, PartialEq)]
pub struct PvsOptions {
    budget: u32,
    work: u64,
    margin: f32,
}

impl Default for PvsOptions {
    fn default() -> Self {
        Self { budget: 4096, work: 1 << 27, margin: 0.0 }
    }
}

impl PvsOptions {
    /// The default options.
    pub fn new() -> Self {
        Self::default()
    }

    /// How many portal crossings the depth-first search may take from one cell. The default is 4,096.
    ///
    /// Past that, the lines that reach a cell by different routes are merged. That gives larger sets, in a time that is
    /// about proportional to their size. [`Pvs::cells_over_budget`] counts where it happened.
    #[must_use]
    pub fn with_budget(mut self, crossings: u32) -> Self {
        self.budget = crossings;
        self
    }

    /// How many steps the whole build may take. A step tests some sightlines against one portal, mirror or object. The
    /// default is 2<sup>27</sup>, which takes seconds, and is enough for thousands of rooms.
    ///
    /// A cell that would take far more than its share gets no sets of its own, as if it were inside a wall: it sees all
    /// that the cells behind its exits do. [`Pvs::cells_over_budget`] counts it. Nothing that shows is lost, but
    /// [`EyeCull`](crate::indoor::EyeCull) has more to do in each frame. A step adds at most one member to one set, so
    /// this bounds the memory of the sets too.
    #[must_use]
    pub fn with_max_work(mut self, steps: u64) -> Self {
        self.work = steps;
        self
    }

    /// By how much a sightline may miss a portal or an object and still count, in scene units. It is never less than
    /// four times [`Cells::tolerance`], which is the default.
    #[must_use]
    pub fn with_margin(mut self, margin: f32) -> Self {
        self.margin = margin;
        self
    }
}

impl Pvs {
    /// Finds what each cell sees of the other cells, and of `objects`, which are boxes in the world with distinct ids.
    ///
    /// # Errors
    /// [`PvsError::Argument`] if two objects have one id, or the margin is negative or not finite.
    /// [`PvsError::TooCrowded`] if the objects reach into more than 2<sup>26</sup> cells, all told.
    pub fn build(cells: &Cells, objects: &[(ObjectId, Aabb)], options: PvsOptions) -> Result<Self, PvsError> {
        Self::build_with_progress(cells, objects, options, |_, _| ControlFlow::Continue(()))
    }

    /// The same, but tells `progress` now and then how many cells are done, and how many there are.
    ///
    /// It is called on this thread, first with none done and last with all.
    ///
    /// # Errors
    /// Those of [`build`](Self::build), and [`PvsError::Cancelled`] if `progress` breaks.
    pub fn build_with_progress(
        cells: &Cells,
        objects: &[(ObjectId, Aabb)],
        options: PvsOptions,
        mut progress: impl FnMut(usize, usize) -> ControlFlow<()>,
    ) -> Result<Self, PvsError> {
        if !(options.margin >= 0.0 && options.margin.is_finite()) {
            return Err(PvsError::Argument("the margin of a PVS must be finite and not negative"));
        }
        let (objects, count) = (sorted(objects)?, cells.cells().len());
        let mut report = |done| if progress(done, count).is_break() { Err(PvsError::Cancelled) } else { Ok(()) };
        report(0)?;
        let margin = options.margin.max(4.0 * cells.tolerance()).max(f32::MIN_POSITIVE);
        let mut layout = Layout::new(cells);
        let furnished = layout.furnish(cells, objects.iter().map(|object| object.1), margin, MAX_PARTS);
        furnished.ok_or(PvsError::TooCrowded { limit: MAX_PARTS })?;
        let borrowers = enclosed::borrowers(cells, &layout);
        let building = Building { cells, layout, object_count: objects.len(), margin, budget: options.budget };

        // Working memory has a slot for every cell, so it is made once for each thread and passed on.
        let spare = Mutex::new(Vec::<Search>::new());
        let spare = || spare.lock().unwrap_or_else(PoisonError::into_inner);
        let searched = Vec::from_iter((0..count).filter(|&cell| !borrowers[cell]));
        let rounds = searched.len().div_ceil(ROUND);
        let mut found = vec![None; count];
        let (mut work, mut waiting, mut over_budget) = (options.work, searched.len(), 0);
        for round in 0..rounds {
            let batch = Vec::from_iter(searched.iter().copied().skip(round).step_by(rounds));
            let share = (work / waiting as u64).saturating_mul(SHARES).min(work / batch.len() as u64);
            let search = |&cell: &usize| {
                let mut search = spare().pop().unwrap_or_default();
                let outcome = search.run(&building, CellId(cell as u32), share);
                let sets = (outcome != Err(Spent::Work)).then(|| [search.cells.encode(), search.objects.encode()]);
                let steps = share - search.work;
                spare().push(search);
                (cell, sets, steps, outcome.is_err())
            };
            for (cell, sets, steps, ran_out) in parallel::map(batch.iter(), search) {
                found[cell] = sets;
                work -= steps;
                over_budget += u32::from(ran_out);
            }
            waiting -= batch.len();
            if waiting > 0 {
                // The cells that borrow their sets take no time, so they count as done along the way.
                report(count - (count as u64 * waiting as u64 / searched.len() as u64) as usize)?;
            }
        }

        let mut sets = [Sets::default(), Sets::default()];
        for (own, room) in found.into_iter().zip(&building.layout.rooms) {
            let borrowed = || [Vec::new(), encode(&mut Vec::from_iter(room.contents.iter().map(|object| object.0)))];
            sets.iter_mut().zip(own.unwrap_or_else(borrowed)).for_each(|(all, set)| all.push(&set));
        }
        if count > 0 {
            report(count)?;
        }
        Ok(Self::assemble(cells, objects, sets, over_budget))
    }
}
