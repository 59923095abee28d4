//! A study's files as they come, and the warnings for what is legal but surely a mistake.

use crate::support::*;

#[test]
fn files_read_as_gdal_wrote_them() {
    read_with_python("gdal.py", &[]);
}

#[test]
fn files_laid_out_as_agencies_publish_them() {
    read_with_python("agencies.py", &[]);
}

#[test]
fn systems_are_placed_as_pyproj_places_them() {
    read_with_python("systems.py", &[]);
}

#[test]
fn three_studies_run_from_raw_files() {
    read_with_python("studies.py", &[]);
}

#[test]
fn check_warns_of_what_is_surely_a_mistake() {
    let hill = |value: fn(usize) -> f64| ascii_grid(12, 12, 10.0, move |x, _| value(x));
    let slope = hill(|x| 10.0 + 0.1 * x as f64);
    let in_degrees =
        slope.replace("xllcorner 0\nyllcorner 0\ncellsize 10", "xllcorner 8\nyllcorner 47\ncellsize 0.001");
    for (terrain, addition, words) in [
        (in_degrees.clone(), "", "look like degrees"),
        (in_degrees, "domain.epsg = 4326\ninflow = [{ region.circle = [8, 47, 50], discharge = 1 }]", "radius of 50"),
        (hill(|x| 14_000.0 + x as f64), "", "beyond any height"),
        (hill(|x| if x < 3 { 0.0 } else { 1500.0 }), "", "collar"),
        (hill(|x| if x < 3 { -999.0 } else { 15.0 }).replace("NODATA_value -9999\n", ""), "", "-a_nodata -999"),
        (slope.clone(), "friction.manning = 'classes.asc'", "land cover"),
        (slope.clone(), "rain = [{ mm_per_hour = 5 }]", "without friction"),
        (slope.clone(), "boundary = [{ where = 'west', type = 'level', level = 1.5 }]", "far below"),
        (hill(|_| -100.0), "initial.level = 'hump.asc'", "dam break"),
    ] {
        let study = Study::new(&format!("domain.terrain = 'dem.asc'\ntime.end = 1\n{addition}"));
        study
            .write("dem.asc", terrain)
            .write("classes.asc", hill(|x| (1 + x / 4) as f64))
            .write("hump.asc", ascii_grid(4, 12, 10.0, |_, _| 0.5));
        let facts = study.check("");
        assert!(
            matches!(&facts["warnings"].as_array().unwrap()[..], [only] if only.as_str().unwrap().contains(words)),
            "{words}: {facts}"
        );
    }
}

#[test]
fn classes_give_roughness_and_none_is_guessed() {
    let study = Study::new("domain.terrain = 'dem.asc'\ninitial = { depth = 1, velocity = [1, 0] }\ntime.end = 3");
    let class = |x: usize| [10.0, -9999.0, 30.0][x / 4];
    study
        .write("dem.asc", ascii_grid(12, 4, 1.0, |_, _| 0.0))
        .write("cover.asc", ascii_grid(12, 4, 1.0, |x, _| class(x)));
    study.write("n.asc", ascii_grid(12, 4, 1.0, |x, _| [0.1, 0.04, 0.02][x / 4]));
    let classes = "--set friction.classes=cover.asc --set friction.table=";
    study
        .run(&format!("{classes}{{10=0.1,30=0.02}} --set friction.manning=0.04"))
        .assert_same_as(&study.run("--set friction.manning=n.asc"));
    assert_fails(
        &study.swe(&format!("check case.toml {classes}{{10=0.1}} --set friction.manning=0.04")),
        2,
        &["class 30"],
    );
    assert_fails(&study.swe(&format!("check case.toml {classes}{{10=0.1,30=0.02}}")), 2, &["no data"]);
}
