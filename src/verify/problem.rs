//! The set-ups of `swe verify` and `swe-bench`, and their errors.

use super::exact::{self, Solution};
use crate::case::Case;
use crate::case::expression::Expression;
use crate::case::spec::{BoundaryKind, InitialSpec, MeshKind, Method, Scheme};
use crate::case::values::{FieldSpec, SeriesSpec};
use crate::choice::Choice;
use crate::error::Result;
use crate::solver::{Machine, Solver, World};
use std::sync::Arc;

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
    /// The end time and the CFL number, in place of the problem's own.
    pub timing: Option<[f64; 2]>,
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

    /// All but the exact solution's part in the initial and boundary values.
    fn case_text(&self) -> String {
        let cells = self.cells;
        let mesh = self.mesh.name();
        let rectangle = |x: [f64; 2], y: [f64; 2]| {
            format!("domain.rectangle = {{ x = {x:?}, y = {y:?}, cells = [{cells}, {cells}], mesh = '{mesh}' }}")
        };
        let interval = |length: f64| format!("domain.interval = {{ x = [0, {length}], cells = {cells} }}");
        let (domain, timing, rest) = match self.problem {
            Problem::Vortex => {
                (rectangle([-6.0, 6.0], [-6.0, 6.0]), [2.0, 0.25], "boundary = [{ where = 'all', type = 'fixed' }]")
            }
            Problem::Bowl => {
                (rectangle([-2.0, 2.0], [-2.0, 2.0]), [13.457_104_4, 0.5], "domain.terrain = '-0.1*(1 - x^2 - y^2)'")
            }
            Problem::Rest => (
                rectangle([0.0, 75.0], [0.0, 30.0]),
                [100.0, 0.9],
                "domain.terrain = 'max(0, 1 - hypot(x - 30, y - 6)/8, 1 - hypot(x - 30, y - 24)/8, 3 - 0.3*hypot(x - 47.5, y - 15))'",
            ),
            Problem::Incline => (
                interval(25.0),
                [100.0, 0.5],
                "domain.terrain = '-0.01*x'\nfriction.manning = 0.02\n\
                 boundary = [{ where = 'west', type = 'fixed' }, { where = 'east', type = 'open' }]",
            ),
            Problem::Hillside => (
                interval(200.0),
                [3600.0, 0.8],
                "domain.terrain = '-0.05*x'\nfriction.manning = 0.05\ninitial.depth = 0\n\
                 rain = [{ mm_per_hour = 50 }]\nboundary = [{ where = 'east', type = 'free' }]",
            ),
            Problem::Ritter => (interval(10.0), [5.0, 0.5], ""),
            Problem::Stoker => (interval(10.0), [6.0, 0.5], ""),
            Problem::Flood => (
                rectangle([0.0, 5.0 * cells as f64], [0.0, 5.0 * cells as f64]),
                [240.0, 0.9],
                "domain.terrain = '0.01*x + 2*sin(x/70)*cos(y/90) + 0.3*sin(x/9 + y/13)*sin(y/7)'\n\
                 friction.manning = 0.04\ninitial.depth = 0.05\nrain = [{ mm_per_hour = 100 }]",
            ),
        };
        let [end, cfl] = self.timing.unwrap_or(timing);
        let method = self.method.name();
        let scheme = self.scheme.name();
        // The paper's method takes each problem's CFL number, and the fast one its own.
        let cfl = if self.method == Method::Paper || self.timing.is_some() {
            format!("cfl = {cfl}, ")
        } else {
            String::new()
        };
        format!(
            "{domain}\n{rest}\ntime = {{ end = {end}, {cfl}method = '{method}', scheme = '{scheme}' }}\noutput.maps = false"
        )
    }

    pub fn solver(&self, machine: Machine, world: World) -> Result<Solver> {
        let case = Case::parse(&self.case_text())?;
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
        Solver::from_spec(&case, &spec, machine, world)
    }

    pub fn errors(&self, solver: &Solver) -> Option<Errors> {
        let solution = self.solution()?;
        let mut sums = [[0.0; 2]; 3];
        let mut largest = 0f64;
        let values = |node: crate::solver::Node| [node.water()[0], node.water()[1], node.water()[2], node.mass()];
        solver.read(
            values,
            |band, nodes| (band, nodes),
            |(band, nodes)| {
                for (node, id) in nodes.into_iter().zip(band) {
                    let [h, u, v] = solution(solver.mesh.point(id), solver.progress.time);
                    for (([error, size], value), exact) in sums.iter_mut().zip(node).zip([h, h * u, h * v]) {
                        *error = *error + node[3] * (value - exact).abs();
                        *size = *size + node[3] * exact.abs();
                    }
                    // Unlike `max`, this keeps a NaN.
                    largest = std::cmp::max_by(largest, (node[0] - h).abs(), f64::total_cmp);
                }
            },
        );
        Some(Errors { relative: sums.map(|[error, size]| error / size), largest })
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
