//! Looking up a table of eight values in a register.

use fearless_simd::{prelude::*, u32x8};

/// `table[index % 8]` in each lane.
#[inline(always)]
pub(crate) fn permute<S: Simd>(table: &[u32; 8], index: u32x8<S>) -> u32x8<S> {
    #[cfg(target_arch = "x86_64")]
    if let Some(avx2) = index.simd.level().as_avx2() {
        fearless_simd::kernel!(
            #[inline(always)]
            fn permute_words(_token: Avx2, table: [u32; 8], index: [u32; 8]) -> [u32; 8] {
                bytemuck::cast(std::arch::x86_64::_mm256_permutevar8x32_epi32(
                    bytemuck::cast(table),
                    bytemuck::cast(index),
                ))
            }
        );
        return u32x8::load_array(index.simd, permute_words(avx2, *table, *index));
    }
    u32x8::from_fn(index.simd, |lane| table[index[lane] as usize % 8])
}
