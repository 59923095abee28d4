#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    swe_fuzz::load("domain.mesh = 'a.slf'\ntime.end = 1", &[("a.slf", bytes)]);
});
