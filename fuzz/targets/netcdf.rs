#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    swe_fuzz::load("domain.terrain = 'a.nc'\ntime.end = 1", &[("a.nc", bytes)]);
});
