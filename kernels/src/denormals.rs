//! Denormal numbers arise at every wet front and are up to a hundred times slower.

/// Makes the calling thread treat denormals as zero, for good. Call it only on threads you own.
pub fn flush_denormals() {
    #[cfg(target_arch = "x86_64")]
    {
        const FLUSH_TO_ZERO_AND_DENORMALS_ARE_ZERO: u32 = 0x8040;
        let mut control = 0u32;
        // SAFETY: both instructions access only `control`. The two bits change results below
        // the smallest normal number, and no memory access in this project depends on those.
        unsafe {
            std::arch::asm!("stmxcsr [{}]", in(reg) &raw mut control, options(nostack));
            control |= FLUSH_TO_ZERO_AND_DENORMALS_ARE_ZERO;
            std::arch::asm!("ldmxcsr [{}]", in(reg) &raw const control, options(nostack));
        }
    }
    #[cfg(target_arch = "aarch64")]
    {
        const FLUSH_TO_ZERO: u64 = 1 << 24;
        let control: u64;
        // SAFETY: as above; only this thread's floating-point control register changes.
        unsafe {
            std::arch::asm!("mrs {}, fpcr", out(reg) control, options(nostack, nomem));
            std::arch::asm!("msr fpcr, {}", in(reg) control | FLUSH_TO_ZERO, options(nostack, nomem));
        }
    }
}
