//! No result depends on threads, chunks or dry skipping.

use crate::support::*;
use std::collections::BTreeSet;

#[test]
fn any_team_gives_the_same_files() {
    let kinds = with_methods([
        ("lattice", ""),
        ("lattice", "--precision f32 --set time.scheme=ssprk33"),
        ("triangles", "--set time.scheme=rk54"),
        ("quads", "--precision f32"),
    ]);
    let teams = [["--threads 2 --no-pin", "--threads 64"], ["--threads 3 --no-dry-skipping", "--threads 7"]];
    for (((mesh, rest), method), teams) in chequered(kinds, &teams) {
        let study = Study::new(BUSY);
        let settings = format!("--set domain.rectangle.mesh={mesh} --set time.method={method} {rest}");
        let alone = study.run(&settings);
        alone.assert_sound();
        let mut cuts = BTreeSet::from([alone.get("chunks") as usize]);
        for team in teams {
            let results = study.run(&format!("{settings} {team}"));
            results.assert_same_as(&alone);
            cuts.insert(results.get("chunks") as usize);
        }
        assert!(cuts.len() >= 2, "{mesh}, {method}: only {cuts:?} chunks");
    }
}

#[test]
fn an_everyday_study_does_not_depend_on_threads_or_on_a_resume() {
    for solver in SOLVERS {
        let study = everyday(solver);
        let alone = study.run("");
        alone.assert_sound();
        assert!(alone.get("structures/gate 1/peak_discharge") > 1.0 && alone.last("volume.csv", "loss") < -1.0);
        let shared = study.run("--threads 7 --no-dry-skipping");
        assert!(shared.get("chunks") > alone.get("chunks"));
        shared.assert_same_as(&alone);
        // A cycle ends there anyway, since the rain changes.
        study.run("--set time.end=3");
        assert_fails(&study.swe("run case.toml --out out2 --resume --threads 3"), 0, &[]);
        let resumed = study.results("out2");
        assert_near(resumed.last("volume.csv", "loss") / alone.last("volume.csv", "loss"), 1.0, 1e-9);
        assert_eq!(resumed.summary["state_hash"], alone.summary["state_hash"], "{solver}");
    }
}

#[test]
fn chunks_follow_threads_and_wet_work() {
    let study = Study::new(
        "domain.rectangle = { x = [0, 1000], y = [0, 1000], cells = [1000, 1000] }\ntime = { end = 1, method = 'fast' }",
    );
    let cut = |arguments: &str| {
        let facts = study.check(&format!("--precision f32 {arguments}"));
        ["chunks", "halo_share", "threads_used"].map(|key| facts[key].as_f64().unwrap())
    };
    let [chunks, halo_share, used] = cut("--threads 128 --set initial.depth=1");
    assert!((128.0..=256.0).contains(&chunks) && halo_share < 0.25 && used == 128.0, "{chunks}, {halo_share}");
    // A lake on a tenth of it still has a chunk for each thread.
    assert!(cut("--threads 32 --set initial.depth=x<316&&y<316")[0] >= 320.0);
    assert!(cut("--threads 1")[1] < 0.05);
}

#[test]
fn a_small_domain_uses_fewer_threads_and_says_so() {
    let study = Study::new(BUSY);
    assert_fails(
        &study.swe("run case.toml --out out --threads 128 --set time.end=0.1"),
        0,
        &["of 128 threads", "halo"],
    );
    assert!((16.0..40.0).contains(&study.results("out").get("threads_used")));
    if let Some(data) = data() {
        assert_eq!(crate::real_data::validation("malpasset", &data).check("--threads 128")["chunks"], 16);
    }
}

/// Several bands of nodes, so that threads share the writing.
#[test]
fn frames_and_maps_of_many_bands_do_not_depend_on_threads() {
    for mesh in ["lattice", "triangles"] {
        let study = Study::new(BUSY);
        let settings = format!(
            "--set domain.rectangle.mesh={mesh} --set domain.rectangle.cells=[380,260] --set time.end=0.1 --set output.vtu=true"
        );
        study.run(&format!("{settings} --threads 5")).assert_same_as(&study.run(&settings));
    }
}

#[test]
fn skipped_nodes_count_only_in_the_effective_throughput() {
    let study = Study::new(BUSY);
    let share = |arguments: &str| {
        let results = study.run(&format!("--set time.end=1 {arguments}"));
        results.get("mq_per_s") / results.get("effective_mq_per_s")
    };
    assert!(share("") < 0.6);
    assert_near(share("--no-dry-skipping"), 1.0, 1e-12);
}

#[test]
fn the_scalar_back_end_agrees_with_the_default() {
    let study = Study::new(BUSY);
    let vector = study.run("--set time.end=2");
    let scalar = study.run("--set time.end=2 --isa scalar");
    assert_eq!(scalar.summary["isa"], "scalar");
    assert_near(scalar.last("sections.csv", "discharge") / vector.last("sections.csv", "discharge"), 1.0, 1e-6);
}
