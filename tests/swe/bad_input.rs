//! Mistakes in the case file get an error or a warning that names the place and the cause.

use crate::support::*;

#[test]
fn errors_name_the_place_and_the_cause() {
    let deep = format!("domain.terrain = '{}1{}'", "(".repeat(5000), ")".repeat(5000));
    for (addition, words) in [
        ("[friction]\nmaning = 0.03", &["line 4", "maning = 0.03", "did you mean `manning`"][..]),
        ("time.scheme = 'rk45'", &["line 3", "did you mean"]),
        ("time.cfl = '0,5'", &["line 3", "point for decimals"]),
        ("time.cfl = nan", &["finite"]),
        ("friction.manning = 30", &["friction.manning", "between 0 and 5"]),
        ("domain.terrain = 'sin(x'", &["line 3", "expected `)`"]),
        ("domain.terrain = '1/x'", &["domain.terrain", "inf"]),
        ("domain.terrain = 'missing.tif'", &["missing.tif"]),
        (&deep, &["nest"]),
        ("domain.clip = { where = 'x > 99' }", &["empty"]),
        ("initial = { level = 1, depth = 1 }", &["not both"]),
        ("initial.depth = 'x - 5'", &["initial", "max(0"]),
        ("rain = [{ mm_per_hour = [[5, 1], [2, 1]] }]", &["rain 1", "goes back"]),
        ("boundary = [{ where = 'left', type = 'free' }]", &["boundary 1", "`left`", "west"]),
        ("boundary = [{ where = 'west', type = 'level' }]", &["needs a `level`"]),
        ("boundary = [{ where = 'west', type = 'normal', slope = 0.01 }]", &["needs friction"]),
        ("gauge = [{ name = 'a', at = [1, 1] }, { name = 'a', at = [2, 2] }]", &["two gauges"]),
        ("output.series = 0", &["series"]),
    ] {
        Study::new(&format!("{SQUARE}{addition}")).refuses(&[words, &["case.toml"]].concat());
    }
}

#[test]
fn a_size_beyond_the_memory_is_refused_at_once() {
    for mesh in MESHES {
        Study::new(&format!(
            "domain.rectangle = {{ x = [0, 1e7], y = [0, 1e7], cells = [9e6, 9e6], mesh = '{mesh}' }}\ntime.end = 1"
        ))
        .refuses(&["memory"]);
    }
}

#[test]
fn a_quoted_number_gets_its_value() {
    let quoted = Study::new(
        "domain.rectangle = { x = ['0', '10'], y = [0, '10'], cells = ['10', 10] }\ntime.end = '10'\ninitial.depth = '0.5'\nrain = [{ mm_per_hour = '36' }]",
    );
    assert_near(quoted.run("").get("volume/final"), 50.01, 1e-12);
}

#[test]
fn check_warns_of_the_usual_mistakes() {
    assert_eq!(Study::new(SQUARE).check("")["warnings"], serde_json::json!([]));
    for (addition, words) in [
        ("gauge = [{ name = 'far', at = [50, 5] }]", ["`far`", "outside"]),
        ("section = [{ name = 'far', line = [[50, 0], [50, 9]] }]", ["`far`", "outside"]),
        ("inflow = [{ region = { circle = [3.5, 3.5, 0.1] }, discharge = 1 }]", ["inflow 1", "selects nothing"]),
        ("boundary = [{ where = { box = [4, 4, 6, 6] }, type = 'free' }]", ["boundary 1", "selects nothing"]),
        ("rain = [{ mm_per_hour = [[0, 5], [3, 7]] }]", ["rain 1", "ends at 3 s"]),
    ] {
        assert_fails(&Study::new(&format!("{SQUARE}{addition}")).swe("check case.toml"), 0, &words);
    }
    let (mut points, mut elements) = graded_mesh(12);
    points.push([0.5, -1e-4]);
    elements.push(vec![0, 1, 144]);
    let study = Study::new("domain.mesh = 'mesh.2dm'\ntime.end = 1");
    assert_fails(
        &study.write("mesh.2dm", sms_mesh(&points, &[0.0; 145], &elements)).swe("check case.toml"),
        0,
        &["tiny element", "0.5"],
    );
}

#[test]
fn formulas_follow_the_rules_of_arithmetic() {
    for (formula, value) in [
        ("-2^2", -4.0),
        ("2^3^2/64", 8.0),
        ("2^-1", 0.5),
        ("8 - 3 - 2", 3.0),
        ("1e-1*(1 < 2)", 0.1),
        ("if(0 || 1 && 0, 1, max(2, 5, 3))", 5.0),
    ] {
        assert_eq!(
            Study::new(&format!("{SQUARE}domain.terrain = '{formula}'")).check("")["bed_max"],
            value,
            "{formula}"
        );
    }
}

#[test]
fn no_setting_is_dropped() {
    let patch = "--set initial.patch.0.region={box=[0,0,10,10]} --set initial.patch.0.depth=5";
    for initial in [
        "",
        "initial = { depth = 1 }",
        "initial.depth = 1",
        "initial.patch = []",
        "[initial]\npatch = [{ level = 0 }]\n",
        "[[initial.patch]]\ndepth = 1",
    ] {
        let study = Study::new(&format!("{SQUARE}{}", initial.replace("level = 0", "depth = 2")));
        assert_eq!(study.check(patch)["volume"], 500.0, "{initial}");
        assert_eq!(
            study.check("--set initial.patch.0={region={where=1},depth=3} --set domain.rectangle.x.1=20")["volume"],
            600.0,
            "{initial}"
        );
        assert_fails(&study.swe("check case.toml --set time.end.x=1"), 2, &["no place"]);
    }
}

#[cfg(target_os = "linux")]
#[test]
fn the_memory_check_sees_ulimit() {
    let study = Study::new("domain.rectangle = { x = [0, 1], y = [0, 1], cells = [2000, 2000] }\ntime.end = 1");
    for limit in ["-v", "-d"] {
        let output = study
            .command("sh", "-c")
            .arg(format!("ulimit {limit} 400000; exec \"$0\" check case.toml"))
            .arg(SWE)
            .finished();
        assert_fails(&output, 2, &["memory", "ulimit"]);
    }
}
