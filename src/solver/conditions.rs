//! The boundary conditions at one node, in the frame of its outward normal.

use swe_kernels::GRAVITY;

/// Water this much thinner than that outside cannot hold it back.
const FILM: f64 = 1e-3;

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

    fn leaves_torrentially(self) -> bool {
        self.h > 0.0 && self.outward >= self.celerity()
    }

    pub fn free(self) -> Self {
        Self { outward: self.outward.max(0.0), ..self }
    }

    /// `conveyance` is `√S / n`.
    pub fn normal(self, conveyance: f64) -> Self {
        if self.leaves_torrentially() { self } else { Self { outward: conveyance * self.h.cbrt().powi(2), ..self } }
    }

    /// Holds a depth and keeps the outgoing invariant. Flow in either direction is at most critical.
    pub fn level(self, h: f64) -> Self {
        let (a, outside) = (self.celerity(), (GRAVITY * h).sqrt());
        let invariant = self.outward + 2.0 * a;
        if self.leaves_torrentially() && h <= 0.5 * self.h * ((1.0 + 8.0 * (self.outward / a).powi(2)).sqrt() - 1.0) {
            // The water outside is below the conjugate depth, so no jump moves in.
            self
        } else if invariant > 3.0 * outside {
            Self { h: (invariant / 3.0).powi(2) / GRAVITY, outward: invariant / 3.0, ..self }
        } else {
            let outward = (invariant - 2.0 * outside).max(-outside);
            Self { h, outward, along: if outward < 0.0 { 0.0 } else { self.along } }
        }
    }

    /// The paper's non-reflecting condition: incoming invariants are those outside.
    pub fn open(self, outside: Self) -> Self {
        let (a, is_film) = (self.celerity(), self.h <= FILM * outside.h);
        if self.outward < -a || (is_film && outside.outward < 0.0) {
            return outside;
        } else if self.leaves_torrentially() && !is_film {
            return self;
        }
        let (incoming, outgoing) = (outside.outward - 2.0 * outside.celerity(), self.outward + 2.0 * a);
        Self {
            h: (0.25 * (outgoing - incoming)).max(0.0).powi(2) / GRAVITY,
            outward: 0.5 * (incoming + outgoing),
            along: if self.outward < 0.0 { outside.along } else { self.along },
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const OUTSIDE: Flow = Flow { h: 1.2, outward: -0.3, along: 0.7 };

    fn inside(outward: f64) -> Flow {
        Flow { h: 1.0, outward, along: -0.2 }
    }

    #[test]
    fn torrential_flow_takes_everything_from_upstream() {
        assert_eq!(inside(-4.0).open(OUTSIDE), OUTSIDE);
        assert_eq!(inside(4.0).open(OUTSIDE), inside(4.0));
    }

    #[test]
    fn fluvial_flow_takes_one_invariant_from_each_side() {
        let invariant = |flow: Flow, sign: f64| flow.outward + sign * 2.0 * flow.celerity();
        for (outward, along) in [(-1.0, 0.7), (1.0, -0.2)] {
            let result = inside(outward).open(OUTSIDE);
            assert!((invariant(result, 1.0) - invariant(inside(outward), 1.0)).abs() < 1e-14);
            assert!((invariant(result, -1.0) - invariant(OUTSIDE, -1.0)).abs() < 1e-14);
            assert_eq!(result.along, along);
        }
    }

    #[test]
    fn a_low_level_draws_critical_flow_and_a_high_one_drowns_a_torrent() {
        let overfall = inside(0.0).level(0.0);
        assert!((overfall.h - 4.0 / 9.0).abs() < 1e-15 && (overfall.outward - overfall.celerity()).abs() < 1e-14);
        assert_eq!(inside(6.0).level(2.0), inside(6.0));
        assert_eq!(inside(6.0).level(3.0).h, 3.0);
    }
}
