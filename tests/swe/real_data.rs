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
    let Some(data) = data() else { return };
    for method in METHODS {
        let study = validation("malpasset", &data);
        let results = study.run(&format!("--set time.method={method}"));
        results.assert_sound();
        assert_near(results.get("volume/initial"), 96.755e6, 1e3);
        for file in ["police_points.csv", "model_gauges.csv"] {
            let rows: Vec<_> =
                csv::Reader::from_path(data.join("malpasset").join(file)).unwrap().into_records().flatten().collect();
            // Just below the dam the peak is run-up on a bank, which a finer mesh puts metres too high with either method.
            let rows: Vec<_> = rows.into_iter().filter(|row| !["P1", "S6"].contains(&&row[0])).collect();
            let squares = rows.iter().map(|row| {
                (results.get(&format!("gauges/{}/max_level", &row[0])) - row[3].parse::<f64>().unwrap()).powi(2)
            });
            assert_near((squares.sum::<f64>() / rows.len() as f64).sqrt(), 0.0, 3.6);
        }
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
