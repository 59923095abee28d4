#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let grid = b"ncols 2 nrows 2 xllcorner 0 yllcorner 0 cellsize 1 1 2 3 4";
    swe_fuzz::load("domain.terrain = 'a.asc'\ntime.end = 1", &[("a.asc", grid), ("a.prj", bytes)]);
});
