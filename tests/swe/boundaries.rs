//! Each boundary type against what it promises.

use crate::support::*;
use swe::Precision;

fn channel(mesh: &str, rest: &str) -> Study {
    Study::new(&format!(
        "domain.rectangle = {{ x = [0, 100], y = [0, 8], cells = [50, 4], mesh = '{mesh}' }}\n\
         gauge = [{{ name = 'g', at = [70, 4] }}]\nsection = [{{ name = 's', line = [[50, 0], [50, 8]] }}]\n{rest}"
    ))
}

#[test]
fn a_small_wave_leaves_through_open() {
    for domain in
        ["interval = { x = [0, 100], cells = 400 }", "rectangle = { x = [0, 100], y = [0, 2], cells = [200, 4] }"]
    {
        let case = |kind: &str| {
            format!(
                "domain.{domain}\ninitial.level = '1 + 0.01*exp(-((x - 50)/5)^2)'\ntime.end = 25\n\
                     boundary = [{{ where = 'west', type = '{kind}' }}, {{ where = 'east', type = '{kind}' }}]"
            )
        };
        let reflected =
            |kind| largest(simulate(&case(kind), Precision::F64, 25.0).depth().iter().map(|h| h - 1.0)) / 0.005;
        assert!(reflected("open") < 0.02 && reflected("wall") > 0.9, "{}", reflected("open"));
    }
}

#[test]
fn a_discharge_onto_a_dry_bed_is_met_exactly() {
    for ((mesh, scheme), method) in with_methods(MESHES.into_iter().cycle().zip(SCHEMES)) {
        let results = channel(
            mesh,
            "domain.terrain = '0.1*abs(y - 3) - 0.002*x'\nfriction.manning = 0.03\ntime.end = 40\n\
            boundary = [{ where = 'west', type = 'discharge', discharge = [[0, 0], [10, 4], [40, 1]] }]",
        )
        .run(&format!("--set time.scheme={scheme} --set time.method={method}"));
        results.assert_sound();
        assert_near(results.get("volume/final"), 20.0 + 75.0, 1e-10);
        assert!(results.get("max_speed") < 4.0);
    }
}

#[test]
fn normal_outflow_holds_the_normal_depth() {
    let results = channel(
        "lattice",
        "domain.terrain = '-0.001*x'\nfriction.manning = 0.03\ninitial.depth = 0.3\ntime.end = 3000\n\
        boundary = [{ where = 'west', type = 'discharge', discharge = 4 }, { where = 'east', type = 'normal', slope = 0.001 }]",
    );
    let results = results.run("");
    results.assert_sound();
    assert_near(results.last("gauges.csv", "depth"), (0.5 * 0.03 / 0.001f64.sqrt()).powf(0.6), 1e-3);
    assert_near(results.last("sections.csv", "discharge"), 4.0, 1e-4);
}

#[test]
fn steady_flow_between_any_two_ends_stays_smooth() {
    let inflow = "'discharge', discharge = 4";
    let level = "'level', depth = 0.639226";
    let open = "'open', depth = 0.639226, discharge = [0.5, 0]";
    let pairs = [(inflow, level), (level, level), (level, "'normal', slope = 0.001"), (open, open), (inflow, "'free'")];
    for ((mesh, method), (inlet, outlet)) in chequered(with_methods(MESHES), &pairs) {
        let case = format!(
            "domain = {{ rectangle = {{ x = [0, 60], y = [0, 8], cells = [30, 6], mesh = '{mesh}' }}, terrain = '-0.001*x' }}\n\
             friction.manning = 0.03\ninitial = {{ depth = '0.6 + 0.02*sin(3*x + y)', velocity = [0.7, 0] }}\ntime = {{ end = 1, method = '{method}' }}\n\
             boundary = [{{ where = 'west', type = {inlet} }}, {{ where = 'east', type = {outlet} }}]"
        );
        let ripple = largest(simulate(&case, Precision::F64, 2000.0).depth().iter().map(|h| h - 0.639226));
        // Without diagonals, a slope's pull is not exact on irregular quadrilaterals.
        let limit = if (mesh, method) == ("quads", "fast") { 1e-3 } else { 2e-4 };
        assert!(ripple < limit, "{mesh}, {method}, {inlet} to {outlet}: {ripple}");
    }
}

#[test]
fn ripples_on_a_lake_do_not_grow_at_its_boundary() {
    for ((mesh, method), kind) in chequered(with_methods(MESHES), &["level", "reservoir", "open", "fixed"]) {
        let case = format!(
            "domain = {{ rectangle = {{ x = [0, 60], y = [0, 8], cells = [30, 6], mesh = '{mesh}' }}, terrain = '0.2*sin(x/5 + y/3)' }}\n\
             initial.level = '1 + 1e-4*exp(-(x - 30)^2/9 - (y - 2)^2/4)'\nboundary = [{{ where = 'all', type = '{kind}', level = 1 }}]\ntime = {{ end = 1, method = '{method}' }}"
        );
        assert!(
            largest(simulate(&case, Precision::F64, 1000.0).discharge().into_flattened()) < 1e-4,
            "{mesh}, {method}, {kind}"
        );
    }
}

#[test]
fn a_level_fills_a_dry_basin_and_drains_it_again() {
    let study = channel(
        "triangles",
        "domain.terrain = '0.004*x'\nfriction.manning = 0.03\ntime.end = 1500\n\
        boundary = [{ where = 'west', type = 'level', level = '0.4 - 0.6*cos(pi*t/1500)' }]",
    );
    let full = study.run("");
    let drained = study.run("--set time.end=3000");
    assert_near(full.last("gauges.csv", "level"), 1.0, 0.02);
    assert!(drained.get("volume/final") < 0.01 * full.get("volume/final"));
    drained.assert_sound();
}

#[test]
fn free_lets_water_out_and_none_in() {
    let study = channel(
        "quads",
        "initial = { depth = 1, velocity = [1, 0] }\ntime.end = 10\n\
        boundary = [{ where = 'west', type = 'free' }, { where = 'east', type = 'free' }]",
    );
    assert_near(study.run("").get("volume/inflow"), 0.0, 1e-10);
    assert_near(study.run("--set boundary.0.type=fixed").get("volume/outflow"), 80.0, 1e-9);
}

#[test]
fn a_boundary_holds_only_from_and_until_its_times_and_later_entries_win() {
    let study = channel(
        "lattice",
        "initial.depth = 1\ntime.end = 30\noutput.series = 5\nboundary = [\n\
        { where = 'west', type = 'discharge', discharge = 2, from = 5, until = 25 },\n\
        { where = 'all', type = 'wall', from = 10, until = 15 }]",
    );
    let results = study.run("");
    for (volume, gained) in
        results.column("volume.csv", "volume").into_iter().zip([0.0, 0.0, 10.0, 10.0, 20.0, 30.0, 30.0])
    {
        assert_near(volume, 800.0 + gained, 1e-9);
    }
}

#[test]
fn a_side_is_that_of_the_kept_cells_and_never_a_bank() {
    // A channel along an axis, oblique ones, a bend, and one that stops short of the grid.
    let shapes = [
        ("abs(y - 50) < 5", 0.0),
        ("abs(y - 20 - 0.58*x) < 6", 0.0),
        ("abs(y - 20 - 1.7*x) < 10", 0.0),
        ("(y > 10 && y < 20 && x < 40) || (x > 30 && x < 40 && y > 10)", 0.0),
        ("abs(y - 50 - 20*sin(x/10)) < 7 && x > 20", 20.0),
    ];
    for (mesh, (shape, west)) in
        ["'lattice'", "'quads', jitter = 0"].into_iter().flat_map(|mesh| shapes.map(|shape| (mesh, shape)))
    {
        let case = format!(
            "domain = {{ rectangle = {{ x = [0, 100], y = [0, 100], cells = [100, 100], mesh = {mesh} }}, clip = {{ where = '{shape}' }} }}\n\
             boundary = [{{ where = 'west', type = 'reservoir', level = 1 }}]\ntime = {{ end = 1, scheme = 'euler' }}"
        );
        let simulation = simulate(&case, Precision::F64, 1e-3);
        let fed: Vec<_> = simulation
            .points()
            .into_iter()
            .zip(simulation.depth())
            .filter(|(_, h)| *h > 1e-3)
            .map(|(point, _)| point[0])
            .collect();
        assert!(fed.len() > 9 && fed.iter().all(|&x| x == west), "{mesh}, {shape}: {fed:?}");
    }
}

#[test]
fn the_four_sides_of_a_round_catchment_make_up_its_outline() {
    let inflow = |sides: &[&str]| {
        let entries: String =
            sides.iter().map(|side| format!("{{ where = '{side}', type = 'reservoir', level = 1 }},")).collect();
        let case = format!(
            "domain = {{ rectangle = {{ x = [0, 100], y = [0, 100], cells = [100, 100] }}, clip = {{ where = 'hypot(x - 55, y - 45) < 40' }} }}\n\
             boundary = [{entries}]\ntime.end = 1"
        );
        let depths = simulate(&case, Precision::F64, 1e-3).depth();
        depths.into_iter().filter(|&h| h > 1e-3).count() as f64
    };
    assert_eq!(inflow(&["west", "east", "south", "north"]), inflow(&["all"]));
    assert_near(inflow(&["west"]) / inflow(&["all"]), 0.25, 0.02);
}

#[test]
fn fixed_follows_formulas_in_x_y_and_t() {
    let case = format!(
        "{SQUARE}initial.depth = 1\nboundary = [{{ where = 'north', type = 'fixed', level = '1 + 0.001*x*t', discharge = [0, '-0.01*y'] }}]"
    );
    let simulation = simulate(&case, Precision::F64, 2.0);
    assert_near(simulation.depth()[5], 1.01, 1e-14);
    assert_near(simulation.discharge()[5][1], -0.1, 1e-14);
}

#[test]
fn the_flume_reaches_a_steady_outflow_equal_to_its_inflow() {
    let study = Study::new(include_str!("../../examples/g2-s2.toml"));
    let results = study.run("--set domain.rectangle.cells=[300,12] --precision f32");
    results.assert_sound();
    for discharge in results.column("sections.csv", "discharge").into_iter().rev().take(10) {
        assert_near(discharge / (9.01 / 3600.0), 1.0, 0.01);
    }
}
