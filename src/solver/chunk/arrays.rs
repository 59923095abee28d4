//! A chunk's arrays in the run's precision. The rest of the solver sees them in `f64`, through one trait for each job.

use super::losses::Losses;
use crate::case::model::{LossKeys, Model};
use crate::mesh::{ChunkMesh, Connectivity};
use swe_kernels::{
    Aligned, ChunkLayout, Compiled, GRAVITY, LatticeChunk, Maxima, Roughness, Soil, Soils, Source, State, SubgridChunk,
    Tidemarks, Weight, Weights,
};

pub struct Arrays<T> {
    pub(super) layout: ChunkLayout<T>,
    /// By stage. The later ones are made by the first sweeps, once set-up has let go of its memory.
    pub(super) states: Vec<State<T>>,
    pub(super) roughness: Roughness<T>,
    /// Empty for a supply that is uniform or lies elsewhere.
    pub(super) supplies: Vec<Weights<T>>,
    pub(super) source: Option<Source<T, 1>>,
    /// The depth that the last sweep added everywhere.
    pub(super) rain: f64,
    pub(super) inflow: Option<Source<T, 3>>,
    pub(super) air: Vec<T>,
    pub(super) soils: Option<Soils<T>>,
    pub(super) losses: Option<Losses>,
    pub(super) maxima: Option<Maxima<T>>,
    pub(super) record: Vec<T>,
    pub(super) record_places: Vec<usize>,
}

/// What the case gives a chunk's nodes.
pub struct Given {
    pub initial: Vec<super::fields::Water>,
    /// By supply. A uniform one needs none.
    pub supplies: Vec<Vec<Weight>>,
    /// Empty if unused.
    pub soils: Vec<Soil>,
    pub losses: Vec<LossKeys>,
}

/// The sizes of a chunk's arrays.
#[derive(Clone, Copy)]
pub struct Sizes {
    pub lanes: usize,
    pub dimension: u8,
    pub states: usize,
    pub has_maxima: bool,
}

fn layout<T: Compiled>(chunk: &ChunkMesh, sizes: Sizes) -> ChunkLayout<T> {
    let method = chunk.method;
    match &chunk.connectivity {
        Connectivity::Lattice { size, spacing, cells, bed, rough, closed, .. } => {
            let [columns, rows] = *size;
            let lattice = LatticeChunk { method, columns, rows, spacing: *spacing, cells, bed, rough, closed };
            ChunkLayout::lattice(sizes.lanes, &lattice)
        }
        Connectivity::Subgrid { columns, spacing, nodes, .. } => {
            ChunkLayout::subgrid(sizes.lanes, &SubgridChunk { columns: *columns, spacing: *spacing, nodes })
        }
        Connectivity::Graph { rows, nodes, links } => {
            ChunkLayout::graph(method, sizes.lanes, sizes.dimension, rows, nodes, links)
        }
    }
}

fn roughness<T: Compiled>(chunk: &ChunkMesh) -> Roughness<T> {
    let drag = |n: f64| T::of(GRAVITY * n * n);
    let mut in_domain = chunk.manning.iter().zip(&chunk.bed).filter(|(_, bed)| !bed.is_nan()).map(|(n, _)| *n);
    let first = in_domain.next().unwrap_or(0.0);
    if chunk.pixels.is_some() {
        // Its faces hold their own.
        Roughness::None
    } else if in_domain.any(|n| n != first) {
        let drags: Vec<T> = chunk.manning.iter().map(|&n| drag(n)).collect();
        Roughness::Nodal(Aligned::copy_of(&drags))
    } else if first == 0.0 {
        Roughness::None
    } else {
        Roughness::Uniform(drag(first))
    }
}

fn maxima<T: Compiled>(chunk: &ChunkMesh, layout: &ChunkLayout<T>) -> Maxima<T> {
    let mut maxima = Maxima::none(layout);
    maxima.tidemarks = chunk.pixels.as_ref().map(|pixels| Tidemarks::new(layout, &pixels.mark_heights));
    maxima
}

impl<T: Compiled> Arrays<T> {
    pub fn new(chunk: &ChunkMesh, given: &Given, sizes: Sizes, model: &Model) -> Self {
        let Given { supplies, soils, losses, .. } = given;
        let layout = layout(chunk, sizes);
        let supplied = supplies.iter().flatten().map(|weight| weight.node as usize);
        let source = Source::new(&layout, supplied.chain(0..losses.len()));
        let owned_mass = |node: usize| if layout.owns(node) { chunk.numbering.mass(node) } else { 0.0 };
        let losses =
            (!losses.is_empty()).then(|| Losses::new(losses, (0..losses.len()).map(owned_mass).collect(), model));
        let on_boundaries = chunk.faces.iter().filter(|face| face.boundaries != 0).map(|face| face.node);
        let open: Vec<usize> = on_boundaries.chain(chunk.barriers.iter().flat_map(|barrier| barrier.nodes)).collect();
        Self {
            states: vec![State::dry(&layout)],
            roughness: roughness(chunk),
            supplies: supplies.iter().map(|weights| source.weights(weights)).collect(),
            source: (losses.is_some() || supplies.iter().any(|weights| !weights.is_empty())).then_some(source),
            losses,
            inflow: (!open.is_empty()).then(|| Source::new(&layout, open)),
            maxima: sizes.has_maxima.then(|| maxima(chunk, &layout)),
            rain: 0.0,
            air: Vec::new(),
            soils: (!soils.is_empty()).then(|| Soils::new(&layout, soils, |node| chunk.numbering.mass(node))),
            record: Vec::new(),
            record_places: Vec::new(),
            layout,
        }
    }
}
