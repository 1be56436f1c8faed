//! Choosing an instruction set at run time.

use crate::{Error, Result};
use fearless_simd::{Level, prelude::*};
use std::fmt;

/// An instruction set that this processor has. Every level draws the same picture.
#[derive(Clone, Copy, Debug)]
pub struct SimdLevel(Level);

impl SimdLevel {
    /// The fastest level available.
    pub fn best() -> Self {
        Self::avx512().or_else(|_| Self::avx2()).unwrap_or_else(|_| Self::baseline())
    }

    /// What every processor of this architecture has: SSE2, NEON, wasm SIMD, or plain scalar code.
    pub fn baseline() -> Self {
        #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
        if let Some(sse2) = Level::new().as_sse2() {
            return Self(Level::Sse2(sse2));
        }
        Self(Level::baseline())
    }

    /// AVX2.
    ///
    /// # Errors
    /// [`Error::Simd`] if the processor lacks it.
    pub fn avx2() -> Result<Self> {
        #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
        if let Some(avx2) = Level::new().as_avx2() {
            return Ok(Self(Level::Avx2(avx2)));
        }
        Err(Error::Simd("AVX2"))
    }

    /// AVX-512 as on Ice Lake and Zen 4.
    ///
    /// # Errors
    /// [`Error::Simd`] if the processor lacks it.
    pub fn avx512() -> Result<Self> {
        #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
        if let Some(avx512) = Level::new().as_avx512() {
            return Ok(Self(Level::Avx512(avx512)));
        }
        Err(Error::Simd("AVX-512"))
    }

    /// Every level that this processor has, slowest first.
    pub fn available() -> impl Iterator<Item = Self> {
        [Ok(Self::baseline()), Self::avx2(), Self::avx512()].into_iter().flatten()
    }

    /// The level to give to [`fearless_simd::dispatch`] in a stage of your own.
    pub fn level(self) -> Level {
        self.0
    }

    #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
    #[inline(always)]
    pub(crate) fn token(self) -> Token {
        match self.0 {
            Level::Avx512(token) => Token::Avx512(token),
            Level::Avx2(token) => Token::Avx2(token),
            other => Token::Sse2(other.as_sse2().expect("Rust's x86 targets with `std` have SSE2")),
        }
    }
}

impl Default for SimdLevel {
    fn default() -> Self {
        Self::best()
    }
}

impl PartialEq for SimdLevel {
    fn eq(&self, other: &Self) -> bool {
        std::mem::discriminant(&self.0) == std::mem::discriminant(&other.0)
    }
}

impl Eq for SimdLevel {}

/// Prints `avx512`, `avx2` or `baseline`.
impl fmt::Display for SimdLevel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self.0 {
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            Level::Avx512(_) => "avx512",
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            Level::Avx2(_) => "avx2",
            _ => "baseline",
        })
    }
}

/// Whether a kernel is being compiled for SSE2, which lacks several instructions that every other level has.
///
/// Ask in a `const` block. The other branch is then never generated, which halves the work of compiling a gather.
pub(super) const fn is_sse2<S: Simd>() -> bool {
    cfg!(any(target_arch = "x86", target_arch = "x86_64")) && S::u32s::LEN == 4
}

/// The token of a kernel that is [not for SSE2](is_sse2).
#[cfg(target_arch = "x86_64")]
#[inline(always)]
pub(super) fn avx2<S: Simd>(simd: S) -> fearless_simd::x86::Avx2 {
    simd.level().as_avx2().expect("every level with registers of 256 bits or more has AVX2")
}

/// Runs an `#[inline(always)]` closure as a function of its own, with the instruction set.
///
/// A kernel's rare parts then leave its registers alone, and a part with several callers is compiled once.
#[inline(never)]
pub(crate) fn out_of_line<S: Simd, R>(simd: S, kernel: impl FnOnce() -> R) -> R {
    simd.vectorize(kernel)
}

/// The x86 levels that kernels are compiled for. SSE4.2 is left out to save a quarter of the build time.
#[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
pub(crate) enum Token {
    Avx512(fearless_simd::x86::Avx512),
    Avx2(fearless_simd::x86::Avx2),
    Sse2(fearless_simd::x86::Sse2),
}

/// Runs `$kernel` with `$simd` bound to the token of a [`SimdLevel`]. It is written as a closure, which rustfmt knows.
///
/// Each use declares its own entry points. Profiles then name them after the caller, and they are compiled in parallel
/// with the caller's module, where `Simd::vectorize` would put every kernel under one name and in one codegen unit.
///
/// With `narrow(level)`, a processor with AVX-512 runs the kernel's AVX2 form. That spares the build a third copy of a kernel
/// that is seldom run, waits for memory, or has few lanes.
#[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
macro_rules! dispatch {
    (narrow($level:expr), |$simd:ident| $kernel:expr) => {{
        let (level, mut result) = ($level.level(), None);
        if let Some($simd) = level.as_avx2() {
            $crate::simd::dispatch!(@enter avx2 Avx2, $simd, result = Some($kernel))
        } else if let Some($simd) = level.as_sse2() {
            $crate::simd::dispatch!(@enter sse2 Sse2, $simd, result = Some($kernel))
        }
        result.expect("the kernel has run")
    }};
    ($level:expr, |$simd:ident| $kernel:expr) => {{
        let mut result = None;
        match $level.token() {
            $crate::simd::Token::Avx512($simd) => {
                $crate::simd::dispatch!(@enter avx512 Avx512, $simd, result = Some($kernel))
            }
            $crate::simd::Token::Avx2($simd) => {
                $crate::simd::dispatch!(@enter avx2 Avx2, $simd, result = Some($kernel))
            }
            $crate::simd::Token::Sse2($simd) => {
                $crate::simd::dispatch!(@enter sse2 Sse2, $simd, result = Some($kernel))
            }
        }
        result.expect("the kernel has run")
    }};
    (@enter $name:ident $token:ident, $simd:ident, $kernel:expr) => {{
        fearless_simd::kernel!(
            fn $name(_token: $token, kernel: impl FnOnce()) {
                kernel();
            }
        );
        $name($simd, #[inline(always)] || $kernel)
    }};
}

#[cfg(not(any(target_arch = "x86", target_arch = "x86_64")))]
macro_rules! dispatch {
    (narrow($level:expr), |$simd:ident| $kernel:expr) => {
        fearless_simd::dispatch!($level.level(), $simd => $kernel)
    };
    ($level:expr, |$simd:ident| $kernel:expr) => {
        fearless_simd::dispatch!($level.level(), $simd => $kernel)
    };
}

pub(crate) use dispatch;
