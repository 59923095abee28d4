//! Each boundary condition as the subgrid method meets it.

use super::opening::{Opening, Site};
use super::riemann::Flow;
use super::section::Basin;
use super::{ChunkBoundary, Findings, Outside};
use crate::case::model::{Condition, Exterior};
use crate::mesh::Outfall;
use crate::solver::chunk::staggering::{HeldEdge, Staggering};
use crate::solver::chunk::step::Step;
use crate::solver::state::ledger::Account;

/// An opening's node, after a sweep.
struct Passage<'a> {
    opening: &'a Opening,
    site: &'a Site,
    basin: Basin<'a>,
    /// The speed at which water approaches from inside.
    outward: f64,
    step: &'a Step,
    outside: Outside<'a>,
}

impl Opening {
    /// By axis: the edge of its node that lies away from the boundary.
    fn inner_edges(&self, node: usize, strides: [usize; 2]) -> [HeldEdge; 2] {
        let faces_forwards = [self.normal[0] > 0.0, self.normal[1] < 0.0];
        [0, 1].map(|axis| HeldEdge { node: if faces_forwards[axis] { node - strides[axis] } else { node }, axis })
    }
}

impl Passage<'_> {
    /// The mean depth outside, and the velocity. The depth is NaN if a series is not finite.
    fn exterior(&self, exterior: &Exterior) -> [f64; 3] {
        let Site { inlet, initial, .. } = self.site;
        let [h, u, v] = exterior.at(self.opening.spot(self.site), inlet.storage, *initial, self.step.span()[1]);
        [if (u + v).is_finite() { h } else { f64::NAN }, u, v]
    }

    /// The node's depth once this much has left, as far as that can.
    fn demanded(&self, outflow: impl Fn(f64) -> f64) -> f64 {
        let section = &self.opening.section;
        self.basin.drained(|level| {
            outflow(level).max(section.torrent(level, self.outward)).min(section.overfall(level, self.outward))
        })
    }

    fn normal(&self, outfall: Outfall) -> f64 {
        let distance = 0.5 / self.site.inlet.stiffness;
        self.demanded(|level| self.opening.section.normal(level, outfall, distance))
    }

    fn under_level(&self, exterior: &Exterior, is_reservoir: bool) -> f64 {
        let Self { basin, opening: Opening { section, .. }, .. } = self;
        let wanted = self.exterior(exterior)[0];
        let head = basin.storage.level(wanted);
        if wanted.is_nan() {
            wanted
        } else if basin.depth >= wanted {
            basin.drained(|level| section.overfall(level, self.outward)).max(wanted)
        } else if is_reservoir {
            basin.drained(|level| -section.drawn_from(head, level)).min(wanted)
        } else {
            (basin.depth + basin.drawdown * section.critical(head)).min(wanted)
        }
    }

    /// `most` is the most that may enter.
    fn open(&self, [h, u, v]: [f64; 3], wave: f64, most: f64) -> f64 {
        let still = self.basin.storage.level(h);
        let beyond = |sill: f64| {
            let flow = Flow::new((still - sill).max(0.0), [u, v], self.opening.normal);
            // A wave runs on water, not on the shore beside it.
            if flow.h > 0.0 { flow.with_wave(wave) } else { flow }
        };
        let outflow = |level: f64| self.opening.section.open(level, self.outward, still, beyond).max(-most);
        if (h + wave).is_finite() { self.basin.drained(outflow) } else { f64::NAN }
    }

    fn new_depth(&self) -> f64 {
        let Self { opening, site, basin, step, outside, .. } = *self;
        match &outside.boundaries[opening.boundary].condition {
            Condition::Wall => basin.depth,
            Condition::Free => match site.outfall.filter(|_| site.manning > 0.0) {
                Some(outfall) => self.normal(outfall),
                None => {
                    let [h, q_x, q_y] = site.initial;
                    self.open(if h > 0.0 { [h, q_x / h, q_y / h] } else { [0.0; 3] }, 0.0, 0.0)
                }
            },
            Condition::Normal { slope } => self.normal(Outfall { slope: *slope, sill: 0.0 }),
            Condition::Discharge(_) => {
                match outside.shares[opening.boundary][opening.gate] * step.discharges[opening.boundary] {
                    taken @ ..0.0 => self.demanded(|_| -taken),
                    given => basin.depth + basin.drawdown * given,
                }
            }
            Condition::Rating(rating) => {
                let inlet = &outside.inlets[opening.boundary];
                self.demanded(|level| inlet.share_at(opening.gate, level) * rating.discharge(level, inlet.lowest_bed))
            }
            Condition::Fixed(exterior) => self.exterior(exterior)[0],
            Condition::Level(exterior) => self.under_level(exterior, false),
            Condition::Reservoir(exterior) => self.under_level(exterior, true),
            Condition::Open(exterior) => {
                let wave = exterior.wave.as_ref().map_or(0.0, |wave| wave.at_point(site.inlet.point, step.span()[1]));
                self.open(self.exterior(exterior), wave, f64::INFINITY)
            }
        }
    }

    /// The node's water at its new depth. The sweep has found only the inner edges' half of its discharge.
    fn water(&self, depth: f64, [swept, q_x, q_y]: [f64; 3]) -> [f64; 3] {
        let Self { opening, site, basin, .. } = self;
        let area = opening.section.area(basin.storage.level(depth)).max(depth * site.inlet.mass * site.inlet.stiffness);
        let outflow = (swept - depth) / basin.drawdown;
        let added = if area > 0.0 { 0.5 * depth * outflow / area } else { 0.0 };
        let speed = 0.5 * (swe_kernels::GRAVITY * basin.storage.height(depth)).sqrt().max(self.outward.abs());
        let added = added.clamp(-depth * speed, depth * speed);
        let kept = if swept > 2.0 * depth { 2.0 * depth / swept } else { 1.0 };
        [depth, kept * q_x + added * opening.normal[0], kept * q_y + added * opening.normal[1]]
    }
}

impl ChunkBoundary {
    /// After a sweep of the subgrid method: lets water through each opening, and books it.
    pub fn let_through(
        &self,
        fields: &mut dyn Staggering,
        step: &Step,
        outside: Outside,
        accounts: &mut [Account],
    ) -> Findings {
        let mut findings = Findings::default();
        for opening in self.openings.iter().filter(|_| step.tau > 0.0) {
            let site = &self.sites[opening.site];
            let condition = &outside.boundaries[opening.boundary].condition;
            let swept = fields.get(1, site.node);
            if swept[0] == 0.0 && matches!(condition, Condition::Free | Condition::Normal { .. } | Condition::Rating(_))
            {
                continue;
            }
            let edges = opening.inner_edges(site.node, fields.strides());
            let [east, south] = edges.map(|edge| fields.edge_velocity(0, edge));
            let basin = Basin { storage: &site.inlet.storage, depth: swept[0], drawdown: step.tau / site.inlet.mass };
            let outward = east * opening.normal[0] - south * opening.normal[1];
            let passage = Passage { opening, site, basin, outward, step, outside };
            let mut fixed = None;
            if let Condition::Fixed(exterior) = condition {
                let [h, u, v] = passage.exterior(exterior);
                fixed = Some([h, h * u, h * v]);
                for edge in edges.into_iter().filter(|edge| opening.normal[edge.axis] != 0.0 && h > 0.0) {
                    if fields.owns(edge.node) && fields.sills(edge.node)[edge.axis].is_finite() {
                        fields.set_edge_velocity(1, edge, [u, -v][edge.axis]);
                    }
                }
            }
            if !site.is_owned {
                continue;
            }
            let depth = passage.new_depth();
            if depth.is_finite() {
                let rounded = fields.set(1, site.node, fixed.unwrap_or_else(|| passage.water(depth, swept)));
                accounts[opening.boundary].book(site.inlet.mass * (rounded - swept[0]));
            } else {
                findings.non_finite_node = Some(site.node);
            }
        }
        findings
    }
}
