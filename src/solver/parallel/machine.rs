//! What a simulation runs on.

use crate::choice::Choice;
use crate::error::{Result, refuse};
use swe_kernels::{Backend, InstructionSet};

/// The floating-point type of the state.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Precision {
    /// Conserves volume to about 1e-14.
    #[default]
    F64,
    /// Nearly twice as fast in half the memory; conserves volume to about 1e-6.
    F32,
}

/// The instruction set of the kernels.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Isa {
    /// The widest that the processor has.
    #[default]
    Auto,
    /// No vectors.
    Scalar,
    /// 256 bits, with fused multiply-add.
    Avx2,
    /// 512 bits.
    Avx512,
    /// 128 bits, on 64-bit Arm.
    Neon,
}

/// How to run a case. Start from `Machine::default()` and set fields.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Machine {
    /// `None` uses every core that the process is allowed. Results do not depend on it.
    pub threads: Option<usize>,
    /// The floating-point type of the state.
    pub precision: Precision,
    /// The instruction set of the kernels.
    pub isa: Isa,
    /// Whether each thread may be tied to a core of its own.
    pub pin: bool,
    pub(crate) skip_dry: bool,
    pub(crate) check_bounds: bool,
}

impl Default for Machine {
    fn default() -> Self {
        Self {
            threads: None,
            precision: Precision::F64,
            isa: Isa::Auto,
            pin: true,
            skip_dry: true,
            check_bounds: false,
        }
    }
}

impl Choice for Precision {
    const ALL: &[Self] = &[Self::F64, Self::F32];

    fn name(self) -> &'static str {
        ["f64", "f32"][self as usize]
    }
}

impl Choice for Isa {
    /// From the least to the most preferred.
    const ALL: &[Self] = &[Self::Auto, Self::Scalar, Self::Avx2, Self::Avx512, Self::Neon];

    fn name(self) -> &'static str {
        ["auto", "scalar", "avx2", "avx512", "neon"][self as usize]
    }
}

impl Isa {
    pub(crate) fn resolve(self) -> Result<(Self, Backend)> {
        let sets = [InstructionSet::Scalar, InstructionSet::Avx2, InstructionSet::Avx512, InstructionSet::Neon];
        let present: Vec<_> =
            Self::ALL[1..].iter().zip(sets).filter_map(|(&isa, set)| Some((isa, Backend::new(set)?))).collect();
        match present.iter().rfind(|(isa, _)| self == Self::Auto || *isa == self) {
            Some(&found) => Ok(found),
            None => {
                let names: Vec<_> = present.iter().map(|(isa, _)| isa.name()).collect();
                refuse!("this processor lacks {}; it can run {}", self.name(), names.join(", "))
            }
        }
    }
}
