//! The two discretisations, and the sizes that follow from each. `docs/method.md` describes both.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Method {
    /// Guermond, Maier and Tovar's: consistent mass, and two passes of convex limiting.
    Paper,
    /// Lumped mass, no diagonal edges, and one pass of Zalesak's limiter.
    Fast,
}

impl Method {
    /// The layers of neighbours that a substep reads.
    pub const fn halo(self) -> usize {
        match self {
            Self::Paper => 4,
            Self::Fast => 3,
        }
    }

    /// Whether the opposite corners of a quadrilateral share an edge.
    pub const fn has_diagonals(self) -> bool {
        matches!(self, Self::Paper)
    }

    /// A substep keeps depth positive if τ times the rate in its outcome is at most this.
    pub const fn safe_cfl(self) -> f64 {
        match self {
            Self::Paper => 1.0,
            Self::Fast => 2.0,
        }
    }

    pub(crate) const fn lattice_slots(self) -> usize {
        if self.has_diagonals() { 8 } else { 4 }
    }
}
