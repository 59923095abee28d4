//! What a node on a boundary gains beyond its edges. A wall only pushes, with the node's own pressure.

use super::Input;
use super::water::Water;
use crate::Real;
use crate::geometry::Geometry;
use crate::lanes::Lanes;
use crate::physics::{GRAVITY, dot};

/// Volume and momentum a second, through open faces.
#[inline(always)]
pub(super) fn inflow<V: Lanes>(input: &Input<V>, block: usize) -> [V; 3] {
    match input.substep.inflow {
        Some(inflow) => inflow.read(input.tau.simd(), block),
        None => [input.tau.constant(0.0); 3],
    }
}

#[inline(always)]
pub(super) fn add_inflow<V: Lanes>(rate: [V; 3], input: &Input<V>, block: usize) -> [V; 3] {
    if let Some(inflow) = input.substep.inflow {
        inflow.prefetch_following::<V>(block);
    }
    let inflow = inflow(input, block);
    [rate[0] + inflow[0], rate[1] + inflow[1], rate[2] + inflow[2]]
}

/// Each correction carries `−g δp_i c_ij`, which sums to zero only inside. On a boundary it would make the wall's
/// push lag, which feeds ripples. This is `g δp_i` there, or nothing if the block has no such node.
#[inline(always)]
pub(super) fn unbalanced_pressure<V: Lanes, G: Geometry<V>>(geometry: G, square_change: V) -> Option<V> {
    let zero = square_change.constant(0.0);
    let is_on_boundary = geometry.is_on_boundary();
    if !G::UNIFORM && V::any(is_on_boundary) {
        Some((square_change * zero.constant(GRAVITY)).when(is_on_boundary, zero))
    } else {
        None
    }
}

/// A bound on all that leaves the node, over its depth: `Σ_j (d_ij + u_i)`, less the inflow.
#[inline(always)]
pub(super) fn drainage<V: Lanes>(
    geometry: impl Geometry<V>,
    block: usize,
    Water { h, v, .. }: Water<V>,
    viscosity: V,
    input: &Input<V>,
) -> V {
    let through_edges = viscosity.minus(h.constant(0.5), dot(v, geometry.boundary()));
    let inflow = inflow(input, block)[0];
    if inflow.abs().any_positive() { through_edges - inflow / (h + h.constant(V::Real::TINY)) } else { through_edges }
}
