#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    swe_fuzz::load(&format!("{}levee = [{{ line = 'a.shp', crest = 1 }}]", swe_fuzz::SQUARE), &[("a.shp", bytes)]);
});
