//! What the report needs of a run's course: thinned curves, and a small film of the depth. A checkpoint holds both.

use super::film::Film;
use super::flows;
use crate::plane::Point;
use crate::solver::Solver;
use serde::{Deserialize, Serialize};

/// A chart is about twice this many pixels wide. The other limit keeps the report to a few megabytes.
pub const MOST_SPANS: usize = 200;
const MOST_SPANS_OF_ALL: usize = 40_000;

/// The highest and the lowest point of each span of time.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Curve(pub Vec<Point>);

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Curves {
    pub span: f64,
    /// By gauge; by flow; and the volume in the domain, that has entered, and that has left.
    pub levels: Vec<Curve>,
    pub discharges: Vec<Curve>,
    pub volumes: [Curve; 3],
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Digest {
    pub curves: Curves,
    pub film: Film,
}

impl Curve {
    /// Its first point of the greatest size.
    pub fn peak(&self) -> Option<Point> {
        self.0.iter().copied().reduce(|peak, point| if point[1].abs() > peak[1].abs() { point } else { peak })
    }

    pub fn add(&mut self, point: Point, span: f64) {
        let points = &mut self.0;
        points.push(point);
        // The start stays, and so does the latest point.
        if let [_, .., a, b, c, _] = points[..]
            && (a[0] / span).floor() == (c[0] / span).floor()
        {
            let mut order = [0, 1, 2];
            order.sort_by(|&i, &j| [a, b, c][i][1].total_cmp(&[a, b, c][j][1]));
            points.remove(points.len() - 4 + order[1]);
        }
    }
}

impl Curves {
    pub fn prepare(&mut self, solver: &Solver) {
        let gauges = solver.progress.gauges.len();
        let flows = flows::volumes(solver).len();
        self.levels.resize(gauges, Curve::default());
        self.discharges.resize(flows, Curve::default());
        self.span = solver.model.end.max(1e-9) / (MOST_SPANS_OF_ALL / (1 + gauges + flows)).clamp(2, MOST_SPANS) as f64;
        for curve in self.levels.iter_mut().chain(&mut self.discharges).chain(&mut self.volumes) {
            for point in std::mem::take(&mut curve.0) {
                curve.add(point, self.span);
            }
        }
    }
}

#[test]
fn a_thinned_curve_keeps_its_ends_and_its_peak() {
    let mut curve = Curve::default();
    for step in 0..=10_000 {
        curve.add([step.into(), if step == 4321 { 9.0 } else { f64::from(step).sin() }], 100.0);
    }
    assert!(
        curve.0.len() <= 204
            && curve.0.contains(&[4321.0, 9.0])
            && curve.0[0][0] == 0.0
            && curve.0[curve.0.len() - 1][0] == 1e4
    );
}
