//! The finite-element graph, assembled by quadrature with no regard for speed.

use swe_kernels::Method;

pub struct Link {
    pub to: usize,
    pub c: [f64; 2],
    pub mass: f64,
    /// The bed falls along `c` although it rises along the edge, or the reverse.
    pub skirts_slope: bool,
}

pub struct Graph {
    pub method: Method,
    pub dimension: u8,
    pub mass: Vec<f64>,
    pub links: Vec<Vec<Link>>,
    pub bed: Vec<f64>,
    pub manning: Vec<f64>,
}

/// A quadrature point's weight, and each corner's shape function and its reference gradient there.
type Sample = (f64, Vec<(f64, [f64; 2])>);

/// The fast method integrates a quadrilateral's `c_ij` at its corners.
fn quadrature(corners: usize, at_corners: bool) -> Vec<Sample> {
    let gauss = [0.5 - 0.5 / 3f64.sqrt(), 0.5 + 0.5 / 3f64.sqrt()];
    let segment = |s: f64| (0.5, vec![(1.0 - s, [-1.0, 0.0]), (s, [1.0, 0.0])]);
    let triangle = |[s, t]: [f64; 2]| (1.0 / 6.0, vec![(1.0 - s - t, [-1.0, -1.0]), (s, [1.0, 0.0]), (t, [0.0, 1.0])]);
    let square = |s: f64, t: f64| {
        let shapes = [(1.0 - s) * (1.0 - t), s * (1.0 - t), s * t, (1.0 - s) * t];
        (0.25, shapes.into_iter().zip([[t - 1.0, s - 1.0], [1.0 - t, -s], [t, s], [-t, 1.0 - s]]).collect())
    };
    match corners {
        2 => gauss.map(segment).into(),
        3 => [[0.5, 0.0], [0.5, 0.5], [0.0, 0.5]].map(triangle).into(),
        _ if at_corners => [0.0, 1.0].iter().flat_map(|&s| [0.0, 1.0].map(|t| square(s, t))).collect(),
        _ => gauss.iter().flat_map(|&s| gauss.map(|t| square(s, t))).collect(),
    }
}

impl Graph {
    pub fn assemble(
        method: Method,
        points: &[[f64; 2]],
        elements: &[Vec<usize>],
        bed: Vec<f64>,
        manning: Vec<f64>,
    ) -> Self {
        let exact = Self::integrate(Method::Paper, points, elements, bed, manning);
        if method == Method::Paper {
            return exact;
        }
        let mut graph =
            Self { mass: exact.mass, ..Self::integrate(method, points, elements, exact.bed, exact.manning) };
        for links in graph.links.iter_mut() {
            links.retain(|link| link.c != [0.0; 2]);
        }
        graph
    }

    fn integrate(
        method: Method,
        points: &[[f64; 2]],
        elements: &[Vec<usize>],
        bed: Vec<f64>,
        manning: Vec<f64>,
    ) -> Self {
        let dimension = if elements[0].len() == 2 { 1 } else { 2 };
        let mut graph = Self {
            method,
            dimension,
            mass: vec![0.0; points.len()],
            links: points.iter().map(|_| Vec::new()).collect(),
            bed,
            manning,
        };
        for element in elements {
            for (weight, shapes) in quadrature(element.len(), method == Method::Fast) {
                let derivative = |axis: usize, by: usize| {
                    element.iter().zip(&shapes).map(|(&i, shape)| points[i][axis] * shape.1[by]).sum::<f64>()
                };
                let x_s = derivative(0, 0);
                let x_t = derivative(0, 1);
                let y_s = derivative(1, 0);
                let y_t = if dimension == 1 { 1.0 } else { derivative(1, 1) };
                let jacobian = x_s * y_t - x_t * y_s;
                let gradient = |[s, t]: [f64; 2]| [(s * y_t - t * y_s) / jacobian, (t * x_s - s * x_t) / jacobian];
                let area = weight * jacobian.abs();
                for (&i, &(phi_i, by_i)) in element.iter().zip(&shapes) {
                    graph.mass[i] += area * phi_i;
                    for (&j, &(phi_j, by_j)) in element.iter().zip(&shapes).filter(|(j, _)| **j != i) {
                        if graph.links[i].iter().all(|link| link.to != j) {
                            graph.links[i].push(Link { to: j, c: [0.0; 2], mass: 0.0, skirts_slope: false });
                        }
                        let link = graph.links[i].iter_mut().find(|link| link.to == j).unwrap();
                        link.mass += area * phi_i * phi_j;
                        for axis in 0..2 {
                            link.c[axis] += 0.5 * area * (phi_i * gradient(by_j)[axis] - phi_j * gradient(by_i)[axis])
                        }
                    }
                }
            }
        }
        graph
    }

    /// `s_i = −2 Σ_j c_ij`
    pub fn boundary(&self, i: usize) -> [f64; 2] {
        [0, 1].map(|axis| -2.0 * self.links[i].iter().map(|link| link.c[axis]).sum::<f64>())
    }

    /// `|D|^(1/dim)`
    pub fn size(&self) -> f64 {
        self.mass.iter().sum::<f64>().powf(1.0 / f64::from(self.dimension))
    }
}
