//! Between records of four values, one a node, and four vectors, one a field.
//!
//! Plain loads and shuffles take a fraction of the time of hardware gathers.

use crate::lanes::Lanes;

/// Only pulp's AVX2 and AVX-512 tokens have vectors this wide, so holding one proves AVX.
#[cfg(target_arch = "x86_64")]
const fn has_avx<V: Lanes>() -> bool {
    V::N * size_of::<V::Real>() >= 32
}

/// # Safety
/// Four values must be readable at `record(lane)` for every lane.
#[inline(always)]
pub(crate) unsafe fn gather<V: Lanes>(simd: V::Simd, record: impl Fn(usize) -> *const V::Real) -> [V; 4] {
    let mut fields = [V::of(simd, 0.0); 4];
    #[cfg(target_arch = "x86_64")]
    if has_avx::<V>() {
        for first in (0..V::N).step_by(32 / size_of::<V::Real>()) {
            // SAFETY: AVX is present, the records are readable, and 32 bytes of lanes follow `first`.
            unsafe {
                let parts = if size_of::<V::Real>() == 8 {
                    avx::gather_f64(|lane| record(first + lane).cast())
                } else {
                    avx::gather_f32(|lane| record(first + lane).cast())
                };
                for (field, part) in fields.iter_mut().zip(parts) {
                    field.lanes_mut().as_mut_ptr().add(first).cast::<avx::Part>().write_unaligned(part);
                }
            }
        }
        return fields;
    }
    for lane in 0..V::N {
        for (offset, field) in fields.iter_mut().enumerate() {
            // SAFETY: the caller's promise.
            field.lanes_mut()[lane] = unsafe { *record(lane).add(offset) };
        }
    }
    fields
}

/// # Safety
/// Four values must be writable at `record(lane)` for every lane.
#[inline(always)]
pub(crate) unsafe fn scatter<V: Lanes>(fields: [V; 4], record: impl Fn(usize) -> *mut V::Real) {
    #[cfg(target_arch = "x86_64")]
    if has_avx::<V>() {
        for first in (0..V::N).step_by(32 / size_of::<V::Real>()) {
            // SAFETY: AVX is present, the records are writable, and 32 bytes of lanes follow `first`.
            unsafe {
                let part =
                    |field: usize| fields[field].lanes().as_ptr().add(first).cast::<avx::Part>().read_unaligned();
                let parts = [part(0), part(1), part(2), part(3)];
                if size_of::<V::Real>() == 8 {
                    avx::scatter_f64(parts, |lane| record(first + lane).cast());
                } else {
                    avx::scatter_f32(parts, |lane| record(first + lane).cast());
                }
            }
        }
        return;
    }
    for lane in 0..V::N {
        for (offset, field) in fields.iter().enumerate() {
            // SAFETY: the caller's promise.
            unsafe { *record(lane).add(offset) = field.lanes()[lane] };
        }
    }
}

/// Each function needs AVX, and four valid values at each address that `record` returns.
#[cfg(target_arch = "x86_64")]
#[allow(unsafe_op_in_unsafe_fn)]
mod avx {
    use bytemuck::cast;
    use std::arch::x86_64::*;

    pub type Part = __m256;

    #[inline(always)]
    pub unsafe fn gather_f64(record: impl Fn(usize) -> *const f64) -> [Part; 4] {
        let a = record(0);
        let b = record(1);
        let c = record(2);
        let d = record(3);
        let front_ac = _mm256_loadu2_m128d(c, a);
        let front_bd = _mm256_loadu2_m128d(d, b);
        let back_ac = _mm256_loadu2_m128d(c.add(2), a.add(2));
        let back_bd = _mm256_loadu2_m128d(d.add(2), b.add(2));
        cast([
            _mm256_unpacklo_pd(front_ac, front_bd),
            _mm256_unpackhi_pd(front_ac, front_bd),
            _mm256_unpacklo_pd(back_ac, back_bd),
            _mm256_unpackhi_pd(back_ac, back_bd),
        ])
    }

    #[inline(always)]
    pub unsafe fn scatter_f64(fields: [Part; 4], record: impl Fn(usize) -> *mut f64) {
        let [w, x, y, z]: [__m256d; 4] = cast(fields);
        let a = record(0);
        let b = record(1);
        let c = record(2);
        let d = record(3);
        _mm256_storeu2_m128d(c, a, _mm256_unpacklo_pd(w, x));
        _mm256_storeu2_m128d(d, b, _mm256_unpackhi_pd(w, x));
        _mm256_storeu2_m128d(c.add(2), a.add(2), _mm256_unpacklo_pd(y, z));
        _mm256_storeu2_m128d(d.add(2), b.add(2), _mm256_unpackhi_pd(y, z));
    }

    /// Transposes the low halves and the high halves, as two 4 × 4 matrices.
    #[inline(always)]
    unsafe fn transpose_halves([a, b, c, d]: [Part; 4]) -> [Part; 4] {
        let front_ab = _mm256_unpacklo_ps(a, b);
        let front_cd = _mm256_unpacklo_ps(c, d);
        let back_ab = _mm256_unpackhi_ps(a, b);
        let back_cd = _mm256_unpackhi_ps(c, d);
        [
            _mm256_shuffle_ps::<0x44>(front_ab, front_cd),
            _mm256_shuffle_ps::<0xee>(front_ab, front_cd),
            _mm256_shuffle_ps::<0x44>(back_ab, back_cd),
            _mm256_shuffle_ps::<0xee>(back_ab, back_cd),
        ]
    }

    #[inline(always)]
    pub unsafe fn gather_f32(record: impl Fn(usize) -> *const f32) -> [Part; 4] {
        transpose_halves([
            _mm256_loadu2_m128(record(4), record(0)),
            _mm256_loadu2_m128(record(5), record(1)),
            _mm256_loadu2_m128(record(6), record(2)),
            _mm256_loadu2_m128(record(7), record(3)),
        ])
    }

    #[inline(always)]
    pub unsafe fn scatter_f32(fields: [Part; 4], record: impl Fn(usize) -> *mut f32) {
        for (lane, pair) in transpose_halves(fields).into_iter().enumerate() {
            _mm256_storeu2_m128(record(lane + 4), record(lane), pair);
        }
    }
}
