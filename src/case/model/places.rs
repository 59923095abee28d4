//! Which faces of the domain's edge a boundary selects.

use crate::case::domain::Nodes;
use crate::case::functions::region::Region;
use crate::case::inputs::features::flat;
use crate::case::inputs::loader::Loader;
use crate::case::keys::values::{LineSpec, PlaceSpec, RegionSpec};
use crate::error::{Result, refuse};
use crate::plane::Point;
use crate::plane::line::{self, Foot};
use std::collections::HashSet;
use std::sync::{Arc, OnceLock};

/// The cosine of the largest angle between a line and the outline that it means.
const PARALLEL: f64 = 0.5;
/// Of a line's length: by how much more than its least distance the outline may stray from it.
const STRAY: f64 = 0.25;

#[derive(Clone, Copy, PartialEq)]
pub enum Side {
    West,
    East,
    South,
    North,
    /// On the outline, but on none of its four sides.
    Bank,
}

/// A face of the domain's outline.
#[derive(Clone, Copy)]
pub struct OuterFace {
    pub centre: Point,
    /// Its normal, as long as the face; and that of the outline there, without its stairs.
    pub normal: [f64; 2],
    pub outlook: [f64; 2],
}

/// The outline in front of some lines.
#[derive(Default)]
pub struct Front {
    /// The bits of its faces' centres.
    centres: HashSet<[u64; 2]>,
    /// In metres, of a line that is further from it than it is long.
    pub far_distance: Option<f64>,
}

pub enum Place {
    Side(Side),
    All,
    /// A mesh's edges, with the smaller node first.
    Edges(HashSet<[u32; 2]>),
    Region(Arc<Region>),
    /// Their front is found once the whole outline is known.
    Lines(Vec<Vec<Point>>, OnceLock<Front>),
}

fn sorted([a, b]: [u32; 2]) -> [u32; 2] {
    [a.min(b), a.max(b)]
}

struct Candidate {
    face: OuterFace,
    /// In metres.
    size: f64,
    foot: Foot,
}

impl Candidate {
    fn faces_the_line(&self, scale: [f64; 2]) -> bool {
        let [x, y] = line::normal(self.foot.segment, scale);
        let outlook = [self.face.outlook[0] * scale[1], self.face.outlook[1] * scale[0]];
        !self.foot.is_past_an_end && (x * outlook[0] + y * outlook[1]).abs() > PARALLEL * outlook[0].hypot(outlook[1])
    }
}

impl Front {
    /// The faces that run beside a line with no others in between. At least the nearest face.
    fn add(&mut self, line: &[Point], outline: &[OuterFace], scale: [f64; 2]) {
        let candidate = |&face: &OuterFace| Candidate {
            face,
            size: (face.normal[0] * scale[1]).hypot(face.normal[1] * scale[0]),
            foot: line::foot(line, face.centre, scale),
        };
        let mut all: Vec<Candidate> = outline.iter().map(candidate).collect();
        let Some(nearest) = all.iter().min_by(|a, b| a.foot.distance.total_cmp(&b.foot.distance)) else { return };
        let Candidate { face: fallback, size, foot: Foot { distance: least, .. } } = *nearest;
        let length = line::total_length(line, scale);
        if least > length.max(3.0 * size) {
            self.far_distance = Some(least);
        }
        all.retain(|own| {
            own.faces_the_line(scale) && own.foot.distance <= least + (STRAY * length).max(2.0 * own.size)
        });
        all.sort_by(|a, b| a.foot.chainage.total_cmp(&b.foot.chainage));
        let is_in_front = |own: &&Candidate| {
            let [first, end] = [-own.size, own.size]
                .map(|reach| all.partition_point(|other| other.foot.chainage < own.foot.chainage + reach));
            all[first..end].iter().all(|other| own.foot.distance <= other.foot.distance + 2.0 * own.size)
        };
        let faces = all.iter().filter(is_in_front).map(|own| own.face).chain(all.is_empty().then_some(fallback));
        self.centres.extend(faces.map(|face| face.centre.map(f64::to_bits)));
    }
}

impl Place {
    pub(super) fn load(spec: &PlaceSpec, nodes: &Nodes, label: &str, loader: &mut Loader) -> Result<Self> {
        let name = match spec {
            PlaceSpec::Line(line) => return Self::of_lines(line, loader),
            PlaceSpec::Region(RegionSpec::Files(files)) if loader.holds_lines(files) => {
                return Self::of_lines(&LineSpec::Files(files.clone()), loader);
            }
            PlaceSpec::Region(region) => return loader.region(region, label).map(Self::Region),
            PlaceSpec::Name(name) => name,
        };
        let groups = if let Nodes::Mesh { file, .. } = nodes { &file.boundaries[..] } else { &[] };
        let members = groups.iter().filter(|group| group.is_called(name)).flat_map(|group| &group.members);
        let edges: HashSet<_> = members.copied().map(sorted).collect();
        Ok(match name.to_lowercase().as_str() {
            _ if !edges.is_empty() => Self::Edges(edges),
            "west" => Self::Side(Side::West),
            "east" => Self::Side(Side::East),
            "south" => Self::Side(Side::South),
            "north" => Self::Side(Side::North),
            "all" => Self::All,
            _ => {
                let own: String = groups.iter().map(|group| format!(", {}", group.label())).collect();
                refuse!("there is no boundary `{name}`; use a region, or one of north, south, east, west, all{own}")
            }
        })
    }

    fn of_lines(spec: &LineSpec, loader: &mut Loader) -> Result<Self> {
        let parts = loader.lines(spec, &None)?.into_iter().flat_map(|item| item.parts);
        Ok(Self::Lines(parts.map(|part| part.iter().map(flat).collect()).collect(), OnceLock::new()))
    }

    pub fn find_front(&self, outline: &[OuterFace], scale: [f64; 2]) {
        let Self::Lines(lines, known) = self else { return };
        let mut front = Front::default();
        for line in lines {
            front.add(line, outline, scale);
        }
        known.get_or_init(|| front);
    }

    pub fn front(&self) -> Option<&Front> {
        if let Self::Lines(_, front) = self { front.get() } else { None }
    }

    /// Only the outline has a `side`.
    pub fn selects(&self, centre: Point, side: Option<Side>, nodes: [u32; 2]) -> bool {
        match self {
            Self::Side(wanted) => side == Some(*wanted),
            Self::All => side.is_some(),
            Self::Edges(edges) => edges.contains(&sorted(nodes)),
            Self::Region(region) => region.contains(centre),
            Self::Lines(..) => self.front().is_some_and(|front| front.centres.contains(&centre.map(f64::to_bits))),
        }
    }
}
