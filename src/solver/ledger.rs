//! Volumes whose sums do not depend on the order of their terms, and so not on threads or ranks.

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

    #[inline]
    pub fn merge(&mut self, other: Self) {
        self.0 = self.0.wrapping_add(other.0);
    }

    pub fn total(parts: impl IntoIterator<Item = Self>) -> f64 {
        Self::sum(parts).get()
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

    pub fn merge_all(sums: &mut [Self], parts: &[Self]) {
        for (sum, part) in sums.iter_mut().zip(parts) {
            sum.inflow.merge(part.inflow);
            sum.outflow.merge(part.outflow);
        }
    }
}
