#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    swe_fuzz::load(&format!("{}gauge = [{{ at = 'a.csv' }}]", swe_fuzz::SQUARE), &[("a.csv", bytes)]);
});
