//! Shade and blend: colour a tile's owners, each pixel of each once, and then lay the blended primitives over them.

use super::canvas::Background;
use super::floats::FloatCounts;
use super::palette::is_flat;
use super::target::TargetWriter;
use super::worker::ShadeState;
use crate::shade::{Packet, Run};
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
    let needs = Needs {
        colors: target.has_colors && !shading.canvas.is_started,
        normals: target.has_normals
            && is_last
            && !shading.normals.start(tile, &mut shading.inputs, &mut shading.colors),
        floats: if is_last { target.float_counts } else { FloatCounts::default() },
    };
    if needs == Needs::default() {
        return;
    }
    if needs.colors {
        // Linear colours are kept for each sample, as they are for blending.
        let will_blend =
            !is_last || !samples.blended().is_empty() || !samples.partial().is_empty() || target.has_linear;
        shading.canvas.start(tile.grid(), target.background, will_blend, target.is_unclamped);
        let is_plain = matches!(target.background, Background::Plain { .. });
        if !will_blend && needs == Needs::COLORS && is_plain && is_flat(tile) {
            let ShadeState { palette, inputs, colors, canvas, fragments_shaded, .. } = shading;
            palette.fill(tile, target.background, inputs, colors);
            *fragments_shaded += palette.paint(tile, samples, &mut canvas.pixels);
            return;
        }
        target.read_background(tile, &mut shading.canvas);
    }
    shading.packets.collect(tile, samples);
    let packets = std::mem::take(&mut shading.packets.list);
    paint(tile, &packets, needs, shading);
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
        paint(tile, samples.blended(), Needs::COLORS, shading);
        let ShadeState { compositor, inputs, colors, canvas, fragments_shaded, .. } = shading;
        *fragments_shaded += compositor.paint(tile, samples.partial(), inputs, colors, canvas);
    }
    samples.clear_blended();
}

/// What is worked out for some packets.
#[derive(Clone, Copy, Default, PartialEq)]
struct Needs {
    colors: bool,
    normals: bool,
    floats: FloatCounts,
}

impl Needs {
    const COLORS: Self = Self { colors: true, normals: false, floats: [0; _] };
}

/// Shades `packets` for all that is needed at once, so that their inputs are shared.
fn paint(tile: &Tile<'_>, packets: &[Packet], needs: Needs, shading: &mut ShadeState) {
    let ShadeState { inputs, colors, canvas, normals, floats, fragments_shaded, .. } = shading;
    let (surfaces, drawing) = (tile.surfaces(), tile.drawing);
    for packets in Packet::runs(packets) {
        let run = Run::new(&surfaces, packets, inputs);
        let draw = &drawing.draws[packets[0].draw as usize];
        if needs.colors && !drawing.placements[packets[0].draw as usize].holdout {
            draw.shader.shade_run(&run, colors);
            *fragments_shaded += canvas.paint(drawing.simd, packets, colors, draw.blend());
        }
        if needs.normals {
            normals.add(drawing.simd, &run, packets, colors);
        }
        if needs.floats != FloatCounts::default() {
            floats.add(drawing.simd, needs.floats, draw, &run, packets, colors);
        }
    }
}
