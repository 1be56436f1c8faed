//! Writing memory without first reading it into the cache.
//!
//! A plain store fetches its cache line only to overwrite it. A streaming store does not, and is three times as fast
//! for buffers that the cache cannot hold. Its memory must be left alone until a fence, so a [`Stream`] exists only
//! inside [`stream`], and what it writes stays borrowed until that has returned.
#![allow(unsafe_code)]

use fearless_simd::Simd;
use std::marker::PhantomData;

/// Four bytes at any address.
pub(crate) type Word = [u8; 4];
const LINE_WORDS: usize = 16;
type Line = [Word; LINE_WORDS];

/// Gives `write` a stream. It is a plain copy unless `past_cache` is set, and on processors other than x86-64.
#[inline(always)]
pub(crate) fn stream<'a, S: Simd>(simd: S, past_cache: bool, write: impl FnOnce(&Stream<'a, S>)) {
    write(&Stream { simd, past_cache: past_cache && cfg!(target_arch = "x86_64"), rows: PhantomData });
}

pub(crate) struct Stream<'a, S: Simd> {
    pub simd: S,
    past_cache: bool,
    /// Keeps `'a` from shrinking, and the stream on the thread that makes the fence.
    rows: PhantomData<*mut &'a ()>,
}

impl<'a, S: Simd> Stream<'a, S> {
    /// Sets `row` to the first of `words`.
    #[inline(always)]
    pub fn copy(&self, row: &'a mut [Word], words: &[u32]) {
        super::level::out_of_line(
            self.simd,
            #[inline(always)]
            || self.convert(row, words, u32::to_ne_bytes),
        );
    }

    /// Sets `row` to `pack` of each of the first of `words`.
    #[inline(always)]
    pub fn convert(&self, row: &'a mut [Word], words: &[u32], pack: impl Fn(u32) -> Word) {
        let (head, lines, tail) = self.split(row);
        let (head_words, words) = words.split_at(head.len());
        let (line_words, tail_words) = words.split_at(LINE_WORDS * lines.len());
        pack_all(head, head_words, &pack);
        for (line, words) in lines.iter_mut().zip(line_words.as_chunks::<LINE_WORDS>().0) {
            let mut packed = Line::default();
            pack_all(&mut packed, words, &pack);
            // SAFETY: the line comes from `split`.
            unsafe { self.store(line, packed) };
        }
        pack_all(tail, tail_words, &pack);
    }

    /// Sets all of `row` to one word.
    #[inline(always)]
    pub fn fill(&self, row: &'a mut [Word], word: Word) {
        let (head, lines, tail) = self.split(row);
        head.fill(word);
        for line in lines {
            // SAFETY: the line comes from `split`.
            unsafe { self.store(line, [word; LINE_WORDS]) };
        }
        tail.fill(word);
    }

    /// The whole cache lines to stream, since only those gain by it, and the words before and after them.
    #[inline(always)]
    fn split(&self, row: &'a mut [Word]) -> (&'a mut [Word], &'a mut [Line], &'a mut [Word]) {
        let head = if self.past_cache { row.as_ptr().align_offset(size_of::<Line>()) } else { usize::MAX };
        let (head, rest) = row.split_at_mut(head.min(row.len()));
        let (lines, tail) = rest.as_chunks_mut();
        (head, lines, tail)
    }

    /// # Safety
    /// `line` must be aligned to its size.
    #[inline(always)]
    unsafe fn store(&self, line: &'a mut Line, words: Line) {
        #[cfg(target_arch = "x86_64")]
        // SAFETY: a token with wide registers proves AVX2, and the caller the alignment. The line stays borrowed until after the fence.
        unsafe {
            use std::arch::x86_64::{__m128i, __m256i, _mm_stream_si128, _mm256_stream_si256};
            if const { !super::level::is_sse2::<S>() } {
                for (i, half) in bytemuck::cast::<_, [__m256i; 2]>(words).into_iter().enumerate() {
                    _mm256_stream_si256(line.as_mut_ptr().cast::<__m256i>().add(i), half);
                }
            } else {
                for (i, quarter) in bytemuck::cast::<_, [__m128i; 4]>(words).into_iter().enumerate() {
                    _mm_stream_si128(line.as_mut_ptr().cast::<__m128i>().add(i), quarter);
                }
            }
        }
        #[cfg(not(target_arch = "x86_64"))]
        line.copy_from_slice(&words);
    }
}

/// Ends the streaming stores before anything else can touch their memory, also after a panic.
impl<S: Simd> Drop for Stream<'_, S> {
    #[inline(always)]
    fn drop(&mut self) {
        #[cfg(target_arch = "x86_64")]
        if self.past_cache {
            // SAFETY: every x86-64 processor has the instruction.
            unsafe { std::arch::x86_64::_mm_sfence() };
        }
    }
}

#[inline(always)]
fn pack_all(packed: &mut [Word], words: &[u32], pack: &impl Fn(u32) -> Word) {
    // An empty loop can become a call of `memcpy`, and most heads and tails are empty.
    if !packed.is_empty() {
        for (packed, &word) in packed.iter_mut().zip(words) {
            *packed = pack(word);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::simd::{SimdLevel, dispatch};

    #[test]
    fn writes_exactly_the_row_at_any_alignment() {
        let words: [u32; 60] = std::array::from_fn(|i| 0x0101_0101 * i as u32 + 0x0403_0201);
        for (level, past_cache) in SimdLevel::available().flat_map(|level| [(level, false), (level, true)]) {
            for (start, count) in (0..70).flat_map(|start| [0, 3, 16, 53].map(|count| (start, count))) {
                let [mut copied, mut filled, mut expected] = [[0; 300]; 3];
                let bytes = start..start + 4 * count;
                dispatch!(level, |simd| stream(simd, past_cache, |stream| {
                    stream.copy(copied[bytes.clone()].as_chunks_mut().0, &words);
                    stream.fill(filled[bytes.clone()].as_chunks_mut().0, [1, 2, 3, 4]);
                }));
                expected[bytes.clone()].copy_from_slice(bytemuck::cast_slice(&words[..count]));
                assert_eq!(copied, expected);
                expected[bytes].as_chunks_mut().0.fill([1, 2, 3, 4]);
                assert_eq!(filled, expected);
            }
        }
    }
}
