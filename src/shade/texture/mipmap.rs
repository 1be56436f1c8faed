//! Encodes a picture, and builds its smaller levels with a box filter in linear light.

use super::{Level, STRIDE, STRIP, Sampler, Texture, Wrap, texel};

pub(super) fn build(width: u32, height: u32, rgba: &[[u8; 4]], sampler: Sampler, linear: &[f32; 256]) -> Texture {
    let halve = |level: &Level| {
        let (width, height) = ((level.width / 2).max(1), (level.height / 2).max(1));
        (sampler.mipmaps.is_some() && level.width.max(level.height) > 1).then(|| Level::new(width, height, level.end()))
    };
    let levels: Vec<Level> = std::iter::successors(Some(Level::new(width, height, 0)), halve).collect();

    let roots = linear.map(texel::root);
    let colors =
        Layer::<3, _, _> { decode: texel::unpack, encode: |mean: [f32; 3]| texel::pack(mean.map(texel::root)) };
    let texels = rgba.iter().map(|bytes| texel::pack([0, 1, 2].map(|channel| roots[usize::from(bytes[channel])])));
    let colors = colors.build(texels.collect(), &levels, sampler.wrap);

    let mut alphas = Vec::new();
    if rgba.iter().any(|texel| texel[3] != u8::MAX) {
        let layer = Layer::<1, _, _> {
            decode: |word: u32| [word as i32 as f32],
            encode: |[mean]: [f32; 1]| (mean + 0.5) as u32,
        };
        alphas = layer.build(rgba.iter().map(|texel| texel[3].into()).collect(), &levels, sampler.wrap);
        // Each takes in its three neighbours, which come later and so are still single.
        for i in 0..alphas.len() - STRIDE - 1 {
            alphas[i] |= alphas[i + 1] << 8 | alphas[i + STRIDE] << 16 | alphas[i + STRIDE + 1] << 24;
        }
    }
    Texture { sampler, levels, colors, alphas }
}

/// The colours or the alphas: how a word stands for `N` linear values.
struct Layer<const N: usize, Decode, Encode> {
    decode: Decode,
    encode: Encode,
}

impl<const N: usize, Decode: Fn(u32) -> [f32; N], Encode: Fn([f32; N]) -> u32> Layer<N, Decode, Encode> {
    /// All levels in strips, from the rows of the first.
    fn build(&self, mut rows: Vec<u32>, levels: &[Level], wrap: [Wrap; 2]) -> Vec<u32> {
        let mut words = Vec::with_capacity(levels.last().map_or(0, Level::end) as usize);
        append_strips(&rows, levels[0], wrap, &mut words);
        for pair in levels.windows(2) {
            rows = self.shrink(&rows, pair[0], pair[1]);
            append_strips(&rows, pair[1], wrap, &mut words);
        }
        words
    }

    fn shrink(&self, rows: &[u32], from: Level, to: Level) -> Vec<u32> {
        let mut result = Vec::with_capacity(to.width as usize * to.height as usize);
        let mut lines = [(); N].map(|()| vec![0.0; from.width as usize]);
        for y in 0..to.height as usize {
            lines.iter_mut().for_each(|line| line.fill(0.0));
            let (top, weights, count) = taps(y, from.height, to.height);
            for (row, &weight) in rows.chunks_exact(from.width as usize).skip(top).zip(&weights[..count]) {
                for (channel, line) in lines.iter_mut().enumerate() {
                    line.iter_mut().zip(row).for_each(|(sum, &word)| *sum += (self.decode)(word)[channel] * weight);
                }
            }
            result.extend((0..to.width as usize).map(|x| {
                let (left, weights, count) = taps(x, from.width, to.width);
                let mean = |line: &Vec<f32>| {
                    line[left..left + count].iter().zip(weights).map(|(sum, weight)| sum * weight).sum()
                };
                (self.encode)(lines.each_ref().map(mean))
            }));
        }
        result
    }
}

/// The first texel under texel `index` of a smaller level, the weights from there on, and how many there are.
#[inline]
fn taps(index: usize, from: u32, to: u32) -> (usize, [f32; 3], usize) {
    match from {
        1 => (0, [1.0, 0.0, 0.0], 1),
        _ if from.is_multiple_of(2) => (2 * index, [0.5, 0.5, 0.0], 2),
        _ => (2 * index, [to as usize - index, to as usize, index + 1].map(|share| share as f32 / from as f32), 3),
    }
}

/// Adds the border and cuts the level into strips.
fn append_strips(rows: &[u32], level: Level, [along_u, along_v]: [Wrap; 2], words: &mut Vec<u32>) {
    let (width, height) = (level.width as usize, level.height as usize);
    let source = |bordered: usize, size: usize, wrap: Wrap| match wrap {
        Wrap::Repeat => (bordered + size - 1) % size,
        Wrap::Mirror | Wrap::Clamp => bordered.clamp(1, size) - 1,
    };
    for left in (0..=width).step_by(STRIP as usize) {
        for y in 0..height + 2 {
            let row = &rows[source(y, height, along_v) * width..][..width];
            match row.get(left.wrapping_sub(1)..).and_then(<[u32]>::first_chunk::<STRIDE>) {
                Some(inside) => words.extend_from_slice(inside),
                None => words.extend((left..left + STRIDE).map(|x| row[source(x, width, along_u)])),
            }
        }
    }
}
