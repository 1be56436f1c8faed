//! Shades a tile, blends it, and turns it into sRGB bytes.

use crate::shade::{AlphaMode, BLOCKS, Blend, Inputs, Packet, RUN, Run, Surfaces, load_block, store_block};
use crate::simd::{F32, SimdLevel, Stored, U32, Vector, at_least, clamp, dispatch, mask_from_bits, prelude::*};
use crate::stage::{MAX_SAMPLES, TILE_SIZE};
use crate::target::{decode_premultiplied, encode_opaque, encode_premultiplied};

/// What shows where nothing is drawn.
#[derive(Clone, Copy, Debug)]
pub(super) enum Background {
    Plain {
        premultiplied: [f32; 4],
        encoded: u32,
    },
    /// What `Canvas::pixels` holds before it is painted.
    Kept,
}

impl Background {
    pub fn new(simd: SimdLevel, premultiplied: Option<[f32; 4]>) -> Self {
        premultiplied.map_or(Self::Kept, |premultiplied| Self::Plain {
            premultiplied,
            encoded: dispatch!(simd, |simd| encode_premultiplied(Vector::splat(simd, premultiplied))[0]),
        })
    }
}

/// How many colours a block has in `Canvas::linear`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Held {
    /// None: it shows the background.
    Nothing,
    /// One, since the samples of each pixel are all alike.
    PerPixel,
    PerSample,
}

#[derive(Debug)]
pub(super) struct Canvas {
    /// The finished tile, row by row.
    pub pixels: Vec<u32>,
    /// Premultiplied colours, for one sample of every block after another.
    linear: Vec<Stored<4>>,
    held: [Held; BLOCKS],
    /// The pixels of each held block that something is drawn in.
    touched: [u16; BLOCKS],
    colors: Box<[Stored<4>; RUN]>,
    inputs: Box<Inputs>,
}

impl Default for Canvas {
    fn default() -> Self {
        let (pixels, linear) = (vec![0; TILE_SIZE * TILE_SIZE], vec![Stored::default(); MAX_SAMPLES * BLOCKS]);
        Self {
            pixels,
            linear,
            held: [Held::Nothing; BLOCKS],
            touched: [0; BLOCKS],
            colors: Box::default(),
            inputs: Box::default(),
        }
    }
}

impl Canvas {
    /// Fills `pixels`, and returns the number of fragments shaded.
    pub fn paint(
        &mut self,
        surfaces: &Surfaces<'_>,
        [opaque, blended]: [&[Packet]; 2],
        samples: usize,
        background: &Background,
    ) -> u64 {
        let mut shaded = 0;
        let (level, draws) = (surfaces.drawing.simd, surfaces.drawing.draws);
        if let Background::Plain { encoded, .. } = *background {
            dispatch!(level, |_simd| self.pixels.fill(encoded));
        }
        // With nothing to blend or average, colours can go straight to bytes. The result is the same.
        let direct = blended.is_empty() && samples == 1;
        self.held.fill(Held::Nothing);
        let runs = [opaque, blended].into_iter().flat_map(Packet::runs);
        for packets in runs.filter(|run| !surfaces.drawing.placements[run[0].draw as usize].holdout) {
            let draw = &draws[packets[0].draw as usize];
            draw.shader.shade_run(&Run::new(surfaces, packets, &mut self.inputs), &mut self.colors);
            let blend = if let AlphaMode::Blend(blend) = draw.material().alpha { Some(blend) } else { None };
            shaded += dispatch!(level, |simd| {
                match (direct, blend, samples) {
                    (true, ..) => self.encode(simd, packets),
                    // The common cases get loops of their own.
                    (_, Some(Blend::Over), 1) => self.combine(simd, packets, Some(Blend::Over), 1, background),
                    (_, None, MAX_SAMPLES) if blended.is_empty() && packets.iter().all(Packet::is_whole) => {
                        self.encode(simd, packets)
                    }
                    (_, None, MAX_SAMPLES) => self.combine(simd, packets, None, MAX_SAMPLES, background),
                    _ => self.combine(simd, packets, blend, samples, background),
                }
                let mut count = 0;
                for packet in packets {
                    count += u64::from(packet.active().count_ones());
                }
                count
            });
        }
        if !direct {
            dispatch!(level, |simd| self.resolve(simd));
        }
        shaded
    }

    #[inline(always)]
    fn encode<S: Simd>(&mut self, simd: S, packets: &[Packet]) {
        let (mut last, mut encoded) = (Vector::splat(simd, [f32::NAN; 3]), U32::splat(simd, 0));
        for (packet, color) in packets.iter().zip(&*self.colors) {
            // On a flat face of one colour, each block is like the one before.
            let color = color.load(simd).truncate();
            if !(color[0].simd_eq(last[0]) & color[1].simd_eq(last[1]) & color[2].simd_eq(last[2])).all_true() {
                (last, encoded) = (color, encode_opaque(color));
            }
            let mut new = encoded;
            if packet.masks[0] != u16::MAX {
                new = mask_from_bits(simd, packet.masks[0]).select(new, load_block(simd, &self.pixels, packet.block));
            }
            store_block(new, &mut self.pixels, packet.block);
        }
    }

    #[inline(always)]
    fn combine<S: Simd>(
        &mut self,
        simd: S,
        packets: &[Packet],
        blend: Option<Blend>,
        samples: usize,
        background: &Background,
    ) {
        for (packet, color) in packets.iter().zip(&*self.colors) {
            let block = usize::from(packet.block);
            if self.held[block] == Held::Nothing {
                self.linear[block].store(match *background {
                    Background::Plain { premultiplied, .. } => Vector::splat(simd, premultiplied),
                    Background::Kept => decode_premultiplied(load_block(simd, &self.pixels, packet.block)),
                });
                (self.held[block], self.touched[block]) = (Held::PerPixel, 0);
            }
            self.touched[block] |= packet.active();
            if self.held[block] == Held::PerPixel && packet.masks[..samples].iter().any(|&mask| mask != packet.masks[0])
            {
                (1..samples).for_each(|sample| self.linear[sample * BLOCKS + block] = self.linear[block]);
                self.held[block] = Held::PerSample;
            }
            let Vector([red, green, blue, alpha]) = color.load(simd);
            let color = Vector([clamp(red, 0.0, 1.0), clamp(green, 0.0, 1.0), clamp(blue, 0.0, 1.0)]);
            let alpha = at_least(alpha, 0.0).min(1.0);
            for sample in 0..if self.held[block] == Held::PerSample { samples } else { 1 } {
                let stored = &mut self.linear[sample * BLOCKS + block];
                let old = stored.load(simd);
                let new = match blend {
                    Some(blend) => blend.apply((color * alpha).extend(alpha), old),
                    None => color.extend(F32::splat(simd, 1.0)),
                };
                stored.store(new.select(mask_from_bits(simd, packet.masks[sample]), old));
            }
        }
    }

    /// Averages each pixel's samples in linear light. Four equal samples give exactly their own value.
    #[inline(always)]
    fn resolve<S: Simd>(&mut self, simd: S) {
        for (block, held) in self.held.iter().enumerate() {
            let mut color = match held {
                Held::Nothing => continue,
                _ => self.linear[block].load(simd),
            };
            if *held == Held::PerSample {
                let [b, c, d] = [1, 2, 3].map(|sample| &self.linear[sample * BLOCKS + block]);
                color = ((color + b.load(simd)) + (c.load(simd) + d.load(simd))) * 0.25;
            }
            let (touched, old) =
                (mask_from_bits(simd, self.touched[block]), load_block(simd, &self.pixels, block as u8));
            store_block(touched.select(encode_premultiplied(color), old), &mut self.pixels, block as u8);
        }
    }
}
