//! Sluice gates against the textbook's laws.

use crate::support::*;

/// Two basins under fixed levels, with a wall between them at an angle to the grid, and a gate 6 m long in that.
fn wall(solver: &str, degrees: f64, levels: [f64; 2], gate: &str) -> Study {
    let (sin, cos) = degrees.to_radians().sin_cos();
    let at = |along: f64| format!("[{}, {}]", 40.3 - along * sin, 30.2 + along * cos);
    let case = format!(
        "levee = [{{ line = [{}, {}], crest = 9 }}]\ngate = [{{ name = 'g', line = [{}, {}], sill = 3, {gate} }}]
        initial.level = 'if((x - 40.3)*{cos} + (y - 30.2)*{sin} < 0, {4}, {5})'\nfriction.manning = 0.05\ntime.end = 200
        output.series = 1
        boundary = [{{ where = 'west', type = 'reservoir', level = {4} }}, {{ where = 'east', type = 'reservoir', level = {5} }}]",
        at(-50.0), at(50.0), at(-3.0), at(3.0), levels[0], levels[1]
    );
    landscape(solver, [80.0, 60.0], 4.0, |_, _| 0.0, &case)
}

fn discharges(results: &Results) -> Vec<f64> {
    results.assert_sound();
    results.rows_of("structures.csv", "g", "discharge")
}

#[test]
fn a_gate_is_a_weir_or_a_free_or_drowned_orifice() {
    let orifice = |opening: f64, head: f64| 0.61 * 6.0 * opening * (2.0 * G * head).sqrt();
    for (levels, opening, law) in [
        ([4.0, 1.0], 2.0, 1.705 * 6.0),
        ([6.0, 1.0], 0.5, orifice(0.5, 3.0) / (1.0 + 0.61 * 0.5 / 3.0f64).sqrt()),
        ([6.0, 5.5], 0.4, orifice(0.4, 0.5)),
        ([5.5, 6.0], 0.4, -orifice(0.4, 0.5)),
    ] {
        for (solver, degrees) in SOLVERS.into_iter().flat_map(|solver| [(solver, 0.0), (solver, 30.0)]) {
            let late = &discharges(&wall(solver, degrees, levels, &format!("opening = {opening}")).run(""))[100..];
            let mean = late.iter().sum::<f64>() / late.len() as f64;
            let chatter = largest(late.windows(2).map(|pair| pair[1] - pair[0]));
            assert!(
                (mean / law - 1.0).abs() < 0.1 && chatter < 0.02 * law.abs(),
                "{solver} {degrees}: {mean} for {law}, {chatter}"
            );
        }
    }
}

#[test]
fn a_gate_on_the_bed_of_a_flume_follows_henry() {
    for (upper, tail) in [(2.0, 0.3), (2.0, 1.6), (3.0, 2.5)] {
        let opening = 0.4f64;
        let results = Study::new(&format!(
            "domain.interval = {{ x = [0, 40], cells = 40 }}\ninitial.level = 'if(x < 20.5, {upper}, {tail})'\ntime.end = 200
            gate = [{{ name = 'g', line = [[20.5, -1], [20.5, 1]], sill = 0, opening = {opening} }}]\nfriction.manning = 0.01
            boundary = [{{ where = 'west', type = 'reservoir', level = {upper} }}, {{ where = 'east', type = 'level', level = {tail} }}]"
        ))
        .run("");
        let [upper, tail]: [f64; 2] =
            ["upstream_level", "downstream_level"].map(|key| results.last("structures.csv", key));
        // Energy up to the jet, and momentum from there on, as in Henderson's Open Channel Flow.
        let jet = 0.61 * opening;
        let by_energy = |over: f64| (2.0 * G * (upper - over) / (jet.powi(-2) - upper.powi(-2))).sqrt();
        let by_momentum = |q: f64| (tail * tail - 2.0 * q * q / G * (1.0 / jet - 1.0 / tail)).max(jet * jet).sqrt();
        let law = (0..99).fold(0.0, |q, _| by_energy(by_momentum(q)));
        assert_near(results.last("structures.csv", "discharge") / law, 1.0, 0.1);
    }
}

#[test]
fn a_gate_that_lifts_clear_passes_ever_more_and_a_shut_one_nothing() {
    for solver in SOLVERS {
        let flows = discharges(&wall(solver, 30.0, [4.5, 3.6], "opening = [[0, 0], [20, 0], [200, 1.8]]").run(""));
        let steps: Vec<f64> = flows.windows(2).map(|pair| pair[1] - pair[0]).collect();
        assert!(flows[..20].iter().all(|&flow| flow == 0.0) && flows[200] > 15.0, "{solver}: {flows:?}");
        assert!(steps.iter().all(|step| (-0.15..0.6).contains(step)), "{solver}: {steps:?}");
    }
}

#[test]
fn levels_open_and_shut_a_gate_shorter_than_a_cell() {
    for solver in SOLVERS {
        let case = "levee = [{ line = [[20.7, -1], [20.7, 21]], crest = 3 }]\nfriction.manning = 0.03\ntime.end = 2400
            gate = [{ name = 'g', line = [[20.7, 7.6], [20.7, 8.4]], sill = 0.2, on = 1.2, off = 0.9, travel = 20 }]\noutput.series = 5
            initial.patch = [{ region.where = 'x < 20.7', level = 1 }]\ninflow = [{ at = [5, 10], discharge = 0.2 }]
            boundary = [{ where = 'east', type = 'level', level = 0 }]";
        let results = landscape(solver, [40.0, 20.0], 4.0, |_, _| 0.0, case).run("");
        let flows = discharges(&results);
        let levels = results.rows_of("structures.csv", "g", "upstream_level");
        let openings = flows.windows(2).filter(|pair| pair[0] == 0.0 && pair[1] > 0.0).count();
        assert!(
            (3..=5).contains(&openings) && levels.iter().all(|level| (0.85..1.25).contains(level)),
            "{solver}: {openings}, {levels:.2?}"
        );
        assert_near(largest(flows) / (1.705 * 0.8), 0.95, 0.1);
    }
}

#[test]
fn a_barrier_shuts_against_a_surge_and_is_overtopped_like_its_levee() {
    let study = wall("fast", 0.0, [4.0, 4.0], "on = 4.2, off = 4.5, travel = 10");
    let results = study.run("--set boundary.0.level=[[0,4],[100,5],[101,5],[150,9.5],[200,9.5]]");
    let flows = discharges(&results);
    assert!(flows[40] > 3.0 && flows[80..130].iter().all(|&flow| flow == 0.0), "{flows:?}");
    let over = flows[200] + results.rows_of("structures.csv", "levee 1", "discharge")[200];
    let head = results.rows_of("structures.csv", "g", "upstream_level")[200] - 9.0;
    assert!(flows[200] > 0.05 * over && (over / (1.705 * 56.0 * head.powf(1.5)) - 1.0).abs() < 0.15, "{over}, {head}");
}

#[test]
fn a_wrong_gate_is_refused_with_its_key() {
    let gate = |keys: &str| Study::new(&format!("{SQUARE}gate = [{{ line = [[5.5, -1], [5.5, 11]], {keys} }}]"));
    for (keys, words) in [
        ("opening = 1", "`sill`"),
        ("sill = 0", "`opening`"),
        ("sill = 0, opening = [[0, 1], [10, -1]]", "negative"),
        ("sill = 0, on = 1, off = 1", "differ"),
        ("sill = 2, opening = 1, crest = 1", "`crest`"),
    ] {
        gate(keys).refuses(&["gate 1", words]);
    }
    gate("sill = -2, opening = 1").warns(&["gate `gate 1`", "below the ground"]);
}
