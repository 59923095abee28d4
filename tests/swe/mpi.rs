//! Several ranks on this machine give the results of one process.

use crate::support::*;
use std::process::Output;

fn on_ranks(study: &Study, ranks: usize, arguments: &str) -> Output {
    let local =
        "--oversubscribe --mca pml ob1 --mca btl self,vader --mca oob_tcp_if_include lo --mca mpi_yield_when_idle 1";
    let mut command = study.command("mpirun", &format!("{local} -n {ranks}"));
    command.envs([("OMPI_ALLOW_RUN_AS_ROOT", "1"), ("OMPI_ALLOW_RUN_AS_ROOT_CONFIRM", "1")]);
    command.arg(SWE).args(arguments.split_whitespace()).finished()
}

fn run(study: &Study, ranks: usize, folder: &str, arguments: &str) -> Results {
    let output = on_ranks(study, ranks, &format!("run case.toml --out {folder} {arguments}"));
    assert!(output.status.success(), "{}", stderr(&output));
    let results = study.results(folder);
    assert_eq!(results.summary["ranks"], ranks);
    results
}

fn assert_ranks_agree(study: &Study, arguments: &str) {
    let alone = study.run(arguments);
    for (ranks, threads) in [(1, 1), (2, 2), (4, 1)] {
        run(study, ranks, "ranks", &format!("--overwrite --threads {threads} {arguments}")).assert_same_as(&alone);
    }
}

#[test]
fn a_masked_raster_with_rain() {
    let study = Study::new(
        "domain.terrain = 'dem.asc'\nrain = [{ mm_per_hour = 80 }]\nfriction.manning = 0.04\nboundary = [{ where = 'all', type = 'free' }]\ntime.end = 120",
    );
    let bed = |x: f64, y: f64| {
        if (x - 150.0).hypot(y - 90.0) > 140.0 || (x - 99.0).hypot(y - 70.0) < 9.0 {
            -9999.0
        } else {
            0.05 * x + (y / 9.0).sin()
        }
    };
    assert_ranks_agree(
        study.write("dem.asc", ascii_grid(330, 260, 3.0, |x, y| bed(x as f64, y as f64))),
        "--precision f32",
    );
}

#[test]
fn every_feature_and_more_ranks_than_chunks() {
    for method in METHODS {
        assert_ranks_agree(&Study::new(BUSY), &format!("--set output.vtu=true --set time.method={method}"));
    }
    assert_ranks_agree(&Study::new(SQUARE), "--set initial.depth=x");
}

#[test]
fn an_everyday_study_and_its_sequel() {
    for solver in SOLVERS {
        let study = everyday(solver);
        assert_ranks_agree(&study, "");
        assert_ranks_agree(&study, "--set initial.from=out0 --set time.end=1");
    }
}

#[test]
fn the_subgrid_method() {
    assert_ranks_agree(&crate::subgrid::busy(), "");
}

/// A strip, in which each rank has two neighbours.
const CANAL: &str = "domain.rectangle = { x = [0, 60], y = [0, 2400], cells = [60, 2400] }\nfriction.manning = 0.03
    initial.depth = '1 + 0.1*sin(y/9)'\ntime.end = 20\noutput = { maps = false, checkpoint = 0 }
    gauge = [{ name = 'g', at = [30, 700] }]\nlevee = [{ line = [[20.5, -1], [20.5, 2401]], crest = 1 }]";

#[test]
fn a_rank_s_traffic_does_not_grow_with_the_number_of_ranks() {
    let study = Study::new(CANAL);
    // From five ranks on, one has a parent and two children.
    let [few, many] = [5, 12].map(|ranks| run(&study, ranks, &format!("on{ranks}"), "--threads 1"));
    for kind in ["sent_bytes/reductions", "sent_bytes/halos"] {
        assert!(
            few.get(kind) > 0.0 && many.get(kind) < 1.1 * few.get(kind),
            "{kind}: {} and {}",
            few.get(kind),
            many.get(kind)
        );
    }
}

#[test]
fn dry_halos_do_not_travel() {
    let study = Study::new(CANAL);
    let per_substep = |folder: &str, settings: &str| {
        let results = run(&study, 2, folder, &format!("--threads 1 {settings}"));
        results.get("sent_bytes/halos") / results.get("substeps")
    };
    assert!(per_substep("dry", "--set initial.depth=y<100") < 0.01 * per_substep("wet", ""));
}

#[test]
fn malpasset() {
    if let Some(data) = data() {
        assert_ranks_agree(&crate::real_data::validation("malpasset", &data), "--set time.end=60");
    }
}

#[test]
fn a_checkpoint_resumes_on_any_number_of_ranks() {
    let study = Study::new(BUSY);
    study.run("--set time.end=3");
    assert!(study.swe("run case.toml --out out0 --resume").status.success());
    run(&study, 4, "ranks", "--set time.end=3");
    run(&study, 3, "ranks", "--resume").assert_same_as(&study.results("out0"));
}

#[test]
fn an_error_on_one_rank_ends_all_with_one_message() {
    let study = Study::new(BUSY);
    for (setting, code) in [("initial.depth=if(y<5,-1,0)", 2), ("boundary.1.level=if(y<5,sqrt(1-t),0)", 1)] {
        let output = on_ranks(&study, 4, &format!("run case.toml --overwrite --set {setting}"));
        assert_fails(&output, code, &["case.toml"]);
        assert_eq!(stderr(&output).matches("error: ").count(), 1);
    }
}

#[test]
fn ranks_with_different_cases_run_apart() {
    let study = Study::new(SQUARE);
    assert!(
        on_ranks(&study, 1, &format!("run case.toml --out a : -n 1 {SWE} run case.toml --out b --set time.end=3"))
            .status
            .success()
    );
    assert_eq!(
        ["a", "b"].map(|name| ["ranks", "end_time"].map(|key| study.results(name).get(key))),
        [[1.0, 10.0], [1.0, 3.0]]
    );
}
