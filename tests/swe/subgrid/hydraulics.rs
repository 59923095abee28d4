//! Against hand formulas.

use super::*;

/// A metre deep by Manning's law.
fn channel(degrees: f64, cell: usize, keys: &str) -> f64 {
    let frame = |x: f64, y: f64| turned([x, y], [8.0, 15.0], degrees);
    let (sin, cos) = degrees.to_radians().sin_cos();
    let ground = Ground::new([(400.0 * cos) as usize + 24, (400.0 * sin) as usize + 32], |x, y| {
        -0.002 * frame(x, y)[0] + if frame(x, y)[1].abs() < 3.0 { 0.0 } else { 5.0 }
    });
    let discharge = 6.0 * 0.002f64.sqrt() / 0.03;
    let results = ground.run(cell, &format!(
        "inflow = [{{ region.circle = [8, 15, 2.9], discharge = {discharge} }}]\ntime.end = 2500\n{keys}\n\
         boundary = [{{ where = 'east', type = 'normal', slope = 0.002 }}, {{ where = 'north', type = 'normal', slope = 0.002 }}]\n\
         gauge = [{{ name = 'g', at = [{}, {}] }}]",
        8.0 + 150.0 * cos,
        15.0 + 150.0 * sin
    ));
    let levels = results.column("gauges.csv", "level");
    assert!(largest(levels[levels.len() * 4 / 5..].iter().map(|level| level - levels[levels.len() - 1])) < 1e-3);
    ground.mean(&results, "final_depth", |x, y| frame(x, y)[1].abs() < 2.0 && (100.0..200.0).contains(&frame(x, y)[0]))
}

#[test]
fn a_channel_narrower_than_a_cell_settles_near_mannings_depth() {
    for (cell, most) in [(4, [1.005, 1.04, 1.09, 1.12]), (8, [1.005, 1.08, 1.15, 1.22])] {
        for (degrees, most) in [0.0, 15.0, 30.0, 45.0].into_iter().zip(most) {
            let depth = channel(degrees, cell, "friction.manning = 0.03");
            assert!((0.995..most).contains(&depth), "{cell} pixels, {degrees}°: {depth}");
        }
    }
}

#[test]
fn roughness_acts_on_pixels() {
    let keys = "friction = { manning = 0.2, patch = [{ region.box = [0, 12, 500, 18], manning = 0.03 }] }";
    assert_near(channel(0.0, 8, keys), 1.0, 0.005);
}

#[test]
fn a_wall_inside_cells_passes_about_the_flow_of_a_weir() {
    for (degrees, range) in [(0.0f64, 0.98..1.02), (20.0, 0.85..1.45), (45.0, 0.85..1.45)] {
        let off = |x: f64, y: f64| turned([x, y], [83.5, 24.0], degrees)[0];
        let ground = Ground::new([160, 48], |x, y| if off(x, y).abs() < 1.5 { 4.0 } else { 0.0 });
        let results = ground.run(8, "friction.manning = 0.01\ninitial.level = '4*(x < 50)'\ntime.end = 2000\n\
            boundary = [{ where = 'west', type = 'discharge', discharge = 20 }, { where = 'east', type = 'level', level = 0.5 }]");
        let head = ground.mean(&results, "final_depth", |x, _| (20.0..40.0).contains(&x)) - 4.0;
        let ratio = 20.0 / (1.705 * 48.0 / degrees.to_radians().cos() * head.powf(1.5));
        assert!(range.contains(&ratio), "{degrees}°: {ratio}");
    }
}

#[test]
fn a_seiche_keeps_its_period_and_most_of_its_height() {
    let period = 800.0 / (G * 10.0).sqrt();
    let keys = "initial.level = '10 + 0.01*cos(pi*x/400)'\ntime.end = 1";
    let mut lake = Ground::new([400, 8], |_, _| 0.0).simulate(4, keys, Precision::F64);
    for (periods, height) in [(10.0, 0.94), (10.25, 0.0)] {
        lake.advance_to(periods * period).unwrap();
        assert_near((lake.level()[0] - 10.0) / 0.01, height, 0.03);
    }
}

#[test]
fn a_bore_onto_shallow_water_has_stokers_speed_and_depth() {
    let ground = Ground::new([2000, 4], |_, _| 0.0);
    // Stoker's solution, for a depth of one metre upstream.
    for (ahead, behind, speed) in [(0.5, 0.7269, 2.958), (0.1, 0.3962, 3.105), (0.02, 0.2224, 3.634)] {
        let results = ground.run(4, &format!("initial.level = 'if(x < 1000, 1, {ahead})'\ntime.end = 200"));
        let depths = ground.pixels(&results, "final_depth", |x, y| x > 1000.0 && y < 1.0);
        let reached = depths.iter().filter(|&&depth| depth > 0.5 * (ahead + behind)).count() as f64;
        assert_near(reached / 200.0 / speed, 1.0, 0.025);
        assert_near(depths[(170.0 * speed) as usize] / behind, 1.0, 0.015);
    }
}

#[test]
fn rain_on_an_oblique_hillside_is_held_back_like_a_sheet() {
    for (degrees, cell) in [(0.0f64, 8), (20.0, 8), (45.0, 8), (45.0, 2)] {
        let (sin, cos) = degrees.to_radians().sin_cos();
        let ground = Ground::new([200, 200], |x, y| -0.05 * (x * cos + y * sin));
        let results = ground.run(
            cell,
            "friction.manning = 0.06\nrain = [{ mm_per_hour = 50 }]\ntime.end = 2500\n\
            boundary = [{ where = 'east', type = 'free' }, { where = 'north', type = 'free' }]",
        );
        let sheet = |[x, y]: [f64; 2]| normal_depth(50.0 / 3.6e6 * (x / cos).min(y / sin), 0.06, 0.05);
        assert_near(results.get("volume/final") / ground.points().map(sheet).sum::<f64>(), 1.0, 0.15);
    }
}

#[test]
fn pixels_need_not_be_square() {
    for size in ["dx 1\ndy 2.5", "dx 2.5\ndy 1"] {
        let study = Study::new(
            "domain = { terrain = 'dem.asc', cell_size = 6 }\ntime = { end = 3000, method = 'subgrid' }\nfriction.manning = 0.03\n\
             terrain_edit = [{ region.where = '1', set = '-0.001*y + 3*(abs(x - 10) > 5)' }]\ngauge = [{ name = 'g', at = [10.1, 90] }]\n\
             boundary = [{ where = 'south', type = 'discharge', discharge = 10 }, { where = 'north', type = 'free' }]",
        );
        study.write("dem.asc", ascii_grid(20, 200, 1.0, |_, _| 0.0).replace("cellsize 1", size));
        assert_near(study.run("").last("gauges.csv", "depth"), normal_depth(1.0, 0.03, 0.001), 0.01);
    }
}
