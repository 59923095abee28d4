//! The library, as far as `swe/__init__.py` needs it. Arrays cross as bytes of native `f64`.
#![cfg(feature = "module")]

use pyo3::exceptions::{PyRuntimeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::PyByteArray;
use std::ffi::OsString;
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;
use swe::{Earlier, Machine, Precision, RunOptions};

pyo3::create_exception!(swe, InputError, PyValueError, "The case or one of its files is at fault.");
pyo3::create_exception!(swe, RunError, PyRuntimeError, "The run failed, or its results could not be written.");

/// Between looks at Ctrl-C.
const PATIENCE: Duration = Duration::from_millis(50);

fn raised(error: swe::Error) -> PyErr {
    if error.is_bad_input() { InputError::new_err(error.to_string()) } else { RunError::new_err(error.to_string()) }
}

/// Works on another thread, without the interpreter's lock. A signal sets `stop`, and is raised once the work has returned.
fn interruptibly<T: Send>(
    python: Python,
    stop: &AtomicBool,
    work: impl FnOnce() -> Result<T, swe::Error> + Send,
) -> PyResult<T> {
    python.detach(|| {
        std::thread::scope(|scope| {
            let (alive, watch) = std::sync::mpsc::channel::<()>();
            let worker = scope.spawn(move || (work(), alive).0);
            let mut signal = Ok(());
            while watch.recv_timeout(PATIENCE) == Err(std::sync::mpsc::RecvTimeoutError::Timeout) {
                signal = signal.and_then(|()| Python::attach(|python| python.check_signals()));
                stop.store(signal.is_err(), Ordering::Relaxed);
            }
            let result = worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
            signal.and_then(|()| result.map_err(raised))
        })
    })
}

fn machine(precision: &str, threads: Option<usize>, pin: bool) -> PyResult<Machine> {
    let mut machine = Machine::default();
    machine.threads = threads;
    machine.pin = pin;
    machine.precision = match precision {
        "f64" => Precision::F64,
        "f32" => Precision::F32,
        other => return Err(InputError::new_err(format!("precision must be \"f64\" or \"f32\", not {other:?}"))),
    };
    Ok(machine)
}

#[pyclass]
struct Case(swe::Case);

#[pymethods]
impl Case {
    #[new]
    fn new(path: Option<PathBuf>) -> PyResult<Self> {
        path.map_or(Ok(swe::Case::new()), swe::Case::load).map(Self).map_err(raised)
    }

    fn set(&mut self, key: &str, value: &str) -> PyResult<()> {
        self.0.set(key, value).map(drop).map_err(raised)
    }

    /// Its text, and its file.
    fn parts(&self) -> (String, Option<PathBuf>) {
        swe::binding::parts(&self.0)
    }

    #[staticmethod]
    fn from_parts(text: &str, path: Option<PathBuf>) -> PyResult<Self> {
        swe::binding::from_parts(text, path).map(Self).map_err(raised)
    }

    fn with_arrays(&self, folder: PathBuf) -> Self {
        Self(swe::binding::with_arrays(&self.0, folder))
    }

    /// Returns the summary's text.
    fn run(
        &self,
        python: Python,
        out: Option<PathBuf>,
        earlier: &str,
        on: (String, Option<usize>, bool),
    ) -> PyResult<String> {
        let mut options = RunOptions::default();
        options.out = out;
        options.machine = machine(&on.0, on.1, on.2)?;
        options.earlier = match earlier {
            "resume" => Earlier::Resume,
            "overwrite" => Earlier::Overwrite,
            _ => Earlier::Refuse,
        };
        interruptibly(python, &options.stop, || swe::run(&self.0, &options)).map(|outcome| outcome.summary)
    }
}

#[pyclass]
struct Simulation(swe::Simulation);

#[pymethods]
impl Simulation {
    #[new]
    fn new(python: Python, case: &Case, on: (String, Option<usize>, bool)) -> PyResult<Self> {
        let machine = machine(&on.0, on.1, on.2)?;
        interruptibly(python, &AtomicBool::default(), || swe::Simulation::new(&case.0, machine)).map(Self)
    }

    fn advance_to(&mut self, python: Python, time: f64) -> PyResult<()> {
        let stop = AtomicBool::default();
        interruptibly(python, &stop, || self.0.advance_while(time, || !stop.load(Ordering::Relaxed)))
    }

    fn time(&self) -> f64 {
        self.0.time()
    }

    fn shape(&self) -> Option<[usize; 2]> {
        self.0.shape()
    }

    fn warnings(&self) -> Vec<String> {
        self.0.warnings()
    }

    fn volume(&self, python: Python) -> f64 {
        python.detach(|| self.0.volume())
    }

    /// The inflow and the outflow.
    fn flows(&self) -> [f64; 2] {
        self.0.flows()
    }

    fn volume_error(&self, python: Python) -> f64 {
        python.detach(|| self.0.volume_error())
    }

    fn read<'a>(&self, python: Python<'a>, field: &str) -> Bound<'a, PyByteArray> {
        let bytes: Vec<u8> = python.detach(|| {
            let values = match field {
                "bed" => self.0.bed(),
                "depth" => self.0.depth(),
                "level" => self.0.level(),
                "discharge" => self.0.discharge().into_flattened(),
                _ => self.0.points().into_flattened(),
            };
            values.into_iter().flat_map(f64::to_ne_bytes).collect()
        });
        PyByteArray::new(python, &bytes)
    }

    fn write(&mut self, python: Python, field: &str, bytes: &[u8]) -> PyResult<()> {
        let values: Vec<f64> = bytes.as_chunks().0.iter().map(|&word| f64::from_ne_bytes(word)).collect();
        python
            .detach(|| {
                if field == "depth" { self.0.set_depth(&values) } else { self.0.set_discharge(values.as_chunks().0) }
            })
            .map_err(raised)
    }
}

#[pyfunction]
fn command(python: Python, is_bench: bool, arguments: Vec<OsString>) -> u8 {
    python.detach(|| if is_bench { swe::cli::swe_bench(arguments) } else { swe::cli::swe(arguments) })
}

#[pyfunction]
fn compare(python: Python, base: PathBuf, other: PathBuf, out: PathBuf, overwrite: bool) -> PyResult<String> {
    python.detach(|| swe::binding::compare([&base, &other], &out, overwrite)).map_err(raised)
}

#[pymodule]
fn _native(module: &Bound<PyModule>) -> PyResult<()> {
    module.add_class::<Case>()?;
    module.add_class::<Simulation>()?;
    module.add_function(wrap_pyfunction!(command, module)?)?;
    module.add_function(wrap_pyfunction!(compare, module)?)?;
    module.add("InputError", module.py().get_type::<InputError>())?;
    module.add("RunError", module.py().get_type::<RunError>())?;
    module.add("__version__", env!("CARGO_PKG_VERSION"))
}
