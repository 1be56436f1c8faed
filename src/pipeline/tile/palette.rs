//! Flat shading: where each primitive of a tile has one colour, it is shaded once, and its pixels look the colour up.
//!
//! That covers faceted models in plain materials, unlit lines, and points. The picture is the same as by packets.

use super::canvas::{Background, opaque, rounded};
use super::flat::{fill_run, have_flat_normals, opaque_draws};
use super::linear::average;
use crate::geometry::Topology;
use crate::shade::{Inputs, PacketList, RUN, Run, Variation};
use crate::simd::{LANES, Stored, U32, Vector, dispatch, gather, gather_rows, lanes_of, prelude::*, store_rows};
use crate::stage::{MAX_SAMPLES, TILE_PIXELS, TILE_SIZE};
use crate::target::{encode_opaque, encode_premultiplied};
use crate::visibility::{Samples, Tile};

/// An entry is one more than the number of its primitive, so that a vacant sample wraps around to the background's.
#[derive(Debug, Default)]
pub(super) struct Palette {
    /// As sRGB bytes.
    encoded: Vec<u32>,
    /// Premultiplied, and only with several samples in a pixel.
    linear: Vec<[f32; 4]>,
    /// With a primitive in each lane.
    packets: PacketList,
    /// The pixels whose samples have several owners.
    edge_pixels: Vec<u32>,
}

/// Whether every primitive that can own a sample of the tile has one colour.
pub(super) fn is_flat(tile: &Tile<'_>) -> bool {
    opaque_draws(tile).all(|(_, primitives)| {
        let draw = &tile.draws()[primitives[0].draw()];
        let is_points = draw.mesh().topology() == Topology::Points;
        let has_flat_color = draw.material().texture.is_none() && (is_points || draw.mesh().colors().is_empty());
        has_flat_color
            && !tile.drawing.placements[primitives[0].draw()].holdout
            && match draw.shader.varies_with(draw) {
                Variation::BaseColor => true,
                Variation::BaseColorAndNormal => is_points || have_flat_normals(draw, primitives),
                Variation::Anything => false,
            }
    })
}

impl Palette {
    /// Shades the primitives of a tile that [`is_flat`].
    pub fn fill(
        &mut self,
        tile: &Tile<'_>,
        background: Background,
        inputs: &mut Inputs,
        colors: &mut [Stored<4>; RUN],
    ) {
        let (surfaces, has_edges) = (tile.surfaces(), tile.grid().samples() > 1);
        let room = 1 + tile.len() + LANES;
        self.encoded.resize(self.encoded.len().max(room), 0);
        self.linear.resize(self.linear.len().max(if has_edges { room } else { 1 }), [0.0; 4]);
        if let Background::Plain { rounded, encoded, .. } = background {
            self.encoded[0] = encoded;
            self.linear[0] = rounded;
        }
        for (first, primitives) in opaque_draws(tile) {
            let end = first + primitives.len();
            for start in (first..end).step_by(RUN * LANES) {
                fill_run(&mut self.packets, start, end, primitives[0].draw);
                tile.draws()[primitives[0].draw()]
                    .shader
                    .shade_run(&Run::new(&surfaces, &self.packets, inputs), colors);
                dispatch!(tile.drawing.simd, |simd| for (packet, color) in self.packets.iter().zip(&*colors) {
                    let (entry, mut color) = (1 + packet.owner(0), color.load(simd));
                    if has_edges {
                        color = rounded(opaque(color));
                        store_rows(color.to_bits(), bytemuck::cast_slice_mut(&mut self.linear[entry..]), 4);
                    }
                    encode_opaque(color.truncate()).store_slice(&mut self.encoded[entry..][..LANES]);
                });
            }
        }
    }

    /// Sets all the tile's `pixels`, and returns how often a primitive shows in one.
    pub fn paint(&mut self, tile: &Tile<'_>, samples: &Samples, pixels: &mut [u32]) -> u64 {
        let len = tile.grid().height() * TILE_SIZE;
        let shown = dispatch!(tile.drawing.simd, |simd| self.look_up(simd, &samples.owners(0)[..len], pixels));
        if tile.grid().samples() == 1 {
            return shown;
        }
        let layers = [0, 1, 2, 3].map(|sample| samples.owners(sample));
        dispatch!(tile.drawing.simd, |simd| {
            let count = self.find_edges(simd, layers, len);
            shown + self.average_edges(simd, layers, count, pixels)
        })
    }

    /// Gives each pixel the colour of its owner, and returns how many have one.
    #[inline(always)]
    fn look_up<S: Simd>(&self, simd: S, owners: &[u32], pixels: &mut [u32]) -> u64 {
        let encoded = &self.encoded[..];
        let mut vacant = U32::splat(simd, 0);
        for (&owners, pixels) in owners.as_chunks::<LANES>().0.iter().zip(pixels.as_chunks_mut().0) {
            let entries = U32::load_array(simd, owners) + 1;
            vacant += entries.simd_eq(0).select(U32::splat(simd, 1), U32::splat(simd, 0));
            // Sixteen pixels in a row mostly have one or two owners.
            let (left, right) = (entries[0], entries[LANES - 1]);
            let is_left = entries.simd_eq(left);
            *pixels = if (is_left | entries.simd_eq(right)).all_true() {
                *is_left.select(U32::splat(simd, encoded[left as usize]), U32::splat(simd, encoded[right as usize]))
            } else {
                *gather(encoded, entries)
            };
        }
        owners.len() as u64 - u64::from(vacant.reduce_sum())
    }

    /// Lists those of the first `len` pixels whose samples have several owners, and returns how many there are.
    #[inline(always)]
    fn find_edges<S: Simd>(&mut self, simd: S, layers: [&[u32; TILE_PIXELS]; MAX_SAMPLES], len: usize) -> usize {
        self.edge_pixels.resize(TILE_PIXELS + LANES, 0);
        let mut count = 0;
        for row in (0..len).step_by(TILE_SIZE) {
            let mut edges = 0;
            for left in (0..TILE_SIZE).step_by(LANES) {
                let first = U32::from_slice(simd, &layers[0][row + left..][..LANES]);
                let mut differences = U32::splat(simd, 0);
                for owners in &layers[1..] {
                    differences |= first ^ U32::from_slice(simd, &owners[row + left..][..LANES]);
                }
                edges |= differences.simd_ne(0).to_bitmask() << left;
            }
            for column in lanes_of(edges) {
                self.edge_pixels[count] = (row + column) as u32;
                count += 1;
            }
        }
        count
    }

    /// Averages the samples of the first `count` edge pixels. Returns how many owners those have beside their first's.
    #[inline(always)]
    fn average_edges<S: Simd>(
        &self,
        simd: S,
        layers: [&[u32; TILE_PIXELS]; MAX_SAMPLES],
        count: usize,
        pixels: &mut [u32],
    ) -> u64 {
        let mut others = 0;
        for (&places, first) in self.edge_pixels.as_chunks::<LANES>().0.iter().zip((0..count).step_by(LANES)) {
            let busy = LANES.min(count - first);
            let mut entries = [U32::splat(simd, 0); MAX_SAMPLES];
            let mut colors = [Vector::splat(simd, [0.0; 4]); MAX_SAMPLES];
            for sample in 0..MAX_SAMPLES {
                entries[sample] = gather(layers[sample], U32::load_array(simd, places)) + 1;
                colors[sample] =
                    Vector::from_bits(gather_rows(simd, bytemuck::cast_slice(&self.linear), &entries[sample], 4));
                if sample > 0 {
                    let mut is_new = entries[sample].simd_ne(0);
                    for &earlier in &entries[..sample] {
                        is_new &= entries[sample].simd_ne(earlier);
                    }
                    others += u64::from((is_new.to_bitmask() & !(u64::MAX << busy)).count_ones());
                }
            }
            let encoded = encode_premultiplied(average(colors));
            for lane in 0..busy {
                pixels[places[lane] as usize] = encoded[lane];
            }
        }
        others
    }
}
