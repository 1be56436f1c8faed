//! The depth test (Catmull, 1974): each sample keeps the nearest surface that has been drawn over it.
//!
//! This file is the whole algorithm, one sample at a time. It draws every picture that counts overdraw, and the tests
//! hold the fast kernels to it. A sample stores no colour, only a depth and an *owner*: the number of the primitive
//! that shows there. Shading waits until the owners are final.
//!
//! The rest of the folder gets the same result sooner. `samples` chooses the way for each primitive:
//!
//! | File | Does |
//! |---|---|
//! | `queue` | Drops hidden primitives, and sorts the others by size |
//! | `hiz`, `ties` | Tell which 8x8 cells hide a primitive: by depth, or because it would lose a tie |
//! | `first_come` | Under a test of order: goes from near to far, and drops what is covered already |
//! | `spans` | What comes as spans: a register of one at a time |
//! | `strips` | Most triangles: edge functions, down strips that are a register wide |
//! | `tiny` | Those of a few pixels: sixteen primitives at once |
//! | `packets` | Cutout and blended ones, which a shader must see before anything is written |
//! | `masks` | Coverage masks, for the A-buffer |
//! | `packed` | Small points and lines, which are drawn before they are triangles |

mod buffer;
mod coverage;
mod covered;
mod edges;
mod first_come;
mod folded;
mod fragments;
mod hiz;
mod lanes;
mod masks;
mod packed;
mod packets;
mod queue;
mod renumber;
mod samples;
mod settled;
mod spans;
mod strip_set_up;
mod strip_trim;
mod strip_walk;
mod strips;
mod ties;
mod tiny;

pub(crate) use buffer::VACANT;
pub(crate) use folded::MAX_FOLDED;
pub(crate) use fragments::FragmentList;
pub(crate) use packed::{StrokeTest, StrokeTile};
pub(crate) use renumber::Renumbering;
pub use samples::Samples;
pub(crate) use samples::SettledDepth;

use super::{TieKey, Tile};
use crate::geometry::Depth;
use crate::stage::Span;
use buffer::{DepthBuffer, SampleValue};

/// What a primitive must pass at a sample.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Test {
    /// Nothing.
    Always,
    /// It is nearer than the sample's owner, or equally near and submitted first.
    Nearer,
    /// The sample has no owner, or one that comes earlier in the frame's order.
    Later,
    /// The sample has no owner, or one that comes later in the frame's order.
    Earlier,
}

/// The plain z-buffer: gives each sample of `spans` to the span's primitive, if that passes `test` there.
fn draw_plain(tile: &Tile<'_>, spans: &[Span], test: Test, buffer: &mut DepthBuffer) {
    for span in spans.iter().filter(|span| span.sample() < tile.grid().samples()) {
        let (row, sample) = (span.row(), span.sample());
        let plane = tile.depth(span.primitive());
        let owner = tile.as_owner(span.primitive());
        for column in span.columns() {
            let Depth(depth) = plane.at(tile.grid().position(column, row, sample));
            let new = SampleValue { depth, owner };
            if passes(tile, test, new, buffer.get(column, row, sample)) {
                buffer.set(column, row, sample, new);
            }
            buffer.counts.tests += u64::from(test == Test::Nearer);
        }
    }
}

/// Whether `new` replaces `old`. A larger depth is nearer, and a sample without an owner starts at depth zero.
#[inline(always)]
fn passes(tile: &Tile<'_>, test: Test, new: SampleValue, old: SampleValue) -> bool {
    match test {
        Test::Always => true,
        Test::Nearer if new.depth == old.depth => wins_tie(tile, tile.tie_key(new.owner), old.owner),
        Test::Nearer => new.depth > old.depth,
        Test::Later => old.owner == VACANT || new.owner > old.owner,
        Test::Earlier => old.owner == VACANT || new.owner < old.owner,
    }
}

/// At equal depth the first submitted shows. No two owners have the same key, so the order of drawing never matters.
///
/// A depth without an owner is one that the target held before the frame, and that stays.
#[inline(always)]
fn wins_tie(tile: &Tile<'_>, key: TieKey, rival: u32) -> bool {
    rival != VACANT && key < tile.tie_key(rival)
}
