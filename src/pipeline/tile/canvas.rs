//! A tile's colours, from the first shaded pixel to the finished sRGB bytes.

use crate::shade::{BLOCKS, Blend, Packet, RUN, load_block, store_block};
use crate::simd::{
    F32, LANES, SimdLevel, Stored, U32, Vector, at_least, clamp, dispatch, lanes_of, mask_from_bits, prelude::*,
};
use crate::stage::{Grid, MAX_SAMPLES, TILE_PIXELS};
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
    /// Whether the rest belongs to the tile at hand.
    pub is_started: bool,
    /// The tile as sRGB bytes, row by row. It is complete after `resolve`.
    pub pixels: Vec<u32>,
    /// Premultiplied colours of the pixels that are blended or averaged, for one sample of every block after another.
    linear: Vec<Stored<4>>,
    held: [Held; BLOCKS],
    /// The pixels of each held block that something is drawn in.
    touched: [u16; BLOCKS],
    background: Background,
    samples: usize,
    /// Whether anything may be blended over the opaque colours. If not, whole pixels go straight to bytes.
    will_blend: bool,
}

impl Default for Canvas {
    fn default() -> Self {
        Self {
            is_started: false,
            pixels: vec![0; TILE_PIXELS],
            linear: Vec::new(),
            held: [Held::Nothing; BLOCKS],
            touched: [0; BLOCKS],
            background: Background::Kept,
            samples: 1,
            will_blend: false,
        }
    }
}

impl Canvas {
    /// Starts a tile. The caller then fills `pixels` with the background.
    pub fn start(&mut self, grid: &Grid, background: Background, will_blend: bool) {
        self.linear.resize(self.linear.len().max(grid.samples() * BLOCKS), Stored::default());
        self.held.fill(Held::Nothing);
        self.is_started = true;
        self.background = background;
        self.samples = grid.samples();
        self.will_blend = will_blend;
    }

    /// Puts the `colors` of a run of packets on the canvas, and returns the number of pixels in them.
    pub fn paint(
        &mut self,
        level: SimdLevel,
        packets: &[Packet],
        colors: &[Stored<4>; RUN],
        blend: Option<Blend>,
    ) -> u64 {
        // With nothing to blend or average, colours can go straight to bytes. The result is the same.
        let is_final = !self.will_blend && (self.samples == 1 || packets.iter().all(Packet::is_whole));
        dispatch!(level, |simd| {
            match (blend, self.samples) {
                _ if is_final => self.encode(simd, packets, colors),
                // The common cases get loops of their own.
                (Some(Blend::Over), 1) => self.combine(simd, packets, colors, Some(Blend::Over), 1),
                (None, MAX_SAMPLES) => self.combine(simd, packets, colors, None, MAX_SAMPLES),
                (_, samples) => self.combine(simd, packets, colors, blend, samples),
            }
            let mut pixels = 0;
            for packet in packets {
                pixels += u64::from(packet.active().count_ones());
            }
            pixels
        })
    }

    /// Completes `pixels`.
    pub fn resolve(&mut self, level: SimdLevel) {
        if self.will_blend || self.samples > 1 {
            dispatch!(level, |simd| self.average_and_encode(simd));
        }
    }

    #[inline(always)]
    fn encode<S: Simd>(&mut self, simd: S, packets: &[Packet], colors: &[Stored<4>; RUN]) {
        let mut encoded = U32::splat(simd, 0);
        for (slot, (packet, color)) in packets.iter().zip(colors).enumerate() {
            // On a flat face of one colour, each block is like the one before.
            if slot == 0 || !has_same_rgb(simd, color, &colors[slot - 1]) {
                encoded = encode_opaque(color.load(simd).truncate());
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
        colors: &[Stored<4>; RUN],
        blend: Option<Blend>,
        samples: usize,
    ) {
        for (packet, color) in packets.iter().zip(colors) {
            let source = if blend.is_some() { premultiplied(color.load(simd)) } else { opaque(color.load(simd)) };
            if packet.is_scattered {
                self.combine_scattered(packet, source, blend, samples);
                continue;
            }
            let block = usize::from(packet.block);
            self.hold(simd, block, packet.masks[..samples].iter().any(|&mask| mask != packet.masks[0]));
            self.touched[block] |= packet.active();
            for sample in 0..if self.held[block] == Held::PerSample { samples } else { 1 } {
                let stored = &mut self.linear[sample * BLOCKS + block];
                // If the compiler sees that `old` goes back where it came from, it makes the `select` a masked store.
                // On AMD's processors that takes three times as long as all the rest.
                let old = std::hint::black_box(&*stored).load(simd);
                let new = match blend {
                    Some(blend) => Vector(blend.apply(source.0, old.0)),
                    None => source,
                };
                let mask = packet.masks[sample];
                stored.store(if mask == u16::MAX { new } else { new.select(mask_from_bits(simd, mask), old) });
            }
        }
    }

    /// A lane at a time and in order, since several may have the same pixel.
    #[inline(always)]
    fn combine_scattered<S: Simd>(
        &mut self,
        packet: &Packet,
        colors: Vector<S, 4>,
        blend: Option<Blend>,
        samples: usize,
    ) {
        let simd = colors[0].simd;
        let pixels = U32::load_array(simd, packet.pixels);
        let blocks = *(pixels >> 4 & 0xF0 | pixels >> 2 & 0xF);
        let places = *(pixels >> 4 & 0xC | pixels & 3);
        let mut sources = Stored::default();
        sources.store(colors);
        for lane in lanes_of(packet.active().into()).map(|lane| lane % LANES) {
            let (block, place) = (blocks[lane] as usize % BLOCKS, places[lane] as usize % LANES);
            let has_sample = packet.masks.map(|mask| samples == 1 || mask >> lane & 1 == 1);
            self.hold(simd, block, has_sample.contains(&false));
            self.touched[block] |= 1 << place;
            let layers = if samples > 1 && self.held[block] == Held::PerSample { samples } else { 1 };
            for sample in (0..layers).filter(|&sample| has_sample[sample]) {
                let (stored, source) = (&mut self.linear[sample * BLOCKS + block], sources.lane(lane));
                stored.set_lane(place, blend.map_or(source, |blend| blend.apply(source, stored.lane(place))));
            }
        }
    }

    /// Sees to it that a block has its colours in `linear`, and if `per_sample` those of every sample.
    #[inline(always)]
    fn hold<S: Simd>(&mut self, simd: S, block: usize, per_sample: bool) {
        if self.held[block] == Held::Nothing {
            self.linear[block].store(match self.background {
                Background::Plain { premultiplied, .. } => Vector::splat(simd, premultiplied),
                Background::Kept => decode_premultiplied(load_block(simd, &self.pixels, block as u8)),
            });
            self.held[block] = Held::PerPixel;
            self.touched[block] = 0;
        }
        if per_sample && self.held[block] == Held::PerPixel {
            for sample in 1..MAX_SAMPLES {
                self.linear[sample * BLOCKS + block] = self.linear[block];
            }
            self.held[block] = Held::PerSample;
        }
    }

    /// Averages each pixel's samples in linear light.
    #[inline(always)]
    fn average_and_encode<S: Simd>(&mut self, simd: S) {
        for (block, held) in self.held.iter().enumerate() {
            let mut color = match held {
                Held::Nothing => continue,
                _ => self.linear[block].load(simd),
            };
            if *held == Held::PerSample {
                let [b, c, d] = [1, 2, 3].map(|sample| &self.linear[sample * BLOCKS + block]);
                color = average([color, b.load(simd), c.load(simd), d.load(simd)]);
            }
            let touched = mask_from_bits(simd, self.touched[block]);
            let old = load_block(simd, &self.pixels, block as u8);
            store_block(touched.select(encode_premultiplied(color), old), &mut self.pixels, block as u8);
        }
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

/// The mean of a pixel's samples. Four equal ones give exactly their own value.
#[inline(always)]
pub(super) fn average<S: Simd>([a, b, c, d]: [Vector<S, 4>; MAX_SAMPLES]) -> Vector<S, 4> {
    ((a + b) + (c + d)) * 0.25
}

/// Most blocks differ in one value already, so that is tried first.
#[inline(always)]
fn has_same_rgb<S: Simd>(simd: S, a: &Stored<4>, b: &Stored<4>) -> bool {
    a.get(1, 0) == b.get(1, 0) && {
        let (a, b) = (a.load(simd), b.load(simd));
        (a[0].simd_eq(b[0]) & a[1].simd_eq(b[1]) & a[2].simd_eq(b[2])).all_true()
    }
}
