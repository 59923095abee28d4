//! What passes a bridge: the river's own flow, less a loss of head, and no more than the opening can take.
//!
//! Below the soffit the loss is that of the piers. Above it the laws are those of HEC-RAS's reference manual: a sluice
//! while the tailwater is low, an orifice once it is high, and a weir over the deck.

use super::weir_law::{Bank, Notch, Overflow};
use crate::case::model::{BROAD_CRESTED, Bridge};
use crate::solver::chunk::fields::Water;
use swe_kernels::GRAVITY;

/// The manual's coefficients of discharge.
const SLUICE: f64 = 0.5;
const ORIFICE: f64 = 0.8;
/// The share of the clearance over which the flow comes under pressure.
const SEALING: f64 = 0.1;
/// Near critical flow a loss of energy would move the level without bound.
const LARGEST_FROUDE_SQUARED: f64 = 0.75;
/// Of the celerity: the least speed of a wave to each side, so that a deck can hold back a torrent too.
const SLOWEST_WAVE: f64 = 0.25;

/// The cosine below which an edge counts as running along the line.
const GRAZING: f64 = 0.1;
/// In metres. The powers of a lesser depth would underflow.
const FILM: f64 = 1e-12;

#[derive(Clone, Copy)]
pub struct Span<'a> {
    pub bridge: Bridge,
    pub floors: &'a [Notch],
    /// Of the line, to its right.
    pub normal: [f64; 2],
    /// Manning's n squared, times the edge's length.
    pub friction: f64,
    /// Of the edge's angle to that normal.
    pub cosine: f64,
}

/// Of a metre of the opening.
#[derive(Default)]
struct Capacity {
    /// The depth of the flow through it.
    depth: f64,
    /// The loss of energy, over the square of the discharge.
    resistance: f64,
    most: f64,
}

fn dot(a: [f64; 2], b: [f64; 2]) -> f64 {
    a[0] * b[0] + a[1] * b[1]
}

impl Span<'_> {
    /// For flow from one bank to the other, over a floor.
    fn capacity(&self, floor: f64, from: Bank, to: Bank) -> Capacity {
        let Bridge { soffit, blockage, form_loss } = self.bridge;
        let head = from.level - floor;
        let clearance = soffit - floor;
        if head.min(clearance) <= FILM {
            return Capacity::default();
        }
        let open = 1.0 - blockage;
        let tail = (to.level - floor).max(2.0 / 3.0 * head);
        let energy = head + dot(from.velocity, self.normal).powi(2) / (2.0 * GRAVITY);
        // Past the piers the flow widens again, which costs Borda's loss.
        let piers = (form_loss + blockage * blockage) / (open * tail.min(clearance)).powi(2);
        let pressed = piers.max((ORIFICE * open * clearance).powi(-2) - tail.powi(-2));
        let critical = open * BROAD_CRESTED * energy.powi(3).sqrt();
        let sluice = SLUICE * open * clearance * (2.0 * GRAVITY * (energy - 0.5 * clearance).max(0.0)).sqrt();
        let sealed = ((head / clearance - 1.0) / SEALING).clamp(0.0, 1.0);
        Capacity {
            depth: head.min(clearance),
            resistance: (piers + sealed * (pressed - piers)) / (2.0 * GRAVITY),
            most: critical + sealed * (sluice - critical).min(0.0),
        }
    }

    /// The loss of energy that goes with a metre's fall in the level.
    fn energy_per_fall(&self, banks: [Bank; 2]) -> f64 {
        let flux: f64 = banks.iter().map(|bank| bank.h * dot(bank.velocity, self.normal)).sum();
        let depths = banks[0].h + banks[1].h;
        1.0 - (2.0 * flux * flux / (GRAVITY * depths.powi(3) + 1e-100)).min(LARGEST_FROUDE_SQUARED)
    }

    /// As a law of the fall between two nodes, which includes the bed's friction.
    pub fn flow(&self, upper: Bank, lower: Bank) -> Overflow {
        let mut sums = Overflow::default();
        for floor in self.floors {
            let Capacity { depth, resistance, most } = self.capacity(floor.sill, upper, lower);
            if depth > 0.0 {
                let total = resistance / self.energy_per_fall([upper, lower])
                    + self.friction * self.cosine.abs() / depth.powf(10.0 / 3.0);
                sums.opening += floor.length * depth;
                sums.law += floor.length * ((upper.level - lower.level) / (total + 1e-12)).sqrt();
                sums.most[0] += floor.length * most;
                sums.most[1] += floor.length * self.capacity(floor.sill, lower, upper).most;
            }
        }
        sums
    }

    /// The volume and the momentum that each node gains in a second, from an HLL flux across the edge's own `coupling`.
    /// The loss is a step in the level that the flux does not see. `deck` is the flow over a metre of the deck.
    pub fn exchange(&self, banks: [Bank; 2], coupling: [f64; 2], deck: Overflow) -> [Water; 2] {
        let floor = self.floors[0].sill;
        let size = coupling[0].hypot(coupling[1]);
        let Some(fan) = Fan::new(banks, floor, coupling.map(|part| part / size)) else { return [[0.0; 3]; 2] };
        let upper = usize::from(banks[1].level > banks[0].level);
        let capacities = [0, 1].map(|side| self.capacity(floor, banks[side], banks[1 - side]));
        let under =
            if capacities[upper].depth > 0.0 { (capacities[upper].resistance + 1e-12).sqrt().recip() } else { 0.0 };
        let conveyance = under + deck.law / ((banks[0].level - banks[1].level).abs() + 1e-12).sqrt();
        let energy_per_fall = self.energy_per_fall(banks);
        // Each edge resists its own flow, so that no loss can give energy back.
        let cosine = self.cosine;
        let resistance = 1.0 / (energy_per_fall * (conveyance * cosine.abs().max(GRAZING)).powi(2) + 1e-30);

        // Nor is the fall that friction explains.
        let rise = fan.heads[1] - fan.heads[0];
        let through = fan.mean(fan.discharges());
        let speed = fan.mean(fan.velocities.map(|[u, v]| u.hypot(v)));
        let by_friction = self.friction * speed * through / fan.depths[0].max(fan.depths[1]).powf(7.0 / 3.0);
        let free = through - fan.diffusion() * (rise + by_friction).clamp(rise.min(0.0), rise.max(0.0));
        let resisted = 2.0 * free / (1.0 + (1.0 + 4.0 * fan.diffusion() * resistance * free.abs()).sqrt());

        let sideways = [0, 1].map(|axis| fan.normal[axis] - cosine * self.normal[axis]);
        let most = [0, 1].map(|side| {
            let drift = [1.0, -1.0][side] * capacities[side].depth * dot(banks[side].velocity, sideways);
            cosine.abs() * (capacities[side].most + deck.most[usize::from(side != upper)]) + drift.max(0.0)
        });
        let discharge = resisted.clamp(-most[1], most[0]);
        let loss = energy_per_fall * (free - discharge) / fan.diffusion();
        fan.gains(discharge, loss).map(|gain| gain.map(|part| 2.0 * size * part))
    }
}

/// The two waves that leave an edge.
struct Fan {
    normal: [f64; 2],
    velocities: [[f64; 2]; 2],
    /// Over the higher bed; and the nodes' own, as far as those reach the edge.
    heads: [f64; 2],
    depths: [f64; 2],
    /// To the left and to the right, both positive.
    speeds: [f64; 2],
}

impl Fan {
    /// None if no water is above the floor.
    fn new(banks: [Bank; 2], floor: f64, normal: [f64; 2]) -> Option<Self> {
        let heads = banks.map(|bank| (bank.level - floor).max(0.0).min(bank.h));
        let depths = [0, 1].map(|side| banks[side].h.min(2.0 * heads[side]));
        let celerity = (GRAVITY * depths[0].max(depths[1])).sqrt();
        let velocities = banks.map(|bank| bank.velocity);
        let flow =
            (0..2).map(|side| depths[side] * dot(velocities[side], normal)).sum::<f64>() / (depths[0] + depths[1]);
        let speeds = [celerity - flow, celerity + flow].map(|speed| speed.max(SLOWEST_WAVE * celerity));
        (heads[0].max(heads[1]) > FILM).then_some(Self { normal, velocities, heads, depths, speeds })
    }

    fn discharges(&self) -> [f64; 2] {
        [0, 1].map(|side| self.depths[side] * dot(self.velocities[side], self.normal))
    }

    /// Weighted towards the side from which the flow comes.
    fn mean(&self, [left, right]: [f64; 2]) -> f64 {
        (self.speeds[1] * left + self.speeds[0] * right) / (self.speeds[0] + self.speeds[1])
    }

    fn diffusion(&self) -> f64 {
        self.speeds[0] * self.speeds[1] / (self.speeds[0] + self.speeds[1])
    }

    /// For each metre of the edge, beyond a wall's push.
    fn gains(&self, discharge: f64, loss: f64) -> [Water; 2] {
        let [x, y] = self.normal;
        let flows = self.discharges();
        let carried = [0, 1].map(|side| flows[side] * dot(self.velocities[side], self.normal));
        let damping = self.diffusion() * (flows[1] - flows[0]) / self.depths[0].max(self.depths[1]);
        let pressure = GRAVITY * (self.heads[1] - self.heads[0] + loss) / (self.speeds[0] + self.speeds[1]);
        let along = discharge * dot(self.velocities[usize::from(discharge < 0.0)], [-y, x]);
        [0, 1].map(|side| {
            let sign = [-1.0, 1.0][side];
            // Each node is pushed by its own depth, as it flows by that; so these do no work that the levels do not pay.
            let push = sign * self.mean(carried) - self.depths[side] * (sign * damping + pressure * self.speeds[side]);
            [sign * discharge, push * x - sign * along * y, push * y + sign * along * x]
        })
    }
}
