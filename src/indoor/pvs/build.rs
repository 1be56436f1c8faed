//! Runs the searches of all cells in parallel.

use super::search::{Building, Search, contents};
use super::sets::{Sets, encode};
use super::{Pvs, PvsError, enclosed, sorted};
use crate::geometry::{Aabb, ObjectId};
use crate::indoor::{CellId, Cells};
use rayon::prelude::*;
use std::ops::ControlFlow;
use std::sync::{Mutex, PoisonError};

/// How many cells each thread searches between two reports of progress.
const CELLS_PER_REPORT: usize = 64;

/// How a [`Pvs`] is built.
#[derive(Clone, Debug, PartialEq)]
pub struct PvsOptions {
    budget: u32,
    margin: f32,
}

impl Default for PvsOptions {
    fn default() -> Self {
        Self { budget: 4096, margin: 0.0 }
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
        let contents = contents(cells, objects.iter().map(|object| object.1), margin);
        let building = Building { cells, contents, object_count: objects.len(), margin, budget: options.budget };
        let borrowers = enclosed::borrowers(cells);

        // Working memory has a slot for every cell, so it is made once for each thread and passed on.
        let spare = Mutex::new(Vec::<Search>::new());
        let spare = || spare.lock().unwrap_or_else(PoisonError::into_inner);
        let sets_of = |cell: usize| {
            if borrowers[cell] {
                let mut own: Vec<u32> = building.contents[cell].iter().map(|object| object.0).collect();
                return (Vec::new(), encode(&mut own), true);
            }
            let mut search = spare().pop().unwrap_or_default();
            let sufficed = search.run(&building, CellId(cell as u32));
            let found = (search.cells.encode(), search.objects.encode(), sufficed);
            spare().push(search);
            found
        };
        let mut cell_sets = Sets::default();
        let mut object_sets = Sets::default();
        let mut over_budget = 0;
        while cell_sets.len() < count {
            let batch = cell_sets.len()..count.min(cell_sets.len() + CELLS_PER_REPORT * rayon::current_num_threads());
            for (cells, objects, sufficed) in batch.into_par_iter().with_max_len(4).map(sets_of).collect::<Vec<_>>() {
                cell_sets.push(&cells);
                object_sets.push(&objects);
                over_budget += u32::from(!sufficed);
            }
            report(cell_sets.len())?;
        }
        Ok(Self::assemble(cells, objects, [cell_sets, object_sets], over_budget))
    }
}
