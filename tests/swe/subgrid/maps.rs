//! What the results show on the terrain's pixels.

use super::*;

#[test]
fn a_lake_is_mapped_pixel_by_pixel_with_its_edits_and_holes() {
    let ground = Ground::new([43, 29], |x, y| if x + y < 6.0 { -9999.0 } else { 0.05 * x + 0.5 * hash(x, y, 0) });
    let results = ground.run(
        8,
        "initial.level = 1.2\ntime.end = 5\ngauge = [{ name = 'g', at = [9.3, 20.9] }]\n\
        terrain_edit = [{ region.box = [10, 10, 12, 11], raise = -1 }, { region.box = [3, 20, 5, 23], remove = true }]",
    );
    let depth = |([x, y], bed): ([f64; 2], &f64)| {
        let is_outside = *bed == -9999.0 || ((3.0..5.0).contains(&x) && (20.0..23.0).contains(&y));
        let dug = f64::from((10.0..12.0).contains(&x) && y == 10.5);
        if is_outside { -9999.0 } else { (1.2 - bed + dug).max(0.0) }
    };
    let depths: Vec<f64> = ground.points().zip(&ground.beds).map(depth).collect();
    for map in ["max_depth", "final_depth"] {
        assert!(
            largest(ground.pixels(&results, map, |_, _| true).iter().zip(&depths).map(|(got, right)| got - right))
                < 1e-6
        );
    }
    assert_eq!(results.get("flooded_area"), depths.iter().filter(|&&depth| depth > 0.01).count() as f64);
    assert_eq!(results.get("newly_flooded_area"), 0.0);
    assert_near(results.get("max_depth"), depths.iter().copied().fold(0.0, f64::max), 1e-9);
    assert_near(results.last("gauges.csv", "depth"), depths[8 * 43 + 9], 1e-9);
    assert_near(results.last("gauges.csv", "level"), 1.2, 1e-9);
}

#[test]
fn higher_pixels_of_a_cell_flood_later_and_for_less_long() {
    let ground = Ground::new([16, 16], |x, _| 0.25 * (x % 8.0).floor());
    let results = ground.run(
        8,
        "time.end = 4000\n\
        boundary = [{ where = 'south', type = 'level', level = [[0, 0], [2000, 2], [4000, 0]] }]",
    );
    for step in 0..8 {
        let arrival = 1000.0 * (0.25 * f64::from(step) + 0.01);
        let on_step = |x: f64, y: f64| x == f64::from(step) + 0.5 && y < 8.0;
        assert_near(ground.mean(&results, "arrival_time", on_step), arrival, 40.0);
        assert_near(ground.mean(&results, "duration", on_step), 4000.0 - 2.0 * arrival, 80.0);
    }
}

#[test]
fn speed_and_hazard_follow_each_pixels_depth() {
    // A channel two metres deep, beside a berm under half a metre, in one row of cells.
    let ground = Ground::new([800, 8], |x, y| -0.001 * x + if y < 4.0 { 0.0 } else { 1.5 });
    let speed = |depth: f64| depth.powf(2.0 / 3.0) * 0.001f64.sqrt() / 0.03;
    let discharge = 4.0 * (2.0 * speed(2.0) + 0.5 * speed(0.5));
    let results = ground.run(
        8,
        &format!(
            "friction.manning = 0.03\ntime.end = 30000\nboundary = [{{ where = 'east', type = 'free' }},\n\
         {{ where = 'west', type = 'discharge', discharge = [[0, 0], [20000, {discharge}]] }}]"
        ),
    );
    for (depth, side) in [(2.0, 0.0..4.0), (0.5, 4.0..8.0)] {
        let mean = |map: &str| ground.mean(&results, map, |x, y| (300.0..500.0).contains(&x) && side.contains(&y));
        assert_near(mean("max_depth"), depth, 0.03);
        assert_near(mean("max_speed") / speed(depth), 1.0, 0.05);
        assert_near(mean("max_hazard") / (depth * speed(depth)), 1.0, 0.1);
    }
}

#[test]
fn a_valley_whose_pixels_touch_at_corners_drains_once_they_are_opened() {
    let valley = Ground::new([64, 64], |x, y| 0.05 * (x + y) + 2.0 * (x - y).abs());
    let study = valley.study(
        4,
        "friction.manning = 0.03\ninitial.depth = 0.01\ntime.end = 900\nboundary = [{ where = 'all', type = 'free' }]",
    );
    let [closed, open] =
        ["closed", "open"].map(|word| study.run(&format!("--set domain.diagonals={word}")).get("volume/final"));
    assert!(open < 0.5 * closed, "{open} {closed}");
}

/// A whole row of pixels is read at once, unless some tile near it has other pixels.
#[test]
fn overlapping_tiles_with_gaps_give_the_results_of_one_terrain() {
    let bed = |x: f64, y: f64| 0.05 * x + 0.5 * hash(x, y, 0);
    let keys = "friction.manning = 0.04\nrain = [{ mm_per_hour = 200 }]\ntime.end = 60";
    let study = Ground::new([48, 32], bed).study(4, keys);
    let whole = study.run("");
    let is_gap = |x: f64, y: f64| x < 30.0 && hash(x, y, 1) < 0.3;
    // The eastern tile comes later, so the western one counts under it only in its gaps.
    let western = |x: f64, y: f64| if x < 20.0 || is_gap(x, y) { bed(x, y) } else { 99.0 };
    let eastern = |x: f64, y: f64| if is_gap(x, y) { -9999.0 } else { bed(x, y) };
    let tile = |west: f64, columns: usize, bed: &dyn Fn(f64, f64) -> f64| {
        ascii_grid(columns, 32, 1.0, |column, row| bed(west + column as f64 + 0.5, 31.5 - row as f64))
            .replace("xllcorner 0", &format!("xllcorner {west}"))
    };
    study.write("west.asc", tile(0.0, 30, &western));
    study.write("east.asc", tile(20.0, 28, &eastern));
    study.write("coarse.asc", ascii_grid(8, 8, 3.0, |_, _| 99.0));
    for tiles in ["'west.asc','east.asc'", "'coarse.asc','west.asc','east.asc'"] {
        study.run(&format!("--set domain.terrain=[{tiles}]")).assert_same_as(&whole);
    }
}
