//! Every kind of boundary, on a channel that is narrower than a cell and ends in a sliver of one.

use super::*;

const SLOPE: f64 = 0.001;
const WIDTH: f64 = 5.0;

fn river() -> Ground {
    Ground::new([401, 24], |x, y| SLOPE * (401.0 - x) + if (9.0..9.0 + WIDTH).contains(&y) { 0.0 } else { 4.0 })
}

/// The depths near both ends and in the middle, and the discharge there.
fn steady(west: &str, east: &str) -> ([f64; 3], f64) {
    let results = river().run(8, &format!(
        "friction.manning = 0.03\ntime.end = 4000\nboundary = [{{ where = 'west', {west} }}, {{ where = 'east', {east} }}]\n\
         gauge = [{{ name = 'a', at = [4.5, 11] }}, {{ name = 'b', at = [200.5, 11] }}, {{ name = 'c', at = [400.5, 11] }}]\n\
         section = [{{ name = 's', line = [[203, 8], [203, 15]] }}]"
    ));
    let depth = |name| results.rows_of("gauges.csv", name, "depth").pop().unwrap();
    (["a", "b", "c"].map(depth), results.last("sections.csv", "discharge"))
}

const FED: &str = "type = 'discharge', discharge = 5";

#[test]
fn an_outlet_keeps_the_normal_depth() {
    let normal = normal_depth(1.0, 0.03, SLOPE);
    let rated = format!("type = 'rating', rating = [[0, 0], [{normal}, 5], [3, 30]]");
    for east in
        ["type = 'free'", "type = 'normal', slope = 0.001", &rated, &format!("type = 'level', level = {normal}")]
    {
        let (depths, discharge) = steady(FED, east);
        assert!(largest(depths.map(|depth| depth - normal)) < 0.01, "{east}: {depths:?}");
        assert_near(discharge, 5.0, 1e-3);
    }
}

#[test]
fn a_level_backs_the_river_up_or_draws_it_over_a_brink() {
    assert_near(steady(FED, "type = 'level', level = 2").0[2], 2.0, 1e-3);
    let depth = steady(FED, "type = 'level', level = -5").0[2];
    assert_near((depth + 1.0 / (2.0 * G * depth * depth)) / (1.5 * (1.0 / G).cbrt()), 1.0, 0.05);
}

#[test]
fn an_inlet_of_each_kind_gives_mannings_discharge() {
    let speed = SLOPE.sqrt() / 0.03;
    let level = 1.0 + 397.0 * SLOPE;
    for west in [
        format!("type = 'level', level = {level}"),
        format!("type = 'reservoir', level = {}", level + speed * speed / (2.0 * G)),
        format!("type = 'open', level = {level}, velocity = [{speed}, 0]"),
        format!("type = 'fixed', level = {level}, velocity = [{speed}, 0]"),
    ] {
        let (_, discharge) = steady(&west, "type = 'free'");
        assert!((discharge / (WIDTH * speed) - 1.0).abs() < 0.015, "{west}: {discharge}");
    }
}

#[test]
fn a_negative_discharge_takes_what_can_leave() {
    let lake = Ground::new([40, 16], |_, _| 0.0);
    let keys = "initial.level = 1\nboundary = [{ where = 'east', type = 'discharge', discharge = -1 }]\ntime.end = ";
    assert_near(lake.run(8, &format!("{keys}100")).get("volume/outflow"), 100.0, 1e-9);
    assert_near(lake.run(8, &format!("{keys}5000")).get("volume/outflow"), 640.0, 1.0);
}

#[test]
fn a_wave_enters_whole_and_leaves_without_an_echo() {
    let sea = Ground::new([8, 1200], |_, _| -10.0);
    let results = sea.run(4, "initial.level = 0\ntime.end = 300\ngauge = [{ name = 'g', at = [4, 300] }]\n\
        boundary = [{ where = 'south', type = 'open', wave = '0.1*exp(-((t - 50)/15)^2)' }, { where = 'north', type = 'open' }]");
    assert_near(results.get("gauges/g/max_level"), 0.1, 0.004);
    assert!(largest(sea.pixels(&results, "final_depth", |_, _| true).iter().map(|depth| depth - 10.0)) < 0.003);
}

#[test]
fn a_sea_at_rest_stays_so_behind_open_boundaries() {
    let shore = Ground::new([61, 45], |x, y| 0.1 * (x - 40.0) + hash(x, y, 1));
    for kind in ["'level', level = 0", "'reservoir', level = 0", "'open'", "'fixed'"] {
        let results = shore
            .run(8, &format!("initial.level = 0\ntime.end = 600\nboundary = [{{ where = 'all', type = {kind} }}]"));
        assert!(results.get("max_speed") < 1e-9, "{kind}: {}", results.get("max_speed"));
    }
}

#[test]
fn a_river_leaves_through_an_oblique_clip_but_not_through_a_gap_in_the_data() {
    let ground = Ground::new([200, 64], |x, y| if (x - 60.0).hypot(y - 30.0) < 3.0 { -9999.0 } else { -SLOPE * x });
    let results = ground.run(8, "domain.clip.where = 'x + y < 190'\nfriction.manning = 0.03\ntime.end = 3000\n\
        section = [{ name = 's', line = [[100, 0], [100, 64]] }]\n\
        boundary = [{ where = { where = 'x + y > 189' }, type = 'level', level = 1 }, { where = 'west', type = 'discharge', discharge = 30 }]");
    assert_near(results.last("sections.csv", "discharge"), 30.0, 0.05);
    assert!(ground.pixels(&results, "max_depth", |x, y| x + y > 190.5).iter().all(|&depth| depth == -9999.0));
}
