//! An open boundary of the subgrid method: the pixels of one node that lie on it, and what passes through them.
//!
//! It acts after the sweep, and is implicit in the node's level. So it is stable however little of the node is wet.

use super::riemann::Flow;
use crate::mesh::{Face, Outfall};
use crate::solver::root::root;
use crate::storage::Storage;
use swe_kernels::{CRITICAL_FLOW, GRAVITY};

/// Pixels of one height and roughness.
#[derive(Clone, Copy)]
pub struct Strip {
    pub sill: f64,
    /// Square to the opening's normal.
    pub width: f64,
    manning: f64,
}

/// From the lowest strip to the highest.
#[derive(Default)]
pub struct Section(pub Vec<Strip>);

/// A node after the sweep.
#[derive(Clone, Copy)]
pub struct Basin<'a> {
    pub storage: &'a Storage,
    pub depth: f64,
    /// The depth that a discharge of one takes from it in the step.
    pub drawdown: f64,
}

impl Basin<'_> {
    /// The depth at which what leaves at its level has left. `outflow` rises with the level.
    pub fn drained(self, outflow: impl Fn(f64) -> f64) -> f64 {
        let excess = |depth: f64| depth - self.depth + self.drawdown * outflow(self.storage.level(depth));
        let start = [self.depth, excess(self.depth)];
        let explicit = (self.depth - start[1]).max(0.0);
        let end = [explicit, excess(explicit)];
        match start[1] {
            _ if !(start[1] + end[1]).is_finite() => f64::NAN,
            _ if start[1] * end[1] >= 0.0 => explicit,
            0.0.. => root(excess, end, start),
            _ => root(excess, start, end),
        }
    }
}

impl Section {
    /// `length` is that of the faces' common frontage, which is less than theirs along stairs.
    pub fn new<'a>(faces: impl Iterator<Item = &'a Face>, length: f64) -> Self {
        let strip =
            |face: &Face| Strip { sill: face.sill, width: face.normal[0].hypot(face.normal[1]), manning: face.manning };
        let mut strips: Vec<Strip> = faces.map(strip).collect();
        let all: f64 = strips.iter().map(|strip| strip.width).sum();
        for strip in &mut strips {
            strip.width *= length / all;
        }
        strips.sort_by(|a, b| a.sill.total_cmp(&b.sill));
        strips.dedup_by(|strip, kept| {
            let is_same = strip.sill == kept.sill && strip.manning == kept.manning;
            kept.width += if is_same { strip.width } else { 0.0 };
            is_same
        });
        Self(strips)
    }

    /// Of a discharge per metre, over the strips that lie below a level.
    fn total(&self, level: f64, discharge: impl Fn(&Strip) -> f64) -> f64 {
        self.0.iter().take_while(|strip| strip.sill < level).map(|strip| strip.width * discharge(strip)).sum()
    }

    pub fn area(&self, level: f64) -> f64 {
        self.total(level, |strip| level - strip.sill)
    }

    /// The most that can leave, if it approaches at this speed: critical flow under its energy, or the torrent that it is.
    pub fn overfall(&self, level: f64, outward: f64) -> f64 {
        let velocity_head = outward.max(0.0).powi(2) / (2.0 * GRAVITY);
        self.total(level, |strip| match level - strip.sill {
            depth if 2.0 * velocity_head > depth => depth * outward,
            depth => CRITICAL_FLOW * (depth + velocity_head).powi(3).sqrt(),
        })
    }

    /// What a torrent carries, which nothing downstream holds back.
    pub fn torrent(&self, level: f64, outward: f64) -> f64 {
        let area = self.area(level);
        let celerity = (GRAVITY * area / self.total(level, |_| 1.0)).sqrt();
        // One that is barely critical must not count, or it would draw the river down for good.
        if outward > celerity { area * outward * (2.0 * (outward / celerity - 1.0)).min(1.0) } else { 0.0 }
    }

    pub fn critical(&self, level: f64) -> f64 {
        self.total(level, |strip| (level - strip.sill).powi(3).sqrt()) * GRAVITY.sqrt()
    }

    /// Manning's flow. The node's level is that of its middle, which lies this far upstream.
    pub fn normal(&self, level: f64, Outfall { slope, sill }: Outfall, distance: f64) -> f64 {
        let depth = level - self.0[0].sill;
        let depth = (depth - slope * distance).max(0.5 * depth);
        let level = self.0[0].sill + depth + sill.min(depth);
        let discharge = |strip: &Strip| (level - strip.sill).cbrt().powi(5) / strip.manning.max(1e-6);
        self.total(level, discharge) * slope.sqrt()
    }

    /// What enters from still water at `head`, which is at most critical.
    pub fn drawn_from(&self, head: f64, level: f64) -> f64 {
        self.total(head, |strip| {
            let energy = head - strip.sill;
            let depth = (level - strip.sill).clamp(2.0 / 3.0 * energy, energy);
            depth * (2.0 * GRAVITY * (energy - depth)).sqrt()
        })
    }

    /// Lets waves leave, and only what is outside come in. `beyond` gives that on a sill, up to the level `top`.
    pub fn open(&self, level: f64, outward: f64, top: f64, beyond: impl Fn(f64) -> Flow) -> f64 {
        self.total(level.max(top), |strip| {
            let outside = beyond(strip.sill);
            let inside = Flow { h: (level - strip.sill).max(0.0), outward, along: 0.0 };
            if inside.h > 0.0 && outward > inside.celerity() {
                return inside.discharge();
            }
            // The speed that keeps the invariant which comes in.
            let outward = outside.outward + 2.0 * (inside.celerity() - outside.celerity());
            Flow { outward, ..inside }.open(outside).discharge().min(inside.overfall().discharge())
        })
    }
}
