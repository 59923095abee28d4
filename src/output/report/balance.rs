//! The report's account of the water.

use super::analysis::Run;
use super::numbers::figure;
use super::table::{Entry, MOST_ROWS, table};
use super::{Chart, Line, Part};

fn entry(name: impl Into<String>, volume: f64) -> Entry {
    Entry::plain([name.into(), figure(volume)])
}

impl Run<'_> {
    /// `total` is all the water that has been in the domain.
    fn volume_chart(&self, total: f64) -> Chart {
        let is_large = total > 1e6;
        let unit = if is_large { 1e6 } else { 1.0 };
        let mut lines = Vec::new();
        for (name, curve) in ["in the domain", "entered", "left"].into_iter().zip(&self.digest.curves.volumes) {
            lines.push(Line { name, points: curve.0.iter().map(|&[time, value]| [time, value / unit]).collect() });
        }
        self.clock().chart("Volume over time", if is_large { "million m³" } else { "m³" }, lines, None)
    }

    pub(super) fn balance(&self) -> Part {
        let progress = &self.solver.progress;
        let ledger = &progress.ledger;
        let mut entries = vec![entry("At the start", progress.initial_volume)];
        let boundaries = ledger.supplies.len()..ledger.supplies.len() + ledger.boundaries.len();
        for (index, (name, account)) in ledger.names(&self.solver.model).into_iter().zip(ledger.accounts()).enumerate()
        {
            // Only a boundary's volumes come of the scheme's own fluxes, and so have round-off.
            let least = if boundaries.contains(&index) { self.least_flow() * progress.time } else { 0.0 };
            if account.inflow.get().abs() > least {
                entries.push(entry(format!("In: {name}"), account.inflow.get()));
            }
            if account.outflow.get().abs() > least {
                entries.push(entry(format!("Out: {name}"), -account.outflow.get()));
            }
        }
        entries.truncate(MOST_ROWS - 2);
        entries.push(entry("At the end", self.summary.final_volume));
        let total = progress.initial_volume + ledger.flows()[0];
        let error = progress.imbalance(self.summary.final_volume);
        let unexplained = if error.abs() > self.noise() * total { figure(error) } else { "only round-off".into() };
        let last = Entry::plain(["Unaccounted for".into(), unexplained]);
        entries.push(Entry { chart: Some(self.volume_chart(total)), ..last });
        table("Volume balance", &["Water", "Volume (m³)"], entries)
    }
}
