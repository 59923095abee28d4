//! Layers as people draw them: lines, points, masks, and polygons with their own values.

use crate::support::*;
use swe::{Case, Machine, Simulation};

fn start(study: &Study) -> Simulation {
    Simulation::new(&Case::load(study.path("case.toml")).unwrap(), Machine::default()).unwrap()
}

/// On a lattice of whole metres.
fn at(simulation: &Simulation, values: Vec<f64>, point: [f64; 2]) -> f64 {
    values[simulation.points().iter().position(|&own| own == point).unwrap()]
}

#[test]
fn a_boundary_line_takes_the_outline_in_front_of_it_and_no_bank() {
    for solver in SOLVERS {
        for place in ["{ line = [[-3, 20], [-1, 40]] }", "'inlet.geojson'", "{ line = [[5, 40], [5, 20]] }"] {
            let case = format!("boundary = [{{ where = {place}, type = 'level', level = 1 }}]\ntime.end = 0.01");
            let study = landscape(solver, [20.0, 40.0], 2.0, |_, _| 0.0, &case);
            let results = study.write("inlet.geojson", geojson(&[["[[0, 20], [0, 45]]", ""]])).run("");
            let side = study.run("--set boundary.0.where=west");
            assert_near(results.get("volume/inflow") / side.get("volume/inflow"), 0.5, 0.06);
        }
    }
    let line = |line: &str| Study::new(&format!("{SQUARE}boundary = [{{ where.line = {line}, type = 'free' }}]"));
    line("[[0, 4.4], [0, 4.45]]").warns(&[]);
    line("[[500, 0], [500, 10]]").warns(&["490 m from"]);
}

#[test]
fn a_point_inflow_stays_on_its_side_of_a_levee() {
    for solver in SOLVERS {
        let case = "levee = [{ line = [[19, -1], [21.5, 41]], crest = 5 }]\nfriction.manning = 0.03\ntime.end = 60
            inflow = [{ at = 'outfalls.geojson' }]\ngauge = [{ name = 'behind', at = [26, 20] }]";
        let study = landscape(solver, [40.0; 2], 4.0, |_, _| 0.0, case);
        let points = [
            ["[19.9, 21]", r#""name": "a", "discharge": 2"#],
            ["[0.1, 0.1]", r#""name": "b", "discharge": 1"#],
            ["[90, 21]", r#""name": "far", "discharge": 9"#],
        ];
        let results = study.write("outfalls.geojson", geojson(&points)).run("");
        results.assert_sound();
        assert_near(results.last("volume.csv", "a"), 120.0, 1e-9);
        assert_near(results.get("volume/inflow"), 180.0, 1e-9);
        assert!(results.get("gauges/behind/max_depth") == 0.0 && results.summary["notes"].to_string().contains("far"));
        assert_fails(&study.swe("check case.toml --set inflow.0={at=[90,1],discharge=1}"), 2, &["inflow 1", "outside"]);
    }
    let flume =
        Study::new("domain.interval = { x = [0, 9], cells = 9 }\ninflow = [{ at = [3], discharge = 1 }]\ntime.end = 2");
    assert_near(flume.run("").get("volume/inflow"), 2.0, 1e-12);
    let listed = Study::new(&format!("{SQUARE}inflow = [{{ at = 'a.csv' }}]"));
    listed.write("a.csv", "name,x,y,discharge\nA,2,3,1\nB,6,4,2\nTotal,8,7,3");
    assert_near(listed.check("")["inflow"].as_f64().unwrap(), 30.0, 1e-9);
    listed.write("a.csv", "name,x,y,discharge\n,m,m,l/s\nA,2,3,1000\nB,6,4,2000");
    assert_near(listed.warns(&[])["inflow"].as_f64().unwrap(), 30.0, 1e-9);
}

#[test]
fn a_mask_is_its_pixels_that_are_neither_zero_nor_missing() {
    let mask = ascii_grid(4, 4, 10.0, |x, y| [1.0, 0.0, -9999.0, 255.0][x] * f64::from(x == 2 || y < 2));
    for solver in ["fast", "subgrid"] {
        let study = landscape(solver, [40.0; 2], 2.0, |_, _| 0.0, "time.end = 1");
        study.write("mask.asc", &mask);
        let share = |keys: &str| {
            study.check(keys)["rain"].as_f64().unwrap()
                / study.check("--set rain.0.mm_per_hour=9")["rain"].as_f64().unwrap()
        };
        assert_near(share("--set rain.0={mm_per_hour=9,region='mask.asc'}"), 0.25, 0.02);
        assert_near(share("--set rain.0.mm_per_hour=9 --set domain.clip=mask.asc"), 0.25, 0.04);
    }
}

#[test]
fn an_edit_follows_its_line_with_its_width_and_ends_square() {
    let edit = |keys: &str| {
        let study = Study::new(&format!(
            "domain = {{ rectangle = {{ x = [0, 40], y = [0, 40], cells = [40, 40] }}, terrain = 10 }}\ntime = {{ end = 1, method = 'fast' }}
            terrain_edit = [{{ {keys} }}]"
        ));
        let roads =
            [["[[0, 5], [30, 5]]", r#""width": 4, "raise": 1"#], ["[[0, 30], [30, 30]]", r#""width": 8, "raise": 2"#]];
        study.write("roads.geojson", geojson(&roads));
        study
    };
    let beds = |keys: &str, points: &[[f64; 2]]| {
        let simulation = start(&edit(keys));
        points.iter().map(|&point| at(&simulation, simulation.bed(), point)).collect::<Vec<_>>()
    };
    let channel = "line = [[4, 10, 9], [20, 10, 7], [20, 26, 5]], width = 6";
    let points = [[12.0, 13.0], [12.0, 14.0], [3.0, 10.0], [22.0, 8.0], [18.0, 18.0], [20.0, 27.0]];
    assert_eq!(beds(channel, &points), [8.0, 10.0, 10.0, 7.0, 6.0, 10.0]);
    assert_eq!(beds(&format!("{channel}, raise = 1"), &points), [11.0, 10.0, 10.0, 11.0, 11.0, 10.0]);
    assert_eq!(beds("line = 'roads.geojson'", &[[9.0, 7.0], [9.0, 8.0], [9.0, 34.0]]), [11.0, 10.0, 12.0]);
    edit("line = [[0, 0], [40, 40]], width = 1.2, set = 9").warns(&["terrain_edit 1", "thinner than a cell"]);
    edit("line = [[0, 0], [40, 40]], set = 9").refuses(&["terrain_edit 1", "`width`"]);
    edit("line = [[0, 0], [40, 40]], width = 5").refuses(&["terrain_edit 1", "with z"]);
}

#[test]
fn polygons_carry_their_own_values_unless_the_entry_has_one() {
    let zones = |keys: [&str; 2]| {
        geojson(&[
            ["[[[0, 0], [10, 0], [10, 10], [0, 10]]]", keys[0]],
            ["[[[5, 0], [10, 0], [10, 10], [5, 10]]]", keys[1]],
        ])
    };
    let study = Study::new(&format!(
        "{SQUARE}initial.patch = [{{ region = 'a.geojson' }}]\nfriction.patch = [{{ region = 'a.geojson' }}]"
    ));
    study.write("a.geojson", zones([r#""level": 1, "Manning": 0.02"#, r#""level": 2, "Manning": 0.2"#])).warns(&[]);
    let drawn =
        "--set initial.patch=[{region.where='1',level='if(x<5,1,2)'}] --set friction={manning='if(x<5,0.02,0.2)'}";
    assert_eq!(study.run("").summary["state_hash"], study.run(drawn).summary["state_hash"]);
    assert!(
        study.check("--set friction.patch.0.manning=0.1")["warnings"].to_string().contains("in place of the features'")
    );
    study.write("a.geojson", zones([r#""level": 1, "manning": 0.02"#, r#""level": 2"#]));
    study.refuses(&["friction.patch 1", "feature 2", "`manning`"]);
    study
        .write("a.geojson", zones([r#""level": null, "manning": 0.02"#; 2]))
        .warns(&["initial.patch 1", "does nothing"]);
}

#[test]
fn a_culvert_layer_gives_both_inverts() {
    let study = Study::new(&format!(
        "{SQUARE}levee = [{{ line = [[5.5, -1], [5.5, 11]], crest = 3 }}]\nculvert = [{{ line = 'a.geojson', diameter = 0.5 }}]
        initial.patch = [{{ region.where = 'x < 5.5', level = 1 }}]"
    ));
    let results =
        study.write("a.geojson", geojson(&[["[[3, 5], [8, 5]]", r#""US_Invert": 0.6, "DS_Invert": 0.4"#]])).run("");
    let drawn = study.run("--set culvert.0.line=[[3,5],[8,5]] --set culvert.0.invert=[0.6,0.4]");
    assert!(results.get("structures/culvert 1/peak_discharge") > 0.05);
    assert_eq!(results.summary["state_hash"], drawn.summary["state_hash"]);
}
