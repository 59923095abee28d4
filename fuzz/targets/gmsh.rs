#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    swe_fuzz::load("domain.mesh = 'a.msh'\ntime.end = 1", &[("a.msh", bytes)]);
});
