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

#[inline(always)]
pub(crate) fn dot<V: Lanes>(a: [V; 2], b: [V; 2]) -> V {
    (a[0] * b[0]).plus(a[1], b[1])
}

/// The regularised velocity of Kurganov and Petrova: `q/h`, fading to zero below `dry`.
#[inline(always)]
pub(crate) fn velocity<V: Lanes>([h, q_x, q_y]: [V; 3], dry: V) -> [V; 2] {
    let floored = h.max(dry);
    let inverse = (h + h) / (h * h).plus(floored, floored);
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
    let (zero, [h_i, h_j]) = (rise.constant(0.0), h);
    let (floor, up) = (geometry.by_theta(slot, h_i.min(h_j), zero), rise.max(zero));
    let depth = [(h_i - up).max(floor), (h_j - (up - rise)).max(floor)];
    let (drop, is_uphill) = ((h_j - h_i + rise) - (depth[1] - depth[0]), zero.less(rise));
    let (high, low) = (h_j.when(is_uphill, h_i), h_i.when(is_uphill, h_j));
    let cap = high + geometry.by_theta(slot, (low - rise.abs()).max(zero), high);
    Reconstructed { depth, slope: [h_i.min(cap) * drop, h_j.min(cap) * drop] }
}

/// No more water climbs a step than critical flow under the energy head that is left on top.
pub(crate) struct Climb<V: Lanes> {
    is_uphill: V::Mask,
    low_depth: V,
    head: V,
    /// There is no head, or the flow accelerates away. Elsewhere the cap would only slow shorelines.
    pub is_capped: V::Mask,
}

impl<V: Lanes> Climb<V> {
    /// `gain` is `u_j − u_i`, and `celerity` the greater of the edge's two, in the same units.
    #[inline(always)]
    pub fn new(h: [V; 2], speed_squared: [V; 2], rise: V, gain: V, celerity: V) -> Self {
        let (zero, step) = (rise.constant(0.0), rise.abs());
        let is_uphill = zero.less(rise);
        let kinetic = speed_squared[0].when(is_uphill, speed_squared[1]);
        let low_depth = h[0].when(is_uphill, h[1]);
        let energy = low_depth.plus(kinetic, rise.constant(0.5 / GRAVITY));
        let head = energy - step;
        let is_free =
            rise.either([head.less(rise.constant(V::Real::TINY)), (celerity * rise.constant(0.25)).less(gain)]);
        Self { is_uphill, low_depth, head, is_capped: rise.both([zero.less(step), is_free]) }
    }

    /// Turns a flux into node `i` into one up the step, and back.
    #[inline(always)]
    pub fn upwards(&self, inflow: V) -> V {
        (-inflow).when(self.is_uphill, inflow)
    }

    /// The central flux takes a deep node's whole discharge across a sill, which then rings faster than the step
    /// allows for. So a correction is scaled by the first of these over the second, where that is less than one.
    #[inline(always)]
    pub fn sill(&self, depth: [V; 2], tolerated_ratio: f64) -> [V; 2] {
        [self.head.max(depth[0].max(depth[1])) * self.head.constant(tolerated_ratio), self.low_depth]
    }

    /// The most that may climb, across an edge with this `|c_ij|²`.
    #[inline(always)]
    pub fn most(&self, norm_squared: V) -> V {
        let head = self.head.max(norm_squared.constant(0.0));
        head.constant(2.0 * CRITICAL_FLOW) * head * (head * norm_squared).sqrt()
    }
}

/// `d_ij`, an upper bound on the Riemann problem's wave speeds, from `u = v·c` and `a = |c|√(gH)`.
#[inline(always)]
pub(crate) fn viscosity<V: Lanes>([u_i, u_j]: [V; 2], [a_i, a_j]: [V; 2]) -> V {
    let jump = a_j - a_i;
    (a_i - u_i).max(a_j + u_j).max(((a_j - u_j) + jump).max((a_i + u_i) - jump))
}

/// `x^(−1/3)`, to round-off: one step of sixth order in `f32`, or two of fourth order.
#[inline(always)]
fn inverse_cbrt<V: Lanes>(x: V) -> V {
    let mut y = x.rough_inverse_cbrt();
    for _ in 0..if V::Real::IS_SINGLE { 1 } else { 2 } {
        let (e, mut tail) = (x.constant(1.0).minus(x * y, y * y), x.constant(14.0 / 81.0));
        if V::Real::IS_SINGLE {
            tail = tail.plus(e, x.constant(35.0 / 243.0).plus(e, x.constant(91.0 / 729.0)));
        }
        y = y.plus(y * e, x.constant(1.0 / 3.0).plus(e, x.constant(2.0 / 9.0).plus(e, tail)));
    }
    y
}

/// The factor by which implicit Manning friction scales the discharge; `drag` is `4τ g n²`.
#[inline(always)]
pub(crate) fn friction_factor<V: Lanes>(h: V, q: [V; 2], drag: V) -> V {
    let (y, one) = (inverse_cbrt(h), h.constant(1.0));
    let (y_2, y_3) = (y * y, y * y * y);
    h.constant(2.0) / (one + one.plus(drag * dot(q, q).sqrt() * y_3, y_2 * y_2).sqrt())
}
