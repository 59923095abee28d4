//! Bridges against hand formulas: FHWA's backwater below the soffit, and HEC-RAS's laws above it.

use crate::support::*;

const WIDTH: f64 = 64.0;
const DEPTH: f64 = 3.0;
/// In m2/s.
const FLOW: f64 = 4.0;
const MANNING: f64 = 0.02;

/// In uniform flow, at an angle to the grid. Its bed is at zero under the middle, where `bridge` is.
struct River {
    study: Study,
    bridge: String,
}

impl River {
    fn new(solver: &str, degrees: f64) -> Self {
        let (sin, cos) = degrees.to_radians().sin_cos();
        let slope = (FLOW * MANNING / DEPTH.powf(5.0 / 3.0)).powi(2);
        let at = |along: f64, across: f64| [100.0 + along * cos - across * sin, 80.0 + along * sin + across * cos];
        let across = |along: f64, reach: f64| format!("{:?}", [at(along, -reach), at(along, reach)]);
        let corners = [(-88.0, -32.0), (88.0, -32.0), (88.0, 32.0), (-88.0, 32.0)].map(|(x, y)| at(x, y));
        let case = format!(
            "domain.clip.polygon = {corners:?}\nfriction.manning = {MANNING}\ntime.end = 900\noutput.series = 5
            initial = {{ depth = {DEPTH}, discharge = [{}, {}] }}
            gauge = [{{ name = 'up', at = {:?} }}, {{ name = 'down', at = {:?} }}]
            boundary = [
                {{ where.line = {}, type = 'discharge', discharge = {} }},
                {{ where.line = {}, type = 'level', depth = {DEPTH} }},
            ]",
            FLOW * cos,
            FLOW * sin,
            at(-30.0, 0.0),
            at(30.0, 0.0),
            across(-88.0, 33.0),
            FLOW * WIDTH,
            across(88.0, 33.0)
        );
        let bed = move |x: f64, y: f64| -slope * ((x - 100.0) * cos + (y - 80.0) * sin);
        Self { study: landscape(solver, [200.0, 160.0], 4.0, bed, &case), bridge: across(0.7, 45.0).replace(' ', "") }
    }

    /// The mean levels above and below the middle, once the flow is steady.
    fn levels(&self, keys: &str) -> [f64; 2] {
        let bridge = format!("--set bridge.0={{line={},{keys}}}", self.bridge);
        let results = self.study.run(if keys.is_empty() { "" } else { &bridge });
        results.assert_sound();
        ["up", "down"].map(|gauge| results.rows_of("gauges.csv", gauge, "level")[101..].iter().sum::<f64>() / 80.0)
    }
}

fn velocity_head(depth: f64) -> f64 {
    (FLOW / depth).powi(2) / (2.0 * G)
}

/// The level at which the approach has this energy.
fn level_of(energy: f64) -> f64 {
    (0..30).fold(energy, |level, _| energy - velocity_head(level))
}

fn assert_afflux_follows_the_laws(solver: &str, angles: &[f64]) {
    for &degrees in angles {
        let river = River::new(solver, degrees);
        let [free, tail] = river.levels("");
        let afflux = |keys: &str| river.levels(keys)[0] - free;
        let unnoticed = afflux("soffit=5,deck=6");
        assert!(unnoticed.abs() < 0.1 * velocity_head(DEPTH), "{solver} at {degrees}: {unnoticed}");

        let piers = 0.54 * velocity_head(0.8 * tail);
        let orifice = |energy: f64| 0.8 * 0.9 * 2.0 * (2.0 * G * (energy - tail)).sqrt();
        let pressed = tail + (FLOW / (0.8 * 0.9 * 2.0)).powi(2) / (2.0 * G);
        let passes = |energy: &f64| 0.5 * orifice(*energy) + 1.705 * (energy - 3.2).max(0.0).powf(1.5) >= FLOW;
        let overtopped = (0..).map(|millimetres| tail + 1e-3 * f64::from(millimetres)).find(passes).unwrap();
        for (keys, energy) in [
            ("soffit=5,deck=6,blockage=0.2,form_loss=0.5", tail + velocity_head(tail) + piers),
            ("soffit=2,deck=6,blockage=0.1", pressed),
            ("soffit=1,deck=3.2,blockage=0.1", overtopped),
        ] {
            let [found, law] = [afflux(keys), level_of(energy) - tail];
            println!("{solver} at {degrees}, {keys}: {found:.3} for {law:.3}");
            assert!((found / law - 1.0).abs() < 0.15, "{solver} at {degrees}, {keys}: {found} for {law}");
        }
    }
}

#[test]
fn the_afflux_follows_the_laws_with_the_fast_method() {
    assert_afflux_follows_the_laws("fast", &[0.0, 30.0]);
}

#[test]
fn the_afflux_follows_the_laws_with_the_papers_method() {
    assert_afflux_follows_the_laws("paper", &[30.0]);
}

#[test]
fn the_afflux_follows_the_laws_with_the_subgrid_method() {
    assert_afflux_follows_the_laws("subgrid", &[0.0, 30.0]);
}

#[test]
fn the_afflux_follows_the_laws_on_triangles() {
    assert_afflux_follows_the_laws("triangles", &[30.0]);
}

#[test]
fn over_a_low_tailwater_a_bridge_is_a_sluice() {
    let results = Study::new(
        "domain.interval = { x = [0, 60], cells = 60 }\ndomain.terrain = 'min(0, 0.05*(32 - x))'\nfriction.manning = 0.012
        bridge = [{ line = [[30.5, -1], [30.5, 1]], soffit = 1, deck = 9 }]\ntime.end = 900
        boundary = [{ where = 'west', type = 'discharge', discharge = 5 }, { where = 'east', type = 'free' }]",
    )
    .run("");
    results.assert_sound();
    let level = results.last("structures.csv", "upstream_level");
    assert_near(0.5 * (2.0 * G * (level - 0.5) + (5.0 / level).powi(2)).sqrt(), 5.0, 0.1);
}

#[test]
fn a_ripple_dies_away_under_a_bridge_and_a_gate() {
    for solver in SOLVERS {
        let case = "initial.level = 'if(x < 10, 2.001, 2)'\nfriction.manning = 0.02\ntime.end = '2h'
            bridge = [{ line = [[30, -9], [70, 99]], soffit = 1.5, deck = 1.9 }, { line = [[70, -9], [110, 99]], soffit = 4, deck = 5 }]
            gate = [{ line = [[150, -9], [125, 99]], sill = 0.5, opening = 1 }]";
        let bed = |x: f64, y: f64| 3.0 * (y / 80.0).powi(4) - 3.0 * (x / 23.0).sin().powi(2);
        let study = landscape(solver, [160.0, 80.0], 10.0, bed, case);
        let stirred = study.run("");
        stirred.assert_sound();
        let [first, last] =
            [stirred, study.run("--set initial.from=out0 --set time.end=600")].map(|own| own.get("max_speed"));
        assert!(last < 0.2 * first && first < 0.02, "{solver}: {first}, and then {last}");
    }
}

#[test]
fn no_bridge_or_gate_wakes_a_rough_lake() {
    for (seed, mesh) in (1..=30).zip(MESHES.into_iter().cycle()) {
        let soffit = 0.1 * f64::from(seed % 13);
        let study = Study::new(&format!(
            "domain = {{ rectangle = {{ x = [0, 60], y = [0, 40], cells = [12, 8], mesh = '{mesh}' }}, terrain = '2*{} - 1' }}
            initial.level = 'if(x < 10, 1.001, 1)'\nfriction.manning = 0.02\ntime.end = 1200
            bridge = [{{ line = [[{seed}, -9], [35, 49]], soffit = {soffit}, deck = {}, blockage = 0.{}, form_loss = {} }}]
            gate = [{{ line = [[{}, -9], [45, 49]], sill = 0, opening = {soffit} }}]",
            noise(seed), soffit + 0.3, seed % 7, seed % 4, 40 + seed / 2
        ));
        let results = study.run("");
        results.assert_sound();
        assert!(results.get("max_speed") < 0.03, "{seed}: {}", results.get("max_speed"));
    }
}

#[test]
fn a_dam_break_and_rain_pass_an_open_bridge_as_if_it_were_not_there() {
    for solver in SOLVERS {
        let case = "initial.patch = [{ region.where = 'x < 30', level = 3 }]\nfriction.manning = 0.03\ntime.end = 40
            rain = [{ mm_per_hour = 200 }]\nsection = [{ name = 's', line = [[90, -1], [90, 41]] }]
            boundary = [{ where = 'east', type = 'free' }]";
        let study = landscape(solver, [120.0, 40.0], 2.0, |x, y| 0.02 * (y - 20.0).abs() - 0.01 * x, case);
        let passed = |arguments: &str| {
            let results = study.run(arguments);
            results.assert_sound();
            results.column("sections.csv", "discharge").iter().sum::<f64>()
        };
        assert_near(passed("--set bridge.0={line=[[50,-9],[75,49]],soffit=8,deck=9}") / passed(""), 1.0, 0.03);
    }
}

#[test]
fn a_wrong_bridge_is_refused_with_its_key() {
    let bridge = |keys: &str| Study::new(&format!("{SQUARE}bridge = [{{ line = [[5.5, -1], [5.5, 11]], {keys} }}]"));
    for (keys, words) in [
        ("soffit = 1", "`deck`"),
        ("soffit = 2, deck = 0.5", "both are levels"),
        ("soffit = 1, deck = 2, blockage = 10", "`blockage`"),
        ("soffit = 1, deck = 2, form_loss = -1", "`form_loss`"),
    ] {
        bridge(keys).refuses(&["bridge 1", words]);
    }
    bridge("soffit = -1, deck = 2").warns(&["bridge `bridge 1`", "below the ground"]);
}
