//! A bit for each lane of a mask.
//!
//! On AVX2 one instruction gives the bits of a register. Where the bits of several are joined, the compiler packs the
//! registers first, by a chain of shuffles that takes twice as long. It cannot once each result is hidden from it.
#![allow(unsafe_code)]

use fearless_simd::{mask32x8, mask32x16, prelude::*};

pub(crate) trait Bitmask {
    /// The same as `to_bitmask`.
    fn bits(self) -> u64;
}

impl<S: Simd> Bitmask for mask32x8<S> {
    #[inline(always)]
    fn bits(self) -> u64 {
        if const { is_avx2::<S>() } { hidden(self.to_bitmask()) } else { self.to_bitmask() }
    }
}

impl<S: Simd> Bitmask for mask32x16<S> {
    #[inline(always)]
    fn bits(self) -> u64 {
        if const { !is_avx2::<S>() } {
            return self.to_bitmask();
        }
        let (low, high) = self.token().split_mask32x16(self);
        low.bits() | high.bits() << 8
    }
}

const fn is_avx2<S: Simd>() -> bool {
    cfg!(target_arch = "x86_64") && S::u32s::LEN == 8
}

/// The bits of eight lanes, of which the compiler then knows only that they fit a byte.
#[inline(always)]
fn hidden(bits: u64) -> u64 {
    #[cfg(target_arch = "x86_64")]
    let bits = {
        let mut bits = bits;
        // SAFETY: it has no instruction, so the bits stay those of eight lanes.
        unsafe {
            std::arch::asm!("/* {} */", inout(reg) bits, options(pure, nomem, nostack, preserves_flags));
            std::hint::assert_unchecked(bits <= 0xFF);
        }
        bits
    };
    bits
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::simd::{SimdLevel, dispatch, mask_from_bits};

    #[test]
    fn every_set_of_lanes_comes_back() {
        for (level, lanes) in SimdLevel::available().flat_map(|level| (0..=u16::MAX).map(move |lanes| (level, lanes))) {
            assert_eq!(dispatch!(level, |simd| mask_from_bits(simd, lanes).bits()), u64::from(lanes));
        }
    }
}
