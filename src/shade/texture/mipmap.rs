//! Encodes a picture, and builds its smaller levels with a box filter in linear light.
//!
//! Rows trickle down the levels: each level keeps its last few, and hands a row on as soon as those cover one of the
//! next level. So a texel is filtered while it is still in the cache, and nothing of the picture's size is allocated
//! but the result. The loops are plain enough for the compiler to spread over lanes.

use super::level::{Level, STRIDE, STRIP};
use super::{Sampler, Wrap, texel};
use crate::simd::{LANES, SimdLevel, U32, dispatch, gather, prelude::*};
use crate::{Error, Result};

/// The parts of a texture, as it stores them.
pub(super) struct Mipmaps {
    pub levels: Vec<Level>,
    pub colors: Vec<u32>,
    pub alphas: Vec<u32>,
}

/// The levels of a texture, from the largest.
pub(super) fn levels(width: u32, height: u32, sampler: Sampler) -> impl Iterator<Item = Level> {
    let halve = move |level: &Level| {
        let (width, height) = ((level.width / 2).max(1), (level.height / 2).max(1));
        (sampler.mipmaps.is_some() && level.width.max(level.height) > 1).then(|| Level::new(width, height, level.end()))
    };
    std::iter::successors(Some(Level::new(width, height, 0)), halve)
}

pub(super) fn build(
    width: u32,
    height: u32,
    rgba: &[[u8; 4]],
    sampler: Sampler,
    linear: &[f32; 256],
) -> Result<Mipmaps> {
    let levels = Vec::from_iter(levels(width, height, sampler));
    let colors = build_layer(&Colors { roots: linear.map(texel::root) }, rgba, &levels, sampler.wrap)?;

    let mut alphas = Vec::new();
    let shared_bits = |row: &[[u8; 4]]| row.iter().fold(u32::MAX, |bits, &texel| bits & u32::from_le_bytes(texel));
    if rgba.chunks(width as usize).any(|row| shared_bits(row) >> 24 != 0xFF) {
        alphas = build_layer(&Alphas, rgba, &levels, sampler.wrap)?;
        // Each takes in its three neighbours, which come later and so are still single.
        for i in 0..alphas.len() - STRIDE - 1 {
            alphas[i] |= alphas[i + 1] << 8 | alphas[i + STRIDE] << 16 | alphas[i + STRIDE + 1] << 24;
        }
    }
    Ok(Mipmaps { levels, colors, alphas })
}

/// The colours or the alphas: how a word stands for `N` linear values.
trait Layer<const N: usize> {
    /// The words for texels of the picture, whose lowest byte is red.
    fn import<S: Simd>(&self, rgba: U32<S>) -> [u32; LANES];
    fn decode(word: u32) -> [f32; N];
    fn encode(mean: [f32; N]) -> u32;
}

struct Colors {
    /// That of each byte.
    roots: [i32; 256],
}

impl Layer<3> for Colors {
    #[inline(always)]
    fn import<S: Simd>(&self, rgba: U32<S>) -> [u32; LANES] {
        let roots = bytemuck::cast_slice(&self.roots);
        let [red, green, blue] =
            [*gather(roots, rgba & 0xFF), *gather(roots, rgba >> 8 & 0xFF), *gather(roots, rgba >> 16 & 0xFF)];
        let mut words = [0; LANES];
        for (lane, word) in words.iter_mut().enumerate() {
            *word = texel::pack([red[lane] as i32, green[lane] as i32, blue[lane] as i32]);
        }
        words
    }

    #[inline(always)]
    fn decode(word: u32) -> [f32; 3] {
        texel::unpack(word)
    }

    #[inline(always)]
    fn encode([red, green, blue]: [f32; 3]) -> u32 {
        texel::pack([texel::root(red), texel::root(green), texel::root(blue)])
    }
}

struct Alphas;

impl Layer<1> for Alphas {
    #[inline(always)]
    fn import<S: Simd>(&self, rgba: U32<S>) -> [u32; LANES] {
        *(rgba >> 24)
    }

    #[inline(always)]
    fn decode(word: u32) -> [f32; 1] {
        [word as i32 as f32]
    }

    #[inline(always)]
    fn encode([mean]: [f32; 1]) -> u32 {
        (mean + 0.5) as i32 as u32
    }
}

/// All levels in strips.
fn build_layer<const N: usize, L: Layer<N>>(
    layer: &L,
    rgba: &[[u8; 4]],
    levels: &[Level],
    wrap: [Wrap; 2],
) -> Result<Vec<u32>> {
    let count = levels.last().map_or(0, Level::end);
    let mut words =
        bytemuck::try_zeroed_vec(count as usize).map_err(|()| Error::Memory { bytes: 4 * u64::from(count) })?;
    let mut windows: Vec<Window> = levels.iter().copied().map(Window::new).collect();
    let width = levels[0].width as usize;
    let (mut sums, mut means) = ([(); N].map(|()| vec![0.0; width]), [(); N].map(|()| vec![0.0; width]));
    dispatch!(narrow(SimdLevel::best()), |simd| for row in rgba.chunks_exact(width) {
        import_row(simd, layer, row, windows[0].next_row());
        windows[0].finish_row(wrap, &mut words);
        for number in 1..windows.len() {
            let [.., from, to] = &mut windows[..=number] else { break };
            let (top, weights, count) = taps(to.done, from.level.height, to.level.height);
            if from.done < top + count {
                break;
            }
            let width = from.level.width as usize;
            sums.iter_mut().for_each(|sums| sums[..width].fill(0.0));
            for (y, &weight) in (top..top + count).zip(&weights) {
                add_row::<N, L>(&from.rows[y % TAPS], weight, &mut sums);
            }
            for (sums, means) in sums.iter().zip(&mut means) {
                shrink_row(&sums[..width], &mut means[..to.level.width as usize]);
            }
            encode_row::<N, L>(&means, to.next_row());
            to.finish_row(wrap, &mut words);
        }
    });
    Ok(words)
}

#[inline(always)]
fn import_row<S: Simd, const N: usize>(simd: S, layer: &impl Layer<N>, rgba: &[[u8; 4]], row: &mut [u32]) {
    let ((texels, last_texels), (words, last_words)) = (rgba.as_chunks::<LANES>(), row.as_chunks_mut());
    for (words, texels) in words.iter_mut().zip(texels) {
        *words = layer.import(U32::load_array(simd, bytemuck::cast::<_, [u32; LANES]>(*texels).map(u32::from_le)));
    }
    for (word, &texel) in last_words.iter_mut().zip(last_texels) {
        *word = layer.import(U32::splat(simd, u32::from_le_bytes(texel)))[0];
    }
}

#[inline(always)]
fn add_row<const N: usize, L: Layer<N>>(row: &[u32], weight: f32, sums: &mut [Vec<f32>; N]) {
    for (channel, sums) in sums.iter_mut().enumerate() {
        for (sum, &word) in sums.iter_mut().zip(row) {
            *sum += L::decode(word)[channel] * weight;
        }
    }
}

#[inline(always)]
fn shrink_row(sums: &[f32], means: &mut [f32]) {
    if let (pairs, []) = sums.as_chunks() {
        for (mean, [left, right]) in means.iter_mut().zip(pairs) {
            *mean = left * 0.5 + right * 0.5;
        }
        return;
    }
    let (from, to) = (sums.len() as u32, means.len() as u32);
    for (x, mean) in means.iter_mut().enumerate() {
        let (left, weights, count) = taps(x, from, to);
        *mean = sums[left..left + count].iter().zip(weights).map(|(sum, weight)| sum * weight).sum();
    }
}

#[inline(always)]
fn encode_row<const N: usize, L: Layer<N>>(means: &[Vec<f32>; N], row: &mut [u32]) {
    let means = means.each_ref().map(|means| &means[..row.len()]);
    for (x, word) in row.iter_mut().enumerate() {
        *word = L::encode(std::array::from_fn(|channel| means[channel][x]));
    }
}

/// The most texels along one side that lie under one of the next level.
const TAPS: usize = 3;

/// The first texel under texel `index` of a smaller level, the weights from there on, and how many there are.
#[inline]
fn taps(index: usize, from: u32, to: u32) -> (usize, [f32; TAPS], usize) {
    match from {
        1 => (0, [1.0, 0.0, 0.0], 1),
        _ if from.is_multiple_of(2) => (2 * index, [0.5, 0.5, 0.0], 2),
        _ => (2 * index, [to as usize - index, to as usize, index + 1].map(|share| share as f32 / from as f32), 3),
    }
}

/// The last rows of a level that is being built.
struct Window {
    level: Level,
    /// Row `y` is at `y % TAPS`.
    rows: [Vec<u32>; TAPS],
    /// The number of finished rows.
    done: usize,
}

impl Window {
    fn new(level: Level) -> Self {
        Self { level, rows: [(); TAPS].map(|()| vec![0; level.width as usize]), done: 0 }
    }

    #[inline(always)]
    fn next_row(&mut self) -> &mut [u32] {
        &mut self.rows[self.done % TAPS]
    }

    /// Copies the next row into the level's strips, and into the borders that repeat it.
    #[inline(never)]
    fn finish_row(&mut self, [along_u, along_v]: [Wrap; 2], words: &mut [u32]) {
        let (row, level, y) = (&self.rows[self.done % TAPS], &self.level, self.done);
        let height = level.height as usize;
        for bordered in [0, y + 1, height + 1] {
            if source(bordered, height, along_v) != y {
                continue;
            }
            let strips =
                words[level.start as usize..level.end() as usize].chunks_exact_mut(level.strip_size() as usize);
            for (strip, left) in strips.zip((0usize..).step_by(STRIP as usize)) {
                let place = &mut strip.as_chunks_mut::<STRIDE>().0[bordered];
                *place = match row.get(left.wrapping_sub(1)..).and_then(<[u32]>::first_chunk) {
                    Some(&inside) => inside,
                    None => std::array::from_fn(|x| row[source(left + x, row.len(), along_u)]),
                };
            }
        }
        self.done += 1;
    }
}

/// The texel that a column or row holds, when those are counted from the border.
#[inline(always)]
fn source(bordered: usize, size: usize, wrap: Wrap) -> usize {
    match wrap {
        _ if (1..=size).contains(&bordered) => bordered - 1,
        Wrap::Repeat => (bordered + size - 1) % size,
        Wrap::Mirror | Wrap::Clamp => bordered.clamp(1, size) - 1,
    }
}
