//! Levees as they are really drawn: in pieces that nearly meet, and with a crest that varies between the nodes.

use crate::support::*;
use proptest::prelude::*;

/// A reservoir at 11.5 m, behind levees near x = 104 on ground at 10 m. The cells are 10 m wide.
fn reservoir(levees: &str) -> Study {
    Study::new(&format!(
        "domain = {{ rectangle = {{ x = [0, 200], y = [0, 100], cells = [20, 10] }}, terrain = 10 }}
        friction.manning = 0.02\ninitial.level = 'if(x < 60, 11.5, 0)'\nlevee = [{levees}]
        boundary = [{{ where = 'west', type = 'reservoir', level = 11.5 }}, {{ where = 'east', type = 'level', level = 9 }}]
        section = [{{ name = 'polder', line = [[155, -5], [155, 105]] }}]
        time.end = 1200\noutput = {{ series = 200, maps = false, checkpoint = 0 }}"
    ))
}

fn passed(study: &Study, arguments: &str) -> f64 {
    study.run(arguments).last("sections.csv", "discharge")
}

fn weir_law(width: f64, head: f64) -> f64 {
    1.705 * width * head.powf(1.5)
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn ends_that_nearly_meet_are_joined(
        mesh in 0..3usize, method in 0..2usize, shape in 0..4usize,
        y in prop_oneof![Just(50.0), 45.0..55.0f64], gap in 0.0..1.5f64, turn in 0.0..6.3f64,
    ) {
        let x_gap = 0.5 * gap * turn.cos();
let y_gap = 0.5 * gap * turn.sin();
        let south = format!("[104, -5], [{}, {}]", 104.0 - x_gap, y - y_gap);
        let lines = match shape {
            0 => [south, format!("[{}, {}], [104, 105]", 104.0 + x_gap, y + y_gap)],
            1 => [south, format!("[140, 105], [{}, {}]", 104.0 + x_gap, y + y_gap)],
            // One ends on the side of the other, and the last ones end at the walls.
            2 => [format!("[104, -5], [104, {}]", y - gap), format!("[80, {y}], [133, {y}], [133, 105]")],
            _ => [format!("[104, {gap}], [104, {y}]"), format!("[104, {y}], [112, {}]", 100.0 - gap)],
        };
        let study = reservoir(&lines.map(|line| format!("{{ line = [{line}], crest = 20 }}")).join(", "));
        let arguments = format!("--set domain.rectangle.mesh={} --set time.method={} --set time.end=200", MESHES[mesh], METHODS[method]);
        prop_assert_eq!(passed(&study, &arguments), 0.0);
        prop_assert_eq!(&study.check(&arguments)["warnings"], &serde_json::json!([]));
    }
}

#[test]
fn a_ring_that_nearly_closes_holds() {
    let ring = "{ line = [[104, 50.2], [104, 85], [175, 85], [175, 15], [104, 15], [104, 49.8]], crest = 20 }";
    let results = reservoir(ring).run("--set gauge=[{name='inside',at=[140,50]}] --set time.end=200");
    assert_eq!(results.get("gauges/inside/max_depth"), 0.0);
}

#[test]
fn a_wider_gap_is_named_once_if_it_leaks() {
    let warnings = |south: f64, north: f64, arguments: &str| {
        let study = reservoir(&format!(
            "{{ name = 'a', line = [[104, -5], [104, {south}]], crest = 12 }}, {{ name = 'b', line = [[104, {north}], [104, 105]], crest = 12 }}"
        ));
        study.check(arguments)["warnings"].as_array().unwrap().iter().map(ToString::to_string).collect::<Vec<_>>()
    };
    let named = warnings(48.0, 52.0, "");
    assert!(
        named.len() == 1 && named[0].contains("`a` ends 4.00 m short of levee `b` at [104.000, 48.00"),
        "{named:?}"
    );
    assert!(warnings(48.0, 52.0, "--set levee.1.line=[[104,80],[104,105]]").is_empty(), "the cells resolve it");
    assert!(warnings(52.0, 58.0, "").is_empty(), "no edge runs through it");
    assert!(warnings(48.0, 52.0, "--set domain.terrain=10+5*(abs(y-50)<1)").is_empty(), "it is on high ground");
    assert!(warnings(50.0, 50.0, "--set levee.0.line=[[104,4],[104,50]]")[0].contains("the edge of the domain"));
}

#[test]
fn a_low_spot_passes_its_weir_flow_wherever_it_lies() {
    for (width, south) in [(8.0, 51.0), (8.0, 46.0), (8.0, 43.3), (18.0, 51.0), (2.0, 54.0), (2.0, 49.5)] {
        let north = south + width;
        let surveyed = format!(
            "{{ line = [[104, -5, 12], [104, {}, 12], [104, {south}, 10.8], [104, {north}, 10.8], [104, {}, 12], [104, 105, 12]] }}",
            south - 0.01,
            north + 0.01
        );
        let crest = format!("crest = 'if(y > {south} && y < {north}, 10.8, 12)'");
        let formula = format!("{{ line = [[104, -5], [104, 105]], {crest} }}");
        // At 30°, the same range of y holds more of the crest.
        let oblique = format!("{{ line = [[72.25, -5], [135.75, 105]], {crest} }}");
        for ((levee, length), mesh) in [(surveyed, width), (formula, width), (oblique, width * 1.1547)]
            .into_iter()
            .flat_map(|levee| MESHES.map(|mesh| (levee.clone(), mesh)))
        {
            let ratio =
                passed(&reservoir(&levee), &format!("--set domain.rectangle.mesh={mesh}")) / weir_law(length, 0.7);
            assert!((ratio - 1.0).abs() < 0.15, "{levee}, {mesh}: {ratio}");
        }
    }
}

#[test]
fn a_low_spot_in_the_terrain_s_own_dike_counts() {
    let study = reservoir("{ line = [[100.5, -5], [100.5, 105]], crest = 'terrain' }");
    let pixel = |x: usize, y: usize| match (x, y) {
        (100, 46..54) => 10.8,
        (100, _) => 12.0,
        _ => 10.0,
    };
    study.write("dike.asc", ascii_grid(200, 100, 1.0, pixel));
    // The highest pixel beside each point counts, so the gap loses half a pixel on each side.
    let ratio = passed(&study, "--set domain={terrain='dike.asc',cell_size=10}") / weir_law(7.0, 0.7);
    assert_near(ratio, 1.0, 0.05);
}

#[test]
fn a_breach_runs_on_across_joints() {
    let breach = "crest = 12, breach = { at = [104, 53], start = 10, duration = 60, width = 30, bottom = 10.8 }";
    for lines in [
        vec!["[104, 52], [104, 105]", "[104, -5], [104, 52]"],
        vec!["[104, 50], [104, 105]", "[104, -5], [104, 50]"],
        vec!["[104, 52], [104, 105]", "[104, 51.9], [104, -5]"],
        vec!["[104, 57], [104, 47]", "[104, 57], [104, 105]", "[104, 47], [104, 41]", "[104, -5], [104, 41]"],
    ] {
        let keys = [breach].into_iter().chain(["crest = 12"; 3]);
        let levees: Vec<_> =
            lines.iter().zip(keys).map(|(line, keys)| format!("{{ line = [{line}], {keys} }}")).collect();
        let ratio = passed(&reservoir(&levees.join(", ")), "") / weir_law(30.0, 0.7);
        assert!((ratio - 1.0).abs() < 0.06, "{lines:?}: {ratio}");
    }
}

#[test]
fn a_breach_that_can_pass_nothing_warns() {
    let breached = "line = [[104, -5], [104, 105]], breach = { start = 10, width = 30 }";
    let in_terrain = reservoir(&format!("{{ {breached}, crest = 'terrain' }}"));
    let dike = "--set domain.terrain=10+2*(abs(x-105)<6)";
    assert_fails(&in_terrain.swe(&format!("check case.toml {dike}")), 0, &["stops at the ground", "passes nothing"]);
    let doubled =
        reservoir(&format!("{{ {breached}, crest = 12.01 }}, {{ line = [[106, -5], [106, 105]], crest = 12 }}"));
    assert_fails(&doubled.swe("check case.toml"), 0, &["passes nothing", "another levee"]);
}
