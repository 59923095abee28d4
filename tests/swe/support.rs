//! Runs cases in temporary folders, and reads what they write.

pub use crate::children::{Launch, Running};

use serde_json::Value;
use std::cell::Cell;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};
use std::rc::Rc;
use swe::{Case, Machine, Precision, Simulation};

pub const SWE: &str = env!("CARGO_BIN_EXE_swe");
pub const SCHEMES: [&str; 7] = ["euler", "rk22", "rk33", "rk43", "rk54", "ssprk22", "ssprk33"];
pub const METHODS: [&str; 2] = ["paper", "fast"];
pub const MESHES: [&str; 3] = ["lattice", "quads", "triangles"];
pub const G: f64 = 9.81;

/// A flat, dry square of 100 m², to which tests add.
pub const SQUARE: &str = "domain.rectangle = { x = [0, 10], y = [0, 10], cells = [10, 10] }\ntime.end = 10\n";

/// Has some of everything that a run carries from one cycle to the next.
pub const BUSY: &str = r#"
domain.rectangle = { x = [0, 190], y = [0, 130], cells = [190, 130] }
domain.terrain = "0.01*(190 - x) + 0.3*sin(x/7)*cos(y/5)"
terrain_edit = [{ region = { circle = [90, 60, 12] }, remove = true }]
initial.patch = [{ region = { box = [0, 20, 50, 110] }, level = 3 }]
friction.patch = [{ region = { where = "x + y > 80" }, manning = 0.03 }]
rain = [{ mm_per_hour = [[0, 0], [2, 400], [4, 0]], region = { where = "y > 50" } }]
inflow = [{ region = { circle = [40, 65, 9] }, discharge = [[0, 5], [8, -9]] }]
infiltration = [{ mm_per_hour = 50, suction = 0.1, moisture_deficit = 0.3 }]
boundary = [
    { where = "south", type = "discharge", discharge = 6, until = 5 },
    { where = "east", type = "level", level = "0.4 + 0.02*t" },
]
levee = [{ line = [[20, 0], [48, 66], [30, 130]], height = 0.5, breach = { at = [40, 48], trigger = 2, duration = 3, width = 14 } }]
culvert = [{ line = [[25, 80], [120, 100]], diameter = 1.5 }]
pump = [{ line = [[10, 30], [150, 20]], discharge = 3, on = 2.9, off = 2.85 }]
time.end = 8
output = { series = 0.25, frames = 3 }
gauge = [{ name = "a", at = [60.3, 64.5] }, { name = "b", at = [188, 30] }]
section = [{ name = "s", line = [[55, 0], [58, 70], [52, 130]] }]
"#;

/// What everyday studies add to that. Its terrain is a raster, so that every method can run it.
pub fn everyday(solver: &str) -> Study {
    let bed = |x: f64, y: f64| if (100.0..110.0).contains(&x) { 1.0 } else { 0.1 * (y / 9.0).sin() - 1.0 };
    let case = r#"
        terrain_edit = [{ line = [[60, 30, -1.5], [130, 60, -1.2]], width = 9 }]
        initial = { level = 0, connected_to = [10, 70] }
        friction.manning = 0.03
        rain = [{ mm_per_hour = [[0, 900], [3, 0], [4, 500]] }, { mm_per_hour = 400, region = { where = "y > 50" } }]
        loss = [{ curve_number = "98 + x/100" }, { region = { circle = [150, 90, 30] }, initial_mm = 0.3, continuing_mm_per_hour = 99 }]
        inflow = [{ at = [160, 120], discharge = 4 }]
        pressure.pascals = "101325 - 20*y - 50*t"
        levee = [{ line = [[104, -5], [108, 150]], crest = 1.2 }]
        gate = [{ line = [[105.3, 44], [105.5, 52]], sill = -1.2, opening = 0.6, on = -0.5, travel = 3 }]
        bridge = [{ line = [[20, -5], [50, 150]], soffit = 0.1, deck = 0.2, blockage = 0.1, form_loss = 0.2 }]
        time.end = 8
        output.series = 1
        [[boundary]]
        where = { line = [[-1, 10], [-2, 130]] }
        type = "level"
        inverse_barometer = true
        stations = [{ at = [0, 0], level = "0.1*t" }, { at = [0, 140], level = 0 }]"#;
    landscape(solver, [190.0, 140.0], 2.0, bed, case)
}

pub fn with_methods<T: Copy>(items: impl IntoIterator<Item = T>) -> impl Iterator<Item = (T, &'static str)> {
    items.into_iter().flat_map(|item| METHODS.map(|method| (item, method)))
}

/// Half of all pairs, like one colour of a chessboard. Every item still meets several of the other list.
pub fn chequered<A: Copy, B: Copy>(rows: impl IntoIterator<Item = A>, columns: &[B]) -> Vec<(A, B)> {
    let of_row = |(row, a): (usize, A)| columns.iter().skip((row + row / 2) % 2).step_by(2).map(move |&b| (a, b));
    rows.into_iter().enumerate().flat_map(of_row).collect()
}

/// The arguments that give a case without friction the step of one with it.
pub fn longest_default_step(method: &str) -> &'static str {
    if method == "fast" { "--set time.cfl=1.8" } else { "" }
}

pub fn repository() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

/// Says so if an outside tool is missing. CI sets `SWE_NEEDS_TOOLS`, which makes that a failure.
pub fn is_available(is_present: bool, what: &str) -> bool {
    is_present_or_skipped(is_present, what, "SWE_NEEDS_TOOLS")
}

fn is_present_or_skipped(is_present: bool, what: &str, variable: &str) -> bool {
    if !is_present {
        assert!(std::env::var_os(variable).is_none(), "{what} is missing");
        // The test harness would swallow `eprintln!`.
        let line = format!("skipped: {} needs {what}\n", std::thread::current().name().unwrap_or("a test"));
        std::io::stderr().write_all(line.as_bytes()).unwrap();
    }
    is_present
}

/// Likewise, with `SWE_NEEDS_DATA`.
pub fn data() -> Option<PathBuf> {
    let path = repository().join("../shared/data");
    is_present_or_skipped(path.is_dir(), "the public data (see docs/validation.md)", "SWE_NEEDS_DATA").then_some(path)
}

/// Runs a script of tests/readers.
pub fn read_with_python(script: &str, arguments: &[&Path]) {
    let imports = "import rasterio, xarray, netCDF4, meshio, jsonschema, fiona, openpyxl, playwright, pyproj";
    if is_available(Command::new("python3").args(["-c", imports]).succeeds(), "Python with .ci/requirements.txt") {
        let output = Command::new("python3")
            .arg(repository().join("tests/readers").join(script))
            .arg(SWE)
            .args(arguments)
            .env("PYTHONDONTWRITEBYTECODE", "1")
            .finished();
        assert!(output.status.success(), "{}", stderr(&output));
    }
}

pub fn stderr(output: &Output) -> String {
    String::from_utf8_lossy(&output.stderr).into_owned()
}

pub fn json_lines(output: &Output) -> Vec<Value> {
    assert!(output.status.success(), "{}", stderr(output));
    String::from_utf8_lossy(&output.stdout).lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

#[track_caller]
pub fn assert_near(value: f64, expected: f64, tolerance: f64) {
    assert!((value - expected).abs() <= tolerance, "{value} is not within {tolerance} of {expected}");
}

#[track_caller]
pub fn assert_fails(output: &Output, code: i32, words: &[&str]) {
    let message = stderr(output);
    assert!(
        output.status.code() == Some(code) && words.iter().all(|word| message.contains(word)),
        "{}, expected {words:?}: {message}",
        output.status
    );
}

pub fn simulate(case: &str, precision: Precision, time: f64) -> Simulation {
    let mut machine = Machine::default();
    machine.precision = precision;
    machine.threads = Some(1);
    let mut simulation = Simulation::new(&Case::parse(case).unwrap(), machine).unwrap();
    simulation.advance_to(time).unwrap();
    simulation
}

/// In size. It is NaN if any value is, or if there is none, so that no comparison with it passes.
pub fn largest(values: impl IntoIterator<Item = f64>) -> f64 {
    values.into_iter().map(f64::abs).max_by(f64::total_cmp).unwrap_or(f64::NAN)
}

/// Takes each feature's geometry and attributes, as JSON.
pub fn geojson(features: &[[&str; 2]]) -> String {
    let feature = |[geometry, properties]: &[&str; 2]| {
        let kind = ["Point", "LineString", "Polygon"][geometry.chars().take_while(|&first| first == '[').count() - 1];
        format!(
            r#"{{"type": "Feature", "properties": {{{properties}}}, "geometry": {{"type": "{kind}", "coordinates": {geometry}}}}}"#
        )
    };
    let all: Vec<String> = features.iter().map(feature).collect();
    format!(r#"{{"type": "FeatureCollection", "features": [{}]}}"#, all.join(", "))
}

pub fn ascii_grid(columns: usize, rows: usize, cell: f64, value: impl Fn(usize, usize) -> f64) -> String {
    let row = |row| (0..columns).map(|column| format!("{} ", value(column, row))).collect::<String>() + "\n";
    format!(
        "ncols {columns}\nnrows {rows}\nxllcorner 0\nyllcorner 0\ncellsize {cell}\nNODATA_value -9999\n{}",
        (0..rows).map(row).collect::<String>()
    )
}

/// The text of a .2dm file.
pub fn sms_mesh(points: &[[f64; 2]], bed: &[f64], elements: &[Vec<usize>]) -> String {
    let nodes = points.iter().zip(bed).zip(1..).map(|(([x, y], z), id)| format!("ND {id} {x} {y} {z}\n"));
    let cards = elements.iter().zip(1..).map(|(nodes, id)| {
        format!(
            "{} {id} {}1\n",
            if nodes.len() == 3 { "E3T" } else { "E4Q" },
            nodes.iter().map(|node| format!("{} ", node + 1)).collect::<String>()
        )
    });
    ["MESH2D\n".to_owned()].into_iter().chain(cards).chain(nodes).collect()
}

/// Quadrilaterals and triangles of both orientations, on a square of nodes that grows coarser.
pub fn graded_mesh(side: usize) -> (Vec<[f64; 2]>, Vec<Vec<usize>>) {
    let place =
        |index: usize, other: usize| index as f64 + 0.05 * (index * index) as f64 + 0.125 * (index * other % 3) as f64;
    let points = (0..side * side)
        .map(|id| [place(id % side, id / side), place(id / side, id % side)].map(|value| (value * 64.0).round() / 64.0))
        .collect();
    let cell = |id: usize| match id % 3 {
        0 => vec![vec![id, id + 1, id + side + 1, id + side]],
        1 => vec![vec![id, id + 1, id + side + 1], vec![id, id + side, id + side + 1]],
        _ => vec![vec![id, id + side, id + side + 1, id + 1]],
    };
    (points, (0..side * (side - 1)).filter(|id| id % side + 1 < side).flat_map(cell).collect())
}

/// Each method on a lattice, and a mesh.
pub const SOLVERS: [&str; 4] = ["fast", "paper", "subgrid", "triangles"];

/// A study of the land from the origin to `size`, on cells of `cell` metres that each have four pixels.
pub fn landscape(solver: &str, size: [f64; 2], cell: f64, bed: impl Fn(f64, f64) -> f64, case: &str) -> Study {
    let [columns, rows] = size.map(|side| (side / cell).round() as usize);
    let domain = match solver {
        "triangles" => format!(
            "domain.rectangle = {{ x = [0, {}], y = [0, {}], cells = [{columns}, {rows}], mesh = 'triangles' }}\ntime.method = 'fast'",
            size[0], size[1]
        ),
        method => format!("domain.cell_size = {cell}\ntime.method = '{method}'"),
    };
    let study = Study::new(&format!("domain.terrain = 'land.asc'\n{domain}\n{case}"));
    let centre = |index: usize| 0.5 * cell * (index as f64 + 0.5);
    study.write("land.asc", ascii_grid(2 * columns, 2 * rows, 0.5 * cell, |x, y| bed(centre(x), size[1] - centre(y))));
    study
}

pub struct Study {
    folder: Rc<tempfile::TempDir>,
    runs: Cell<u32>,
}

impl Study {
    pub fn new(case: &str) -> Self {
        let study = Self { folder: Rc::new(tempfile::tempdir().unwrap()), runs: Cell::new(0) };
        study.write("case.toml", case);
        study
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) -> &Self {
        std::fs::write(self.path(name), content).unwrap();
        self
    }

    /// The arguments are separated by spaces.
    pub fn command(&self, program: &str, arguments: &str) -> Command {
        let mut command = Command::new(program);
        command.current_dir(self.folder.path()).args(arguments.split_whitespace());
        command
    }

    pub fn swe(&self, arguments: &str) -> Output {
        self.command(SWE, arguments).finished()
    }

    #[track_caller]
    pub fn check(&self, arguments: &str) -> Value {
        json_lines(&self.swe(&format!("check case.toml --json {arguments}"))).remove(0)
    }

    /// Its only warning has these words. Without any, it has no warning. Returns what `swe check` found.
    #[track_caller]
    pub fn warns(&self, words: &[&str]) -> Value {
        let facts = self.check("");
        let warnings = facts["warnings"].as_array().unwrap();
        let has_words = |warning: &Value| words.iter().all(|word| warning.as_str().unwrap().contains(word));
        assert!(warnings.len() == words.len().min(1) && warnings.iter().all(has_words), "{words:?}: {warnings:#?}");
        facts
    }

    #[track_caller]
    pub fn refuses(&self, words: &[&str]) {
        assert_fails(&self.swe("check case.toml"), 2, words);
    }

    /// Runs into a new folder, on one thread unless the arguments say otherwise.
    #[track_caller]
    pub fn run(&self, arguments: &str) -> Results {
        let name = format!("out{}", self.runs.replace(self.runs.get() + 1));
        let threads = if arguments.contains("--threads") { "" } else { "--threads 1" };
        let output = self.swe(&format!("run case.toml --out {name} {threads} {arguments}"));
        assert!(output.status.success(), "{}", stderr(&output));
        self.results(&name)
    }

    pub fn results(&self, name: &str) -> Results {
        let folder = self.path(name);
        Results {
            summary: serde_json::from_slice(&std::fs::read(folder.join("summary.json")).unwrap()).unwrap(),
            folder,
            _study: self.folder.clone(),
        }
    }
}

pub struct Results {
    pub folder: PathBuf,
    pub summary: Value,
    /// Keeps the files.
    _study: Rc<tempfile::TempDir>,
}

impl Results {
    /// A number of the summary, such as `volume/inflow`.
    #[track_caller]
    pub fn get(&self, path: &str) -> f64 {
        self.summary.pointer(&format!("/{path}")).and_then(Value::as_f64).expect(path)
    }

    pub fn bytes(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.folder.join(name)).unwrap()
    }

    pub fn texts(&self, file: &str, column: &str) -> Vec<String> {
        let mut reader = csv::Reader::from_path(self.folder.join(file)).unwrap();
        let index = reader.headers().unwrap().iter().position(|name| name == column).unwrap();
        reader.records().map(|row| row.unwrap()[index].to_owned()).collect()
    }

    pub fn column(&self, file: &str, column: &str) -> Vec<f64> {
        self.texts(file, column).iter().map(|text| text.parse().unwrap()).collect()
    }

    /// A column of the rows of one gauge, section or structure.
    pub fn rows_of(&self, file: &str, name: &str, column: &str) -> Vec<f64> {
        let names = self.texts(file, &file.replace("ies.csv", "y").replace("s.csv", ""));
        self.column(file, column)
            .into_iter()
            .zip(names)
            .filter(|(_, own)| own == name)
            .map(|(value, _)| value)
            .collect()
    }

    pub fn last(&self, file: &str, column: &str) -> f64 {
        self.column(file, column).pop().unwrap()
    }

    pub fn map(&self, name: &str) -> Vec<f32> {
        let mut decoder =
            tiff::decoder::Decoder::new(std::io::Cursor::new(self.bytes(&format!("{name}.tif")))).unwrap();
        let tiff::decoder::DecodingResult::F32(pixels) = decoder.read_image().unwrap() else {
            panic!("maps hold floats")
        };
        pixels
    }

    #[track_caller]
    pub fn assert_sound(&self) {
        let (limit, epsilon) =
            if self.summary["precision"] == "f32" { (1e-5, f32::EPSILON.into()) } else { (1e-12, f64::EPSILON) };
        // `min_depth` cannot be negative, since the kernels set what is to zero; `undershoot` is what they found.
        let deepest = self.summary["max_depth"].as_f64().unwrap_or(1.0);
        let is_positive = self.get("undershoot") <= 2.0 * epsilon * deepest;
        assert!(self.get("volume/relative_error") < limit && is_positive, "{:#}", self.summary);
    }

    /// The state, the counts, and every data file byte for byte.
    #[track_caller]
    pub fn assert_same_as(&self, other: &Self) {
        for key in ["state_hash", "cycles", "redone_cycles", "volume", "gauges", "structures", "min_depth", "max_speed"]
        {
            assert_eq!(self.summary[key], other.summary[key], "{key}");
        }
        for entry in std::fs::read_dir(&other.folder).unwrap() {
            let name = entry.unwrap().file_name().into_string().unwrap();
            if [".csv", ".tif", ".nc", ".vtu", ".pvd", ".gpkg"].iter().any(|ending| name.ends_with(ending)) {
                assert!(self.bytes(&name) == other.bytes(&name), "{name} differs");
            }
        }
    }
}

/// Manning's, for a discharge per metre.
pub fn normal_depth(discharge: f64, manning: f64, slope: f64) -> f64 {
    (discharge * manning / slope.sqrt()).powf(0.6)
}

/// A formula for noise between 0 and 1.
pub fn noise(seed: u32) -> String {
    format!("mod(abs(sin(x*12.9898 + y*78.233 + {seed}) * 43758.5453), 1)")
}

/// The same few cases in every run.
pub fn seeded(cases: u32) -> proptest::test_runner::Config {
    let rng_seed = proptest::test_runner::RngSeed::Fixed(1);
    proptest::test_runner::Config {
        cases,
        rng_seed,
        failure_persistence: None,
        max_shrink_iters: 20,
        ..Default::default()
    }
}
