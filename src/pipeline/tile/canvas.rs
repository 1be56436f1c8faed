//! A tile's colours, from the first shaded pixel to the finished sRGB bytes.
//!
//! Where nothing is blended, a pixel with one owner goes straight to bytes, and the owners of any other are added up by
//! the share that each covers. Otherwise each sample keeps its own colour until the end. With several samples, colours
//! are rounded so that their sums are exact, and all these ways give the same bits.

use super::linear::{BRIGHTEST, Block, Held, LinearColors, Operator};
use crate::shade::{BLOCKS, Blend, Packet, RUN, load_block, store_block};
use crate::simd::{F32, SimdLevel, Stored, Vector, at_least, clamp, dispatch, mask_from_bits, out_of_line, prelude::*};
use crate::stage::{Grid, TILE_PIXELS};
use crate::target::{decode_premultiplied, encode_opaque, encode_premultiplied};

/// What shows where nothing is drawn.
#[derive(Clone, Copy, Debug)]
pub(super) enum Background {
    Plain {
        premultiplied: [f32; 4],
        /// The same as one of several samples holds it.
        rounded: [f32; 4],
        encoded: u32,
    },
    /// What `Canvas::pixels` holds before it is painted.
    Kept,
}

impl Background {
    pub fn new(simd: SimdLevel, premultiplied: Option<[f32; 4]>) -> Self {
        let Some(color) = premultiplied else { return Self::Kept };
        // An opaque colour is laid over it by multiplying it by zero.
        let finite = color.map(|value| if value.is_nan() { 0.0 } else { value.clamp(f32::MIN, f32::MAX) });
        dispatch!(narrow(simd), |simd| Self::Plain {
            premultiplied: finite,
            rounded: rounded(Vector::splat(simd, finite)).0.map(|lanes| lanes[0]),
            encoded: encode_premultiplied(Vector::splat(simd, color))[0],
        })
    }
}

#[derive(Debug)]
pub(super) struct Canvas {
    /// Whether the rest belongs to the tile at hand.
    pub is_started: bool,
    /// The tile as sRGB bytes, row by row. It is complete after `resolve`.
    pub pixels: Vec<u32>,
    /// Without `will_blend` they are sums, to which the background is added last.
    pub linear: LinearColors,
    holds_all_blocks: bool,
    background: Background,
    samples: usize,
    /// Whether anything may be blended over the opaque colours.
    will_blend: bool,
    /// Whether colours may pass full brightness. They are then not rounded, and `will_blend` is set.
    pub is_unclamped: bool,
}

impl Default for Canvas {
    fn default() -> Self {
        Self {
            is_started: false,
            pixels: vec![0; TILE_PIXELS],
            linear: LinearColors::new(),
            holds_all_blocks: false,
            background: Background::Kept,
            samples: 1,
            will_blend: false,
            is_unclamped: false,
        }
    }
}

impl Canvas {
    /// Starts a tile. The caller then fills `pixels` with the background.
    pub fn start(&mut self, grid: &Grid, background: Background, will_blend: bool, is_unclamped: bool) {
        self.linear.clear(grid.samples());
        self.holds_all_blocks = false;
        self.is_started = true;
        self.background = background;
        self.samples = grid.samples();
        self.will_blend = will_blend;
        self.is_unclamped = is_unclamped;
    }

    /// Puts the `colors` of a run of packets on the canvas, and returns the number of pixels in them.
    pub fn paint(
        &mut self,
        level: SimdLevel,
        packets: &[Packet],
        colors: &[Stored<4>; RUN],
        blend: Option<Blend>,
    ) -> u64 {
        let is_unclamped = self.is_unclamped;
        match (self.will_blend, blend, self.samples) {
            (false, _, 1) => dispatch!(level, |simd| self.encode(simd, packets, colors)),
            (false, _, _) => dispatch!(level, |simd| self.add_up(simd, packets, colors)),
            // The common cases get loops of their own.
            (true, Some(Blend::Over), 1) if !is_unclamped => {
                dispatch!(level, |simd| self.combine(simd, packets, colors, Some(Blend::Over), 1, false))
            }
            (true, None, 1) if !is_unclamped => {
                dispatch!(level, |simd| self.combine(simd, packets, colors, None, 1, false))
            }
            (true, _, samples) => {
                dispatch!(narrow(level), |simd| self.combine(simd, packets, colors, blend, samples, is_unclamped))
            }
        }
    }

    /// Completes `pixels`.
    pub fn resolve(&mut self, level: SimdLevel) {
        if self.will_blend || self.samples > 1 {
            dispatch!(level, |simd| self.encode_linear(simd));
        }
    }

    #[inline(always)]
    fn encode<S: Simd>(&mut self, simd: S, packets: &[Packet], colors: &[Stored<4>; RUN]) -> u64 {
        let mut count = 0;
        for (packet, color) in packets.iter().zip(colors) {
            let mut new = encode_opaque(color.load(simd).truncate());
            if packet.masks[0] != u16::MAX {
                new = mask_from_bits(simd, packet.masks[0]).select(new, load_block(simd, &self.pixels, packet.block));
            }
            store_block(new, &mut self.pixels, packet.block);
            count += u64::from(packet.masks[0].count_ones());
        }
        count
    }

    #[inline(always)]
    fn add_up<S: Simd>(&mut self, simd: S, packets: &[Packet], colors: &[Stored<4>; RUN]) -> u64 {
        let mut count = 0;
        for (packet, color) in packets.iter().zip(colors) {
            count += u64::from(packet.active().count_ones());
            let block = usize::from(packet.block);
            if packet.is_whole() && !packet.is_scattered {
                store_block(encode_opaque(rounded(color.load(simd)).truncate()), &mut self.pixels, packet.block);
                continue;
            }
            let mut share = F32::splat(simd, 0.0);
            for mask in packet.masks {
                share += mask_from_bits(simd, mask).select(F32::splat(simd, 0.25), F32::splat(simd, 0.0));
            }
            let weighted = rounded(opaque(color.load(simd))) * share;
            if packet.is_scattered {
                // The first owners of its pixels have come in blocks, so those are held.
                self.linear.combine_scattered(packet, &[u16::MAX], weighted, Operator::Sum);
            } else if self.linear.held[block] == Held::Nothing {
                self.linear.set(block, Block::new(weighted));
            } else {
                self.linear.combine_block(block, &[u16::MAX], weighted, Operator::Sum);
            }
        }
        count
    }

    #[inline(always)]
    fn combine<S: Simd>(
        &mut self,
        simd: S,
        packets: &[Packet],
        colors: &[Stored<4>; RUN],
        blend: Option<Blend>,
        samples: usize,
        is_unclamped: bool,
    ) -> u64 {
        let operator = Operator::of(blend, is_unclamped);
        let mut count = 0;
        for (packet, color) in packets.iter().zip(colors) {
            count += u64::from(if samples == 1 { packet.masks[0] } else { packet.active() }.count_ones());
            let (block, masks) = (usize::from(packet.block), &packet.masks[..samples]);
            let source = source_color(color.load(simd), blend.is_some(), is_unclamped);
            let source = if samples > 1 && blend.is_none() && !is_unclamped { rounded(source) } else { source };
            if packet.is_scattered {
                self.hold_all(simd);
                self.linear.combine_scattered(packet, masks, source, operator);
            } else if blend.is_none() && masks.iter().all(|&mask| mask == u16::MAX) {
                self.linear.set(block, Block::new(source));
            } else {
                self.hold(simd, block);
                self.linear.combine_block(block, masks, source, operator);
            }
        }
        count
    }

    #[inline(always)]
    pub fn hold_all<S: Simd>(&mut self, simd: S) {
        if !std::mem::replace(&mut self.holds_all_blocks, true) {
            out_of_line(
                simd,
                #[inline(always)]
                || {
                    for block in 0..BLOCKS {
                        self.hold(simd, block);
                    }
                },
            );
        }
    }

    /// Starts a block's linear colours with the background, unless it has any.
    #[inline(always)]
    fn hold<S: Simd>(&mut self, simd: S, block: usize) {
        if self.linear.held[block] == Held::Nothing {
            let colors = match self.background {
                Background::Plain { premultiplied, .. } if self.samples == 1 => Block::plain(premultiplied),
                _ => Block::new(self.linear_background(simd, block)),
            };
            self.linear.set(block, colors);
        }
    }

    #[inline(always)]
    fn linear_background<S: Simd>(&self, simd: S, block: usize) -> Vector<S, 4> {
        let colors = match self.background {
            Background::Plain { premultiplied, .. } => Vector::splat(simd, premultiplied),
            Background::Kept => out_of_line(
                simd,
                #[inline(always)]
                || decode_premultiplied(load_block(simd, &self.pixels, block as u8)),
            ),
        };
        if self.samples > 1 && !self.is_unclamped { rounded(colors) } else { colors }
    }

    /// Averages each pixel's samples, and encodes it. One that comes out as its background keeps the background's bytes.
    #[inline(always)]
    fn encode_linear<S: Simd>(&mut self, simd: S) {
        for block in 0..BLOCKS {
            if self.linear.held[block] == Held::Nothing {
                continue;
            }
            let background = self.linear_background(simd, block);
            let mut color = self.linear.resolved(simd, block);
            if !self.will_blend {
                color = color + background * (1.0 - color[3]);
            }
            let mut is_background = color[0].simd_eq(background[0]);
            for i in 1..4 {
                is_background &= color[i].simd_eq(background[i]);
            }
            if is_background.all_true() {
                continue;
            }
            let mut new = encode_premultiplied(color);
            if is_background.any_true() {
                new = is_background.select(load_block(simd, &self.pixels, block as u8), new);
            }
            store_block(new, &mut self.pixels, block as u8);
        }
    }
}

/// To multiples of 2^-21, which is a 600th of the smallest step of sRGB. Four of those up to one add up exactly.
#[inline(always)]
pub(super) fn rounded<S: Simd>(color: Vector<S, 4>) -> Vector<S, 4> {
    color + 4.0 - 4.0
}

/// A shader's colour as it is combined with the canvas.
#[inline(always)]
pub(super) fn source_color<S: Simd>(color: Vector<S, 4>, is_blended: bool, is_unclamped: bool) -> Vector<S, 4> {
    match is_blended {
        _ if is_unclamped => unclamped(color, is_blended),
        true => premultiplied(color),
        false => opaque(color),
    }
}

/// A shader's colour as that of an opaque surface.
#[inline(always)]
pub(super) fn opaque<S: Simd>(Vector([red, green, blue, _]): Vector<S, 4>) -> Vector<S, 4> {
    Vector([clamp(red, 0.0, 1.0), clamp(green, 0.0, 1.0), clamp(blue, 0.0, 1.0), F32::splat(red.simd, 1.0)])
}

/// A shader's colour as that of a blended surface.
#[inline(always)]
fn premultiplied<S: Simd>(color: Vector<S, 4>) -> Vector<S, 4> {
    let alpha = at_least(color[3], 0.0).min(1.0);
    (opaque(color).truncate() * alpha).extend(alpha)
}

/// The same for an unclamped colour.
#[inline(always)]
fn unclamped<S: Simd>(mut color: Vector<S, 4>, is_blended: bool) -> Vector<S, 4> {
    let simd = color[0].simd;
    for i in 0..3 {
        color[i] = color[i].simd_eq(color[i]).select(clamp(color[i], -BRIGHTEST, BRIGHTEST), F32::splat(simd, 0.0));
    }
    let alpha = if is_blended { clamp(color[3], 0.0, 1.0) } else { F32::splat(simd, 1.0) };
    (color.truncate() * alpha).extend(alpha)
}
