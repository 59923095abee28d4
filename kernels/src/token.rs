//! Runs a pass under an instruction set, in a function that bears the pass's name, as a profile shows it.

use crate::passes::Pass;
use pulp::Simd;

/// Gives a pass its name, and its own function for each instruction set. The features are those of pulp's tokens.
macro_rules! named {
    ($name:expr) => {
        const NAME: &str = $name;

        #[inline(never)]
        fn on_baseline(work: impl FnOnce()) {
            work();
        }

        #[cfg(target_arch = "x86_64")]
        #[inline(never)]
        #[target_feature(enable = "avx2,fma,bmi1,bmi2,lzcnt,popcnt")]
        unsafe fn on_avx2(work: impl FnOnce()) {
            work();
        }

        #[cfg(target_arch = "x86_64")]
        #[inline(never)]
        #[target_feature(enable = "avx2,fma,bmi1,bmi2,lzcnt,popcnt,avx512f,avx512bw,avx512cd,avx512dq,avx512vl")]
        unsafe fn on_avx512(work: impl FnOnce()) {
            work();
        }
    };
}

/// Proof that the processor has an instruction set.
pub(crate) trait Token: Simd {
    /// `work` must be inlined, or it is compiled without the instruction set.
    #[inline(always)]
    fn run<P: Pass>(self, work: impl FnOnce()) {
        P::on_baseline(work);
    }
}

impl Token for pulp::Scalar {}

#[cfg(target_arch = "aarch64")]
impl Token for pulp::aarch64::Neon {}

#[cfg(target_arch = "x86_64")]
impl Token for pulp::x86::V3 {
    #[inline(always)]
    fn run<P: Pass>(self, work: impl FnOnce()) {
        // SAFETY: the token exists only where the processor has these features.
        unsafe { P::on_avx2(work) }
    }
}

#[cfg(all(target_arch = "x86_64", feature = "emulate-avx512"))]
impl Token for pulp::x86::V3_512b {
    #[inline(always)]
    fn run<P: Pass>(self, work: impl FnOnce()) {
        self.0.run::<P>(work);
    }
}

#[cfg(target_arch = "x86_64")]
impl Token for pulp::x86::V4 {
    #[inline(always)]
    fn run<P: Pass>(self, work: impl FnOnce()) {
        // SAFETY: the token exists only where the processor has these features.
        unsafe { P::on_avx512(work) }
    }
}
