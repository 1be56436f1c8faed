//! Triangles on screen.

use super::Corner;
use crate::geometry::TriangleId;
use bytemuck::{Pod, Zeroable};
use glam::DVec3;

/// Whether a primitive hides what is behind it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Opacity {
    /// Everywhere.
    Opaque,
    /// Where it passes its alpha test and its shader keeps it.
    Cutout,
    /// Nowhere: it is blended with what is behind it.
    Blended,
}

/// A triangle that came through clipping and face culling, or a piece of one, snapped to the picture.
///
/// Only the pipeline makes valid ones. One that is forged from bytes, or kept from another frame, can name a draw or a
/// vertex that does not exist. That is memory-safe, but [`Order`](crate::visibility::Order)'s methods, or the frame
/// that it is pushed to, may then panic.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C, align(64))]
pub struct Primitive {
    pub(crate) corners: [Corner; 3],
    pub(crate) draw: u32,
    pub(crate) triangle: u32,
    pub(crate) flags: u32,
    /// With the flag `PIECE`, the position of the rest in `PrimitiveList::pieces`.
    pub(crate) piece: u32,
}

impl Primitive {
    pub(crate) const FRONT: u32 = 1;
    pub(crate) const CUTOUT: u32 = 2;
    pub(crate) const BLENDED: u32 = 4;
    pub(crate) const BIASED: u32 = 8;
    pub(crate) const PIECE: u32 = 16;
    /// The bits from here up number the list that the primitive is in.
    pub(crate) const LIST_SHIFT: u32 = 8;
    /// For reading primitives as words: their size, and where the words from `draw` on start.
    pub(crate) const WORDS: usize = 16;
    pub(crate) const DRAW_WORD: usize = 12;

    /// The corners in picture coordinates, with nearness (depth on a scale of 0 to 1) as `z`.
    ///
    /// Planes stay planes in these coordinates, and every line of sight is parallel to `z`.
    #[inline]
    pub fn corners(&self) -> [DVec3; 3] {
        let [a, b, c] = &self.corners;
        let point = |corner: &Corner| corner.point().extend(corner.nearness.into());
        [point(a), point(b), point(c)]
    }

    /// The position of its draw among the frame's.
    #[inline]
    pub fn draw(&self) -> usize {
        self.draw as usize
    }

    /// The triangle that it comes from.
    #[inline]
    pub fn triangle(&self) -> TriangleId {
        TriangleId(self.triangle)
    }

    /// Whether it shows its front.
    #[inline]
    pub fn is_front(&self) -> bool {
        self.flags & Self::FRONT != 0
    }

    /// Whether it hides what is behind it.
    #[inline]
    pub fn opacity(&self) -> Opacity {
        match self.flags {
            flags if flags & Self::BLENDED != 0 => Opacity::Blended,
            flags if flags & Self::CUTOUT != 0 => Opacity::Cutout,
            _ => Opacity::Opaque,
        }
    }
}
