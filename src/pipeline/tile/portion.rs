//! Cuts a tile's bin into portions, so that a thread's memory is bounded however much falls into one tile.

use super::target::TargetWriter;
use crate::pipeline::context::FrameContext;
use crate::pipeline::geometry::Bin;
use crate::pipeline::limits::{BLENDED_PER_PORTION, OPAQUE_PER_PORTION};
use crate::stage::PagePool;
use crate::visibility::{Visibility, ZBuffer};
use std::ops::Range;

/// Some of a tile's primitives, and what is to be done with them.
#[derive(Clone)]
pub(in crate::pipeline) struct Portion<'a, 't> {
    pub(super) context: &'a FrameContext<'a>,
    /// Where the tile's owners get their memory.
    pub(super) pages: &'a PagePool,
    pub(super) bin: Bin<'a>,
    /// Positions in the bin.
    pub(super) range: Range<usize>,
    pub(super) strategy: &'a dyn Visibility,
    /// `None` if more opaque primitives may follow, so that the tile only settles.
    pub target: Option<&'a TargetWriter<'t>>,
    /// Whether nothing at all follows in this tile.
    pub finishes_tile: bool,
}

impl<'a, 't> Portion<'a, 't> {
    /// A whole bin of opaque primitives, to be settled. That is the z-buffer's job, whatever the frame's strategy.
    pub(super) fn to_settle(context: &'a FrameContext<'a>, pages: &'a PagePool, bin: Bin<'a>) -> Self {
        Self { context, pages, bin, range: 0..bin.len(), strategy: &ZBuffer, target: None, finishes_tile: false }
    }

    /// Cuts a whole bin into portions within the limits, in order. Even an empty one gives a portion.
    pub(super) fn split(self) -> impl Iterator<Item = Self> {
        let (len, is_painted) = (self.bin.len(), self.target.is_some());
        let stays_whole = len <= BLENDED_PER_PORTION || is_painted && self.context.holds_whole_frame;
        let opaque_len = if stays_whole || !is_painted { len } else { self.bin.opaque_len() };
        let mut next = Some(0);
        std::iter::from_fn(move || {
            let start = next?;
            let portion = if stays_whole {
                self.clone()
            } else if opaque_len > start + OPAQUE_PER_PORTION {
                Self { range: start..start + OPAQUE_PER_PORTION, ..Self::to_settle(self.context, self.pages, self.bin) }
            } else {
                let end = len.min(opaque_len.max(start) + BLENDED_PER_PORTION);
                Self { range: start..end, finishes_tile: self.finishes_tile && end == len, ..self }
            };
            next = Some(portion.range.end).filter(|&end| end < len);
            Some(portion)
        })
    }
}
