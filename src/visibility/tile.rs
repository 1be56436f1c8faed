//! What a strategy sees of one tile.

use crate::geometry::View;
use crate::shade::{Draw, Drawing, Surfaces};
use crate::simd::{dispatch, prelude::*};
use crate::stage::{Corner, CutLine, DepthPlane, Grid, Opacity, Outline, Primitive, PrimitiveList, Raster, Spans};
use glam::Vec2;
use std::ops::Range;

/// A thread's copy of the primitives that touch a tile, with what is derived from them.
#[derive(Debug, Default)]
pub(crate) struct TileContents {
    /// With the corners of the whole triangle, for shading.
    primitives: Vec<Primitive>,
    outlines: Vec<Outline>,
    planes: Vec<DepthPlane>,
    /// What `Primitive::piece` indexes here: ranges of `cuts`.
    pieces: Vec<Range<usize>>,
    cuts: Vec<CutLine>,
    /// The union of the primitives' flags.
    flags: u32,
    /// Whether the primitives come from more than one draw.
    mixed: bool,
}

impl TileContents {
    pub fn clear(&mut self) {
        self.primitives.clear();
        self.outlines.clear();
        self.planes.clear();
        self.pieces.clear();
        self.cuts.clear();
        (self.flags, self.mixed) = (0, false);
    }

    /// Appends the primitives `chosen` from `list`, for the tile whose top left corner is `origin`.
    pub fn extend(&mut self, drawing: &Drawing<'_>, origin: Vec2, list: &PrimitiveList, chosen: &[u32]) {
        dispatch!(drawing.simd, simd => self.extend_with(simd, drawing, origin, list, chosen));
    }

    #[inline(always)]
    fn extend_with<S: Simd>(
        &mut self,
        simd: S,
        drawing: &Drawing<'_>,
        origin: Vec2,
        list: &PrimitiveList,
        chosen: &[u32],
    ) {
        // Copying first lets the cache misses overlap.
        let first = self.primitives.len();
        self.primitives.extend(chosen.iter().map(|&number| list.primitives[number as usize]));
        let first_draw = self.primitives.first().map_or(0, |primitive| primitive.draw);
        for primitive in &mut self.primitives[first..] {
            self.mixed |= primitive.draw != first_draw;
            let area = Corner::area(&primitive.corners);
            let mut plane = DepthPlane::new(&primitive.corners, area, origin.as_dvec2());
            if primitive.flags & Primitive::BIASED != 0 {
                plane = plane.biased(drawing.draws[primitive.draw()].depth_bias());
            }
            self.planes.push(plane);
            self.outlines.push(Outline::snapped(simd, &primitive.corners, area, origin));
            self.flags |= primitive.flags;
            if let Some(piece) = list.piece(primitive) {
                (primitive.corners, primitive.piece) = (piece.source, self.pieces.len() as u32);
                self.pieces.push(self.cuts.len()..self.cuts.len() + piece.cuts.len());
                self.cuts.extend_from_slice(&list.cuts[piece.cuts.clone()]);
            }
        }
    }
}

/// The primitives that touch one tile of the picture, numbered from 0 in the frame's order.
///
/// Methods that take such a number panic if it is [`len`](Self::len) or more.
pub struct Tile<'a> {
    pub(crate) drawing: &'a Drawing<'a>,
    pub(crate) raster: &'a dyn Raster,
    pub(crate) contents: &'a TileContents,
    pub(crate) origin: Vec2,
    pub(crate) grid: Grid,
}

impl<'a> Tile<'a> {
    /// The frame's view.
    pub fn view(&self) -> &'a View {
        self.drawing.view
    }

    /// The frame's draws.
    pub fn draws(&self) -> &'a [Draw<'a>] {
        self.drawing.draws
    }

    /// The picture coordinates of the top left corner.
    #[inline]
    pub fn origin(&self) -> Vec2 {
        self.origin
    }

    /// The size, and where the samples are.
    #[inline]
    pub fn grid(&self) -> &Grid {
        &self.grid
    }

    /// The number of primitives.
    #[inline]
    pub fn len(&self) -> usize {
        self.contents.primitives.len()
    }

    /// Whether there are no primitives.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The opaque and cutout primitives, in order.
    pub fn opaque(&self) -> impl DoubleEndedIterator<Item = usize> + Clone + use<'a> {
        self.with_blending(false)
    }

    /// The blended primitives, in order.
    pub fn blended(&self) -> impl DoubleEndedIterator<Item = usize> + Clone + use<'a> {
        self.with_blending(true)
    }

    fn with_blending(&self, blended: bool) -> impl DoubleEndedIterator<Item = usize> + Clone + use<'a> {
        let (primitives, any) = (&self.contents.primitives[..], self.contents.flags & Primitive::BLENDED != 0);
        let end = if blended && !any { 0 } else { primitives.len() };
        (0..end).filter(move |&number| !any || (primitives[number].opacity() == Opacity::Blended) == blended)
    }

    /// The position among [`draws`](Self::draws) of a primitive's draw.
    #[inline]
    pub fn draw(&self, primitive: usize) -> usize {
        self.contents.primitives[primitive].draw()
    }

    /// The triangle that a primitive comes from.
    #[inline]
    pub fn triangle(&self, primitive: usize) -> crate::geometry::TriangleId {
        self.contents.primitives[primitive].triangle()
    }

    /// Whether a primitive hides what is behind it.
    #[inline]
    pub fn opacity(&self, primitive: usize) -> Opacity {
        self.contents.primitives[primitive].opacity()
    }

    /// Of two primitives at the same depth the one with the lower value must show: the first submitted.
    #[inline]
    pub fn precedence(&self, primitive: usize) -> u64 {
        self.drawing.precedence(&self.contents.primitives[primitive])
    }

    /// A primitive's corners. It covers less than these enclose only if [`Order::push`](super::Order::push) cut it.
    #[inline]
    pub fn outline(&self, primitive: usize) -> &'a Outline {
        &self.contents.outlines[primitive]
    }

    /// A primitive's depth, bias included.
    #[inline]
    pub fn depth(&self, primitive: usize) -> &'a DepthPlane {
        &self.contents.planes[primitive]
    }

    /// Appends the spans of each of `primitives` in turn. Alpha tests are left to [`Samples`](super::Samples).
    pub fn rasterize(&self, primitives: impl IntoIterator<Item = usize>, spans: &mut Spans) {
        let mut primitives = primitives.into_iter();
        while self.rasterize_batch(&mut primitives, spans) {}
    }

    /// Takes a batch of primitives, and returns whether there may be more.
    pub(super) fn rasterize_batch(&self, primitives: &mut impl Iterator<Item = usize>, spans: &mut Spans) -> bool {
        let (mut batch, mut count) = ([0; 32], 0);
        for (slot, primitive) in batch.iter_mut().zip(primitives) {
            *slot = primitive as u32;
            count += 1;
        }
        let first = spans.len();
        self.raster.scan(self.drawing.simd, &self.contents.outlines, &batch[..count], &self.grid, spans);
        if !self.contents.cuts.is_empty() {
            self.apply_cuts(spans, first);
        }
        count == batch.len()
    }

    fn apply_cuts(&self, spans: &mut Spans, first: usize) {
        spans.trim_from(first, |span| {
            let primitive = &self.contents.primitives[span.primitive()];
            if primitive.flags & Primitive::PIECE == 0 {
                return span;
            }
            let cuts = &self.contents.cuts[self.contents.pieces[primitive.piece as usize].clone()];
            let start = (self.origin + self.grid.position(0, span.row(), span.sample())).as_dvec2();
            span.with_columns(cuts.iter().fold(span.columns(), |columns, cut| cut.trim(columns, start)))
        });
    }

    pub(crate) fn planes(&self) -> &'a [DepthPlane] {
        &self.contents.planes
    }

    /// The draw of all the primitives, if they have the same.
    pub(crate) fn single_draw(&self) -> Option<u32> {
        self.contents.primitives.first().filter(|_| !self.contents.mixed).map(|primitive| primitive.draw)
    }

    /// Whether every primitive is plainly opaque.
    pub(super) fn is_plain(&self) -> bool {
        self.contents.flags & (Primitive::CUTOUT | Primitive::BLENDED) == 0
    }

    pub(crate) fn surfaces(&self) -> Surfaces<'a> {
        Surfaces { drawing: self.drawing, primitives: &self.contents.primitives, origin: self.origin }
    }
}
