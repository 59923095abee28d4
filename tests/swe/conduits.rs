//! Culverts and pumps, against hand calculations.

use crate::support::*;
use std::f64::consts::PI;

/// Two basins, each 60 m square, with a levee between.
fn ponds(cell: f64, levels: [f64; 2], rest: &str) -> Study {
    Study::new(&format!(
        "domain.rectangle = {{ x = [0, 121], y = [0, 60], cells = [{}, {}] }}
        initial = {{ level = {}, patch = [{{ region.where = 'x < 60.5', level = {} }}] }}
        friction.manning = 0.03\nlevee = [{{ line = [[60.5, 0], [60.5, 60]], crest = 20 }}]\n{rest}",
        2.0 * (30.0 / cell).round() * 2.0 + 1.0,
        60.0 / cell,
        levels[1],
        levels[0]
    ))
}

/// Between two fixed levels, over inverts that stand 1 m above the bed at the outlet.
fn steady(keys: &str, fall: f64, [headwater, tailwater]: [f64; 2], arguments: &str) -> f64 {
    let levels = [1.0 + fall + headwater, 1.0 + tailwater];
    let rest = format!(
        "culvert = [{{ name = 'c', line = [[45, 30], [75, 30]], invert = [{}, 1], {keys} }}]\ntime.end = 300\noutput.series = 100
        boundary = [{{ where = 'west', type = 'open', level = {} }}, {{ where = 'east', type = 'open', level = {} }}]",
        1.0 + fall, levels[0], levels[1]
    );
    let results = ponds(3.0, levels, &rest).run(arguments);
    results.assert_sound();
    results.rows_of("structures.csv", "c", "discharge").pop().unwrap()
}

/// HDS-5's equation 3.5, for 30 m of barrel.
fn full_flow(area: f64, radius: f64, manning: f64, head: f64) -> f64 {
    area * (2.0 * G * head / (1.5 + 2.0 * G * manning * manning * 30.0 / radius.powf(4.0 / 3.0))).sqrt()
}

#[test]
fn each_regime_matches_the_hand_calculation() {
    let pipe = "diameter = 1";
    let square = "width = 2, height = 1";
    // A 1 m pipe passes 0.771 m3/s at a critical depth of 0.5 m, with an energy of 0.696 m, and 1.48 m3/s at 0.7 m.
    let unsubmerged = 0.696 + 0.0098 * (1.811 * 0.771 / (PI / 4.0)).powi(2) - 0.5 * 0.02;
    let rough_head = 1.48f64.powi(2) / full_flow(PI / 4.0, 0.25, 0.024, 1.0).powi(2) + 0.5 * (0.7 + 1.0);
    // A 2 m box passes 1.585 m3/s at a critical depth of 0.4 m.
    let box_unsubmerged = 0.6 + 0.061 * (1.811 * 1.585 / 2.0f64).powf(0.75) - 0.5 * 0.02;
    let uniform = 1.2 * (1.2f64 / 3.2).powf(2.0 / 3.0) * 0.002f64.sqrt() / 0.02;
    for (regime, keys, fall, levels, expected) in [
        ("free inlet", pipe, 0.6, [unsubmerged, -0.5], 0.771),
        ("submerged inlet", pipe, 0.6, [2.0, -0.5], PI / 4.0 / 1.811 * ((2.0 - 0.67 + 0.01) / 0.0398f64).sqrt()),
        ("full, drowned", pipe, 0.0, [2.0, 1.5], full_flow(PI / 4.0, 0.25, 0.013, 0.5)),
        ("full, backwards", pipe, 0.1, [1.4, 2.0], -full_flow(PI / 4.0, 0.25, 0.013, 0.5)),
        ("full, free outlet", "diameter = 1, manning = 0.024", 0.0, [rough_head, -0.5], 1.48),
        ("box, free inlet", square, 0.6, [box_unsubmerged, -0.5], 1.585),
        ("box, submerged inlet", square, 0.6, [2.0, -0.5], 2.0 / 1.811 * ((2.0 - 0.8 + 0.01) / 0.04f64).sqrt()),
        (
            "two boxes, full",
            "width = 2, height = 1, barrels = 2",
            0.0,
            [2.0, 1.5],
            2.0 * full_flow(2.0, 1.0 / 3.0, 0.013, 0.5),
        ),
        (
            "part full",
            "width = 2, height = 1, manning = 0.02",
            0.06,
            [0.6 + 1.5 * (uniform / 1.2).powi(2) / (2.0 * G), 0.6],
            uniform,
        ),
    ] {
        for arguments in ["", "--set time.method=paper --set domain.rectangle.mesh=triangles"] {
            let ratio = steady(keys, fall, levels, arguments) / expected;
            println!("{regime} {arguments}: {ratio:.3}");
            assert_near(ratio, 1.0, 0.1);
        }
    }
    assert_eq!(steady("diameter = 1, one_way = true", 0.0, [1.5, 2.0], ""), 0.0);
}

#[test]
fn two_ponds_level_out_as_the_closed_form_says_and_stay_level() {
    for ((cell, arguments), method) in
        with_methods([(3.0, ""), (1.5, "--precision f32"), (6.0, "--set time.scheme=ssprk33")])
    {
        let rest = "culvert = [{ name = 'c', line = [[45, 30], [75, 30]], diameter = 1.5 }]\ntime.end = 900\noutput.series = 2";
        let study = ponds(cell, [3.0, 2.0], rest);
        let results = study.run(&format!("--set time.method={method} {arguments}"));
        results.assert_sound();
        let area = 60.5 * 60.0;
        let mut volume = 0.0;
        let flows = results.rows_of("structures.csv", "c", "discharge");
        let mut worst = 0f64;
        for (row, flow) in flows.iter().enumerate().skip(1) {
            volume += 2.0 * flow;
            let gap = (1.0 - full_flow(PI * 0.5625, 0.375, 0.013, 1.0) * 2.0 * row as f64 / area).max(0.0).powi(2);
            worst = worst.max((1.0 - 2.0 * volume / area - gap).abs());
            assert!(volume < 0.5 * area * 1.002, "the levels crossed");
        }
        println!("{cell}, {method}: {worst:.4} m, then {:.4} m3/s", largest(flows[400..].iter().copied()));
        assert!(worst < 0.02 && largest(flows[400..].iter().copied()) < 0.1);
        assert!(
            results
                .map("max_depth")
                .chunks(results.map("max_depth").len() / (1 + (60.0 / cell) as usize))
                .all(|row| row[row.len() * 5 / 8] < 2.53)
        );
        // Without the culvert the ponds rest, and every step is alike.
        let resting = study.run(&format!("--set time.method={method} {arguments} --set culvert=[] --set time.end=90"));
        assert_near(results.get("cycles") / (10.0 * resting.get("cycles")), 1.0, 0.1);
    }
}

#[test]
fn a_pump_switches_on_its_levels_and_takes_no_more_than_is_there() {
    let rest = "pump = [{ name = 'p', line = [[30, 30], [90, 30]], discharge = 3, on = 1.1, off = 1 }]
        rain = [{ mm_per_hour = 1000, region.where = 'x < 60.5' }]\ntime.end = 950\noutput.series = 5
        section = [{ name = 's', line = [[60.5, 0], [60.5, 60]] }]";
    let study = ponds(3.0, [1.0, 0.0], rest);
    let results = study.run("");
    results.assert_sound();
    // The rain brings 1.008 m3/s, so 363 m3 take 360 s to fill and 182 s to pump.
    let flows = results.rows_of("structures.csv", "p", "discharge");
    let spells: Vec<_> = flows.chunk_by(|a, b| (*a > 1.5) == (*b > 1.5)).map(|rows| 5.0 * rows.len() as f64).collect();
    assert_eq!(spells.len(), 4, "{spells:?}");
    assert_near(spells[0], 360.0, 10.0);
    assert_near(spells[1], 182.0, 25.0);
    assert_near(largest(flows.iter().copied()), 3.0, 1e-9);
    assert!(largest(flows.iter().zip(results.column("sections.csv", "discharge")).map(|(a, b)| a - b)) < 1e-9);
    let drained = study.run("--set rain=[] --set pump.0={name='p',line=[[30,30],[90,30]],discharge=50}");
    drained.assert_sound();
    assert!((0.8..1.0).contains(&(drained.get("structures/p/volume") / drained.get("volume/initial"))));
}

#[test]
fn a_culvert_drains_rain_from_behind_an_oblique_road() {
    for method in METHODS {
        let results = Study::new(
            "domain.rectangle = { x = [0, 200], y = [0, 100], cells = [50, 25] }
            domain.terrain = '0.02*(200 - x) + 0.03*abs(y - 50) + 4*(abs(x - 120 - 0.4*(y - 50)) < 7)'
            friction.manning = 0.04\nrain = [{ mm_per_hour = 200 }]\nboundary = [{ where = 'east', type = 'free' }]\ntime.end = 3000
            culvert = [{ line = [[112, 50], [130, 50]], diameter = 0.9 }]",
        )
        .run(&format!("--set time.method={method}"));
        results.assert_sound();
        assert_near(results.last("structures.csv", "discharge") / (0.2 / 3600.0 * 120.0 * 100.0), 1.0, 0.05);
        assert!(results.get("redone_cycles") < 0.02 * results.get("cycles") && results.get("max_speed") < 2.0);
    }
}

#[test]
fn check_refuses_impossible_conduits() {
    for (kind, keys, words) in [
        ("culvert", "line = [[20, 2], [30, 2]], diameter = 1", "outside the domain"),
        ("culvert", "line = [[2, 2], [8, 2]], diameter = 600", "in metres"),
        ("culvert", "line = [[2, 2], [8, 2]], diameter = 0", "in metres"),
        ("culvert", "line = [[2, 2], [8, 2]], width = 1", "`height`"),
        ("culvert", "line = [[2, 2], [8, 2]], diameter = 1, barrels = 1.5", "whole number"),
        ("culvert", "line = [[2, 2], [8, 2]], diameter = 1, invert = [100, 0]", "inverts differ"),
        ("culvert", "line = [[2, 2], [2, 2]], diameter = 1", "two different points"),
        ("pump", "line = [[2, 2], [8, 2]], discharge = -1", "negative"),
        ("pump", "line = [[2, 2], [8, 2]], discharge = 1, on = 1, off = 2", "below `on`"),
    ] {
        Study::new(&format!("{SQUARE}{kind} = [{{ {keys} }}]")).refuses(&["case.toml", kind, words]);
    }
}

#[test]
fn no_peak_depends_on_the_last_shortened_step() {
    // Both drain what rain brings to a yard: 50 mm/h on 105 m by 100 m.
    for conduit in [
        "culvert = [{ name = 'drain', line = [[80, 50], [140, 50]], width = 4, height = 2, invert = [-0.5, -3] }]",
        "pump = [{ name = 'drain', line = [[80, 50], [140, 50]], discharge = 9 }]",
    ] {
        let study = Study::new(&format!(
            "domain.rectangle = {{ x = [0, 200], y = [0, 100], cells = [20, 10] }}
            domain.terrain = 'if(x < 101, 0.002*hypot(x - 80, y - 50), -4)'\nfriction.manning = 0.04
            rain = [{{ mm_per_hour = 50, region.box = [0, 0, 104, 100] }}]
            levee = [{{ line = [[105, -5], [105, 105]], crest = 5 }}]\n{conduit}\ntime.end = 1"
        ));
        for end in [6000.0, 6000.7, 6001.4, 6002.1, 6002.8] {
            let peak = study.run(&format!("--set time.end={end}")).get("structures/drain/peak_discharge");
            assert_near(peak, 0.146, 0.004);
        }
    }
}
