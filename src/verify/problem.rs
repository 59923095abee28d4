//! The set-ups of `swe verify` and `swe-bench`, and their errors.

use super::exact::{self, Solution};
use crate::case::Case;
use crate::case::functions::expression::Expression;
use crate::case::keys::spec::{BoundaryKind, InitialSpec, MeshKind, Method, Scheme};
use crate::case::keys::values::{FieldSpec, SeriesSpec};
use crate::choice::Choice;
use crate::error::{Result, refuse};
use crate::solver::{Machine, Node, Solver, World};
use std::ops::Range;
use std::path::Path;
use std::sync::Arc;
use tempfile::NamedTempFile;

const FLOOD_TERRAIN: &str = "0.01*x + 2*sin(x/70)*cos(y/90) + 0.3*sin(x/9 + y/13)*sin(y/7)";
/// In metres, and in pixels for the subgrid method.
const FLOOD_CELL: f64 = 5.0;
const FLOOD_PIXELS: usize = 4;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Problem {
    Vortex,
    Bowl,
    Rest,
    Incline,
    Hillside,
    Ritter,
    Stoker,
    /// Rain with friction on rough terrain, wet everywhere. It has no exact solution.
    Flood,
}

impl Choice for Problem {
    /// Those that have an exact solution.
    const ALL: &[Self] =
        &[Self::Vortex, Self::Bowl, Self::Rest, Self::Incline, Self::Hillside, Self::Ritter, Self::Stoker];

    fn name(self) -> &'static str {
        ["vortex", "bowl", "rest", "incline", "hillside", "ritter", "stoker", "flood"][self as usize]
    }
}

#[derive(Clone, Copy)]
pub struct Setup {
    pub problem: Problem,
    pub cells: usize,
    /// Of a two-dimensional problem.
    pub mesh: MeshKind,
    pub method: Method,
    pub scheme: Scheme,
    /// In place of the problem's own.
    pub timing: Option<Timing>,
}

#[derive(Clone, Copy)]
pub struct Timing {
    pub end: f64,
    pub cfl: f64,
}

impl Problem {
    fn timing(self) -> Timing {
        match self {
            Self::Vortex => Timing { end: 2.0, cfl: 0.25 },
            Self::Bowl => Timing { end: 13.457_104_4, cfl: 0.5 },
            Self::Rest => Timing { end: 100.0, cfl: 0.9 },
            Self::Incline => Timing { end: 100.0, cfl: 0.5 },
            Self::Hillside => Timing { end: 3600.0, cfl: 0.8 },
            Self::Ritter => Timing { end: 5.0, cfl: 0.5 },
            Self::Stoker => Timing { end: 6.0, cfl: 0.5 },
            Self::Flood => Timing { end: 240.0, cfl: 0.9 },
        }
    }

    /// The keys of its case, but for its extent and its timing.
    fn physics(self) -> &'static str {
        match self {
            Self::Vortex => "boundary = [{ where = 'all', type = 'fixed' }]",
            Self::Bowl => "domain.terrain = '-0.1*(1 - x^2 - y^2)'",
            Self::Rest => {
                "domain.terrain = 'max(0, 1 - hypot(x - 30, y - 6)/8, 1 - hypot(x - 30, y - 24)/8, \
                 3 - 0.3*hypot(x - 47.5, y - 15))'"
            }
            Self::Incline => {
                "domain.terrain = '-0.01*x'\nfriction.manning = 0.02\n\
                 boundary = [{ where = 'west', type = 'fixed' }, { where = 'east', type = 'open' }]"
            }
            Self::Hillside => {
                "domain.terrain = '-0.05*x'\nfriction.manning = 0.05\ninitial.depth = 0\n\
                 rain = [{ mm_per_hour = 50 }]\nboundary = [{ where = 'east', type = 'free' }]"
            }
            Self::Ritter | Self::Stoker => "",
            Self::Flood => "friction.manning = 0.04\ninitial.depth = 0.05\nrain = [{ mm_per_hour = 100 }]",
        }
    }
}

/// Relative L1 errors, weighted by the nodes' masses, and the largest error of depth in metres.
pub struct Errors {
    pub relative: [f64; 3],
    pub largest: f64,
}

impl Setup {
    fn solution(&self) -> Option<Solution> {
        let all: [Solution; 7] =
            [exact::vortex, exact::bowl, exact::rest, exact::incline, exact::hillside, exact::ritter, exact::stoker];
        all.get(self.problem as usize).copied()
    }

    /// The file that the subgrid method needs. None for another.
    pub fn terrain(&self) -> Result<Option<NamedTempFile>> {
        if self.method != Method::Subgrid {
            return Ok(None);
        } else if self.problem != Problem::Flood || self.mesh != MeshKind::Lattice {
            refuse!(
                "the method `subgrid` needs a terrain of pixels, which only `swe-bench --case flood` has, on a lattice; \
                 choose --method fast for this"
            );
        }
        super::terrain::sampled(FLOOD_TERRAIN, FLOOD_PIXELS * self.cells, FLOOD_CELL / FLOOD_PIXELS as f64).map(Some)
    }

    /// All but the exact solution's part in the initial and boundary values.
    fn case_text(&self, terrain: Option<&Path>) -> String {
        let cells = self.cells;
        let mesh = self.mesh.name();
        let rectangle = |x: [f64; 2], y: [f64; 2]| {
            format!("domain.rectangle = {{ x = {x:?}, y = {y:?}, cells = [{cells}, {cells}], mesh = '{mesh}' }}")
        };
        let interval = |length: f64| format!("domain.interval = {{ x = [0, {length}], cells = {cells} }}");
        let domain = match self.problem {
            Problem::Vortex => rectangle([-6.0, 6.0], [-6.0, 6.0]),
            Problem::Bowl => rectangle([-2.0, 2.0], [-2.0, 2.0]),
            Problem::Rest => rectangle([0.0, 75.0], [0.0, 30.0]),
            Problem::Incline => interval(25.0),
            Problem::Hillside => interval(200.0),
            Problem::Ritter | Problem::Stoker => interval(10.0),
            Problem::Flood => match terrain {
                Some(path) => {
                    let name = toml::Value::from(&*path.to_string_lossy());
                    format!("domain = {{ terrain = {name}, cell_size = {FLOOD_CELL} }}")
                }
                None => {
                    let side = [0.0, FLOOD_CELL * cells as f64];
                    format!("{}\ndomain.terrain = '{FLOOD_TERRAIN}'", rectangle(side, side))
                }
            },
        };
        let physics = self.problem.physics();
        let Timing { end, cfl } = self.timing.unwrap_or(self.problem.timing());
        let method = self.method.name();
        let scheme = self.scheme.name();
        // The paper's method takes each problem's CFL number, and the fast one its own.
        let cfl = if self.method == Method::Paper || self.timing.is_some() {
            format!("cfl = {cfl}, ")
        } else {
            String::new()
        };
        format!(
            "{domain}\n{physics}\ntime = {{ end = {end}, {cfl}method = '{method}', scheme = '{scheme}' }}\noutput.maps = false"
        )
    }

    /// Takes what [`Self::terrain`] gives.
    pub fn solver(&self, terrain: Option<&NamedTempFile>, machine: Machine, world: World) -> Result<Solver> {
        let case = Case::parse(&self.case_text(terrain.map(NamedTempFile::path)))?;
        let mut spec = case.spec()?;
        if let Some(solution) = self.solution() {
            let part = |index: usize| Expression::Compiled(Arc::new(move |point, time| solution(point, time)[index]));
            let field = |index| FieldSpec::Formula(part(index));
            let series = |index| SeriesSpec::Formula(part(index));
            spec.initial.get_or_insert_with(|| InitialSpec {
                depth: Some(field(0)),
                velocity: Some([field(1), field(2)]),
                ..InitialSpec::default()
            });
            for boundary in spec.boundary.iter_mut().filter(|boundary| boundary.kind == BoundaryKind::Fixed) {
                boundary.depth = Some(series(0));
                boundary.velocity = Some([series(1), series(2)]);
            }
        }
        Solver::new(&case, &spec, machine, world)
    }

    pub fn errors(&self, solver: &Solver) -> Option<Errors> {
        let solution = self.solution()?;
        let mut errors = [0.0; 3];
        let mut sizes = [0.0; 3];
        let mut largest = 0f64;
        let values = |node: Node| {
            let [h, q_x, q_y] = node.water();
            [node.mass(), h, q_x, q_y]
        };
        let add = |(band, nodes): (Range<usize>, Vec<[f64; 4]>)| {
            for ([mass, water @ ..], id) in nodes.into_iter().zip(band) {
                let [h, u, v] = solution(solver.mesh.point(id), solver.progress.time);
                for (component, exact) in [h, h * u, h * v].into_iter().enumerate() {
                    errors[component] += mass * (water[component] - exact).abs();
                    sizes[component] += mass * exact.abs();
                }
                // Unlike `max`, this keeps a NaN.
                largest = std::cmp::max_by(largest, (water[0] - h).abs(), f64::total_cmp);
            }
        };
        solver.read(values, |band, nodes| (band, nodes), add);
        Some(Errors { relative: [0, 1, 2].map(|component| errors[component] / sizes[component]), largest })
    }
}

impl Errors {
    /// The one figure by which a problem is judged.
    pub fn headline(&self, problem: Problem) -> f64 {
        match problem {
            Problem::Vortex => self.relative.iter().sum(),
            Problem::Rest | Problem::Incline => self.largest,
            _ => self.relative[0],
        }
    }
}
