//! One node's faces under one condition: their flux, and what the node must then hold.
//!
//! A node with half the mass of its neighbours can ring √2 times faster than they can. A discharge that is held
//! at the node stops that. A depth that is held would leave its discharge free to ripple, so a level shortens the
//! step instead.

use super::Outside;
use super::conditions::Flux;
use super::inlet::InletNode;
use super::riemann::Flow;
use super::section::Section;
use super::walls::WallNode;
use crate::case::model::{Condition, Exterior, Rating, Spot};
use crate::mesh::{Face, Frontage, Outfall};
use crate::solver::chunk::fields::Water;
use crate::solver::chunk::step::{Constants, Step};
use swe_kernels::GRAVITY;

/// Where the flux changes by more than this share of `h √(gh)` within a cycle, its history says nothing smooth.
/// A tide or a wave that the cells resolve changes it by far less, and a bore by far more.
const LARGEST_HISTORY: f64 = 0.05;
/// The largest `τ · speed · length / m_i` that keeps a node under a level stable. Found by trial, like `SIDEWAYS`.
const LEVEL_CFL: f64 = 0.8;
/// How much the node's edges along the boundary add to that speed.
const SIDEWAYS: f64 = 0.6;

/// A node that some `[[boundary]]` selects.
pub struct Site {
    pub node: usize,
    /// The neighbour that is furthest from the boundary.
    pub inner_node: usize,
    pub is_owned: bool,
    /// Of an owned node, unless the method is subgrid, whose walls are closed edges.
    pub wall: Option<WallNode>,
    pub manning: f64,
    pub initial: Water,
    /// In this substep: the sea's rise under the air's pressure.
    pub lift: f64,
    pub outfall: Option<Outfall>,
    /// All but the normal and the length, which depend on the faces that are open.
    pub inlet: InletNode,
    pub faces: Vec<Face>,
}

pub struct Opening {
    pub site: usize,
    pub boundary: usize,
    pub normal: [f64; 2],
    pub length: f64,
    /// Its place in the boundary's `Inlet`, if that has one.
    pub gate: usize,
    /// Among the boundary's stations.
    pub chainage: f64,
    /// Empty unless the method is subgrid.
    pub section: Section,
    /// The part of the flux that damps nothing, in the cycle's stages so far.
    history: Vec<[f64; 3]>,
}

#[derive(Clone, Copy)]
pub enum Hold {
    /// Outwards, per metre: at this depth, and how it grows with the depth.
    Discharge {
        discharge: f64,
        depth: f64,
        growth: f64,
    },
    State(Flow),
}

impl Hold {
    pub fn applied(self, [h, q_x, q_y]: Water, [x, y]: [f64; 2]) -> Water {
        let outward = q_x * x + q_y * y;
        let critical = h * (GRAVITY * h).sqrt();
        match self {
            Self::State(state) => state.water([x, y]),
            Self::Discharge { discharge, depth, growth } => {
                let wanted = discharge + growth * (h - depth).max(-0.5 * depth);
                let most = critical.max(outward.abs());
                let change = wanted.max(-most).min(most) - outward;
                [h, q_x + change * x, q_y + change * y]
            }
        }
    }
}

impl Opening {
    pub fn spot(&self, site: &Site) -> Spot {
        Spot { point: site.inlet.point, chainage: self.chainage, lift: site.lift }
    }

    /// Its depth is NaN if a series is not finite.
    fn outside(&self, site: &Site, exterior: &Exterior, time: f64) -> Flow {
        let [h, u, v] = exterior.at(self.spot(site), site.inlet.storage, site.initial, time);
        let height = exterior.wave.as_ref().map(|wave| wave.at_point(site.inlet.point, time));
        let still = Flow::new(h, [u, v], self.normal);
        match height {
            _ if !(h + u + v + height.unwrap_or(0.0)).is_finite() => Flow { h: f64::NAN, ..still },
            // A wave runs on water, not on the shore beside it.
            Some(height) if h > 0.0 => still.with_wave(height),
            _ => still,
        }
    }
}

/// What crosses an opening in a substep, and what its node must hold after it.
pub struct Passage {
    pub flux: Flux,
    pub hold: Option<Hold>,
}

impl Passage {
    /// What a series that is not finite gives.
    const BROKEN: Self = Self::of(Flux { leaving: [f64::NAN; 3], wave_speed: 0.0, sets_discharge: false });

    const fn of(flux: Flux) -> Self {
        Self { flux, hold: None }
    }
}

/// An opening's node in one substep.
#[derive(Clone, Copy)]
struct Moment<'a> {
    site: &'a Site,
    inside: Flow,
    step: &'a Step,
    constants: &'a Constants,
    outside: Outside<'a>,
}

impl Moment<'_> {
    /// Holds the flux's discharge at the node. It grows with this power of the depth.
    #[inline]
    fn held(&self, flux: Flux, exponent: f64) -> Passage {
        let discharge = flux.leaving[0];
        let depth = self.inside.h;
        let growth = if depth > 0.0 { exponent * discharge / depth } else { 0.0 };
        // The flow is not square to a stair, so a node there keeps its own discharge.
        let holds = flux.sets_discharge && self.site.faces.iter().all(|face| face.is_smooth);
        Passage { flux, hold: holds.then_some(Hold::Discharge { discharge, depth, growth }) }
    }

    /// The wave speed that limits the step under a level.
    fn level_speed(&self, face: Flow, length: f64) -> f64 {
        let inlet = &self.site.inlet;
        let sideways = SIDEWAYS * (inlet.stiffness * inlet.mass / length - 1.0).max(0.0);
        let factor = self.constants.cfl / LEVEL_CFL * (1.0 + sideways * sideways).sqrt();
        factor.max(1.0) * (face.celerity() + face.outward.abs())
    }
}

impl Opening {
    pub fn new(site: usize, boundary: usize, Frontage { normal, length }: Frontage, section: Section) -> Self {
        Self { site, boundary, normal, length, gate: 0, chainage: 0.0, section, history: Vec::new() }
    }

    /// None where nothing can cross. The flux is NaN if a series is not finite.
    #[inline]
    pub fn flux(
        &mut self,
        site: &Site,
        water: Water,
        step: &Step,
        constants: &Constants,
        outside: Outside,
    ) -> Option<Passage> {
        const MANNING_EXPONENT: f64 = 5.0 / 3.0;
        let condition = &outside.boundaries[self.boundary].condition;
        if water[0] == 0.0 && matches!(condition, Condition::Free | Condition::Normal { .. } | Condition::Rating(_)) {
            self.history.clear();
            return None;
        }
        let normal = self.normal;
        let flow = |water: Water| Flow::new(water[0], constants.velocity(water), normal);
        let inside = flow(water);
        let moment = Moment { site, inside, step, constants, outside };
        Some(match condition {
            Condition::Wall => return None,
            Condition::Free => {
                moment.held(Flux::free(inside, site.outfall, site.manning, flow(site.initial)), MANNING_EXPONENT)
            }
            Condition::Normal { slope } => {
                moment.held(Flux::normal(inside, slope.sqrt() / site.manning, 0.0), MANNING_EXPONENT)
            }
            Condition::Discharge(_) => {
                let share = outside.shares[self.boundary][self.gate];
                moment.held(Flux::fed(inside, share * step.discharges[self.boundary] / self.length), 0.0)
            }
            Condition::Rating(rating) => self.rated(rating, moment),
            Condition::Fixed(exterior) => self.fixed(exterior, moment),
            Condition::Level(exterior) => self.under_level(exterior, false, moment),
            Condition::Reservoir(exterior) => self.under_level(exterior, true, moment),
            Condition::Open(exterior) => self.open(exterior, moment),
        })
    }

    fn rated(&mut self, rating: &Rating, moment: Moment) -> Passage {
        let inside = moment.inside;
        let inlet = &moment.outside.inlets[self.boundary];
        let rated = |h: f64| {
            let level = moment.site.inlet.storage.level(h);
            inlet.share_at(self.gate, level) * rating.discharge(level, inlet.lowest_bed) / self.length
        };
        let face = inside.rated(rated);
        // A steep curve acts like a level, and a flat one like a discharge.
        let stiffness = (rated(1.001 * face.h) - rated(face.h)) / (0.001 * face.h);
        let like_level = if stiffness > 0.0 { stiffness / (stiffness + face.celerity()) } else { 0.0 };
        let mean = Flow {
            h: inside.h + like_level * (face.h - inside.h),
            outward: face.outward + like_level * (inside.outward - face.outward),
            ..face
        };
        let flux = self.with_history(face, mean, inside, moment.step);
        Passage::of(Flux { wave_speed: moment.level_speed(inside, self.length), ..flux })
    }

    fn fixed(&self, exterior: &Exterior, Moment { site, inside, step, .. }: Moment) -> Passage {
        let state = self.outside(site, exterior, step.start + step.stage.time * step.tau);
        if state.h.is_nan() {
            return Passage::BROKEN;
        }
        Passage { flux: Flux::drawn(inside.discharge(), inside), hold: Some(Hold::State(state)) }
    }

    fn under_level(&mut self, exterior: &Exterior, is_reservoir: bool, moment: Moment) -> Passage {
        let Moment { site, inside, step, outside, .. } = moment;
        let depth = self.outside(site, exterior, step.state_time).h;
        if depth.is_nan() {
            return Passage::BROKEN;
        }
        let face = if is_reservoir { inside.reservoir(depth) } else { inside.level(depth) };
        let mut flux = self.with_history(face, Flow { outward: inside.outward, ..face }, inside, step);
        if !is_reservoir && face.outward < 0.0 {
            // If each node chose the speed of what enters it, the fastest would gain most, and grow into a jet.
            let mean = outside.means[self.boundary].flow(depth, self.normal);
            flux.leaving[1] += face.discharge() * 0.5 * (mean.outward - face.outward);
            flux.leaving[2] += face.discharge() * mean.along;
        }
        Passage::of(Flux { wave_speed: moment.level_speed(face, self.length), ..flux })
    }

    fn open(&mut self, exterior: &Exterior, Moment { site, inside, step, .. }: Moment) -> Passage {
        let beyond = self.outside(site, exterior, step.state_time);
        if beyond.h.is_nan() {
            return Passage::BROKEN;
        }
        let face = inside.open(beyond);
        let mean = Flow { h: 0.5 * (inside.h + beyond.h), outward: 0.5 * (inside.outward + beyond.outward), ..face };
        Passage::of(self.with_history(face, mean, inside, step))
    }

    /// The central part of the flux has a stage history, as on the edges inside. Without it, a tide would lag.
    /// `mean` is the state on the face less the condition's damping, which like the viscosity has no history.
    fn with_history(&mut self, face: Flow, mean: Flow, inside: Flow, step: &Step) -> Flux {
        let mut flux = Flux::of(face, inside);
        let mut change = [0.0; 3];
        let central = if face == inside { flux.leaving } else { Flux::of(mean, inside).leaving };
        self.history.truncate(step.index);
        self.history.push(central);
        for (earlier, weight) in self.history.iter().rev().zip(step.stage.weights.iter().rev()) {
            change = [0, 1, 2].map(|m| change[m] + weight * (earlier[m] - central[m]));
        }
        let celerity = inside.celerity();
        let size = change[1].abs() + change[2].abs();
        let share = LARGEST_HISTORY * inside.h * celerity * celerity / (celerity * change[0].abs() + size + 1e-300);
        flux.leaving = [0, 1, 2].map(|m| flux.leaving[m] + share.min(1.0) * change[m]);
        flux
    }
}
