//! Levees and breaches, against the weir law.

use crate::support::*;
use proptest::prelude::*;
use swe::Precision;

/// A channel 40 m wide, with a crest 1.5 m high across it at an angle. `q` passes each metre of the crest.
fn weir(degrees: f64, cell: f64, q: f64, outlet: &str) -> (Study, f64) {
    let offset = 20.0 * degrees.to_radians().tan();
    let length = 40.0 / degrees.to_radians().cos();
    let study = Study::new(&format!(
        "domain.rectangle = {{ x = [0, 120], y = [0, 40], cells = [{}, {}] }}
        initial.patch = [{{ region.where = 'x - 60.3 < (y - 20)*{}', level = 1.8 }}]
        friction.manning = 0.012
        levee = [{{ name = 'weir', line = [[{}, 0], [{}, 40]], crest = 1.5 }}]
        boundary = [{{ where = 'west', type = 'discharge', discharge = {} }}, {{ where = 'east', {outlet} }}]
        gauge = [{{ name = 'above', at = [20, 20] }}, {{ name = 'below', at = [105, 20] }}]
        section = [{{ name = 'across', line = [[60.3, 0], [60.3, 40]] }}]
        output.series = 10
        time.end = 500",
        120.0 / cell,
        40.0 / cell,
        offset / 20.0,
        60.3 - offset,
        60.3 + offset,
        q * length
    ));
    (study, length)
}

fn energy_head(results: &Results) -> f64 {
    let last = |column| results.rows_of("gauges.csv", "above", column).pop().unwrap();
    last("level") + last("u").powi(2) / (2.0 * G) - 1.5
}

#[test]
fn free_flow_follows_the_law_on_the_true_length() {
    for (mesh, method) in with_methods(MESHES) {
        for (degrees, cell) in [(0.0, 4.0), (30.0, 4.0), (45.0, 4.0), (0.0, 2.0), (30.0, 2.0), (45.0, 2.0)] {
            if cell < 3.0 && mesh != "lattice" {
                continue;
            }
            let (study, length) = weir(degrees, cell, 0.4, "type = 'level', depth = 0.8");
            let results = study.run(&format!("--set domain.rectangle.mesh={mesh} --set time.method={method}"));
            results.assert_sound();
            let passed = results.last("structures.csv", "discharge");
            let law = 1.705 * length * energy_head(&results).powf(1.5);
            println!("{mesh}, {method}, {degrees}, {cell}: {:.4}", passed / law);
            assert_near(passed / law, 1.0, 0.05);
            assert_near(passed / (0.4 * length), 1.0, 0.01);
            assert_near(results.last("sections.csv", "discharge") / passed, 1.0, 0.1);
        }
    }
}

#[test]
fn a_drowned_crest_loses_its_velocity_head_and_does_not_chatter() {
    for ((degrees, tailwater), method) in with_methods([(0.0, 0.35), (0.0, 0.6), (30.0, 0.6), (0.0, 1.2)]) {
        let (study, _) = weir(degrees, 2.0, 0.4, &format!("type = 'reservoir', level = {}", 1.5 + tailwater));
        let results = study.run(&format!(
            "--set initial.level={0} --set initial.patch=[] --set time.method={method} --set time.end=700 --set output.series=0.25 \
             --set boundary.1={{where='east',type='rating',rating=[[{1},0],[{2},{3}]]}}",
            1.5 + tailwater, 1.4 + tailwater, 1.6 + tailwater, 32.0 / degrees.to_radians().cos()
        ));
        let depth = results.last("structures.csv", "downstream_level") - 1.5;
        let law = depth * (2.0 * G * (energy_head(&results) - depth)).sqrt();
        println!("{method}, {degrees}, {tailwater}: {law:.4}");
        assert_near(law / 0.4, 1.0, 0.1);
        let flows = results.column("structures.csv", "discharge");
        assert!(largest(flows[flows.len() - 50..].windows(2).map(|pair| pair[1] / pair[0] - 1.0)) < 1e-3);
    }
}

#[test]
fn a_reservoir_drains_through_a_growing_breach_as_its_equation_says() {
    for ((tilt, bottom, width), method) in
        with_methods([(0.0, 2.0, 15.0), (40.0, 2.0, 15.0), (0.0, 2.0, 2.5), (0.0, 0.0, 20.0)])
    {
        let results = Study::new(&format!(
            "domain.rectangle = {{ x = [0, 300], y = [0, 200], cells = [60, 40] }}
            domain.terrain = '-0.1*max(0, x - 208 - (y - 100)*{0})'
            initial.patch = [{{ region.where = 'x - 202.5 < (y - 100)*{0}', level = 4 }}]
            friction.manning = 0.01
            boundary = [{{ where = 'east', type = 'free' }}]
            [[levee]]
            line = [[{1}, 0], [{2}, 200]]
            crest = 5
            breach = {{ start = 50, duration = 200, width = {width}, bottom = {bottom} }}
            [time]
            end = 900
            method = '{method}'",
            tilt / 100.0,
            202.5 - tilt,
            202.5 + tilt
        ))
        .run("");
        results.assert_sound();
        let area = results.get("volume/initial") / 4.0;
        let mut level = 4.0;
        for time in (0..9000).map(|step| 0.1 * f64::from(step)) {
            let growth = ((time - 50.0) / 200.0).clamp(0.0, 1.0);
            level -= 0.1 * 1.705 * growth * width * (level - 5.0 + growth * (5.0 - bottom)).max(0.0).powf(1.5) / area;
        }
        let ratio = results.get("structures/levee 1/volume") / ((4.0 - level) * area);
        println!("{method}, {tilt}, {bottom}, {width}: {ratio:.4}");
        assert_near(ratio, 1.0, 0.05);
    }
}

#[test]
fn a_breach_starts_when_the_level_reaches_its_trigger() {
    let results = Study::new(&format!(
        "{SQUARE}rain = [{{ mm_per_hour = 36000, region.where = 'x < 5.5' }}]
        levee = [{{ line = [[5.5, 0], [5.5, 10]], crest = 1, breach = [{{ at = [5, 2], trigger = 0.06, width = 1 }}, {{ at = [5, 8], trigger = 0.5, width = 1 }}] }}]"
    ))
    .run("");
    assert_near(results.get("structures/levee 1/breach_times/0"), 6.2, 0.6);
    assert!(
        results.summary["structures"]["levee 1"]["breach_times"][1].is_null()
            && results.get("structures/levee 1/volume") > 0.03
    );
}

proptest! {
    #![proptest_config(seeded(40))]

    /// Whole coordinates put the line through nodes, and its corners on edges.
    #[test]
    fn nothing_passes_below_the_crest_and_a_lake_rests(
        corners in prop::collection::vec(4..36i32, 4), mesh in 0..3usize, method in 0..2usize, seed in 0..99u32, is_single: bool,
    ) {
        let points: Vec<_> = corners.iter().zip([0.0, 6.5, 13.0, 20.0]).map(|(x, y)| format!("[{}, {y}]", 0.5 * f64::from(*x))).collect();
        let case = |crest: f64, water: &str| format!(
            "domain.rectangle = {{ x = [0, 20], y = [0, 20], cells = [20, 20], mesh = '{}' }}
            domain.terrain = '0.5*{}'\nlevee = [{{ line = [{}], crest = {crest} }}]\nfriction.manning = 0.02
            time = {{ end = 1, method = '{}' }}\n{water}",
            MESHES[mesh], noise(seed), points.join(", "), METHODS[method]
        );
        let precision = if is_single { Precision::F32 } else { Precision::F64 };
        let flood = simulate(&case(5.0, "initial.patch = [{ region.where = 'x < 1.5', level = 2 }]"), precision, 20.0);
        let depths = |is_wanted: fn(f64) -> bool| largest(flood.points().into_iter().zip(flood.depth()).filter(|(point, _)| is_wanted(point[0])).map(|(_, h)| h));
        prop_assert!(depths(|x| x > 18.0) == 0.0 && depths(|x| x < 1.0) > 0.0);
        for crest in [0.0, 0.7, 0.99, 2.0] {
            let lake = simulate(&case(crest, "initial.level = 1"), precision, 60.0);
            prop_assert!(largest(lake.discharge().into_flattened()) < if is_single { 1e-4 } else { 1e-11 }, "{crest}: {}", largest(lake.discharge().into_flattened()));
        }
    }
}

#[test]
fn sloshing_over_a_drowned_crest_dies_down_and_keeps_its_step() {
    for ((mesh, crest), method) in with_methods([("lattice", 0.0), ("lattice", 0.8), ("triangles", 0.3)]) {
        let study = Study::new(&format!(
            "domain.rectangle = {{ x = [0, 30], y = [0, 30], cells = [30, 30], mesh = '{mesh}' }}
            initial.level = '1 + 0.01*{}'\nfriction.manning = 0.001\ntime = {{ end = 200, method = '{method}' }}
            levee = [{{ line = [[3, 0], [25, 17], [8, 30]], crest = {crest} }}, {{ line = [[4.7, 19.7], [5.3, 19.7], [5, 20.4], [4.7, 19.7]], crest = 0.5 }}]",
            noise(1)
        ));
        let with = study.run("");
        let without = study.run("--set levee=[]");
        with.assert_sound();
        assert_near(with.get("cycles") / without.get("cycles"), 1.0, 0.1);
        assert!(
            largest(with.map("final_depth").into_iter().map(|h| f64::from(h) - 1.005)) < 0.004,
            "{mesh}, {crest}, {method}"
        );
    }
}

#[test]
fn a_crest_from_the_terrain_keeps_a_dike_that_resampling_loses() {
    let study = Study::new(
        "domain = { terrain = 'dike.asc', cell_size = 10 }\ninitial.patch = [{ region.where = 'x < 80', level = 2 }]\nfriction.manning = 0.03
        boundary = [{ where = 'west', type = 'level', level = '2*min(1, t/200)' }]\ngauge = [{ name = 'polder', at = [170, 15] }]\ntime.end = 400",
    );
    study.write("dike.asc", ascii_grid(200, 60, 1.0, |x, y| if x == 90 + y / 3 { 3.5 } else { 0.0 }));
    assert_fails(&study.swe("check case.toml"), 0, &["cell_size lowers a ridge", "crest = \"terrain\""]);
    assert!(study.run("").get("gauges/polder/max_depth") > 1.0);
    let levee = "--set levee=[{line=[[108,0],[93,60]],crest='terrain'}]";
    assert_eq!(study.check(levee)["warnings"], serde_json::json!([]));
    assert_eq!(study.run(levee).get("gauges/polder/max_depth"), 0.0);
}

#[test]
fn each_feature_is_a_levee_with_its_own_keys_and_a_gauge_beside_one_stays_dry() {
    let study = Study::new(&format!(
        "{SQUARE}initial.patch = [{{ region.where = 'x < 3.5', level = 1 }}]\nlevee = [{{ line = 'lines.geojson' }}]
        gauge = [{{ name = 'behind', at = [6.6, 5] }}]"
    ));
    study.write("lines.geojson", r#"{"type": "FeatureCollection", "features": [
        {"type": "Feature", "properties": {"NAME": "low", "crest": "0,5"}, "geometry": {"type": "MultiLineString", "coordinates": [[[3.5, 0], [3.5, 4]], [[3.5, 4], [3.5, 10]]]}},
        {"type": "Feature", "properties": {"crest": null}, "geometry": {"type": "LineString", "coordinates": [[6.5, -1, 2], [6.5, 11, 3]]}}]}"#);
    let results = study.run("");
    assert!(results.get("structures/low/volume") > 10.0);
    assert_eq!([results.get("structures/levee 1/volume"), results.get("gauges/behind/max_depth")], [0.0; 2]);
}

#[test]
fn check_refuses_and_warns() {
    let levee = |keys: &str| format!("levee = [{{ line = [[5.5, 0], [5.5, 10]], {keys} }}]");
    for (addition, code, words) in [
        ("levee = [{ line = [[50, 0], [50, 10]], crest = 1 }]".into(), 2, "outside the domain"),
        (levee("name = 'a'"), 2, "give a `crest`"),
        (levee("crest = 1, height = 1"), 2, "not both"),
        (levee("height = -1"), 2, "must lie between"),
        (levee("crest = 1, coefficient = 3.1"), 2, "feet"),
        (levee("crest = 1, breach = { width = 0, start = 1 }"), 2, "`width`"),
        (levee("crest = 1, breach = { width = 2 }"), 2, "`trigger`"),
        (levee("crest = 1, breach = { width = 2, start = 1, bottom = 2 }"), 2, "not below the crest"),
        (levee("crest = 1, breach = { width = 2, start = 1, at = [500, 5] }"), 2, "from the levee"),
        (levee("crest = 1, breach = { width = 2, start = 1, bottom = -2 }"), 0, "stops at the ground"),
        (levee("crest = -1"), 0, "below the ground"),
        (
            "terrain_edit = [{ region.polygon = [[2, 0], [2.5, 0], [7.5, 10], [7, 10]], set = 5 }]".into(),
            0,
            "thinner than a cell",
        ),
        ("terrain_edit = [{ region.where = 'abs(x - 2 - y/2) < 0.3', set = 5 }]".into(), 0, "thinner than a cell"),
    ] {
        assert_fails(&Study::new(&format!("{SQUARE}{addition}")).swe("check case.toml"), code, &[words]);
    }
}
