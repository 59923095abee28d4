#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    swe_fuzz::load(
        &format!("{}time.start = 2024-01-01\nrain = [{{ mm_per_hour = 'a.csv' }}]", swe_fuzz::SQUARE),
        &[("a.csv", bytes)],
    );
});
