//! `verify`, `example`, `completions` and `swe-bench`.

use crate::support::*;

fn bench(study: &Study, arguments: &str) -> std::process::Output {
    study.command(env!("CARGO_BIN_EXE_swe-bench"), arguments).finished()
}

#[test]
fn the_quick_suite_passes() {
    let rows = json_lines(&Study::new("").swe("verify --json --threads 1"));
    let mut cases: Vec<_> = rows.iter().map(|row| row["case"].as_str().unwrap()).collect();
    cases.dedup();
    assert_eq!(cases, ["vortex", "bowl", "rest", "incline", "hillside", "ritter", "stoker"]);
    for row in rows.iter().filter(|row| row["case"] == "vortex") {
        assert!(3.0 * row["error"].as_f64().unwrap() < row["paper_error"].as_f64().unwrap());
    }
}

#[test]
fn the_quick_suite_passes_with_the_fast_method() {
    let rows = json_lines(&Study::new("").swe("verify --method fast --json --threads 1"));
    assert!(
        rows.len() == 12
            && rows.iter().all(|row| row["method"] == "fast" && row["scheme"] == "rk43" && row["passed"] == true)
    );
}

#[test]
fn the_fast_method_goes_on_converging_on_a_fine_mesh() {
    let row = json_lines(&Study::new("").swe("verify vortex --method fast --cells 512 --json")).remove(0);
    assert!(row["error"].as_f64().unwrap() < 1.2e-4 / 3.5, "{row}");
}

#[test]
fn a_miss_exits_with_1() {
    let output = Study::new("").swe("verify vortex --cells 128 --scheme euler");
    assert!(output.status.code() == Some(1) && String::from_utf8_lossy(&output.stdout).contains("MISS"));
}

#[test]
fn the_benchmark_takes_the_papers_cycles() {
    let row = json_lines(&bench(&Study::new(""), "--scheme rk54 --precision f32 --json")).remove(0);
    let keys: Vec<_> = row.as_object().unwrap().keys().cloned().collect();
    assert_eq!(
        keys.join(" "),
        "case mesh method scheme precision isa threads nodes substep_limit dry_skipping pin ranks cycles substeps seconds \
         mq_per_s effective_mq_per_s error chunks set_up_seconds serial_share set_up_serial_share"
    );
    assert_eq!([&row["cycles"], &row["nodes"], &row["threads"]], [204, 66049, 1]);
}

#[test]
fn the_benchmark_runs_every_case_mesh_and_scheme() {
    let study = Study::new("");
    for (case, mesh) in ["vortex", "bowl", "flood"].into_iter().zip(MESHES) {
        let rows = json_lines(&bench(
            &study,
            &format!("--case {case} --mesh {mesh} --cells 20 --substeps 60 --scheme all --json"),
        ));
        assert!(
            rows.len() == 7
                && rows.iter().all(|row| row["substeps"] == 60 && row["error"].is_null() == (case == "flood"))
        );
    }
}

#[test]
fn the_tables_compare_like_with_like() {
    let table = |arguments: &str| String::from_utf8(bench(&Study::new(""), arguments).stdout).unwrap();
    let scaling = table("--cells 100 --substeps 8 --method fast --threads 1,2,4");
    let rows: Vec<Vec<_>> = scaling.lines().skip(3).map(|line| line.split_whitespace().collect()).collect();
    assert_eq!(rows.iter().map(|row| row[0]).collect::<Vec<_>>(), ["1", "2", "4"]);
    assert_eq!(rows[0][4], "1.00x");
    let single = table("--scheme rk54 --precision f32");
    assert!(single.contains("rk54") && !single.contains("speed-up"));
}

#[test]
fn saved_throughput_is_compared_and_other_files_are_left_alone() {
    let study = Study::new(SQUARE);
    let small = "--cells 16 --scheme rk22";
    assert!(bench(&study, &format!("{small} --save base.json")).status.success());
    let mut saved: serde_json::Value =
        serde_json::from_slice(&std::fs::read(study.path("base.json")).unwrap()).unwrap();
    for (rate, code) in [(1e-9, 0), (1e9, 1)] {
        saved["mq_per_s"] = rate.into();
        assert_fails(
            &bench(study.write("base.json", saved.to_string()), &format!("{small} --compare base.json")),
            code,
            &["against"],
        );
    }
    for other in ["--cells 8", "--substeps 9", "--no-dry-skipping", "--no-pin", "--threads 2", "--method fast"] {
        let cells = if other.contains("cells") { "" } else { "--cells 16" };
        assert_fails(&bench(&study, &format!("--scheme rk22 {cells} {other} --compare base.json")), 2, &["no result"]);
    }
    // As the first release saved it.
    let keys = "case mesh scheme precision isa threads nodes cycles substeps seconds mq_per_s effective_mq_per_s error";
    saved.as_object_mut().unwrap().retain(|key, _| keys.split(' ').any(|kept| kept == key));
    saved["mq_per_s"] = 1e-9.into();
    saved["effective_mq_per_s"] = 1e-9.into();
    study.write("old.json", saved.to_string());
    assert_fails(&bench(&study, &format!("{small} --compare old.json")), 0, &["against"]);
    assert_fails(&bench(&study, &format!("{small} --substeps 4 --compare old.json")), 2, &["no result"]);
    assert_fails(&bench(&study, &format!("{small} --save case.toml")), 2, &["case.toml"]);
}

#[test]
fn every_example_runs_without_warnings() {
    let study = Study::new("");
    let listing = String::from_utf8(study.swe("example").stdout).unwrap();
    assert_eq!(listing.lines().count(), 7);
    for name in listing.lines().filter_map(|line| line.split(' ').next()) {
        assert!(study.swe(&format!("example {name} new")).status.success());
        assert_eq!(stderr(&study.swe(&format!("run new/{name}.toml --set time.end=1 --quiet --threads 1"))), "");
        study.results(&format!("new/{name}-results")).assert_sound();
    }
    assert_fails(&study.write("new/g2-s2.toml", "edited").swe("example g2-s2 new"), 2, &["exists"]);
}

#[test]
fn an_absent_instruction_set_is_a_clear_error() {
    let foreign = if cfg!(target_arch = "aarch64") { "avx2" } else { "neon" };
    assert_fails(&Study::new(SQUARE).swe(&format!("run case.toml --isa {foreign}")), 2, &["lacks", foreign]);
}

#[test]
fn completions_cover_both_binaries() {
    let script = String::from_utf8(Study::new("").swe("completions bash").stdout).unwrap();
    assert!(script.contains("--resume") && script.contains("--substeps"));
}

#[cfg(not(feature = "mpi"))]
#[test]
fn without_mpi_launched_copies_refuse_to_run() {
    let study = Study::new(SQUARE);
    let copy = |rank| {
        study
            .command(SWE, "run case.toml")
            .envs([("OMPI_COMM_WORLD_SIZE", "4"), ("OMPI_COMM_WORLD_RANK", rank)])
            .finished()
    };
    for rank in ["0", "3"] {
        assert_fails(&copy(rank), 2, &["without MPI", "--features mpi"]);
    }
    assert!(!study.path("case-results").exists());
}

#[test]
fn a_slurm_task_runs_its_own_case_or_fails() {
    let study = Study::new(SQUARE);
    let task =
        || study.command(SWE, "run case.toml").envs([("SLURM_STEP_NUM_TASKS", "4"), ("SLURM_PROCID", "1")]).finished();
    assert!(task().status.success() && study.results("case-results").summary["status"] == "finished");
    assert_fails(&task(), 2, &["already holds results"]);
}
