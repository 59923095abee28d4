//! Stations, the air's pressure, wind, and what is sea at the start.

use crate::support::*;

#[test]
fn levels_are_linear_between_stations_and_hold_beyond_them() {
    for (solver, place) in
        SOLVERS.into_iter().zip(["'west'", "{ line = [[-5, 0], [-5, 400]] }", "'west'", "{ box = [-1, 1, 1, 399] }"])
    {
        let case = format!(
            "initial.level = 0\nfriction.manning = 0.3\ntime.end = 1500
            gauge = [{{ at = [6, 45] }}, {{ at = [6, 155] }}, {{ at = [6, 355] }}]
            [[boundary]]\nwhere = {place}\ntype = 'level'
            stations = [{{ at = [-20, 300], level = 'north.csv' }}, {{ at = [-20, 100], level = 0 }}]"
        );
        let study = landscape(solver, [30.0, 400.0], 10.0, |_, _| -1.0, &case);
        let results = study.write("north.csv", "t,level (cm)\n0,0\n300,20\n1500,20").run("");
        for (gauge, level) in ["gauge 1", "gauge 2", "gauge 3"].into_iter().zip([0.0, 0.055, 0.2]) {
            assert_near(*results.rows_of("gauges.csv", gauge, "level").last().unwrap(), level, 0.006);
        }
    }
}

#[test]
fn the_sea_rises_under_a_low_at_its_boundary() {
    let case = "initial.level = 0\nfriction.manning = 0.025\ntime.end = '24h'\ngauge = [{ at = [11e3, 51e3] }]
        pressure.pascals = '101325 - 5000*min(1, t/6e4)*exp(-((x - 11e3)^2 + (y - 51e3)^2)/9e8)'
        boundary = [{ where = 'all', type = 'level', level = 0 }]";
    for solver in SOLVERS {
        let study = landscape(solver, [1e5; 2], 5000.0, |_, _| -30.0, case);
        study.warns(&["boundary 1", "inverse_barometer"]);
        assert_eq!(study.check("--set boundary.0.inverse_barometer=false")["warnings"].to_string(), "[]");
        for kind in ["level", "open"] {
            let run = |keys: &str| study.run(&format!("--set boundary.0.type={kind} --set boundary.0.{keys}"));
            let results = run("inverse_barometer=true");
            assert_near(results.last("gauges.csv", "level"), 5000.0 / (1000.0 * G), 0.02);
            let by_hand = run("level=5/9.81*min(1,t/6e4)*exp(-((x-11e3)^2+(y-51e3)^2)/9e8)");
            assert_near(results.get("max_speed"), by_hand.get("max_speed"), 0.01);
        }
    }
}

#[test]
fn the_winds_drag_has_a_ceiling_and_its_direction_turns_the_short_way() {
    let study = Study::new(
        "domain = { rectangle = { x = [0, 2000], y = [0, 20000], cells = [2, 20] }, terrain = -10 }\ninitial.level = 0
        friction.manning = 0.1\ntime.end = 60000\ngauge = [{ name = 's', at = [1000, 0] }, { name = 'n', at = [1000, 20000] }]
        wind = { speed = '60*min(1, t/20000)', direction = 'wind.csv' }",
    );
    study.write("wind.csv", "t,direction (deg)\n0,0\n59000,359\n61000,1").warns(&[]);
    for (keys, drag) in [("", 0.0035), ("--set wind.max_drag=0.0025", 0.0025), ("--set wind.drag=0.004", 0.004)] {
        let results = study.run(keys);
        let [south, north] = ["s", "n"].map(|gauge| *results.rows_of("gauges.csv", gauge, "level").last().unwrap());
        assert_near((south - north) / (1.225 * drag * 3600.0 * 20.0 / (G * 10.0)), 1.0, 0.03);
    }
}

#[test]
fn a_polder_that_starts_flooded_warns_and_connected_to_leaves_it_dry() {
    let bed = |x: f64, _| {
        if x < 400.0 {
            -5.0
        } else if x < 450.0 {
            3.0
        } else {
            -2.0
        }
    };
    let case = "initial.level = 0\nfriction.manning = 0.03\ntime.end = 60
        boundary = [{ where = 'west', type = 'level', level = 0 }]\ngauge = [{ at = [700, 50] }, { at = [300, 50] }]";
    for solver in SOLVERS {
        let study = landscape(solver, [1000.0, 100.0], 10.0, bed, case);
        study.warns(&["cut off", "connected_to"]);
        let depths = |arguments: &str| {
            let results = study.run(&format!("--set initial.connected_to=[100,50] {arguments}"));
            assert!(results.get("max_speed") < 1e-9 && results.summary["warnings"][0].is_null());
            [1, 2].map(|gauge| results.get(&format!("gauges/gauge {gauge}/max_depth")).round())
        };
        assert_eq!(depths("--threads 4"), [0.0, 5.0]);
        assert_eq!(depths("--set levee.0={line=[[203,-9],[233,109]],crest=1}"), [0.0, 0.0]);
        assert_eq!(depths("--set levee.0={line=[[203,-9],[233,109]],crest=-1}"), [0.0, 5.0]);
        assert_eq!(depths("--set initial.patch.0={region.where='x>425',level=-1}"), [1.0, 5.0]);
        assert_eq!(depths("--set terrain_edit.0={line=[[380,30],[470,70]],width=30,set=-1}"), [2.0, 5.0]);
        for (point, words) in [("[425,50]", "above the initial water"), ("[425,500]", "outside")] {
            assert_fails(&study.swe(&format!("check case.toml --set initial.connected_to={point}")), 2, &[words]);
        }
    }
}

#[test]
fn a_wrong_coastal_key_is_refused() {
    let west = |keys: &str| format!("boundary = [{{ where = 'west', type = 'level', {keys} }}]\n");
    let barometer = west("level = 0, inverse_barometer = true");
    for (keys, words) in [
        (west("stations = []"), "stations"),
        (west("level = 0, stations = [{ at = [0, 0], level = 1 }]"), "neither `level`"),
        (west("stations = [{ at = [0, 5], level = 1 }, { at = [3, 5], level = 2 }]"), "same place"),
        (barometer.clone(), "needs a [pressure]"),
        (barometer + "pressure.pascals = '-50*x'", "`ambient`"),
        ("wind.speed = 10".into(), "`direction`"),
        ("wind = { speed = 10, direction = [[0, 10], [9, 999]] }".into(), "no compass bearing"),
        ("wind = { velocity = [1, 1], drag = 0.001, max_drag = 0.002 }".into(), "max_drag"),
        ("initial.connected_to = [1, 1]".into(), "needs a `level`"),
    ] {
        Study::new(&format!("{SQUARE}{keys}")).refuses(&[words]);
    }
}
