//! In a closed basin without sources, energy does not rise, and the water calms down.

use crate::reference::{Graph, Method};
use crate::support::*;
use swe::{Precision, Simulation};

const CELLS: [usize; 2] = [22, 16];
const CELL: f64 = 4.0;
const DEPTH: f64 = 3.0;
/// In seconds: a wave crosses the basin some forty times.
const DURATION: f64 = 600.0;
const FROUDE_NUMBERS: [f64; 4] = [0.001, 0.02, 0.2, 1.0];

#[derive(Clone, Copy, Debug, PartialEq)]
enum Obstacle {
    None,
    ObliqueWalls,
    Levee,
    Blocks,
}

#[derive(Clone, Copy, Debug)]
struct Basin {
    mesh: &'static str,
    method: &'static str,
    obstacle: Obstacle,
    is_rough: bool,
    froude: f64,
    precision: Precision,
    seed: u32,
}

/// Between 0 and 1.
fn hash(seed: u32, index: usize) -> f64 {
    ((f64::from(seed) * 7.31 + index as f64 * 12.9898).sin() * 43758.5453).rem_euclid(1.0)
}

impl Basin {
    /// Row by row from the north-west, as on a grid.
    fn points(&self) -> Vec<[f64; 2]> {
        let [columns, rows] = CELLS.map(|cells| cells + 1);
        let point = |id: usize| {
            let column = id % columns;
            let row = rows - 1 - id / columns;
            let moves = self.mesh != "lattice" && (1..CELLS[0]).contains(&column) && (1..CELLS[1]).contains(&row);
            let jitter = |axis: usize| if moves { 0.4 * (hash(self.seed, 2 * id + axis) - 0.5) } else { 0.0 };
            [CELL * (column as f64 + jitter(0)), CELL * (row as f64 + jitter(1))]
        };
        (0..columns * rows).map(point).collect()
    }

    fn elements(&self, points: &[[f64; 2]]) -> Vec<Vec<usize>> {
        let columns = CELLS[0] + 1;
        let mut elements = Vec::new();
        for id in (0..columns * CELLS[1]).filter(|id| id % columns < CELLS[0]) {
            let mut corners = [id + columns, id + columns + 1, id + 1, id];
            let [x, y] = [0, 1].map(|axis| corners.iter().map(|&corner| points[corner][axis]).sum::<f64>() / 4.0);
            if self.obstacle == Obstacle::ObliqueWalls && (x - 44.0).hypot(1.3 * (y - 32.0)) > 40.1 {
                continue;
            } else if self.mesh == "triangles" {
                corners.rotate_left(usize::from(hash(self.seed + 1, id) < 0.5));
                elements.extend([corners[..3].to_vec(), vec![corners[0], corners[2], corners[3]]]);
            } else {
                elements.push(corners.to_vec());
            }
        }
        elements
    }

    /// Some eddies, of which the seed chooses the sizes.
    fn case(&self, mesh_file: &std::path::Path) -> String {
        let Self { method, seed, .. } = self;
        let mut case = match self.mesh {
            "lattice" => "domain.rectangle = { x = [0, 88], y = [0, 64], cells = [22, 16] }\n".to_owned(),
            _ => format!("domain.mesh = {mesh_file:?}\n"),
        };
        case += match self.obstacle {
            Obstacle::ObliqueWalls if self.mesh == "lattice" => {
                "domain.clip.where = 'hypot(x - 44, 1.3*(y - 32)) < 40.1'\n"
            }
            Obstacle::Levee => "levee = [{ line = [[9, -1], [50, 23], [61, 47]], crest = 20 }]\n",
            Obstacle::Blocks => {
                "terrain_edit = [{ region.where = 'mod(x + 0.5*y, 30) < 9 && mod(y - 0.5*x + 99, 27) < 9', raise = 9 }]\n"
            }
            _ => "",
        };
        let speed = self.froude * (G * DEPTH).sqrt();
        let [across, up] = [1 + seed % 2, 1 + seed / 2 % 2].map(f64::from);
        let k_x = across * std::f64::consts::PI / 88.0;
        let k_y = up * std::f64::consts::PI / 64.0;
        let [u, v] = [k_y, -k_x].map(|k| speed * k / k_x.max(k_y));
        let roughness = if self.is_rough { 1.0 } else { 0.0 };
        case + &format!(
            "domain.terrain = '{roughness}*({} - 0.5)'\nfriction.manning = 0.03\ntime = {{ end = 1, method = '{method}' }}\n\
             initial = {{ level = {DEPTH}, velocity = ['{u}*sin({k_x}*x)*cos({k_y}*y)', '{v}*cos({k_x}*x)*sin({k_y}*y)'] }}\n\
             output.maps = false",
            noise(*seed)
        )
    }

    /// At the start, and after each of twenty equal spans.
    fn energies(&self) -> Vec<Energy> {
        let points = self.points();
        let elements = self.elements(&points);
        let zeros = vec![0.0; points.len()];
        let study = Study::new("");
        study.write("mesh.2dm", sms_mesh(&points, &zeros, &elements));
        let masses = Graph::assemble(Method::Paper, &points, &elements, zeros.clone(), zeros).mass;
        let mut simulation = simulate(&self.case(&study.path("mesh.2dm")), self.precision, 0.0);
        let volume: f64 = masses.iter().zip(simulation.depth()).filter(|(m, _)| **m > 0.0).map(|(m, h)| m * h).sum();
        assert_near(volume / simulation.volume(), 1.0, 1e-6);
        let energy_after = |spans: u32| {
            simulation.advance_to(DURATION / 20.0 * f64::from(spans)).unwrap();
            Energy::of(&simulation, &masses)
        };
        (0..=20).map(energy_after).collect()
    }
}

/// Over the density, and beyond that of the lake at rest.
#[derive(Clone, Copy, Debug)]
struct Energy {
    kinetic: f64,
    total: f64,
    volume: f64,
}

impl Energy {
    /// The root of the mean square.
    fn mean_speed(&self) -> f64 {
        (2.0 * self.kinetic / self.volume).sqrt()
    }

    fn of(simulation: &Simulation, masses: &[f64]) -> Self {
        let mut energy = Self { kinetic: 0.0, total: 0.0, volume: simulation.volume() };
        let beds = simulation.bed();
        let discharges = simulation.discharge();
        for (node, h) in simulation.depth().into_iter().enumerate().filter(|(node, _)| masses[*node] > 0.0) {
            let speed = if h > 0.01 { discharges[node][0].hypot(discharges[node][1]) / h } else { 0.0 };
            let kinetic = 0.5 * h * speed * speed;
            // Measured from the level at rest, so that round-off in the volume adds nothing.
            let ground = beds[node] - DEPTH;
            let potential = 0.5 * G * ((h + ground).powi(2) - ground.max(0.0).powi(2));
            energy.kinetic += masses[node] * kinetic;
            energy.total += masses[node] * (kinetic + potential);
        }
        energy
    }
}

fn basins(method: &'static str) -> Vec<Basin> {
    let mut all = Vec::new();
    for mesh in MESHES {
        for obstacle in [Obstacle::None, Obstacle::ObliqueWalls, Obstacle::Levee, Obstacle::Blocks] {
            for is_rough in [false, true] {
                for froude in FROUDE_NUMBERS {
                    let seed = all.len() as u32;
                    let precision = if hash(seed, 0) < 0.5 { Precision::F32 } else { Precision::F64 };
                    all.push(Basin { mesh, method, obstacle, is_rough, froude, precision, seed: seed + seed / 4 });
                }
            }
        }
    }
    all
}

fn assert_calm_down(basins: impl IntoIterator<Item = Basin>) {
    let mut faults = Vec::new();
    for basin in basins {
        let energies = basin.energies();
        let first = energies[0];
        let last = energies[energies.len() - 1];
        // What is left of an eddy that has died is round-off, which comes and goes.
        let alive = energies.windows(2).filter(|pair| pair[1].total > 1e-4 * first.total);
        let rise = alive.map(|pair| pair[1].total / pair[0].total - 1.0).fold(-1.0, f64::max);
        // Friction alone leaves this share of a uniform stream's speed, and less of an uneven one's.
        let by_friction = 1.0 / (1.0 + G * 0.03f64.powi(2) * first.mean_speed() * DURATION / DEPTH.powf(4.0 / 3.0));
        let left = (last.kinetic / first.kinetic).sqrt();
        if rise > 0.0 || left > 1.05 * by_friction {
            faults.push(format!("{basin:?}: energy rose by {rise:.1e}, and {left:.3} of the speed is left"));
        }
    }
    assert!(faults.is_empty(), "{faults:#?}");
}

#[test]
fn the_fast_method_makes_no_energy() {
    assert_calm_down(basins("fast"));
}

#[test]
fn the_papers_method_makes_no_energy() {
    // It is four times slower. Every third basin still has each mesh, obstacle, bed and Froude number.
    assert_calm_down(basins("paper").into_iter().step_by(3));
}
