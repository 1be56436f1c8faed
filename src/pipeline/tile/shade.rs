//! Shade and blend: colour a tile's owners, each pixel of each once, and then lay the blended primitives over them.

use super::target::TargetWriter;
use super::worker::ShadeState;
use crate::shade::{AlphaMode, BLOCK_SIZE, Fragments, Kernel, Packet, Run, Shader, block_corner};
use crate::simd::{F32, Vector, lanes_of, prelude::*};
use crate::stage::{TILE_PIXELS, TILE_SIZE};
use crate::target::Keep;
use crate::visibility::{Samples, Tile};

/// Shade: paints the owners, unless an earlier portion of the tile has. `is_last` says that no portion follows.
pub(in crate::pipeline) fn shade(
    tile: &Tile<'_>,
    samples: &mut Samples,
    target: &TargetWriter<'_>,
    is_last: bool,
    shading: &mut ShadeState,
) {
    if target.keep == Keep::ColorAndDepth {
        target.read_depths(tile, &mut shading.kept_depths);
        samples.hide_behind(tile, &shading.kept_depths);
    }
    let needs_colors = target.has_colors && !shading.canvas.is_started;
    let needs_normals = target.has_normals && is_last;
    if !(needs_colors || needs_normals) {
        return;
    }
    let mut packets = std::mem::take(&mut shading.packets);
    packets.collect(tile, samples);
    if needs_colors {
        let will_blend = !is_last || !samples.blended().is_empty();
        shading.canvas.start(tile.grid(), target.background, will_blend);
        target.read_background(tile, &mut shading.canvas.pixels);
        paint(tile, &packets.list, shading);
    }
    if needs_normals {
        find_normals(tile, &packets.list, shading);
    }
    shading.packets = packets;
}

/// Blend: shades what the strategy has listed as blended, and combines it with the canvas in that order.
pub(in crate::pipeline) fn blend(
    tile: &Tile<'_>,
    samples: &mut Samples,
    target: &TargetWriter<'_>,
    shading: &mut ShadeState,
) {
    if target.has_colors {
        paint(tile, samples.blended(), shading);
    }
    samples.clear_blended();
}

fn paint(
    tile: &Tile<'_>,
    packets: &[Packet],
    ShadeState { inputs, colors, canvas, fragments_shaded, .. }: &mut ShadeState,
) {
    let (surfaces, drawing) = (tile.surfaces(), tile.drawing);
    for packets in Packet::runs(packets).filter(|run| !drawing.placements[run[0].draw as usize].holdout) {
        let draw = &drawing.draws[packets[0].draw as usize];
        draw.shader.shade_run(&Run::new(&surfaces, packets, inputs), colors);
        let blend = if let AlphaMode::Blend(blend) = draw.material().alpha { Some(blend) } else { None };
        *fragments_shaded += canvas.paint(drawing.simd, packets, colors, blend);
    }
}

/// Finds the normal at the first sample of each pixel that the opaque `packets` have.
fn find_normals(tile: &Tile<'_>, packets: &[Packet], ShadeState { inputs, colors, normals, .. }: &mut ShadeState) {
    normals.resize(TILE_PIXELS, [0; 3]);
    for packets in Packet::runs(packets) {
        WorldNormal.shade_run(&Run::new(&tile.surfaces(), packets, inputs), colors);
        for (packet, normal) in packets.iter().zip(&**colors) {
            let [column, row] = block_corner(packet.block);
            for lane in lanes_of(packet.masks[0].into()) {
                let pixel = (row + lane / BLOCK_SIZE) * TILE_SIZE + column + lane % BLOCK_SIZE;
                normals[pixel] = [0, 1, 2].map(|axis| normal.get(axis, lane).to_bits());
            }
        }
    }
}

struct WorldNormal;

impl Shader for WorldNormal {
    #[inline(always)]
    fn shade<S: Simd>(&self, fragments: &Fragments<'_, S>) -> Vector<S, 4> {
        fragments.world_normal().extend(F32::splat(fragments.simd(), 0.0))
    }
}
