//! The two precisions.

use bytemuck::Pod;
use std::ops::{Add, Mul};

/// `f32` or `f64`.
pub trait Real: Pod + PartialOrd + Send + Sync + Add<Output = Self> + Mul<Output = Self> {
    const IS_SINGLE: bool;
    const EPSILON: f64;
    /// A safe divisor, well above the smallest normal number.
    const TINY: f64;

    fn of(value: f64) -> Self;
    fn get(self) -> f64;
    /// Zero in place of a denormal number, as the sweeps read it.
    fn flushed(self) -> Self;
}

macro_rules! real {
    ($real:ty) => {
        impl Real for $real {
            const IS_SINGLE: bool = size_of::<Self>() == 4;
            const EPSILON: f64 = <$real>::EPSILON as f64;
            const TINY: f64 = <$real>::MIN_POSITIVE as f64 * 1e4;

            #[inline(always)]
            fn of(value: f64) -> Self {
                value as Self
            }

            #[inline(always)]
            fn get(self) -> f64 {
                self.into()
            }

            #[inline(always)]
            fn flushed(self) -> Self {
                if self.abs() < Self::MIN_POSITIVE { (0.0 as Self).copysign(self) } else { self }
            }
        }
    };
}

real!(f32);
real!(f64);
