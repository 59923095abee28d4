//! Pointwise formulas, shared by all passes and layouts. `docs/method.md` derives them.

use crate::Real;
use crate::geometry::Geometry;
use crate::lanes::Lanes;

/// m/s²
pub const GRAVITY: f64 = 9.81;
/// Critical flow over a crest, per metre, is this times the energy head to the power of 1.5.
pub const CRITICAL_FLOW: f64 = 1.705;
/// In a frictionless film above this Froude number, slack in the bound on speed would compound without end.
pub(crate) const LARGEST_RELAXED_FROUDE: f64 = 10.0;
/// (10 km/s)²: no flow comes near it, and it keeps the limiter's squares finite in `f32`.
pub(crate) const LARGEST_SPEED_SQUARED: f64 = 1e8;

#[inline(always)]
pub(crate) fn dot<V: Lanes>(a: [V; 2], b: [V; 2]) -> V {
    (a[0] * b[0]).plus(a[1], b[1])
}

/// Kurganov and Petrova's `1/h`, which fades to zero below `dry`.
#[inline(always)]
pub(crate) fn inverse_depth<V: Lanes>(h: V, dry: V) -> V {
    let floored = h.max(dry);
    (h + h) / (h * h).plus(floored, floored)
}

#[inline(always)]
pub(crate) fn velocity<V: Lanes>([h, q_x, q_y]: [V; 3], dry: V) -> [V; 2] {
    let inverse = inverse_depth(h, dry);
    [q_x * inverse, q_y * inverse]
}

/// An edge's water as the bed's step leaves it. Arrays hold the values at `i` and at `j`.
pub(crate) struct Reconstructed<V> {
    /// Audusse's `H`, kept above `θ min(h_i, h_j)`.
    pub depth: [V; 2],
    /// `min(h, cap) drop`, with the drop from `i` to `j` at both ends.
    pub slope: [V; 2],
}

#[inline(always)]
pub(crate) fn reconstruct<V: Lanes>(geometry: impl Geometry<V>, slot: usize, h: [V; 2], rise: V) -> Reconstructed<V> {
    let zero = rise.constant(0.0);
    let [h_i, h_j] = h;
    let floor = geometry.by_theta(slot, h_i.min(h_j), zero);
    let up = rise.max(zero);
    let depth = [(h_i - up).max(floor), (h_j - (up - rise)).max(floor)];
    let drop = (h_j - h_i + rise) - (depth[1] - depth[0]);
    let is_uphill = zero.less(rise);
    let high = h_j.when(is_uphill, h_i);
    let low = h_i.when(is_uphill, h_j);
    let cap = high + geometry.by_theta(slot, (low - rise.abs()).max(zero), high);
    Reconstructed { depth, slope: [h_i.min(cap) * drop, h_j.min(cap) * drop] }
}

/// What a step in the bed leaves of an edge's fluxes.
#[derive(Clone, Copy)]
pub(crate) struct Climb<V> {
    /// No more water climbs it than critical flow under the energy head that is left on top.
    /// It is `f32::MAX` where the cap would only slow a shoreline.
    pub most: V,
    /// The greatest share of a correction that counts. The central flux takes a deep node's whole discharge
    /// across a sill, which would then ring faster than the time step allows for.
    pub sill: V,
}

/// An edge, as far as a [`Climb`] depends on it. Arrays hold the values at `i` and at `j`.
pub(crate) struct Slope<V> {
    pub h: [V; 2],
    pub speed_squared: [V; 2],
    pub rise: V,
    /// `max(H_i, H_j)`
    pub depth: V,
    /// `u_j − u_i`, and the `|c_ij|²` that is in both.
    pub gain: V,
    pub norm_squared: V,
}

impl<V: Lanes> Slope<V> {
    /// A correction counts in full up to `sill_ratio` of the depth below the step to that on it. Of the water that stands above
    /// the step, the share `unspent` drives no flow through this edge.
    #[inline(always)]
    pub fn climb(self, geometry: impl Geometry<V>, slot: usize, unspent: Option<V>, sill_ratio: f64) -> Climb<V> {
        let Self { h, speed_squared, rise, depth, gain, norm_squared } = self;
        let zero = rise.constant(0.0);
        let step = rise.abs();
        let tiny = rise.constant(V::Real::TINY);
        let is_uphill = zero.less(rise);
        let below = h[0].when(is_uphill, h[1]);
        let kinetic = speed_squared[0].when(is_uphill, speed_squared[1]);
        let head = (below - step).plus(kinetic, rise.constant(0.5 / GRAVITY)).max(zero);
        // The flow accelerates away by a quarter of the celerity.
        let is_drawn = (depth * (norm_squared * rise.constant(GRAVITY / 16.0))).less(gain * gain.abs());
        let climbs = zero.less(geometry.if_climbing(slot, step));
        let is_capped = rise.both([climbs, rise.either([head.less(tiny), is_drawn])]);
        let driving = match unspent {
            Some(share) => head.minus(share, (below - step).max(zero)),
            None => head,
        };
        let most = driving * rise.constant(2.0 * CRITICAL_FLOW) * (driving * norm_squared).sqrt();
        let in_full = head.max(depth) * rise.constant(sill_ratio);
        let sill = (in_full / (below + tiny)).when(in_full.less(below), rise.constant(1.0));
        Climb { most: most.when(is_capped, rise.constant(f32::MAX.into())), sill }
    }
}

/// The sign that turns a flux into node `i` into one up the step, and back.
#[inline(always)]
pub(crate) fn upwards<V: Lanes>(rise: V) -> V {
    rise.constant(-1.0).when(rise.constant(0.0).less(rise), rise.constant(1.0))
}

/// `d_ij`, an upper bound on the Riemann problem's wave speeds, from `u = v·c` and `a = |c|√(gH)`.
#[inline(always)]
pub(crate) fn viscosity<V: Lanes>([u_i, u_j]: [V; 2], [a_i, a_j]: [V; 2]) -> V {
    let jump = a_j - a_i;
    (a_i - u_i).max(a_j + u_j).max(((a_j - u_j) + jump).max((a_i + u_i) - jump))
}

/// `x^(−1/3)`, to round-off: one step of sixth order in `f32`, or two of fourth order.
#[inline(always)]
pub(crate) fn inverse_cbrt<V: Lanes>(x: V) -> V {
    let mut y = x.rough_inverse_cbrt();
    for _ in 0..if V::Real::IS_SINGLE { 1 } else { 2 } {
        let e = x.constant(1.0).minus(x * y, y * y);
        let mut tail = x.constant(14.0 / 81.0);
        if V::Real::IS_SINGLE {
            tail = tail.plus(e, x.constant(35.0 / 243.0).plus(e, x.constant(91.0 / 729.0)));
        }
        y = y.plus(y * e, x.constant(1.0 / 3.0).plus(e, x.constant(2.0 / 9.0).plus(e, tail)));
    }
    y
}

/// `drag |q| / h^(7/3)`, where `drag` is `4τ g n²`.
#[inline(always)]
pub(crate) fn friction_load<V: Lanes>(h: V, q: [V; 2], drag: V) -> V {
    let y = inverse_cbrt(h);
    let y_2 = y * y;
    let y_3 = y * y * y;
    (drag * dot(q, q).sqrt() * y_3) * (y_2 * y_2)
}

/// The factor by which implicit Manning friction scales the discharge.
#[inline(always)]
pub(crate) fn friction_factor<V: Lanes>(load: V) -> V {
    load.constant(2.0) / (load.constant(1.0) + (load.constant(1.0) + load).sqrt())
}
