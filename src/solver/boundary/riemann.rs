//! The state on a boundary face, from the waves that can join it to the water on either side.

use crate::solver::root::root;
use swe_kernels::GRAVITY;

/// In the frame of the outward normal.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Flow {
    pub h: f64,
    pub outward: f64,
    pub along: f64,
}

impl Flow {
    pub fn new(h: f64, [u, v]: [f64; 2], [x, y]: [f64; 2]) -> Self {
        Self { h, outward: u * x + v * y, along: v * x - u * y }
    }

    pub fn water(self, [x, y]: [f64; 2]) -> [f64; 3] {
        [self.h, self.h * (self.outward * x - self.along * y), self.h * (self.outward * y + self.along * x)]
    }

    pub fn celerity(self) -> f64 {
        (GRAVITY * self.h).sqrt()
    }

    pub fn discharge(self) -> f64 {
        self.h * self.outward
    }

    fn mirrored(self) -> Self {
        Self { outward: -self.outward, ..self }
    }

    /// The outward speed of water of another depth that one wave, running inwards, joins to this.
    fn speed_at(self, h: f64) -> f64 {
        if h <= self.h {
            self.outward + 2.0 * (self.celerity() - (GRAVITY * h).sqrt())
        } else {
            self.outward - (h - self.h) * (0.5 * GRAVITY * (h + self.h) / (h * self.h.max(1e-100))).sqrt()
        }
    }

    /// The most that can leave: over a brink, or as the torrent that it is.
    pub fn overfall(self) -> Self {
        let a = self.celerity();
        let critical = ((self.outward + 2.0 * self.celerity()) / 3.0).max(0.0);
        if self.outward >= a { self } else { Self { h: critical * critical / GRAVITY, outward: critical, ..self } }
    }

    /// The state on the face if that wave ends at this depth. One that the flow sweeps out does not reach it.
    fn behind_wave(self, h: f64) -> Self {
        let behind = Self { h, outward: self.speed_at(h), ..self };
        match h > self.h {
            true if behind.discharge() > self.discharge() => self,
            false if behind.outward >= behind.celerity() => self.overfall(),
            _ => behind,
        }
    }

    /// Holds a depth. Inflow is at most critical.
    pub fn level(self, h: f64) -> Self {
        match self.speed_at(h) {
            0.0.. => self.behind_wave(h),
            outward => Self { h, outward: outward.max(-(GRAVITY * h).sqrt()), along: 0.0 },
        }
    }

    /// Still water outside, this high above the bed: what enters has that energy head.
    pub fn reservoir(self, head: f64) -> Self {
        let depth = |speed: f64| head - 0.5 * speed * speed / GRAVITY;
        let excess = |speed: f64| speed + self.speed_at(depth(speed));
        let critical = (GRAVITY * head * 2.0 / 3.0).sqrt();
        let speed = match (excess(0.0), excess(critical)) {
            (0.0.., _) => return self.behind_wave(head),
            (_, ..=0.0) => critical,
            (low, high) => root(excess, [0.0, low], [critical, high]),
        };
        Self { h: depth(speed), outward: -speed, along: 0.0 }
    }

    /// `rated` gives the discharge that leaves at a depth. A torrent passes unless that drowns it.
    pub fn rated(self, rated: impl Fn(f64) -> f64) -> Self {
        let brink = self.overfall();
        let excess = |h: f64| rated(h) - h * self.speed_at(h);
        // Water of this depth is at rest, or flows back.
        let deepest = self.h + self.outward.max(0.0) * (2.0 * self.h / GRAVITY).sqrt();
        match (excess(brink.h), excess(deepest)) {
            (0.0.., _) => brink,
            (_, ..=0.0) => Self { outward: 0.0, ..self },
            (low, high) => self.behind_wave(root(excess, [brink.h, low], [deepest, high])),
        }
    }

    /// Solves the Riemann problem, so that waves leave, and only what is outside comes in.
    pub fn open(self, outside: Self) -> Self {
        let other = outside.mirrored();
        let closing = self.outward + other.outward + 2.0 * (self.celerity() + other.celerity());
        if self.h == 0.0 || other.h == 0.0 || closing <= 0.0 {
            let leaving = self.overfall();
            return if leaving.discharge() > 0.0 { leaving } else { other.overfall().mirrored() };
        }
        // Exact for two rarefactions, of third order for weak shocks, and too deep for strong ones.
        let mut h = (0.25 * closing).powi(2) / GRAVITY;
        let shallower = self.h.min(other.h);
        if h > 1.01 * shallower {
            let gap = |h: f64| -(self.speed_at(h) + other.speed_at(h));
            h = if gap(h) > 0.0 { root(gap, [shallower, gap(shallower)], [h, gap(h)]) } else { h };
        }
        if self.speed_at(h) >= other.speed_at(h) { self.behind_wave(h) } else { other.behind_wave(h).mirrored() }
    }

    /// The same water, with a simple wave of this height running inwards on it.
    pub fn with_wave(self, height: f64) -> Self {
        let raised = Self { h: (self.h + height).max(0.0), ..self };
        Self { outward: self.outward - 2.0 * (raised.celerity() - self.celerity()), ..raised }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const OUTSIDE: Flow = Flow { h: 1.0, outward: -0.3, along: 0.7 };

    fn inside(outward: f64) -> Flow {
        Flow { h: 1.0, outward, along: -0.2 }
    }

    #[test]
    fn torrential_flow_takes_everything_from_upstream() {
        let torrent = Flow { outward: -5.0, ..OUTSIDE };
        assert_eq!(inside(-4.0).open(torrent), torrent);
        assert_eq!(inside(4.0).open(Flow { outward: 3.0, ..OUTSIDE }), inside(4.0));
    }

    #[test]
    fn fluvial_flow_takes_one_invariant_from_each_side() {
        let invariant = |flow: Flow, sign: f64| flow.outward + sign * 2.0 * flow.celerity();
        for (outward, outside, along) in [(-1.0, OUTSIDE, 0.7), (0.1, Flow { outward: 0.5, ..OUTSIDE }, -0.2)] {
            let result = inside(outward).open(outside);
            assert!((invariant(result, 1.0) - invariant(inside(outward), 1.0)).abs() < 1e-14);
            assert!((invariant(result, -1.0) - invariant(outside, -1.0)).abs() < 1e-14);
            assert_eq!(result.along, along);
        }
    }

    #[test]
    fn a_dam_break_has_stokers_depth() {
        let face = inside(0.0).open(Flow { h: 0.2, outward: 0.0, along: 0.0 });
        assert!((face.h - 0.507_871).abs() < 1e-6, "{face:?}");
    }

    #[test]
    fn a_low_level_draws_critical_flow_and_a_high_one_drowns_a_torrent() {
        let overfall = inside(0.0).level(0.0);
        assert!((overfall.h - 4.0 / 9.0).abs() < 1e-15 && (overfall.outward - overfall.celerity()).abs() < 1e-14);
        assert_eq!(inside(6.0).level(2.0), inside(6.0));
        assert_eq!(inside(6.0).level(3.0).h, 3.0);
    }

    #[test]
    fn what_enters_from_a_reservoir_has_its_head() {
        for h in [0.0, 0.3, 1.0, 1.19] {
            let face = Flow { h, ..inside(-0.1) }.reservoir(1.2);
            assert!(face.outward < 0.0 && (face.h + face.outward.powi(2) / (2.0 * GRAVITY) - 1.2).abs() < 1e-14);
        }
    }
}
