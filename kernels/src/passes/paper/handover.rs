//! What the passes of the paper's method hand on about an edge, as each of its ends sees it.

use crate::access::Access;
use crate::lanes::Lanes;
use crate::ring::paper::{correction, edge};

/// What the low-order update needs of an edge, as one of its nodes sees it.
#[derive(Clone, Copy)]
pub(super) struct Edge<V> {
    pub d: V,
    /// The first component of `FL_ij`.
    pub inflow: V,
    /// `Ū_ij`
    pub bar: [V; 3],
}

/// What the high-order flux needs of an edge, at this end and at the other.
#[derive(Clone, Copy)]
pub(super) struct Reconstruction<V> {
    /// `H`
    pub depth: [V; 2],
    /// The multiple of `c_ij` that the high-order flux loses beyond the low-order one.
    pub pressure: [V; 2],
}

/// `FH_ij − FL_ij`, and later `P_ij m_i / (τ deg_i)`.
#[derive(Clone, Copy)]
pub(super) struct Correction<V> {
    pub here: [V; 3],
    /// The other node's momentum. Its volume is the opposite of this one's.
    pub there: [V; 2],
}

/// What a step in the bed leaves of an edge's correction.
pub(super) struct Damping<V> {
    /// The most volume that it may bring this node if this is positive, or else take from it.
    pub room: V,
    /// The greatest share of it that counts.
    pub sill: V,
}

/// On a graph the other end evaluates the edge for itself, so its values here are never used.
pub(super) trait PaperAccess<V: Lanes>: Access<V> {
    #[inline(always)]
    fn is_far_end(slot: usize) -> bool {
        Self::SHARES_EDGES && slot >= 4
    }

    /// `slopes` is `θ D` at both ends, unless no one will read it.
    #[inline(always)]
    fn set_reconstruction(self, slot: usize, reconstruction: Reconstruction<V>, slopes: Option<[V; 2]>) {
        let fields = self.edge_fields(slot);
        let Reconstruction { depth, pressure } = reconstruction;
        fields.set(edge::DEPTHS, depth);
        fields.set([edge::PRESSURE_HERE], [pressure[0]]);
        if Self::SHARES_EDGES {
            fields.set([edge::PRESSURE_THERE], [pressure[1]]);
        }
        if let Some([here, there]) = slopes {
            fields.set([edge::SLOPE_HERE], [here]);
            if Self::SHARES_EDGES {
                fields.set([edge::SLOPE_THERE], [there]);
            }
        }
    }

    /// Of an edge that was evaluated here, like `whole_correction`.
    #[inline(always)]
    fn reconstruction(self, slot: usize) -> Reconstruction<V> {
        let fields = self.edge_fields(slot);
        let there = if Self::SHARES_EDGES { edge::PRESSURE_THERE } else { edge::PRESSURE_HERE };
        Reconstruction {
            depth: fields.get(edge::DEPTHS),
            pressure: [fields.one(edge::PRESSURE_HERE), fields.one(there)],
        }
    }

    /// `θ D_i`, which may be stale where θ is zero.
    #[inline(always)]
    fn slope(self, slot: usize) -> V {
        self.edge_fields(slot).one(if Self::is_far_end(slot) { edge::SLOPE_THERE } else { edge::SLOPE_HERE })
    }

    #[inline(always)]
    fn set_edge(self, slot: usize, Edge { d, inflow, bar }: Edge<V>) {
        let fields = self.edge_fields(slot);
        fields.set([edge::VISCOSITY], [d]);
        fields.set([edge::INFLOW], [inflow]);
        fields.set(edge::BAR, bar);
    }

    #[inline(always)]
    fn edge(self, slot: usize) -> Edge<V> {
        let fields = self.edge_fields(slot);
        let inflow = if Self::is_far_end(slot) { -fields.one(edge::INFLOW) } else { fields.one(edge::INFLOW) };
        Edge { d: fields.one(edge::VISCOSITY), inflow, bar: fields.get(edge::BAR) }
    }

    #[inline(always)]
    fn set_damping(self, slot: usize, Damping { room, sill }: Damping<V>) {
        self.correction_fields(slot).set([correction::ROOM, correction::SILL], [room, sill]);
    }

    #[inline(always)]
    fn damping(self, slot: usize) -> Damping<V> {
        let [room, sill] = self.correction_fields(slot).get([correction::ROOM, correction::SILL]);
        Damping { room, sill }
    }

    #[inline(always)]
    fn set_correction(self, slot: usize, Correction { here, there }: Correction<V>) {
        self.correction_fields(slot).set([correction::MASS], [here[0]]);
        self.correction_fields(slot).set(correction::MOMENTUM_HERE, [here[1], here[2]]);
        if Self::SHARES_EDGES {
            self.correction_fields(slot).set(correction::MOMENTUM_THERE, there);
        }
    }

    #[inline(always)]
    fn whole_correction(self, slot: usize) -> Correction<V> {
        let fields = self.correction_fields(slot);
        let there =
            if Self::SHARES_EDGES { fields.get(correction::MOMENTUM_THERE) } else { [V::of(self.simd(), 0.0); 2] };
        let [x, y] = fields.get(correction::MOMENTUM_HERE);
        Correction { here: [fields.one(correction::MASS), x, y], there }
    }

    /// Changes the correction's momentum at this end alone.
    #[inline(always)]
    fn set_own_momentum(self, slot: usize, momentum: [V; 2]) {
        self.correction_fields(slot)
            .set(if Self::is_far_end(slot) { correction::MOMENTUM_THERE } else { correction::MOMENTUM_HERE }, momentum);
    }

    #[inline(always)]
    fn correction(self, slot: usize) -> [V; 3] {
        let Correction { here, there } = self.whole_correction(slot);
        if Self::is_far_end(slot) { [-here[0], there[0], there[1]] } else { here }
    }
}

impl<V: Lanes, A: Access<V>> PaperAccess<V> for A {}
