//! No result depends on threads, chunks or dry skipping.

use crate::support::*;

#[test]
fn any_team_gives_the_same_files() {
    for ((mesh, rest), method) in with_methods([
        ("lattice", ""),
        ("lattice", "--precision f32 --set time.scheme=ssprk33"),
        ("triangles", "--set time.scheme=rk54"),
        ("quads", "--precision f32"),
    ]) {
        let (study, settings) =
            (Study::new(BUSY), format!("--set domain.rectangle.mesh={mesh} --set time.method={method} {rest}"));
        let alone = study.run(&settings);
        alone.assert_sound();
        for team in ["--threads 2", "--threads 3 --no-dry-skipping", "--threads 7", "--threads 64"] {
            study.run(&format!("{settings} {team}")).assert_same_as(&alone);
        }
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
    let (vector, scalar) = (study.run("--set time.end=2"), study.run("--set time.end=2 --isa scalar"));
    assert_eq!(scalar.summary["isa"], "scalar");
    assert_near(scalar.last("sections.csv", "discharge") / vector.last("sections.csv", "discharge"), 1.0, 1e-6);
}
