//! Denormal numbers arise at every wet front, and on many processors are up to a hundred times slower.
//!
//! # The risk
//!
//! Rust assumes the default floating-point environment, and its documentation calls running under any other undefined
//! behaviour. The compiler may fold a constant, or move an operation, as if denormals existed. So they are flushed only
//! around the kernels' own arithmetic, behind a call that is not inlined. No address, length or loop count in there
//! depends on a value that small, so the worst that is known to follow is a result that differs below 1e-37. No parser, and no
//! code of a caller, ever runs with the flags set.

/// Restores the thread's flags when it is dropped, also by a panic.
struct Flushing {
    before: control::Word,
}

impl Drop for Flushing {
    fn drop(&mut self) {
        control::set(self.before);
    }
}

pub(crate) fn without_denormals<R>(kernels: impl FnOnce() -> R) -> R {
    #[inline(never)]
    fn apart<R>(kernels: impl FnOnce() -> R) -> R {
        std::hint::black_box(kernels())
    }
    let flushing = Flushing { before: control::get() };
    control::set(flushing.before | control::FLUSH);
    apart(kernels)
}

#[cfg(target_arch = "x86_64")]
mod control {
    pub type Word = u32;
    /// Flush to zero, and denormals are zero.
    pub const FLUSH: Word = 0x8040;

    pub fn get() -> Word {
        let mut word: Word = 0;
        // SAFETY: the instruction writes only `word`.
        unsafe { std::arch::asm!("stmxcsr [{}]", in(reg) &raw mut word, options(nostack)) };
        word
    }

    pub fn set(word: Word) {
        // SAFETY: the instruction reads only `word`, which is the register's own value but for `FLUSH`. See the risk above.
        unsafe { std::arch::asm!("ldmxcsr [{}]", in(reg) &raw const word, options(nostack)) };
    }
}

#[cfg(target_arch = "aarch64")]
mod control {
    pub type Word = u64;
    pub const FLUSH: Word = 1 << 24;

    pub fn get() -> Word {
        let word: Word;
        // SAFETY: the instruction only reads a register.
        unsafe { std::arch::asm!("mrs {}, fpcr", out(reg) word, options(nostack)) };
        word
    }

    pub fn set(word: Word) {
        // SAFETY: `word` is the register's own value but for `FLUSH`. See the risk above.
        unsafe { std::arch::asm!("msr fpcr, {}", in(reg) word, options(nostack)) };
    }
}

/// Other processors keep their denormals.
#[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
mod control {
    pub type Word = u32;
    pub const FLUSH: Word = 0;

    pub fn get() -> Word {
        0
    }

    pub fn set(_: Word) {}
}

#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
#[test]
fn denormals_are_flushed_inside_only_and_a_panic_restores_them() {
    let is_flushed = || std::hint::black_box(std::hint::black_box(f64::MIN_POSITIVE) / 2.0).to_bits() == 0;
    assert!(without_denormals(is_flushed));
    assert!(!is_flushed());
    assert!(std::panic::catch_unwind(|| without_denormals(|| panic!("a fault"))).is_err());
    assert!(!is_flushed());
}
