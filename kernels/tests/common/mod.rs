//! Seeded random problems.

mod chunk;

#[path = "../../../tests/reference/mod.rs"]
pub mod reference;

pub use chunk::Options;

use reference::{Graph, U};
use std::sync::LazyLock;
use swe_kernels::*;

pub struct Random(pub u64);

impl Random {
    pub fn between(&mut self, low: f64, high: f64) -> f64 {
        self.0 = self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        let mixed = (self.0 ^ (self.0 >> 32)).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        low + (high - low) * (mixed >> 11) as f64 / (1u64 << 53) as f64
    }

    pub fn chance(&mut self, probability: f64) -> bool {
        self.between(0.0, 1.0) < probability
    }
}

pub static BACKENDS: LazyLock<Vec<(String, Backend)>> = LazyLock::new(backends);

fn backends() -> Vec<(String, Backend)> {
    let mut present = Vec::new();
    for set in [InstructionSet::Scalar, InstructionSet::Avx2, InstructionSet::Avx512, InstructionSet::Neon] {
        match Backend::new(set) {
            Some(backend) => present.push((format!("{set:?}"), backend)),
            // The test harness would swallow `eprintln!`.
            None => std::io::Write::write_all(
                &mut std::io::stderr(),
                format!("skipped: this processor lacks {set:?}\n").as_bytes(),
            )
            .unwrap(),
        }
    }
    #[cfg(all(target_arch = "x86_64", feature = "emulate-avx512"))]
    present.push(("emulated AVX-512".into(), Backend::emulated_512().expect("the emulation needs AVX2")));
    present
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Layout {
    Lattice,
    /// Jittered triangles and quadrilaterals.
    Mixed,
    Line,
}

pub const LAYOUTS: [Layout; 3] = [Layout::Lattice, Layout::Mixed, Layout::Line];
const SPACING: [f64; 2] = [0.5, -0.75];

/// A straight line, which closes the edges that it crosses.
#[derive(Clone, Copy)]
pub struct Levee {
    normal: [f64; 2],
    offset: f64,
}

impl Levee {
    fn parts(self, a: [f64; 2], b: [f64; 2]) -> bool {
        let is_left = |point| reference::dot(self.normal, point) < self.offset;
        is_left(a) != is_left(b)
    }
}

/// Nodes are numbered row by row. Those of no cell are outside the domain.
pub struct Domain {
    pub layout: Layout,
    pub size: [usize; 2],
    pub points: Vec<[f64; 2]>,
    pub graph: Graph,
    cells: Vec<bool>,
    pub levee: Option<Levee>,
}

impl Domain {
    /// Plain ground is flat, smooth and whole. Otherwise there may be holes, cliffs and friction.
    pub fn random(random: &mut Random, method: Method, layout: Layout, is_plain: bool) -> Self {
        let least = if is_plain { 13.0 } else { 2.0 };
        let size = [
            random.between(least, 60.0) as usize,
            if layout == Layout::Line { 1 } else { random.between(least, 18.0) as usize },
        ];
        let len = size[0] * size[1];
        let jitter = if layout == Layout::Lattice { 0.0 } else { 0.2 };
        let mut place = |index: usize, axis: usize| {
            (index as f64 + if size[axis] > 1 { random.between(-jitter, jitter) } else { 0.0 }) * SPACING[axis]
        };
        let points: Vec<_> = (0..len).map(|id| [place(id % size[0], 0), place(id / size[0], 1)]).collect();
        let [has_holes, has_cliffs, has_friction] =
            [0.4, 0.5, 0.6].map(|probability| random.chance(probability) && !is_plain);
        let mut cells = vec![false; len];
        let mut elements = Vec::new();
        for id in (0..len).filter(|id| id % size[0] + 1 < size[0] && (size[1] == 1 || id + size[0] < len)) {
            cells[id] = id == 0 || !(has_holes && random.chance(0.08));
            let a = id + size[0];
            let b = id + size[0] + 1;
            let c = id + 1;
            let d = id;
            match layout {
                _ if !cells[id] => {}
                Layout::Line => elements.push(vec![d, c]),
                Layout::Mixed if random.chance(0.3) => elements.extend([vec![a, b, c], vec![a, c, d]]),
                Layout::Mixed if random.chance(0.4) => elements.extend([vec![a, b, d], vec![b, c, d]]),
                _ => elements.push(vec![a, b, c, d]),
            }
        }
        let relief = if is_plain { 0.0 } else { random.between(0.0, 0.6) };
        let smooth_until = random.between(-20.0, 20.0);
        let bed = points
            .iter()
            .map(|[x, y]| {
                1000.0 + relief * (x + 0.7 * y).sin() + if has_cliffs && random.chance(0.1) { 5.0 } else { 0.0 }
            })
            .collect();
        let manning = points
            .iter()
            .map(|[x, _]| if has_friction && *x > smooth_until { random.between(0.01, 0.1) } else { 0.0 })
            .collect();
        let mut graph = Graph::assemble(method, &points, &elements, bed, manning);
        for (from, links) in graph.links.iter_mut().enumerate().filter(|_| layout == Layout::Mixed) {
            for link in links.iter_mut() {
                link.skirts_slope = (from + link.to) % 7 == 0;
            }
        }
        Self { layout, size, graph, points, cells, levee: None }
    }

    /// Through the middle, at any angle.
    pub fn add_levee(&mut self, random: &mut Random) {
        let (sin, cos) = random.between(0.1, 1.4).sin_cos();
        let middle = [0, 1].map(|axis| 0.49 * (self.size[axis] - 1) as f64 * SPACING[axis]);
        let levee = Levee { normal: [cos, sin], offset: reference::dot([cos, sin], middle) };
        for (from, links) in self.graph.links.iter_mut().enumerate() {
            links.retain(|link| !levee.parts(self.points[from], self.points[link.to]));
        }
        self.levee = Some(levee);
    }

    pub fn nodes(&self) -> impl Iterator<Item = usize> {
        (0..self.points.len()).filter(|&id| self.graph.mass[id] > 0.0)
    }

    /// Stages that differ a little: smooth or rough, and wet or with dry patches and films.
    pub fn stages(&self, random: &mut Random, count: usize) -> Vec<Vec<U>> {
        let noise = if random.chance(0.5) { 0.3 } else { 0.0 };
        let shore = if random.chance(0.6) { random.between(-0.5, 0.9) } else { -2.0 };
        let mut water = |&[x, y]: &[f64; 2]| {
            let h = (0.3 * x + 0.2 * y).sin() - shore;
            let h = if h > 0.0 {
                h * (1.0 + random.between(-noise, noise))
            } else if noise > 0.0 && h > -0.1 {
                random.between(0.5e-4, 1.5e-4)
            } else {
                0.0
            };
            [
                h,
                h * (1.0 + 0.4 * (0.5 * y).cos() + 5.0 * random.between(-noise, noise)),
                h * ((0.2 * x).sin() + random.between(-noise, noise)),
            ]
        };
        let mut first: Vec<U> = self.points.iter().map(&mut water).collect();
        for (water, _) in first.iter_mut().zip(&self.graph.mass).filter(|(_, mass)| **mass == 0.0) {
            *water = [0.0; 3];
        }
        for water in first.iter_mut().filter(|_| self.layout == Layout::Line) {
            water[2] = 0.0;
        }
        let stage = |index: usize| {
            first.iter().zip(&self.points).map(move |(u, [x, _])| {
                u.map(|value| f64::from((value * (1.0 + 0.004 * index as f64 * (0.4 * x).cos())) as f32))
            })
        };
        (0..count).map(|index| stage(index).collect()).collect()
    }
}
