//! The low-order update, and the shares of its corrections that a node's bounds admit (Zalesak).
//!
//! ```text
//! UL_i = U_i + τ/m_i (Σ_j FL_ij + inflow) + (rain, 0)
//! gains = Σ_j max(p, 0)        losses = Σ_j max(−p, 0)        kicks = Σ_j |P_x − v_x p| + |P_y − v_y p|
//! R = min(stable share, slack h / (kicks + slack losses))                slack = V − |v|
//! R⁺ = min(R, (h_max − h) / gains)                            R⁻ = min(R, (h − h_min) / losses)
//! ```

use super::edges::{End, evaluate};
use super::frame::Frame;
use super::pace::Pace;
use super::waves::Wave;
use crate::Real;
use crate::access::Access;
use crate::geometry::{Geometry, for_slots};
use crate::lanes::Lanes;
use crate::passes::water::Water;
use crate::passes::{Input, Output, Pass, boundary};
use crate::physics::{GRAVITY, LARGEST_RELAXED_FROUDE, LARGEST_SPEED_SQUARED, dot, inverse_depth};
use crate::ring::fast::{CORRECTION, LOW_ORDER_FLUX, NEIGHBOUR_VELOCITY, edge, private, shared};
use crate::table::node;

pub(super) struct LowOrder;

impl Pass for LowOrder {
    named!("low_order");
    const LAYER: u8 = 1;

    #[inline(always)]
    fn run<V: Lanes, A: Access<V>, G: Geometry<V>>(
        at: A,
        geometry: G,
        block: usize,
        input: &Input<V>,
        output: &mut Output<V>,
    ) {
        let water @ Water { h, v, .. } = Water::of(at, None);
        input.upcoming.fetch_others(block);
        if !A::SHARES_EDGES {
            input.upcoming.fetch_earlier_stages(block);
            // In a loop of their own, the roots of one edge overlap the work on the next.
            for slot in 0..geometry.slots() {
                let other = Water::of(at, Some(slot));
                at.edge_fields(slot).set(NEIGHBOUR_VELOCITY, other.v);
                Wave::find(at, geometry, slot, water, other).store::<G>(at.edge_fields(slot));
            }
        }
        let own = End::of(at, None);
        let mut pace = Pace::none(at.simd());
        let mut rate = [h.constant(-0.0); 3];
        for_slots!(G, geometry, |slot| {
            let fields = at.edge_fields(slot);
            let flux = if A::SHARES_EDGES {
                geometry.load(slot, fields, LOW_ORDER_FLUX)
            } else {
                at.prefetch(slot);
                geometry.prefetch(slot);
                let flux = evaluate(at, geometry, slot, own, Wave::load::<G>(fields));
                fields.set([edge::MASS], [flux.mass]);
                geometry.gain(slot, flux)
            };
            pace.add(geometry, slot, fields.one(edge::VISCOSITY));
            for m in 0..3 {
                rate[m] = geometry.add_gain(slot, rate[m], flux[m]);
            }
        });
        let step = input.tau * geometry.node(node::INVERSE_MASS);
        let modes = pace.modes(geometry);
        at.keep([private::STABLE_SHARE], [modes.stable_share(step * input.inverse_stable_cfl)]);
        let mut viscosity = pace.viscosity().max(modes.fastest());
        if !G::UNIFORM {
            rate = boundary::add_inflow(rate, input, block);
            viscosity = viscosity.max(boundary::drainage(geometry, block, water, pace.viscosity(), input));
        }
        rebalance(at, geometry, own.pressure_change);
        if !A::SHARES_EDGES {
            Record::run(at, geometry, block, input, output);
        }
        output.note_viscosity(geometry, block, viscosity, input);
        let depth = h + input.added_depth(block).plus(step, rate[0]);
        keep_update(at, [depth, (h * v[0]).plus(step, rate[1]), (h * v[1]).plus(step, rate[2])], input);
    }
}

/// With the roots and the inverse that the shares need of it.
#[inline(always)]
fn keep_update<V: Lanes>(at: impl Access<V>, update: [V; 3], input: &Input<V>) {
    at.keep(private::UPDATE, update);
    let h = update[0].max(update[0].constant(0.0));
    let q = [update[1], update[2]];
    at.keep(
        [private::INVERSE_DEPTH, private::DISCHARGE, private::HALF_CELERITY],
        [inverse_depth(h, input.dry), dot(q, q).sqrt(), (h * h.constant(0.25 * GRAVITY)).sqrt()],
    );
}

/// Each correction carries `−g δp_i c_ij`. That sums to zero only where a node has edges all round, which count in full.
/// At a wall, a bank or a sill it would be a push that lags, and feeds ripples. So it is taken out again there.
#[inline(always)]
fn rebalance<V: Lanes, G: Geometry<V>>(at: impl Access<V>, geometry: G, pressure_change: V) {
    let zero = pressure_change.constant(0.0);
    let one = zero.constant(1.0);
    let mut least_share = if G::UNIFORM { one } else { zero.when(geometry.is_on_boundary(), one) };
    for_slots!(G, geometry, |slot| least_share = least_share.min(at.edge_fields(slot).one(edge::SILL)));
    let is_unbalanced = least_share.less(one);
    if V::any(is_unbalanced) {
        let pressure = (pressure_change + pressure_change).when(is_unbalanced, zero);
        for_slots!(G, geometry, |slot| {
            geometry.push_own_end(slot, at.correction_fields(slot), pressure * at.edge_fields(slot).one(edge::SILL));
        });
    }
}

pub(super) struct Shares;

impl Pass for Shares {
    named!("shares");
    const LAYER: u8 = 1;

    #[inline(always)]
    fn run<V: Lanes, A: Access<V>, G: Geometry<V>>(at: A, geometry: G, _: usize, input: &Input<V>, _: &mut Output<V>) {
        at.share(shared::SHARES, shares(at, geometry, at.kept(private::UPDATE), input));
    }

    #[inline(always)]
    fn run_dry<V: Lanes, A: Access<V>>(at: A, _: usize) {
        at.share(shared::SHARES, [V::of(at.simd(), 0.0); 2]);
    }
}

/// `R⁺`, `R⁻`
#[inline(always)]
fn shares<V: Lanes, G: Geometry<V>>(
    at: impl Access<V>,
    geometry: G,
    [h, q_x, q_y]: [V; 3],
    input: &Input<V>,
) -> [V; 2] {
    let zero = h.constant(0.0);
    let one = h.constant(1.0);
    let tiny = h.constant(V::Real::TINY);
    let h = h.max(zero);
    let [least, most, fastest] = at.kept(private::EXTREMES);
    let [inverse, discharge, half_celerity] =
        at.kept([private::INVERSE_DEPTH, private::DISCHARGE, private::HALF_CELERITY]);
    let v = [q_x * inverse, q_y * inverse];
    let speed = discharge * inverse;
    let mut gains = -zero;
    let mut losses = -zero;
    let mut kicks = -zero;
    for_slots!(G, geometry, |slot| {
        let [p, x, y] = geometry.load(slot, at.correction_fields(slot), CORRECTION);
        let forward = p.max(zero);
        let backward = p.max(zero) - p;
        gains = geometry.add(slot, gains, if G::is_first(slot) { forward } else { backward });
        losses = geometry.add(slot, losses, if G::is_first(slot) { backward } else { forward });
        kicks = geometry.add(slot, kicks, x.minus(v[0], p).abs() + y.minus(v[1], p).abs());
    });
    let fastest = fastest.max(speed);
    let slack = fastest - speed + speed_allowance(fastest, half_celerity);
    let step = input.tau * geometry.node(node::INVERSE_MASS);
    let by_speed = (slack * h / tiny.plus(step, kicks.plus(slack, losses))).min(at.kept([private::STABLE_SHARE])[0]);
    let relaxation = geometry.node(node::RELAXATION) * input.relaxation_scale;
    let above = (-h).plus(one + relaxation, most.max(h));
    let below = h.minus(one - relaxation, least.min(h));
    // The margin keeps round-off from taking more than is there.
    let margin = h.constant(1.0 + 8.0 * V::Real::EPSILON);
    [by_speed.min(above / tiny.plus(step, gains)), by_speed.min(below / tiny.plus(step * margin, losses))]
}

/// Notes the bounds that the shares are to keep, for the pass that checks them.
pub(super) struct Bounds;

impl Pass for Bounds {
    named!("bounds");
    const LAYER: u8 = 0;

    #[inline(always)]
    fn run<V: Lanes, A: Access<V>, G: Geometry<V>>(at: A, geometry: G, _: usize, input: &Input<V>, _: &mut Output<V>) {
        let zero = V::of(at.simd(), 0.0);
        let one = zero.constant(1.0);
        let h = at.kept(private::UPDATE)[0].max(zero);
        let [least, most, fastest] = at.kept(private::EXTREMES);
        let [inverse, discharge, half_celerity] =
            at.kept([private::INVERSE_DEPTH, private::DISCHARGE, private::HALF_CELERITY]);
        let fastest = fastest.max(discharge * inverse);
        let fastest = fastest + speed_allowance(fastest, half_celerity);
        // Below the dry depth a velocity fades to zero whatever the discharge, so the limiter does not bound that.
        let speed_squared = zero.constant(LARGEST_SPEED_SQUARED).when(h.less(input.dry), fastest * fastest);
        let relaxation = geometry.node(node::RELAXATION) * input.relaxation_scale;
        at.keep(private::BOUNDS, [(one - relaxation) * least.min(h), (one + relaxation) * most.max(h), speed_squared]);
    }
}

/// What the bound on speed gains beyond the fastest node.
#[inline(always)]
fn speed_allowance<V: Lanes>(fastest: V, half_celerity: V) -> V {
    let is_relaxed = fastest.less(half_celerity * fastest.constant(2.0 * LARGEST_RELAXED_FROUDE));
    half_celerity.when(is_relaxed, fastest.constant(0.0))
}

/// Starts the record of the volume that crosses each edge of a watched block.
pub(super) struct Record;

impl Pass for Record {
    named!("record_low_order");
    const LAYER: u8 = 0;

    #[inline(always)]
    fn run<V: Lanes, A: Access<V>, G: Geometry<V>>(
        at: A,
        geometry: G,
        block: usize,
        input: &Input<V>,
        output: &mut Output<V>,
    ) {
        let Some(start) = input.record_start(block) else { return };
        for_slots!(G, geometry, |slot| {
            let volume = input.tau * at.edge_fields(slot).one(edge::MASS);
            geometry.add_gain(slot, volume.constant(0.0), volume).write(output.record, start + slot * V::N);
        });
    }
}
