//! Shade and blend: colour a tile's owners, each pixel of each once, and then lay the blended primitives over them.

use super::canvas::Background;
use super::palette::is_flat;
use super::target::TargetWriter;
use super::worker::ShadeState;
use crate::shade::{AlphaMode, Packet, Run};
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
    let needs_normals =
        target.has_normals && is_last && !shading.normals.start(tile, &mut shading.inputs, &mut shading.colors);
    if !(needs_colors || needs_normals) {
        return;
    }
    if needs_colors {
        let will_blend = !is_last || !samples.blended().is_empty();
        shading.canvas.start(tile.grid(), target.background, will_blend);
        if !will_blend && !needs_normals && matches!(target.background, Background::Plain { .. }) && is_flat(tile) {
            let ShadeState { palette, inputs, colors, canvas, fragments_shaded, .. } = shading;
            palette.fill(tile, target.background, inputs, colors);
            *fragments_shaded += palette.paint(tile, samples, &mut canvas.pixels);
            return;
        }
        target.read_background(tile, &mut shading.canvas.pixels);
    }
    shading.packets.collect(tile, samples);
    let packets = std::mem::take(&mut shading.packets.list);
    paint(tile, &packets, needs_colors, needs_normals, shading);
    shading.packets.list = packets;
}

/// Blend: shades what the strategy has listed as blended, and combines it with the canvas in that order.
pub(in crate::pipeline) fn blend(
    tile: &Tile<'_>,
    samples: &mut Samples,
    target: &TargetWriter<'_>,
    shading: &mut ShadeState,
) {
    if target.has_colors {
        paint(tile, samples.blended(), true, false, shading);
    }
    samples.clear_blended();
}

/// Shades `packets` for their colours, their normals, or both at once.
fn paint(tile: &Tile<'_>, packets: &[Packet], needs_colors: bool, needs_normals: bool, shading: &mut ShadeState) {
    let ShadeState { inputs, colors, canvas, normals, fragments_shaded, .. } = shading;
    let (surfaces, drawing) = (tile.surfaces(), tile.drawing);
    for packets in Packet::runs(packets) {
        let run = Run::new(&surfaces, packets, inputs);
        if needs_colors && !drawing.placements[packets[0].draw as usize].holdout {
            let draw = &drawing.draws[packets[0].draw as usize];
            draw.shader.shade_run(&run, colors);
            let blend = if let AlphaMode::Blend(blend) = draw.material().alpha { Some(blend) } else { None };
            *fragments_shaded += canvas.paint(drawing.simd, packets, colors, blend);
        }
        if needs_normals {
            normals.add(drawing.simd, &run, packets, colors);
        }
    }
}
