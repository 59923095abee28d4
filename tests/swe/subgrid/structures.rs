//! Levees, breaches, culverts and pumps.

use super::*;

#[test]
fn a_levee_holds_and_the_map_keeps_its_line() {
    for degrees in [0.0f64, 10.0, 37.0, 45.0, 100.0] {
        let off = |x: f64, y: f64| turned([x, y], [47.2, 50.1], degrees)[1];
        let (sin, cos) = degrees.to_radians().sin_cos();
        let [from, to] = [-99.0, 99.0].map(|along| [47.2 + along * cos, 50.1 + along * sin]);
        let ground = Ground::new([96, 96], |x, y| 0.3 * hash(x, y, 0));
        let results = ground.run(
            8,
            &format!(
                "levee = [{{ line = [{from:?}, {to:?}], crest = 3 }}]\ntime.end = 600\nfriction.manning = 0.03\n\
             inflow = [{{ region.circle = [{}, {}, 3], discharge = 10 }}]",
                47.2 + 25.0 * sin,
                50.1 - 25.0 * cos
            ),
        );
        assert_eq!(largest(ground.pixels(&results, "max_depth", |x, y| off(x, y) > 0.0)), 0.0, "{degrees}°");
        let is_in_front = |x: f64, y: f64| off(x, y) < 0.0 && (x - 48.0).abs().max((y - 48.0).abs()) < 40.0;
        assert!(ground.pixels(&results, "final_depth", is_in_front).iter().all(|&depth| depth > 0.5), "{degrees}°");
    }
}

/// The levels on both sides, once 20 m³/s pass steadily.
fn levels_at(levee: &str, tail: f64) -> [f64; 2] {
    let results = Ground::new([160, 45], |_, _| 0.0).run(
        8,
        &format!(
            "levee = [{{ name = 'w', {levee} }}]\ninitial.level = {tail}\ntime.end = 4000\nfriction.manning = 0.02\n\
         gauge = [{{ name = 'up', at = [30, 22] }}, {{ name = 'down', at = [140, 22] }}]\n\
         boundary = [{{ where = 'west', type = 'discharge', discharge = 20 }}, {{ where = 'east', type = 'open' }}]"
        ),
    );
    let passed = results.column("structures.csv", "discharge");
    assert!(largest(passed[passed.len() - 10..].iter().map(|flow| flow.abs() - 20.0)) < 0.05, "{levee}: {passed:?}");
    ["up", "down"].map(|name| results.rows_of("gauges.csv", name, "level").pop().unwrap())
}

#[test]
fn a_levee_and_a_breach_pass_the_weir_law() {
    let head = |length: f64| (20.0 / (1.705 * length)).powf(2.0 / 3.0);
    assert_near((levels_at("line = [[81, -6], [81, 51]], crest = 4", 1.0)[0] - 4.0) / head(45.0), 1.0, 0.02);
    assert_near((levels_at("line = [[66, 0], [96, 45]], crest = 4", 1.0)[0] - 4.0) / head(54.08), 1.0, 0.03);
    let breach = "line = [[81, -6], [81, 51]], crest = 9, breach = { at = [81, 20], start = 0, duration = 9, width = 5, bottom = 3 }";
    assert_near((levels_at(breach, 1.0)[0] - 3.0) / head(5.0), 1.0, 0.04);
}

#[test]
fn a_deeply_drowned_levee_costs_little_head_and_does_not_chatter() {
    let [up, down] = levels_at("line = [[81, -6], [81, 51]], crest = 1", 3.0);
    let speed = 20.0 / 45.0 / (down - 1.0);
    assert!(up > down && up - down < 2.0 * speed * speed / (2.0 * G), "{up} {down}");
}

/// A ditch three metres wide, under a road that lies inside one column of cells.
fn ditch() -> Ground {
    Ground::new([128, 32], |x, y| if (x - 70.0).abs() < 3.0 { 6.0 } else { 4.0 * f64::from((y - 12.5).abs() > 1.5) })
}

#[test]
fn a_culvert_in_a_narrow_ditch_needs_the_head_that_it_does_on_every_pixel() {
    let study = ditch().study(16, "culvert = [{ line = [[65.5, 12.5], [74.5, 12.5]], diameter = 0.8 }]\ntime.end = 1200\n\
        friction.manning = 0.02\ngauge = [{ name = 'up', at = [40, 12.5] }]\ninitial.level = 1.2\n\
        boundary = [{ where = 'west', type = 'discharge', discharge = 1 }, { where = 'east', type = 'level', level = 1.2 }]");
    let results = study.run("");
    results.assert_sound();
    let passed = results.column("structures.csv", "discharge");
    assert!(largest(passed[passed.len() - 20..].iter().map(|flow| flow - 1.0)) < 0.01, "{passed:?}");
    let fine = study.run("--set time.method=fast --set domain.cell_size=1 --precision f32");
    assert_near(results.last("gauges.csv", "level"), fine.last("gauges.csv", "level"), 0.03);
}

#[test]
fn a_pump_lifts_its_discharge_over_the_road() {
    let ground = ditch();
    let results = ground.run(
        16,
        "pump = [{ line = [[65.5, 12.5], [74.5, 12.5]], discharge = 0.1 }]\ntime.end = 600\n\
        friction.manning = 0.02\ninitial.patch = [{ region.where = 'x < 67', level = 1 }]",
    );
    assert_near(results.get("structures/pump 1/volume"), 60.0, 1e-6);
    assert_near(ground.pixels(&results, "final_depth", |x, _| x > 73.0).iter().sum(), 60.0, 1e-3);
}
