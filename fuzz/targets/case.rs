#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    swe_fuzz::load(&format!("{}{}", swe_fuzz::SQUARE, String::from_utf8_lossy(bytes)), &[]);
});
