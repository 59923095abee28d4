//! What passes under a gate: the lesser of the flow over its sill as a weir, and that through it as an orifice.
//!
//! Bernoulli's law holds from the upper node to the jet, whose depth is `d = Cc a` under an opening `a`. The water over
//! the jet is `y` deep: `d` in free flow, and otherwise the tailwater's depth less what the jet's momentum regains (Henry, 1950).

use super::weir_law::{Bank, FASTEST_APPROACH, Notch, Overflow, Weir, energy_ratio};
use swe_kernels::GRAVITY;

/// Of a jet under a sharp edge.
const CONTRACTION: f64 = 0.61;
/// From this share of the head an opening contracts its jet ever less, so that it meets the weir without a jump.
const SHALLOW: f64 = 2.0 / 3.0;
/// A jet that fills the flow obeys the weir's law. Rounding must not choose between the two.
const TIE: f64 = 1.0 + 1e-12;

#[derive(Clone, Copy)]
pub struct Slot<'a> {
    pub floors: &'a [Notch],
    /// The level of the gate's lower edge.
    pub lip: f64,
}

/// Of the water over a jet, below the tailwater. `thrust` is the jet's excess of momentum, for each metre of its head.
///
/// Momentum gives `δ² − 2δ (tail − thrust) + 2 thrust · fall = 0`. Its root jumps where the jet is swept free, and two
/// terms of its series do not.
fn drawdown(tail: f64, fall: f64, thrust: f64) -> f64 {
    let first = thrust * fall / (tail - thrust);
    if tail > thrust { first * (1.0 + 0.5 * first / (tail - thrust)) } else { f64::INFINITY }
}

/// `width` is that of the flow that approaches the notch.
fn orifice(Notch { length, sill }: Notch, opening: f64, width: f64, upper: Bank, lower: Bank) -> Overflow {
    let head = upper.level - sill;
    let tail = (lower.level - sill).max(0.0);
    let approach = (length * head / (width * upper.h)).min(FASTEST_APPROACH);
    let energy = (energy_ratio(approach) * head).min(head + upper.velocity_head());
    let contraction = CONTRACTION + (1.0 - CONTRACTION) * ((opening / head - SHALLOW) / (1.0 - SHALLOW)).max(0.0);
    let critical = 2.0 / 3.0 * energy;
    let jet = (contraction * opening).min(tail.max(critical));
    let boost = (1.0 / (1.0 - (approach * jet / head).powi(2))).min(1.0 + upper.velocity_head() / (head - jet));
    let own = length * jet * (2.0 * GRAVITY * boost).sqrt();
    let fall = head - tail;
    let mut depth = jet;
    if tail > jet {
        let spread = (length * tail / (width * lower.h)).min(1.0);
        let filled = spread * jet / tail;
        // Between equal levels no jet can sweep itself free, however shallow its approach is.
        let thrust = 2.0 * tail * filled * (boost * (1.0 - filled)).min(1.0 / (1.0 + filled));
        depth = jet.max(tail - drawdown(tail, fall, thrust));
    }
    let conveyance = own * ((head - depth + 1e-12) / (fall + 1e-12)).sqrt();
    Overflow {
        opening: length * opening,
        law: own * (head - depth).sqrt(),
        conveyance,
        drowned: conveyance * ((depth - jet) / (head - jet)).max((tail - critical) / (head - critical)),
        most: [head, tail].map(|head| {
            let jet = jet.min(2.0 / 3.0 * head);
            length * jet * (2.0 * GRAVITY * boost * (head - jet)).sqrt()
        }),
    }
}

impl Slot<'_> {
    pub fn flow(&self, width: f64, upper: Bank, lower: Bank) -> Overflow {
        let length: f64 = self.floors.iter().map(|floor| floor.length).sum();
        // That of critical flow, unrounded, which is what the orifice tends to.
        let coefficient = (GRAVITY / 3.375).sqrt();
        let mut sums = Overflow::default();
        for &floor in self.floors.iter().filter(|floor| floor.length > 0.0 && floor.sill < self.lip.min(upper.level)) {
            let width = width * floor.length / length;
            let gap = Notch { length: 0.0, sill: 0.0 };
            let sill =
                Weir { normal: [0.0; 2], width, coefficient, notches: &[floor], intact: 1.0, gap, underflow: None };
            let clear = sill.over_the_crest(upper, lower);
            let under = (self.lip < upper.level).then(|| orifice(floor, self.lip - floor.sill, width, upper, lower));
            sums.add(under.filter(|under| under.law <= TIE * clear.law).unwrap_or(clear));
        }
        sums
    }
}

#[test]
fn the_flow_grows_with_the_opening_and_the_fall_without_a_jump() {
    let flow = |lip: f64, tail: f64| {
        let [upper, lower] =
            [2.0, tail].map(|level| Bank { level, h: level + 0.3, velocity: [1.0, 0.0], inertia: 1.0 });
        Slot { floors: &[Notch { length: 1.0, sill: 0.0 }], lip }.flow(1.0, upper, lower).law
    };
    for step in 0..2200 {
        let fine = 1e-3 * f64::from(step);
        for coarse in [0.1, 0.5, 1.0, 1.3, 1.6, 1.9] {
            assert!((-1e-9..0.02).contains(&(flow(fine + 1e-3, coarse) - flow(fine, coarse))), "{fine} {coarse}");
            let tail = fine.min(1.95);
            assert!((-1e-3..0.06).contains(&(flow(coarse, tail) - flow(coarse, tail + 1e-3))), "{coarse} {tail}");
        }
    }
}
