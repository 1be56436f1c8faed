//! Collects a tile's quads from their groups, so that they fill the lanes, and tests their samples.

use super::super::buffer::{Counts, SampleLayer};
use super::super::covered::ShapeDepths;
use super::shapes::Shapes;
use super::slots::Slots;
use super::walk::QuadSamples;
use crate::simd::{LANES, dispatch, lanes_of};
use crate::stage::Quad;
use bytemuck::Zeroable;

/// The quads that are drawn together. Between so few, those that follow have time to arrive in the cache.
const ENOUGH: usize = 2 * LANES;

/// Quads that wait to be drawn.
#[derive(Debug)]
pub(super) struct QuadQueue {
    quads: [Quad; ENOUGH + LANES],
    owners: [u32; ENOUGH + LANES],
    len: usize,
    covered: QuadSamples,
}

impl Default for QuadQueue {
    fn default() -> Self {
        Self { quads: [Quad::zeroed(); _], owners: [0; _], len: 0, covered: QuadSamples::default() }
    }
}

impl QuadQueue {
    #[inline(always)]
    pub fn extend(&mut self, group: &[Quad; LANES], lanes: u16, first_owner: u32) {
        let mut len = self.len;
        for lane in lanes_of(lanes.into()) {
            self.quads[len] = group[lane % LANES];
            self.owners[len] = first_owner + lane as u32;
            len += 1;
        }
        self.len = len;
    }

    pub fn is_full(&self) -> bool {
        self.len >= ENOUGH
    }

    /// Draws the first of a full queue.
    #[inline(always)]
    pub fn draw_some(&mut self, slots: &Slots<'_>, layers: &mut [SampleLayer]) -> Counts {
        let counts = self.draw(ENOUGH, slots, layers);
        self.quads.copy_within(ENOUGH.., 0);
        self.owners.copy_within(ENOUGH.., 0);
        self.len -= ENOUGH;
        counts
    }

    pub fn draw_all(&mut self, slots: &Slots<'_>, layers: &mut [SampleLayer]) -> Counts {
        let len = std::mem::take(&mut self.len);
        self.draw(len, slots, layers)
    }

    fn draw(&mut self, len: usize, slots: &Slots<'_>, layers: &mut [SampleLayer]) -> Counts {
        let (tile, origin) = (slots.tile, slots.tile.origin_in_subpixels());
        let size = [tile.grid.width() as i32, tile.grid.height() as i32];
        let mut counts = Counts::default();
        dispatch!(narrow(tile.drawing.simd), |simd| for (quads, &owners) in
            self.quads[..len].chunks(LANES).zip(self.owners.as_chunks().0)
        {
            let shapes = Shapes::load(simd, quads, origin);
            let surfaces = ShapeDepths { planes: shapes.planes, owners };
            for (sample, layer) in layers.iter_mut().enumerate() {
                let walk = shapes.walk(tile.grid.offsets()[sample], size);
                let middle = walk.list(simd, 0, &mut self.covered, 0);
                let count = walk.list(simd, 1, &mut self.covered, middle);
                let offset = tile.grid.position(0, 0, sample);
                self.covered.finish(simd, 0..middle, &surfaces, 0, offset);
                self.covered.finish(simd, middle..count, &surfaces, 1, offset);
                counts += self.covered.test(simd, count, layer, |owner, rival| slots.wins_tie(owner, rival));
            }
        });
        counts
    }
}
