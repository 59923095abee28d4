//! The discretisations, and the sizes that follow from each. `docs/method.md` and `docs/subgrid.md` describe them.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Method {
    /// Guermond, Maier and Tovar's: consistent mass, and two passes of convex limiting.
    Paper,
    /// Lumped mass, no diagonal edges, and one pass of Zalesak's limiter.
    Fast,
    /// Cells of several pixels, with a velocity on each edge, and one stage a step.
    Subgrid,
}

impl Method {
    /// The layers of neighbours that a substep reads.
    pub const fn halo(self) -> usize {
        match self {
            Self::Paper => 4,
            Self::Fast | Self::Subgrid => 3,
        }
    }

    /// Whether the opposite corners of a quadrilateral share an edge.
    pub const fn has_diagonals(self) -> bool {
        matches!(self, Self::Paper)
    }

    /// Whether a pass reads a lattice's diagonal neighbours.
    pub(crate) const fn reads_diagonals(self) -> bool {
        !matches!(self, Self::Fast)
    }

    /// The values that a [`State`](crate::State) has for each node.
    pub const fn state_fields(self) -> usize {
        if matches!(self, Self::Subgrid) { 3 + crate::STAGGERED_FIELDS } else { 3 }
    }

    /// A substep keeps depth positive if τ times the rate in its outcome is at most this. The subgrid method always does,
    /// but beyond this it holds waves back.
    pub const fn safe_cfl(self) -> f64 {
        match self {
            Self::Paper => 1.0,
            Self::Fast => 2.0,
            Self::Subgrid => 0.8,
        }
    }

    pub(crate) const fn lattice_slots(self) -> usize {
        if self.has_diagonals() { 3 + crate::STAGGERED_FIELDS } else { 4 }
    }
}
