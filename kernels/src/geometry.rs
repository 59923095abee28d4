//! The coefficients of a block: constants inside a lattice, a table elsewhere.

use crate::lanes::Lanes;
use crate::patch::LATTICE_STEPS;

/// A block's table starts with one vector for each of these.
pub(crate) mod node {
    pub const INVERSE_MASS: usize = 0;
    pub const DEGREE: usize = 1;
    /// `2 / (deg_i + 1)`
    pub const CURVATURE_WEIGHT: usize = 2;
    /// `m_i^(1/dim)`
    pub const SIZE: usize = 3;
    /// `SIZE^1.5`
    pub const RELAXATION: usize = 4;
    /// Two components of `s_i`.
    pub const BOUNDARY: usize = 5;
    /// One or zero.
    pub const OWNED: usize = 7;
    /// One where the node's edges take no high-order correction.
    pub const FIRST_ORDER: usize = 8;
}
pub(crate) const NODE_TABLE: usize = 9;

/// Then come these for each slot.
pub(crate) mod link {
    pub const C: usize = 0;
    /// Zero in an empty slot.
    pub const MASS: usize = 2;
    pub const THETA: usize = 3;
    pub const RISE: usize = 4;
}
pub(crate) const LINK_TABLE: usize = 5;

pub(crate) trait Geometry<V: Lanes>: Copy {
    /// All eight slots are filled, and no node is on the boundary.
    const UNIFORM: bool;
    /// There are eight slots, though some may be empty.
    const IS_LATTICE: bool;
    /// θ, where it is known at compile time.
    const THETA: Option<bool>;

    fn slots(self) -> usize;
    fn node(self, field: usize) -> V;
    fn link(self, slot: usize, field: usize) -> V;
    /// `c_ij · v`
    fn along(self, slot: usize, v: [V; 2]) -> V;
    /// `v − s c_ij`
    fn push(self, slot: usize, v: [V; 2], s: V) -> [V; 2];
    /// `|c_ij|²`
    fn norm_squared(self, slot: usize) -> V;

    #[inline(always)]
    fn boundary(self) -> [V; 2] {
        [self.node(node::BOUNDARY), self.node(node::BOUNDARY + 1)]
    }

    /// `value` in the lanes that have an edge in this slot, `otherwise` in the others.
    #[inline(always)]
    fn if_linked(self, slot: usize, value: V, otherwise: V) -> V {
        if Self::UNIFORM { value } else { value.when(value.constant(0.0).less(self.link(slot, link::MASS)), otherwise) }
    }

    /// `value` in the owned lanes, zero in the others.
    #[inline(always)]
    fn if_owned(self, value: V) -> V {
        let zero = value.constant(0.0);
        if Self::UNIFORM { value } else { value.when(zero.less(self.node(node::OWNED)), zero) }
    }
}

/// Runs the body for each slot. Unrolling turns a lattice's slot numbers into constants.
macro_rules! for_slots {
    ($slot:ident in $geometry:ident: $G:ty, $body:block) => {
        if <$G>::IS_LATTICE {
            $crate::geometry::unrolled!($slot in [0 1 2 3 4 5 6 7] $body);
        } else {
            for $slot in 0..$geometry.slots() $body
        }
    };
}
macro_rules! unrolled {
    ($slot:ident in [$($value:literal)*] $body:block) => {
        $({ let $slot: usize = $value; $body })*
    };
}
pub(crate) use {for_slots, unrolled};

/// The coefficients of an inner lattice node.
pub(crate) struct LatticeCoefficients<V> {
    node: [V; NODE_TABLE],
    /// Of the edges along an axis, then of the diagonals.
    c: [[V; 2]; 2],
    mass: [V; 2],
    /// Of slots 0, 1 and 2.
    norm_squared: [V; 3],
}

impl<V: Lanes> LatticeCoefficients<V> {
    #[inline(always)]
    pub fn new(simd: V::Simd, spacing: [f64; 2]) -> Self {
        let area = (spacing[0] * spacing[1]).abs();
        let (x, y) = (area / spacing[0] / 3.0, area / spacing[1] / 3.0);
        let mut node = [V::of(simd, 0.0); NODE_TABLE];
        for (vector, entry) in node.iter_mut().zip(crate::patch::node_entries(area, 8, [0.0; 2], true, 2)) {
            *vector = V::of(simd, entry);
        }
        Self {
            node,
            c: [[V::of(simd, x), V::of(simd, y)], [V::of(simd, x / 4.0), V::of(simd, y / 4.0)]],
            mass: [V::of(simd, area / 9.0), V::of(simd, area / 36.0)],
            norm_squared: [V::of(simd, x * x), V::of(simd, y * y), V::of(simd, (x * x + y * y) / 16.0)],
        }
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Uniform<'a, V, const ROUGH: bool>(pub &'a LatticeCoefficients<V>);

impl<V: Lanes, const ROUGH: bool> Geometry<V> for Uniform<'_, V, ROUGH> {
    const UNIFORM: bool = true;
    const IS_LATTICE: bool = true;
    const THETA: Option<bool> = Some(ROUGH);

    #[inline(always)]
    fn slots(self) -> usize {
        8
    }

    #[inline(always)]
    fn node(self, field: usize) -> V {
        self.0.node[field]
    }

    #[inline(always)]
    fn link(self, slot: usize, field: usize) -> V {
        debug_assert_eq!(field, link::MASS);
        self.0.mass[slot / 2 % 2]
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
        unrolled!(axis in [0 1] {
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

#[derive(Clone, Copy)]
pub(crate) struct Tabled<'a, V: Lanes, const LATTICE: bool> {
    simd: V::Simd,
    table: &'a [V::Real],
    slots: usize,
}

impl<'a, V: Lanes, const LATTICE: bool> Tabled<'a, V, LATTICE> {
    #[inline(always)]
    pub fn new(simd: V::Simd, table: &'a [V::Real], start: usize, slots: usize) -> Self {
        let slots = if LATTICE { 8 } else { slots };
        Self { simd, table: &table[start..start + (NODE_TABLE + slots * LINK_TABLE) * V::N], slots }
    }

    #[inline(always)]
    fn vector(self, index: usize) -> V {
        debug_assert!((index + 1) * V::N <= self.table.len());
        // SAFETY: `new` checked the length; passes ask only for the named fields of slots below `slots`.
        unsafe { V::load(self.simd, self.table.as_ptr().add(index * V::N)) }
    }
}

impl<V: Lanes, const LATTICE: bool> Geometry<V> for Tabled<'_, V, LATTICE> {
    const UNIFORM: bool = false;
    const IS_LATTICE: bool = LATTICE;
    const THETA: Option<bool> = None;

    #[inline(always)]
    fn slots(self) -> usize {
        self.slots
    }

    #[inline(always)]
    fn node(self, field: usize) -> V {
        self.vector(field)
    }

    #[inline(always)]
    fn link(self, slot: usize, field: usize) -> V {
        self.vector(NODE_TABLE + slot * LINK_TABLE + field)
    }

    #[inline(always)]
    fn along(self, slot: usize, [x, y]: [V; 2]) -> V {
        (y * self.link(slot, link::C + 1)).plus(x, self.link(slot, link::C))
    }

    #[inline(always)]
    fn push(self, slot: usize, [x, y]: [V; 2], s: V) -> [V; 2] {
        [x.minus(s, self.link(slot, link::C)), y.minus(s, self.link(slot, link::C + 1))]
    }

    #[inline(always)]
    fn norm_squared(self, slot: usize) -> V {
        self.along(slot, [self.link(slot, link::C), self.link(slot, link::C + 1)])
    }
}
