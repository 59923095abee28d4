//! Pinned threads, each with its own run of chunks.

use super::topology;
use super::world::World;
use crate::error::{Error, Result, refuse};
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};

const MOST_THREADS: usize = 4096;

pub struct Team(rayon::ThreadPool);

/// Cuts a list into runs of nearly equal cost. Returns each run's start, and then the length.
pub fn balance(costs: &[usize], runs: usize) -> Vec<usize> {
    let total = costs.iter().sum::<usize>().max(1);
    let (mut starts, mut before) = (vec![0], 0);
    for (index, cost) in costs.iter().enumerate() {
        let run = ((before + cost / 2) * runs / total).min(runs - 1);
        starts.resize(starts.len().max(run + 1), index);
        before += cost;
    }
    starts.resize(runs + 1, costs.len());
    starts
}

impl Team {
    pub fn new(threads: Option<usize>, world: World) -> Result<Self> {
        let cpus = topology::allowed();
        // Ranks that the launcher did not bind share their processors out.
        let host = std::fs::read_to_string("/proc/sys/kernel/hostname").unwrap_or_default();
        let masks = world.all((host, cpus.iter().map(|cpu| cpu.id).collect::<Vec<_>>()));
        let sharing = |ranks: &[(String, Vec<usize>)]| ranks.iter().filter(|mask| **mask == masks[world.rank]).count();
        let (sharers, turn) = (sharing(&masks), sharing(&masks[..world.rank]));
        let threads = threads.unwrap_or((std::thread::available_parallelism().map_or(1, usize::from) / sharers).max(1));
        if !(1..=MOST_THREADS).contains(&threads) {
            refuse!("the number of threads must lie between 1 and {MOST_THREADS}");
        }
        let first = if sharers == 1 { topology::current().unwrap_or(0) } else { 0 };
        let places = topology::place(&cpus, threads * sharers, first);
        let prepare = move |thread: usize| {
            swe_kernels::flush_denormals();
            if let Some(&id) = places.get(turn * threads + thread) {
                core_affinity::set_for_current(core_affinity::CoreId { id });
            }
        };
        let builder =
            rayon::ThreadPoolBuilder::new().num_threads(threads).thread_name(|thread| format!("swe-{thread}"));
        builder
            .start_handler(prepare)
            .build()
            .map(Self)
            .map_err(|cause| Error::run(format!("cannot start {threads} threads: {cause}")))
    }

    pub fn threads(&self) -> usize {
        self.0.current_num_threads()
    }

    /// Runs `work` on one of the threads. A loop of many `run`s belongs inside, to spare wake-ups.
    pub fn enter<R: Send>(&self, work: impl FnOnce() -> R + Send) -> R {
        self.0.install(work)
    }

    /// Does each task once. A thread that has done its own run helps from the far end of others'.
    pub fn run(&self, costs: &[usize], task: impl Fn(usize) + Sync) {
        if self.threads() == 1 || costs.len() <= 1 {
            return self.enter(|| (0..costs.len()).for_each(&task));
        }
        let (threads, starts) = (self.threads(), balance(costs, self.threads()));
        let is_taken: Vec<_> = costs.iter().map(|_| AtomicBool::new(false)).collect();
        let take = |index: &usize| !is_taken[*index].swap(true, Ordering::Relaxed);
        self.0.broadcast(|context| {
            let own = context.index();
            (starts[own]..starts[own + 1]).filter(take).for_each(&task);
            for other in (1..threads).map(|offset| (own + offset) % threads) {
                (starts[other]..starts[other + 1]).rev().take_while(take).for_each(&task);
            }
        });
    }

    /// The tasks' results in order, or the first one's error.
    pub fn map<R: Send>(&self, costs: &[usize], task: impl Fn(usize) -> Result<R> + Sync) -> Result<Vec<R>> {
        let results: Vec<_> = costs.iter().map(|_| Mutex::new(None)).collect();
        self.run(costs, |index| *results[index].lock().unwrap() = Some(task(index)));
        results.into_iter().filter_map(|result| result.into_inner().unwrap()).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn runs_follow_the_cost() {
        assert_eq!(balance(&[1, 1, 1, 1], 2), [0, 2, 4]);
        assert_eq!(balance(&[50, 50, 1, 1, 1, 1], 2), [0, 1, 6]);
        assert_eq!(balance(&[], 2), [0, 0, 0]);
    }

    #[test]
    fn every_task_runs_once_on_any_team() {
        for threads in [1, 3, 7, 64] {
            let (team, done) = (Team::new(Some(threads), World::ALONE).unwrap(), Mutex::new(Vec::new()));
            team.run(&(0..100).map(|index| index % 7 * 10).collect::<Vec<_>>(), |index| {
                done.lock().unwrap().push(index)
            });
            let mut done = done.into_inner().unwrap();
            done.sort_unstable();
            assert_eq!(done, (0..100).collect::<Vec<_>>());
        }
    }

    #[cfg(target_os = "linux")]
    #[test]
    fn workers_are_pinned_and_flush_denormals_but_the_caller_is_left_alone() {
        let describe = || (topology::allowed().len(), (std::hint::black_box(f64::MIN_POSITIVE) / 2.0).to_bits() == 0);
        let before = describe();
        assert_eq!(Team::new(Some(2), World::ALONE).unwrap().enter(describe), (1, true));
        assert_eq!(describe(), (before.0, false));
    }
}
