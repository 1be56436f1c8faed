//! What ordering leaves behind: the new lists, the counts, and working memory for the next frame.

use super::covered::CoveredPicture;
use super::regions::Member;
use crate::stage::PrimitiveList;
use crate::visibility::Scratch;
use std::sync::Mutex;

#[derive(Debug, Default)]
pub(crate) struct OrderMemory {
    /// That of the whole picture, one for each region, and one for the whole picture after those.
    lists: Vec<PrimitiveList>,
    whole: Workspace,
    regions: Vec<Region>,
    /// The regions of this frame. The rest stay for the memory that they hold.
    count: usize,
}

/// Threads work on neighbouring regions, so each has cache lines of its own.
#[derive(Debug, Default)]
#[repr(align(128))]
pub(super) struct Region {
    pub members: Vec<Member>,
    pub workspace: Workspace,
    /// The strategy's. It is never locked: the mutex only makes an order `Sync`.
    pub scratch: Mutex<Scratch>,
}

#[derive(Debug, Default)]
pub(super) struct Workspace {
    pub tally: Tally,
    pub covered: CoveredPicture,
}

/// What a strategy has done.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Tally {
    pub has_pushed: bool,
    pub(super) uses_regions: bool,
    pub tests: u64,
    pub splits: u64,
    pub fallbacks: u64,
}

/// What the order of the whole picture hands to its regions.
pub(super) struct Regions<'a> {
    pub lists: &'a mut [PrimitiveList],
    pub memory: &'a mut [Region],
    /// Where the whole picture goes on once they have had their turn.
    pub next_list: Option<&'a mut PrimitiveList>,
}

impl OrderMemory {
    /// Starts a frame of `count` regions. Returns what the whole picture works with, and what the regions do.
    pub(super) fn begin(&mut self, count: usize) -> (&mut PrimitiveList, &mut Workspace, Regions<'_>) {
        self.count = count;
        self.lists.resize_with(self.lists.len().max(count + 2), PrimitiveList::default);
        self.regions.resize_with(self.regions.len().max(count), Region::default);
        self.lists.iter_mut().for_each(PrimitiveList::clear);
        for workspace in self.regions.iter_mut().map(|region| &mut region.workspace).chain([&mut self.whole]) {
            workspace.tally = Tally::default();
            workspace.covered.clear();
        }
        let (whole, rest) = self.lists.split_at_mut(1);
        let (lists, rest) = rest.split_at_mut(count);
        let regions = Regions { lists, memory: &mut self.regions[..count], next_list: rest.first_mut() };
        (&mut whole[0], &mut self.whole, regions)
    }

    /// The lists to draw, in order.
    pub fn lists(&self) -> &[PrimitiveList] {
        &self.lists[..=if self.whole.tally.uses_regions { self.count + 1 } else { 0 }]
    }

    pub fn tally(&self) -> Tally {
        self.regions.iter().map(|region| region.workspace.tally).fold(self.whole.tally, |sum, next| Tally {
            has_pushed: sum.has_pushed | next.has_pushed,
            tests: sum.tests + next.tests,
            splits: sum.splits + next.splits,
            fallbacks: sum.fallbacks + next.fallbacks,
            ..sum
        })
    }
}
