//! The flows whose hydrographs a run records, in one list.

use crate::solver::{Account, Solver};
use std::collections::HashMap;

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Section,
    Structure,
    Boundary,
    /// All of it, and then all that is lost of it.
    Rain,
}

pub struct Flow {
    pub kind: Kind,
    pub name: String,
}

/// Boundaries may share a name, so later ones are numbered.
pub fn all(solver: &Solver) -> Vec<Flow> {
    let model = &solver.model;
    let mut all = Vec::new();
    let mut add = |kind, name: &str| all.push(Flow { kind, name: name.to_owned() });
    model.output.sections.iter().for_each(|section| add(Kind::Section, &section.name));
    model.structures.names().for_each(|name| add(Kind::Structure, name));
    let mut seen = HashMap::<&str, usize>::new();
    for name in model.boundaries.iter().map(|boundary| &boundary.name) {
        match *seen.entry(name).and_modify(|count| *count += 1).or_insert(1) {
            1 => add(Kind::Boundary, name),
            count => add(Kind::Boundary, &format!("{name} ({count})")),
        }
    }
    add(Kind::Rain, "rain");
    add(Kind::Rain, "loss");
    all
}

/// The net m³ of each so far.
pub fn volumes(solver: &Solver) -> Vec<f64> {
    let ledger = &solver.progress.ledger;
    let structures = solver.progress.structures.iter().map(|state| &state.passed);
    let rains = ledger.supplies.iter().zip(&solver.model.forcing.supplies).filter(|(_, supply)| !supply.is_total);
    let rain = [rains.map(|(account, _)| account.net()).sum(), ledger.losses.map_or(0.0, |lost| -lost.net())];
    ledger.sections.iter().chain(structures).chain(&ledger.boundaries).map(Account::net).chain(rain).collect()
}
