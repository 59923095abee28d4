//! Public terrain and meshes. The long validation runs are in examples/validation/compare.py.

use crate::support::*;
use std::path::Path;

pub fn validation(name: &str, data: &Path) -> Study {
    let case = std::fs::read_to_string(repository().join(format!("examples/validation/{name}.toml"))).unwrap();
    Study::new(&case.replace("../../../shared/data", data.to_str().unwrap()))
}

#[test]
fn the_validation_cases_load_without_warnings() {
    let Some(data) = data() else { return };
    for name in ["malpasset", "monai", "merewether", "ea-test4", "isolated-building"] {
        assert_eq!(validation(name, &data).check("")["warnings"], serde_json::json!([]), "{name}");
    }
}

#[test]
fn malpasset_matches_the_survey_and_the_scale_model() {
    assert_malpasset_matches("fast");
}

#[test]
#[ignore = "takes minutes"]
fn malpasset_matches_them_with_the_papers_method_too() {
    assert_malpasset_matches("paper");
}

#[test]
fn the_papers_method_takes_malpassets_front_down_the_gorge() {
    let Some(data) = data() else { return };
    let results = validation("malpasset", &data).run("--set time.method=paper --set time.end=120");
    results.assert_sound();
    // The scale model's time.
    assert_near(results.get("gauges/S7/arrival_time"), 102.0, 15.0);
}

fn assert_malpasset_matches(method: &str) {
    let Some(data) = data() else { return };
    let results = validation("malpasset", &data).run(&format!("--set time.method={method}"));
    results.assert_sound();
    assert_near(results.get("volume/initial"), 96.755e6, 1e3);
    for file in ["police_points.csv", "model_gauges.csv"] {
        let rows: Vec<_> =
            csv::Reader::from_path(data.join("malpasset").join(file)).unwrap().into_records().flatten().collect();
        let miss = |row: &csv::StringRecord| {
            results.get(&format!("gauges/{}/max_level", &row[0])) - row[3].parse::<f64>().unwrap()
        };
        // The first of each is run-up on the bank just below the dam, which the large mesh puts 13 and 11 m too high.
        let (run_up, others): (Vec<_>, Vec<_>) = rows.iter().partition(|row| ["P1", "S6"].contains(&&row[0]));
        assert_near(miss(run_up[0]), 0.0, if &run_up[0][0] == "P1" { 13.2 } else { 10.5 });
        let squares: f64 = others.iter().map(|row| miss(row).powi(2)).sum();
        assert_near((squares / others.len() as f64).sqrt(), 0.0, 3.6);
    }
}

#[test]
fn merewether_on_cells_of_4_and_8_pixels_is_as_near_the_survey_as_on_every_pixel() {
    let Some(data) = data() else { return };
    let study = validation("merewether", &data);
    for cell in [4, 8] {
        let results = study.run(&format!("--set time.method=subgrid --set domain.cell_size={cell}"));
        results.assert_sound();
        let observed = [("44", 23.01), ("43", 23.14), ("31", 19.98), ("32", 18.38), ("42", 23.36)];
        let misses = observed.map(|(name, level)| (results.get(&format!("gauges/{name}/max_level")) - level).abs());
        assert!(misses.iter().sum::<f64>() / 5.0 < 0.2, "{cell}: {misses:?}");
    }
}

#[test]
fn a_storm_on_mountains_in_f32_stays_slow_and_accounted_for() {
    let Some(data) = data() else { return };
    let case = format!(
        "domain.terrain = {:?}\nfriction.manning = 0.05\nrain = [{{ mm_per_hour = 50 }}]\ntime.end = '10min'",
        data.join("dem/bigtujunga.tif")
    );
    let study = Study::new(&case);
    let results = study.run("--precision f32");
    results.assert_sound();
    assert!(results.get("max_speed") < 15.0 && results.get("max_depth") > 0.1);
}

#[test]
fn samples_read_as_in_gdal_and_meshio() {
    if let Some(data) = data() {
        read_with_python("inputs.py", &[&data]);
    }
}
