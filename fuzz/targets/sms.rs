#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    swe_fuzz::load("domain.mesh = 'a.2dm'\ntime.end = 1", &[("a.2dm", bytes)]);
});
