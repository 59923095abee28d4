//! Variants that extend a case, and runs that start from another's end.

use crate::support::*;

const BASE: &str = "title = 'a.csv'
[domain]\nterrain = 'data/land.asc'\n[friction]\nmanning = 0.03\n[time]\nend = 10
[[inflow]]\nname = 'river'\nregion = { box = [0, 0, 4, 4] }\ndischarge = { file = 'data/q.csv', factor = 2 }
[[gauge]]\nat = [3, 3]";

fn family() -> Study {
    let study = Study::new("");
    for folder in ["base/data", "variants"] {
        std::fs::create_dir_all(study.path(folder)).unwrap();
    }
    study.write("base/base.toml", BASE).write("base/data/q.csv", "0,1\n99,1").write("variants/q.csv", "0,5\n99,5");
    study.write("base/data/land.asc", ascii_grid(8, 8, 1.0, |_, _| 0.0));
    study
}

#[test]
fn a_variant_holds_only_its_differences_and_each_path_is_its_files() {
    let study = family();
    let more = "extends = '../base/base.toml'\ntime.end = 20\ninflow = [{ at = [6, 6], discharge = 'q.csv' }]";
    study
        .write("variants/more.toml", more)
        .write("case.toml", "extends = 'variants/more.toml'\n[[gauge]]\nat = [5, 5]");
    let results = study.run("");
    assert_near(results.get("volume/inflow"), 20.0 * (2.0 + 5.0), 1e-9);
    assert!(results.summary["gauges"].as_object().unwrap().len() == 2 && results.summary["method"] == "fast");
    assert_near(study.check("--set inflow.0.discharge=1")["inflow"].as_f64().unwrap(), 120.0, 1e-9);
    let changed = "[[inflow]]\nname = 'river'\nregion.circle = [2, 2, 2]\ndischarge.file = 'variants/q.csv'";
    study.write("case.toml", format!("extends = 'base/base.toml'\n{changed}"));
    assert_near(study.check("")["inflow"].as_f64().unwrap(), 50.0, 1e-9);
}

#[test]
fn a_circle_is_refused_and_a_mistake_names_its_own_file() {
    let study = family();
    study.write("case.toml", "extends = 'variants/b.toml'").write("variants/b.toml", "extends = '../case.toml'");
    study.refuses(&["b.toml", "circle"]);
    study.write("case.toml", "extends = 'case.toml'").refuses(&["circle"]);
    study.write("case.toml", "extends = 'none.toml'").refuses(&["case.toml: extends", "none.toml"]);
    study.write("case.toml", "extends = 'base/base.toml'\n\n[time]\nedn = 5").refuses(&["case.toml: line 4", "`end`"]);
    study.write("case.toml", "extends = 'base/base.toml'").write("base/base.toml", BASE.replace("manning", "maning"));
    study.refuses(&["base.toml: line 5", "`manning`"]);
}

#[test]
fn a_run_goes_on_from_anothers_end_with_other_structures_and_sources() {
    for solver in SOLVERS {
        let case = "friction.manning = 0.03\ntime.end = 600\ngauge = [{ at = [50, 10] }]\noutput.series = 10
            boundary = [{ where = 'west', type = 'discharge', discharge = 20 }, { where = 'east', type = 'normal', slope = 0.004 }]";
        let study = landscape(solver, [100.0, 20.0], 5.0, |x, _| -0.004 * x, case);
        let base = study.run("");
        let sequel = study.run("--set initial.from=out0 --set time.end=20 --threads 2");
        sequel.assert_sound();
        assert_near(sequel.get("volume/initial"), base.get("volume/final"), 1e-9);
        for column in ["level", "u"] {
            let end = base.last("gauges.csv", column);
            assert!(largest(sequel.column("gauges.csv", column).iter().map(|value| value - end)) < 2e-3, "{solver}");
        }
        let scheme = "--set levee.0={line=[[71,-1],[71,21]],crest=1} --set rain.0.mm_per_hour=5 --precision f32";
        let dug = "--set terrain_edit.0={region.where='x>30',raise=-1}";
        let variant = study.run(&format!("--set initial.from=out0 {scheme} {dug}"));
        variant.assert_sound();
        assert_near(variant.column("gauges.csv", "level")[0], base.last("gauges.csv", "level"), 1e-5);
        assert!(variant.last("gauges.csv", "level") > 1.5);
    }
}

#[test]
fn a_start_that_does_not_fit_is_refused() {
    let study = Study::new(&format!("{SQUARE}initial.depth = 1"));
    study.run("");
    study.run("--set output.checkpoint=0");
    for (arguments, words) in [
        ("check case.toml --set initial.from=out1", "no checkpoint"),
        ("check case.toml --set initial.from=out0 --set domain.rectangle.cells=[5,5]", "other cells"),
        ("check case.toml --set initial.from=out0 --set domain.rectangle.x=[1,11]", "other cells"),
        ("run case.toml --set initial.from=out0 --out out0 --overwrite", "is an input"),
    ] {
        assert_fails(&study.swe(arguments), 2, &[words]);
    }
}
