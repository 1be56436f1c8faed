//! What a strategy sees of one tile.

use super::TileContents;
use crate::geometry::{TriangleId, View};
use crate::shade::{Draw, Drawing, Surfaces};
use crate::stage::{
    CutLine, DepthPlane, Grid, Opacity, Outline, PagedList, PixelBounds, Primitive, PrimitiveList, Raster, Shape, Spans,
};
use glam::Vec2;
use std::fmt;

/// The primitives that touch one tile of the picture, numbered from 0 in the frame's order.
///
/// For a strategy that [`resumes`](super::Visibility::resumes), the first numbers may go to primitives that are drawn
/// already, in any order. Those have no outline or depth.
///
/// # Panics
/// Methods that take such a number panic if it is [`len`](Self::len) or more.
pub struct Tile<'a> {
    pub(crate) drawing: &'a Drawing<'a>,
    pub(crate) raster: &'a dyn Raster,
    pub(crate) contents: &'a TileContents,
    /// Those that `contents` was loaded from. The cuts are still there.
    pub(crate) lists: &'a [PrimitiveList],
    pub(crate) origin: Vec2,
    pub(crate) grid: Grid,
    /// Owners from earlier in the frame that are not in `contents`, since only a tie needs them. The samples number
    /// them first. A strategy of the caller's never meets any: for it they are loaded with the rest.
    pub(crate) unloaded_owners: &'a PagedList,
    /// The draws of those owners. They are `drawing`, except in an occlusion query.
    pub(crate) owners_drawing: &'a Drawing<'a>,
}

/// Of two owners at the same depth, the one with the lower key shows.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct TieKey {
    precedence: u64,
    /// Decides between the primitives of one triangle, such as the edges of a wireframe where they meet.
    owner: u32,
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
        let primitives = &self.contents.primitives[..];
        let any = self.contents.flags & Primitive::BLENDED != 0;
        let end = if blended && !any { 0 } else { primitives.len() };
        (self.contents.first_new..end)
            .filter(move |&number| !any || (primitives[number].opacity() == Opacity::Blended) == blended)
    }

    /// The position among [`draws`](Self::draws) of a primitive's draw.
    #[inline]
    pub fn draw(&self, primitive: usize) -> usize {
        self.contents.primitives[primitive].draw()
    }

    /// The triangle that a primitive comes from.
    #[inline]
    pub fn triangle(&self, primitive: usize) -> TriangleId {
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
        &self.outlines()[primitive]
    }

    /// A primitive's depth, bias included.
    #[inline]
    pub fn depth(&self, primitive: usize) -> &'a DepthPlane {
        &self.planes()[primitive]
    }

    /// Appends the spans of each of `primitives` in turn. Alpha tests are left to [`Samples`](super::Samples).
    pub fn rasterize(&self, primitives: impl IntoIterator<Item = usize>, spans: &mut Spans) {
        let mut primitives = primitives.into_iter();
        loop {
            let mut group = [0; 32];
            let count = group.iter_mut().zip(&mut primitives).map(|(slot, primitive)| *slot = primitive as u32).count();
            self.rasterize_group(&group[..count], spans);
            if count < group.len() {
                break;
            }
        }
    }

    pub(super) fn rasterize_group(&self, group: &[u32], spans: &mut Spans) {
        if group.is_empty() {
            return;
        }
        let first = spans.len();
        self.raster.scan(self.drawing.simd, self.outlines(), group, &self.grid, spans);
        if self.contents.has_cuts {
            self.apply_cuts(spans, first);
        }
    }

    fn apply_cuts(&self, spans: &mut Spans, first: usize) {
        spans.trim_from(first, |span| {
            let start = (self.origin + self.grid.position(0, span.row(), span.sample())).as_dvec2();
            let cuts = self.cuts(span.primitive());
            span.with_columns(cuts.iter().fold(span.columns(), |columns, cut| cut.trim(columns, start)))
        });
    }

    #[inline(always)]
    fn cuts(&self, primitive: usize) -> &'a [CutLine] {
        let Primitive { flags, piece, .. } = self.contents.primitives[primitive];
        if flags & Primitive::PIECE == 0 {
            return &[];
        }
        let (list, cuts) = self.contents.pieces[piece as usize].clone();
        &self.lists[list].cuts[cuts]
    }

    #[inline(always)]
    pub(super) fn shape(&self, primitive: usize) -> Shape<'_> {
        Shape { outline: self.outline(primitive), cuts: self.cuts(primitive), origin: self.origin, grid: &self.grid }
    }

    #[inline]
    pub(super) fn outlines(&self) -> &'a [Outline] {
        &self.contents.outlines[..self.len()]
    }

    #[inline]
    pub(super) fn pixel_bounds(&self) -> &'a [PixelBounds] {
        &self.contents.pixel_bounds[..self.len()]
    }

    /// What the samples store for a primitive that owns them.
    #[inline(always)]
    pub(super) fn as_owner(&self, primitive: usize) -> u32 {
        (self.unloaded_owners.len() + primitive) as u32
    }

    #[inline(always)]
    pub(super) fn tie_key(&self, owner: u32) -> TieKey {
        let precedence = match self.unloaded_owners.get(owner as usize) {
            Some(primitive) => self.owners_drawing.precedence(primitive),
            None => self.precedence(owner as usize - self.unloaded_owners.len()),
        };
        TieKey { precedence, owner }
    }

    /// Whether every primitive covers what the top-left rule gives its outline.
    pub(super) fn has_standard_coverage(&self) -> bool {
        self.raster.is_standard() && !self.contents.has_cuts
    }

    #[inline]
    pub(crate) fn planes(&self) -> &'a [DepthPlane] {
        &self.contents.planes[..self.len()]
    }

    /// The draw of all the primitives, if they have the same.
    pub(crate) fn single_draw(&self) -> Option<u32> {
        self.contents.primitives.first().filter(|_| !self.contents.has_several_draws).map(|primitive| primitive.draw)
    }

    /// Whether every primitive that is still to be drawn is opaque, with no alpha test.
    pub(super) fn is_all_opaque(&self) -> bool {
        self.contents.flags & (Primitive::CUTOUT | Primitive::BLENDED) == 0
    }

    pub(crate) fn surfaces(&self) -> Surfaces<'a> {
        Surfaces {
            drawing: self.drawing,
            primitives: &self.contents.primitives,
            origin: self.origin,
            attribute_planes: &self.contents.attribute_planes,
        }
    }
}

impl fmt::Debug for Tile<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Tile").field("origin", &self.origin).field("len", &self.len()).finish_non_exhaustive()
    }
}
