//! A run that is stopped in any way goes on to the same results.

use crate::support::*;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

fn start(study: &Study, arguments: &str) -> Running {
    study.command(SWE, &format!("run case.toml --out out {arguments}")).started().unwrap()
}

#[test]
fn twenty_kills_lose_and_double_nothing() {
    let study = Study::new(BUSY);
    let settings = "--set time.end=150 --set output.frames=5 --set output.vtu=true";
    let modified = || study.path("out/checkpoint.swe").metadata().and_then(|file| file.modified()).ok();
    for kill in 0..20u64 {
        let before = modified();
        let mut child =
            start(&study, &format!("{settings} --resume --set output.checkpoint=0.01 --threads {}", 1 + kill % 3));
        // Some kills come during set-up, and the others at a scattered time after a checkpoint.
        child.wait_until(|| kill % 5 == 0 || modified().is_some_and(|time| Some(time) != before));
        std::thread::sleep(Duration::from_micros(kill * kill * 7919 % 30_000));
        child.kill();
        assert_eq!(child.finished().status.code(), None);
    }
    assert!(start(&study, &format!("{settings} --resume")).finished().status.success());
    study.results("out").assert_same_as(&study.run(settings));
}

#[test]
fn a_stop_after_every_cycle_changes_no_byte_of_the_frames() {
    // The soil leaves the nodes that it dries with zeros of either sign, and a checkpoint restores only one.
    for study in SOLVERS.into_iter().map(everyday).chain([Study::new(BUSY)]) {
        let mut case = swe::Case::load(study.path("case.toml")).unwrap();
        case.set("output.frames", 0.5).unwrap().set("output.vtu", true).unwrap().set("time.end", 3).unwrap();
        let mut options = swe::RunOptions::default();
        options.earlier = swe::Earlier::Resume;
        options.stop = Arc::new(AtomicBool::new(true));
        let mut stops = 0;
        while !swe::run(&case, &options).unwrap().is_finished {
            stops += 1;
        }
        assert!(stops > 2);
        let unbroken = study.run("--set output.frames=0.5 --set output.vtu=true --set time.end=3");
        study.results("case-results").assert_same_as(&unbroken);
    }
}

#[test]
#[cfg(unix)]
fn an_interrupt_writes_a_checkpoint_and_holds_the_folder_until_then() {
    // A child inherits an ignored signal, as under `nohup`, but not a handled one.
    signal_hook::flag::register(signal_hook::consts::SIGHUP, Arc::new(AtomicBool::new(false))).unwrap();
    for (signal, settings) in
        [("INT", "--precision f32"), ("TERM", "--set domain.rectangle.mesh=triangles"), ("HUP", "")]
    {
        let study = Study::new(BUSY);
        let mut child =
            start(&study, &format!("{settings} --set time.end=1e4 --set output.frames=0 --set output.checkpoint=0"));
        child.wait_until(|| study.path("out/volume.csv").exists());
        assert_fails(&study.swe("run case.toml --out out --overwrite"), 2, &["another run"]);
        child.signal(signal);
        assert_fails(&child.finished(), 130, &["--resume"]);
        let settings = format!(
            "{settings} --set output.frames=0 --set time.end={}",
            study.results("out").get("end_time").ceil() + 2.0
        );
        assert!(start(&study, &format!("{settings} --resume")).finished().status.success());
        study.results("out").assert_same_as(&study.run(&settings));
    }
}

const SLOSHING: &str = "initial.depth = '1 + 0.1*x'\noutput.series = 1";

fn finished_twice() -> Study {
    let study = Study::new(&format!("{SQUARE}{SLOSHING}"));
    study.run("--set time.end=5");
    assert!(study.swe("run case.toml --out out0 --resume").status.success());
    study
}

#[test]
fn a_finished_run_goes_on_to_a_later_end() {
    let study = finished_twice();
    let mut simulation = simulate(&format!("{SQUARE}{SLOSHING}"), swe::Precision::F64, 5.0);
    let results = study.results("out0");
    assert_eq!(results.column("volume.csv", "time"), (0..=10).map(f64::from).collect::<Vec<_>>());
    simulation.advance_to(10.0).unwrap();
    assert_eq!(results.map("final_depth"), simulation.depth().into_iter().map(|h| h as f32).collect::<Vec<_>>());
    assert_eq!(results.get("volume/final"), simulation.volume());
}

#[test]
fn a_changed_case_is_refused_and_nothing_is_touched() {
    let study = finished_twice();
    let before = study.results("out0").bytes("checkpoint.swe");
    for (change, cause) in [
        ("--set domain.terrain=if(x==3&&y==4,0.001,0)", "terrain or the mesh"),
        ("--set domain.rectangle.mesh=quads", "terrain or the mesh"),
        ("--precision f32", "--precision f64"),
        ("--set time.method=fast", "the method `paper`"),
        ("--set rain.0.mm_per_hour=1", "sources"),
        ("--set time.end=2", "after the case's end"),
    ] {
        assert_fails(&study.swe(&format!("run case.toml --out out0 --resume {change}")), 2, &["checkpoint.swe", cause]);
        assert!(study.results("out0").bytes("checkpoint.swe") == before);
    }
}

#[test]
fn damage_anywhere_falls_back_to_the_previous_checkpoint_or_is_refused() {
    let study = finished_twice();
    let results = study.results("out0");
    let resume = || study.swe("run case.toml --out out0 --resume");
    let sound = results.bytes("checkpoint.swe");
    let previous = results.bytes("checkpoint.previous.swe");
    let volumes = results.bytes("volume.csv");
    for at in [0, 9, 13, 40, sound.len() / 2, sound.len() - 1] {
        let mut flipped = sound.clone();
        flipped[at] ^= 4;
        for damaged in [&flipped[..], &sound[..at]] {
            study.write("out0/checkpoint.swe", damaged).write("out0/checkpoint.previous.swe", damaged);
            assert_fails(&resume(), 2, &["damaged"]);
            study.write("out0/checkpoint.previous.swe", &previous);
            assert_fails(&resume(), 0, &["damaged", "previous checkpoint"]);
            assert!(results.bytes("checkpoint.previous.swe") == previous, "the sound checkpoint was lost");
            assert!(
                study.results("out0").summary["state_hash"] == results.summary["state_hash"]
                    && results.bytes("volume.csv") == volumes
            );
        }
    }
}

#[test]
fn a_version_1_checkpoint_opens_whole() {
    let study = Study::new(include_str!("../fixtures/version-1.toml"));
    std::fs::create_dir(study.path("out")).unwrap();
    study.write("out/checkpoint.swe", include_bytes!("../fixtures/version-1.swe"));
    let stored: serde_json::Value = serde_json::from_str(include_str!("../fixtures/version-1.json")).unwrap();
    assert_fails(&study.swe("run case.toml --out out --resume"), 0, &["resuming at t = 2 s"]);
    for key in ["state_hash", "cycles", "substeps", "gauges", "volume", "max_speed", "max_depth", "flooded_area"] {
        assert_eq!(study.results("out").summary[key], stored[key], "{key}");
    }
    assert!(study.swe("run case.toml --out out --resume --set time.end=4").status.success());
    study.results("out").assert_sound();
    // The case has friction, so a new run would take the other method.
    assert_eq!([&study.results("out").summary["method"], &study.run("").summary["method"]], ["paper", "fast"]);
}

#[test]
fn a_version_2_checkpoint_opens_whole_and_starts_another_run() {
    let study = Study::new(include_str!("../fixtures/version-2.toml"));
    std::fs::create_dir(study.path("out")).unwrap();
    study.write("out/checkpoint.swe", include_bytes!("../fixtures/version-2.swe"));
    let stored: serde_json::Value = serde_json::from_str(include_str!("../fixtures/version-2.json")).unwrap();
    assert_near(
        study.run("--set initial.from=out").get("volume/initial"),
        stored["volume"]["final"].as_f64().unwrap(),
        1e-12,
    );
    assert_fails(&study.swe("check case.toml --set initial.from=out --set domain.terrain=0"), 2, &["another terrain"]);
    assert_fails(&study.swe("run case.toml --out out --resume"), 0, &["resuming at t = 2 s"]);
    for key in ["state_hash", "cycles", "gauges", "structures", "volume", "max_speed", "max_depth", "flooded_area"] {
        assert_eq!(study.results("out").summary[key], stored[key], "{key}");
    }
    assert!(study.swe("run case.toml --out out --resume --set time.end=4").status.success());
    study.results("out").assert_sound();
}

#[test]
fn a_resume_names_every_change_and_its_rows_stay_true() {
    let study = Study::new(&format!(
        "{SQUARE}initial.depth = 1\nfriction.manning = 0.03\noutput.series = 4\nsection = [{{ name = 's', line = [[5.5, 0], [5.5, 10]] }}]
        boundary = [{{ where = 'west', type = 'discharge', discharge = 'q.csv' }}, {{ where = 'east', type = 'fixed', velocity = [0.4, 0] }}]"
    ));
    study.write("q.csv", "0,4\n99,4").run("--set initial.velocity=[0.4,0] --set time.end=7");
    let resume = |arguments: &str| {
        study.swe(&format!("run case.toml --out out0 --resume --set initial.velocity=[0.4,0] {arguments}"))
    };
    assert_fails(&resume("--set time.end=7.0"), 0, &[]);
    assert_fails(
        &resume("--set time.end=7 --set friction.manning=0.1"),
        2,
        &["finished", "friction.manning from 0.03 to 0.1"],
    );
    study.write("q.csv", "0,4\n98,4");
    assert_fails(&resume("--set time.end=7"), 2, &["finished", "q.csv"]);
    assert_fails(&resume("--set output.series=0.5"), 0, &["output.series", "time.end", "q.csv"]);
    assert_near(
        largest(study.results("out0").column("sections.csv", "discharge").iter().map(|flow| flow - 4.0)),
        0.0,
        0.05,
    );
    assert_fails(&resume("--set time.end=12 --set boundary.1={where='east',type='wall'}"), 0, &["boundary.1.type"]);
    let results = study.results("out0");
    results.assert_sound();
    assert_eq!([results.get("resumed/0/time"), results.get("resumed/1/time")], [7.0, 10.0]);
    assert_eq!(
        results.summary["resumed"][0]["changes"][0],
        serde_json::json!({ "name": "output.series", "from": "4", "to": "0.5" })
    );
}

#[test]
fn frames_of_the_first_release_are_kept() {
    let study = Study::new(include_str!("../fixtures/version-1-frames.toml"));
    std::fs::create_dir(study.path("out")).unwrap();
    let old = include_bytes!("../fixtures/version-1-frames.nc");
    study.write("out/checkpoint.swe", include_bytes!("../fixtures/version-1-frames.swe")).write("out/results.nc", old);
    let output = study.swe("run case.toml --out out --resume --set time.end=3");
    assert!(output.status.success() && !stderr(&output).contains("lost frames"), "{}", stderr(&output));
    // Each frame has its time, and four fields of nine nodes.
    let new = study.results("out").bytes("results.nc");
    let frame = 8 + 4 * 9 * 4;
    assert!(new[4..8] == [0, 0, 0, 4] && new[..new.len() - frame].ends_with(&old[old.len() - 3 * frame..]));
}
