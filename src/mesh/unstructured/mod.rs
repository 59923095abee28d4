//! A general mesh: checked, partitioned, and assembled a chunk at a time.

mod assembly;
mod checks;
mod incidence;
mod levees;
mod outline;
mod slopes;

use super::element::interpolation_weights;
use super::{Cutting, partition};
use crate::case::model::Model;
use crate::error::{Context, Result, refuse};
use crate::formats::mesh::{Element, MeshFile};
use crate::plane::buckets::Buckets;
use crate::plane::{Point, bounds};
use crate::team::{BATCH, Team, batches};
use incidence::Incidence;
use partition::Placed;

/// The kernels count a node's edges in a byte.
const MOST_ELEMENTS_AT_A_NODE: usize = 80;

pub struct Unstructured {
    pub points: Vec<Point>,
    /// Anticlockwise and convex.
    pub elements: Vec<Element>,
    pub most_corners: usize,
    pub bounds: [Point; 2],
    pub(super) owners: Vec<u32>,
    /// The owned nodes of each chunk.
    pub parts: Vec<Vec<u32>>,
    method: swe_kernels::Method,
    lanes: usize,
    /// NaN at unused nodes.
    bed: Vec<f64>,
    manning: Vec<f64>,
    incidence: Incidence,
    /// Sorted by node, which here is the input's.
    faces: Vec<super::chunk::Face>,
    /// One bit for each node that has any.
    has_faces: Vec<u64>,
    /// The element that holds each gauge.
    gauges: Vec<Option<(Element, [f64; 4])>>,
}

/// An element's corners, and how many there are.
fn corners(points: &[Point], element: &Element) -> ([Point; 4], usize) {
    let mut corners = [[0.0; 2]; 4];
    for (corner, &node) in corners.iter_mut().zip(element.nodes()) {
        *corner = points[node as usize];
    }
    (corners, element.nodes().len())
}

fn centre(points: &[Point], element: &Element) -> Point {
    let (corners, count) = corners(points, element);
    [0, 1].map(|axis| corners.iter().map(|corner| corner[axis]).sum::<f64>() / count as f64)
}

/// Asks something of each element's centre.
fn classify(points: &[Point], elements: &[Element], team: &Team, test: impl Fn(Point) -> bool + Sync) -> Vec<bool> {
    let of_batch = |batch: &[Element]| batch.iter().map(|element| test(centre(points, element))).collect::<Vec<_>>();
    team.map(elements.chunks(BATCH), of_batch).concat()
}

fn keep(elements: &mut Vec<Element>, mut is_kept: impl Iterator<Item = bool>) {
    elements.retain(|_| is_kept.next() == Some(true));
}

/// The first element that holds each gauge, with its corners' weights.
fn find_gauges(points: &[Point], elements: &[Element], model: &Model, team: &Team) -> Vec<Option<(Element, [f64; 4])>> {
    let gauges = &model.output.gauges;
    let mut holders = vec![None; gauges.len()];
    let buckets = Buckets::new(&gauges.iter().map(|gauge| [gauge.at; 2]).collect::<Vec<_>>());
    let search = |batch: &[Element]| {
        let mut found = Vec::new();
        for element in batch {
            let (corners, count) = corners(points, element);
            let [low, high] = bounds(corners[..count].iter().copied());
            // A segment holds a gauge at any y.
            let slack = [1e-6 * (high[0] - low[0]), if count == 2 { 1e99 } else { 1e-6 * (high[1] - low[1]) }];
            let reach = [[low[0] - slack[0], low[1] - slack[1]], [high[0] + slack[0], high[1] + slack[1]]];
            let weights = |gauge: usize| interpolation_weights(&corners[..count], gauges[gauge].at);
            found.extend(buckets.within(reach).filter_map(|gauge| Some((gauge, (*element, weights(gauge)?)))));
        }
        found
    };
    let batches = elements.chunks(BATCH).filter(|_| !gauges.is_empty());
    for (gauge, holder) in team.map(batches, search).into_iter().flatten() {
        holders[gauge].get_or_insert(holder);
    }
    holders
}

/// The bed and Manning's n at some nodes, and a sample of their wetness.
fn read_ground(nodes: &[Placed], own_bed: &[f64], model: &Model) -> Result<(Vec<f64>, Vec<f64>, [usize; 2])> {
    let points: Vec<Point> = nodes.iter().map(|node| node.0).collect();
    let mut bed: Vec<f64> = match model.domain.terrain.as_ref().map(|terrain| terrain.sampler()) {
        Some(mut terrain) => {
            points.iter().map(|&point| terrain.at(point)).collect::<Result<_>>().at("domain.terrain")?
        }
        None => nodes.iter().map(|node| own_bed[node.1 as usize]).collect(),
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
    let manning = model.ground.manning(&points, &bed)?;
    let wetness = model.ground.sample_wetness(points.into_iter().zip(bed.iter().copied()))?;
    Ok((bed, manning, wetness))
}

impl Unstructured {
    pub fn new(file: MeshFile, model: &Model, cutting: Cutting, team: &Team) -> Result<Self> {
        let MeshFile { points, bed: own_bed, mut elements, .. } = file;
        let scale = model.domain.scale;
        checks::orient(&points, &mut elements, team)?;
        if let Some(clip) = &model.domain.clip {
            let is_kept = classify(&points, &elements, team, |centre| clip.contains(centre));
            keep(&mut elements, is_kept.into_iter());
        }
        let is_removed = if model.ground.has_holes() {
            classify(&points, &elements, team, |centre| model.ground.is_removed(centre))
        } else {
            Vec::new()
        };
        let mut incidence = Incidence::new(points.len(), &elements, team);
        if let Some(node) = (0..points.len()).find(|&node| incidence.of(node as u32).len() > MOST_ELEMENTS_AT_A_NODE) {
            refuse!("more than {MOST_ELEMENTS_AT_A_NODE} elements meet at the node at {:?}", points[node]);
        }
        let used = |incidence: &Incidence| {
            let placed = |batch: std::ops::Range<usize>| {
                batch
                    .map(|id| (points[id], id as u32))
                    .filter(|node| !incidence.of(node.1).is_empty())
                    .collect::<Vec<_>>()
            };
            team.map(batches(points.len()), placed).concat()
        };
        let mut nodes = used(&incidence);
        let extent = bounds(nodes.iter().map(|node| node.0));
        let faces = outline::faces((&points, &elements), &incidence, &is_removed, model, team)?;
        if is_removed.contains(&true) {
            keep(&mut elements, is_removed.into_iter().map(|is_removed| !is_removed));
            incidence = Incidence::new(points.len(), &elements, team);
            nodes = used(&incidence);
        }
        if elements.is_empty() {
            refuse!("`clip` and `remove` leave no element");
        }

        let len = nodes.len();
        let first_guess = cutting.chunk_count(nodes.len());
        let mut parts = partition::bisect(&mut nodes, first_guess, scale, team);
        let mut bed = vec![f64::NAN; points.len()];
        let mut manning = vec![0.0; points.len()];
        let mut samples = Vec::new();
        for (part, ground) in parts.iter().zip(team.stream(&parts, |part| read_ground(part, &own_bed, model))) {
            let (beds, roughnesses, wetness) = ground?;
            for (node, values) in part.iter().zip(beds.into_iter().zip(roughnesses)) {
                (bed[node.1 as usize], manning[node.1 as usize]) = values;
            }
            samples.push(wetness);
        }
        let count = cutting.with_wetness(samples.into_iter(), model).chunk_count(len);
        if count != first_guess {
            parts = partition::bisect(&mut nodes, count, scale, team);
        }
        let parts = team.map(parts, |part| partition::in_clusters(part, scale));
        let mut owners = vec![0; points.len()];
        for (owner, part) in (0..).zip(&parts) {
            for &node in part.iter() {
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
            most_corners: elements.iter().map(|element| element.nodes().len()).max().unwrap_or(0),
            points,
            elements,
            bounds: extent,
            owners,
            parts,
            method: cutting.method,
            lanes: cutting.lanes,
            bed,
            manning,
            incidence,
            faces,
            gauges,
        })
    }

    pub fn finish_cutting(&mut self) {
        (self.owners, self.parts, self.bed, self.manning, self.incidence) = Default::default();
    }

    pub fn corners(&self, element: &Element) -> ([Point; 4], usize) {
        corners(&self.points, element)
    }
}
