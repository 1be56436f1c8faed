//! Runs the geometry stages over a chunk of batches, and lists and bins the primitives that come out.

use super::Stats;
use super::batch::{Batch, Classes, Input, Loose};
use super::bins::{Bins, Layout};
use super::plan::Job;
use super::renderer::Stages;
use super::volume::Volume;
use crate::shade::Drawing;
use crate::simd::{dispatch, lanes_of, prefetch};
use crate::stage::{Corner, Faces, Piece, Primitive, PrimitiveList};
use glam::DVec4;

/// What the geometry stages read.
#[derive(Clone, Copy)]
pub(super) struct Setup<'a> {
    pub drawing: &'a Drawing<'a>,
    pub stages: &'a Stages,
    pub volume: &'a Volume,
    pub layout: &'a Layout,
}

/// The working memory of one chunk.
#[derive(Debug, Default)]
pub(super) struct Assembler {
    loose: Loose,
    batch: Batch,
    polygon: Vec<DVec4>,
    fan: Vec<Corner>,
    pub stats: Stats,
}

impl Assembler {
    /// Fills `list`, which is the frame's list number `number`, and its bins.
    pub fn run(&mut self, setup: &Setup<'_>, jobs: &[Job], number: usize, list: &mut PrimitiveList, bins: &mut Bins) {
        let Self { loose, batch, polygon, fan, stats } = self;
        *stats = Stats::default();
        list.clear();
        bins.clear(setup.layout);
        let mut output = Output { setup, list, bins, polygon, fan, stats };
        for (i, job) in jobs.iter().enumerate() {
            for (next, ahead) in jobs[i + 1..].iter().zip(1..3) {
                Input::prefetch(&setup.drawing.draws[next.draw as usize], next.part, ahead == 1);
            }
            let (draw, placement) =
                (&setup.drawing.draws[job.draw as usize], &setup.drawing.placements[job.draw as usize]);
            let input = Input::new(draw, job.part, loose);
            batch.transform(setup.drawing.simd, &*setup.stages.transform, &input, &placement.to_clip);
            let flags = placement.flags | (number as u32) << Primitive::LIST_SHIFT;
            let blank = Primitive { corners: Default::default(), draw: job.draw, triangle: 0, flags, piece: 0 };
            if draw.is_stroked() {
                output.add_strokes(batch, &input, blank);
            } else {
                let classes = batch.classify(setup.drawing.simd, &input, setup.volume, setup.layout);
                dispatch!(setup.drawing.simd, |_simd| output.add_batch(batch, &input, classes, blank));
            }
        }
        bins.sort();
    }
}

pub(super) struct Output<'a> {
    pub setup: &'a Setup<'a>,
    pub list: &'a mut PrimitiveList,
    pub bins: &'a mut Bins,
    polygon: &'a mut Vec<DVec4>,
    fan: &'a mut Vec<Corner>,
    pub stats: &'a mut Stats,
}

impl Output<'_> {
    /// `blank` has what all the batch's primitives share.
    #[inline(always)]
    fn add_batch(&mut self, batch: &Batch, input: &Input<'_>, classes: Classes, blank: Primitive) {
        let (kept, front) = self.cull(blank.draw(), classes.clockwise, classes.counter_clockwise);
        let (drawn, with_area) = (kept & classes.sampled, classes.clockwise | classes.counter_clockwise);
        let count = |bits: u128| u64::from(bits.count_ones());
        self.stats.triangles_outside += count(classes.outside);
        self.stats.triangles_face_culled += count(with_area & !kept);
        self.stats.triangles_too_small +=
            count(classes.all & !(classes.suspect | classes.outside | with_area) | kept & !drawn);
        self.stats.triangles_rasterized += count(drawn);

        // In the batch's order, which blending needs.
        for half in [0, 64] {
            let [mut drawn, suspect, front] = [drawn, classes.suspect, front].map(|bits| (bits >> half) as u64);
            for bit in lanes_of(suspect) {
                let before = drawn & !(u64::MAX << bit);
                self.add_whole(batch, input, half, [before, front], blank);
                drawn ^= before;
                let (vertices, triangle) = (input.corners(half + bit), input.triangle_numbers[half + bit]);
                let corners = vertices.map(|vertex| batch.clip.get(vertex).as_dvec4());
                self.add_clipped(
                    corners,
                    vertices.map(|vertex| batch.corners[vertex].vertex),
                    Primitive { triangle, ..blank },
                );
            }
            self.add_whole(batch, input, half, [drawn, front], blank);
        }
    }

    /// Adds triangles that need no clipping. The bits of `chosen` and `front` count from the batch's triangle `start`.
    #[inline(always)]
    fn add_whole(
        &mut self,
        batch: &Batch,
        input: &Input<'_>,
        start: usize,
        [chosen, front]: [u64; 2],
        blank: Primitive,
    ) {
        if chosen == 0 {
            return;
        }
        let (primitives, mut rest) = (&mut self.list.primitives, chosen);
        let (first, tiles) = (primitives.len(), batch.tiles[start + chosen.trailing_zeros() as usize]);
        let (mut together, count) = (tiles.is_single(), chosen.count_ones() as usize);
        // Filled in place: `push` would build each on the stack, and stall on reading it back whole.
        primitives.resize(first + count, blank);
        let room = &mut primitives[first..];
        for place in 0..count {
            let bit = rest.trailing_zeros() as usize % 64;
            rest &= rest - 1;
            prefetch(room, count + place);
            let primitive = &mut room[place];
            for (corner, vertex) in primitive.corners.iter_mut().zip(input.corners(start + bit)) {
                *corner = batch.corners[vertex];
            }
            primitive.triangle = input.triangle_numbers[start + bit];
            primitive.flags = blank.flags | ((front >> bit & 1) as u32 * Primitive::FRONT);
            together &= batch.tiles[start + bit] == tiles;
        }
        if together {
            self.bins.add_run(first, primitives.len() - first, tiles);
        } else {
            for (bit, number) in lanes_of(chosen).zip(first..) {
                self.bins.add(number, batch.tiles[start + bit], &primitives[number].corners);
            }
        }
    }

    /// The triangles that the face cull keeps, and those that show their front.
    pub fn cull(&self, draw: usize, clockwise: u128, counter_clockwise: u128) -> (u128, u128) {
        let drawing = self.setup.drawing;
        let (front, back) = if drawing.placements[draw].mirrored {
            (clockwise, counter_clockwise)
        } else {
            (counter_clockwise, clockwise)
        };
        (
            self.setup.stages.face_cull.keep(Faces { front, back }, drawing.draws[draw].material().cull)
                & (front | back),
            front,
        )
    }

    /// Clips a triangle and adds what is left as a fan.
    #[inline(never)]
    fn add_clipped(&mut self, corners: [DVec4; 3], vertices: [u32; 3], whole: Primitive) {
        let Setup { volume, stages, layout, .. } = *self.setup;
        if !corners.iter().all(|corner| corner.is_finite()) {
            return self.stats.triangles_non_finite += 1;
        }
        self.polygon.clear();
        if !volume.rejects(&corners) {
            self.polygon.extend(corners);
            stages.clip.clip(self.polygon, &volume.clipping);
        }
        if self.polygon.len() < 3 {
            return self.stats.triangles_outside += 1;
        }
        let untouched = **self.polygon == corners;
        self.fan.clear();
        self.fan.extend(
            self.polygon
                .iter()
                .zip(vertices.iter().cycle())
                .map(|(&corner, &vertex)| volume.project_one(corner, vertex)),
        );
        let fan = || self.fan[1..].windows(2).map(|pair| [self.fan[0], pair[0], pair[1]]);
        let area: f64 = fan().map(|piece| Corner::area(&piece)).sum();
        let (kept, front) = self.cull(whole.draw(), (area > 0.0).into(), (area < 0.0).into());
        if kept == 0 && area.abs() > 0.0 {
            return self.stats.triangles_face_culled += 1;
        }

        let (before, flags) = (self.list.primitives.len(), whole.flags | (front as u32 * Primitive::FRONT));
        let source = [0, 1, 2].map(|i| volume.project_source(corners[i], vertices[i]));
        // Snapping can turn a sliver of the fan over. Its neighbours then cover it.
        for corners in fan().filter(|piece| Corner::area(piece) * area > 0.0) {
            let (primitive, bounds) = (Primitive { corners, flags, ..whole }, Piece::bounds_of(&corners));
            let Some(tiles) = layout.tiles_under(bounds) else { continue };
            self.bins.add(self.list.primitives.len(), tiles, &corners);
            if untouched {
                self.list.primitives.push(primitive);
            } else {
                self.list.push_piece(primitive, Piece { source, cuts: 0..0, bounds });
            }
        }
        let drawn = self.list.primitives.len() > before;
        self.stats.triangles_too_small += u64::from(!drawn);
        self.stats.triangles_rasterized += u64::from(drawn);
        self.stats.triangles_clipped += u64::from(drawn && !untouched);
    }
}
