//! Each node's level, and then the area through which each edge flows.
//!
//! ```text
//! H = max( min(3 h_up, A(min(d_up, ½(d_i + d_j)))),  min(h_up, A(d_up − min(d_up / 3, lip))) )        q = H u
//! ```

use super::{LARGEST_AREA, curves, dry_area, ends, own};
use crate::access::Access;
use crate::curves::Surface;
use crate::geometry::Geometry;
use crate::lanes::Lanes;
use crate::passes::{Input, Output, Pass};
use crate::physics::{dot, velocity};
use crate::ring::subgrid::shared::*;

/// A level drives the flow as if it had risen by this share of its last rise again. That damps short waves, and vanishes in
/// steady flow.
const LEAD: f64 = 0.1;

pub(super) struct Levels;

impl Pass for Levels {
    named!("levels");
    const LAYER: u8 = 3;

    #[inline(always)]
    fn run<V: Lanes, A: Access<V>, G: Geometry<V>>(at: A, _: G, block: usize, input: &Input<V>, _: &mut Output<V>) {
        let simd = at.simd();
        let (curves, place) = curves(input, block);
        let water = input.current.read(simd, block);
        let state = &input.substep.stages[0];
        let first = block * V::N;
        let east = V::read(simd, &state.values, 3 * state.nodes + first);
        let south = V::read(simd, &state.values, 4 * state.nodes + first);
        let flux_east = V::read(simd, &state.values, 5 * state.nodes + first);
        let flux_south = V::read(simd, &state.values, 6 * state.nodes + first);
        let last_height = V::read(simd, &state.values, 7 * state.nodes + first);
        let Surface { height, steepness } = curves.surface(place, water[0]);
        let [share, inverse_share] = curves.shares::<V>(simd, place);
        let v = velocity(water, input.dry);
        at.share([DEPTH, HEIGHT, STEEPNESS], [water[0] * share, height, steepness * inverse_share]);
        at.share([DRIVING_HEIGHT], [height.plus(height.constant(LEAD), height - last_height)]);
        at.share([SPEED], [dot(v, v).sqrt()]);
        at.share(VELOCITY, [east, south]);
        at.share(LAST_FLUX, [flux_east, flux_south]);
    }

    #[inline(always)]
    fn run_dry<V: Lanes, A: Access<V>>(at: A, _: usize) {
        let zero = V::of(at.simd(), 0.0);
        at.share([DEPTH, HEIGHT, STEEPNESS, DRIVING_HEIGHT, SPEED, VELOCITY[0], VELOCITY[1]], [zero; 7]);
        at.share(LAST_FLUX, [zero; 2]);
    }
}

pub(super) struct Areas;

/// The first term is a river's section at the face's own level. The second is a steep sheet, or an overfall.
#[inline(always)]
fn find_area<V: Lanes>(at: impl Access<V>, axis: usize, block: usize, input: &Input<V>) {
    let (curves, place) = curves(input, block);
    let face = curves.face::<V>(at.simd(), place, axis);
    let u = own(at, VELOCITY[axis]);
    let zero = u.constant(0.0);
    let [y_i, y_j] = ends(at, axis, HEIGHT);
    let [h_i, h_j] = ends(at, axis, DEPTH);
    let lip_j = face.sill - face.rise;
    let d_i = y_i - face.sill;
    let d_j = y_j - lip_j;
    let is_forwards = zero.less(u.when(zero.less(u.abs()), d_i - d_j));
    let d = d_i.when(is_forwards, d_j);
    let h = h_i.when(is_forwards, h_j);
    let lip = face.sill.when(is_forwards, lip_j);
    let river = face.area(d.min(u.constant(0.5) * (d_i + d_j))).min(u.constant(LARGEST_AREA) * h);
    let overfall = face.area(d - (d * u.constant(1.0 / 3.0)).min(lip)).min(h);
    let area = river.max(overfall);
    let area = area.when(dry_area::<V>(at.simd()).less(area), zero);
    at.share([AREA[axis], DISCHARGE[axis]], [area, area * u]);
}

impl Pass for Areas {
    named!("areas");
    const LAYER: u8 = 3;

    #[inline(always)]
    fn run<V: Lanes, A: Access<V>, G: Geometry<V>>(at: A, _: G, block: usize, input: &Input<V>, _: &mut Output<V>) {
        find_area(at, 0, block, input);
        find_area(at, 1, block, input);
    }

    #[inline(always)]
    fn run_dry<V: Lanes, A: Access<V>>(at: A, _: usize) {
        at.share([AREA[0], AREA[1], DISCHARGE[0], DISCHARGE[1]], [V::of(at.simd(), 0.0); 4]);
    }
}
