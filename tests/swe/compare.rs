//! `swe compare`.

use crate::support::*;
use serde_json::Value;

/// A lake on a beach that rises 1 m in 100, over 100 by 40 m.
fn beach(solver: &str, cell: f64) -> Study {
    landscape(
        solver,
        [100.0, 40.0],
        cell,
        |x, _| 0.01 * x,
        "initial.level = 0.41\ntime.end = 1\ngauge = [{ at = [9, 9] }]",
    )
}

fn compared(study: &Study, arguments: &str) -> (Value, Results) {
    assert_fails(&study.swe(&format!("compare {arguments} --out change --overwrite")), 0, &["report.html"]);
    // It is read like a run's results.
    std::fs::create_dir_all(study.path("copy")).unwrap();
    for (from, to) in
        [("comparison.json", "summary.json"), ("level_change.tif", "level.tif"), ("extent_change.tif", "extent.tif")]
    {
        std::fs::copy(study.path("change").join(from), study.path("copy").join(to)).unwrap();
    }
    let results = study.results("copy");
    (results.summary.clone(), results)
}

#[test]
fn a_higher_lake_gives_its_rise_and_its_new_shore() {
    let study = beach("fast", 2.0);
    study.run("");
    study.run("--set initial.level=0.61");
    let (_, higher) = compared(&study, "out0 out1");
    for (key, value) in
        [("greatest_rise", 0.2), ("greatest_fall", 0.0), ("newly_flooded_area", 800.0), ("overlap", 2.0 / 3.0)]
    {
        assert_near(higher.get(key), value, 1e-6);
    }
    assert_eq!([5, 25, 45].map(|column| higher.map("extent")[column]), [0.0, 1.0, 0.0]);
    assert!((higher.map("level")[5] - 0.2).abs() < 1e-6 && higher.map("level")[25] == -9999.0);
    let (figures, lower) = compared(&study, "out1 out0");
    assert_near(lower.get("greatest_fall"), 0.2, 1e-6);
    assert!(
        figures["no_longer_flooded_area"] == 800.0
            && figures["newly_flooded_area"] == 0.0
            && lower.map("extent")[25] == -1.0
    );
    assert!(std::fs::read_to_string(study.path("change/report.html")).unwrap().contains("-0.200"));
}

#[test]
fn other_cells_are_compared_on_the_finer_and_a_sloping_level_is_interpolated() {
    let study = beach("fast", 2.0);
    let tilted = "--set initial.level=3-x/100 --set time.end=0";
    study.run(tilted);
    study.run(&format!("{tilted} --set domain.cell_size=10 --set domain.clip={{box=[0,0,60,40]}}"));
    for order in ["out0 out1", "out1 out0"] {
        let (_, results) = compared(&study, order);
        let levels = results.map("level");
        assert_eq!([results.get("compared_area"), results.get("overlap")], [60.0 * 40.0, 1.0]);
        assert!(largest(levels[levels.len() / 2..][3..27].iter().map(|&change| change.into())) < 1e-6);
    }
}

#[test]
fn what_cannot_be_compared_is_refused_and_nothing_is_lost() {
    let study = Study::new(&format!("{SQUARE}initial.depth = 1"));
    let halves = ["--set domain.clip={box=[0,0,3,10]}", "--set domain.clip={box=[7,0,10,10]}"];
    for arguments in
        [halves[0], halves[1], "--set domain.rectangle.x=[50,60]", "--set output.maps=false", "--set time.end=5"]
    {
        study.run(arguments);
    }
    for (arguments, words) in [
        ("out0 out1", "share no ground"),
        ("out0 out2", "share no ground"),
        ("out0 out3", "output.maps"),
        ("out0 none", "no results"),
        ("out0 out4 --out out4 --overwrite", "results of a run"),
    ] {
        assert_fails(&study.swe(&format!("compare {arguments}")), 2, &[words]);
        assert!(!study.path("comparison").exists());
    }
    assert_fails(&study.swe("compare out0 out4"), 0, &["warning", "ends at 10 s"]);
    assert_fails(&study.swe("compare out0 out4"), 2, &["--overwrite"]);
    study.write("comparison/report.html", "mine");
    assert_fails(&study.swe("compare out0 out4 --overwrite"), 2, &["not written by swe"]);
}
