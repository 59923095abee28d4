//! Losses against their hand formulas.

use crate::support::*;

/// 80 mm: 20 in the first hour, and 60 in the next half.
const STORM: &str =
    "rain = [{ mm_per_hour = [[0, 20], ['1h', 120], ['90min', 0]] }]\ntime.end = '2h'\nfriction.manning = 0.1\n";

fn curve_number(number: f64, abstraction: f64, rain: f64) -> f64 {
    let retention = 25400.0 / number - 254.0;
    (rain - abstraction * retention).max(0.0).powi(2) / (rain + (1.0 - abstraction) * retention)
}

/// In mm, over a flat basin.
fn runoff(results: &Results) -> f64 {
    results.assert_sound();
    let rain = results.last("volume.csv", "rain 1");
    80.0 * (rain + results.last("volume.csv", "loss")) / rain
}

#[test]
fn each_law_gives_its_runoff_whatever_the_step() {
    for (keys, expected) in [
        ("curve_number = 80", curve_number(80.0, 0.2, 80.0)),
        ("curve_number = 55, initial_abstraction = 0.05", curve_number(55.0, 0.05, 80.0)),
        ("curve_number = 100", 80.0),
        ("initial_mm = 15, continuing_mm_per_hour = 2.5", 5.0 - 0.25 * 2.5 + 60.0 - 0.5 * 2.5),
        ("continuing_mm_per_hour = 50", 35.0),
        ("initial_mm = 30, runoff_share = 0.6", 30.0),
    ] {
        for (solver, cell) in SOLVERS.into_iter().zip([20.0, 50_000.0, 3000.0, 200.0]) {
            let study = landscape(solver, [4.0 * cell; 2], cell, |_, _| 0.0, &format!("{STORM}loss = [{{ {keys} }}]"));
            let results = study.run(if solver == "fast" { "--precision f32" } else { "" });
            assert_near(runoff(&results), expected, 1e-4 * expected);
            assert_near(1e3 * results.get("max_depth"), expected, 5e-3 * expected);
        }
    }
}

#[test]
fn a_loss_goes_by_class_or_by_polygon_and_spares_inflows() {
    let halves = 0.5 * (curve_number(70.0, 0.2, 80.0) + curve_number(95.0, 0.2, 80.0));
    let polygons = |keys: [&str; 2]| {
        geojson(&[
            ["[[[0, 0], [40, 0], [40, 80], [0, 80]]]", keys[0]],
            ["[[[40, 0], [80, 0], [80, 80], [40, 80]]]", keys[1]],
        ])
    };
    for (keys, expected) in [
        ("classes = 'cover.asc', table = { 1 = 70, 2 = 95 }", halves),
        ("classes = 'cover.asc', table = 'numbers.csv'", halves),
        ("classes = 'cover.asc', table = 'shares.csv'", 0.5 * (70.0 * 0.5 + 80.0)),
        ("region = 'soils.geojson'", halves),
        ("region = 'mixed.geojson'", 0.5 * (curve_number(70.0, 0.2, 80.0) + 55.0)),
    ] {
        for solver in ["fast", "subgrid"] {
            let case = format!("{STORM}loss = [{{ {keys} }}]\ninflow = [{{ at = [9, 9], discharge = 0.01 }}]");
            let study = landscape(solver, [80.0; 2], 10.0, |_, _| 0.0, &case);
            study.write("cover.asc", ascii_grid(2, 2, 40.0, |x, _| 1.0 + x as f64));
            study.write("numbers.csv", "class,name,CN\n1,wood,70\n2,town,95");
            study.write("shares.csv", "class,initial_mm,runoff_share\n1,10,0.5\n2,0,1");
            study.write("soils.geojson", polygons([r#""CN": 70"#, r#""CN": 95"#]));
            study.write("mixed.geojson", polygons([r#""CN": 70, "initial_mm": null"#, r#""initial_mm": 25"#]));
            let results = study.run("");
            assert_near(runoff(&results), expected, 1e-4 * expected);
            assert_near(results.last("volume.csv", "inflow 1"), 72.0, 1e-6);
        }
    }
}

#[test]
fn a_wrong_loss_is_refused_with_its_key() {
    for (keys, words) in [
        ("curve_number = 0.8", "between 1 and 100"),
        ("curve_number = 120", "curve_number"),
        ("runoff_share = 60", "runoff_share"),
        ("initial_mm = -1", "initial_mm"),
        ("curve_number = 80, initial_mm = 5", "no other loss"),
        ("runoff_share = 0.5, continuing_mm_per_hour = 1", "not both"),
        ("initial_abstraction = 0.1", "goes with"),
        ("", "give a `curve_number`"),
    ] {
        Study::new(&format!("{SQUARE}rain = [{{ mm_per_hour = 1 }}]\nloss = [{{ {keys} }}]"))
            .refuses(&["loss 1", words]);
    }
    Study::new(&format!("{SQUARE}loss = [{{ curve_number = 80 }}]")).warns(&["acts on rain"]);
}
