//! Asking for memory before it is needed.
#![allow(unsafe_code)]

/// Starts to bring `values[index]` into the cache. Any index is harmless. Wasm has no way to ask.
#[inline(always)]
pub(crate) fn prefetch<T>(values: &[T], index: usize) {
    prefetch_at(values.as_ptr().wrapping_add(index).cast());
}

/// Memory that is prefetched a little at a time, from within a loop that has other work to do.
///
/// Only a few lines can be on their way at once, and asking for more waits as a load would. Any address is harmless.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Prefetcher {
    next: usize,
    end: usize,
}

impl Prefetcher {
    const LINE: usize = 64;

    pub fn of<T>(values: &[T]) -> Self {
        Self { next: values.as_ptr().addr(), end: values.as_ptr_range().end.addr() }
    }

    /// For the next `count` values that will be added to a list.
    pub fn after<T>(values: &[T], count: usize) -> Self {
        let next = values.as_ptr_range().end;
        Self { next: next.addr(), end: next.wrapping_add(count).addr() }
    }

    /// Prefetches the next `LINES` cache lines, unless it is at the end.
    #[inline(always)]
    pub fn advance<const LINES: usize>(&mut self) {
        if self.next < self.end {
            (0..LINES)
                .for_each(|line| prefetch_at(std::ptr::without_provenance(self.next.wrapping_add(line * Self::LINE))));
            self.next = self.next.saturating_add(LINES * Self::LINE);
        }
    }

    /// Prefetches all that is left.
    #[inline]
    pub fn finish(&mut self) {
        while self.next < self.end {
            self.advance::<2>();
        }
    }
}

#[inline(always)]
fn prefetch_at(address: *const i8) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86-64 processor has the instruction, which is a hint and never faults.
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(address);
    }
    #[cfg(target_arch = "aarch64")]
    // SAFETY: every AArch64 processor has the instruction, which is a hint and never faults.
    unsafe {
        std::arch::asm!("prfm pldl1keep, [{}]", in(reg) address, options(readonly, nostack, preserves_flags));
    }
    let _ = address;
}

/// The same for all of a value that is longer than a cache line.
#[inline(always)]
pub(crate) fn prefetch_whole<T>(values: &[T], index: usize) {
    const LINE: usize = 64;
    let first = values.as_ptr().wrapping_add(index).cast::<u8>();
    for offset in (0..size_of::<T>()).step_by(LINE).chain([size_of::<T>().saturating_sub(1)]) {
        prefetch_at(first.wrapping_add(offset).cast());
    }
}
