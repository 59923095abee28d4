//! A chunk's boundary nodes: post-processes them after each substep, and books what crosses.

use super::conditions::Flow;
use super::fields::{Constants, Fields, Step, Water};
use super::inlet::{InletNode, Shares, Wetness};
use super::ledger::Account;
use crate::case::model::{Boundary, BoundarySet, Condition, Exterior};
use crate::error::{Result, refuse};
use crate::formats::Point;
use crate::mesh::{Face, Piece};

/// A node that some `[[boundary]]` selects.
struct Site {
    node: usize,
    point: Point,
    mass: f64,
    manning: f64,
    initial: Water,
    inlet: InletNode,
    faces: Vec<Face>,
}

/// The faces of a site that are under one condition.
struct Opening {
    site: usize,
    boundary: usize,
    normal: [f64; 2],
    length: f64,
}

#[derive(Default)]
pub struct Rim {
    sites: Vec<Site>,
    openings: Vec<Opening>,
    /// First those that no boundary selects.
    walls: Vec<(u32, [f64; 2])>,
    plain_walls: usize,
}

/// What a `discharge` boundary is to deliver in a substep.
#[derive(Clone, Copy, Default)]
pub struct Delivery {
    pub shares: Shares,
    pub volume: f64,
    pub discharge: f64,
}

/// The unit normal and the length of some faces, unless they cancel.
fn combined<'a>(faces: impl Iterator<Item = &'a Face>) -> Option<([f64; 2], f64)> {
    let [x, y, size] = faces.fold([0.0; 3], |[x, y, size], face| {
        [x + face.normal[0], y + face.normal[1], size + face.normal[0].abs() + face.normal[1].abs()]
    });
    let length = x.hypot(y);
    (length > 1e-14 * size).then(|| ([x / length, y / length], length))
}

impl Rim {
    pub fn new(piece: &Piece, initial: &[Water], boundaries: &[Boundary]) -> Result<Self> {
        let mut rim = Self::default();
        let need_friction =
            Boundary::set_of(boundaries, |boundary| matches!(boundary.condition, Condition::Normal { .. }));
        for faces in piece.faces.chunk_by(|a, b| a.node == b.node) {
            let (node, selecting) = (faces[0].node, faces.iter().fold(0, |set, face| set | face.boundaries));
            if selecting == 0 {
                rim.walls.extend(combined(faces.iter()).map(|(normal, _)| (node as u32, normal)));
                continue;
            }
            let (point, mass, manning) = (piece.points[node], piece.numbering.mass(node), piece.manning[node]);
            if selecting & need_friction != 0 && manning == 0.0 {
                let name = &boundaries[(selecting & need_friction).ilog2() as usize].name;
                refuse!("{name}: type `normal` needs friction, but Manning's n is 0 at {point:?}");
            }
            let inlet = InletNode {
                id: piece.numbering.id(node),
                length: 0.0,
                bed: piece.bed[node],
                stiffness: piece.stiffness(node) / mass.sqrt(),
            };
            rim.sites.push(Site { node, point, mass, manning, initial: initial[node], inlet, faces: faces.to_vec() });
        }
        rim.plain_walls = rim.walls.len();
        Ok(rim)
    }

    /// The boundaries that select any face here.
    pub fn selecting(&self) -> BoundarySet {
        self.sites.iter().flat_map(|site| &site.faces).fold(0, |set, face| set | face.boundaries)
    }

    /// Gives each face to the last active boundary that selects it.
    pub fn arrange(&mut self, boundaries: &[Boundary], active: BoundarySet) {
        let opener = |face: &Face| {
            let last = (face.boundaries & active).checked_ilog2()? as usize;
            (!matches!(boundaries[last].condition, Condition::Wall)).then_some(last)
        };
        self.openings.clear();
        self.walls.truncate(self.plain_walls);
        for (index, site) in self.sites.iter().enumerate() {
            let mut openers: Vec<_> = site.faces.iter().map(opener).collect();
            openers.sort_unstable();
            openers.dedup();
            for boundary in openers {
                match (boundary, combined(site.faces.iter().filter(|face| opener(face) == boundary))) {
                    (Some(boundary), Some((normal, length))) => {
                        self.openings.push(Opening { site: index, boundary, normal, length })
                    }
                    (None, Some((normal, _))) => self.walls.push((site.node as u32, normal)),
                    (_, None) => {}
                }
            }
        }
    }

    fn inlet_node(&self, opening: &Opening) -> InletNode {
        InletNode { length: opening.length, ..self.sites[opening.site].inlet }
    }

    pub fn inlet_nodes(&self, boundary: usize) -> impl Iterator<Item = InletNode> {
        self.openings.iter().filter(move |opening| opening.boundary == boundary).map(|opening| self.inlet_node(opening))
    }

    pub fn add_wetness(&self, fields: &dyn Fields, boundaries: &[Boundary], sums: &mut [Wetness]) {
        for opening in self
            .openings
            .iter()
            .filter(|opening| matches!(boundaries[opening.boundary].condition, Condition::Discharge(_)))
        {
            let (site, [area, moment]) = (&self.sites[opening.site], &mut sums[opening.boundary]);
            let h = fields.get(0, site.node)[0];
            area.add(opening.length * h);
            moment.add(opening.length * h * (h + site.inlet.bed));
        }
    }

    /// Makes the present state let nothing through a wall, nor in through a free boundary.
    pub fn settle(&self, fields: &mut dyn Fields, boundaries: &[Boundary]) {
        let draws_in = |opening: &&Opening| {
            let ([_, q_x, q_y], [x, y]) = (fields.get(0, self.sites[opening.site].node), opening.normal);
            matches!(boundaries[opening.boundary].condition, Condition::Free) && q_x * x + q_y * y < 0.0
        };
        let closed =
            self.openings.iter().filter(draws_in).map(|opening| (self.sites[opening.site].node as u32, opening.normal));
        fields.slip(0, &closed.chain(self.walls.iter().copied()).collect::<Vec<_>>());
    }

    /// Returns a node whose condition gave no finite state. The slices are by boundary.
    pub fn apply(
        &self,
        fields: &mut dyn Fields,
        step: &Step,
        constants: &Constants,
        (boundaries, deliveries): (&[Boundary], &[Delivery]),
        accounts: &mut [Account],
    ) -> Option<usize> {
        let (time, kept, mut broken) = (step.start + step.stage.time * step.tau, 1.0 - step.stage.blend, None);
        for opening in &self.openings {
            let (site, normal) = (&self.sites[opening.site], opening.normal);
            let flow = |water: Water| Flow::new(water[0], constants.velocity(water), normal);
            let (before, inside) =
                (flow(fields.get(step.index, site.node)), flow(fields.get(step.index + 1, site.node)));
            let carried_in = -kept * step.tau * opening.length * before.h * before.outward;
            let mut outside = |exterior: &Exterior| {
                let [h, u, v] = exterior.at(site.point, site.inlet.bed, site.initial, time);
                if !(h + u + v).is_finite() {
                    broken = Some(site.node);
                }
                Flow::new(h, [u, v], normal)
            };
            let result = match &boundaries[opening.boundary].condition {
                Condition::Wall => continue,
                Condition::Free => inside.free(),
                Condition::Normal { slope } => inside.normal(slope.sqrt() / site.manning),
                Condition::Level(exterior) => inside.level(outside(exterior).h),
                Condition::Open(exterior) => inside.open(outside(exterior)),
                Condition::Fixed(exterior) => outside(exterior),
                Condition::Discharge(_) => {
                    let Delivery { shares, volume, discharge } = deliveries[opening.boundary];
                    let share = shares.of(&self.inlet_node(opening));
                    // What the flux did not bring is added as depth, so that the total is exact.
                    let flow =
                        Flow { h: (inside.h + (kept * share * volume - carried_in) / site.mass).max(0.0), ..inside };
                    let speed = (share * discharge.abs() / (opening.length * flow.h)).min(flow.celerity());
                    // Imposed outright, the velocity would feed ripples; so it relaxes as a wave crosses the node.
                    let pull = (step.tau * flow.celerity() * opening.length / site.mass).min(1.0);
                    let outward = flow.outward - pull * (flow.outward + speed.copysign(discharge));
                    Flow { outward, along: if discharge > 0.0 { 0.0 } else { flow.along }, ..flow }
                }
            };
            let h = fields.set(step.index + 1, site.node, result.water(normal));
            accounts[opening.boundary].book(step.stage.carry * (carried_in + site.mass * (h - inside.h)));
        }
        fields.slip(step.index + 1, &self.walls);
        broken
    }
}
