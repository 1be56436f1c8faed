//! Runs the geometry stages over a chunk of batches, and lists and bins the primitives that come out.

use super::Stats;
use super::batch::{Batch, Input, Loose};
use super::bins::{Bins, Layout};
use super::plan::Job;
use super::renderer::Stages;
use super::volume::Volume;
use crate::shade::Drawing;
use crate::simd::lanes_of;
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
            if let Some(next) = jobs.get(i + 1) {
                Input::prefetch(&setup.drawing.draws[next.draw as usize], next.part);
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
                output.add_batch(batch, &input, blank);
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
    fn add_batch(&mut self, batch: &mut Batch, input: &Input<'_>, blank: Primitive) {
        let classes = batch.classify(self.setup.drawing.simd, input, self.setup.volume, self.setup.layout);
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
            let [drawn, suspect, front] = [drawn, classes.suspect, front].map(|bits| (bits >> half) as u64);
            for bit in lanes_of(drawn | suspect) {
                let (vertices, triangle) = (input.corners(half + bit), input.triangle_numbers[half + bit]);
                if suspect >> bit & 1 == 1 {
                    let corners = vertices.map(|vertex| batch.clip.get(vertex).as_dvec4());
                    self.add_clipped(
                        corners,
                        vertices.map(|vertex| batch.corners[vertex].vertex),
                        Primitive { triangle, ..blank },
                    );
                } else {
                    let corners = [batch.corners[vertices[0]], batch.corners[vertices[1]], batch.corners[vertices[2]]];
                    let flags = blank.flags | ((front >> bit & 1) as u32 * Primitive::FRONT);
                    self.bins.add(self.list.primitives.len(), batch.tiles[half + bit], &corners);
                    self.list.primitives.push(Primitive { corners, triangle, flags, ..blank });
                }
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
