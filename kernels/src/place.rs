//! A pointer into a buffer. With the feature `check-access` it knows its buffer, and refuses to reach outside it.

use crate::lanes::Lanes;

/// Moving it is safe, wherever to. Only using the pointer that [`Self::of_len`] returns is not.
pub(crate) struct Place<T> {
    pointer: *mut T,
    #[cfg(feature = "check-access")]
    buffer: [*mut T; 2],
}

impl<T> Clone for Place<T> {
    #[inline(always)]
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Place<T> {}

impl<T> Place<T> {
    /// It must only be read.
    #[inline(always)]
    pub fn start_of(buffer: &[T]) -> Self {
        Self::new(buffer.as_ptr().cast_mut(), buffer.len())
    }

    #[inline(always)]
    pub fn start_of_mut(buffer: &mut [T]) -> Self {
        Self::new(buffer.as_mut_ptr(), buffer.len())
    }

    #[inline(always)]
    #[cfg_attr(not(feature = "check-access"), expect(unused_variables))]
    fn new(pointer: *mut T, len: usize) -> Self {
        Self {
            pointer,
            #[cfg(feature = "check-access")]
            buffer: [pointer, pointer.wrapping_add(len)],
        }
    }

    #[inline(always)]
    pub fn after(mut self, values: usize) -> Self {
        self.pointer = self.pointer.wrapping_add(values);
        self
    }

    #[inline(always)]
    pub fn shifted(mut self, values: isize) -> Self {
        self.pointer = self.pointer.wrapping_offset(values);
        self
    }

    /// The same place, in a buffer of only the next `len` values and `margin` more on each side.
    #[inline(always)]
    pub fn confined(self, len: usize, margin: usize) -> Self {
        let len = len + 2 * margin;
        Self::new(self.shifted(-(margin as isize)).of_len(len), len).after(margin)
    }

    /// The pointer, for an access to this many values.
    #[inline(always)]
    #[cfg_attr(not(feature = "check-access"), expect(unused_variables))]
    pub fn of_len(self, len: usize) -> *mut T {
        #[cfg(feature = "check-access")]
        require_within(self.buffer[0].addr(), self.pointer.addr(), len * size_of::<T>(), self.buffer[1].addr());
        self.pointer
    }
}

/// Not inlined: a copy at each access would take many minutes to compile.
#[cfg(feature = "check-access")]
#[inline(never)]
fn require_within(start: usize, address: usize, bytes: usize, end: usize) {
    require(start <= address && address.checked_add(bytes).is_some_and(|last| last <= end));
}

/// Panics with the feature `check-access`, and is nothing without it.
#[inline(always)]
#[track_caller]
pub(crate) fn require(is_in_bounds: bool) {
    assert!(is_in_bounds || !cfg!(feature = "check-access"), "an access is out of bounds");
}

/// True of one block in each line of the cache, so that a line is fetched once. Scalar code fetches nothing.
#[inline(always)]
pub(crate) fn starts_a_line<V: Lanes>(block: usize) -> bool {
    V::N > 1 && block.is_multiple_of(64 / (V::N * size_of::<V::Real>()))
}

/// Starts to fetch values that are about to be read.
#[inline(always)]
pub fn prefetch_all<T>(values: &[T]) {
    prefetch(values.as_ptr(), values.len());
}

/// Asks for this many values to be brought into the second-level cache. The address need not be valid.
#[inline(always)]
pub(crate) fn prefetch<T>(first: *const T, len: usize) {
    for offset in (0..len * size_of::<T>()).step_by(64) {
        let line = first.cast::<i8>().wrapping_add(offset);
        // SAFETY: a prefetch is only a hint, and never faults.
        #[cfg(target_arch = "x86_64")]
        unsafe {
            std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T1 }>(line);
        }
        // SAFETY: likewise.
        #[cfg(target_arch = "aarch64")]
        unsafe {
            std::arch::asm!("prfm pldl2keep, [{}]", in(reg) line, options(nostack, readonly, preserves_flags));
        }
        _ = line;
    }
}

#[cfg(feature = "check-access")]
#[test]
fn an_access_beyond_a_part_of_a_buffer_is_refused() {
    let buffer = [0u32; 10];
    let part = Place::start_of(&buffer).after(4).confined(3, 1);
    let is_allowed = |shift: isize, len: usize| std::panic::catch_unwind(|| part.shifted(shift).of_len(len)).is_ok();
    assert!(is_allowed(-1, 5) && is_allowed(3, 1));
    assert!(!is_allowed(-2, 1) && !is_allowed(3, 2));
}
