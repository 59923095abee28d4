//! No input is guessed in silence: it is read rightly, or a warning names the key that settles it.

use crate::support::*;
use serde_json::{Value, json};

const HECTARE: &str = "domain.rectangle = { x = [0, 100], y = [0, 100], cells = [10, 10] }\nfriction.manning = 0.03\n";
const DATED: &str = "time = { start = 2024-03-01T00:00:00Z, end = 2024-03-01T02:00:00Z }";
const CFS: f64 = 0.028_316_846_592;

fn with_table(entry: &str, keys: &str, time: &str, table: &str) -> Study {
    let study =
        Study::new(&format!("{HECTARE}{time}\n{}", entry.replace("TABLE", &format!("{{ file = 'a.csv'{keys} }}"))));
    study.write("a.csv", table);
    study
}

fn inflow(keys: &str, time: &str, table: &str) -> Study {
    with_table("inflow = [{ region.where = '1', discharge = TABLE }]", keys, time, table)
}

fn rain(keys: &str, time: &str, table: &str) -> Study {
    with_table("rain = [{ mm_per_hour = TABLE }]", keys, time, table)
}

fn number(facts: &Value, key: &str) -> f64 {
    facts[key].as_f64().unwrap()
}

#[test]
fn a_unit_is_found_wherever_a_table_names_it() {
    for (table, keys) in [
        (
            "No,Date / Time,FLOW\nUnits,,CFS\nType,,INST-VAL\n1,29 Feb 24 24:00,10\n2,01 Mar 24 02:00,10",
            ", column = 'flow'",
        ),
        ("TIMESTAMP,RECORD,Q\nTS,RN,cfs\n,,Avg\n2024-03-01 00:00,1,10\n2024-03-01 02:00,2,10", ""),
        ("Site,Mill\nUnit,cfs\ntime,value\n0,10\n7200,10", ""),
        ("time,value,unit\n0,10,ft3/s\n7200,10,ft3/s", ""),
        ("time,cfs observed\n0,10\n7200,10", ""),
        (
            "# 1 99001 Tidal discharge, cubic feet per second\ndatetime\t1_99001\n20d\t9n\n2024-03-01 00:00\t10\n2024-03-01 02:00\t10",
            "",
        ),
        ("time,Q (cfs)\n0,5\n7200,5", ", factor = 2"),
        ("East;551542;North;5265912\n\nDatum;Q [cfs];Status\n2024-03-01 00:00;10,0;ok\n2024-03-01 02:00;10,0;ok", ""),
        ("latitude,longitude,elevation\n52.5,13.4,38\n\ntime,Q (cfs)\n2024-03-01T00:00,10\n2024-03-01T02:00,10", ""),
        ("time,2047,2048\n2024-03-01 00:00,1,10\n2024-03-01 02:00,1,10", ", column = '2048', unit = 'cfs'"),
        ("time,Q (cfs)\n0,10\n7200,10\nTotal,20\nMean,10", ""),
        ("time,Q (cfs)\n0,10\n7200,10\n,20", ""),
    ] {
        assert_near(number(&inflow(keys, DATED, table).warns(&[]), "inflow"), 72_000.0 * CFS, 1e-9);
    }
}

#[test]
fn every_form_of_time_gives_the_same_hydrograph() {
    for (head, times, keys) in [
        ("when", ["2024030100", "2024030101", "2024030102"], ""),
        ("when", ["45352", "45352.0416667", "45352.0833333"], ""),
        ("when", ["1709251200", "1709254800", "1709258400"], ""),
        ("Time (CET)", ["2024-03-01 01:00", "2024-03-01 02:00", "2024-03-01 03:00"], ""),
        ("when", ["2024-02-29 19:00", "2024-02-29 20:00", "2024-02-29 21:00"], ", time_zone = '-05:00'"),
    ] {
        let table = format!("{head},Q\n{},0\n{},2\n{},1", times[0], times[1], times[2]);
        assert_near(number(&inflow(keys, DATED, &table).warns(&[]), "inflow"), 9000.0, 1e-9);
    }
    // Seconds that pass through a spreadsheet's number for the start are still seconds.
    let facts = inflow("", "time = { start = 2024-03-01, end = 60000 }", "0,0\n45352,1\n60000,0").warns(&[]);
    assert_near(number(&facts, "inflow"), 30_000.0, 1e-9);
}

#[test]
fn what_looks_like_a_unit_a_zone_or_a_datum_is_named() {
    let dates = "time,Q\n2024-03-01 00:00,1\n2024-03-01 02:00,1";
    let level =
        |keys, table| with_table("boundary = [{ where = 'west', type = 'level', level = TABLE }]", keys, DATED, table);
    inflow(", scale = 1.2", DATED, "t,Q (cfs)\n0,1\n7200,1").warns(&["`cfs`", "`factor`"]);
    inflow(", scale = 1.2", DATED, "t,Q (m3/s)\n0,1\n7200,1").warns(&[]);
    rain(", scale = 1.2", DATED, "t,rain (mm)\n0,1\n7200,1").warns(&["`mm`", "`factor`"]);
    inflow("", DATED, "# All flows are in cubic feet per second\n0,1\n7200,1")
        .warns(&["cubic feet per second", "unit ="]);
    inflow("", DATED, "# Time in minutes\n0,1\n7200,1").warns(&["minutes", "time_unit"]);
    inflow("", DATED, "t,Stage\n0,1\n7200,1").warns(&["Stage", "`column`"]);
    inflow("", DATED, &format!("Zone:,MEZ\n{dates}")).warns(&["MEZ", "time_zone"]);
    inflow(
        "",
        &DATED.replace("00Z", "00+00:01"),
        &format!("{}\n2024-03-01 03:00,1", dates.replace("03-01 00", "02-29 00")),
    )
    .warns(&["time_zone"]);
    inflow("", &DATED.replace("2024", "2023"), dates).warns(&["outside the run"]);
    level("", "t,level (m MLLW)\n0,1\n7200,1").warns(&["MLLW", "`offset`"]);
    level(", offset = -0.8", "t,level (m MLLW)\n0,1\n7200,1").warns(&[]);
    rain(", unit = 'm'", DATED, "t,rain\n3600,3\n7200,1").warns(&[
        "4000 mm fall within 12 h",
        "record",
        "a.csv, m (from the case)",
    ]);
    let hours = [0, 1, 2, 3, 9, 10].map(|hour| format!("2024-03-01 {hour}:00,5\n")).concat();
    rain("", "time = { start = 2024-03-01, end = '10h' }", &hours).warns(&["gap from 10800 to 32400", "stamps"]);
}

#[test]
fn a_running_total_gives_its_depth() {
    for (table, keys, millimetres, words) in [
        ("t (h),Cumulative fraction\n0,0\n1,0.6\n2,1", ", stamps = 'running', factor = 100", 100.0, &[][..]),
        ("t (h),Cumulative rainfall\n0,0\n1,6\n2,10", "", 10.0, &["taken as mm", "`unit`"]),
        ("t (h),Cumulative (in)\n0,0\n1,-999\n2,1", "", 25.4, &["missing"]),
        ("t (h),rain (mm)\n0,0\n1,6\n1.5,1\n2,3", ", stamps = 'running'", 9.0, &["start again"]),
        ("t (min),rain (mm)\n10,1\n20,2\n30,3\n40,4\n50,5", "", 15.0, &["running total", "stamps"]),
        ("t (h),rain (mm/h)\n1,4\n2,6", ", stamps = 'end'", 10.0, &[]),
    ] {
        assert_near(number(&rain(keys, DATED, table).warns(words), "rain"), 10.0 * millimetres, 1e-9);
    }
}

#[test]
fn check_the_summary_and_the_report_say_how_each_input_was_read() {
    let study = inflow("", &format!("{DATED}\ndomain.terrain = 'dem.asc'"), "t (h),Q (l/s),<b>\n0,0,1\n2,5,1\nSum,5");
    study.write("dem.asc", ascii_grid(10, 10, 10.0, |x, _| 3.0 + x as f64));
    let readings = study.check("")["readings"].clone();
    assert_eq!([&readings[0]["unit_source"], &readings[0]["range"]], [&json!("assumed"), &json!([3.0, 12.0])]);
    for (key, value) in [
        ("key", json!("inflow 1")),
        ("file", json!("a.csv")),
        ("column", json!("Q (l/s)")),
        ("unit", json!("l/s")),
        ("unit_source", json!("declared")),
        ("times", json!("times from the start, in h (declared), from 0 to 7200 s")),
        ("range", json!([0.0, 0.005])),
        ("unused", json!(["<b>", "the totals in line 4"])),
    ] {
        assert_eq!(readings[1][key], value);
    }
    let results = study.run("--set time.end=1");
    assert_eq!(results.summary["readings"], readings);
    let report = String::from_utf8(results.bytes("report.html")).unwrap();
    assert!(report.contains("l/s (declared)") && report.contains("&lt;b&gt;, the totals"));
    assert!(String::from_utf8(study.swe("check case.toml").stdout).unwrap().contains("0 to 0.005 m3/s"));
}

const POND: &str = "initial.patch = [{ region.box = [0, 0, 52, 100], level = 2 }]\n\
                    levee = [{ line = [[55, -5], [55, 105]], crest = 3 }]\ntime.end = 20\n";

#[test]
fn a_layers_attributes_are_used_under_their_usual_names_or_listed() {
    let study = Study::new(&format!("{HECTARE}{POND}culvert = [{{ line = 'c.geojson' }}]"));
    let line = "[[30, 50], [80, 50]]";
    let passed = |line: &str, attributes: &str, arguments: &str| {
        study.write("c.geojson", geojson(&[[line, attributes]])).run(arguments).get("structures/culvert 1/volume")
    };
    let right = passed(line, r#""diameter": 1, "barrels": 3, "invert": [0.5, 0.25]"#, "");
    assert_eq!(
        passed("[[30, 50, 0.5], [80, 50, 0.25]]", r#""diameter": 1, "barrels": 3"#, "--set culvert.0.invert=z"),
        right
    );
    study.warns(&["z is not used", "invert = \"z\""]);
    assert_eq!(
        passed(line, r#""diam_mm": 1000, "Number_of": 3, "US_Invert": 0.5, "DS_Invert": 0.25, "owner": "A""#, ""),
        right
    );
    let reading = &study.warns(&[])["readings"][0];
    assert_eq!(
        [&reading["used"], &reading["unused"]],
        [&json!(["DS_Invert", "Number_of", "US_Invert", "diam_mm"]), &json!(["owner"])]
    );
    assert!(passed(line, r#""diameter": 1, "entrence": "mitred""#, "") < 0.5 * right);
    study.warns(&["`entrence`", "did you mean `entrance`"]);
}

#[test]
fn a_regional_inventory_is_skipped_where_it_is_outside() {
    let keys = "domain.clip.box = [0, 0, 100, 70]\nterrain_edit = [{ region.box = [60, 0, 100, 30], remove = true }]\n\
                culvert = [{ line = 'c.geojson', diameter = 1 }]\ngauge = [{ at = 'g.csv' }]";
    let study = Study::new(&format!("{HECTARE}{POND}{keys}"));
    let inside = ["[[30, 50], [80, 50]]", r#""name": "in""#];
    study.write("g.csv", "name,xcoord,ycoord\nnear,10,10\nfar,900,10");
    let alone = study.write("c.geojson", geojson(&[inside])).run("");
    let others = [
        ["[[500, 50], [550, 50]]", r#""name": "far", "barrels": "many""#],
        ["[[80, 5], [95, 5]]", r#""name": "hole""#],
    ];
    let regional = study.write("c.geojson", geojson(&[others[0], inside, others[1]])).run("");
    assert_eq!(regional.summary["state_hash"], alone.summary["state_hash"]);
    assert_eq!(regional.summary["warnings"], json!([]));
    let notes = regional.summary["notes"].to_string();
    assert!(notes.matches("skipped: far").count() == 2 && notes.contains("skipped: hole"), "{notes}");
}

#[test]
fn what_a_pump_or_a_culvert_carries_out_of_the_domain_is_booked() {
    let keys = "initial.level = 2\ntime.end = 100\npump = [{ line = [[20, 20], [-50, 20]], discharge = 0.5 }]\n\
                culvert = [{ line = [[130, 60], [80, 60]], diameter = 0.5, invert = 0 }]";
    let results = Study::new(&format!("{HECTARE}{keys}")).run("");
    results.assert_sound();
    assert_near(results.get("structures/pump 1/volume"), 50.0, 1e-9);
    // A full barrel of 50 m, which falls freely: the head, less about 0.48 m at the outlet, is all lost in it.
    let losses = 1.5 + 2.0 * G * 0.013f64.powi(2) * 50.0 / 0.125f64.powf(4.0 / 3.0);
    let by_hand = 100.0 * std::f64::consts::PI / 16.0 * (2.0 * G * 1.52 / losses).sqrt();
    assert_near(results.get("structures/culvert 1/volume"), -by_hand, 0.05 * by_hand);
    assert_near(results.last("volume.csv", "outfalls"), results.get("structures/culvert 1/volume") - 50.0, 1e-6);
}

#[test]
fn land_cover_and_soils_finer_than_the_cells_are_averaged() {
    for mesh in ["lattice", "triangles"] {
        let study = Study::new(&format!(
            "domain.rectangle = {{ x = [10, 210], y = [10, 50], cells = [10, 2], mesh = '{mesh}' }}\n\
             initial = {{ depth = 1, velocity = [1, 0] }}\ntime.end = 20\nboundary = [{{ where = 'all', type = 'open' }}]\n\
             friction = {{ classes = 'cover.asc', table = 'n.csv' }}\n\
             infiltration = [{{ classes = 'cover.asc', table = {{ 1 = 0, 2 = 3600 }} }}]\ngauge = [{{ at = [110, 30] }}]"
        ));
        study.write("cover.asc", ascii_grid(220, 60, 1.0, |x, y| if (x + y) % 4 == 0 { 2.0 } else { 1.0 }));
        study.write("n.csv", "class,ManningsN,area\n1,0.03,5\n2,0.2,7");
        let results = study.run("");
        let even = study.run(&format!("--set friction={{manning={}}}", (0.75 * 0.0009 + 0.25 * 0.04f64).sqrt()));
        assert_near(results.last("gauges.csv", "u") / even.last("gauges.csv", "u"), 1.0, 0.02);
        assert_near(results.last("volume.csv", "infiltration"), -8000.0 * 0.25 * 0.02, 1.0);
    }
}

#[test]
fn a_table_of_another_quantity_and_a_towering_crest_do_not_pass() {
    let study =
        Study::new(&format!("{HECTARE}time.end = 1\ninfiltration = [{{ classes = 'cover.asc', table = 'a.csv' }}]"));
    study.write("cover.asc", ascii_grid(10, 10, 10.0, |_, _| 1.0)).write("a.csv", "class,CN\n1,85\n2,98");
    study.refuses(&["a.csv", "`CN`", "[[loss]]"]);
    Study::new(&format!("{HECTARE}{}", POND.replace("crest = 3", "crest = 34"))).warns(&["34.0 m", "unit"]);
}

#[test]
fn a_sea_bed_may_pass_through_a_depth_of_999() {
    let slope = ascii_grid(6, 4, 400.0, |x, _| -1239.0 + 120.0 * x as f64).replace("NODATA_value -9999\n", "");
    Study::new("domain.terrain = 'sea.asc'\ninitial.level = 0\ntime.end = 1").write("sea.asc", slope).warns(&[]);
}

#[test]
fn each_entry_of_a_list_has_its_own_unit_and_offset() {
    let list = "[{ file = 'a.asc', unit = 'ft', offset = 1 }, { file = 'b.asc', factor = -1 }, 'c.asc']";
    let study = Study::new(&format!("domain.terrain = {list}\ntime.end = 0"));
    for (name, columns) in [("a.asc", 6), ("b.asc", 4), ("c.asc", 2)] {
        study.write(name, ascii_grid(columns, 2, 1.0, |_, _| 10.0));
    }
    let ranges: Vec<f64> =
        study.warns(&[])["readings"].as_array().unwrap().iter().map(|own| own["range"][0].as_f64().unwrap()).collect();
    assert_eq!(ranges, [10.0 * 0.3048 + 1.0, -10.0, 10.0]);
    assert_eq!(study.check("")["bed_min"], -10.0);
}

#[cfg(target_os = "linux")]
#[test]
fn a_layer_that_is_too_large_for_the_memory_is_refused() {
    let study = Study::new(&format!("{HECTARE}time.end = 1\ndomain.clip = 'a.geojson'"));
    study.write("a.geojson", geojson(&[[&format!("[[{}[0, 9]]]", "[0.123456, 0.123456], ".repeat(1_000_000)), ""]]));
    let output =
        study.command("sh", "-c").arg(format!("ulimit -v 300000; exec {SWE} check case.toml --threads 1")).finished();
    assert_fails(&output, 2, &["a.geojson", "GB of memory"]);
}
