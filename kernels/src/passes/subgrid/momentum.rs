//! An edge's new velocity: advection, the level's slope, forces, friction, and the cap on what climbs a sill.
//!
//! ```text
//! σ = τ / (μ dx)        μ = max(1, g (τ/dx)² H max(2.5 S, 4S − 1.5))
//! u* = u + σ [ Σ_s w_s (u_s − u) / max(½(h_i + h_j), σ Σ_s w_s) − g (d_j − d_i + e_j − e_i) ]
//! r = σ dx H² / ρ^(10/3)        v* = v (1 + r √(u² + v²))        u ← 2u* / (1 + √(1 + 4r √(u*² + v*²)))
//! ```

use super::{AHEAD, BEHIND, LARGEST_AREA, across, curves, dry_area, ends, own};
use crate::access::Access;
use crate::curves::{Face, Section};
use crate::geometry::Geometry;
use crate::lanes::Lanes;
use crate::passes::finish::WIND_DEPTH;
use crate::passes::{Input, Output, Pass};
use crate::physics::{CRITICAL_FLOW, GRAVITY, inverse_cbrt};
use crate::place::prefetch;
use crate::ring::subgrid::shared::*;
use crate::ring::{Field, Shared};
use crate::{Method, Real};

/// By axis: the slot of the node that is ahead along it, and behind along the other.
const AHEAD_AND_ASIDE: [usize; 2] = [7, 3];
/// A difference of levels within this many units of their round-off is none, so that a lake rests exactly.
const ROUND_OFF: f64 = 4.0;
/// Water that turns a right angle in a node is √2 times as fast as the mean of that node's edges.
const TURNING: f64 = 1.5;
/// In metres: a sill that is lower is the node's own bed.
const LEAST_LIP: f64 = 1e-6;

/// One block's edges along one axis.
#[derive(Clone, Copy)]
struct Edge<'a, V, A> {
    at: A,
    axis: usize,
    face: Face<'a, V>,
    u: V,
    /// `H`, but never zero.
    area: V,
    section: Section<V>,
}

/// `Σ_s w_s` and `Σ_s w_s (u_s − u)`, each times `2H`.
#[derive(Clone, Copy)]
struct Advection<V> {
    /// Twice the sum of the inflows.
    inflow: V,
    weight: V,
    change: V,
}

impl<V: Lanes, A: Access<V>> Edge<'_, V, A> {
    #[inline(always)]
    fn upwind(self, is_forwards: V::Mask, field: Field<Shared>) -> V {
        let [at_i, at_j] = ends(self.at, self.axis, field);
        at_i.when(is_forwards, at_j)
    }

    /// Of the four edges that cross this one: the two on the side behind, and the two on the side ahead.
    #[inline(always)]
    fn crossing(self, fields: [Field<Shared>; 2]) -> [[V; 2]; 2] {
        let Self { at, axis, .. } = self;
        let field = fields[1 - axis];
        [[across(at, BEHIND[1 - axis], field), across(at, AHEAD_AND_ASIDE[axis], field)], ends(at, axis, field)]
    }

    #[inline(always)]
    fn crossing_sum(self, fields: [Field<Shared>; 2]) -> V {
        let [behind, ahead] = self.crossing(fields);
        (behind[0] + behind[1]) + (ahead[0] + ahead[1])
    }

    /// What comes from a shallower edge counts for less, so that water slips along a bank.
    #[inline(always)]
    fn advect(self, sums: Advection<V>, slot: usize, inflow: V) -> Advection<V> {
        let [area, u] = self.at.across(slot, [AREA[self.axis], VELOCITY[self.axis]]);
        let weight = inflow * area.min(self.area);
        Advection {
            inflow: sums.inflow + inflow,
            weight: sums.weight + weight,
            change: sums.change.plus(weight, u - self.u),
        }
    }

    #[inline(always)]
    fn advection(self, input: &Input<V>) -> Advection<V> {
        let Self { at, axis, .. } = self;
        let zero = self.u.constant(0.0);
        let q = own(at, LAST_FLUX[axis]);
        let [behind, ahead] = self.crossing(LAST_FLUX);
        let aspect = input.cell.side[axis] * input.cell.inverse_side[1 - axis];
        let mut sums = Advection { inflow: zero, weight: zero, change: zero };
        sums = self.advect(sums, BEHIND[axis], (across(at, BEHIND[axis], LAST_FLUX[axis]) + q).max(zero));
        sums = self.advect(sums, AHEAD[axis], -(across(at, AHEAD[axis], LAST_FLUX[axis]) + q).min(zero));
        // Each crossing edge counts for itself. In their mean, an eddy round four nodes would cancel, and spin for ever.
        sums = self.advect(sums, BEHIND[1 - axis], aspect * (behind[0].max(zero) + behind[1].max(zero)));
        sums = self.advect(sums, AHEAD[1 - axis], -(aspect * (ahead[0].min(zero) + ahead[1].min(zero))));

        // What slips round a bank turns at no cost, but it gains no speed: that would drive a current round a house.
        let speed = self.upwind(zero.less(self.u), SPEED) * zero.constant(TURNING);
        let weight = sums.inflow * self.area;
        let change = sums.change.plus(weight - sums.weight, self.u.max(-speed).min(speed) - self.u);
        Advection { weight, change, ..sums }
    }

    /// σ. An edge is heavy beside a node that has little wet area, so that no sliver sets the step.
    #[inline(always)]
    fn pace(self, input: &Input<V>) -> V {
        let pace = input.cell.pace[self.axis];
        let [s_i, s_j] = ends(self.at, self.axis, STEEPNESS);
        let s = s_i.max(s_j);
        let stiffness = (s.constant(2.5) * s).max(s.constant(-1.5).plus(s.constant(4.0), s));
        pace / (s.constant(GRAVITY) * pace * pace * self.area * stiffness).max(s.constant(1.0))
    }

    #[inline(always)]
    fn fall(self) -> V {
        let [y_i, y_j] = ends(self.at, self.axis, DRIVING_HEIGHT);
        let fall = y_i - (y_j + self.face.rise);
        let noise = fall.constant(ROUND_OFF * V::Real::EPSILON) * (y_i + y_j + self.face.rise.abs());
        fall.when(noise.less(fall.abs()), fall.constant(0.0))
    }

    /// What Coriolis, wind and air pressure add. `duration` is `σ dx`.
    #[inline(always)]
    fn forces(self, crossing: V, duration: V, block: usize, input: &Input<V>) -> V {
        let Self { axis, u, .. } = self;
        let substep = input.substep;
        let forwards = u.constant([1.0, -1.0][axis]);
        let per_step = if substep.tau > 0.0 { 1.0 / substep.tau } else { 0.0 };
        let [cos, sin] = input.rotation;
        let turning = ((cos - u.constant(1.0)) * u).minus(forwards * sin, crossing) * u.constant(per_step);
        let mut stress = u.constant(substep.wind[axis] * per_step);
        let mut acceleration = u.constant(0.0);
        if let Some(air) = substep.air {
            let nodes = input.layout.nodes();
            stress = stress + V::read(u.simd(), air, axis * nodes + block * V::N);
            acceleration = V::read(u.simd(), air, (2 + axis) * nodes + block * V::N);
        }
        let depth = (self.area / self.section.width).max(u.constant(WIND_DEPTH));
        duration * turning.plus(forwards, acceleration + stress / depth)
    }

    /// Beside a node that holds little, an edge is small one way and large the other. A speed that it gained while small
    /// would make energy once it had turned, so it stops first.
    #[inline(always)]
    fn halted(self, pushed: V) -> V {
        let zero = pushed.constant(0.0);
        let [h_i, h_j] = ends(self.at, self.axis, DEPTH);
        let is_lopsided = (h_i.min(h_j) * zero.constant(0.99 * LARGEST_AREA)).less(self.area);
        zero.when(zero.both([is_lopsided, (pushed * self.u).less(zero)]), pushed)
    }

    /// Implicit, and exact for a steady flow in any direction.
    #[inline(always)]
    fn with_friction(self, pushed: V, crossing: V, duration: V) -> V {
        let one = pushed.constant(1.0);
        let root = inverse_cbrt(self.section.conveyance);
        let inverse = root * root * root;
        let ratio = self.area * inverse;
        let drag = duration * (inverse * root) * (ratio * ratio);
        let sideways = crossing * one.plus(drag, (self.u * self.u).plus(crossing, crossing).sqrt());
        let speed = (pushed * pushed).plus(sideways, sideways).sqrt();
        (pushed + pushed) / (one + one.plus(one.constant(4.0) * drag, speed).sqrt())
    }

    /// No more climbs a sill than critical flow under the energy head that is left on top.
    #[inline(always)]
    fn capped(self, u: V) -> V {
        let Self { face, area, section, .. } = self;
        let is_forwards = u.constant(0.0).less(u);
        let speed = self.upwind(is_forwards, SPEED);
        let head = self.upwind(is_forwards, HEIGHT).plus(u.constant(0.5 / GRAVITY) * speed, speed);
        let lip = face.sill.when(is_forwards, face.sill - face.rise);
        let critical = face.area(head - lip);
        let most_squared = u.constant(CRITICAL_FLOW * CRITICAL_FLOW) * critical * (critical * critical);
        let breadth = section.width * area * area;
        let is_capped = u.both([u.constant(LEAST_LIP).less(lip), most_squared.less(breadth * (u * u))]);
        if !V::any(is_capped) {
            return u;
        }
        let most = (most_squared / breadth).sqrt();
        most.when(is_forwards, -most).when(is_capped, u)
    }
}

/// The first two passes compute little, and would wait for memory. Each axis fetches half of what they read next.
#[inline(always)]
fn prefetch_rows<V: Lanes>(axis: usize, block: usize, input: &Input<V>) {
    let row = input.layout.longest_row;
    if V::N == 1 || block + 3 * row >= input.layout.blocks.len() {
        return;
    }
    let (curves, place) = curves(input, block + 2 * row);
    curves.prefetch_faces(place, V::N, axis);
    let upcoming = block + 3 * row;
    if axis == 0 {
        curves.prefetch_nodes(input.layout.blocks[upcoming].table as usize, V::N);
        if let Some(source) = input.substep.source {
            source.prefetch(block + row);
        }
    } else {
        let state = &input.substep.stages[0];
        for field in 0..Method::Subgrid.state_fields() {
            prefetch(state.values.as_ptr().wrapping_add(field * state.nodes + upcoming * V::N), V::N);
        }
    }
}

pub(super) struct Momentum<const AXIS: usize>;

impl<const AXIS: usize> Pass for Momentum<AXIS> {
    named!(["momentum east", "momentum south"][AXIS]);
    const LAYER: u8 = 2;

    #[inline(always)]
    fn run<V: Lanes, A: Access<V>, G: Geometry<V>>(
        at: A,
        _: G,
        block: usize,
        input: &Input<V>,
        output: &mut Output<V>,
    ) {
        let zero = V::of(at.simd(), 0.0);
        let dry = dry_area(at.simd());
        let wet_area = own(at, AREA[AXIS]);
        let is_wet = zero.less(wet_area);
        if !V::any(is_wet) {
            return Self::run_dry(at, 0);
        }
        prefetch_rows(AXIS, block, input);
        let (curves, place) = curves(input, block);
        let face = curves.face::<V>(at.simd(), place, AXIS);
        let area = wet_area.max(dry);
        let Section { width, conveyance } = face.section(area);
        let section = Section { width: width.max(zero.constant(1e-4)), conveyance: conveyance.max(dry) };
        let edge = Edge { at, axis: AXIS, face, u: own(at, VELOCITY[AXIS]), area, section };

        let crossing = edge.crossing_sum(DISCHARGE) / (edge.crossing_sum(AREA) + dry);
        let Advection { weight, change, .. } = edge.advection(input);
        let pace = edge.pace(input);
        let duration = pace * input.cell.side[AXIS];
        let [h_i, h_j] = ends(at, AXIS, DEPTH);
        let advected = change / ((h_i + h_j + dry) * area).max(pace * weight);
        let mut pushed = edge.u.plus(pace, advected.plus(zero.constant(GRAVITY), edge.fall()));
        if input.is_forced {
            pushed = pushed + edge.forces(crossing, duration, block, input);
        }
        let u = edge.capped(edge.with_friction(edge.halted(pushed), crossing, duration)).when(is_wet, zero);
        at.share([NEW_VELOCITY[AXIS], FLUX[AXIS]], [u, wet_area * u]);

        // Spares the root unless an edge comes near the largest rate so far.
        let celerity_squared = zero.constant(GRAVITY) * wet_area;
        let room = (output.rate * input.cell.side[AXIS] * zero.constant(0.999) - u.abs()).max(zero);
        if V::any((room * room * section.width).less(celerity_squared)) {
            let speed = (celerity_squared / section.width).sqrt() + u.abs();
            output.note_rate(block, speed * input.cell.inverse_side[AXIS], input);
        }
    }

    #[inline(always)]
    fn run_dry<V: Lanes, A: Access<V>>(at: A, _: usize) {
        at.share([NEW_VELOCITY[AXIS], FLUX[AXIS]], [V::of(at.simd(), 0.0); 2]);
    }
}
