//! Between records of four values, one a node, and four vectors, one a field.
//!
//! Plain loads and shuffles take a fraction of the time of hardware gathers.

use crate::lanes::Lanes;

/// Only pulp's AVX2 and AVX-512 tokens have vectors this wide, so holding one proves AVX.
#[cfg(target_arch = "x86_64")]
const fn has_avx<V: Lanes>() -> bool {
    V::N * size_of::<V::Real>() >= 32
}

/// Where a lane's record lies among those of its block. In this order, 512-bit transposes read and write whole vectors.
#[inline(always)]
pub(crate) const fn place(lane: usize, lanes: usize) -> usize {
    match lanes {
        16 => lane % 4 * 4 + lane / 4,
        8 => lane / 4 * 4 + lane % 2 * 2 + lane / 2 % 2,
        _ => lane,
    }
}

/// # Safety
/// Four values must be readable at `record(lane)` for every lane.
#[inline(always)]
pub(crate) unsafe fn gather<V: Lanes>(simd: V::Simd, record: impl Fn(usize) -> *const V::Real) -> [V; 4] {
    let mut fields = [V::of(simd, 0.0); 4];
    #[cfg(target_arch = "x86_64")]
    if V::HAS_BIT_MASKS {
        // SAFETY: such masks prove AVX-512, the records are readable, and a field has 64 bytes.
        unsafe {
            let vectors = if V::N == 8 {
                avx512::gather_f64(|lane| record(lane).cast())
            } else {
                avx512::gather_f32(|lane| record(lane).cast())
            };
            for (field, vector) in fields.iter_mut().zip(vectors) {
                field.lanes_mut().as_mut_ptr().cast::<avx512::Vector>().write_unaligned(vector);
            }
        }
        return fields;
    } else if has_avx::<V>() {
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
    if V::HAS_BIT_MASKS {
        // SAFETY: such masks prove AVX-512, the records are writable, and a field has 64 bytes.
        unsafe {
            let vector = |field: usize| fields[field].lanes().as_ptr().cast::<avx512::Vector>().read_unaligned();
            let vectors = [vector(0), vector(1), vector(2), vector(3)];
            if V::N == 8 {
                avx512::scatter_f64(vectors, |lane| record(lane).cast());
            } else {
                avx512::scatter_f32(vectors, |lane| record(lane).cast());
            }
        }
        return;
    } else if has_avx::<V>() {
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

/// Each function needs AVX-512, and four valid values at each address that `record` returns.
#[cfg(target_arch = "x86_64")]
#[allow(unsafe_op_in_unsafe_fn)]
mod avx512 {
    use bytemuck::cast;
    use std::arch::x86_64::*;

    pub type Vector = __m512;

    #[inline(always)]
    unsafe fn load_two(low: *const f64, high: *const f64) -> __m512d {
        _mm512_insertf64x4::<1>(_mm512_castpd256_pd512(_mm256_loadu_pd(low)), _mm256_loadu_pd(high))
    }

    #[inline(always)]
    unsafe fn store_two(low: *mut f64, high: *mut f64, records: __m512d) {
        _mm256_storeu_pd(low, _mm512_castpd512_pd256(records));
        _mm256_storeu_pd(high, _mm512_extractf64x4_pd::<1>(records));
    }

    #[inline(always)]
    pub unsafe fn gather_f64(record: impl Fn(usize) -> *const f64) -> [Vector; 4] {
        let a = load_two(record(0), record(2));
        let b = load_two(record(1), record(3));
        let c = load_two(record(4), record(6));
        let d = load_two(record(5), record(7));
        let even = [_mm512_unpacklo_pd(a, b), _mm512_unpacklo_pd(c, d)];
        let odd = [_mm512_unpackhi_pd(a, b), _mm512_unpackhi_pd(c, d)];
        cast([
            _mm512_shuffle_f64x2::<0x88>(even[0], even[1]),
            _mm512_shuffle_f64x2::<0x88>(odd[0], odd[1]),
            _mm512_shuffle_f64x2::<0xdd>(even[0], even[1]),
            _mm512_shuffle_f64x2::<0xdd>(odd[0], odd[1]),
        ])
    }

    #[inline(always)]
    pub unsafe fn scatter_f64(fields: [Vector; 4], record: impl Fn(usize) -> *mut f64) {
        let [w, x, y, z]: [__m512d; 4] = cast(fields);
        let even = [_mm512_unpacklo_pd(w, x), _mm512_unpacklo_pd(y, z)];
        let odd = [_mm512_unpackhi_pd(w, x), _mm512_unpackhi_pd(y, z)];
        let front = _mm512_setr_epi64(0, 1, 8, 9, 2, 3, 10, 11);
        let back = _mm512_setr_epi64(4, 5, 12, 13, 6, 7, 14, 15);
        store_two(record(0), record(2), _mm512_permutex2var_pd(even[0], front, even[1]));
        store_two(record(1), record(3), _mm512_permutex2var_pd(odd[0], front, odd[1]));
        store_two(record(4), record(6), _mm512_permutex2var_pd(even[0], back, even[1]));
        store_two(record(5), record(7), _mm512_permutex2var_pd(odd[0], back, odd[1]));
    }

    /// Transposes each quarter, as four 4 × 4 matrices.
    #[inline(always)]
    unsafe fn transpose_quarters([a, b, c, d]: [Vector; 4]) -> [Vector; 4] {
        let front_ab = _mm512_unpacklo_ps(a, b);
        let front_cd = _mm512_unpacklo_ps(c, d);
        let back_ab = _mm512_unpackhi_ps(a, b);
        let back_cd = _mm512_unpackhi_ps(c, d);
        [
            _mm512_shuffle_ps::<0x44>(front_ab, front_cd),
            _mm512_shuffle_ps::<0xee>(front_ab, front_cd),
            _mm512_shuffle_ps::<0x44>(back_ab, back_cd),
            _mm512_shuffle_ps::<0xee>(back_ab, back_cd),
        ]
    }

    #[inline(always)]
    unsafe fn load_four(record: &impl Fn(usize) -> *const f32, first: usize) -> Vector {
        let low = _mm256_loadu2_m128(record(first + 4), record(first));
        let high = _mm256_loadu2_m128(record(first + 12), record(first + 8));
        _mm512_insertf32x8::<1>(_mm512_castps256_ps512(low), high)
    }

    #[inline(always)]
    pub unsafe fn gather_f32(record: impl Fn(usize) -> *const f32) -> [Vector; 4] {
        transpose_quarters([load_four(&record, 0), load_four(&record, 1), load_four(&record, 2), load_four(&record, 3)])
    }

    #[inline(always)]
    pub unsafe fn scatter_f32(fields: [Vector; 4], record: impl Fn(usize) -> *mut f32) {
        for (first, four) in transpose_quarters(fields).into_iter().enumerate() {
            _mm_storeu_ps(record(first), _mm512_castps512_ps128(four));
            _mm_storeu_ps(record(first + 4), _mm512_extractf32x4_ps::<1>(four));
            _mm_storeu_ps(record(first + 8), _mm512_extractf32x4_ps::<2>(four));
            _mm_storeu_ps(record(first + 12), _mm512_extractf32x4_ps::<3>(four));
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
