#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    swe_fuzz::load(&format!("{}rain = [{{ grid = 'a.nc' }}]", swe_fuzz::SQUARE), &[("a.nc", bytes)]);
});
