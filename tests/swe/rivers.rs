//! Rivers and their ends, against Manning's formula.

use crate::support::*;
use swe::Precision;

/// 1 m²/s down a slope of 0.001, with a gauge 10 cells from the outlet.
fn river(mesh: &str, bed: &str, outlet: &str) -> Study {
    Study::new(&format!(
        "domain = {{ rectangle = {{ x = [0, 600], y = [0, 40], cells = [60, 4], mesh = '{mesh}' }}, terrain = '{bed}' }}\n\
         friction.manning = 0.03\ntime.end = '90min'\ngauge = [{{ name = 'near', at = [500, 20] }}]\n\
         boundary = [{{ where = 'west', type = 'discharge', discharge = 40 }}, {{ where = 'east', {outlet} }}]"
    ))
}

#[test]
fn free_gives_normal_depth_whatever_the_last_cells_do() {
    let noisy = (1..5).map(|seed| format!("-0.001*x + 0.1*({} - 0.5)", noise(seed)));
    let odd = [
        "-0.001*min(x, 590)",
        "-0.001*min(x, 550)",
        "-0.001*x + 0.01*max(0, x - 580)",
        "-0.001*x - 0.02*max(0, x - 590)",
    ];
    for (bed, mesh) in odd.map(String::from).into_iter().chain(noisy).zip(MESHES.into_iter().cycle()) {
        for method in METHODS {
            let results = river(mesh, &bed, "type = 'free'").run(&format!("--set time.method={method}"));
            let ratio = (results.last("gauges.csv", "level") + 0.5) / normal_depth(1.0, 0.03, 0.001);
            assert!((ratio - 1.0).abs() < 0.15, "{bed}, {mesh}, {method}: {ratio}");
        }
    }
}

#[test]
fn free_finds_the_slope_under_noise_on_fine_cells() {
    let study = river("lattice", &format!("-0.001*x + 0.1*({} - 0.5)", noise(1)), "type = 'free'");
    let results = study.run("--set domain.rectangle={x=[300,600],y=[18,22],cells=[300,4]} --set boundary.0.discharge=4 --set gauge.0.at=[580,20] --set time.end=2000");
    assert_near((results.last("gauges.csv", "level") + 0.58) / normal_depth(1.0, 0.03, 0.001), 1.0, 0.15);
}

#[test]
fn free_under_a_sea_warns_and_names_open() {
    let study = Study::new(&format!(
        "{SQUARE}domain.terrain = '-20 + 0.004*x'\ninitial.level = 0\nboundary = [{{ where = 'west', type = 'free' }}]"
    ));
    assert_fails(&study.swe("check case.toml"), 0, &["boundary 1", "still water", "`open`"]);
    for river in ["initial={depth=1}", "initial.velocity=[-1,0]", "initial.level=-19.8"] {
        assert_eq!(study.check(&format!("--set {river}"))["warnings"], serde_json::json!([]), "{river}");
    }
}

#[test]
fn a_rating_curve_sets_the_level() {
    // The last is as steep as a weir's, and 40 m³/s lies beyond the rows of the one before.
    let curves = [
        ("[[-0.6, 0], [0.4, 25], [1.4, 80]]", 0.4 + 15.0 / 55.0),
        ("'curve.csv'", 1.0),
        ("[[0.9, 0], [0.91, 400]]", 0.901),
    ];
    for (((curve, level), mesh), method) in with_methods(curves.into_iter().zip(MESHES)) {
        let study = river(mesh, "-0.001*x + 0.01*abs(y - 10)", &format!("type = 'rating', rating = {curve}"));
        let results = study
            .write("curve.csv", "Q (m3/s);Stage (m)\n20;0,5\n0;0\n")
            .run(&format!("--set time.method={method} --set gauge.0.at=[600,20]"));
        results.assert_sound();
        let levels = results.column("gauges.csv", "level");
        assert_near(largest(levels[levels.len() - 20..].iter().map(|own| own - level)), 0.0, 0.01);
    }
    for (curve, words) in [
        ("[[1, 5], [2, 4]]", ["row 2", "rise together"]),
        ("[[1, 5]]", ["rating", "two rows"]),
        ("3", ["rating", "rows"]),
    ] {
        river("lattice", "0", &format!("type = 'rating', rating = {curve}")).refuses(&words);
    }
    assert_fails(
        &river("lattice", "100", "type = 'rating', rating = [[0, 0], [2, 9]]").swe("check case.toml"),
        0,
        &["levels, not depths"],
    );
}

#[test]
fn a_reservoir_feeds_a_chute_with_critical_flow_under_its_head() {
    for (mesh, method) in with_methods(MESHES) {
        let results = Study::new(&format!(
            "domain = {{ rectangle = {{ x = [0, 60], y = [0, 8], cells = [30, 4], mesh = '{mesh}' }}, terrain = '-0.05*x' }}\n\
             friction.manning = 0.02\ntime = {{ end = 100, method = '{method}' }}\noutput.series = 20\n\
             boundary = [{{ where = 'west', type = 'reservoir', level = 1 }}, {{ where = 'east', type = 'free' }}]\n\
             section = [{{ name = 'chute', line = [[11, -1], [11, 9]] }}]"
        ))
        .run("");
        assert_near(results.last("sections.csv", "discharge") / (1.705 * 8.0), 1.0, 0.03);
    }
}

#[test]
fn oblique_inflow_through_a_level_forms_no_jet() {
    let surface = "'2 - 0.001*(x + y)/sqrt(2)'";
    for (mesh, method) in with_methods(MESHES) {
        let results = Study::new(&format!(
            "domain.rectangle = {{ x = [0, 120], y = [-45, 165], cells = [24, 42], mesh = '{mesh}' }}\n\
             domain.terrain = '-0.001*(x + y)/sqrt(2) + min(4, max(0, 0.4*(abs(y - x)/sqrt(2) - 20)))'\n\
             initial = {{ level = {surface}, velocity = [1, 1] }}\nfriction.manning = 0.03\ntime = {{ end = 1500, method = '{method}' }}\n\
             boundary = [{{ where = 'west', type = 'level', level = {surface} }}, {{ where = 'east', type = 'level', level = {surface} }}]\n\
             section = [{{ name = 'middle', line = [[62.5, -46], [62.5, 166]] }}]\noutput.wet_depth = 0.2"
        ))
        .run("");
        // Uniform flow has 1.67 m/s, and 146 m³/s.
        let speed = results.get("max_speed");
        let discharge = results.last("sections.csv", "discharge");
        assert!(speed < 1.25 * 1.67 && (discharge / 146.0 - 1.0).abs() < 0.2, "{mesh}, {method}: {speed}, {discharge}");
    }
}

#[test]
fn a_discharge_piles_up_at_no_corner_of_a_stair() {
    for (angle, method) in with_methods([10f64, 30.0, 45.0, 70.0]) {
        let (sin, cos) = angle.to_radians().sin_cos();
        let along = format!("({cos}*x + {sin}*y)");
        let across = format!("abs({cos}*y - {sin}*x)");
        let case = format!(
            "domain.rectangle = {{ x = [-100, 400], y = [-100, 400], cells = [50, 50] }}\n\
             domain.terrain = '-0.001*{along} + 5*({across} > 25)'\ndomain.clip = {{ where = '{along} > 0 && {along} < 300 && {across} < 50' }}\n\
             friction.manning = 0.03\ntime = {{ end = 1, method = '{method}' }}\n\
             boundary = [{{ where = {{ where = '{along} < 8' }}, type = 'discharge', discharge = 50 }},\n\
                         {{ where = {{ where = '{along} > 292' }}, type = 'normal', slope = 0.001 }}]"
        );
        let simulation = simulate(&case, Precision::F64, 3000.0);
        let near = simulation
            .points()
            .into_iter()
            .zip(simulation.depth())
            .filter(|([x, y], h)| cos * x + sin * y < 60.0 && *h > 0.01);
        let mut depths: Vec<f64> = near.map(|(_, h)| h).collect();
        depths.sort_by(f64::total_cmp);
        let excess = depths[depths.len() - 1] - depths[depths.len() / 2];
        assert!(excess < 0.1, "{angle}°, {method}: {excess}");
    }
}

/// The mean depth in the middle of a channel 25 m wide at 30°, whose normal depth is 1 m.
fn oblique_channel(banks: &str, method: &str) -> f64 {
    let along = "(0.8660254*x + 0.5*y)";
    let across = "abs(0.8660254*y - 0.5*x - 0.65)";
    let rectangle = "rectangle = { x = [0, 385], y = [-30, 255], cells = [77, 57] }";
    let study = Study::new("");
    let pixel = |column: usize, row: usize| {
        let x = 5.0 * column as f64;
        let y = 255.0 - 5.0 * row as f64;
        if (0.8660254 * y - 0.5 * x - 0.65).abs() < 12.5 { -0.004 * (0.8660254 * x + 0.5 * y) } else { -9999.0 }
    };
    study.write(
        "dem.asc",
        ascii_grid(78, 58, 5.0, pixel).replace("xllcorner 0\nyllcorner 0", "xllcenter 0\nyllcenter -30"),
    );
    let domain = match banks {
        "terrain" => format!("{rectangle}, terrain = '-0.004*{along} + 4*({across} > 12.5)'"),
        "clip" => format!("{rectangle}, terrain = '-0.004*{along}', clip = {{ where = '{across} < 12.5' }}"),
        _ => format!("terrain = {:?}", study.path("dem.asc")),
    };
    let case = format!(
        "domain = {{ {domain} }}\ninitial.level = '1 - 0.004*{along}'\nfriction.manning = 0.04\ntime = {{ end = 1, method = '{method}' }}\n\
         boundary = [{{ where = 'west', type = 'discharge', discharge = 39.53 }}, {{ where = 'east', type = 'normal', slope = 0.004 }}]"
    );
    let simulation = simulate(&case, Precision::F64, 1200.0);
    let middle = simulation
        .points()
        .into_iter()
        .zip(simulation.depth())
        .filter(|([x, _], h)| (100.0..200.0).contains(x) && *h > 0.1);
    let depths: Vec<f64> = middle.map(|(_, h)| h).collect();
    depths.iter().sum::<f64>() / depths.len() as f64
}

#[test]
fn a_channel_between_walls_conveys_no_worse_than_one_between_banks() {
    for method in METHODS {
        let [terrain, clip, no_data] = ["terrain", "clip", "no-data"].map(|banks| oblique_channel(banks, method));
        // A cell needs data at four corners, which narrows the channel by a cell's extent across it.
        let narrowing = normal_depth(25.0 / (25.0 - 5.0 * (0.8660254 + 0.5)), 1.0, 1.0);
        let conveys = no_data / narrowing <= terrain || method == "paper";
        assert!(clip <= terrain && conveys, "{method}: {terrain}, {clip}, {no_data}");
    }
}

#[test]
fn a_flood_plain_beside_a_deep_channel_has_normal_depth_with_the_fast_method() {
    let results = Study::new(
        "domain.rectangle = { x = [0, 5000], y = [0, 200], cells = [100, 20] }
        domain.terrain = '0.001*(5000 - x) + if(abs(y - 100) < 25, 0, 2)'
        initial = { level = '0.001*(5000 - x) + 3', velocity = ['if(abs(y - 100) < 25, 2.19, 0.527)', 0] }
        friction.manning = 'if(abs(y - 100) < 25, 0.03, 0.06)'\ntime.end = 8000\ngauge = [{ name = 'plain', at = [1500, 30] }]
        boundary = [{ where = 'west', type = 'discharge', discharge = 407.95 }, { where = 'east', type = 'normal', slope = 0.001 }]",
    )
    .run("");
    assert_near(results.last("gauges.csv", "depth"), 1.0, 0.04);
}

#[test]
fn a_deep_slow_river_between_oblique_levees_has_no_jets() {
    let surface = "'if(abs(0.8660254*y - 0.5*x) < 50, 4 - 0.0001*(0.8660254*x + 0.5*y), -99)'";
    let case = format!(
        "domain.rectangle = {{ x = [0, 700], y = [-100, 510], cells = [70, 61] }}
        domain.terrain = '-0.0001*(0.8660254*x + 0.5*y)'\ndomain.clip.where = 'abs(0.8660254*y - 0.5*x) < 75'
        initial = {{ level = {surface}, velocity = [0.727, 0.42] }}\nfriction.manning = 0.03\ntime.end = 1
        boundary = [{{ where.box = [-1, -57.7, 0.1, 57.7], type = 'discharge', discharge = 336 }},
                    {{ where.box = [699.9, 346.4, 701, 461.9], type = 'level', level = {surface} }}]
        levee = [{{ line = [[-20, -69.282], [720, 357.957]], crest = 20 }}, {{ line = [[-20, 46.188], [720, 473.427]], crest = 20 }}]"
    );
    let simulation = simulate(&case, Precision::F64, 4000.0);
    let river: Vec<_> = simulation.depth().into_iter().zip(simulation.discharge()).filter(|(h, _)| *h > 3.0).collect();
    // Manning gives 4 m and 0.84 m/s.
    assert_near(river.iter().map(|(h, _)| h).sum::<f64>() / river.len() as f64, 4.0, 0.1);
    assert!(largest(river.iter().map(|(h, [q_x, q_y])| q_x.hypot(*q_y) / h)) < 1.5);
}

#[test]
fn a_sheet_on_irregular_elements_has_normal_depth_everywhere() {
    // The fast method's distorted quadrilaterals do not: see docs/limits.md.
    for (mesh, method) in [("triangles", "fast"), ("triangles", "paper"), ("quads", "paper")] {
        let case = format!(
            "domain = {{ rectangle = {{ x = [0, 400], y = [0, 100], cells = [40, 10], mesh = '{mesh}' }}, terrain = '-0.05*x' }}\n\
             friction.manning = 0.04\ntime = {{ end = 1, method = '{method}' }}\n\
             boundary = [{{ where = 'west', type = 'discharge', discharge = 0.5 }}, {{ where = 'east', type = 'free' }}]"
        );
        let simulation = simulate(&case, Precision::F64, 4000.0);
        let nodes = simulation.points().into_iter().zip(simulation.depth());
        let middle = nodes.filter(|([x, _], _)| (150.0..350.0).contains(x));
        let error = largest(middle.map(|(_, h)| h / normal_depth(0.005, 0.04, 0.05) - 1.0));
        assert!(error < 0.03, "{mesh}, {method}: {error}");
    }
}

#[test]
fn a_channel_one_pixel_wide_has_normal_depth_with_the_fast_method() {
    let results = Study::new(
        "domain = { rectangle = { x = [0, 1500], y = [0, 60], cells = [150, 6] }, terrain = '-0.002*x - 3*(abs(y - 30) < 5)' }\n\
         friction.manning = 0.03\ntime.end = 4000\ngauge = [{ name = 'middle', at = [700, 30] }]\n\
         boundary = [{ where = 'west', type = 'discharge', discharge = 5 }, { where = 'east', type = 'normal', slope = 0.002 }]",
    )
    .run("");
    assert_near(results.last("gauges.csv", "depth") / normal_depth(0.5, 0.03, 0.002), 1.0, 0.005);
}

#[test]
fn steady_subcritical_flow_settles_at_the_default_cfl_number() {
    let domains = [
        "interval = { x = [0, 1000], cells = 100 }",
        "rectangle = { x = [0, 1000], y = [0, 400], cells = [100, 4] }",
        "rectangle = { x = [0, 1000], y = [0, 40], cells = [100, 4] }",
    ];
    let ends =
        ["'level', depth = 1.1", "'normal', slope = 0.002", "'free'", "'open', depth = 1.1, discharge = [1.5, 0]"];
    for ((domain, width), method) in with_methods(domains.into_iter().zip([1.0, 400.0, 40.0])) {
        for outlet in ends {
            let case = format!(
                "domain.{domain}\ndomain.terrain = '-0.002*x + 0.15*exp(-((x - 500)/150)^2)'\nfriction.manning = 0.033\ninitial.depth = 1\n\
                 time = {{ end = 1, method = '{method}' }}\n\
                 boundary = [{{ where = 'west', type = 'discharge', discharge = {} }}, {{ where = 'east', type = {outlet} }}]",
                1.5 * width
            );
            let mut simulation = simulate(&case, Precision::F64, 6000.0);
            let before = simulation.depth();
            simulation.advance_to(6100.0).unwrap();
            let change = largest(simulation.depth().into_iter().zip(before).map(|(now, before)| now - before));
            assert!(change < 1e-4, "{domain}, {method}, {outlet}: {change:e}");
        }
    }
}
