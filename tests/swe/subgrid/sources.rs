//! Infiltration, wind, pressure and Coriolis.

use super::*;

/// A quarter of it is a ditch.
fn field() -> Ground {
    Ground::new([32, 16], |_, y| f64::from(y % 8.0 > 2.0))
}

#[test]
fn standing_water_soaks_into_its_own_pixels_and_rain_into_all() {
    let soil = "infiltration = [{ mm_per_hour = 36 }]\nfriction.manning = 0.03\ntime.end = 1000\n";
    let lost = |keys: &str| field().run(8, &format!("{soil}{keys}")).get("volume/outflow") / 512.0;
    assert_near(lost("initial.level = 0.5"), 0.25 * 0.01, 1e-9);
    assert_near(lost("initial.level = 2"), 0.01, 1e-9);
    assert_near(lost("rain = [{ mm_per_hour = 18 }]"), 0.005, 1e-9);
    assert_near(lost("rain = [{ mm_per_hour = 72 }]"), 0.01, 1e-9);
}

#[test]
fn a_ditch_follows_green_and_ampt() {
    let keys = "infiltration = [{ mm_per_hour = 36, suction = 0.2, moisture_deficit = 0.25 }]\ninitial.level = 0.5\ntime.end = 1000";
    let depth = field().run(8, keys).get("volume/outflow") / 128.0;
    assert_near(depth - 0.05 * (1.0 + depth / 0.05).ln(), 0.01, 1e-5);
}

#[test]
fn an_inflow_on_one_pixel_goes_to_its_own_side_of_a_wall() {
    let ground = Ground::new([32, 16], |x, _| 3.0 * f64::from(x == 13.5));
    let results = ground.run(8, "inflow = [{ region.circle = [14.5, 4.5, 0.3], discharge = 1 }]\ntime.end = 100");
    assert_near(ground.pixels(&results, "final_depth", |x, _| x > 14.0).iter().sum(), 100.0, 1e-3);
}

#[test]
fn wind_and_pressure_tilt_a_lake_by_their_formulas() {
    // A canal two metres deep, which covers half of its cells.
    for (axis, size) in [[400, 8], [8, 400]].into_iter().enumerate() {
        let canal = Ground::new(size, |x, y| if [y, x][axis] < 4.0 { -2.0 } else { 3.0 });
        let mut stress = ["0"; 2];
        stress[axis] = "'2*min(1, t/3000)'";
        let wind = format!("wind.stress = [{}]", stress.join(", "));
        let pressure = format!("pressure.pascals = '1e5 - {}*min(1, t/3000)'", ["x", "y"][axis]);
        for keys in [wind, pressure] {
            let results = canal.run(8, &format!("initial.level = 0\nfriction.manning = 0.05\ntime.end = 6000\n{keys}"));
            let depth =
                |along: f64| canal.mean(&results, "final_depth", |x, y| [x, y][axis] == along && [y, x][axis] < 4.0);
            assert_near((depth(300.5) - depth(100.5)) / (200.0 / (1000.0 * G)), 1.0, 0.04);
        }
    }
}

#[test]
fn coriolis_turns_a_current_to_the_right() {
    let keys =
        "initial = { level = 0.1, velocity = [0.1, 0] }\ncoriolis.parameter = 0.01\ntime.end = 1\ntime.cfl = 0.1";
    let mut sea = Ground::new([400, 400], |_, _| 0.0).simulate(8, keys, Precision::F64);
    sea.advance_to(100.0).unwrap();
    let [q_x, q_y] = sea.discharge()[25 * 50 + 25];
    assert_near(q_x / 0.01, 1f64.cos(), 1e-3);
    assert_near(q_y / 0.01, -(1f64.sin()), 1e-3);
}

#[test]
fn a_program_sets_depth_and_discharge() {
    let mut canal = Ground::new([400, 8], |_, _| 0.0).simulate(4, "time.end = 1", Precision::F64);
    canal.set_depth(&[1.0; 200]).unwrap();
    canal.set_discharge(&[[0.5, 0.0]; 200]).unwrap();
    canal.advance_to(10.0).unwrap();
    assert_near(canal.discharge()[50][0], 0.5, 1e-9);
    assert_near(canal.flows()[0], 3200.0, 1e-9);
}
