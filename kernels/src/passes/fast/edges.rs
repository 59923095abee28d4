//! An edge's low-order flux and its correction, together.
//!
//! ```text
//! out = (d_ij + u_i) H_i        into = (d_ij − u_j) H_j        both scaled down where too much climbs
//! m = into − out        e = min(into, out)            νL = ½|m| + min(e, 0.05 e + 4 d_ij |H_j − H_i|)
//! M = ½(α_i + α_j) d_ij (H_j − H_i) − (q̄_i + q̄_j)·c   νH = max(½(α_i + α_j) νL, ¼(β_i + β_j) |M|)
//! low  = (m, ½ m (v_i + v_j) + νL (v_j − v_i))
//! high = (M, ½ M (v̄_i + v̄_j) + νH (v_j − v_i) − ½g (δp_i + δp_j) c)
//! ```
//!
//! Momentum travels with the edge's own water, at the mean of two velocities. So advection makes no kinetic energy.

use super::frame::{Flux, Frame};
use super::waves::{Wave, water};
use crate::Real;
use crate::access::Access;
use crate::geometry::{Geometry, unrolled};
use crate::lanes::Lanes;
use crate::passes::{Input, Output, Pass};
use crate::physics::Climb;
use crate::ring::fast::{CORRECTION, LOW_ORDER_FLUX, MEANS, NEIGHBOUR_VELOCITY, SENSORS, edge, shared};

/// The share of the water that waves move both ways which takes its momentum along. All of it would drag a river along its
/// banks: a flood plain stands 24% too deep. At this share it is 3%, and ripples still die.
const LEAST_MIXING: f64 = 0.05;
/// More of it does at a jump, and all once that is a quarter of the depth. Without this a standing jump wobbles by half as
/// much again, or more; twice as much gains nothing.
const JUMP_MIXING: f64 = 4.0;

/// What an edge's fluxes need of one of its nodes.
#[derive(Clone, Copy)]
pub(super) struct End<V> {
    v: [V; 2],
    mean_discharge: [V; 2],
    half_mean_velocity: [V; 2],
    half_alpha: V,
    quarter_beta: V,
    pub pressure_change: V,
}

impl<V: Lanes> End<V> {
    /// Of the neighbour in a slot, or else of the node.
    #[inline(always)]
    pub fn of<A: Access<V>>(at: A, slot: Option<usize>) -> Self {
        let v = match slot {
            Some(slot) if !A::SHARES_EDGES => at.edge_fields(slot).get(NEIGHBOUR_VELOCITY),
            _ => at.shared(slot, [shared::V_X, shared::V_Y]),
        };
        let [q_x, q_y, v_x, v_y] = at.shared(slot, MEANS);
        let [half_alpha, quarter_beta, pressure_change] = at.shared(slot, SENSORS);
        Self {
            v,
            mean_discharge: [q_x, q_y],
            half_mean_velocity: [v_x, v_y],
            half_alpha,
            quarter_beta,
            pressure_change,
        }
    }
}

/// Takes each edge of a lattice once. A graph takes its edges from both ends, with the low-order update.
/// With registers enough, it finds the waves itself, which spares the ring a quarter of its traffic.
pub(super) struct Edges<const FINDS_WAVES: bool>;

impl<const FINDS_WAVES: bool> Pass for Edges<FINDS_WAVES> {
    named!("edges");
    const LAYER: u8 = 2;

    #[inline(always)]
    fn run<V: Lanes, A: Access<V>, G: Geometry<V>>(
        at: A,
        geometry: G,
        block: usize,
        input: &Input<V>,
        _: &mut Output<V>,
    ) {
        input.upcoming.fetch_earlier_stages(block);
        unrolled!([0, 1], |slot| {
            let wave = if FINDS_WAVES {
                let wave = Wave::find(at, geometry, slot, water(at, None), water(at, Some(slot)));
                at.edge_fields(slot).set([edge::VISCOSITY], [wave.viscosity]);
                wave
            } else {
                Wave::load::<G>(at.edge_fields(slot))
            };
            let low = evaluate(at, geometry, slot, End::of(at, None), wave);
            geometry.store(slot, at.edge_fields(slot), LOW_ORDER_FLUX, low);
        });
    }

    #[inline(always)]
    fn run_dry<V: Lanes, A: Access<V>>(at: A, _: usize) {
        let zero = V::of(at.simd(), 0.0);
        let nothing = Flux { mass: zero, momentum: [zero; 2], force: [zero; 2] };
        for slot in 0..2 {
            at.edge_fields(slot).set([edge::VISCOSITY, edge::SILL], [zero, zero.constant(1.0)]);
            nothing.store_on_lattice(slot, at.edge_fields(slot), LOW_ORDER_FLUX);
            nothing.store_on_lattice(slot, at.correction_fields(slot), CORRECTION);
        }
    }
}

/// The water that an edge carries, as far as a step in the bed lets it.
struct Carried<V> {
    out: V,
    into: V,
    /// The share of the correction that counts.
    share: V,
}

impl<V: Lanes> Carried<V> {
    /// `high` is the high-order flux of water.
    #[inline(always)]
    fn capped<G: Geometry<V>>(wave: Wave<V>, out: V, into: V, high: V) -> Self {
        let Wave { climb: Climb { most, sill }, upwards, .. } = wave;
        let low_up = upwards * (into - out);
        let high_up = upwards * high;
        // Among the lanes of a wide block, some edge is capped about half of the time, which no processor can predict.
        if (G::IS_LATTICE || V::N < 8) && !V::any(most.less(low_up.max(high_up))) {
            return Self { out, into, share: sill };
        }
        let is_over = most.less(low_up);
        let will_be_over = most.less(high_up);
        // One division serves for the share of the low-order flux, or else of the correction.
        let room = most.when(is_over, most - low_up);
        let ratio = room / low_up.when(is_over, high_up - low_up + most.constant(V::Real::TINY));
        let kept = ratio.when(is_over, most.constant(1.0));
        let share = most.constant(0.0).when(is_over, ratio).min(sill).when(will_be_over, sill);
        Self { out: out * kept, into: into * kept, share }
    }
}

/// Stores the correction, and returns the low-order flux.
#[inline(always)]
pub(super) fn evaluate<V: Lanes, G: Geometry<V>>(
    at: impl Access<V>,
    geometry: G,
    slot: usize,
    own: End<V>,
    wave: Wave<V>,
) -> Flux<V> {
    let other = End::of(at, Some(slot));
    let [i, j] = if G::is_first(slot) { [own, other] } else { [other, own] };
    let d = wave.viscosity;
    let [depth_i, depth_j] = wave.depths;
    let alpha = i.half_alpha + j.half_alpha;
    let discharge = [i.mean_discharge[0] + j.mean_discharge[0], i.mean_discharge[1] + j.mean_discharge[1]];
    let diffusion = d * (depth_j - depth_i);
    let high_mass = (-geometry.component(slot, discharge)).plus(alpha, diffusion);
    let out = (d + geometry.component(slot, i.v)) * depth_i;
    let into = (d - geometry.component(slot, j.v)) * depth_j;
    let Carried { out, into, share } = Carried::capped::<G>(wave, out, into, high_mass);
    at.edge_fields(slot).set([edge::SILL], [share]);

    let low_mass = into - out;
    let half_mass = d.constant(0.5) * low_mass;
    let exchange = into.min(out);
    let mixed = (exchange * d.constant(LEAST_MIXING)).plus(d.constant(JUMP_MIXING), diffusion.abs());
    let low_mixing = half_mass.abs() + exchange.min(mixed);
    let high_mixing = (alpha * low_mixing).max((i.quarter_beta + j.quarter_beta) * high_mass.abs());
    let mut low = [d; 2];
    let mut momentum = [d; 2];
    unrolled!([0, 1], |axis| {
        let shear = j.v[axis] - i.v[axis];
        low[axis] = (half_mass * (i.v[axis] + j.v[axis])).plus(low_mixing, shear);
        let carried = high_mass * (i.half_mean_velocity[axis] + j.half_mean_velocity[axis]);
        momentum[axis] = share * (carried.plus(high_mixing, shear) - low[axis]);
    });

    let [high_i, high_j] = wave.correcting_forces;
    // It is a flux, so its sign at the second end is the opposite of a force's.
    let pressure = i.pressure_change + j.pressure_change;
    let force = [share * (high_i + pressure), share * (high_j - pressure)];
    let correction = Flux { mass: share * (high_mass - low_mass), momentum, force };
    geometry.store(slot, at.correction_fields(slot), CORRECTION, correction);
    Flux { mass: low_mass, momentum: low, force: wave.low_order_forces }
}
