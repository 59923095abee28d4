//! Lakes stay at rest, depth stays positive, and volume is accounted for.

use crate::support::*;
use proptest::prelude::*;
use swe::Precision;

fn lake((mesh, method): (&str, &str), manning: f64, base: f64, bump: f64) -> String {
    format!(
        "domain.rectangle = {{ x = [0, 75], y = [0, 30], cells = [30, 14], mesh = '{mesh}' }}\n\
         domain.terrain = '{base} + max(0, 1 - hypot(x - 30, y - 6)/8, 1 - hypot(x - 30, y - 24)/8, 3 - 0.3*hypot(x - 47.5, y - 15))'\n\
         initial.level = '{base} + 1.5 + {bump}*exp(-((x - 15)^2 + (y - 15)^2)/20)'\nfriction.manning = {manning}\ntime = {{ end = 1000, method = '{method}' }}"
    )
}

/// The largest error of level after 1000 s.
fn unrest(mesh: (&str, &str), manning: f64, base: f64, bump: f64, precision: Precision) -> f64 {
    let simulation = simulate(&lake(mesh, manning, base, bump), precision, 1000.0);
    largest(simulation.depth().into_iter().zip(simulation.bed()).map(|(h, bed)| h - (base + 1.5 - bed).max(0.0)))
}

#[test]
fn a_lake_stays_at_rest_and_a_bump_does_not_grow() {
    for (mesh, manning) in chequered(with_methods(MESHES), &[0.0, 0.03]) {
        assert_near(unrest(mesh, manning, 0.0, 0.0, Precision::F64), 0.0, 1e-12);
        assert_near(unrest(mesh, manning, 0.0, 1e-6, Precision::F64), 0.0, 1e-6);
        assert_near(unrest(mesh, manning, 1000.0, 0.0, Precision::F32), 0.0, 1e-5);
    }
}

#[test]
fn ripples_die_out_between_walls_of_any_shape() {
    let shapes = [
        "1",
        "hypot(x - 10, y - 10) < 9.3",
        "abs(x - y) < 2.2",
        "abs(y - 0.4*x - 5) < 1.2",
        "abs(y - 10.5) < 0.4 || mod(x, 4) < 1",
    ];
    for ((mesh, method), shape) in with_methods(MESHES).flat_map(|mesh| shapes.map(|shape| (mesh, shape))) {
        let case = format!(
            "domain = {{ rectangle = {{ x = [0, 20], y = [0, 20], cells = [20, 20], mesh = '{mesh}' }}, clip = {{ where = '{shape}' }} }}\n\
             initial.depth = '1 + 1e-6*{}'\ntime = {{ end = 200, method = '{method}' }}\noutput.checkpoint = 0",
            noise(0)
        );
        let speed = Study::new(&case).run(longest_default_step(method)).get("max_speed");
        assert!(speed < 1e-5, "{mesh}, {method}, {shape}: {speed:e}");
    }
}

#[test]
fn utm_coordinates_change_nothing_in_f32() {
    let (points, elements) = graded_mesh(20);
    let bed: Vec<f64> = points.iter().map(|[x, y]| 0.05 * x + 0.2 * y.sin()).collect();
    let study = Study::new("domain.mesh = 'mesh.2dm'\ninitial.depth = 0.3\nfriction.manning = 0.03\ntime.end = 20");
    let hashes = [[0.0, 0.0], [500_000.0, 6_354_000.0]].map(|[east, north]| {
        let moved: Vec<_> = points.iter().map(|[x, y]| [x + east, y + north]).collect();
        study.write("mesh.2dm", sms_mesh(&moved, &bed, &elements)).run("--precision f32").summary["state_hash"].clone()
    });
    assert_eq!(hashes[0], hashes[1]);
}

#[test]
fn a_film_off_a_cliff_or_roof_does_not_collapse_the_step() {
    for terrain in ["if(x<10,10,0)", "if(abs(x-10)<4&&abs(y-10)<4,10,0)"] {
        let study = Study::new(&format!(
            "domain = {{ rectangle = {{ x = [0, 20], y = [0, 20], cells = [20, 20] }}, terrain = '{terrain}' }}\n\
             rain = [{{ mm_per_hour = 100 }}]\ntime.end = 600\noutput.wet_depth = 0"
        ));
        let all = ["", "--precision f32", "--set friction.manning=0.02", "--set friction.manning=0.02 --precision f32"];
        for arguments in with_methods(all).map(|(rest, method)| format!("{rest} --set time.method={method}")) {
            let results = study.run(&arguments);
            results.assert_sound();
            // Falling 10 m gives 14 m/s, which would allow steps of about 0.02 s.
            assert!(
                600.0 / results.get("substeps") > 0.05 && results.get("max_speed") < 14.0,
                "{arguments}: {:#}",
                results.summary
            );
        }
    }
}

#[test]
fn a_film_where_friction_ends_stays_slow() {
    for method in METHODS {
        let results = Study::new(BUSY).run(&format!(
            "--set time.end=60 --set output.wet_depth=0 --set output.frames=0 --set time.method={method}"
        ));
        assert!(results.get("max_speed") < 15.0 && results.get("redone_cycles") < 10.0, "{:#}", results.summary);
    }
}

#[test]
fn frictionless_films_left_on_slopes_do_not_run_away() {
    for ((mesh, method), cfl) in with_methods(MESHES).flat_map(|mesh| [(mesh, 0.4), (mesh, 0.9)]) {
        let study = Study::new(&format!(
            "domain = {{ rectangle = {{ x = [0, 60], y = [0, 8], cells = [30, 6], mesh = '{mesh}' }}, terrain = '0.2*sin(x/5 + y/3)' }}\n\
             initial.level = 1\nboundary = [{{ where = 'all', type = 'level', level = -1 }}]\ntime = {{ end = 2000, cfl = {cfl}, method = '{method}' }}\noutput.wet_depth = 0"
        ));
        let results = study.run("");
        assert!(results.get("max_speed") < 15.0, "{mesh}, {method}, {cfl}: {}", results.get("max_speed"));
    }
}

#[test]
fn checking_the_bounds_changes_no_result() {
    let study = Study::new(BUSY);
    for (precision, method) in with_methods(["f64", "f32"]) {
        let arguments = format!("--precision {precision} --set time.method={method}");
        study.run(&format!("{arguments} --check-bounds --threads 2")).assert_same_as(&study.run(&arguments));
    }
}

const CONDITIONS: [&str; 11] = [
    "'wall'",
    "'free'",
    "'level', level = '0.6 + sin(t)'",
    "'discharge', discharge = 'if(t < 2, 2, -0.2)'",
    "'normal', slope = 0.01",
    "'open'",
    "'open', wave = '0.3*sin(2*t)'",
    "'reservoir', level = 0.8",
    "'rating', rating = [[-0.2, 0], [0.5, 1], [0.51, 30]]",
    "'open', level = 1, velocity = [0.5, 0]",
    "'fixed', depth = 0.2, velocity = [0.3, -0.2]",
];

proptest! {
    #![proptest_config(seeded(240))]

    #[test]
    fn random_floods_stay_positive_finite_and_accounted_for(
        (mesh, scheme, is_single, method) in (0..3usize, 0..7usize, any::<bool>(), 0..2usize),
        (columns, rows, cliff, level) in (3..28, 3..20, -4.0..6.0, -0.5..2.5),
        (manning, rain, cfl) in (prop_oneof![Just(0.0), 0.01..0.1], prop_oneof![Just(0.0), 0.0..500.0], 0.3..1.0),
        sides in [0..11usize, 0..11, 0..11, 0..11],
    ) {
        let sides = sides.map(|side| CONDITIONS[if side == 4 && manning == 0.0 { 0 } else { side }]);
        let boundaries = ["west", "east", "south", "north"].iter().zip(sides).map(|(side, kind)| format!("{{ where = '{side}', type = {kind}, until = 3.5 }},"));
        let study = Study::new(&format!(
            "domain.rectangle = {{ x = [0, 12], y = [0, 9], cells = [{columns}, {rows}], mesh = '{}' }}\n\
             domain.terrain = '0.5*sin(x)*cos(y) + {cliff}*(abs(x - 8) < 1.5 && y > 3)'\n\
             terrain_edit = [{{ region = {{ circle = [4, 4, 1.2] }}, remove = true }}]\n\
             initial = {{ level = 'if(x < 5, {level}, -0.2)', velocity = ['sin(y)', 0.5] }}\nfriction.manning = {manning}\n\
             rain = [{{ mm_per_hour = {rain} }}]\nboundary = [{}]\n\
             time = {{ end = 4, cfl = {}, scheme = '{}', method = '{}' }}\noutput = {{ checkpoint = 0, maps = false }}",
            MESHES[mesh], boundaries.collect::<String>(), cfl * [1.0, 2.0][method], SCHEMES[scheme], METHODS[method]
        ));
        study.run(if is_single { "--check-bounds --precision f32" } else { "--check-bounds" }).assert_sound();
    }
}

#[test]
fn a_broken_bound_is_an_error_with_its_place_and_time() {
    let case = "domain.interval = { x = [0, 10], cells = 10 }\ninitial.depth = 'abs(x - 4) < 0.5'\ntime.end = 1";
    let case = swe::Case::parse(case).unwrap();
    let message = swe::testing::force_substep(&case, 1.0, true).unwrap_err().to_string();
    assert!(message.contains("below zero in substep 1 of the step at t = 0.000000 s, at (4.000, 0.000)"), "{message}");
    assert!(swe::testing::force_substep(&case, 1.0, false).is_ok());
}
