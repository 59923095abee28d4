//! How a pass reads a block's coefficients: constants inside a lattice, a table beside its walls, and a list on a graph.

mod listed;

pub(crate) use listed::Listed;

use crate::Method;
use crate::lanes::Lanes;
use crate::place::require;
use crate::table::{
    Coupling, LATTICE_STEPS, LINK_TABLE, LinkEntry, NODE_TABLE, NodeEntry, NodeShape, lattice_coupling, link,
    link_weight, node,
};

pub(crate) trait Geometry<V: Lanes>: Copy {
    /// All of a lattice's slots are filled, and no node is on the boundary.
    const UNIFORM: bool;
    /// Eight or four on a lattice, though some may be empty. Zero on a graph.
    const LATTICE_SLOTS: usize;
    const IS_LATTICE: bool = Self::LATTICE_SLOTS > 0;
    /// θ, where it is known at compile time.
    const THETA: Option<bool>;

    /// Of a graph's block.
    fn slots(self) -> usize;
    fn node(self, field: NodeEntry) -> V;
    fn link(self, slot: usize, field: LinkEntry) -> V;
    /// `c_ij · v`
    fn along(self, slot: usize, v: [V; 2]) -> V;
    /// `v − s c_ij`
    fn push(self, slot: usize, v: [V; 2], s: V) -> [V; 2];
    /// `|c_ij|²`
    fn norm_squared(self, slot: usize) -> V;

    /// Starts to fetch what the same slot will need some rows on.
    #[inline(always)]
    fn prefetch(self, _slot: usize) {}

    #[inline(always)]
    fn boundary(self) -> [V; 2] {
        [self.node(node::BOUNDARY[0]), self.node(node::BOUNDARY[1])]
    }

    #[inline(always)]
    fn is_on_boundary(self) -> V::Mask {
        let [x, y] = self.boundary();
        x.constant(0.0).less(x.abs() + y.abs())
    }

    /// `value` in the lanes that have an edge in this slot, `otherwise` in the others.
    #[inline(always)]
    fn if_linked(self, slot: usize, value: V, otherwise: V) -> V {
        if Self::UNIFORM {
            value
        } else {
            value.when(value.constant(0.0).less(self.link(slot, link::WEIGHT)), otherwise)
        }
    }

    /// A neighbour's value, or the node's own where the slot is empty. A graph's empty slot points to the node.
    #[inline(always)]
    fn or_own(self, slot: usize, value: V, own: V) -> V {
        if Self::IS_LATTICE { self.if_linked(slot, value, own) } else { value }
    }

    /// `value` in the owned lanes, zero in the others.
    #[inline(always)]
    fn if_owned(self, value: V) -> V {
        let zero = value.constant(0.0);
        if Self::UNIFORM { value } else { value.when(zero.less(self.node(node::OWNED)), zero) }
    }

    /// `step` on edges where the cap on climbing applies, zero on the others.
    #[inline(always)]
    fn if_climbing(self, _slot: usize, step: V) -> V {
        step
    }

    /// `rough` on edges with friction, `smooth` on the others.
    #[inline(always)]
    fn by_theta(self, slot: usize, rough: V, smooth: V) -> V {
        match Self::THETA {
            Some(true) => rough,
            Some(false) => smooth,
            None => rough.when(rough.constant(0.0).less(self.link(slot, link::THETA)), smooth),
        }
    }
}

/// Runs the body for each slot. Unrolling turns a lattice's slot numbers into constants.
macro_rules! for_slots {
    ($G:ty, $geometry:ident, |$slot:ident| $body:expr) => {
        if const { <$G>::LATTICE_SLOTS == 8 } {
            $crate::geometry::unrolled!([0, 1, 2, 3, 4, 5, 6, 7], |$slot| $body);
        } else if const { <$G>::LATTICE_SLOTS == 4 } {
            $crate::geometry::unrolled!([0, 1, 4, 5], |$slot| $body);
        } else {
            for $slot in 0..$geometry.slots() {
                $body;
            }
        }
    };
}
macro_rules! unrolled {
    ([$($value:literal),*], |$index:ident| $body:expr) => {
        $({ let $index: usize = $value; $body; })*
    };
}
pub(crate) use {for_slots, unrolled};

/// The coefficients of an inner lattice node.
pub(crate) struct LatticeCoefficients<V> {
    node: [V; NODE_TABLE],
    /// The components of `c_ij` towards the next column and row: along the axes, then on the diagonals.
    c: [[V; 2]; 2],
    /// Of slots 0, 1 and 2.
    weight: [V; 3],
    norm_squared: [V; 3],
}

impl<V: Lanes> LatticeCoefficients<V> {
    #[inline(always)]
    pub fn new(simd: V::Simd, method: Method, spacing: [f64; 2]) -> Self {
        let zero = V::of(simd, 0.0);
        let mut all = Self { node: [zero; NODE_TABLE], c: [[zero; 2]; 2], weight: [zero; 3], norm_squared: [zero; 3] };
        let mut perimeter = 0.0;
        for slot in 0..3 {
            let is_diagonal = slot == 2;
            let cells = if is_diagonal { 1.0 } else { 2.0 };
            let edges = if is_diagonal { 4.0 } else { 2.0 };
            let Coupling { c: [x, y], mass } = lattice_coupling(method, spacing, slot);
            let x = cells * x;
            let y = cells * y;
            match slot {
                0 => all.c[0][0] = V::of(simd, x),
                1 => all.c[0][1] = V::of(simd, y),
                _ => all.c[1] = [V::of(simd, x), V::of(simd, y)],
            }
            all.weight[slot] = V::of(simd, link_weight(method, [x, y], cells * mass));
            all.norm_squared[slot] = V::of(simd, x * x + y * y);
            perimeter += edges * (x * x + y * y).sqrt();
        }
        let mass = (spacing[0] * spacing[1]).abs();
        let degree = method.lattice_slots();
        let shape = NodeShape { dimension: 2, mass, degree, perimeter, boundary: [0.0; 2], is_owned: true };
        for (vector, entry) in all.node.iter_mut().zip(shape.entries()) {
            *vector = V::of(simd, entry);
        }
        all
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Uniform<'a, V, const SLOTS: usize, const ROUGH: bool>(pub &'a LatticeCoefficients<V>);

impl<V: Lanes, const SLOTS: usize, const ROUGH: bool> Geometry<V> for Uniform<'_, V, SLOTS, ROUGH> {
    const UNIFORM: bool = true;
    const LATTICE_SLOTS: usize = SLOTS;
    const THETA: Option<bool> = Some(ROUGH);

    #[inline(always)]
    fn slots(self) -> usize {
        SLOTS
    }

    #[inline(always)]
    fn node(self, field: NodeEntry) -> V {
        self.0.node[field.index()]
    }

    #[inline(always)]
    fn link(self, slot: usize, field: LinkEntry) -> V {
        assert!(field == link::WEIGHT, "inside a lattice the other entries are implied");
        self.0.weight[(slot % 4).min(2)]
    }

    #[inline(always)]
    fn along(self, slot: usize, [x, y]: [V; 2]) -> V {
        let [c_x, c_y] = self.0.c[slot / 2 % 2];
        let forward = match slot % 4 {
            0 => x * c_x,
            1 => y * c_y,
            2 => (y * c_y).plus(x, c_x),
            _ => (y * c_y).minus(x, c_x),
        };
        if slot < 4 { forward } else { -forward }
    }

    #[inline(always)]
    fn push(self, slot: usize, mut v: [V; 2], s: V) -> [V; 2] {
        unrolled!([0, 1], |axis| {
            let c = self.0.c[slot / 2 % 2][axis];
            match LATTICE_STEPS[slot][axis] {
                1 => v[axis] = v[axis].minus(s, c),
                -1 => v[axis] = v[axis].plus(s, c),
                _ => {}
            }
        });
        v
    }

    #[inline(always)]
    fn norm_squared(self, slot: usize) -> V {
        self.0.norm_squared[(slot % 4).min(2)]
    }
}

/// A block of a lattice that is not all inner nodes alike.
#[derive(Clone, Copy)]
pub(crate) struct Tabled<'a, V: Lanes, const SLOTS: usize> {
    simd: V::Simd,
    table: &'a [V::Real],
}

impl<'a, V: Lanes, const SLOTS: usize> Tabled<'a, V, SLOTS> {
    #[inline(always)]
    pub fn new(simd: V::Simd, table: &'a [V::Real], start: usize) -> Self {
        Self { simd, table: &table[start..start + (NODE_TABLE + LATTICE_STEPS.len() * LINK_TABLE) * V::N] }
    }

    #[inline(always)]
    fn vector(self, index: usize) -> V {
        require((index + 1) * V::N <= self.table.len());
        // SAFETY: `new` checked the length; passes ask only for the named fields of a lattice's slots.
        unsafe { V::load(self.simd, self.table.as_ptr().add(index * V::N)) }
    }
}

impl<V: Lanes, const SLOTS: usize> Geometry<V> for Tabled<'_, V, SLOTS> {
    const UNIFORM: bool = false;
    const LATTICE_SLOTS: usize = SLOTS;
    const THETA: Option<bool> = None;

    #[inline(always)]
    fn slots(self) -> usize {
        LATTICE_STEPS.len()
    }

    #[inline(always)]
    fn node(self, field: NodeEntry) -> V {
        self.vector(field.index())
    }

    #[inline(always)]
    fn link(self, slot: usize, field: LinkEntry) -> V {
        assert!(field.index() < LINK_TABLE);
        self.vector(NODE_TABLE + slot * LINK_TABLE + field.index())
    }

    #[inline(always)]
    fn along(self, slot: usize, [x, y]: [V; 2]) -> V {
        match slot % 4 {
            0 => x * self.link(slot, link::C[0]),
            1 => y * self.link(slot, link::C[1]),
            _ => (y * self.link(slot, link::C[1])).plus(x, self.link(slot, link::C[0])),
        }
    }

    #[inline(always)]
    fn push(self, slot: usize, mut v: [V; 2], s: V) -> [V; 2] {
        unrolled!([0, 1], |axis| {
            if LATTICE_STEPS[slot % 8][axis] != 0 {
                v[axis] = v[axis].minus(s, self.link(slot, link::C[axis]));
            }
        });
        v
    }

    #[inline(always)]
    fn norm_squared(self, slot: usize) -> V {
        self.along(slot, [self.link(slot, link::C[0]), self.link(slot, link::C[1])])
    }
}
