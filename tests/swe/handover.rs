//! What a client is given beside the maps: hydrographs, dates, hazard classes and the outline.

use crate::support::*;

const RIVER: &str = "domain.rectangle = { x = [0, 100], y = [0, 10], cells = [20, 2] }\ndomain.terrain = '-0.01*x'
    friction.manning = 0.03\ntime.end = 600\noutput.series = 2\nsection = [{ name = 's', line = [[52, 0], [52, 10]] }]
    boundary = [
        { name = 'in', where = 'west', type = 'discharge', discharge = [[0, 0], [100, 10], [300, 0], [600, 0]] },
        { name = 'out', where = 'east', type = 'free' },
    ]\n";

#[test]
fn each_boundary_has_its_hydrograph_and_the_summary_its_peak() {
    let results = Study::new(RIVER).run("");
    assert_near(results.get("boundaries/in/volume"), 1500.0, 1e-6);
    assert_near(results.get("boundaries/in/peak_discharge"), 10.0, 0.1);
    assert_near(results.get("boundaries/in/peak_time"), 100.0, 2.0);
    for (file, kind, name) in [("boundaries.csv", "boundaries", "out"), ("sections.csv", "sections", "s")] {
        let rows = results.rows_of(file, name, "discharge");
        let figure = |key: &str| results.get(&format!("{kind}/{name}/{key}"));
        assert_near(2.0 * rows.iter().sum::<f64>(), figure("volume"), 1e-6);
        assert_eq!(rows[figure("peak_time") as usize / 2], figure("peak_discharge"));
        assert_eq!(figure("peak_discharge"), largest(rows).copysign(if name == "s" { 1.0 } else { -1.0 }));
    }
}

#[test]
fn rows_end_in_their_date_on_the_clock_of_the_start() {
    let study = Study::new(&format!(
        "{RIVER}gauge = [{{ at = [9, 5] }}]\npump = [{{ line = [[9, 5], [90, 5]], discharge = 1 }}]"
    ));
    assert!(!String::from_utf8(study.run("").bytes("volume.csv")).unwrap().contains("date"));
    for (start, end) in
        [("2024-02-29T23:55:00", "2024-03-01T00:05:00"), ("2024-02-29T23:55:00-03:30", "2024-03-01T00:05:00-03:30")]
    {
        let results = study.run(&format!("--set time.start={start}"));
        for file in ["gauges.csv", "sections.csv", "volume.csv", "structures.csv", "boundaries.csv"] {
            let dates = results.texts(file, "date");
            assert!(dates[0] == start && results.bytes(file).ends_with(format!(",{end}\n").as_bytes()), "{file}");
        }
    }
}

#[test]
fn a_hazard_class_is_the_highest_of_any_moment() {
    let study = Study::new(&format!("{SQUARE}friction.manning = 0.1\nboundary = [{{ where = 'all', type = 'open' }}]"));
    for (depth, speed, class) in [
        (0.005, 0.0, 0.0),
        (0.29, 1.0, 1.0),
        (0.2, 1.6, 2.0),
        (0.45, 0.0, 2.0),
        (1.1, 0.5, 3.0),
        (0.5, 1.5, 4.0),
        (1.9, 0.1, 4.0),
        (0.1, 2.1, 5.0),
        (1.5, 1.0, 5.0),
        (2.5, 1.7, 6.0),
        (4.1, 0.0, 6.0),
    ] {
        let results = study.run(&format!("--set initial={{depth={depth},velocity=[{speed},0]}} --set time.end=0.2"));
        assert_eq!(results.map("hazard_class")[60], class, "{depth} m at {speed} m/s");
    }
}

#[test]
fn a_new_map_takes_the_old_ones_overviews_and_statistics_with_it() {
    let study = Study::new(&format!("{SQUARE}initial.depth = 1"));
    study.run("");
    for again in ["--overwrite", "--resume --set time.end=11"] {
        let stale = ["out0/max_depth.tif.ovr", "out0/hazard_class.tif.aux.xml"];
        stale.iter().chain(&["out0/mine.tif.ovr"]).for_each(|name| _ = study.write(name, "old"));
        assert_fails(&study.swe(&format!("run case.toml --out out0 {again}")), 0, &[]);
        assert!(stale.iter().all(|name| !study.path(name).exists()) && study.path("out0/mine.tif.ovr").exists());
    }
}

#[test]
fn a_case_with_files_named_like_the_newer_results_still_runs() {
    let study = Study::new(&format!("{SQUARE}inflow = [{{ at = [5, 5], discharge = 'boundaries.csv' }}]"));
    study.write("boundaries.csv", "0,1\n10,1").write("extent.gpkg", "mine");
    assert_fails(
        &study.swe("run case.toml --out ."),
        0,
        &["boundaries.csv is not written", "extent.gpkg is not written"],
    );
    assert!(
        study.results(".").bytes("boundaries.csv") == b"0,1\n10,1"
            && study.results(".").bytes("extent.gpkg") == b"mine"
    );
}

#[test]
fn gdal_reads_the_outline_as_the_flooded_pixels() {
    read_with_python("outline.py", &[]);
}
