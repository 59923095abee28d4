#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    swe_fuzz::load(
        &format!("{}terrain_edit = [{{ region = 'a.json', raise = 1 }}]", swe_fuzz::SQUARE),
        &[("a.json", bytes)],
    );
});
