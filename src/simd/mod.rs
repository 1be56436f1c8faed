//! Lanes and run-time dispatch, on top of [`fearless_simd`].
//!
//! A kernel is a function that is generic over [`Simd`] and marked `#[inline(always)]`. It is compiled once for each
//! instruction set, and a [`SimdLevel`] chooses among the copies at a few coarse entry points. Anything that a kernel
//! calls with lanes must be `#[inline(always)]` too, or it is compiled without the instruction set and runs slowly.
//!
//! Every level gives the same bits as long as kernels keep to operations that IEEE 754 defines exactly. That rules out
//! `mul_add` and `approximate_recip`, and `min` and `max` where a NaN can occur: use [`at_least`] and [`clamp`] there.
//! Clamp before converting to an integer too, since NaN and values out of range convert differently. The sign and the
//! payload of a NaN also differ, so its bits must never reach a result.

mod compress;
mod gather;
mod halves;
mod lanes;
mod level;
mod permute;
mod powers;
mod prefetch;
mod quarters;
mod scatter;
mod stream;

pub(crate) use compress::compress;
pub use fearless_simd::Simd;
/// The traits that give lanes their methods.
pub use fearless_simd::prelude;
pub(crate) use gather::{gather, gather_long_rows, gather_rows, gather_squares, store_rows, transpose_quarters};
pub(crate) use halves::{dot_halves, halves, multiply_halves};
pub use lanes::{F32, LANES, Mask, U32, Vector, at_least, clamp};
pub(crate) use lanes::{Stored, lanes_of, lower_to, mask_from_bits, narrow, set_bits};
pub use level::SimdLevel;
#[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
pub(crate) use level::Token;
pub(crate) use level::{dispatch, out_of_line};
pub(crate) use permute::permute;
pub use powers::{exp2, log2};
pub(crate) use prefetch::{Prefetcher, prefetch, prefetch_whole};
pub(crate) use scatter::scatter_rows;
pub(crate) use stream::{Stream, Word, stream};
