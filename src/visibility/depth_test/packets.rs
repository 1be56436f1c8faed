//! Cutout and blended primitives, whose pixels a shader must see before anything is written.
//!
//! What passes the depth test becomes packets. Those of a cutout get their alpha test, and what is left is tested again
//! and written: several primitives wait together, so one may have come in front of another. Those of a blended
//! primitive never write depth, and wait until what is behind them has been shaded.

use super::buffer::{DepthBuffer, SampleValue};
use super::coverage::Coverage;
use super::fragments::FragmentList;
use super::{Test, passes, spans, strips};
use crate::geometry::Depth;
use crate::shade::{Inputs, Packet, PacketList, columns_and_rows};
use crate::simd::{LANES, U32, Vector, dispatch, lanes_of, prelude::*};
use crate::stage::{DepthPlane, MAX_SAMPLES, Opacity, PixelMask, Primitive, Span, Spans, TILE_SIZE};
use crate::visibility::Tile;

#[derive(Debug, Default)]
pub(super) struct SeeThrough {
    /// What is to be blended, in order.
    pub blended: PacketList,
    /// What has passed the depth test since the last `flush`.
    fragments: FragmentList,
    /// Whether any of those has only tied, and may have lost.
    has_ties: bool,
    coverage: Coverage,
    cutouts: PacketList,
    inputs: Inputs,
}

/// Whether a primitive is blended in blocks. That is quicker for each packet, so it pays if they are nearly full.
#[inline(always)]
pub(super) fn blends_in_blocks(tile: &Tile<'_>, primitive: usize) -> bool {
    const LEAST_SIDE: usize = 40;
    tile.opacity(primitive) == Opacity::Blended && tile.outline(primitive).is_thicker_than(LEAST_SIDE)
}

impl SeeThrough {
    /// Forgets the last tile, also if a shader or a forged span has panicked in it.
    pub fn clear(&mut self) {
        self.blended.clear();
        self.fragments.clear();
        self.coverage.clear();
    }

    /// Takes in the spans of one primitive. `flush` must follow, before anything opaque is drawn.
    pub fn add_spans(
        &mut self,
        tile: &Tile<'_>,
        spans: &[Span],
        test: Test,
        open_cells: &[u64],
        buffer: &mut DepthBuffer,
    ) {
        let primitive = spans[0].primitive();
        let in_blocks = blends_in_blocks(tile, primitive) && spans.len() >= LANES;
        if in_blocks || !self.has_room_for(tile, primitive) {
            self.flush(tile, test, buffer);
        }
        self.coverage.mark(|rows| spans::mark(tile, spans, test, open_cells, buffer, rows));
        if !in_blocks {
            return self.list_covered(tile, primitive);
        }
        let (first, draw) = (self.blended.len(), tile.draw(primitive));
        dispatch!(narrow(tile.drawing.simd), |_simd| match tile.grid().samples() {
            1 => self.coverage.take_blocks::<1>(primitive, draw, &mut self.blended),
            _ => self.coverage.take_blocks::<MAX_SAMPLES>(primitive, draw, &mut self.blended),
        });
        self.finish_blended(tile, first, buffer);
    }

    /// The same for whole primitives with the standard coverage, under [`Test::Nearer`].
    pub fn add_primitives(
        &mut self,
        tile: &Tile<'_>,
        primitives: &[u32],
        open_cells: &[u64],
        buffer: &mut DepthBuffer,
    ) {
        let mut rest = primitives;
        while let Some(&first) = rest.first() {
            if !self.has_room_for(tile, first as usize) {
                self.flush(tile, Test::Nearer, buffer);
            }
            let ties = buffer.counts.ties;
            rest = &rest[strips::list(tile, rest, open_cells, buffer, &mut self.fragments)..];
            self.has_ties |= buffer.counts.ties != ties;
        }
    }

    fn has_room_for(&self, tile: &Tile<'_>, primitive: usize) -> bool {
        let is_same_draw = |first: usize| tile.draw(first) == tile.draw(primitive);
        !self.fragments.is_full() && self.fragments.first_primitive().is_none_or(is_same_draw)
    }

    fn list_covered(&mut self, tile: &Tile<'_>, primitive: usize) {
        dispatch!(narrow(tile.drawing.simd), |_simd| match tile.grid().samples() {
            1 => self.coverage.take_fragments::<1>(primitive, &mut self.fragments),
            _ => self.coverage.take_fragments::<MAX_SAMPLES>(primitive, &mut self.fragments),
        });
    }

    /// Finishes the fragments that are waiting.
    pub fn flush(&mut self, tile: &Tile<'_>, test: Test, buffer: &mut DepthBuffer) {
        let Some(primitive) = self.fragments.first_primitive() else { return };
        let has_ties = std::mem::take(&mut self.has_ties);
        if tile.opacity(primitive) == Opacity::Blended {
            let first = self.blended.len();
            self.fragments.drain_into(tile, &mut self.blended);
            if has_ties {
                self.retain_blended(first, |primitive, [column, row], sample| {
                    let Depth(depth) = tile.depth(primitive).at(tile.grid().position(column, row, sample));
                    let new = SampleValue { depth, owner: tile.as_owner(primitive) };
                    passes(tile, test, new, buffer.get(column, row, sample))
                });
            }
            return self.finish_blended(tile, first, buffer);
        }
        self.test_alphas(tile);
        dispatch!(tile.drawing.simd, |simd| match test {
            // The common case gets a loop of its own.
            Test::Nearer => write(simd, tile, &self.cutouts, Test::Nearer, buffer),
            _ => write(simd, tile, &self.cutouts, test, buffer),
        });
    }

    /// Moves the fragments to `cutouts`, without those that are discarded.
    fn test_alphas(&mut self, tile: &Tile<'_>) {
        self.cutouts.clear();
        self.fragments.drain_into(tile, &mut self.cutouts);
        tile.surfaces().cut_out(&mut self.cutouts, &mut self.inputs);
    }

    /// Drops what the shader discards of the blended packets from `first` on, and counts the rest.
    fn finish_blended(&mut self, tile: &Tile<'_>, first: usize, buffer: &mut DepthBuffer) {
        let Some(packet) = self.blended.get(first) else { return };
        if tile.surfaces().primitives[packet.owner(0)].flags & Primitive::CUTOUT != 0 {
            tile.surfaces().cut_out(&mut self.blended[first..], &mut self.inputs);
            self.blended.drop_empty(first);
        }
        dispatch!(narrow(tile.drawing.simd), |_simd| buffer.count_blended(&self.blended[first..]));
    }

    /// Appends to `kept` what is not discarded of the spans of one primitive.
    pub fn cut_out(&mut self, tile: &Tile<'_>, spans: &[Span], buffer: &mut DepthBuffer, kept: &mut Spans) {
        let primitive = spans[0].primitive();
        self.coverage.mark(|rows| spans::mark(tile, spans, Test::Always, &[], buffer, rows));
        self.list_covered(tile, primitive);
        self.test_alphas(tile);
        self.coverage.add_packets(&self.cutouts);
        self.coverage.take_spans(primitive, tile.grid().samples(), kept);
    }

    /// Removes what is discarded of the masks from `first` on, which are those of one primitive.
    pub fn cut_out_masks(&mut self, tile: &Tile<'_>, masks: &mut Vec<PixelMask>, first: usize) {
        let Some(primitive) = masks.get(first).map(PixelMask::primitive) else { return };
        self.coverage.mark(|rows| {
            masks[first..].iter().fold(0, |touched, mask| {
                rows[mask.row()] |= 1 << mask.column();
                touched | 1 << mask.row()
            })
        });
        self.list_covered(tile, primitive);
        self.test_alphas(tile);
        let mut kept = [0u64; TILE_SIZE];
        for packet in self.cutouts.iter() {
            for pixel in lanes_of(packet.active().into()).map(|lane| packet.pixel(lane)) {
                kept[pixel / TILE_SIZE] |= 1 << (pixel % TILE_SIZE);
            }
        }
        masks.extract_if(first.., |mask| kept[mask.row()] >> mask.column() & 1 == 0).for_each(drop);
    }

    /// Of the blended packets from `first` on, keeps the samples for which `keep` holds of the primitive, the column and
    /// row, and the sample's number.
    pub fn retain_blended(&mut self, first: usize, keep: impl Fn(usize, [usize; 2], usize) -> bool) {
        for packet in &mut self.blended[first..] {
            for sample in 0..MAX_SAMPLES {
                for lane in lanes_of(packet.masks[sample].into()) {
                    let place = [packet.pixel(lane) % TILE_SIZE, packet.pixel(lane) / TILE_SIZE];
                    packet.masks[sample] &= !(u16::from(!keep(packet.owner(lane), place, sample)) << lane);
                }
            }
        }
        self.blended.drop_empty(first);
    }
}

/// Gives the samples of scattered `packets` to their primitives, where those pass `test`.
#[inline(always)]
fn write<S: Simd>(simd: S, tile: &Tile<'_>, packets: &[Packet], test: Test, buffer: &mut DepthBuffer) {
    for packet in packets.iter().filter(|packet| packet.active() != 0) {
        let planes = if packet.single {
            tile.depth(packet.owner(0)).in_lanes(simd)
        } else {
            DepthPlane::gathered(simd, tile.planes(), &packet.owners)
        };
        let pixels = columns_and_rows(U32::load_array(simd, packet.pixels));
        let owners = U32::load_array(simd, packet.owners) + tile.as_owner(0);
        for sample in 0..tile.grid().samples() {
            let Vector([x, y]) = pixels + Vector::splat(simd, tile.grid().position(0, 0, sample));
            let depths: U32<S> = planes.at(x, y);
            let lanes = lanes_of(packet.masks[sample].into()).map(|lane| lane % LANES);
            let samples = lanes
                .map(|lane| (packet.pixels[lane] as usize, SampleValue { depth: depths[lane], owner: owners[lane] }));
            buffer.set_each(
                sample,
                samples,
                #[inline(always)]
                |new, old| passes(tile, test, new, old),
            );
        }
    }
}
