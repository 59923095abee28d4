//! One small vector trait over pulp, for `f32` and `f64`.

use crate::Real;
use crate::token::Token;
use bytemuck::NoUninit;
use pulp::Simd;
use std::ops::{Add, Div, Mul, Neg, Sub};

pub(crate) trait Lanes:
    Copy + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self> + Div<Output = Self> + Neg<Output = Self>
{
    type Real: Real;
    type Simd: Token;
    type Mask: NoUninit;
    const N: usize;
    /// Only AVX-512 has a bit for each lane.
    const HAS_BIT_MASKS: bool = 8 * size_of::<Self::Mask>() == Self::N;

    fn splat(simd: Self::Simd, value: Self::Real) -> Self;
    fn simd(self) -> Self::Simd;
    fn lanes(&self) -> &[Self::Real];
    fn lanes_mut(&mut self) -> &mut [Self::Real];
    /// `min` and `max` treat NaN differently on each back end: never rely on them to keep one.
    fn min(self, other: Self) -> Self;
    fn max(self, other: Self) -> Self;
    fn abs(self) -> Self;
    fn sqrt(self) -> Self;
    /// `self + a b`
    fn plus(self, a: Self, b: Self) -> Self;
    /// `self − a b`
    fn minus(self, a: Self, b: Self) -> Self;
    fn less(self, other: Self) -> Self::Mask;
    /// Set in the lanes whose bit is. Here and in the next two, the vector only lends its instruction set.
    fn mask_of(self, bits: u16) -> Self::Mask;
    fn both(self, masks: [Self::Mask; 2]) -> Self::Mask;
    fn either(self, masks: [Self::Mask; 2]) -> Self::Mask;
    /// `self` where the mask is set, `other` elsewhere.
    fn when(self, mask: Self::Mask, other: Self) -> Self;
    /// `self^(−1/3)` within 4%, for positive normal numbers.
    fn rough_inverse_cbrt(self) -> Self;
    /// # Safety
    /// `N` values must be readable at `from`.
    unsafe fn load(simd: Self::Simd, from: *const Self::Real) -> Self;
    /// # Safety
    /// `N` values must be writable at `to`.
    unsafe fn store(self, to: *mut Self::Real);

    #[inline(always)]
    fn of(simd: Self::Simd, value: f64) -> Self {
        Self::splat(simd, Real::of(value))
    }

    #[inline(always)]
    fn constant(self, value: f64) -> Self {
        Self::of(self.simd(), value)
    }

    #[inline(always)]
    fn read(simd: Self::Simd, values: &[Self::Real], at: usize) -> Self {
        // SAFETY: the slice has `N` values.
        unsafe { Self::load(simd, values[at..at + Self::N].as_ptr()) }
    }

    #[inline(always)]
    fn write(self, values: &mut [Self::Real], at: usize) {
        // SAFETY: the slice has `N` values.
        unsafe { self.store(values[at..at + Self::N].as_mut_ptr()) }
    }

    /// Works on the mask's bytes, because pulp's `first_true` is wrong for AVX-512 masks.
    #[inline(always)]
    fn any(mask: Self::Mask) -> bool {
        #[cfg(target_arch = "x86_64")]
        if size_of::<Self::Mask>() == 32 {
            // SAFETY: only pulp's AVX2 token has masks of this size, and a mask comes only from a token.
            return unsafe {
                std::arch::x86_64::_mm256_movemask_ps(bytemuck::pod_read_unaligned(bytemuck::bytes_of(&mask))) != 0
            };
        }
        if Self::HAS_BIT_MASKS {
            return bits_of(mask) != 0;
        }
        let (words, bytes) = bytemuck::bytes_of(&mask).as_chunks::<8>();
        let bits = words.iter().fold(0, |bits, word| bits | u64::from_ne_bytes(*word));
        bits != 0 || bytes.iter().any(|&byte| byte != 0)
    }

    /// One bit for each lane that is above zero.
    #[inline(always)]
    fn positive_lanes(self) -> u32 {
        #[cfg(target_arch = "x86_64")]
        if size_of::<Self::Mask>() == 32 {
            use std::arch::x86_64::{_mm256_movemask_pd, _mm256_movemask_ps};
            let mask = self.constant(0.0).less(self);
            let bytes = bytemuck::bytes_of(&mask);
            // SAFETY: as in `any`.
            return unsafe {
                if Self::N == 8 {
                    _mm256_movemask_ps(bytemuck::pod_read_unaligned(bytes))
                } else {
                    _mm256_movemask_pd(bytemuck::pod_read_unaligned(bytes))
                }
            } as u32;
        }
        if Self::HAS_BIT_MASKS {
            return bits_of(self.constant(0.0).less(self)).into();
        }
        (0..Self::N).fold(0, |bits, lane| bits | u32::from(self.lanes()[lane] > Real::of(0.0)) << lane)
    }

    #[inline(always)]
    fn any_positive(self) -> bool {
        Self::any(self.constant(0.0).less(self))
    }
}

/// Of a mask that has a bit for each lane. Read byte by byte, it would take a slow way through memory.
#[inline(always)]
fn bits_of<M: NoUninit>(mask: M) -> u16 {
    let bytes = bytemuck::bytes_of(&mask);
    if size_of::<M>() == 2 { bytemuck::pod_read_unaligned(bytes) } else { bytes[0].into() }
}

macro_rules! operator {
    ($name:ident, $trait:ident, $method:ident, $pulp:ident) => {
        impl<S: Simd> $trait for $name<S> {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self(self.0, self.0.$pulp(self.1, other.1))
            }
        }
    };
}

/// Signs are handled as bits, because pulp's own `abs` and `neg` are not always inlined.
macro_rules! lanes {
    ($name:ident, $real:ty, $bits:ty, $vector:ident, $mask:ident, $cbrt_magic:literal,
     [$splat:ident $add:ident $sub:ident $mul:ident $div:ident $min:ident $max:ident
      $sqrt:ident $fma:ident $fnma:ident $less:ident $select:ident $and:ident $or:ident],
     [$splat_bits:ident $and_bits:ident $xor_bits:ident $equal_bits:ident]) => {
        #[derive(Clone, Copy)]
        pub(crate) struct $name<S: Simd>(S, S::$vector);

        operator!($name, Add, add, $add);
        operator!($name, Sub, sub, $sub);
        operator!($name, Mul, mul, $mul);
        operator!($name, Div, div, $div);

        impl<S: Simd> Neg for $name<S> {
            type Output = Self;
            #[inline(always)]
            fn neg(self) -> Self {
                let sign = self.0.$splat_bits(<$real>::to_bits(-0.0));
                Self(self.0, bytemuck::cast(self.0.$xor_bits(bytemuck::cast(self.1), sign)))
            }
        }

        impl<S: Token> Lanes for $name<S> {
            type Real = $real;
            type Simd = S;
            type Mask = S::$mask;
            const N: usize = size_of::<S::$vector>() / size_of::<$real>();

            #[inline(always)]
            fn splat(simd: S, value: $real) -> Self {
                Self(simd, simd.$splat(value))
            }
            #[inline(always)]
            fn simd(self) -> S {
                self.0
            }
            #[inline(always)]
            fn lanes(&self) -> &[$real] {
                bytemuck::cast_slice(std::slice::from_ref(&self.1))
            }
            #[inline(always)]
            fn lanes_mut(&mut self) -> &mut [$real] {
                bytemuck::cast_slice_mut(std::slice::from_mut(&mut self.1))
            }
            #[inline(always)]
            fn min(self, other: Self) -> Self {
                Self(self.0, self.0.$min(self.1, other.1))
            }
            #[inline(always)]
            fn max(self, other: Self) -> Self {
                Self(self.0, self.0.$max(self.1, other.1))
            }
            #[inline(always)]
            fn abs(self) -> Self {
                let rest = self.0.$splat_bits(!<$real>::to_bits(-0.0));
                Self(self.0, bytemuck::cast(self.0.$and_bits(bytemuck::cast(self.1), rest)))
            }
            #[inline(always)]
            fn sqrt(self) -> Self {
                Self(self.0, self.0.$sqrt(self.1))
            }
            #[inline(always)]
            fn plus(self, a: Self, b: Self) -> Self {
                Self(self.0, self.0.$fma(a.1, b.1, self.1))
            }
            #[inline(always)]
            fn minus(self, a: Self, b: Self) -> Self {
                Self(self.0, self.0.$fnma(a.1, b.1, self.1))
            }
            #[inline(always)]
            fn less(self, other: Self) -> S::$mask {
                self.0.$less(self.1, other.1)
            }
            #[inline(always)]
            fn mask_of(self, bits: u16) -> S::$mask {
                const BITS: [$bits; 16] = [1, 2, 4, 8, 16, 32, 64, 128, 256, 512, 1024, 2048, 4096, 8192, 16384, 32768];
                let own = bytemuck::pod_read_unaligned(bytemuck::cast_slice(&BITS[..Self::N]));
                self.0.$equal_bits(self.0.$and_bits(self.0.$splat_bits(bits.into()), own), own)
            }
            #[inline(always)]
            fn both(self, [a, b]: [S::$mask; 2]) -> S::$mask {
                self.0.$and(a, b)
            }
            #[inline(always)]
            fn either(self, [a, b]: [S::$mask; 2]) -> S::$mask {
                self.0.$or(a, b)
            }
            #[inline(always)]
            fn when(self, mask: S::$mask, other: Self) -> Self {
                Self(self.0, self.0.$select(mask, self.1, other.1))
            }
            #[inline(always)]
            fn rough_inverse_cbrt(mut self) -> Self {
                // A float's bits are nearly its logarithm. Shifts divide them by three.
                for lane in self.lanes_mut() {
                    let bits: $bits = lane.to_bits();
                    let mut third = (bits >> 2) + (bits >> 4);
                    third += third >> 4;
                    third += third >> 8;
                    third += third >> 16;
                    *lane = <$real>::from_bits(<$bits>::wrapping_sub($cbrt_magic, third));
                }
                self
            }
            #[inline(always)]
            unsafe fn load(simd: S, from: *const $real) -> Self {
                // SAFETY: the caller's promise; any bits are a valid vector.
                Self(simd, unsafe { from.cast::<S::$vector>().read_unaligned() })
            }
            #[inline(always)]
            unsafe fn store(self, to: *mut $real) {
                // SAFETY: the caller's promise.
                unsafe { to.cast::<S::$vector>().write_unaligned(self.1) }
            }
        }
    };
}

lanes!(F32, f32, u32, f32s, m32s, 0x54a2_32a0,
    [splat_f32s add_f32s sub_f32s mul_f32s div_f32s min_f32s max_f32s
     sqrt_f32s mul_add_e_f32s negate_mul_add_e_f32s less_than_f32s select_f32s and_m32s or_m32s],
    [splat_u32s and_u32s xor_u32s equal_u32s]);
lanes!(F64, f64, u64, f64s, m64s, 0x553e_f0ff_0000_0000,
    [splat_f64s add_f64s sub_f64s mul_f64s div_f64s min_f64s max_f64s
     sqrt_f64s mul_add_e_f64s negate_mul_add_e_f64s less_than_f64s select_f64s and_m64s or_m64s],
    [splat_u64s and_u64s xor_u64s equal_u64s]);
