//! Channels whose pixels touch only at corners.

use crate::support::*;
use proptest::prelude::*;
use swe::Precision;

/// 10 mm of rain on a smooth valley along the grid's diagonal.
const VALLEY: &str = "domain.rectangle = { x = [0, 1800], y = [0, 1800], cells = [60, 60] }
    domain.terrain = '100 - 0.02*(x + y)/sqrt(2) + 0.1*abs(y - x)/sqrt(2)'
    friction.manning = 0.05
    rain = [{ mm_per_hour = [[0, 20], ['30min', 0]], region.where = 'abs(y - x)/sqrt(2) < 280' }]
    boundary = [{ where = 'all', type = 'free' }]
    time.end = '4h'\n";

fn bed(case: &str) -> Vec<f64> {
    simulate(case, Precision::F64, 0.0).bed()
}

#[test]
fn a_diagonal_valley_warns_of_its_pits_and_drains_once_they_are_cut() {
    let study = Study::new(VALLEY);
    // Each of 59 pits is 30 m × (0.1 − 0.02) / √2 deep, on 900 m².
    assert_fails(&study.swe("check case.toml"), 0, &["could hold 90114 m3", "domain.diagonals = \"open\""]);
    assert_eq!(study.check("--set domain.diagonals=open")["warnings"], serde_json::json!([]));
    let results = study.run("--set domain.diagonals=open");
    results.assert_sound();
    assert!(results.get("volume/final") < 0.2 * results.get("volume/inflow"));

    let with_paper = stderr(&study.swe("check case.toml --set time.method=paper"));
    assert!(with_paper.contains("only at corners") && !with_paper.contains("fast"), "{with_paper}");
    // Under a storm a hundred times as large they are no real share.
    assert!(!study.check("--set rain.0.mm_per_hour=400")["warnings"].to_string().contains("diagonals"));
    Study::new(&VALLEY.replace("60] }", "60], mesh = 'quads' }\ndomain.diagonals = 'open'"))
        .refuses(&["only to a grid"]);
}

#[test]
fn no_cut_touches_an_edit_or_a_levee() {
    let changes = |addition: &str| {
        let closed = bed(&format!("{VALLEY}{addition}"));
        let open = bed(&format!("{VALLEY}{addition}\ndomain.diagonals = 'open'"));
        let points = simulate(VALLEY, Precision::F64, 0.0).points();
        (0..points.len()).filter(|&node| open[node] != closed[node]).map(|node| points[node]).collect::<Vec<_>>()
    };
    let is_at_dam = |[x, y]: &[f64; 2]| (x + y - 1830.0).abs() < 1.0;
    assert_eq!(changes("").iter().filter(|point| is_at_dam(point)).count(), 1);
    for dam in [
        "terrain_edit = [{ region.where = 'abs(x + y - 1830) < 1', raise = 2 }]",
        "terrain_edit = [{ region.where = 'abs(x + y - 1830) < 1 && x > y', raise = 2 }]",
        "levee = [{ line = [[700, 1140], [1140, 700]], height = 2 }]",
    ] {
        let changed = changes(dam);
        assert!(changed.len() > 40 && !changed.iter().any(is_at_dam), "{dam}");
    }
}

#[test]
fn a_corner_is_not_cut_where_the_water_has_another_way() {
    // A ridge across a slope, whose pixels touch only at corners. The water runs along it to the domain's edge.
    let case = "domain.rectangle = { x = [0, 20], y = [0, 20], cells = [20, 20] }\n\
                domain.terrain = '0.1*(x + y) + 0.05*x + 3*(abs(x - y) < 0.5)'\ntime.end = 1\n";
    assert_eq!(bed(&format!("{case}domain.diagonals = 'open'")), bed(case));
}

#[test]
fn the_cuts_do_not_depend_on_threads() {
    let study = Study::new(&format!(
        "domain = {{ rectangle = {{ x = [0, 800], y = [0, 40], cells = [800, 40] }}, terrain = '{}', diagonals = 'open' }}\n\
         friction.manning = 0.05\nrain = [{{ mm_per_hour = 9000 }}]\ntime.end = 3",
        noise(1)
    ));
    study.run("--threads 3").assert_same_as(&study.run(""));
}

/// The level at which each node spills to the edge of a square, by brute force.
fn spill_levels(bed: &[f64], side: usize, steps: &[[isize; 2]]) -> Vec<f64> {
    let is_inner = |node: &usize| [node % side, node / side].iter().all(|index| (1..side - 1).contains(index));
    let mut levels: Vec<f64> = (0..bed.len()).map(|node| if is_inner(&node) { f64::MAX } else { bed[node] }).collect();
    for node in (0..bed.len()).filter(is_inner).cycle().take(bed.len() * bed.len()) {
        let around = steps.iter().map(|[right, down]| levels[node.wrapping_add_signed(down * side as isize + right)]);
        levels[node] = around.fold(f64::MAX, f64::min).max(bed[node]);
    }
    levels
}

proptest! {
    #![proptest_config(seeded(20))]

    #[test]
    fn cut_terrain_drains_along_edges_as_well_as_it_did_across_corners(seed in 0..1000u32, slope in 0.0..0.3) {
        const STEPS: [[isize; 2]; 8] = [[1, 0], [0, 1], [-1, 0], [0, -1], [1, 1], [-1, 1], [1, -1], [-1, -1]];
        let case = format!(
            "domain.rectangle = {{ x = [0, 15], y = [0, 15], cells = [15, 15] }}\ndomain.terrain = '{slope}*x + 3*{}'\ntime.end = 1\n",
            noise(seed)
        );
        let before = bed(&case);
        let after = bed(&format!("{case}domain.diagonals = 'open'"));
        let wanted = spill_levels(&before, 16, &STEPS);
        let reached = spill_levels(&after, 16, &STEPS[..4]);
        for node in 0..before.len() {
            // A cut that would gain less than a centimetre is left out, and a path may pass a few such corners.
            prop_assert!(after[node] <= before[node] && reached[node] < wanted[node] + 0.03, "node {node}");
        }
    }
}
