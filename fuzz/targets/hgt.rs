#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    swe_fuzz::load("domain.terrain = 'N45E006.hgt'\ntime.end = 1", &[("N45E006.hgt", bytes)]);
});
