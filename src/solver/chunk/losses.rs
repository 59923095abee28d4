//! Takes the ground's losses from a cycle's rain. Each law is integrated exactly over the cycle, however long that is.

use super::batches::{BATCH, Batches};
use super::step::Step;
use crate::case::model::{LossKeys, LossLaw, Model};
use crate::solver::state::ledger::Account;
use pulp::{Simd, WithSimd};
use swe_kernels::{Compiled, Source, Weights};

/// Arrays are by node.
pub struct Losses {
    /// The laws need few digits, and are read in every cycle.
    initial: Batches<f32>,
    retention: Batches<f32>,
    continuing: Batches<f32>,
    runoff_share: Batches<f32>,
    /// Zero unless the chunk owns the node.
    masses: Batches<f64>,
    /// The depth of rain so far; and the same after the cycle that is being tried, if that has any.
    pub fallen: Vec<f64>,
    fallen_after: Vec<f64>,
    /// What that cycle loses.
    pending: Option<Account>,
    /// By supply.
    is_rain: Vec<bool>,
}

/// Plain loops, which the compiler vectorises for each instruction set. They give the same bits at any width.
struct Taking<'a, T> {
    losses: &'a mut Losses,
    depths: &'a mut [T],
    step: &'a Step,
}

impl<T: Compiled> WithSimd for Taking<'_, T> {
    type Output = Account;

    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) -> Account {
        let mut account = Account::default();
        let mut lost = [0.0; BATCH];
        for (batch, depths) in self.depths.chunks_mut(BATCH).enumerate() {
            self.losses.take(batch, depths, self.step, &mut lost);
            account.outflow.add_all(&lost[..depths.len()]);
        }
        account
    }
}

impl Losses {
    pub fn new(keys: &[LossKeys], masses: Vec<f64>, model: &Model) -> Self {
        let laws: Vec<LossLaw> = keys.iter().map(|&keys| LossLaw::new(keys)).collect();
        let column =
            |part: fn(&LossLaw) -> f64| Batches::new(&laws.iter().map(|law| part(law) as f32).collect::<Vec<_>>());
        Self {
            initial: column(|law| law.initial),
            retention: column(|law| law.retention),
            continuing: column(|law| law.continuing),
            runoff_share: column(|law| law.runoff_share),
            masses: Batches::new(&masses),
            fallen: vec![0.0; keys.len()],
            fallen_after: vec![0.0; keys.len()],
            pending: None,
            is_rain: model.forcing.supplies.iter().map(|supply| !supply.is_total).collect(),
        }
    }

    /// Turns a batch's rain of a substep into what lands, and gives the volume that each node loses in the cycle.
    #[inline(always)]
    fn take<T: Compiled>(&mut self, batch: usize, depths: &mut [T], step: &Step, lost: &mut [f64]) {
        let len = depths.len();
        let [initial, retention, continuing, runoff_share] =
            [&self.initial, &self.retention, &self.continuing, &self.runoff_share].map(|all| all.get(batch, len));
        let masses = self.masses.get(batch, len);
        let first = batch * BATCH;
        let fallen = &self.fallen[first..first + len];
        let fallen_after = &mut self.fallen_after[first..first + len];
        let lost = &mut lost[..len];
        let positive = |value: f64| if value > 0.0 { value } else { 0.0 };
        for node in 0..len {
            let rain = step.rain + depths[node].get();
            let total = step.cycle_length * rain;
            let excess = fallen[node] - f64::from(initial[node]);
            let before = positive(excess);
            let gained = positive(total - (before - excess));
            // The curve number's runoff `P² / (P + S)` grows by `1 − S² / ((a + S)(b + S))` of the rain between `a` and `b`.
            let retention = f64::from(retention[node]);
            let product = (before + retention) * (before + gained + retention) + 1e-100;
            let beyond_continuing = positive(rain - f64::from(continuing[node]) * step.tau);
            let share = gained * (product - retention * retention) / (total * product + 1e-200);
            depths[node] = T::of(share * beyond_continuing * f64::from(runoff_share[node]));
            fallen_after[node] = fallen[node] + total;
            lost[node] = masses[node] * step.cycle_length * (rain - depths[node].get());
        }
    }

    /// Before a cycle's first sweep: fills the source with what each of its substeps gets.
    pub fn supply<T: Compiled>(&mut self, source: &mut Source<T, 1>, supplies: &[Weights<T>], step: &Step) {
        let spread = |source: &mut Source<T, 1>, is_rain: &[bool], wanted: bool| {
            for ((&depth, weights), &is_rain) in step.supplies.iter().zip(supplies).zip(is_rain) {
                if depth > 0.0 && is_rain == wanted {
                    source.spread(T::of(depth), weights);
                }
            }
        };
        source.clear();
        self.pending = None;
        if step.supplies.iter().zip(&self.is_rain).any(|(&depth, &is_rain)| is_rain && depth > 0.0) {
            spread(source, &self.is_rain, true);
            source.change_all(|depths| {
                self.pending = Some(pulp::Arch::new().dispatch(Taking { losses: self, depths, step }));
            });
        }
        spread(source, &self.is_rain, false);
    }

    /// After the cycle.
    pub fn accept(&mut self, account: &mut Account) {
        if let Some(lost) = self.pending.take() {
            std::mem::swap(&mut self.fallen, &mut self.fallen_after);
            account.merge(lost);
        }
    }
}
