//! What a closed edge of a gate or a bridge has beside its crest.

use super::StructureState;
use super::bridge_law::Span;
use super::gate_law::Slot;
use super::weir_law::{Bank, Notch, Overflow, Underflow, Weir};
use crate::case::model::Opening;
use crate::mesh::{Barrier, ChunkMesh};
use crate::solver::chunk::fields::Water;

pub struct Underpass {
    /// From the lowest to the highest.
    pub floors: Vec<Notch>,
    coupling: [f64; 2],
    /// As a [`Span`] has them.
    friction: f64,
    cosine: f64,
}

impl Underpass {
    pub fn new(chunk: &ChunkMesh, &Barrier { nodes, coupling, ref crossing, .. }: &Barrier) -> Self {
        let manning = 0.5 * (chunk.manning[nodes[0]] + chunk.manning[nodes[1]]);
        let cosine = crossing.width / (2.0 * coupling[0].hypot(coupling[1]));
        Self { floors: Vec::new(), coupling, friction: manning * manning * crossing.edge_length, cosine }
    }

    /// `level` is the higher of the two beside it.
    pub fn underflow(
        &self,
        opening: &Opening,
        normal: [f64; 2],
        state: &StructureState,
        level: f64,
        time: f64,
    ) -> Underflow<'_> {
        match opening {
            &Opening::Bridge(bridge) => Underflow::Bridge(Span {
                bridge,
                floors: &self.floors,
                normal,
                friction: self.friction,
                cosine: self.cosine,
            }),
            Opening::Gate(sluice) => {
                let whole = sluice.opening.as_ref().map_or(level - sluice.sill, |opening| opening.at(time)).max(0.0);
                Underflow::Gate(Slot { floors: &self.floors, lip: sluice.sill + state.openness * whole })
            }
        }
    }

    /// The volume and the momentum that each node gains in a second. The edge has `length` metres of the line.
    pub fn exchange(&self, weir: &Weir, banks: [Bank; 2], length: f64) -> [Water; 2] {
        let Some(Underflow::Bridge(span)) = weir.underflow else { return weir.exchange(banks) };
        let upper = usize::from(banks[1].level > banks[0].level);
        let Overflow { law, most, .. } = weir.over_the_crest(banks[upper], banks[1 - upper]);
        let per_metre = |flow: f64| if flow > 0.0 { flow / length } else { 0.0 };
        span.exchange(
            banks,
            self.coupling,
            Overflow { law: per_metre(law), most: most.map(per_metre), ..Overflow::default() },
        )
    }
}
