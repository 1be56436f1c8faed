//! Paints the pixels that several surfaces share, where a pixel has 32 samples.
//!
//! Each mask is shaded once. Samples that have had the same masks laid over them have the same colour, so a pixel is
//! kept as a few *groups* of samples, which each mask may divide. At the end each group counts for its samples.

use super::canvas::{Canvas, source_color};
use super::linear::Operator;
use crate::shade::{Inputs, Packet, PacketList, RUN, Run};
use crate::simd::{LANES, Stored, dispatch, prelude::*};
use crate::stage::{MASK_SAMPLES, PixelMask};
use crate::visibility::Tile;
use fearless_simd::f32x4;
use glam::{DVec4, Vec4};

/// About this many masks are shaded before they are painted.
const BATCH: usize = 4096;

#[derive(Debug, Default)]
pub(super) struct Compositor {
    /// For each mask of a batch its draw, and then its position.
    by_draw: Vec<u64>,
    packets: PacketList,
    /// The premultiplied colour of each mask of a batch.
    sources: Vec<[f32; 4]>,
}

impl Compositor {
    /// Lays `masks` over `canvas`, which keeps linear colours. Returns how many it has shaded.
    pub fn paint(
        &mut self,
        tile: &Tile<'_>,
        mut masks: &[PixelMask],
        inputs: &mut Inputs,
        colors: &mut [Stored<4>; RUN],
        canvas: &mut Canvas,
    ) -> u64 {
        let mut shaded = 0;
        while let Some(last) = masks.get(BATCH).or(masks.last()) {
            let rest_of_pixel = masks.iter().skip(BATCH).take_while(|mask| mask.pixel() == last.pixel()).count();
            let batch;
            (batch, masks) = masks.split_at(masks.len().min(BATCH) + rest_of_pixel);
            self.shade(tile, batch, inputs, colors, canvas.is_unclamped);
            shaded += self.by_draw.len() as u64;
            dispatch!(narrow(tile.drawing.simd), |simd| {
                canvas.hold_all(simd);
                let mut sources = &self.sources[..];
                for stack in batch.chunk_by(|a, b| a.pixel() == b.pixel()) {
                    let own = sources.split_off(..stack.len()).unwrap_or_default();
                    let color = canvas.linear.sample_mut(stack[0].pixel(), 0);
                    *color = composite(simd, tile, stack, own, *color, canvas.is_unclamped);
                }
            });
        }
        shaded
    }

    /// Fills `sources`. A holdout is left clear, so what is there stays.
    fn shade(
        &mut self,
        tile: &Tile<'_>,
        masks: &[PixelMask],
        inputs: &mut Inputs,
        colors: &mut [Stored<4>; RUN],
        is_unclamped: bool,
    ) {
        let (surfaces, drawing) = (tile.surfaces(), tile.drawing);
        self.sources.clear();
        self.sources.resize(masks.len(), [0.0; 4]);
        let draws = masks.iter().map(|mask| tile.draw(mask.primitive())).zip(0..);
        self.by_draw.clear();
        self.by_draw.extend(
            draws.filter(|&(draw, _)| !drawing.placements[draw].holdout).map(|(draw, i)| (draw as u64) << 32 | i),
        );
        self.by_draw.sort_unstable();

        let position = |key: u64| key as u32 as usize;
        let groups = self.by_draw.chunk_by(|a, b| a >> 32 == b >> 32).flat_map(|of_draw| of_draw.chunks(LANES));
        self.packets.clear();
        for group in groups.clone() {
            let in_lane = |lane: usize| masks[position(group[lane.min(group.len() - 1)])];
            let owners = std::array::from_fn(|lane| in_lane(lane).primitive() as u32);
            *self.packets.append() = Packet {
                masks: [u16::MAX >> (LANES - group.len()), 0, 0, 0],
                draw: (group[0] >> 32) as u32,
                block: 0,
                is_scattered: true,
                single: owners == [owners[0]; LANES],
                owners,
                pixels: std::array::from_fn(|lane| in_lane(lane).pixel() as u32),
            };
        }

        let mut groups = groups;
        for packets in Packet::runs(&self.packets) {
            let draw = &drawing.draws[packets[0].draw as usize];
            draw.shader.shade_run(&Run::new(&surfaces, packets, inputs), colors);
            dispatch!(
                narrow(drawing.simd),
                |simd| for (color, group) in colors[..packets.len()].iter().zip(&mut groups) {
                    let source = source_color(color.load(simd), draw.blend().is_some(), is_unclamped);
                    for (lane, &key) in group.iter().enumerate() {
                        self.sources[position(key)] =
                            [source[0][lane], source[1][lane], source[2][lane], source[3][lane]];
                    }
                }
            );
        }
    }
}

/// The mean colour of a pixel's samples, once `stack` is laid over `behind` from back to front.
#[inline(always)]
fn composite<S: Simd>(
    simd: S,
    tile: &Tile<'_>,
    stack: &[PixelMask],
    sources: &[[f32; 4]],
    behind: [f32; 4],
    is_unclamped: bool,
) -> [f32; 4] {
    let mut samples = [u32::MAX; MASK_SAMPLES];
    let mut colors = [f32x4::load_array(simd, behind); MASK_SAMPLES];
    let mut count = 1;
    for (mask, &source) in stack.iter().zip(sources) {
        let operator = Operator::of(tile.draws()[tile.draw(mask.primitive())].blend(), is_unclamped);
        let undivided = count;
        for group in 0..undivided {
            let covered = samples[group] & mask.bits();
            if covered == 0 {
                continue;
            }
            if covered != samples[group] {
                samples[count] = samples[group] ^ covered;
                colors[count] = colors[group];
                samples[group] = covered;
                count += 1;
            }
            colors[group] = operator.apply(f32x4::load_array(simd, source), colors[group]);
        }
    }
    // In `f64` the parts of one colour add up exactly, so no seam shows inside a mesh.
    let mut sum = DVec4::ZERO;
    for group in 0..count {
        sum += Vec4::from_array(*colors[group]).as_dvec4() * f64::from(samples[group].count_ones());
    }
    (sum / MASK_SAMPLES as f64).as_vec4().to_array()
}
