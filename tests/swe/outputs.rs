//! The result files.

use crate::support::*;

#[test]
fn a_list_of_frames_that_is_removed_during_a_run_comes_back_whole() {
    let study = Study::new(BUSY);
    let arguments = "run case.toml --out out --set time.end=120 --set output.vtu=true --threads 1";
    let mut child = study.command(SWE, arguments).started().unwrap();
    child.wait_until(|| study.path("out/frames.pvd").exists());
    std::fs::remove_file(study.path("out/frames.pvd")).unwrap();
    assert!(child.finished().status.success());
    assert_eq!(std::fs::read_to_string(study.path("out/frames.pvd")).unwrap().matches(".vtu").count(), 41);
}

#[test]
fn no_output_option_changes_the_state() {
    let study = Study::new(BUSY);
    let hash = |arguments: &str| study.run(&format!("--set time.end=3 {arguments}")).summary["state_hash"].clone();
    let plain = hash("");
    for options in
        ["series=0.013", "frames=0.37 --set output.vtu=true", "wet_depth=0.2", "maps=false", "checkpoint=0.001"]
    {
        assert_eq!(hash(&format!("--set output.{options}")), plain, "{options}");
    }
    assert_eq!(hash("--set section=[] --set gauge=[]"), plain);
}

#[test]
fn maxima_and_arrival_are_tracked_between_and_after_output_times() {
    let study = Study::new(&format!(
        "{SQUARE}rain = [{{ mm_per_hour = 7200 }}]\ndomain.terrain = 2\ngauge = [{{ name = 'g', at = [4.5, 4.5] }}]"
    ));
    for (interval, times) in [(4, vec![0.0, 4.0, 8.0, 10.0]), (10, vec![0.0, 10.0]), (99, vec![0.0, 10.0])] {
        let results =
            study.run(&format!("--set output.series={interval} --set output.frames={interval} --set time.cfl=0.1"));
        assert_eq!(results.column("gauges.csv", "time"), times);
        assert_near(results.column("gauges.csv", "depth")[1], 0.002 * times[1], 1e-14);
        for (map, expected, tolerance) in [
            ("max_depth", 0.02, 1e-8),
            ("final_depth", 0.02, 1e-8),
            ("max_level", 2.02, 1e-6),
            ("arrival_time", 5.15, 0.15),
            ("max_rise", 0.02, 1e-8),
            ("duration", 5.15, 0.2),
        ] {
            assert_near(largest(results.map(map).into_iter().map(|value| f64::from(value) - expected)), 0.0, tolerance);
        }
        assert_near(results.get("gauges/g/arrival_time"), 5.15, 0.15);
    }
}

#[test]
fn speed_and_hazard_count_where_they_should() {
    let study = Study::new(&format!(
        "{SQUARE}initial = {{ depth = 0.5, velocity = [3, 4] }}\nboundary = [{{ where = 'all', type = 'fixed' }}]"
    ));
    let deep = study.run("");
    let shallow = study.run("--set output.wet_depth=0.6");
    assert_eq!(
        [deep.map("max_speed")[60], deep.map("max_hazard")[60], deep.map("arrival_time")[60]],
        [5.0, 2.5, -9999.0]
    );
    assert_eq!(
        [shallow.map("max_speed")[60], shallow.map("max_level")[60], shallow.map("arrival_time")[60]],
        [0.0, -9999.0, -9999.0]
    );
}

#[test]
fn a_section_agrees_with_the_volume_beyond_it() {
    for ((mesh, scheme), method) in with_methods(MESHES.into_iter().cycle().zip(SCHEMES)) {
        let study = Study::new(&format!(
            "domain = {{ rectangle = {{ x = [0, 30], y = [0, 10], cells = [30, 10], mesh = '{mesh}' }}, terrain = '-0.05*x' }}\n\
             initial.depth = 'if(x < 8, 1, 0)'\nfriction.manning = 0.02\nboundary = [{{ where = 'east', type = 'free' }}]\n\
             infiltration = [{{ region = {{ where = 'x > 20.5' }}, mm_per_hour = 1e7 }}]\ntime = {{ end = 12, method = '{method}', scheme = '{scheme}' }}\noutput.series = 1\n\
             section = [{{ name = 's', line = [[20.5, 0], [20.5, 10]] }}]"
        ));
        let results = study.run("");
        // All that crosses soaks away at once, or leaves.
        assert_near(
            results.column("sections.csv", "discharge")[1..].iter().sum(),
            results.get("volume/outflow"),
            1e-10,
        );
        let reversed = study.run("--set section.0.line=[[20.5,10],[20.5,4],[20.5,0]]");
        assert_near(reversed.last("sections.csv", "discharge"), -results.last("sections.csv", "discharge"), 1e-10);
        assert!(results.get("volume/outflow") > 10.0);
    }
}

#[test]
fn names_stay_text() {
    let study = Study::new(&format!(
        "title = '<script>x</script>'\n{SQUARE}rain = [{{ name = '@rain<i>', mm_per_hour = 9 }}]\n\
         gauge = [{{ name = '<b>\"a,b\"</b>', at = [1, 1] }}, {{ name = '=1+1', at = [2, 2] }}]"
    ));
    let results = study.run("");
    assert_eq!(results.texts("gauges.csv", "gauge")[..2], ["<b>\"a,b\"</b>", "'=1+1"]);
    assert!(results.last("volume.csv", "'@rain<i>") > 0.0 && results.get("gauges/=1+1/max_depth") > 0.0);
    let page = String::from_utf8(results.bytes("report.html")).unwrap();
    assert!(
        page.contains("&lt;b&gt;&quot;a,b&quot;&lt;/b&gt;") && !page.contains("a,b\"") && !page.contains("rain<i>")
    );
    assert!(page.matches("<script").count() == 2 && !page.contains("http:") && !page.contains(">NaN"));
}

#[test]
fn earlier_results_are_replaced_only_on_request() {
    let study = Study::new(SQUARE);
    study.run("--set output.frames=5 --set output.vtu=true");
    study.write("out0/notes.txt", "mine");
    assert_fails(&study.swe("run case.toml --out out0"), 2, &["out0", "--overwrite"]);
    assert_fails(&study.swe("run case.toml --out out0 --overwrite --set time.cfl=7"), 2, &["cfl"]);
    assert!(study.path("out0/frame-000002.vtu").exists());
    let quiet = study.swe("run case.toml --out out0 --overwrite --quiet");
    assert!(quiet.status.success() && quiet.stderr.is_empty() && quiet.stdout.is_empty());
    assert!(study.path("out0/notes.txt").exists() && !study.path("out0/frame-000002.vtu").exists());
}

#[test]
fn a_failed_run_says_when_where_and_why_and_keeps_its_results() {
    for (level, what) in [("'1 + sqrt(3 - t)'", "non-finite"), ("1, velocity = [0, 'if(t < 3, 0, 1e4)']", "collapsed")]
    {
        let study = Study::new(&format!(
            "{SQUARE}initial.depth = 1\nboundary = [{{ where = 'east', type = 'fixed', level = {level} }}]"
        ));
        assert_fails(&study.swe("run case.toml --out out"), 1, &[what, "at t = ", "at (", "likely cause"]);
        let results = study.results("out");
        assert!(
            results.summary["status"] == "failed"
                && results.last("volume.csv", "time") > 2.5
                && results.map("max_depth")[0] >= 1.0
        );
    }
}

#[cfg(unix)]
#[test]
fn trouble_with_the_disk_is_a_clear_error() {
    let study = Study::new(BUSY);
    assert_fails(&study.swe("run case.toml --out case.toml/out"), 2, &["cannot write", "case.toml/out"]);
    let huge = "--set domain.rectangle.cells=[1500,1500] --set output.frames=1e-5 --set output.vtu=true";
    assert_fails(&study.swe(&format!("run case.toml {huge}")), 2, &["MB free"]);
    let limited = study
        .command("sh", "-c")
        .arg("ulimit -f 3000; exec \"$0\" run case.toml --set output.frames=0.2")
        .arg(SWE)
        .finished();
    assert_fails(&limited, 1, &["cannot write", "results.nc"]);
}

#[test]
fn the_check_of_free_space_counts_three_checkpoints_and_the_maps() {
    let study = Study::new(&format!("{SQUARE}output = {{ frames = 2e-5, vtu = true }}"));
    let bytes_a_node = |settings: &str| {
        let output = study.swe(&format!("run case.toml --set domain.rectangle.cells=[999,999] {settings}"));
        let message = stderr(&output);
        let megabytes = message.split("need about ").nth(1).and_then(|rest| rest.split(' ').next());
        megabytes.expect(&message).parse::<f64>().unwrap()
    };
    let bare = bytes_a_node("--set output.maps=false --set output.checkpoint=0");
    assert_near(bytes_a_node("--set output.maps=false") - bare, 3.0 * 4.0 * 8.0, 0.2);
    // Nine GeoTIFFs, and eight of them in results.nc.
    assert_near(bytes_a_node("--set output.checkpoint=0") - bare, (9.0 + 8.0) * 4.0, 0.2);
}

#[test]
fn real_readers_open_the_results() {
    let study = Study::new(BUSY);
    read_with_python("results.py", &[&study.path("case.toml")]);
}

#[test]
fn over_a_sea_the_maps_show_the_wave() {
    let results = Study::new(
        "domain = { interval = { x = [0, 1200], cells = 600 }, terrain = 'max(-10, (x - 1000)/20)' }\ninitial.level = 0\ntime.end = 150
        boundary = [{ where = 'west', type = 'open', wave = '0.2*sin(pi*min(t/30, 1))^2' }]\ngauge = [{ name = 'g', at = [400] }]",
    )
    .run("");
    // The wave passes 1 cm after 2.15 s, and runs at √(g h).
    let arrival = 2.15 + 400.0 / (10.0 * G).sqrt();
    assert_near(results.map("arrival_time")[200].into(), arrival, 0.7);
    assert_near(results.get("gauges/g/arrival_time"), arrival, 0.7);
    assert_near(results.map("max_rise")[200].into(), 0.2, 0.005);
    assert_eq!(
        [results.map("duration")[200], results.map("duration")[590], results.map("max_rise")[590]],
        [150.0, 0.0, -9999.0]
    );
    assert_near(results.get("flooded_area") - results.get("newly_flooded_area"), 999.0, 1e-9);
    assert!(results.get("newly_flooded_area") > 5.0);
}

#[test]
fn no_run_replaces_a_file_that_swe_did_not_write_or_its_own_input() {
    let study = Study::new(&format!("{SQUARE}initial.depth = 1\noutput = {{ frames = 5, vtu = true }}"));
    for name in
        ["gauges.csv", "summary.json", "report.html", "max_depth.tif", "results.nc", "frames.pvd", "frame-000001.vtu"]
    {
        for flag in ["", "--overwrite", "--resume"] {
            assert_fails(
                &study.write(name, "0,1\n9,2\n").swe(&format!("run case.toml --out . {flag}")),
                2,
                &[name, "not written by swe"],
            );
        }
        assert_eq!(std::fs::read(study.path(name)).unwrap(), b"0,1\n9,2\n");
        std::fs::remove_file(study.path(name)).unwrap();
    }
    study.write("structures.csv", "mine");
    for flag in ["", "--overwrite", "--resume"] {
        assert!(
            study.swe(&format!("run case.toml --out . {flag}")).status.success()
                && study.path("structures.csv").exists()
        );
    }
    assert_fails(
        &study.swe("run case.toml --out . --overwrite --set initial.depth=final_depth.tif"),
        2,
        &["final_depth.tif", "an input"],
    );
}

#[test]
fn the_library_writes_what_the_command_does() {
    let study = Study::new(BUSY);
    let mut options = swe::RunOptions::default();
    let mut case = swe::Case::load(study.path("case.toml")).unwrap();
    let expected = study.run("--set gauge.1.at=[500,0] --set time.end=2");
    let outcome = swe::run(case.set("gauge.1.at", "[500, 0]").unwrap().set("time.end", 2).unwrap(), &options).unwrap();
    study.results("case-results").assert_same_as(&expected);
    assert!(outcome.is_finished && outcome.warnings.iter().any(|warning| warning.contains("`b`")));
    assert_eq!(outcome.summary.as_bytes(), study.results("case-results").bytes("summary.json"));
    assert!(swe::run(&case, &options).is_err_and(|error| error.is_bad_input()));
    options.earlier = swe::Earlier::Overwrite;
    options.stop.store(true, std::sync::atomic::Ordering::Relaxed);
    assert!(!swe::run(&case, &options).unwrap().is_finished);
}

#[test]
fn water_that_a_program_sets_runs_as_if_it_had_started_there() {
    let case = "domain.rectangle = { x = [0, 90], y = [0, 70], cells = [90, 70] }\ntime.end = 1\n";
    let given = format!("{case}initial = {{ depth = 'if(x + y < 60, 1, 0)', velocity = [0.5, 0] }}");
    let start = simulate(&given, swe::Precision::F64, 0.0);
    let mut machine = swe::Machine::default();
    machine.threads = Some(4);
    let mut simulation = swe::Simulation::new(&swe::Case::parse(case).unwrap(), machine).unwrap();
    assert!(simulation.set_depth(&[1.0]).is_err());
    simulation
        .set_depth(&start.depth())
        .and_then(|()| simulation.set_discharge(&start.discharge()))
        .and_then(|()| simulation.advance_to(5.0))
        .unwrap();
    assert_eq!(simulation.depth(), simulate(&given, swe::Precision::F64, 5.0).depth());
    assert_near(simulation.flows()[0], start.volume(), 1e-9);
    assert_near(simulation.volume_error(), 0.0, 1e-9);
}

#[test]
fn results_follow_the_cf_conventions_in_any_system() {
    read_with_python("conventions.py", &[]);
}

#[test]
fn the_report_works_in_a_browser() {
    if is_available(std::process::Command::new("chromium").arg("--version").succeeds(), "Chromium") {
        read_with_python("report.py", &[]);
    }
}
