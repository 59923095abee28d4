//! The subgrid method, on terrains that the tests draw pixel by pixel.

mod boundaries;
mod calm;
mod hydraulics;
mod maps;
mod sources;
mod structures;

use crate::support::*;
use swe::{Precision, Simulation};

/// Pixels of one metre, with the south-western corner at the origin.
pub struct Ground {
    size: [usize; 2],
    beds: Vec<f64>,
}

impl Ground {
    pub fn new(size: [usize; 2], bed: impl Fn(f64, f64) -> f64) -> Self {
        let mut ground = Self { size, beds: Vec::new() };
        ground.beds = ground.points().map(|[x, y]| bed(x, y)).collect();
        ground
    }

    fn points(&self) -> impl Iterator<Item = [f64; 2]> + use<> {
        let [columns, rows] = self.size;
        (0..columns * rows).map(move |id| [(id % columns) as f64 + 0.5, (rows - id / columns) as f64 - 0.5])
    }

    pub fn study(&self, cell: usize, keys: &str) -> Study {
        let study = Study::new("");
        let terrain = study.path("dem.asc");
        let [columns, rows] = self.size;
        study.write("dem.asc", ascii_grid(columns, rows, 1.0, |column, row| self.beds[row * columns + column]));
        study.write(
            "case.toml",
            format!("domain.terrain = {terrain:?}\ndomain.cell_size = {cell}\ntime.method = 'subgrid'\n{keys}"),
        );
        study
    }

    /// The results are sound.
    #[track_caller]
    fn run(&self, cell: usize, keys: &str) -> Results {
        let results = self.study(cell, keys).run("--check-bounds");
        results.assert_sound();
        results
    }

    fn simulate(&self, cell: usize, keys: &str, precision: Precision) -> Simulation {
        let study = self.study(cell, keys);
        simulate(&std::fs::read_to_string(study.path("case.toml")).unwrap(), precision, 0.0)
    }

    /// A map's values at some of the pixels.
    fn pixels(&self, results: &Results, map: &str, is_wanted: impl Fn(f64, f64) -> bool) -> Vec<f64> {
        let all = results.map(map);
        assert_eq!(all.len(), self.beds.len());
        self.points().zip(all).filter(|([x, y], _)| is_wanted(*x, *y)).map(|(_, value)| value.into()).collect()
    }

    fn mean(&self, results: &Results, map: &str, is_wanted: impl Fn(f64, f64) -> bool) -> f64 {
        let values = self.pixels(results, map, is_wanted);
        values.iter().sum::<f64>() / values.len() as f64
    }
}

/// Between 0 and 1.
fn hash(x: f64, y: f64, seed: u32) -> f64 {
    ((x * 12.9898 + y * 78.233 + f64::from(seed)).sin() * 43758.5453).rem_euclid(1.0)
}

/// Along and across a line through a point, at this many degrees from the x axis.
fn turned([x, y]: [f64; 2], origin: [f64; 2], degrees: f64) -> [f64; 2] {
    let (sin, cos) = degrees.to_radians().sin_cos();
    [(x - origin[0]) * cos + (y - origin[1]) * sin, (y - origin[1]) * cos - (x - origin[0]) * sin]
}

/// The ground under [`BUSY`], with a gap in its data, and its keys. Cells of 2 m have 4 pixels, and do not fill it evenly.
pub fn busy() -> Study {
    let keys: Vec<_> = BUSY.lines().filter(|line| !line.starts_with("domain.")).collect();
    let weather = "wind.velocity = [20, -9]\npressure.pascals = '1e5 + 9*x*sin(y/20 + t)'\ncoriolis.parameter = 0.01";
    let study = Study::new(&format!(
        "domain = {{ terrain = 'dem.asc', cell_size = 2 }}\ntime.method = 'subgrid'\n{weather}\n{}",
        keys.join("\n")
    ));
    let bed = |column: usize, row: usize| {
        let x = 0.5 * column as f64;
        let y = 0.5 * (260 - row) as f64;
        let is_void = (x - 45.0).hypot(y - 30.0) < 5.0;
        if is_void {
            -9999.0
        } else {
            0.01 * (190.0 - x) + 0.3 * (x / 7.0).sin() * (y / 5.0).cos() + 0.3 * hash(x, y, 0)
        }
    };
    study.write("dem.asc", ascii_grid(381, 261, 0.5, bed));
    study
}

#[test]
fn any_team_gives_the_same_files() {
    let study = busy();
    for precision in ["--precision f64", "--precision f32"] {
        let alone = study.run(&format!("{precision} --check-bounds"));
        alone.assert_sound();
        assert!(alone.get("structures/levee 1/volume").abs() > 1.0);
        for team in ["--threads 2 --no-pin --no-dry-skipping", "--threads 7"] {
            let results = study.run(&format!("{precision} {team}"));
            assert!(results.get("chunks") > alone.get("chunks"));
            results.assert_same_as(&alone);
        }
    }
}

#[test]
fn a_run_that_is_killed_resumes_to_the_same_files() {
    let study = busy();
    let settings = "--set time.end=100 --set output.frames=20 --set output.vtu=true";
    let arguments = format!("run case.toml --out out --resume {settings}");
    let mut child =
        study.command(SWE, &format!("{arguments} --set output.checkpoint=0.02 --threads 1")).started().unwrap();
    child.wait_until(|| study.path("out/checkpoint.previous.swe").exists());
    child.kill();
    assert_eq!(child.finished().status.code(), None);
    assert!(study.swe(&format!("{arguments} --threads 3")).status.success());
    study.results("out").assert_same_as(&study.run(settings));
}

#[test]
fn what_has_no_pixels_is_refused_with_what_to_do() {
    let rectangle = Study::new(&format!("{SQUARE}time.method = 'subgrid'"));
    rectangle.refuses(&["domain", "needs a raster terrain", "cell_size", "\"fast\""]);
    let study = Ground::new([8, 8], |x, _| x).study(4, "time.end = 1");
    let refuses =
        |arguments: &str, words: &[&str]| assert_fails(&study.swe(&format!("check case.toml {arguments}")), 2, words);
    refuses("--set domain.mesh=river.msh", &["leave out `mesh`"]);
    refuses("--set domain.terrain=x/10", &["give `terrain` as a file"]);
    refuses("--set domain.cell_size=0.2", &["1 to 64 of the terrain's pixels", "1.000 by 1.000 m"]);
    refuses("--set time.cfl=1.8", &["between 0.001 and 0.6"]);
    let facts = study.check("--set domain.cell_size=3.8 --set time.scheme=rk43");
    assert!(facts["notes"][0].as_str().unwrap().contains("4 by 4 whole pixels"), "{facts}");
    assert!(facts["warnings"][0].as_str().unwrap().contains("time.scheme"), "{facts}");
    study
        .write("case.toml", "domain.terrain = 'dem.asc'\ntime = { end = 1, method = 'subgrid' }")
        .refuses(&["needs a cell_size"]);
}

#[test]
fn a_check_names_a_channel_that_a_cell_cannot_hold_and_rain_on_hillsides() {
    let warnings = |ground: Ground, keys: &str| {
        ground.study(16, &format!("time.end = 1\n{keys}")).check("")["warnings"].to_string()
    };
    let ditch = |y: f64, at: f64| (y - at).abs() < 1.0;
    assert_eq!(warnings(Ground::new([64, 48], |_, y| if ditch(y, 20.0) { -2.0 } else { 0.0 }), ""), "[]");
    let two = Ground::new([64, 48], |_, y| if ditch(y, 20.0) { -2.0 } else { -f64::from(ditch(y, 26.0)) });
    let said = warnings(two, "");
    assert!(said.contains("in 4 cells") && said.contains("second channel") && said.contains("1.00 m"), "{said}");
    let hillside = || Ground::new([96, 96], |x, y| 0.1 * x + 0.2 * y);
    assert_eq!(warnings(hillside(), ""), "[]");
    assert!(warnings(hillside(), "friction.manning = 0.05\nrain = [{ mm_per_hour = 9 }]").contains("smooth hillsides"));
}

#[test]
fn the_benchmark_has_cells_of_pixels() {
    let bench = |arguments: &str| Study::new("").command(env!("CARGO_BIN_EXE_swe-bench"), arguments).finished();
    let rows = json_lines(&bench("--method subgrid --case flood --cells 20 --json"));
    assert!(rows.len() == 1 && rows[0]["nodes"] == 400 && rows[0]["method"] == "subgrid", "{rows:?}");
    assert_fails(&bench("--method subgrid"), 2, &["--case flood"]);
}
