//! A frame's primitives and bins, made in parallel a chunk of batches at a time.

use super::Stats;
use super::assemble::{Assembler, Setup};
use super::bins::Bins;
use super::plan::Job;
use crate::stage::PrimitiveList;
use rayon::prelude::*;

#[derive(Debug, Default)]
pub(super) struct Chunks {
    assemblers: Vec<Assembler>,
    /// These two keep their entries beyond `len`, for the memory that those hold.
    lists: Vec<PrimitiveList>,
    bins: Vec<Bins>,
    pub len: usize,
}

impl Chunks {
    /// Runs the geometry stages over `jobs`.
    pub fn append(&mut self, setup: &Setup<'_>, jobs: &[Job], stats: &mut Stats) {
        // Enough chunks to even out the threads, and no more, since every tile looks into each.
        let size = jobs.len().div_ceil((8 * rayon::current_num_threads()).min(256)).max(8);
        let (first, count) = (self.len, jobs.len().div_ceil(size));
        self.len += count;
        self.assemblers.resize_with(self.assemblers.len().max(count), Assembler::default);
        self.lists.resize_with(self.lists.len().max(self.len), PrimitiveList::default);
        self.bins.resize_with(self.bins.len().max(self.len), Bins::default);
        (jobs.par_chunks(size), &mut self.assemblers, &mut self.lists[first..], &mut self.bins[first..])
            .into_par_iter()
            .enumerate()
            .with_max_len(1)
            .for_each(|(number, (jobs, assembler, list, bins))| assembler.run(setup, jobs, first + number, list, bins));
        self.assemblers[..count].iter().for_each(|assembler| *stats += assembler.stats);
    }

    pub fn lists(&self) -> &[PrimitiveList] {
        &self.lists[..self.len]
    }

    pub fn bins(&self) -> &[Bins] {
        &self.bins[..self.len]
    }
}
