//! The one place where a precision and an instruction set are chosen.

use crate::Real;
use crate::denormals::without_denormals;
use crate::lanes::{F32, F64, Lanes};
use crate::sweep::Sweep;
use crate::{ChunkLayout, Infiltration, Observation, Outcome, Scratch, State, Substep};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum InstructionSet {
    Scalar,
    Avx2,
    Avx512,
    Neon,
}

/// Proof that this processor can run an instruction set.
#[derive(Clone, Copy, Debug)]
pub struct Backend(Token);

#[derive(Clone, Copy, Debug)]
enum Token {
    Scalar(pulp::Scalar),
    #[cfg(target_arch = "x86_64")]
    Avx2(pulp::x86::V3),
    #[cfg(target_arch = "x86_64")]
    Avx512(pulp::x86::V4),
    #[cfg(all(target_arch = "x86_64", feature = "emulate-avx512"))]
    Emulated512(pulp::x86::V3_512b),
    #[cfg(target_arch = "aarch64")]
    Neon(pulp::aarch64::Neon),
}

/// Evaluates the body with the back end's pulp token.
macro_rules! with_token {
    ($backend:expr, $simd:ident => $body:expr) => {
        match $backend.0 {
            Token::Scalar($simd) => $body,
            #[cfg(target_arch = "x86_64")]
            Token::Avx2($simd) => $body,
            #[cfg(target_arch = "x86_64")]
            Token::Avx512($simd) => $body,
            #[cfg(all(target_arch = "x86_64", feature = "emulate-avx512"))]
            Token::Emulated512($simd) => $body,
            #[cfg(target_arch = "aarch64")]
            Token::Neon($simd) => $body,
        }
    };
}

impl Backend {
    pub fn new(set: InstructionSet) -> Option<Self> {
        let token = match set {
            InstructionSet::Scalar => Some(Token::Scalar(pulp::Scalar)),
            #[cfg(target_arch = "x86_64")]
            InstructionSet::Avx2 => pulp::x86::V3::try_new().map(Token::Avx2),
            #[cfg(target_arch = "x86_64")]
            InstructionSet::Avx512 => pulp::x86::V4::try_new().map(Token::Avx512),
            #[cfg(target_arch = "aarch64")]
            InstructionSet::Neon => pulp::aarch64::Neon::try_new().map(Token::Neon),
            _ => None,
        };
        token.map(Self)
    }

    /// The lane logic of AVX-512, on pairs of AVX2 vectors.
    #[cfg(all(target_arch = "x86_64", feature = "emulate-avx512"))]
    pub fn emulated_512() -> Option<Self> {
        pulp::x86::V3::try_new().map(|simd| Self(Token::Emulated512(pulp::x86::V3_512b(simd))))
    }

    /// The block length that chunks for this back end must have.
    pub fn lanes<T: Real>(self) -> usize {
        fn count<S: crate::token::Token>(_: S, single: bool) -> usize {
            if single { F32::<S>::N } else { F64::<S>::N }
        }
        with_token!(self, simd => count(simd, T::IS_SINGLE))
    }

    /// Advances the owned nodes into `result`, whose halo is left dry. `record` receives the
    /// volumes that [`ChunkLayout::watch`] asked for.
    pub fn sweep<T: Compiled>(
        self,
        layout: &ChunkLayout<T>,
        substep: &Substep<T>,
        result: &mut State<T>,
        record: &mut [T],
        scratch: &mut Scratch<T>,
    ) -> Outcome {
        T::sweep(self, Sweep { layout, substep, result, record, scratch })
    }

    /// Updates the maxima, and returns the least depth of an owned node.
    pub fn observe<T: Compiled>(self, observation: Observation<T>) -> f64 {
        T::observe(self, observation)
    }

    /// Returns how many volumes it has noted.
    pub fn infiltrate<T: Compiled>(self, infiltration: Infiltration<T>) -> usize {
        T::infiltrate(self, infiltration)
    }
}

/// The kernels hang on this trait so that they are compiled here, once, and not by each caller.
pub trait Compiled: Real {
    #[doc(hidden)]
    fn sweep(backend: Backend, sweep: Sweep<Self>) -> Outcome;
    #[doc(hidden)]
    fn observe(backend: Backend, observation: Observation<Self>) -> f64;
    #[doc(hidden)]
    fn infiltrate(backend: Backend, infiltration: Infiltration<Self>) -> usize;
}

macro_rules! compiled {
    ($real:ty, $lanes:ident) => {
        impl Compiled for $real {
            #[inline(never)]
            fn sweep(backend: Backend, sweep: Sweep<Self>) -> Outcome {
                without_denormals(|| with_token!(backend, simd => sweep.run::<$lanes<_>>(simd)))
            }

            #[inline(never)]
            fn observe(backend: Backend, observation: Observation<Self>) -> f64 {
                without_denormals(|| with_token!(backend, simd => observation.run::<$lanes<_>>(simd)))
            }

            #[inline(never)]
            fn infiltrate(backend: Backend, infiltration: Infiltration<Self>) -> usize {
                without_denormals(|| with_token!(backend, simd => infiltration.run::<$lanes<_>>(simd)))
            }
        }
    };
}

compiled!(f32, F32);
compiled!(f64, F64);
