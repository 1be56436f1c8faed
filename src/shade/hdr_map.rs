//! Pictures whose colours may pass full brightness, in levels that are ever more blurred.
//!
//! A texel is one word: nine bits each for red, green and blue, and an exponent of five that they share, after Ward's
//! "Real Pixels", 1991.

use crate::parallel;
use crate::simd::{F32, LANES, U32, Vector, at_least, clamp, gather_rows, prelude::*};
use fearless_simd::i32x16;

/// The bits of a channel.
const BITS: u32 = 9;
const CHANNEL: u32 = (1 << BITS) - 1;
/// What the lowest bit of a channel is worth at the lowest exponent.
const STEP: f32 = 1.0 / (1 << 24) as f32;
/// The same for the lowest bit of the word, by the place of each channel.
const UNITS: [f32; 3] = [STEP, STEP / (1 << BITS) as f32, STEP / (1 << (2 * BITS)) as f32];
/// The exponent field of the `f32` 1.
const ONE: u32 = 127 << 23;

/// Takes the levels so far and the number of a row, and fills that with [`encode`]. A row is whole registers.
type FillRow<'a> = dyn Fn(&HdrMap, u32, &mut [[u32; LANES]]) + Sync + 'a;

#[derive(Debug, Default)]
pub(super) struct HdrMap {
    levels: Vec<Level>,
    words: Vec<u32>,
    /// The level that is being made.
    spare: Vec<u32>,
    /// How far the centres of the outermost texels are from the edge, in texels.
    inset: f32,
}

#[derive(Clone, Copy, Debug, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
struct Level {
    /// The last column and row.
    last: [f32; 2],
    start: u32,
    stride: u32,
}

impl HdrMap {
    /// Brighter channels are held to this.
    pub const BRIGHTEST: f32 = (CHANNEL << 7) as f32;

    /// Leaves no levels. Those to come have the centres of their outermost texels `inset` texels from the edge.
    pub fn clear(&mut self, inset: f32) {
        self.levels.clear();
        self.words.clear();
        self.inset = inset;
    }

    /// Gives up the room for further levels.
    pub fn shrink_to_fit(&mut self) {
        self.spare = Vec::new();
        self.words.shrink_to_fit();
    }

    pub fn is_empty(&self) -> bool {
        self.levels.is_empty()
    }

    pub fn push_level(&mut self, [width, height]: [u32; 2], fill: &FillRow<'_>) {
        let stride = width.next_multiple_of(LANES as u32);
        let mut texels = std::mem::take(&mut self.spare);
        texels.resize(stride as usize * height as usize, 0);
        let rows = texels.chunks_mut(stride as usize).enumerate();
        parallel::for_each(rows, |(row, texels)| fill(self, row as u32, texels.as_chunks_mut().0));
        let last = [width, height].map(|side| (side - 1) as f32);
        self.levels.push(Level { last, start: self.words.len() as u32, stride });
        self.words.extend_from_slice(&texels);
        self.spare = texels;
    }

    /// The colour at `uv`, which is held between 0 and 1, mixed from the levels around `level`.
    #[inline(always)]
    pub fn sample<S: Simd>(&self, uv: Vector<S, 2>, level: F32<S>) -> Vector<S, 3> {
        let (simd, last) = (level.simd, self.levels.len() as i32 - 1);
        let level = clamp(level, 0.0, last as f32);
        let mut number: i32x16<S> = level.to_int();
        let share = level - number.to_float::<F32<S>>();
        let mut weight = 1.0 - share;
        let mut sum = Vector::splat(simd, [0.0; 3]);
        for _ in 0..1 + usize::from(share.simd_gt(0.0).any_true()) {
            sum = sum + self.bilinear(uv, self.levels_of(number.cast_unsigned()), weight);
            number = (number + 1).min(last);
            weight = share;
        }
        sum * Vector::splat(simd, UNITS)
    }

    /// The same in the last level.
    #[inline(always)]
    pub fn sample_last<S: Simd>(&self, uv: Vector<S, 2>) -> Vector<S, 3> {
        let simd = uv[0].simd;
        self.bilinear(uv, self.shared_level(simd, self.levels.len() - 1), F32::splat(simd, 1.0))
            * Vector::splat(simd, UNITS)
    }

    /// The words of each lane's [`Level`].
    #[inline(always)]
    fn levels_of<S: Simd>(&self, numbers: U32<S>) -> [U32<S>; 4] {
        if numbers.simd_eq(numbers[0]).all_true() {
            return self.shared_level(numbers.simd, numbers[0] as usize);
        }
        gather_rows(numbers.simd, bytemuck::cast_slice(&self.levels), &numbers, 4)
    }

    #[inline(always)]
    fn shared_level<S: Simd>(&self, simd: S, number: usize) -> [U32<S>; 4] {
        Vector::splat(simd, bytemuck::cast::<_, [f32; 4]>(self.levels[number])).to_bits()
    }

    /// Each channel is still in its place in the word.
    #[inline(always)]
    fn bilinear<S: Simd>(
        &self,
        uv: Vector<S, 2>,
        [width, height, start, stride]: [U32<S>; 4],
        weight: F32<S>,
    ) -> Vector<S, 3> {
        let (column, right) = self.locate(uv[0], width.bitcast());
        let (row, down) = self.locate(uv[1], height.bitcast());
        let upper = start + row * stride + column;
        let lower_weight = weight * down;
        let (upper_weight, [first, step]) = (weight - lower_weight, [upper[0], stride[0]].map(|word| word as usize));
        // In a blurred level the pixels of a packet mostly lie between the same texels. The arithmetic is the same.
        if upper.simd_eq(upper[0]).all_true()
            && let Some(words) = self.words.get(first..first + step + 2)
        {
            return shared_pair(words[0], words[1], upper_weight, right)
                + shared_pair(words[step], words[step + 1], lower_weight, right);
        }
        self.pair(upper, upper_weight, right) + self.pair(upper + stride, lower_weight, right)
    }

    /// The texel before a coordinate, and the share of the next.
    #[inline(always)]
    fn locate<S: Simd>(&self, coordinate: F32<S>, last: F32<S>) -> (U32<S>, F32<S>) {
        let place = at_least(coordinate * (last + 2.0 * self.inset) - self.inset, 0.0).min(last);
        let texel: i32x16<S> = place.to_int();
        (texel.cast_unsigned(), place - texel.to_float::<F32<S>>())
    }

    /// A texel and the one to its right, which has the share `right` of `weight`.
    #[inline(always)]
    fn pair<S: Simd>(&self, index: U32<S>, weight: F32<S>, right: F32<S>) -> Vector<S, 3> {
        let [first, second, ..] = gather_rows(weight.simd, &self.words, &index, 1);
        let right = weight * right;
        weighted(first, weight - right) + weighted(second, right)
    }
}

/// [`HdrMap::pair`] for texels that all lanes share.
#[inline(always)]
fn shared_pair<S: Simd>(first: u32, second: u32, weight: F32<S>, right: F32<S>) -> Vector<S, 3> {
    #[inline(always)]
    fn unpack(word: u32) -> [f32; 3] {
        let scale = f32::from_bits((word >> (3 * BITS) << 23) + ONE);
        [0, BITS, 2 * BITS].map(|shift| (word & CHANNEL << shift) as i32 as f32 * scale)
    }
    let (simd, right) = (weight.simd, weight * right);
    Vector::splat(simd, unpack(first)) * (weight - right) + Vector::splat(simd, unpack(second)) * right
}

/// The scale is a power of two, so it makes no difference which factor takes it.
#[inline(always)]
fn weighted<S: Simd>(word: U32<S>, weight: F32<S>) -> Vector<S, 3> {
    let scale: F32<S> = ((word >> (3 * BITS) << 23) + ONE).bitcast();
    let mut channels = Vector([scale * weight; 3]);
    for i in 0..3 {
        channels[i] *= (word & CHANNEL << (i as u32 * BITS)).cast_signed().to_float::<F32<S>>();
    }
    channels
}

/// The nearest texels. Negative values and NaN are zero.
#[inline(always)]
pub(super) fn encode<S: Simd>(color: Vector<S, 3>) -> [u32; LANES] {
    let steps = color.clamp(0.0, HdrMap::BRIGHTEST) * (1.0 / STEP);
    // The factor takes a channel that would round up to 512 to the next exponent.
    let largest = (steps.max_element() * (1.0 + 1.0 / 1000.0)).max((1 << (BITS - 1)) as f32);
    let exponent = (largest.bitcast::<U32<S>>() >> 23) - (127 + BITS - 1);
    let scale: F32<S> = (U32::splat(exponent.simd, ONE) - (exponent << 23)).bitcast();
    let mut word = exponent << (3 * BITS);
    for i in 0..3 {
        word |= (steps[i] * scale + 0.5).to_int::<i32x16<S>>().cast_unsigned() << (i as u32 * BITS);
    }
    *word
}

/// The columns of the register with this number in a row.
#[inline(always)]
pub(super) fn columns<S: Simd>(simd: S, register: usize) -> F32<S> {
    F32::from_fn(simd, |lane| lane as f32) + (register * LANES) as f32
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::simd::{SimdLevel, dispatch};

    #[test]
    fn a_colour_comes_back_within_a_step_of_its_brightest_channel() {
        let mut map = HdrMap::default();
        for value in (-160..160).map(|step| (step as f32 / 10.0).exp2()).chain([511.6, 511.4, HdrMap::BRIGHTEST]) {
            let color = [value * 0.3, value, value * 0.71];
            map.clear(0.5);
            let found = dispatch!(SimdLevel::best(), |simd| {
                map.push_level([3, 3], &|_, _, row| row.fill(encode(Vector::splat(simd, color))));
                map.sample(Vector::splat(simd, [0.3, 0.9]), F32::splat(simd, 0.0)).0.map(|lanes| lanes[0])
            });
            assert!((0..3).all(|i| (found[i] - color[i]).abs() <= value / 500.0 + STEP), "{color:?}: {found:?}");
        }
    }
}
