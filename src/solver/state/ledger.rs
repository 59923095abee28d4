//! Volumes whose sums do not depend on the order of their terms, and so not on threads or ranks.

use crate::case::model::Model;
use serde::{Deserialize, Serialize};

const FRACTION_BITS: u32 = 62;
const UNIT: f64 = (1u64 << FRACTION_BITS) as f64;

/// Cubic metres, in fixed point.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Volume(i128);

impl Volume {
    #[inline]
    pub fn add(&mut self, amount: f64) {
        let whole = amount as i64;
        let fraction = ((amount - whole as f64) * UNIT) as i64;
        self.merge(Self((i128::from(whole) << FRACTION_BITS) + i128::from(fraction)));
    }

    /// Adds many amounts at vector speed. Each is split in two, and each part rounded to a grid on which sums are exact.
    #[inline(always)]
    pub fn add_all(&mut self, amounts: &[f64]) {
        const GRIDS: [f64; 2] = [1.5 * (1u64 << 32) as f64, 1.5 / 1024.0];
        const LARGEST_SUM: f64 = (1u64 << 30) as f64;
        let split = |amount: f64| {
            let coarse = (amount + GRIDS[0]) - GRIDS[0];
            [coarse, ((amount - coarse) + GRIDS[1]) - GRIDS[1]]
        };
        for amounts in amounts.chunks(256) {
            let (fours, mut rest) = amounts.as_chunks::<4>();
            let mut sums = [[0.0; 4]; 2];
            let mut sizes = [0.0; 4];
            for four in fours {
                for (lane, &amount) in four.iter().enumerate() {
                    let [coarse, fine] = split(amount);
                    sums[0][lane] += coarse;
                    sums[1][lane] += fine;
                    sizes[lane] += amount.abs();
                }
            }
            if sizes.iter().sum::<f64>() < LARGEST_SUM {
                for lanes in sums {
                    self.add(lanes.into_iter().sum());
                }
            } else {
                rest = amounts;
            }
            rest.iter().flat_map(|&amount| split(amount)).for_each(|part| self.add(part));
        }
    }

    #[inline]
    pub fn merge(&mut self, other: Self) {
        self.0 = self.0.wrapping_add(other.0);
    }

    pub fn sum(parts: impl IntoIterator<Item = Self>) -> Self {
        Self(parts.into_iter().fold(0, |sum, part| sum.wrapping_add(part.0)))
    }

    pub fn get(self) -> f64 {
        self.0 as f64 / UNIT
    }
}

/// What a source, a boundary or a section has let in and out.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Account {
    pub inflow: Volume,
    pub outflow: Volume,
}

impl Account {
    pub fn book(&mut self, gained: f64) {
        if gained > 0.0 { self.inflow.add(gained) } else { self.outflow.add(-gained) }
    }

    pub fn net(&self) -> f64 {
        self.inflow.get() - self.outflow.get()
    }

    pub fn merge(&mut self, part: Self) {
        self.inflow.merge(part.inflow);
        self.outflow.merge(part.outflow);
    }
}

/// The accounts of a case, over a whole run or over one chunk's cycle.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Ledger {
    pub supplies: Vec<Account>,
    pub boundaries: Vec<Account>,
    /// None if the case has none.
    pub infiltration: Option<Account>,
    /// Of the rain. None likewise.
    #[serde(default)]
    pub losses: Option<Account>,
    /// Of the culverts and pumps that end outside the domain. Only the whole run's ledger has it, and only if any does.
    #[serde(default)]
    pub outfalls: Option<Account>,
    /// What a program has added and taken by setting the depth.
    pub edits: Account,
    /// These lie inside the domain, and are no part of its balance.
    pub sections: Vec<Account>,
}

impl Ledger {
    pub fn new(model: &Model) -> Self {
        let empty = |len: usize| vec![Account::default(); len];
        Self {
            supplies: empty(model.forcing.supplies.len()),
            boundaries: empty(model.boundaries.len()),
            infiltration: model.ground.has_infiltration().then(Account::default),
            losses: (!model.forcing.losses.is_empty()).then(Account::default),
            outfalls: None,
            edits: Account::default(),
            sections: empty(model.output.sections.len()),
        }
    }

    /// The case's sources and sinks, in the order of the result files.
    pub fn accounts(&self) -> impl Iterator<Item = &Account> {
        self.supplies.iter().chain(&self.boundaries).chain(&self.infiltration).chain(&self.losses).chain(&self.outfalls)
    }

    /// Of those accounts.
    pub fn names(&self, model: &Model) -> Vec<String> {
        let supplies = model.forcing.supplies.iter().map(|supply| supply.name.clone());
        let boundaries = model.boundaries.iter().map(|boundary| boundary.name.clone());
        let others =
            [self.infiltration.map(|_| "infiltration"), self.losses.map(|_| "loss"), self.outfalls.map(|_| "outfalls")];
        supplies.chain(boundaries).chain(others.into_iter().flatten().map(str::to_owned)).collect()
    }

    /// Those that chunks book.
    fn all_mut(&mut self) -> impl Iterator<Item = &mut Account> {
        let Self { supplies, boundaries, infiltration, losses, edits, sections, outfalls: _ } = self;
        supplies.iter_mut().chain(boundaries).chain(infiltration).chain(losses).chain([edits]).chain(sections)
    }

    pub fn clear(&mut self) {
        for account in self.all_mut() {
            *account = Account::default();
        }
    }

    pub fn merge(&mut self, part: &Self) {
        let Self { supplies, boundaries, infiltration, losses, edits, sections, outfalls: _ } = part;
        let parts = supplies.iter().chain(boundaries).chain(infiltration).chain(losses).chain([edits]).chain(sections);
        for (sum, part) in self.all_mut().zip(parts) {
            sum.merge(*part);
        }
    }

    /// The total inflow and outflow.
    pub fn flows(&self) -> [f64; 2] {
        let mut total = self.edits;
        for account in self.accounts() {
            total.merge(*account);
        }
        [total.inflow.get(), total.outflow.get()]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_sum_of_many_does_not_depend_on_how_they_are_grouped() {
        let amounts: Vec<f64> = (0..3000)
            .map(|index| f64::from(index).sin().abs() * 10f64.powi(index % 23 - 12 - index / 1000 * 4))
            .collect();
        let sum = |len: usize| {
            let mut sum = Volume::default();
            for part in amounts.chunks(len) {
                sum.add_all(part);
            }
            sum
        };
        assert!([2, 7, 256, 3000].iter().all(|&len| sum(len).0 == sum(1).0));
        assert!((sum(1).get() / amounts.iter().sum::<f64>() - 1.0).abs() < 1e-14);
    }
}
