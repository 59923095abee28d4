//! Zeroed storage that starts on a cache line.

use bytemuck::Pod;
use std::ops::{Deref, DerefMut};

const CACHE_LINE: usize = 64;

/// A fixed-length buffer. Its pages are placed by the thread that first writes to them.
pub struct Aligned<T> {
    storage: Vec<T>,
    start: usize,
    len: usize,
}

impl<T: Pod> Aligned<T> {
    pub fn zeroed(len: usize) -> Self {
        let storage = bytemuck::zeroed_vec::<T>(len + CACHE_LINE / size_of::<T>());
        let start = storage.as_ptr().align_offset(CACHE_LINE);
        Self { storage, start, len }
    }

    pub fn copy_of(values: &[T]) -> Self {
        let mut buffer = Self::zeroed(values.len());
        buffer.copy_from_slice(values);
        buffer
    }
}

impl<T> Deref for Aligned<T> {
    type Target = [T];
    #[inline(always)]
    fn deref(&self) -> &[T] {
        &self.storage[self.start..][..self.len]
    }
}

impl<T> DerefMut for Aligned<T> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [T] {
        &mut self.storage[self.start..][..self.len]
    }
}
