//! Levees, gates, bridges, culverts and pumps. Gates and bridges count among the levees.
//!
//! A levee's flow is found edge by edge in every substep, like a boundary's. A conduit's ends may be far apart, so its
//! flow is found once a cycle, from levels that all chunks have added up.

mod barrel;
mod breaches;
mod bridge_law;
mod crests;
mod gate_law;
mod heavy_weir;
mod levels;
mod mouths;
mod profile;
mod underpass;
mod weir_law;
mod weirs;

pub use mouths::MouthNodes;
pub use weirs::Weirs;

use crate::case::inputs::features::{flat, skipped};
use crate::case::inputs::readings::listed;
use crate::case::model::{Conduit, Device, Levee, Onset, Opening};
use crate::error::{Context, Error, Result};
use crate::plane::buckets::overlap;
use crate::plane::{Point, bounds, line};
use crate::solver::Solver;
use crate::solver::state::ledger::Account;
use barrel::Barrel;
use crests::Crests;
use levels::{NEGLIGIBLE, Pool};
use mouths::Mouth;
use serde::{Deserialize, Serialize};

/// Of the water at its mouth, a conduit takes at most this share in a cycle. The rest is left for the flow, which may
/// drain the same nodes meanwhile.
const LARGEST_DRAW: f64 = 0.5;
/// A culvert's discharge changes by at most what would close this share of the gap between its levels in a cycle.
/// At one, the levels would just not overshoot; half leaves room for what the flow does to them.
const RESPONSE: f64 = 0.5;
/// While it follows a falling law, it stays below this many times the law, and so stops when the levels meet.
/// Any ratio above one leaves steady flow exact.
const LARGEST_LAG: f64 = 2.0;
/// The culverts that are worth a thread's task.
const BATCH: usize = 64;

/// What a checkpoint holds of a structure.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub struct StructureState {
    /// Its inflow has gone forwards, and its outflow backwards.
    pub passed: Account,
    /// The mean of the last cycle, and the largest of those in size.
    pub discharge: f64,
    pub peak: f64,
    pub peak_time: f64,
    /// Also of a gate that its levels want open.
    pub is_pumping: bool,
    /// The share of its opening that a gate has reached.
    #[serde(default)]
    pub openness: f64,
}

/// What some chunks have found. A key may come more than once.
#[derive(Default, Serialize, Deserialize)]
pub struct Findings {
    pub levees: Vec<(usize, Account)>,
    pub sites: Vec<(usize, [Pool; 2])>,
}

/// Merges the values of equal keys.
fn condense<T: Copy>(list: &mut Vec<(usize, T)>, merge: impl Fn(&mut T, T)) {
    list.sort_by_key(|&(key, _)| key);
    list.dedup_by(|(key, part), (kept_key, sum)| {
        if key == kept_key {
            merge(sum, *part);
        }
        key == kept_key
    });
}

impl Findings {
    pub fn merge(&mut self, other: Self) {
        self.levees.extend(other.levees);
        self.sites.extend(other.sites);
    }

    /// Leaves each key once.
    pub fn condense(&mut self) {
        condense(&mut self.levees, Account::merge);
        condense(&mut self.sites, |sums, parts| {
            sums[0].merge(parts[0]);
            sums[1].merge(parts[1]);
        });
    }
}

/// Where a section is crossed by a path of its own: a closed edge, or a conduit.
#[derive(Clone, Copy)]
pub struct SectionCrossing {
    path: usize,
    pub section: usize,
    sense: f64,
}

#[derive(Default)]
pub struct Structures {
    /// By site, which are the levees, the breaches and then the conduits: the water and the lowest bed on each side.
    pools: Vec<[Pool; 2]>,
    floors: Vec<[f64; 2]>,
    pub mouths: Vec<Mouth>,
    barrels: Vec<Option<Barrel>>,
    /// Of the conduits.
    sections: Vec<SectionCrossing>,
    /// In this cycle: each conduit's discharge, and what that is to each mouth's nodes.
    discharges: Vec<f64>,
    pub rates: Vec<f64>,
    pub warnings: Vec<String>,
    pub notes: Vec<String>,
}

impl Structures {
    pub fn first_conduit_site(&self) -> usize {
        self.floors.len() - self.barrels.len()
    }

    /// `sections` are the segments of each.
    fn add_conduit(&mut self, conduit: &Conduit, ends: &[Mouth; 2], sections: &[Vec<[Point; 2]>]) {
        let path = self.barrels.len();
        self.floors.push(ends.each_ref().map(|mouth| mouth.lowest_bed));
        for (section, segments) in sections.iter().enumerate() {
            let sense: f64 = segments.iter().map(|&segment| line::sense(segment, conduit.ends())).sum();
            if sense != 0.0 {
                self.sections.push(SectionCrossing { path, section, sense });
            }
        }
        let Device::Culvert(culvert) = &conduit.device else {
            self.barrels.push(None);
            return;
        };
        self.barrels.push(Some(Barrel::new(culvert, conduit.length)));
        if let Some(buried) = ends.iter().find(|mouth| mouth.invert + 0.5 * culvert.height < mouth.lowest_bed) {
            self.warnings.push(format!(
                "culvert `{}`: the invert at {} m is far below the ground at {:.2} m; it takes levels, not depths",
                conduit.name, buried.invert, buried.lowest_bed
            ));
        }
    }

    /// A dry side has the level of its lowest bed.
    fn levels(&self, site: usize) -> [f64; 2] {
        [0, 1].map(|side| self.pools[site][side].level().unwrap_or(self.floors[site][side]))
    }
}

impl Solver {
    /// Puts together what the chunks know of each structure.
    pub fn join_structures(&mut self) -> Result<()> {
        let model = &*self.model;
        let domain = self.mesh.bounds();
        let conduits = &self.model.structures.conduits;
        if model.structures.len() == 0 {
            return Ok(());
        }
        let chunks = || self.chunks.iter().map(|chunk| chunk.read().unwrap());
        let crossings: Vec<_> = chunks().flat_map(|chunk| chunk.weirs.owned().collect::<Vec<_>>()).collect();
        let candidates: Vec<_> = chunks().flat_map(|chunk| chunk.mouths.candidates().collect::<Vec<_>>()).collect();
        let cell = (self.census.area.get() / self.census.nodes as f64).sqrt();
        let is_too_short = |levee: &Levee| {
            levee.length < 2.0 * cell && overlap(bounds(levee.parts.iter().flatten().map(flat)), domain)
        };
        let place = |error| Error::input(format!("{}: {error}; {}", model.name, self.extent_in_words()));
        let crests = Crests::new(self.world.all(crossings).concat(), model, is_too_short).map_err(place)?;
        let mouths = Mouth::all(self.world.all(candidates).concat(), conduits).map_err(place)?;
        let failures = self.fold_chunks(Vec::new, |failures, index, chunk| {
            chunk.mouths.join(&mouths);
            failures.extend(chunk.weirs.join(&crests, model).err().map(|error| (index, error)));
        });
        let first_failure = failures.into_iter().flatten().min_by_key(|(index, _)| *index);
        self.world.agree(first_failure.map_or(Ok(()), |(_, error)| Err(error)).at(&model.name))?;
        let mut all = Structures {
            floors: crests.floors,
            warnings: crests.warnings,
            rates: vec![0.0; mouths.len()],
            ..Structures::default()
        };
        let sections: Vec<_> = model.output.sections.iter().map(|section| section.segments(domain)).collect();
        let mut outside = crests.skipped;
        let mut outfalls = Vec::new();
        for (conduit, ends) in conduits.iter().zip(mouths.as_chunks::<2>().0) {
            all.add_conduit(conduit, ends, &sections);
            match ends.each_ref().map(Mouth::is_outside) {
                [true, true] => outside.push(conduit.name.clone()),
                [false, false] => {}
                _ => outfalls.push(conduit.name.clone()),
            }
        }
        all.notes.extend(skipped("structures", &outside));
        if !outfalls.is_empty() {
            all.notes.push(format!("these end outside the domain, so their water leaves it: {}", listed(&outfalls)));
            self.progress.ledger.outfalls = Some(Account::default());
        }
        self.structures = Structures { mouths, ..all };
        Ok(())
    }

    fn culvert_discharge(&self, conduit: usize, barrel: &Barrel, duration: f64, whole_duration: f64) -> f64 {
        let all = &self.structures;
        let Device::Culvert(culvert) = &self.model.structures.conduits[conduit].device else { return 0.0 };
        let levels = all.levels(all.first_conduit_site() + conduit);
        let from = usize::from(levels[1] > levels[0]);
        let sign = if from == 1 { -1.0 } else { 1.0 };
        let upper = levels[from];
        let lower = levels[1 - from];
        let inlet = &all.mouths[2 * conduit + from];
        let outlet = &all.mouths[2 * conduit + 1 - from];
        if (culvert.one_way && from == 1)
            || all.pools[all.first_conduit_site() + conduit][from].available.get() < NEGLIGIBLE
        {
            return 0.0;
        }
        let law = culvert.barrels
            * barrel.discharge(upper - inlet.invert, lower - outlet.invert, inlet.invert - outlet.invert);
        // Near equal levels the law is infinitely steep, and would chatter. Following it gradually leaves steady flow exact.
        let before =
            (sign * self.progress.structures[self.model.structures.levees.all.len() + conduit].discharge).max(0.0);
        let pools = &all.pools[all.first_conduit_site() + conduit];
        let inlet_area = inlet.area - pools[from].dry_area.get();
        let outlet_area = outlet.area - pools[1 - from].dry_area.get();
        let conductance = RESPONSE * inlet_area * outlet_area / (inlet_area + outlet_area) / whole_duration;
        let share =
            (conductance * (upper - lower) * (law + before) / (law * law)).min(1.0) * (duration / whole_duration);
        sign * (before + share * (law - before)).min(LARGEST_LAG * law)
    }

    /// Sets each conduit's flow for a cycle of this duration. Those that are listed as starved stay shut.
    /// A cycle that is cut short draws no faster than a whole one would, so that no peak depends on where it ends.
    pub fn plan_conduits(&mut self, duration: f64, whole_duration: f64, starved: &[usize]) -> Result<()> {
        let conduits = &self.model.structures.conduits;
        let start = self.progress.time;
        if conduits.is_empty() {
            return Ok(());
        }
        let states = &self.progress.structures[self.model.structures.levees.all.len()..];
        let discharge = |index: usize| match (&conduits[index].device, &self.structures.barrels[index]) {
            _ if starved.contains(&index) => 0.0,
            (_, Some(barrel)) => self.culvert_discharge(index, barrel, duration, whole_duration),
            (Device::Pump(pump), _) if states[index].is_pumping => {
                pump.discharge.integral(start, start + duration).clamp(0.0, f64::INFINITY) / duration
            }
            _ => 0.0,
        };
        let batch = |first: usize| (first..conduits.len().min(first + BATCH)).map(discharge).collect::<Vec<_>>();
        let mut discharges = self.team.map((0..conduits.len()).step_by(BATCH), batch).concat();
        let all = &mut self.structures;
        for (index, discharge) in discharges.iter_mut().enumerate() {
            if !discharge.is_finite() {
                return Err(Error::run(format!(
                    "at t = {start:.6} s, the discharge of `{}` is not finite",
                    conduits[index].name
                )));
            }
            let from = usize::from(*discharge < 0.0);
            let available = all.pools[all.first_conduit_site() + index][from].available.get();
            let size = if available < NEGLIGIBLE {
                0.0
            } else {
                discharge.abs().min(LARGEST_DRAW * available / whole_duration)
            };
            *discharge = size.copysign(*discharge);
            all.rates[2 * index + from] = -size / available.max(NEGLIGIBLE);
            all.rates[2 * index + 1 - from] = size / all.mouths[2 * index + 1 - from].area;
        }
        all.discharges = discharges;
        Ok(())
    }

    /// Books a cycle's flows.
    pub fn book_structures(&mut self, findings: &Findings) {
        let duration = self.progress.time - self.previous_time;
        let all = &self.structures;
        let progress = &mut self.progress;
        let mut accounts = vec![Account::default(); progress.structures.len()];
        for (levee, part) in findings.levees.iter() {
            accounts[*levee].merge(*part);
        }
        for (account, discharge) in accounts.iter_mut().rev().zip(all.discharges.iter().rev()) {
            account.book(discharge * duration);
        }
        if let Some(outfalls) = &mut progress.ledger.outfalls {
            let ends = all.mouths.as_chunks::<2>().0.iter().zip(&all.discharges);
            for (_, discharge) in ends.filter(|(ends, _)| ends.iter().any(Mouth::is_outside)) {
                outfalls.book(-discharge.abs() * duration);
            }
        }
        for &SectionCrossing { path, section, sense } in &all.sections {
            progress.ledger.sections[section].book(sense * all.discharges[path] * duration);
        }
        for (state, levee) in progress.structures.iter_mut().zip(&self.model.structures.levees.all) {
            if let Some(Opening::Gate(sluice)) = &levee.opening {
                let way = duration / sluice.travel;
                state.openness = (state.openness + if state.is_pumping { way } else { -way }).clamp(0.0, 1.0);
            }
        }
        for (state, account) in progress.structures.iter_mut().zip(accounts) {
            state.passed.merge(account);
            state.discharge = account.net() / duration;
            if state.discharge.abs() > state.peak.abs() {
                state.peak = state.discharge;
                state.peak_time = progress.time;
            }
        }
    }

    /// Takes the present levels, and lets them start breaches, and switch gates and pumps.
    pub fn watch_structures(&mut self, findings: &Findings) {
        let all = &mut self.structures;
        let progress = &mut self.progress;
        let model = &self.model.structures;
        all.pools = vec![Default::default(); all.floors.len()];
        for (site, pools) in findings.sites.iter() {
            for (pool, &part) in all.pools[*site].iter_mut().zip(pools) {
                pool.merge(part);
            }
        }
        for ((breach, start), pools) in
            model.levees.breaches.iter().zip(&mut progress.breaches).zip(&all.pools[model.levees.all.len()..])
        {
            let is_reached = |trigger: f64| pools.iter().any(|pool| pool.level().is_some_and(|level| level >= trigger));
            *start = start.filter(|&start| start <= progress.time).or(match breach.onset {
                Onset::Time(time) => Some(time),
                Onset::Level(trigger) => is_reached(trigger).then_some(progress.time),
            });
        }
        for (index, (levee, state)) in model.levees.all.iter().zip(&mut progress.structures).enumerate() {
            if let Some(Opening::Gate(sluice)) = &levee.opening {
                state.is_pumping = sluice.is_on(all.levels(index)[0], state.is_pumping);
                if progress.time == 0.0 {
                    state.openness = f64::from(state.is_pumping);
                }
            }
        }
        for (index, (conduit, state)) in
            model.conduits.iter().zip(&mut progress.structures[model.levees.all.len()..]).enumerate()
        {
            if let Device::Pump(pump) = &conduit.device {
                let level = all.levels(all.first_conduit_site() + index)[0];
                state.is_pumping = pump.switch.is_none_or(|[off, on]| level >= on || (state.is_pumping && level > off));
            }
        }
    }

    /// Each structure's, upstream and downstream. A levee's are on its left and its right, at its first breach if it has one.
    pub fn structure_levels(&self) -> Vec<[f64; 2]> {
        let levees = &self.model.structures.levees;
        let all = &self.structures;
        let mut sites: Vec<usize> = (0..levees.all.len()).chain(all.first_conduit_site()..all.floors.len()).collect();
        for (index, breach) in levees.breaches.iter().enumerate().rev() {
            sites[breach.levee] = levees.all.len() + index;
        }
        sites
            .into_iter()
            .map(|site| all.levels(site).map(|level| if level.abs() < 1e29 { level } else { f64::NAN }))
            .collect()
    }
}
