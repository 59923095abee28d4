//! A general mesh: checked, partitioned, and assembled a chunk at a time.

mod assembly;
mod checks;
mod elements;
mod incidence;
mod levees;
mod outline;
mod slopes;

use super::element::interpolation_weights;
use super::{Cutting, partition};
use crate::case::model::{Model, Wetness};
use crate::error::{Context, Result, refuse};
use crate::formats::mesh::{Element, MeshFile};
use crate::plane::buckets::Buckets;
use crate::plane::{Point, bounds};
use crate::team::{BATCH, Team, batches};
use elements::Elements;
use incidence::Incidence;
use partition::Placed;

/// The kernels count a node's edges in a byte.
const MOST_ELEMENTS_AT_A_NODE: usize = 80;

pub struct Unstructured {
    pub points: Vec<Point>,
    pub elements: Elements,
    pub bounds: [Point; 2],
    pub(super) owners: Vec<u32>,
    /// The owned nodes of each chunk.
    pub parts: Vec<Vec<u32>>,
    method: swe_kernels::Method,
    lanes: usize,
    /// NaN at unused nodes.
    bed: Vec<f64>,
    incidence: Incidence,
    /// Sorted by node, which here is the input's.
    faces: Vec<super::chunk::Face>,
    /// One bit for each node that has any.
    has_faces: Vec<u64>,
    gauges: Vec<Option<Holder>>,
}

/// The element that holds a point, with its corners' weights there.
#[derive(Clone, Copy)]
struct Holder {
    element: Element,
    weights: [f64; 4],
}

/// An element's corners, and how many there are.
fn corners(points: &[Point], element: &[u32]) -> ([Point; 4], usize) {
    let mut corners = [[0.0; 2]; 4];
    for (corner, &node) in corners.iter_mut().zip(element) {
        *corner = points[node as usize];
    }
    (corners, element.len())
}

fn centre(points: &[Point], element: &[u32]) -> Point {
    let (corners, count) = corners(points, element);
    [0, 1].map(|axis| corners.iter().map(|corner| corner[axis]).sum::<f64>() / count as f64)
}

/// Asks something of each element's centre.
fn classify(points: &[Point], elements: &[Element], team: &Team, test: impl Fn(Point) -> bool + Sync) -> Vec<bool> {
    let of_batch =
        |batch: &[Element]| batch.iter().map(|element| test(centre(points, element.nodes()))).collect::<Vec<_>>();
    team.map(elements.chunks(BATCH), of_batch).concat()
}

fn keep(elements: &mut Vec<Element>, mut is_kept: impl Iterator<Item = bool>) {
    elements.retain(|_| is_kept.next() == Some(true));
}

/// The first element that holds each gauge.
fn find_gauges(points: &[Point], elements: &[Element], model: &Model, team: &Team) -> Vec<Option<Holder>> {
    let gauges = &model.output.gauges;
    let mut holders = vec![None; gauges.len()];
    let buckets = Buckets::new(&gauges.iter().map(|gauge| [gauge.at; 2]).collect::<Vec<_>>());
    let search = |batch: &[Element]| {
        let mut found = Vec::new();
        for element in batch {
            let (corners, count) = corners(points, element.nodes());
            let [low, high] = bounds(corners[..count].iter().copied());
            // A segment holds a gauge at any y.
            let slack = [1e-6 * (high[0] - low[0]), if count == 2 { 1e99 } else { 1e-6 * (high[1] - low[1]) }];
            let reach = [[low[0] - slack[0], low[1] - slack[1]], [high[0] + slack[0], high[1] + slack[1]]];
            let weights = |gauge: usize| interpolation_weights(&corners[..count], gauges[gauge].at);
            found.extend(
                buckets
                    .within(reach)
                    .filter_map(|gauge| Some((gauge, Holder { element: *element, weights: weights(gauge)? }))),
            );
        }
        found
    };
    let batches = elements.chunks(BATCH).filter(|_| !gauges.is_empty());
    for (gauge, holder) in team.map(batches, search).into_iter().flatten() {
        holders[gauge].get_or_insert(holder);
    }
    holders
}

/// By node.
struct NodalGround {
    bed: Vec<f64>,
    wetness: Vec<Wetness>,
}

fn read_ground(nodes: &[Placed], own_bed: &[f64], model: &Model) -> Result<NodalGround> {
    let points: Vec<Point> = nodes.iter().map(|node| node.point).collect();
    let mut bed: Vec<f64> = match model.domain.terrain.as_ref().map(|terrain| terrain.sampler()) {
        Some(mut terrain) => {
            points.iter().map(|&point| terrain.at(point)).collect::<Result<_>>().at("domain.terrain")?
        }
        None => nodes.iter().map(|node| own_bed[node.id as usize]).collect(),
    };
    model.ground.edit_bed(&points, &mut bed)?;
    if let Some((bed, point)) =
        bed.iter().zip(&points).find(|(bed, _)| bed.is_nan() || bed.abs() > 1e6 || **bed == -9999.0)
    {
        refuse!(
            "the terrain has no data ({bed}) at the node at {point:?}; fill it with a [[terrain_edit]], or clip the \
             mesh"
        );
    }
    let wetness = model.ground.sample_wetness(points.into_iter().zip(bed.iter().copied()))?;
    Ok(NodalGround { bed, wetness: vec![wetness] })
}

/// Of all the input's nodes, read a part at a time.
fn read_parts(parts: &[&mut [Placed]], own_bed: &[f64], len: usize, model: &Model, team: &Team) -> Result<NodalGround> {
    let mut all = NodalGround { bed: vec![f64::NAN; len], wetness: Vec::new() };
    for (part, ground) in parts.iter().zip(team.stream(parts, |part| read_ground(part, own_bed, model))) {
        let ground = ground?;
        for (place, node) in part.iter().enumerate() {
            all.bed[node.id as usize] = ground.bed[place];
        }
        all.wetness.extend(ground.wetness);
    }
    Ok(all)
}

fn used_nodes(points: &[Point], incidence: &Incidence, team: &Team) -> Vec<Placed> {
    let of_batch = |batch: std::ops::Range<usize>| {
        let all = batch.map(|id| Placed { point: points[id], id: id as u32 });
        all.filter(|node| !incidence.of(node.id).is_empty()).collect::<Vec<_>>()
    };
    team.map(batches(points.len()), of_batch).concat()
}

/// What `clip` and `remove` leave of a mesh.
struct Trimmed {
    elements: Vec<Element>,
    incidence: Incidence,
    nodes: Vec<Placed>,
    /// Before anything is removed.
    extent: [Point; 2],
    faces: Vec<super::chunk::Face>,
}

fn trim(points: &[Point], mut elements: Vec<Element>, model: &Model, team: &Team) -> Result<Trimmed> {
    if let Some(clip) = &model.domain.clip {
        let is_kept = classify(points, &elements, team, |centre| clip.contains(centre));
        keep(&mut elements, is_kept.into_iter());
    }
    let mut is_removed = Vec::new();
    if model.ground.has_holes() {
        is_removed = classify(points, &elements, team, |centre| model.ground.is_removed(centre));
    }
    let mut incidence = Incidence::new(points.len(), &elements, team);
    if let Some(node) = (0..points.len()).find(|&node| incidence.of(node as u32).len() > MOST_ELEMENTS_AT_A_NODE) {
        refuse!("more than {MOST_ELEMENTS_AT_A_NODE} elements meet at the node at {:?}", points[node]);
    }
    let mut nodes = used_nodes(points, &incidence, team);
    let extent = bounds(nodes.iter().map(|node| node.point));
    let faces = outline::faces((points, &elements), &incidence, &is_removed, model, team)?;
    if is_removed.contains(&true) {
        keep(&mut elements, is_removed.into_iter().map(|is_removed| !is_removed));
        incidence = Incidence::new(points.len(), &elements, team);
        nodes = used_nodes(points, &incidence, team);
    }
    if elements.is_empty() {
        refuse!("`clip` and `remove` leave no element");
    }
    Ok(Trimmed { elements, incidence, nodes, extent, faces })
}

impl Unstructured {
    pub fn new(file: MeshFile, model: &Model, cutting: Cutting, team: &Team) -> Result<Self> {
        let MeshFile { points, bed: own_bed, mut elements, .. } = file;
        let scale = model.domain.scale;
        checks::orient(&points, &mut elements, team)?;
        let Trimmed { elements, incidence, mut nodes, extent, faces } = trim(&points, elements, model, team)?;

        let len = nodes.len();
        let first_guess = cutting.chunk_count(len);
        let mut parts = partition::bisect(&mut nodes, first_guess, scale, team);
        let NodalGround { bed, wetness } = read_parts(&parts, &own_bed, points.len(), model, team)?;
        let count = cutting.with_wetness(wetness.into_iter(), model).chunk_count(len);
        if count != first_guess {
            parts = partition::bisect(&mut nodes, count, scale, team);
        }
        let parts = team.map(parts, |part| partition::in_clusters(part, scale));
        let mut owners = vec![0; points.len()];
        for (owner, part) in (0..).zip(&parts) {
            for &node in part {
                owners[node as usize] = owner;
            }
        }
        let gauges = find_gauges(&points, &elements, model, team);
        let mut has_faces = vec![0; points.len().div_ceil(64)];
        for face in faces.iter() {
            has_faces[face.node / 64] |= 1 << (face.node % 64);
        }
        Ok(Self {
            has_faces,
            points,
            elements: Elements::new(elements),
            bounds: extent,
            owners,
            parts,
            method: cutting.method,
            lanes: cutting.lanes,
            bed,
            incidence,
            faces,
            gauges,
        })
    }

    pub fn finish_cutting(&mut self) {
        self.owners = Default::default();
        self.parts = Default::default();
        self.bed = Default::default();
        self.incidence = Default::default();
    }

    /// The elements that meet at a node.
    fn around(&self, id: u32) -> impl Iterator<Item = &[u32]> {
        self.incidence.of(id).iter().map(|&index| self.elements.get(index as usize))
    }

    pub fn corners(&self, element: &[u32]) -> ([Point; 4], usize) {
        corners(&self.points, element)
    }
}
