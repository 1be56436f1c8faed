//! Triangles on screen.

use super::CutLine;
use crate::geometry::TriangleId;
use bytemuck::{Pod, Zeroable};
use glam::{DVec2, DVec3};
use std::ops::Range;

/// A projected vertex.
#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Corner {
    /// In pixels. A multiple of 1/256 inside the guard band, all of which an `f32` holds exactly.
    pub x: f32,
    pub y: f32,
    pub nearness: f32,
    /// The index of the vertex in its mesh.
    pub vertex: u32,
}

impl Corner {
    #[inline]
    pub fn point(&self) -> DVec2 {
        DVec2::new(self.x.into(), self.y.into())
    }

    /// Twice the area in square pixels, positive if the corners run clockwise in the picture. Exact for snapped
    /// corners.
    #[inline]
    pub fn area([a, b, c]: &[Self; 3]) -> f64 {
        (b.point() - a.point()).perp_dot(c.point() - a.point())
    }
}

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
        self.corners.map(|corner| corner.point().extend(corner.nearness.into()))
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

/// What a clipped or cut primitive needs beyond its own corners.
#[derive(Clone, Debug)]
pub(crate) struct Piece {
    /// The corners of the whole triangle, from which the piece is shaded. They may be behind the eye.
    pub source: [Corner; 3],
    /// A range of `PrimitiveList::cuts`.
    pub cuts: Range<usize>,
    /// The lowest and highest picture coordinates of what the cuts leave.
    pub bounds: [DVec2; 2],
}

/// Primitives in drawing order.
#[derive(Debug, Default)]
pub(crate) struct PrimitiveList {
    pub primitives: Vec<Primitive>,
    pub pieces: Vec<Piece>,
    pub cuts: Vec<CutLine>,
}

impl PrimitiveList {
    pub fn clear(&mut self) {
        self.primitives.clear();
        self.pieces.clear();
        self.cuts.clear();
    }

    #[inline]
    pub fn piece(&self, primitive: &Primitive) -> Option<&Piece> {
        if primitive.flags & Primitive::PIECE == 0 { None } else { self.pieces.get(primitive.piece as usize) }
    }

    pub fn push_piece(&mut self, primitive: Primitive, piece: Piece) {
        let flags = primitive.flags | Primitive::PIECE;
        self.primitives.push(Primitive { flags, piece: self.pieces.len() as u32, ..primitive });
        self.pieces.push(piece);
    }

    /// The lowest and highest picture coordinates of a primitive of this list.
    pub fn bounds(&self, primitive: &Primitive) -> [DVec2; 2] {
        self.piece(primitive).map_or_else(|| Piece::bounds_of(&primitive.corners), |piece| piece.bounds)
    }
}

impl Piece {
    pub fn bounds_of(corners: &[Corner; 3]) -> [DVec2; 2] {
        let [a, b, c] = corners.map(|corner| corner.point());
        [a.min(b).min(c), a.max(b).max(c)]
    }
}
