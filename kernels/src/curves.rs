//! What the pixels say of a node's storage and a face's section, in the subgrid method. Each curve is a few chords, which
//! passes evaluate with no look-up by lane.

use crate::Real;
use crate::aligned::Aligned;
use crate::lanes::Lanes;
use crate::place::prefetch;

pub const NODE_CHORDS: usize = 6;
pub const FACE_CHORDS: usize = 4;

/// The level above a node's lowest pixel against its mean depth. It is concave, and so the least of its chords.
#[derive(Clone, Copy, Debug)]
pub struct NodeCurve {
    /// The first is zero.
    pub offsets: [f64; NODE_CHORDS],
    /// Each is the inverse of the share of the pixels that is wet.
    pub slopes: [f64; NODE_CHORDS],
}

/// A face's wet area over the cell's side, `A`, against the level above its sill. It is convex, and so the greatest of its chords.
#[derive(Clone, Copy, Debug, Default)]
pub struct FaceCurve {
    /// The first is zero.
    pub offsets: [f32; FACE_CHORDS],
    /// `B`, the share of the side that is wet.
    pub widths: [f32; FACE_CHORDS],
    /// The `A` at which each chord starts, and by how much `dρ/dA` grows there. `ρ^(5/3) √g` is the conveyance.
    pub areas: [f32; FACE_CHORDS],
    pub gains: [f32; FACE_CHORDS],
}

/// Between a node and the next one to the east or the south.
#[derive(Clone, Copy, Debug)]
pub struct SubgridFace {
    /// The other node's lowest pixel, and the face's, above this node's.
    pub rise: f64,
    pub sill: f64,
    pub curve: FaceCurve,
}

#[derive(Clone, Copy, Debug)]
pub struct SubgridNode {
    /// Its pixels' area over a cell's. Zero outside the domain.
    pub share: f64,
    pub curve: NodeCurve,
    pub faces: [SubgridFace; 2],
}

impl NodeCurve {
    pub const FLAT: Self = Self { offsets: [0.0; NODE_CHORDS], slopes: [1.0; NODE_CHORDS] };
}

impl SubgridFace {
    pub const CLOSED: Self = Self {
        rise: 0.0,
        sill: 0.0,
        curve: FaceCurve {
            offsets: [0.0; FACE_CHORDS],
            widths: [0.0; FACE_CHORDS],
            areas: [0.0; FACE_CHORDS],
            gains: [0.0; FACE_CHORDS],
        },
    };

    pub fn is_open(&self) -> bool {
        self.curve.widths[0] > 0.0
    }
}

impl SubgridNode {
    pub const OUTSIDE: Self = Self { share: 0.0, curve: NodeCurve::FLAT, faces: [SubgridFace::CLOSED; 2] };
}

// The places of a block's vectors. Values that are always zero are left out.
const SLOPES: usize = 0;
const OFFSETS: usize = NODE_CHORDS - 1;
const NODE_VECTORS: usize = 2 * NODE_CHORDS - 1;
const WIDTHS: usize = 0;
const GAINS: usize = FACE_CHORDS;
const FACE_OFFSETS: usize = 2 * FACE_CHORDS - 1;
const AREAS: usize = 3 * FACE_CHORDS - 2;
const FACE_VECTORS: usize = 4 * FACE_CHORDS - 2;

/// Those of a chunk, block by block.
pub(crate) struct Curves<T> {
    nodes: Aligned<T>,
    /// The share, and its inverse.
    shares: Aligned<T>,
    /// By axis: the rise, and the sill.
    steps: [Aligned<T>; 2],
    /// No lake's rest depends on these, so single precision serves, and spares a third of what a sweep reads.
    faces: [Aligned<f32>; 2],
}

impl<T: Real> Curves<T> {
    pub fn new(blocks: &[&[SubgridNode]], lanes: usize) -> Self {
        let len = blocks.len() * lanes;
        let mut all = Self {
            nodes: Aligned::zeroed(NODE_VECTORS * len),
            shares: Aligned::zeroed(2 * len),
            steps: [0, 1].map(|_| Aligned::zeroed(2 * len)),
            faces: [0, 1].map(|_| Aligned::zeroed(FACE_VECTORS * len)),
        };
        for (block, nodes) in blocks.iter().enumerate() {
            for (lane, SubgridNode { share, curve, faces }) in nodes.iter().enumerate() {
                let place = |vectors: usize, vector: usize| (block * vectors + vector) * lanes + lane;
                for (vector, &value) in curve.slopes.iter().chain(&curve.offsets[1..]).enumerate() {
                    all.nodes[place(NODE_VECTORS, vector)] = T::of(value);
                }
                all.shares[place(2, 0)] = T::of(*share);
                all.shares[place(2, 1)] = T::of(if *share > 0.0 { 1.0 / share } else { 0.0 });
                for (axis, SubgridFace { rise, sill, curve }) in faces.iter().enumerate() {
                    all.steps[axis][place(2, 0)] = T::of(*rise);
                    all.steps[axis][place(2, 1)] = T::of(*sill);
                    let parts = [&curve.widths[..], &curve.gains, &curve.offsets[1..], &curve.areas[1..]];
                    for (vector, &value) in parts.into_iter().flatten().enumerate() {
                        all.faces[axis][place(FACE_VECTORS, vector)] = value;
                    }
                }
            }
        }
        all
    }

    /// As it was rounded.
    pub fn node_curve(&self, place: usize, lane: usize, lanes: usize) -> NodeCurve {
        let value = |vector: usize| self.nodes[(place * NODE_VECTORS + vector) * lanes + lane].get();
        NodeCurve {
            offsets: std::array::from_fn(|chord| if chord == 0 { 0.0 } else { value(OFFSETS + chord) }),
            slopes: std::array::from_fn(|chord| value(SLOPES + chord)),
        }
    }

    /// Above the node's lowest pixel. Infinite if the face is closed.
    pub fn sill(&self, place: usize, lane: usize, lanes: usize, axis: usize) -> f64 {
        let is_open = self.faces[axis][(place * FACE_VECTORS + WIDTHS) * lanes + lane] > 0.0;
        if is_open { self.steps[axis][(2 * place + 1) * lanes + lane].get() } else { f64::INFINITY }
    }

    #[inline(always)]
    pub fn surface<V: Lanes<Real = T>>(&self, place: usize, h: V) -> Surface<V> {
        let values = &self.nodes[place * NODE_VECTORS * V::N..][..NODE_VECTORS * V::N];
        let mut steepness = V::read(h.simd(), values, SLOPES * V::N);
        let mut height = steepness * h;
        for chord in 1..NODE_CHORDS {
            let slope = V::read(h.simd(), values, (SLOPES + chord) * V::N);
            let line = V::read(h.simd(), values, (OFFSETS + chord) * V::N).plus(slope, h);
            steepness = slope.when(line.less(height), steepness);
            height = height.min(line);
        }
        Surface { height, steepness }
    }

    /// The place may lie beyond the last.
    #[inline(always)]
    pub fn prefetch_nodes(&self, place: usize, lanes: usize) {
        prefetch_block(&self.nodes, place, NODE_VECTORS * lanes);
        prefetch_block(&self.shares, place, 2 * lanes);
    }

    #[inline(always)]
    pub fn prefetch_faces(&self, place: usize, lanes: usize, axis: usize) {
        prefetch_block(&self.faces[axis], place, FACE_VECTORS * lanes);
        prefetch_block(&self.steps[axis], place, 2 * lanes);
    }

    #[inline(always)]
    pub fn shares<V: Lanes<Real = T>>(&self, simd: V::Simd, place: usize) -> [V; 2] {
        pair(simd, &self.shares, place)
    }

    #[inline(always)]
    pub fn face<V: Lanes<Real = T>>(&self, simd: V::Simd, place: usize, axis: usize) -> Face<'_, V> {
        let [rise, sill] = pair(simd, &self.steps[axis], place);
        Face { rise, sill, values: &self.faces[axis][place * FACE_VECTORS * V::N..][..FACE_VECTORS * V::N] }
    }
}

#[inline(always)]
fn prefetch_block<T>(values: &[T], place: usize, len: usize) {
    prefetch(values.as_ptr().wrapping_add(place * len), len);
}

#[inline(always)]
fn pair<V: Lanes>(simd: V::Simd, values: &[V::Real], place: usize) -> [V; 2] {
    let values = &values[2 * place * V::N..][..2 * V::N];
    [V::read(simd, values, 0), V::read(simd, values, V::N)]
}

/// A node's water at some mean depth.
#[derive(Clone, Copy)]
pub(crate) struct Surface<V> {
    /// `y`, above the lowest pixel, and `dy/dh`.
    pub height: V,
    pub steepness: V,
}

/// A block's faces along one axis.
#[derive(Clone, Copy)]
pub(crate) struct Face<'a, V> {
    pub rise: V,
    pub sill: V,
    values: &'a [f32],
}

/// A face's flow at some area.
#[derive(Clone, Copy)]
pub(crate) struct Section<V> {
    /// `B` and `ρ`
    pub width: V,
    pub conveyance: V,
}

impl<V: Lanes> Face<'_, V> {
    #[inline(always)]
    fn vector(self, index: usize) -> V {
        let values = &self.values[index * V::N..][..V::N];
        let mut vector = self.sill;
        #[allow(clippy::needless_range_loop)] // `zip` is not always inlined.
        for lane in 0..V::N {
            vector.lanes_mut()[lane] = Real::of(values[lane].into());
        }
        vector
    }

    /// `A`, at a height above the sill.
    #[inline(always)]
    pub fn area(self, height: V) -> V {
        let mut area = (self.vector(WIDTHS) * height).max(height.constant(0.0));
        for chord in 1..FACE_CHORDS {
            area = area.max(self.vector(FACE_OFFSETS + chord).plus(self.vector(WIDTHS + chord), height));
        }
        area
    }

    #[inline(always)]
    pub fn section(self, area: V) -> Section<V> {
        let zero = area.constant(0.0);
        let mut width = self.vector(WIDTHS);
        let mut conveyance = self.vector(GAINS) * area;
        for chord in 1..FACE_CHORDS {
            let beyond = (area - self.vector(AREAS + chord)).max(zero);
            conveyance = conveyance.plus(self.vector(GAINS + chord), beyond);
            width = self.vector(WIDTHS + chord).when(zero.less(beyond), width);
        }
        Section { width, conveyance }
    }
}
