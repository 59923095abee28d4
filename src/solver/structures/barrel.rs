//! A culvert's discharge: the lesser of inlet and outlet control, after the FHWA's Hydraulic Design Series 5 (2012).

use crate::case::keys::spec::Entrance;
use crate::case::model::Culvert;
use crate::solver::root::root_within;
use swe_kernels::GRAVITY;

/// Depths in the tables. They lie closer near the floor.
const KNOTS: usize = 32;
/// Of depth, in a backwater curve.
const STEPS: usize = 8;
/// Turns `Q / (A √D)` into the feet of the series' constants.
const UNITS: f64 = 1.811;
/// Of that intensity: the inlet is free below the first, and submerged above the second.
const TRANSITION: [f64; 2] = [3.5, 4.0];

/// An entrance's row of the series' tables A.1 and C.2, under the names that they have there.
#[derive(Clone, Copy)]
struct Coefficients {
    k: f64,
    m: f64,
    c: f64,
    y: f64,
    slope_factor: f64,
    entrance_loss: f64,
}

fn coefficients(culvert: &Culvert) -> Coefficients {
    let row = |k, m, c, y, slope_factor, entrance_loss| Coefficients { k, m, c, y, slope_factor, entrance_loss };
    match culvert.entrance {
        Entrance::Headwall if culvert.is_round => row(0.0098, 2.0, 0.0398, 0.67, -0.5, 0.5),
        Entrance::Headwall => row(0.061, 0.75, 0.04, 0.8, -0.5, 0.5),
        Entrance::Bevelled => row(0.0018, 2.5, 0.03, 0.74, -0.5, 0.2),
        Entrance::Mitred => row(0.021, 1.33, 0.0463, 0.75, 0.7, 0.7),
        Entrance::Projecting => row(0.034, 1.5, 0.0553, 0.54, -0.5, 0.9),
        Entrance::Wingwalls => row(0.026, 1.0, 0.0347, 0.81, -0.5, 0.4),
    }
}

struct WetSection {
    area: f64,
    perimeter: f64,
    /// The width of the surface.
    surface: f64,
}

fn section(culvert: &Culvert, depth: f64) -> WetSection {
    let Culvert { width, height, .. } = *culvert;
    if culvert.is_round {
        let angle = 2.0 * (1.0 - 2.0 * depth / height).max(-1.0).acos();
        WetSection {
            area: height * height / 8.0 * (angle - angle.sin()),
            perimeter: 0.5 * height * angle,
            surface: height * (0.5 * angle).sin().max(1e-6),
        }
    } else {
        let roof = if depth < height { 0.0 } else { width };
        WetSection { area: width * depth, perimeter: width + 2.0 * depth + roof, surface: width }
    }
}

/// Linear between pairs whose first values rise, and constant beyond them.
fn look_up(pairs: &[[f64; 2]], at: f64) -> f64 {
    let next = pairs.partition_point(|pair| pair[0] < at).clamp(1, pairs.len() - 1);
    let [from, low] = pairs[next - 1];
    let [to, high] = pairs[next];
    low + (high - low) * ((at - from) / (to - from)).clamp(0.0, 1.0)
}

/// One of a culvert's barrels.
pub struct Barrel {
    height: f64,
    length: f64,
    manning: f64,
    coefficients: Coefficients,
    /// By knot: the area, and `A R^⅔`.
    sections: Vec<[f64; 2]>,
    /// The critical depth at each discharge.
    critical: Vec<[f64; 2]>,
    /// The discharge to the power of ⅔ at each headwater, until the inlet is submerged.
    inlet: Vec<[f64; 2]>,
}

/// A point on a backwater curve.
#[derive(Clone, Copy)]
struct Station {
    depth: f64,
    velocity_head: f64,
    /// How fast the specific energy grows upstream: the friction slope, less the floor's.
    gradient: f64,
}

impl Barrel {
    pub fn new(culvert: &Culvert, length: f64) -> Self {
        let height = culvert.height;
        let coefficients = coefficients(culvert);
        let Coefficients { k, m, c, y, .. } = coefficients;
        let depths = || (1..=KNOTS).map(|knot| height * (knot as f64 / KNOTS as f64).powi(2));
        let unit = section(culvert, height).area * height.sqrt() / UNITS;
        let mut sections = vec![[0.0; 2]];
        let mut critical = vec![[0.0; 2]];
        let mut inlet = vec![[0.0; 2]];
        for depth in depths() {
            let WetSection { area, perimeter, surface } = section(culvert, depth);
            let discharge = (GRAVITY * area.powi(3) / surface).sqrt();
            sections.push([area, area * (area / perimeter).cbrt().powi(2)]);
            critical.push([discharge, depth]);
        }
        let free = critical[1..].iter().map(|pair| pair[0] / unit).take_while(|&intensity| intensity < TRANSITION[0]);
        for intensity in free.chain([TRANSITION[0]]) {
            let depth = look_up(&critical, intensity * unit);
            let energy = depth + (intensity * unit / section(culvert, depth).area).powi(2) / (2.0 * GRAVITY);
            inlet.push([energy + height * k * intensity.powf(m), (intensity * unit).cbrt().powi(2)]);
        }
        inlet.push([height * (c * TRANSITION[1].powi(2) + y), (TRANSITION[1] * unit).cbrt().powi(2)]);
        Self { height, length, manning: culvert.manning, coefficients, sections, critical, inlet }
    }

    fn inlet_control(&self, headwater: f64, slope: f64) -> f64 {
        let Coefficients { c, y, slope_factor, .. } = self.coefficients;
        // The slope's term fades with the headwater, or a dry inlet would pass water.
        let headwater = headwater - (slope_factor * slope * self.height).clamp(-0.5 * headwater, 0.5 * headwater);
        if headwater < self.inlet[self.inlet.len() - 1][0] {
            look_up(&self.inlet, headwater).powi(3).sqrt()
        } else {
            self.sections[KNOTS][0] / UNITS * ((headwater - y * self.height) / c).sqrt()
        }
    }

    /// Above the barrel's height, the depth is that of the pressure.
    fn station(&self, depth: f64, discharge: f64, slope: f64) -> Station {
        let place = (depth / self.height).min(1.0) * (KNOTS * KNOTS) as f64;
        let knot = (place.sqrt() as usize).min(KNOTS - 1);
        let share = (place - (knot * knot) as f64) / (2 * knot + 1) as f64;
        let low = self.sections[knot];
        let high = self.sections[knot + 1];
        let [speed, friction] = [0, 1].map(|part| discharge / (low[part] + share * (high[part] - low[part]) + 1e-100));
        Station {
            depth,
            velocity_head: speed * speed / (2.0 * GRAVITY),
            gradient: (self.manning * friction).powi(2) - slope,
        }
    }

    /// The headwater that a discharge needs under outlet control, by the direct step method from the outlet up.
    /// `ceiling` is a depth above which the curve need not be followed closely.
    fn outlet_headwater(&self, discharge: f64, tailwater: f64, slope: f64, ceiling: f64) -> f64 {
        let critical = look_up(&self.critical, discharge);
        let mut here = self.station(tailwater.max(critical), discharge, slope);
        let mut left = self.length;
        let first = here.depth.min(self.height);
        let last = if here.gradient > 0.0 { ceiling.min(self.height).max(here.depth) } else { critical };
        let headwater = |at: Station| at.depth + (1.0 + self.coefficients.entrance_loss) * at.velocity_head;
        for step in (0..=STEPS).filter(|_| last <= self.height) {
            let next = self.station(first + (last - first) * step as f64 / STEPS as f64, discharge, slope);
            // Where the gradient turns, the curve reaches normal depth, and stays there.
            let turns = here.gradient * next.gradient <= 0.0;
            let share = if turns { here.gradient / (here.gradient - next.gradient + 1e-300) } else { 1.0 };
            let gain = share * (next.depth + next.velocity_head - here.depth - here.velocity_head);
            let distance = (2.0 * gain / (here.gradient + if turns { 1e-300 } else { next.gradient })).max(0.0);
            if turns || distance > left {
                return headwater(here)
                    + share * (left / (distance + 1e-300)).min(1.0) * (headwater(next) - headwater(here));
            }
            here = next;
            left -= distance;
        }
        headwater(here) + left * here.gradient
    }

    /// The depths are over the inverts, and `fall` is how much lower the outlet's is.
    pub fn discharge(&self, headwater: f64, tailwater: f64, fall: f64) -> f64 {
        let slope = fall / self.length;
        let drop = headwater + fall - tailwater.max(0.0);
        if headwater <= 0.0 || drop <= 0.0 {
            return 0.0;
        }
        let most = self.inlet_control(headwater, slope);
        // Losses go with the discharge's square, so in that the equation is nearly linear.
        let excess = |square: f64| self.outlet_headwater(square.sqrt(), tailwater, slope, headwater) - headwater;
        match excess(most * most) {
            high if high > 0.0 => {
                let square = root_within(1e-3 * drop / (drop + high), excess, [0.0, -drop], [most * most, high]);
                square.sqrt()
            }
            _ => most,
        }
    }
}

#[test]
fn the_discharge_follows_both_levels_without_a_jump() {
    for (is_round, fall) in
        [true, false].into_iter().flat_map(|is_round| [-0.2, 0.0, 0.05, 0.2, 1.0].map(|fall| (is_round, fall)))
    {
        let culvert = Culvert {
            is_round,
            width: 1.0,
            height: 1.0,
            barrels: 1.0,
            manning: 0.015,
            invert: None,
            entrance: Entrance::Headwall,
            one_way: false,
        };
        let barrel = Barrel::new(&culvert, 30.0);
        for (headwater, tailwater) in
            (0..150 * 150).map(|at| (0.0201 * f64::from(at / 150), 0.0203 * f64::from(at % 150)))
        {
            let here = barrel.discharge(headwater, tailwater, fall);
            let higher = barrel.discharge(headwater + 0.002, tailwater, fall);
            let drowned = barrel.discharge(headwater, tailwater + 0.002, fall);
            // A full barrel's square grows by 2g A² / 1.5 for each metre.
            let is_smooth = |gain: f64| (-0.02 * here * here - 1e-4..0.03 + 0.03 * here * here).contains(&gain);
            assert!(
                is_smooth(higher * higher - here * here) && is_smooth(here * here - drowned * drowned),
                "{is_round}, {fall}, {headwater}, {tailwater}: {here}, {higher}, {drowned}"
            );
        }
    }
}
