//! Copies a tile's primitives out of the bins, and sets them up for the rasterizer.

use crate::shade::Drawing;
use crate::simd::{F32, LANES, U32, dispatch, gather_long_rows, prefetch, prelude::*};
use crate::stage::{CutLine, DepthPlane, Grid, Outline, Primitive, PrimitiveList, Reach, Subpixel};
use fearless_simd::i32x16;
use glam::Vec2;
use std::{cell::RefCell, ops::Range};

/// How many primitives before its turn each is asked for.
const AHEAD: usize = 24;

/// A thread's copy of the primitives that touch a tile, with what is derived from them.
#[derive(Debug, Default)]
pub(crate) struct TileContents {
    /// With the corners of the whole triangle, for shading.
    pub(super) primitives: Vec<Primitive>,
    /// These three may be longer than `primitives`.
    pub(super) outlines: Vec<Outline>,
    pub(super) planes: Vec<DepthPlane>,
    pub(super) reaches: Vec<Reach>,
    /// What `Primitive::piece` indexes here: ranges of `cuts`.
    pub(super) pieces: Vec<Range<usize>>,
    pub(super) cuts: Vec<CutLine>,
    pub(super) face_normals: RefCell<Vec<[f32; 4]>>,
    /// The union of the primitives' flags.
    pub(super) flags: u32,
    /// Whether the primitives come from more than one draw.
    pub(super) mixed: bool,
}

impl TileContents {
    /// Loads the chosen primitives of each list, for the tile whose top left corner is `origin`.
    ///
    /// Those before `first` will only be shaded.
    pub fn load<'a>(
        &mut self,
        drawing: &Drawing<'_>,
        (origin, grid): (Vec2, &Grid),
        chosen: impl Iterator<Item = (&'a PrimitiveList, &'a [u32])> + Clone,
        first: usize,
    ) {
        self.primitives.clear();
        self.pieces.clear();
        self.cuts.clear();
        self.face_normals.get_mut().clear();
        dispatch!(drawing.simd, |simd| {
            let (mut flags, mut some_draws, mut all_draws) = (0, 0, u32::MAX);
            for (list, numbers) in chosen.clone() {
                let source = &list.primitives[..];
                numbers.iter().take(AHEAD).for_each(|&number| prefetch(source, number as usize));
                for (i, &number) in numbers.iter().enumerate() {
                    prefetch(source, *numbers.get(i + AHEAD).unwrap_or(&number) as usize);
                    let primitive = &source[number as usize];
                    (flags, some_draws, all_draws) =
                        (flags | primitive.flags, some_draws | primitive.draw, all_draws & primitive.draw);
                    self.primitives.extend_from_slice(std::slice::from_ref(primitive));
                }
            }
            (self.flags, self.mixed) = (flags, some_draws != all_draws);
            self.set_up(simd, drawing, origin, grid, first);
        });
        if self.flags & (Primitive::BIASED | Primitive::PIECE) == 0 {
            return;
        }
        let lists = chosen.flat_map(|(list, numbers)| std::iter::repeat_n(list, numbers.len()));
        for ((primitive, plane), list) in self.primitives.iter_mut().zip(&mut self.planes).zip(lists) {
            if primitive.flags & Primitive::BIASED != 0 {
                *plane = plane.biased(drawing.draws[primitive.draw()].depth_bias());
            }
            if let Some(piece) = list.piece(primitive) {
                (primitive.corners, primitive.piece) = (piece.source, self.pieces.len() as u32);
                self.pieces.push(self.cuts.len()..self.cuts.len() + piece.cuts.len());
                self.cuts.extend_from_slice(&list.cuts[piece.cuts.clone()]);
            }
        }
    }

    /// Finds the outlines and planes, with one primitive in each lane.
    #[inline(always)]
    fn set_up<S: Simd>(&mut self, simd: S, drawing: &Drawing<'_>, origin: Vec2, grid: &Grid, first: usize) {
        let count = self.primitives.len();
        let room = count.next_multiple_of(LANES).max(self.planes.len());
        self.outlines.resize(room, Outline::default());
        self.planes.resize(room, DepthPlane::default());
        self.reaches.resize(room, Reach::default());
        let groups = self
            .outlines
            .as_chunks_mut()
            .0
            .iter_mut()
            .zip(self.planes.as_chunks_mut().0)
            .zip(self.reaches.as_chunks_mut().0);
        for (primitives, ((outlines, planes), reaches)) in self.primitives.chunks(LANES).zip(groups).skip(first / LANES)
        {
            // A dense mesh's normals are far apart in memory. They arrive while the tile is rasterized.
            let normals = drawing.draws[primitives[0].draw()].mesh().normals();
            primitives.iter().for_each(|primitive| prefetch(normals, primitive.corners[0].vertex as usize));
            let lanes = *U32::from_fn(simd, |lane| lane as u32).min(primitives.len() as u32 - 1);
            let [mut x, mut y, mut nearness] = [[F32::splat(simd, 0.0); 3]; 3];
            let corners = gather_long_rows::<S, 3>(simd, bytemuck::cast_slice(primitives), &lanes, Primitive::WORDS);
            for (i, corner) in corners.into_iter().enumerate() {
                (x[i], y[i]) = (corner[0].bitcast::<F32<S>>() - origin.x, corner[1].bitcast::<F32<S>>() - origin.y);
                nearness[i] = corner[2].bitcast();
            }
            let clockwise = DepthPlane::store(x, y, nearness, planes);
            let (x, y) = (subpixels(x), subpixels(y));
            Outline::store(x, y, clockwise, outlines);
            *reaches = Reach::of_lanes(x, y, grid);
        }
    }
}

#[inline(always)]
fn subpixels<S: Simd>([a, b, c]: [F32<S>; 3]) -> [i32x16<S>; 3] {
    let scale = Subpixel::PER_PIXEL as f32;
    [(a * scale).to_int(), (b * scale).to_int(), (c * scale).to_int()]
}
