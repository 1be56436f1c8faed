//! Copies a tile's primitives out of their lists, and sets them up for the rasterizer.

use crate::shade::{AttributePlanes, Drawing};
use crate::simd::{F32, LANES, U32, dispatch, gather_long_rows, prefetch, prelude::*};
use crate::stage::{DepthPlane, Grid, Outline, PagedList, PixelBounds, Primitive, PrimitiveList, Subpixel};
use fearless_simd::i32x16;
use glam::Vec2;
use std::{cell::RefCell, ops::Range};

/// A primitive is prefetched this many places before it is copied.
const AHEAD: usize = 32;

/// A thread's copy of the primitives that touch a tile, with what is derived from them.
#[derive(Debug, Default)]
pub(crate) struct TileContents {
    /// With the corners of the whole triangle, for shading.
    pub(super) primitives: Vec<Primitive>,
    /// The primitives before this one are drawn already, and are here only to be shaded.
    pub(super) first_new: usize,
    /// How many of those are owners from earlier in the frame. The others are packed strokes.
    earlier: usize,
    /// These three hold for the new primitives, and may be longer than `primitives`.
    pub(super) outlines: Vec<Outline>,
    pub(super) planes: Vec<DepthPlane>,
    pub(super) pixel_bounds: Vec<PixelBounds>,
    /// What `Primitive::piece` indexes here: the position of a list, and a range of its cuts.
    pub(super) pieces: Vec<(usize, Range<usize>)>,
    pub(super) has_cuts: bool,
    pub(super) attribute_planes: RefCell<AttributePlanes>,
    /// The union of the new primitives' flags.
    pub(super) flags: u32,
    /// Whether the primitives come from more than one draw.
    pub(super) has_several_draws: bool,
}

impl TileContents {
    /// The memory that a primitive takes here.
    pub const BYTES_PER_PRIMITIVE: usize = size_of::<Primitive>()
        + size_of::<Outline>()
        + size_of::<DepthPlane>()
        + size_of::<PixelBounds>()
        + AttributePlanes::BYTES_PER_PRIMITIVE;

    /// Starts afresh, with the owners from earlier in the frame.
    pub fn begin(&mut self, earlier: &PagedList) {
        self.primitives.clear();
        earlier.append_to(&mut self.primitives);
        self.earlier = earlier.len();
    }

    /// The primitives that are drawn already, to add to before the rest are loaded.
    pub fn drawn_mut(&mut self) -> &mut Vec<Primitive> {
        &mut self.primitives
    }

    /// Loads the `new` primitives after those: from each of a pass's lists in turn, the ones with these numbers.
    pub fn load<'a>(
        &mut self,
        drawing: &Drawing<'_>,
        origin: Vec2,
        grid: &Grid,
        new: impl Iterator<Item = (&'a PrimitiveList, &'a [u32])> + Clone,
    ) {
        self.first_new = self.primitives.len();
        let mut len = self.first_new;
        for (list, numbers) in new.clone() {
            numbers.iter().take(AHEAD).for_each(|&number| prefetch(&list.primitives, number as usize));
            len += numbers.len();
        }
        let room = len.next_multiple_of(LANES).max(self.planes.len());
        self.outlines.resize(room, Outline::default());
        self.planes.resize(room, DepthPlane::default());
        self.pixel_bounds.resize(room, PixelBounds::default());
        self.pieces.clear();
        self.has_cuts = false;
        self.attribute_planes.get_mut().clear();
        dispatch!(drawing.simd, |simd| {
            let mut flags = 0;
            // The draws are all the same if the bits that any has are those that all have.
            let (mut any_draw, mut all_draws) = (0, u32::MAX);
            for primitive in &self.primitives {
                any_draw |= primitive.draw;
                all_draws &= primitive.draw;
            }
            // Copying waits for memory, and setting up does not. So they take turns, a group of lanes at a time.
            let mut ready = self.first_new / LANES * LANES;
            for (list, numbers) in new.clone() {
                let source = &list.primitives[..];
                for (group, first) in numbers.chunks(LANES).zip((0..).step_by(LANES)) {
                    let later = numbers.iter().skip(first + AHEAD).take(LANES);
                    later.for_each(|&number| prefetch(source, number as usize));
                    for &number in group {
                        let primitive = &source[number as usize];
                        flags |= primitive.flags;
                        any_draw |= primitive.draw;
                        all_draws &= primitive.draw;
                        self.primitives.extend_from_slice(std::slice::from_ref(primitive));
                    }
                    let end = if self.primitives.len() == len { len } else { self.primitives.len() / LANES * LANES };
                    while ready < end {
                        self.set_up(simd, ready, drawing, origin, grid);
                        ready += LANES;
                    }
                }
            }
            self.flags = flags;
            self.has_several_draws = any_draw != all_draws;
        });
        if self.flags & Primitive::BIASED != 0 {
            self.apply_biases(drawing);
        }
        if self.flags & Primitive::PIECE != 0 {
            let mut first = self.first_new;
            for (position, (list, numbers)) in new.enumerate().filter(|(_, (_, numbers))| !numbers.is_empty()) {
                self.set_up_pieces(origin, (position, list), first..first + numbers.len());
                first += numbers.len();
            }
        }
    }

    /// The primitives that follow the earlier owners.
    pub fn new_primitives(&self) -> &[Primitive] {
        &self.primitives[self.earlier..]
    }

    /// Finds the outlines, depth planes and bounds of the primitives from `first` on, with one in each lane.
    #[inline(always)]
    fn set_up<S: Simd>(&mut self, simd: S, first: usize, drawing: &Drawing<'_>, origin: Vec2, grid: &Grid) {
        let primitives = &self.primitives[first..self.primitives.len().min(first + LANES)];
        let lanes =
            *(U32::from_fn(simd, |lane| lane as u32).min(primitives.len() as u32 - 1) * Primitive::WORDS as u32);
        let [mut x, mut y, mut nearness] = [[F32::splat(simd, 0.0); 3]; 3];
        let corners = gather_long_rows::<S, 3>(simd, bytemuck::cast_slice(primitives), &lanes, 1);
        for (i, corner) in corners.into_iter().enumerate() {
            x[i] = corner[0].bitcast::<F32<S>>() - origin.x;
            y[i] = corner[1].bitcast::<F32<S>>() - origin.y;
            nearness[i] = corner[2].bitcast();
        }
        let group = first / LANES;
        let clockwise = DepthPlane::store(x, y, nearness, &mut self.planes.as_chunks_mut().0[group]);
        let (x, y) = (subpixels(x), subpixels(y));
        Outline::store(x, y, clockwise, &mut self.outlines.as_chunks_mut().0[group]);
        self.pixel_bounds.as_chunks_mut().0[group] = PixelBounds::of_lanes(x, y, grid);
        // Tiny triangles come in numbers that would stall here, so their kernel does this.
        if !self.pixel_bounds[first].is_tiny() {
            self.prefetch_normals(drawing, first, first..self.primitives.len().min(first + LANES));
        }
    }

    /// A dense mesh's normals are far apart in memory. They arrive while the tile is rasterized.
    ///
    /// Neighbours are mostly of one draw, so that of `first` is taken for them all.
    #[inline(always)]
    pub(super) fn prefetch_normals(&self, drawing: &Drawing<'_>, first: usize, all: impl Iterator<Item = usize>) {
        let normals = drawing.draws[self.primitives[first].draw()].mesh().normals();
        all.for_each(|primitive| prefetch(normals, self.primitives[primitive].corners[0].vertex as usize));
    }

    fn apply_biases(&mut self, drawing: &Drawing<'_>) {
        let new = self.primitives[self.first_new..].iter().zip(&mut self.planes[self.first_new..]);
        // Rounding a bias up is one instruction only with the right instruction set.
        dispatch!(narrow(drawing.simd), |_simd| for (primitive, plane) in new {
            if primitive.flags & Primitive::BIASED != 0 {
                *plane = plane.biased(drawing.draws[primitive.draw()].depth_bias());
            }
        });
    }

    /// Gives each piece among some primitives from one list its cuts, its bounds and the corners to shade it from.
    fn set_up_pieces(&mut self, origin: Vec2, (position, list): (usize, &PrimitiveList), numbers: Range<usize>) {
        let (primitives, corner) = (&mut self.primitives[numbers.clone()], [origin.x as u16, origin.y as u16]);
        primitives.iter().for_each(|primitive| prefetch(&list.pieces, primitive.piece as usize));
        for (primitive, bounds) in primitives.iter_mut().zip(&mut self.pixel_bounds[numbers]) {
            if let Some(piece) = list.piece(primitive) {
                let ([[left, top], [right, bottom]], [x, y]) = (piece.pixels, corner);
                let inside = |pixel: u16, first: u16| usize::from(pixel.saturating_sub(first));
                *bounds = bounds.within([inside(left, x), inside(right, x), inside(top, y), inside(bottom, y)]);
                if let Some(source) = list.source(piece) {
                    primitive.corners = *source;
                }
                primitive.piece = self.pieces.len() as u32;
                self.pieces.push((position, piece.cuts.clone()));
                self.has_cuts |= !piece.cuts.is_empty();
                prefetch(&list.cuts, piece.cuts.start);
            }
        }
    }
}

#[inline(always)]
fn subpixels<S: Simd>([a, b, c]: [F32<S>; 3]) -> [i32x16<S>; 3] {
    let scale = Subpixel::PER_PIXEL as f32;
    [(a * scale).to_int(), (b * scale).to_int(), (c * scale).to_int()]
}
