//! The coefficients of nodes and edges, and their order in a block's table.

use crate::Method;

/// `[columns, rows]` to the neighbour in each slot. Slot `k + 4` is opposite slot `k`. Columns run
/// east and rows south.
pub const LATTICE_STEPS: [[isize; 2]; 8] = [[1, 0], [0, 1], [1, 1], [-1, 1], [-1, 0], [0, -1], [-1, -1], [1, -1]];

/// The place of one of a node's coefficients. Only this module makes them, so each is inside the table.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct NodeEntry(usize);

/// The same for an edge.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct LinkEntry(usize);

impl NodeEntry {
    #[inline(always)]
    pub fn index(self) -> usize {
        self.0
    }
}

impl LinkEntry {
    #[inline(always)]
    pub fn index(self) -> usize {
        self.0
    }
}

/// A lattice's table of a block starts with one vector for each of these.
pub(crate) mod node {
    use super::NodeEntry;

    pub const INVERSE_MASS: NodeEntry = NodeEntry(0);
    pub const DEGREE: NodeEntry = NodeEntry(1);
    /// `2 / (deg_i + 1)`
    pub const CURVATURE_WEIGHT: NodeEntry = NodeEntry(2);
    /// `m_i^(1/dim)`
    pub const SIZE: NodeEntry = NodeEntry(3);
    /// `SIZE^1.5`
    pub const RELAXATION: NodeEntry = NodeEntry(4);
    /// `s_i`
    pub const BOUNDARY: [NodeEntry; 2] = [NodeEntry(5), NodeEntry(6)];
    /// One or zero.
    pub const OWNED: NodeEntry = NodeEntry(7);
    /// `Σ_j |c_ij|`
    pub const PERIMETER: NodeEntry = NodeEntry(8);
}
pub(crate) const NODE_TABLE: usize = 9;

/// Then come these for each slot.
pub(crate) mod link {
    use super::LinkEntry;

    pub const C: [LinkEntry; 2] = [LinkEntry(0), LinkEntry(1)];
    /// `m_ij` in the paper's method, and `|c_ij|` in the fast one. Zero in an empty slot.
    pub const WEIGHT: LinkEntry = LinkEntry(2);
    pub const THETA: LinkEntry = LinkEntry(3);
    /// Only a graph lists it.
    pub const RISE: LinkEntry = LinkEntry(4);
}
pub(crate) const LINK_TABLE: usize = 4;

/// A graph streams its table from memory in every substep, so that lists only what cannot be had for a few operations.
pub(crate) mod listed {
    use super::{LinkEntry, NodeEntry, link, node};
    use crate::Method;

    pub const fn of_node(method: Method) -> [NodeEntry; 4] {
        let last = if matches!(method, Method::Paper) { node::CURVATURE_WEIGHT } else { node::PERIMETER };
        [node::INVERSE_MASS, node::DEGREE, node::SIZE, last]
    }

    pub const fn of_link(method: Method) -> &'static [LinkEntry] {
        match method {
            Method::Paper => &[link::C[0], link::C[1], link::RISE, link::WEIGHT],
            Method::Fast | Method::Subgrid => &[link::C[0], link::C[1], link::RISE],
        }
    }

    /// The vectors of a block, without its boundary.
    pub const fn len(method: Method, slots: usize) -> usize {
        of_node(method).len() + slots * of_link(method).len()
    }
}

/// Of one slot of a graph's block, with a bit for each lane.
#[derive(Clone, Copy, Default)]
pub(crate) struct SlotFlags {
    pub is_linked: u16,
    /// θ
    pub is_rough: u16,
    /// The cap on climbing applies: it is no edge across which water runs downhill although it ends at a higher node.
    pub may_climb: u16,
}

/// What the table holds of a node. One outside the domain has no mass.
pub(crate) struct NodeShape {
    pub dimension: u8,
    pub mass: f64,
    pub degree: usize,
    pub perimeter: f64,
    pub boundary: [f64; 2],
    pub is_owned: bool,
}

impl NodeShape {
    pub fn entries(&self) -> [f64; NODE_TABLE] {
        let mut entries = [0.0; NODE_TABLE];
        if self.mass > 0.0 {
            let size = if self.dimension == 1 { self.mass } else { self.mass.sqrt() };
            entries[node::INVERSE_MASS.0] = 1.0 / self.mass;
            entries[node::DEGREE.0] = self.degree as f64;
            entries[node::CURVATURE_WEIGHT.0] = 2.0 / (self.degree + 1) as f64;
            entries[node::SIZE.0] = size;
            entries[node::RELAXATION.0] = size * size.sqrt();
            entries[node::BOUNDARY[0].0] = self.boundary[0];
            entries[node::BOUNDARY[1].0] = self.boundary[1];
            entries[node::OWNED.0] = f64::from(self.is_owned);
            entries[node::PERIMETER.0] = self.perimeter;
        }
        entries
    }
}

/// What one element adds to an edge.
#[derive(Clone, Copy, Default)]
pub struct Coupling {
    /// `½∫(φ_i∇φ_j − φ_j∇φ_i)`
    pub c: [f64; 2],
    /// `∫φ_iφ_j`
    pub mass: f64,
}

/// Of a lattice's edge, from one of the cells beside it.
pub fn lattice_coupling(method: Method, [dx, dy]: [f64; 2], slot: usize) -> Coupling {
    let [share, mass] = match (method, slot % 4 < 2) {
        (Method::Paper, true) => [1.0 / 6.0, 1.0 / 18.0],
        (Method::Paper, false) => [1.0 / 12.0, 1.0 / 36.0],
        (Method::Fast | Method::Subgrid, true) => [0.25, 0.0],
        (Method::Fast | Method::Subgrid, false) => [0.0, 0.0],
    };
    let [right, down] = LATTICE_STEPS[slot];
    let area = (dx * dy).abs();
    Coupling { c: [share * right as f64 * area / dx, share * down as f64 * area / dy], mass: mass * area }
}

/// The table's [`link::WEIGHT`].
pub(crate) fn link_weight(method: Method, [x, y]: [f64; 2], mass: f64) -> f64 {
    match method {
        Method::Paper => mass,
        Method::Fast | Method::Subgrid => (x * x + y * y).sqrt(),
    }
}
