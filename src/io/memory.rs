//! The budget of bytes for one load.
//!
//! Whatever a file can make large is charged here before it is allocated. Two things can refuse it: the caller's limit,
//! and the system. Rust aborts when an ordinary allocation fails, and a decoder in another crate makes such ones. So
//! the system is asked first, with a probe: a fallible allocation of the same size, which is freed untouched. That
//! costs microseconds, and also covers many small allocations that add up.

use super::error::{LoadError, Result};
use super::footprint::{self, Footprint, MeshSize};
use crate::{Error, Mesh, parallel};
use std::cell::Cell;
use std::collections::HashMap;
use std::hash::Hash;

/// The bytes that may be taken between two probes.
const PROBE_STEP: u64 = 4 << 20;
/// What a probe asks for beyond its need: the steps until the next, and the allocator's own waste.
const HEADROOM: u64 = 4 * PROBE_STEP;
/// About the most that a frame takes besides what grows with the scene.
const FRAME: u64 = 160 << 20;

pub(super) struct Memory {
    limit: u64,
    /// What is allocated now, for the scene or for the work.
    used: Cell<u64>,
    /// What was taken since the last probe.
    unproven: Cell<u64>,
    /// What stays once the work is done.
    kept: Cell<Footprint>,
}

impl Memory {
    pub fn new(limit: u64) -> Self {
        Self { limit, used: Cell::default(), unproven: Cell::default(), kept: Cell::default() }
    }

    /// Call this right before allocating.
    pub fn take(&self, bytes: u64) -> Result<()> {
        self.check(bytes)?;
        self.unproven.update(|unproven| unproven.saturating_add(bytes));
        if self.unproven.get() >= PROBE_STEP {
            self.probe(bytes)?;
        }
        self.used.update(|used| used + bytes);
        Ok(())
    }

    /// Call this after freeing.
    pub fn release(&self, bytes: u64) {
        self.used.update(|used| used.saturating_sub(bytes));
        self.unproven.update(|unproven| unproven.saturating_sub(bytes));
    }

    /// Notes that something which was taken is a part of the scene. The scene must fit with its first frame.
    pub fn keep(&self, part: Footprint) -> Result<()> {
        self.kept.update(|kept| kept + Footprint { working: 0, ..part });
        if self.kept.get().peak() <= self.limit { Ok(()) } else { Err(self.exceeded()) }
    }

    /// Notes that something which was kept will not be in the scene after all.
    pub fn disown(&self, part: Footprint) {
        self.kept.update(|kept| Footprint {
            held: kept.held.saturating_sub(part.held),
            first_frame: kept.first_frame.saturating_sub(part.first_frame),
            working: 0,
        });
    }

    /// Keeps a mesh whose arrays were taken as lists.
    pub fn keep_mesh(&self, mesh: &Mesh) -> Result<()> {
        self.take(Footprint::bare_mesh(MeshSize::of(mesh)).held).and_then(|()| self.keep(Footprint::of_mesh(mesh)))
    }

    /// Takes and keeps.
    pub fn grant(&self, part: Footprint) -> Result<()> {
        self.keep(part).and_then(|()| self.take(part.held))
    }

    /// Whether this much more is within the limit.
    pub fn check(&self, bytes: u64) -> Result<()> {
        if bytes <= self.limit - self.used.get() { Ok(()) } else { Err(self.exceeded()) }
    }

    /// Whether this much more could be taken now.
    pub fn foresee(&self, bytes: u64) -> Result<()> {
        self.take(bytes).map(|()| self.release(bytes))
    }

    /// Releases all that was taken and not kept.
    pub fn end_work(&self) {
        self.used.set(self.kept.get().held);
    }

    /// Whether the system has room to draw what was loaded.
    pub fn finish(&self) -> Result<()> {
        let kept = self.kept.get();
        self.end_work();
        if kept.peak() < PROBE_STEP { Ok(()) } else { self.probe(kept.first_frame + kept.peak().min(FRAME)) }
    }

    fn probe(&self, bytes: u64) -> Result<()> {
        let size = bytes.saturating_add(HEADROOM).min(self.limit - self.used.get());
        let probe = with_capacity::<u8>(usize::try_from(size).unwrap_or(usize::MAX))?;
        // An allocation that nothing reads would be optimised away.
        std::hint::black_box(probe);
        self.unproven.set(0);
        Ok(())
    }

    #[cold]
    fn exceeded(&self) -> LoadError {
        LoadError::refused(Error::limit("bytes of memory", self.limit))
    }

    /// An empty list with room for exactly this many items.
    pub fn list<T>(&self, capacity: usize) -> Result<Vec<T>> {
        self.take(footprint::list::<T>(capacity))?;
        with_capacity(capacity)
    }

    pub fn filled<T: Clone>(&self, value: T, length: usize) -> Result<Vec<T>> {
        self.collect(length, std::iter::repeat_n(value, length))
    }

    /// Collects at most `capacity` items.
    pub fn collect<T>(&self, capacity: usize, items: impl IntoIterator<Item = T>) -> Result<Vec<T>> {
        self.take(footprint::list::<T>(capacity))?;
        collect(capacity, items)
    }

    pub fn text(&self, text: &str) -> Result<String> {
        self.take(footprint::list::<u8>(text.len())).map(|()| text.into())
    }

    #[inline]
    pub fn push<T>(&self, list: &mut Vec<T>, item: T) -> Result<()> {
        self.reserve(list, 1).map(|()| list.push(item))
    }

    #[inline]
    pub fn resize<T: Clone>(&self, list: &mut Vec<T>, length: usize, value: T) -> Result<()> {
        self.reserve(list, length.saturating_sub(list.len())).map(|()| list.resize(length, value))
    }

    /// Makes room for more items. A list grows by half, so that little of the budget goes to room that stays empty.
    #[inline]
    pub fn reserve<T>(&self, list: &mut Vec<T>, more: usize) -> Result<()> {
        if more <= list.capacity() - list.len() { Ok(()) } else { self.grow(list, more) }
    }

    #[cold]
    fn grow<T>(&self, list: &mut Vec<T>, more: usize) -> Result<()> {
        let capacity = list.len().saturating_add(more).max(list.capacity() + list.capacity() / 2);
        let bytes = footprint::list::<T>(capacity) - footprint::list::<T>(list.capacity());
        self.take(bytes)?;
        list.try_reserve_exact(capacity - list.len()).map_err(|_| unavailable(bytes))
    }

    /// Makes room for one more entry.
    pub fn reserve_entry<K: Eq + Hash, V>(&self, map: &mut HashMap<K, V>) -> Result<()> {
        if map.len() == map.capacity() {
            let [old, new] = [map.len(), map.len() + 1].map(footprint::table::<(K, V)>);
            self.take(new)?;
            map.try_reserve(1).map_err(|_| unavailable(new))?;
            self.release(old);
        }
        Ok(())
    }

    pub fn shrink<T>(&self, list: &mut Vec<T>) {
        self.release(footprint::list::<T>(list.capacity()) - footprint::list::<T>(list.len()));
        list.shrink_to_fit();
    }

    pub fn free<T>(&self, list: Vec<T>) {
        self.release(footprint::list::<T>(list.capacity()));
    }

    /// Grants what some jobs will make, and does them in parallel: as many at once as there is working memory for. So
    /// whether a model loads does not depend on the number of threads.
    pub fn run<J: Send, R: Send>(&self, jobs: Vec<(Footprint, J)>, work: impl Fn(J) -> R + Sync) -> Result<Vec<R>> {
        let total: Footprint = jobs.iter().map(|&(footprint, _)| footprint).sum();
        let mut results = self.list(jobs.len())?;
        self.foresee(total.held.saturating_add(total.working))?;
        let mut needs = Vec::from_iter(jobs.iter().map(|(footprint, _)| footprint.working));
        needs.sort_unstable();
        needs.reverse();
        let fits = |count: usize| self.foresee(total.held + needs.iter().take(count).sum::<u64>()).is_ok();
        let threads = rayon::current_num_threads();
        let at_once = if fits(threads) { jobs.len() } else { (2..threads).rfind(|&count| fits(count)).unwrap_or(1) };
        self.grant(total)?;
        let mut jobs = jobs.into_iter().map(|(_, job)| job);
        while jobs.len() > 0 {
            results.extend(parallel::map(jobs.by_ref().take(at_once), &work));
        }
        Ok(results)
    }
}

/// A list whose bytes are already charged.
pub(super) fn with_capacity<T>(capacity: usize) -> Result<Vec<T>> {
    let mut list = Vec::new();
    list.try_reserve_exact(capacity).map_err(|_| unavailable(footprint::list::<T>(capacity)))?;
    Ok(list)
}

/// Collects at most `capacity` items, whose bytes are already charged.
pub(super) fn collect<T>(capacity: usize, items: impl IntoIterator<Item = T>) -> Result<Vec<T>> {
    let mut list = with_capacity(capacity)?;
    list.extend(items);
    Ok(list)
}

#[cold]
fn unavailable(bytes: u64) -> LoadError {
    LoadError::refused(Error::Memory { bytes })
}
