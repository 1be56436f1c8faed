//! Writing memory without first reading it into the cache.
#![allow(unsafe_code)]

/// Sets each pixel of each row to `pack` of the word that is given for it.
#[inline(always)]
pub(crate) fn write_past_cache<'a>(
    rows: impl Iterator<Item = (&'a mut [[u8; 4]], &'a [u32])>,
    pack: impl Fn(u32) -> [u8; 4],
) {
    let _fence = Fence;
    for (row, words) in rows {
        // Only whole cache lines gain by it.
        let head = row.as_ptr().align_offset(64).min(row.len());
        let ((head, rest), (head_words, rest_words)) = (row.split_at_mut(head), words.split_at(head));
        let (lines, tail) = rest.as_chunks_mut::<16>();
        head.iter_mut().zip(head_words).for_each(|(pixel, &word)| *pixel = pack(word));
        tail.iter_mut().zip(&rest_words[16 * lines.len()..]).for_each(|(pixel, &word)| *pixel = pack(word));
        for (line, words) in lines.iter_mut().zip(rest_words.as_chunks::<16>().0) {
            let mut pixels = [[0; 4]; 16];
            pixels.iter_mut().zip(words).for_each(|(pixel, &word)| *pixel = pack(word));
            #[cfg(target_arch = "x86_64")]
            for (i, part) in bytemuck::cast::<_, [std::arch::x86_64::__m128i; 4]>(pixels).into_iter().enumerate() {
                // SAFETY: this is a quarter of `line`, which `align_offset` has aligned. It is not read before the
                // fence.
                unsafe { std::arch::x86_64::_mm_stream_si128(line.as_mut_ptr().add(4 * i).cast(), part) }
            }
            #[cfg(not(target_arch = "x86_64"))]
            line.copy_from_slice(&pixels);
        }
    }
}

/// Ends the streaming stores before anything else can touch their memory, also after a panic.
struct Fence;

impl Drop for Fence {
    #[inline(always)]
    fn drop(&mut self) {
        #[cfg(target_arch = "x86_64")]
        // SAFETY: every x86-64 processor has the instruction.
        unsafe {
            std::arch::x86_64::_mm_sfence();
        }
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn writes_exactly_the_row_at_any_alignment() {
        let words: [u32; 60] = std::array::from_fn(|i| 0x0101_0101 * i as u32 + 0x0403_0201);
        for (start, pixels) in (0..70).flat_map(|start| [0, 3, 16, 53].map(|pixels| (start, pixels))) {
            let [mut found, mut expected] = [[0; 300]; 2];
            let row = found[start..][..4 * pixels].as_chunks_mut().0;
            super::write_past_cache([(row, &words[..])].into_iter(), u32::to_ne_bytes);
            expected[start..][..4 * pixels].copy_from_slice(bytemuck::cast_slice(&words[..pixels]));
            assert_eq!(found, expected);
        }
    }
}
