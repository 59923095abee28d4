//! Rain, inflows, sinks and forces against exact solutions.

use crate::support::*;
use swe::Precision::{F32, F64};

#[test]
fn rain_on_a_dry_graded_mesh_has_the_right_depth_from_the_first_step() {
    let study = Study::new("");
    let (points, elements) = graded_mesh(15);
    study.write("mesh.2dm", sms_mesh(&points, &vec![3.0; points.len()], &elements));
    let case = format!("domain.mesh = {:?}\nrain = [{{ mm_per_hour = 36 }}]\ntime.end = 100", study.path("mesh.2dm"));
    for time in [1e-3, 1.0, 100.0] {
        assert_near(largest(simulate(&case, F64, time).depth().iter().map(|h| h / (1e-5 * time) - 1.0)), 0.0, 1e-12);
    }
}

#[test]
fn a_storms_volume_does_not_depend_on_the_step() {
    for (series, millimetre_seconds) in
        [("[[0, 0], [1.7, 90], [4.1, 30], [8.3, 0]]", 342.0), ("'if(t < 3.3, 20*t, 0)'", 108.9)]
    {
        let case = |cfl, scheme| {
            format!(
                "{SQUARE}domain.terrain = '0.1*x'\nfriction.manning = 0.03\ntime.cfl = {cfl}\ntime.scheme = '{scheme}'\nrain = [{{ mm_per_hour = {series} }}]"
            )
        };
        for (cfl, scheme) in [0.1, 0.5, 1.0].into_iter().cycle().zip(SCHEMES) {
            assert_near(
                simulate(&case(cfl, scheme), F64, 10.0).volume() / (100.0 * millimetre_seconds / 3.6e6),
                1.0,
                1e-10,
            );
        }
    }
}

#[test]
fn a_short_pulse_in_a_formula_is_delivered_on_a_dry_domain() {
    let dry = "domain.rectangle = { x = [0, 5000], y = [0, 5000], cells = [20, 20] }\nfriction.manning = 0.03\ntime.end = '1h'";
    for (pulse, volume) in [
        ("if(t > 900 && t < 930, 100, 0)", 3000.0),
        ("if(t > 660 && t < 720, 100, 0)", 6000.0),
        ("100*(abs(t - 2000.3) < 0.01)", 2.0),
        ("max(0, 100 - 50*abs(t - 777))", 200.0),
        ("100*exp(-((t - 1234)/2)^2)", 200.0 * std::f64::consts::PI.sqrt()),
        ("if(mod(t + 50, 600) < 3, 10, 0)", 180.0),
        ("100*(floor(t/7) == 300)", 700.0),
        ("10*(sin(2*pi*t/1800) > cos(pi/900))", 40.0),
    ] {
        for source in [
            format!("inflow = [{{ region = {{ circle = [2500, 2500, 300] }}, discharge = '{pulse}' }}]"),
            format!("boundary = [{{ where = 'west', type = 'discharge', discharge = '{pulse}' }}]"),
            format!("rain = [{{ mm_per_hour = '0.144*({pulse})' }}]"),
        ] {
            assert_near(simulate(&format!("{dry}\n{source}"), F64, 3600.0).volume(), volume, 1e-7 * volume);
        }
    }
    // A level that is high for less than one step of the dry domain.
    let surge = format!(
        "{dry}\nboundary = [{{ where = 'west', type = 'level', level = 'if(t > 900 && t < 1500, 2, -1)', until = 1550 }}]"
    );
    let inflow = |settings| Study::new(&surge).run(settings).get("volume/inflow");
    assert_near(inflow("") / inflow("--set time.cfl=0.05"), 1.0, 0.1);
}

#[test]
fn rain_follows_its_region_and_its_raster() {
    let study = Study::new(&format!(
        "{SQUARE}rain = [{{ mm_per_hour = 360, region = {{ where = 'x < 4.5' }} }}, {{ name = 'radar', mm_per_hour = 360, scale = 'scale.asc' }}]"
    ));
    let results = study.write("scale.asc", ascii_grid(2, 2, 5.0, |column, _| 1.0 + 2.0 * column as f64)).run("");
    results.assert_sound();
    assert_near(results.last("volume.csv", "rain 1"), 45.0 * 1e-3, 1e-14);
    assert_near(results.last("volume.csv", "radar"), 200.0 * 1e-3, 1e-14);
}

#[test]
fn an_inflow_onto_a_dry_bed_is_met_exactly() {
    let results = Study::new(&format!("{SQUARE}friction.manning = 0.03\ninflow = [{{ region = {{ circle = [3, 3, 1.5] }}, discharge = [[0, 1], [10, 3]] }}]")).run("");
    assert_near(results.get("volume/final"), 20.0, 1e-12);
    assert!(results.get("max_speed") < 4.0);
}

#[test]
fn sinks_take_what_is_asked_and_then_dry_the_bed_without_high_speeds() {
    for sink in
        ["inflow = [{ region = { box = [0, 0, 10, 10] }, discharge = -1 }]", "infiltration = [{ mm_per_hour = 36000 }]"]
    {
        let study = Study::new(&format!(
            "{SQUARE}initial = {{ depth = 0.2, velocity = ['0.2*sin(pi*x/10)', 0] }}\noutput.wet_depth = 0\n{sink}"
        ));
        assert_near(study.run("").get("volume/outflow"), 10.0, 1e-11);
        for precision in ["f64", "f32"] {
            let results = study.run(&format!("--set time.end=60 --precision {precision}"));
            results.assert_sound();
            assert!(results.get("volume/final") == 0.0 && results.get("max_speed") < 0.5, "{:#}", results.summary);
        }
    }
}

#[test]
fn green_ampt_follows_its_implicit_solution() {
    let case = format!(
        "{SQUARE}initial.depth = 0.2\ninfiltration = [{{ mm_per_hour = 36, suction = 0.11, moisture_deficit = 0.3 }}]"
    );
    let taken = 0.2 - simulate(&case, F64, 600.0).volume() / 100.0;
    assert_near((taken - 0.033 * (1.0 + taken / 0.033).ln()) / 1e-5, 600.0, 0.01);
}

const OPEN_SEA: &str = "domain.rectangle = { x = [0, 6e5], y = [0, 6e5], cells = [60, 60] }\ntime.end = 1\n";
const MIDDLE: usize = 30 * 61 + 30;

#[test]
fn coriolis_turns_a_current_in_an_inertial_circle() {
    let case = format!("{OPEN_SEA}initial = {{ depth = 1, velocity = [0.1, 0] }}\ncoriolis.latitude = 30");
    let [q_x, q_y] = simulate(&case, F64, 5000.0).discharge()[MIDDLE];
    let angle = 7.292_115e-5 * 5000f64;
    assert_near((q_x - 0.1 * angle.cos()).hypot(q_y + 0.1 * angle.sin()), 0.0, 1e-9);
}

#[test]
fn wind_accelerates_open_water_and_tilts_a_lake() {
    let case = format!("{OPEN_SEA}initial.depth = 1\nwind.velocity = [6, -8]");
    assert_near(simulate(&case, F64, 1000.0).discharge()[MIDDLE][1], -1.225 * 1.45e-3 * 80.0, 1e-9);
    let lake = "domain.interval = { x = [0, 1000], cells = 50 }\ninitial.depth = 1\nfriction.manning = 0.05\nwind.stress = ['min(t/20000, 1)', 0]\ntime.end = 1";
    let depth = simulate(lake, F64, 40_000.0).depth();
    assert_near(0.5 * G * (depth[40].powi(2) - depth[10].powi(2)) / 600.0, 1e-3, 2e-5);
}

#[test]
fn friction_slows_a_current_by_each_patchs_manning() {
    let case = format!(
        "{OPEN_SEA}initial = {{ depth = 2, velocity = [1, 0] }}\nfriction = {{ manning = 0.02, patch = [{{ region = {{ where = 'y < 3e5' }}, manning = 0.05 }}] }}"
    );
    for precision in [F64, F32] {
        let mut simulation = simulate(&case, precision, 0.0);
        for second in 1..=200 {
            simulation.advance_to(second.into()).unwrap();
        }
        for (node, n) in [(15 * 61 + 30, 0.02), (45 * 61 + 30, 0.05)] {
            assert_near(simulation.discharge()[node][0], 2.0 / (1.0 + 200.0 * G * n * n / 2f64.powf(4.0 / 3.0)), 1e-3);
        }
    }
}

#[test]
fn check_adds_up_many_pulses_or_gives_no_total() {
    let study = |discharge: &str| {
        Study::new(&format!(
            "domain.rectangle = {{ x = [0, 400], y = [0, 400], cells = [4, 4] }}\ntime.end = '10d'\n\
             inflow = [{{ region.box = [0, 0, 400, 400], discharge = '{discharge}' }}]"
        ))
    };
    assert_near(study("if(mod(t, 3600) < 60, 1, 0)").check("")["inflow"].as_f64().unwrap(), 240.0 * 60.0, 1e-2);
    let output = study("if(mod(t, 3) < 1, 1, 0)").swe("check case.toml --json");
    assert!(json_lines(&output)[0]["inflow"].is_null() && stderr(&output).contains("changes too often"));
}
