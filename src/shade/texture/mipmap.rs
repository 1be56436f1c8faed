//! Encodes a picture, and builds its smaller levels with a box filter in linear light.

use super::{FULL, Level, Sampler, Texture, Wrap};
use glam::Vec4;

pub(super) fn build(width: u32, height: u32, rgba: &[[u8; 4]], sampler: Sampler, linear: &[f32; 256]) -> Texture {
    let end = |level: &Level| level.start + level.stride() * (level.height + 2);
    let halve = |level: &Level| {
        let (width, height) = ((level.width / 2).max(1), (level.height / 2).max(1));
        (sampler.mipmaps.is_some() && level.width.max(level.height) > 1).then(|| Level {
            width,
            height,
            start: end(level),
        })
    };
    let levels: Vec<Level> = std::iter::successors(Some(Level { width, height, start: 0 }), halve).collect();
    let size = levels.last().map_or(0, end) as usize;
    let opaque = rgba.iter().all(|texel| texel[3] == u8::MAX);
    let (mut colors, mut alphas) = (vec![0; size], vec![0; if opaque { 0 } else { size }]);

    let codes = linear.map(|value| encode(value * (FULL * FULL) as f32));
    for (y, row) in rgba.chunks_exact(width as usize).enumerate() {
        let start = levels[0].index(0, y);
        for (color, texel) in colors[start..].iter_mut().zip(row) {
            *color = pack([0, 1, 2].map(|channel| codes[usize::from(texel[channel])]));
        }
        for (alpha, texel) in alphas.iter_mut().skip(start).zip(row) {
            *alpha = texel[3].into();
        }
    }
    for pair in levels.windows(2) {
        shrink(&mut colors, &mut alphas, pair[0], pair[1]);
    }
    for &level in &levels {
        fill_border(&mut colors, level, sampler.wrap);
        if !opaque {
            fill_border(&mut alphas, level, sampler.wrap);
            join_footprints(&mut alphas[level.start as usize..end(&level) as usize], level.stride() as usize);
        }
    }
    Texture { sampler, levels, colors, alphas }
}

impl Level {
    fn index(&self, x: usize, y: usize) -> usize {
        self.start as usize + (y + 1) * self.stride() as usize + x + 1
    }
}

fn encode(square: f32) -> u32 {
    ((square.sqrt() + 0.5) as u32).min(FULL)
}

fn pack([red, green, blue]: [u32; 3]) -> u32 {
    red | green << 10 | blue << 20
}

/// The first texel under texel `index` of a smaller level, and the weights from there on. An odd size needs three.
fn taps(index: usize, from: u32, to: u32) -> (usize, [f32; 3], usize) {
    match from {
        1 => (0, [1.0, 0.0, 0.0], 1),
        _ if from.is_multiple_of(2) => (2 * index, [0.5, 0.5, 0.0], 2),
        _ => (2 * index, [to as usize - index, to as usize, index + 1].map(|share| share as f32 / from as f32), 3),
    }
}

fn shrink(colors: &mut [u32], alphas: &mut [u32], from: Level, to: Level) {
    let mut line = vec![Vec4::ZERO; from.width as usize];
    for y in 0..to.height as usize {
        line.fill(Vec4::ZERO);
        let (top, weights, count) = taps(y, from.height, to.height);
        for (row, &weight) in (top..).zip(&weights[..count]) {
            let start = from.index(0, row);
            for (sum, &color) in line.iter_mut().zip(&colors[start..]) {
                let root =
                    Vec4::from_array([color & FULL, color >> 10 & FULL, color >> 20, 0].map(|code| code as i32 as f32));
                *sum += root * root * weight;
            }
            for (sum, &alpha) in line.iter_mut().zip(alphas.iter().skip(start)) {
                sum.w += alpha as f32 * weight;
            }
        }
        for x in 0..to.width as usize {
            let (left, weights, count) = taps(x, from.width, to.width);
            let mean: Vec4 = line[left..left + count].iter().zip(weights).map(|(&sum, weight)| sum * weight).sum();
            colors[to.index(x, y)] = pack([mean.x, mean.y, mean.z].map(encode));
            if let Some(alpha) = alphas.get_mut(to.index(x, y)) {
                *alpha = (mean.w + 0.5) as u32;
            }
        }
    }
}

fn fill_border(words: &mut [u32], level: Level, [along_u, along_v]: [Wrap; 2]) {
    let sources = |wrap, size: u32| if wrap == Wrap::Repeat { (size as usize, 1) } else { (1, size as usize) };
    let (stride, height) = (level.stride() as usize, level.height as usize);
    let words = &mut words[level.start as usize..][..stride * (height + 2)];
    let (left, right) = sources(along_u, level.width);
    for row in words.chunks_exact_mut(stride) {
        (row[0], row[stride - 1]) = (row[left], row[right]);
    }
    let (above, below) = sources(along_v, level.height);
    words.copy_within(above * stride..(above + 1) * stride, 0);
    words.copy_within(below * stride..(below + 1) * stride, (height + 1) * stride);
}

/// Adds to each alpha those of its three neighbours, which come later and so are still single.
fn join_footprints(alphas: &mut [u32], stride: usize) {
    for i in 0..alphas.len() - stride - 1 {
        alphas[i] |= alphas[i + 1] << 8 | alphas[i + stride] << 16 | alphas[i + stride + 1] << 24;
    }
}
