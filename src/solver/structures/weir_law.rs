//! What passes over a crest between two nodes.
//!
//! Bernoulli's law holds from the upper node to the crest. There the depth `y` is critical, or the tailwater's if that
//! is higher. With heads `H` over the crest, and the upper node's depth `h`:
//!
//! ```text
//! q = k y √(2g (H − y) / (1 − (k y / h)²))        k = coefficient / (⅔^1.5 √g)         y = max(⅔ E, H_tail)
//! ```
//!
//! Free flow is then `coefficient · E^1.5`, where `E` includes the speed of approach. That is `q / h`, but at most the
//! node's own speed: where the flow converges on a breach, the node has not yet traded its level for so much.

use super::bridge_law::Span;
use super::gate_law::Slot;
use crate::solver::chunk::fields::Water;
use swe_kernels::GRAVITY;

/// At one, the approach would be critical itself, and the law would have no slope to settle on.
pub const FASTEST_APPROACH: f64 = 0.98;
/// The share of the difference between a node's flow and the crest's that one edge may remove in a substep. A node at a
/// corner of the line has two such edges, which together must not overshoot.
const LARGEST_DAMPING: f64 = 0.5;
/// Flow along a jagged line strays towards it and back. Damping all of that would cost head, except at a breach,
/// and damping none would let ripples stand on the line. This share is spared; it was chosen by trial.
const SPARED: f64 = 0.8;

#[derive(Clone, Copy)]
pub struct Bank {
    pub level: f64,
    pub h: f64,
    pub velocity: [f64; 2],
    /// Its mass over the step.
    pub inertia: f64,
}

/// A level part of the crest.
#[derive(Clone, Copy)]
pub struct Notch {
    pub length: f64,
    pub sill: f64,
}

pub struct Weir<'a> {
    /// From the first node to the second, and the width of the flow that way.
    pub normal: [f64; 2],
    pub width: f64,
    pub coefficient: f64,
    /// The crest as it was built, and the share of that which is left.
    pub notches: &'a [Notch],
    pub intact: f64,
    /// What a breach has taken.
    pub gap: Notch,
    pub underflow: Option<Underflow<'a>>,
}

/// A way through, below the crest.
#[derive(Clone, Copy)]
pub enum Underflow<'a> {
    Gate(Slot<'a>),
    Bridge(Span<'a>),
}

/// `E / H` in free flow: the root of `e = 1 + 4/27 r² e³`, to 0.05%.
pub fn energy_ratio(r: f64) -> f64 {
    let t = (1.0 - r * r).sqrt();
    3.0 / (2.0 + t * (1.1547 + t * (-0.1983 + t * 0.0436)))
}

/// Sums over the notches of an edge.
#[derive(Default)]
pub struct Overflow {
    /// The area between the crest and the upper level.
    pub opening: f64,
    /// The discharge that the law gives.
    pub law: f64,
    /// That, over the root of the fall; and the same weighted by how drowned each notch is.
    pub conveyance: f64,
    pub drowned: f64,
    /// Free flow from the upper side, and from the lower.
    pub most: [f64; 2],
}

impl Overflow {
    pub fn add(&mut self, part: Self) {
        self.opening += part.opening;
        self.law += part.law;
        self.conveyance += part.conveyance;
        self.drowned += part.drowned;
        self.most = [0, 1].map(|side| self.most[side] + part.most[side]);
    }
}

impl Bank {
    pub fn velocity_head(&self) -> f64 {
        (self.velocity[0].powi(2) + self.velocity[1].powi(2)) / (2.0 * GRAVITY)
    }
}

impl Weir<'_> {
    pub fn notches(&self) -> impl Iterator<Item = Notch> {
        let intact = self.notches.iter().map(|notch| Notch { length: self.intact * notch.length, ..*notch });
        intact.chain([self.gap])
    }

    /// With what passes under a gate or a deck.
    pub fn overflow(&self, upper: Bank, lower: Bank) -> Overflow {
        let mut sums = self.over_the_crest(upper, lower);
        match self.underflow {
            Some(Underflow::Gate(slot)) => sums.add(slot.flow(self.width, upper, lower)),
            Some(Underflow::Bridge(span)) => sums.add(span.flow(upper, lower)),
            None => {}
        }
        sums
    }

    pub fn over_the_crest(&self, upper: Bank, lower: Bank) -> Overflow {
        let k = self.coefficient * (3.375 / GRAVITY).sqrt();
        let head = |bank: Bank, notch: &Notch| (bank.level - notch.sill).max(0.0);
        let opening: f64 = self.notches().map(|notch| notch.length * head(upper, &notch)).sum();
        let approach = (k * opening / (self.width * upper.h)).min(FASTEST_APPROACH);
        let ratio = energy_ratio(approach);
        let mut sums = Overflow { opening, ..Overflow::default() };
        let velocity_head = upper.velocity_head();
        for notch in self.notches().filter(|notch| notch.length * head(upper, notch) > 0.0) {
            let above = head(upper, &notch);
            let below = head(lower, &notch);
            let energy = (ratio * above).min(above + velocity_head);
            let critical = 2.0 / 3.0 * energy;
            let depth = below.max(critical);
            let boost = (1.0 / (1.0 - (approach * depth / above).powi(2)))
                .min(1.0 + (velocity_head + 1e-100) / (above - depth + 1e-200));
            let own = notch.length * k * depth * (2.0 * GRAVITY * boost).sqrt();
            sums.law += own * (above - depth).sqrt();
            sums.conveyance += own;
            sums.drowned += own * (depth - critical) / (above - critical);
            for (most, head) in sums.most.iter_mut().zip([above, below]) {
                *most += notch.length * self.coefficient * (head * ratio).powi(3).sqrt();
            }
        }
        sums
    }

    /// The volume and the momentum that each node gains in a second.
    pub fn exchange(&self, banks: [Bank; 2]) -> [Water; 2] {
        let is_reversed = banks[1].level > banks[0].level;
        let upper = banks[usize::from(is_reversed)];
        let lower = banks[usize::from(!is_reversed)];
        let normal = if is_reversed { self.normal.map(|part| -part) } else { self.normal };
        let Overflow { law, conveyance, drowned, most, .. } = self.overflow(upper, lower);
        let arriving = [upper, lower]
            .map(|bank| self.width * bank.h * (bank.velocity[0] * normal[0] + bank.velocity[1] * normal[1]));
        let [a, b] = [upper, lower].map(|bank| (GRAVITY * bank.h).sqrt());
        let mut discharge = law;
        let mut share = 1.0;
        if drowned > 0.0 {
            // A deeply drowned crest answers the levels faster than waves can feed it, and the law alone would chatter.
            // So far as it does, the two sides solve a linear Riemann problem, with the law as its loss of head.
            let mean = ((arriving[0] * b + arriving[1] * a) / (a + b)).clamp(-most[1], most[0]);
            let slowness = (law * law + mean * mean + 2.0 * law * mean.max(0.0)) / (law + mean.abs() + 1e-300);
            share = (self.width * a * b / (a + b) * slowness / (conveyance * drowned)).min(1.0);
            discharge = mean + share * (law - mean);
        }
        // Where a node's flow differs from what passes, the pressure on the face makes up for it. Otherwise ripples from node
        // to node could stand on the line.
        let spared = if self.gap.length > 0.0 { 0.0 } else { SPARED * share };
        let pushes = [0, 1].map(|side| {
            let bank = [upper, lower][side];
            let celerity = [a, b][side];
            let stray = arriving[side] - arriving[side].max(discharge.min(0.0)).min(discharge.max(0.0));
            celerity.min(LARGEST_DAMPING * bank.inertia / self.width) * (discharge - arriving[side] + spared * stray)
        });
        let velocity = if discharge > 0.0 { upper.velocity } else { lower.velocity };
        let gain = |side: usize| {
            let volume = [-discharge, discharge][side];
            [volume, volume * velocity[0] + pushes[side] * normal[0], volume * velocity[1] + pushes[side] * normal[1]]
        };
        if is_reversed { [1, 0] } else { [0, 1] }.map(gain)
    }
}

#[test]
fn free_flow_has_the_energy_of_its_approach() {
    for (h, head) in [(10.0, 0.1), (2.0, 1.0), (1.0, 0.9)] {
        let notches = &[Notch { length: 1.0, sill: h - head }];
        let gap = Notch { length: 0.0, sill: 0.0 };
        let banks = [h, 0.0].map(|h| Bank { level: h, h, velocity: [3.0, 0.0], inertia: 1.0 });
        let q = Weir { normal: [1.0, 0.0], width: 1.0, coefficient: 1.6, notches, intact: 1.0, gap, underflow: None }
            .exchange(banks)[1][0];
        assert!((q / (1.6 * (head + (q / h).powi(2) / (2.0 * GRAVITY)).powf(1.5)) - 1.0).abs() < 1e-5);
    }
}
