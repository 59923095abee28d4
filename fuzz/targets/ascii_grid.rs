#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    swe_fuzz::load(&format!("{}domain.terrain = 'a.asc'", swe_fuzz::SQUARE), &[("a.asc", bytes)]);
});
