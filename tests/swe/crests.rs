//! Water gets past a wall only if it has the energy, and then as critical flow.

use crate::support::*;
use proptest::prelude::*;
use swe::Precision;

/// The depths at some nodes.
fn beyond(simulation: &swe::Simulation, is_beyond: impl Fn([f64; 2]) -> bool) -> Vec<f64> {
    let nodes = simulation.points().into_iter().zip(simulation.depth());
    nodes.filter(|&(point, _)| is_beyond(point)).map(|(_, depth)| depth).collect()
}

proptest! {
    #![proptest_config(seeded(120))]

    /// A dam break, 2 m deep, has at most 4 m of head at its front. The crest starts damp or wet.
    #[test]
    fn no_water_passes_a_wall_above_its_energy_head(
        (mesh, method, is_single) in (0..3usize, 0..2usize, any::<bool>()),
        (height, thickness, tilt, fall) in (4.5..9.0, 9.0..25.0, -0.6..0.6, 0.0..0.002),
        (manning, rain, cfl) in (prop_oneof![Just(0.0), 0.01..0.08], prop_oneof![Just(0.1), 0.0..50.0], 0.1..1.0),
        overtopped in prop_oneof![Just(0.0), 0.0..0.05],
    ) {
        let across = format!("(x - 60.01 - {tilt}*(y - 30))");
        let case = |dam: f64| format!(
            "domain.rectangle = {{ x = [0, 120], y = [0, 60], cells = [24, 12], mesh = '{}' }}\n\
             domain.terrain = 'if({across} > 0 && {across} < {thickness}, {height}, 0) - {fall}*y'\n\
             initial.depth = 'if(x < 20, {dam}, if({across} > 0 && {across} < {thickness}, {overtopped}, 0))'\n\
             friction.manning = {manning}\nrain = [{{ mm_per_hour = {rain} }}]\n\
             section = [{{ name = 'foot', line = [[{}, -1], [{}, 61]] }}]\n\
             time = {{ end = 150, method = '{}', cfl = {} }}\noutput = {{ series = 1, maps = false, checkpoint = 0 }}",
            MESHES[mesh], 60.01 - 31.0 * tilt, 60.01 + 31.0 * tilt, METHODS[method], cfl * [1.0, 2.0][method]
        );
        let results = Study::new(&case(2.0)).run(if is_single { "--precision f32" } else { "" });
        results.assert_sound();
        // Only what lies on the wall may cross its foot, and only downwards.
        let climbed: f64 = results.column("sections.csv", "discharge").into_iter().map(|discharge| discharge.max(0.0)).sum();
        prop_assert!(climbed < if is_single { 1e-6 } else { 1e-12 }, "{climbed} m3 in\n{}", case(2.0));
    }
}

#[test]
fn a_river_stays_beside_its_levee_in_drizzle() {
    for (mesh, method) in with_methods(MESHES) {
        let case = format!(
            "domain.rectangle = {{ x = [0, 400], y = [0, 120], cells = [40, 12], mesh = '{mesh}' }}\n\
             domain.terrain = '-0.002*x + if(y > 55 && y < 85, 3, 0)'\ninitial.depth = 'if(y < 55, 1.1, 0)'\n\
             friction.manning = 0.03\nrain = [{{ mm_per_hour = 0.1 }}]\ntime = {{ end = 1, method = '{method}' }}\n\
             boundary = [{{ where = {{ box = [-1, -1, 1, 52] }}, type = 'discharge', discharge = 100 }},\n\
                         {{ where = {{ box = [399, -1, 401, 52] }}, type = 'normal', slope = 0.002 }}]"
        );
        // 0.05 mm of rain falls, and runs along the levee.
        let deepest = largest(beyond(&simulate(&case, Precision::F64, 1800.0), |[_, y]| y > 55.0));
        assert!(deepest < 3e-4, "{mesh}, {method}: {deepest}");
    }
}

#[test]
fn a_crest_one_node_wide_passes_about_critical_flow() {
    for (head, method) in with_methods([0.05, 0.2, 0.5, 1.0f64]) {
        let results = Study::new(&format!(
            "domain = {{ rectangle = {{ x = [0, 80], y = [0, 8], cells = [40, 4] }}, terrain = 'if(abs(x - 40) < 1, 2, 0)' }}\n\
             initial.level = 'if(x < 40, 2 + {head}, 0)'\nfriction.manning = 0.03\ntime = {{ end = 600, method = '{method}' }}\noutput.series = 200\n\
             boundary = [{{ where = 'west', type = 'reservoir', level = '2 + {head}' }}, {{ where = 'east', type = 'level', level = 0 }}]\n\
             section = [{{ name = 'below', line = [[61, -1], [61, 9]] }}]"
        ))
        .run("");
        let ratio = results.last("sections.csv", "discharge") / (1.705 * 8.0 * head.powf(1.5));
        assert!((0.8..1.3).contains(&ratio), "{head} m, {method}: {ratio}");
    }
}

#[test]
fn a_diagonal_wall_holds_with_the_fast_method_and_the_other_warns() {
    for mesh in ["'lattice'", "'quads', jitter = 0"] {
        let study = Study::new(&format!(
            "domain.rectangle = {{ x = [0, 40], y = [0, 40], cells = [20, 20], mesh = {mesh} }}\ndomain.terrain = '3*(abs(x - y) < 0.6)'\n\
             initial.level = 'if(x < y, 1 + 0.01*x, 0)'\nfriction.manning = 0.03\ntime.end = 300\ngauge = [{{ name = 'behind', at = [24, 20] }}]"
        ));
        assert_eq!(
            (study.run("").get("gauges/behind/max_depth"), &study.check("")["warnings"]),
            (0.0, &serde_json::json!([]))
        );
        assert_fails(
            &study.swe("check case.toml --set time.method=paper"),
            0,
            &["only at corners in 20 cells", "[1.0, 1.0]"],
        );
    }
}
