//! Pinned threads, each with its own run of chunks. The first leads: it runs the cycle, and shares out its steps.

mod crew;
mod rota;
mod topology;

pub use crew::Padded;
pub use rota::{Rota, balance};
pub use topology::{Share, mask};

use crate::error::{Error, Result, refuse};
use crew::Crew;
use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};
use topology::cores;

const MOST_THREADS: usize = 4096;
/// Longer than a substep's usual imbalance, and than waking a thread takes.
const PATIENCE: Duration = Duration::from_millis(2);

pub struct Team {
    /// It has more threads than cores, so they are not pinned, and sleep rather than spin.
    pub is_crowded: bool,
    leader: rayon::ThreadPool,
    crew: Arc<Crew>,
    /// The threads of each NUMA node.
    nodes: Vec<Range<usize>>,
    /// The processors for other threads: all that the process may use but the leader's, if there are any.
    aside: Vec<usize>,
    shared_nanoseconds: AtomicU64,
}

impl Team {
    pub fn new(threads: Option<usize>, may_pin: bool, share: Share) -> Result<Self> {
        let threads = threads.unwrap_or((cores() / share.processes).max(1));
        if !(1..=MOST_THREADS).contains(&threads) {
            refuse!("the number of threads must lie between 1 and {MOST_THREADS}");
        }
        let is_crowded = threads * share.processes > cores();
        let places = if may_pin && !is_crowded { topology::places(threads, share) } else { Vec::new() };
        let mut nodes = Vec::<Range<usize>>::new();
        for cpus in places.chunk_by(|a, b| a.node == b.node) {
            let first = nodes.last().map_or(0, |node| node.end);
            nodes.push(first..first + cpus.len());
        }
        nodes.extend(places.is_empty().then_some(0..threads));
        let prepare = |thread: usize| {
            let place = places.get(thread).copied();
            move || {
                if let Some(cpu) = place {
                    core_affinity::set_for_current(core_affinity::CoreId { id: cpu.id });
                }
            }
        };
        let failure = |cause: &dyn std::fmt::Display| Error::run(format!("cannot start {threads} threads: {cause}"));
        let builder = rayon::ThreadPoolBuilder::new().num_threads(1);
        let prepare_leader = prepare(0);
        let builder = builder.thread_name(|_| "swe-0".into()).start_handler(move |_| prepare_leader());
        let team = Self {
            is_crowded,
            leader: builder.build().map_err(|cause| failure(&cause))?,
            crew: Arc::new(Crew::new(rota::neighbours(&nodes), if is_crowded { Duration::ZERO } else { PATIENCE })),
            nodes,
            aside: mask().into_iter().filter(|&id| places.first().is_some_and(|leader| leader.id != id)).collect(),
            shared_nanoseconds: AtomicU64::new(0),
        };
        for thread in 1..threads {
            let crew = team.crew.clone();
            let prepare = prepare(thread);
            let life = move || {
                prepare();
                crew.serve(thread);
            };
            std::thread::Builder::new().name(format!("swe-{thread}")).spawn(life).map_err(|cause| failure(&cause))?;
        }
        Ok(team)
    }

    pub fn threads(&self) -> usize {
        self.nodes[self.nodes.len() - 1].end
    }

    /// Starts a thread that is no part of the team. It would otherwise inherit the leader's core, and hold up all others.
    pub fn spawn_aside<R: Send + 'static>(&self, work: impl FnOnce() -> R + Send + 'static) -> JoinHandle<R> {
        let processors = self.aside.clone();
        std::thread::spawn(move || {
            topology::move_to(&processors);
            work()
        })
    }

    /// The time so far in work that threads can share. The rest of a run is serial.
    pub fn shared_seconds(&self) -> f64 {
        1e-9 * self.shared_nanoseconds.load(Ordering::Relaxed) as f64
    }

    /// Runs `work` on the leader's thread. A loop of many `run`s belongs inside, to spare wake-ups.
    pub fn enter<R: Send>(&self, work: impl FnOnce() -> R + Send) -> R {
        let mut work = Some(work);
        let mut result = None;
        self.on_leader(&mut || result = work.take().map(|work| work()));
        result.expect("the leader has done the work")
    }

    /// Not generic, so that the pool's code is compiled once.
    fn on_leader(&self, work: &mut (dyn FnMut() + Send)) {
        self.leader.install(work);
    }

    pub fn rota(&self, costs: &[usize]) -> Rota {
        Rota::new(costs, &self.nodes)
    }

    /// Does each task once, and tells it the thread's number first. A task must not use the team.
    fn run(&self, rota: &Rota, task: &(dyn Fn(usize, usize) + Sync)) {
        self.on_leader(&mut || {
            let clock = Instant::now();
            match rota.runs[..] {
                [] | [(0, _)] => rota.order.iter().for_each(|&index| task(0, index as usize)),
                _ => self.crew.lead(rota, task),
            }
            self.shared_nanoseconds.fetch_add(clock.elapsed().as_nanos() as u64, Ordering::Relaxed);
        });
    }

    /// Each thread gathers what its tasks find in a value of its own. Returns those, in no fixed order.
    pub fn fold<A: Send>(
        &self,
        rota: &Rota,
        start: impl Fn() -> A + Sync,
        task: impl Fn(&mut A, usize) + Sync,
    ) -> Vec<A> {
        let sums: Vec<Padded<Mutex<Option<A>>>> = (0..self.threads()).map(|_| Padded::default()).collect();
        self.run(rota, &|thread, index| task(sums[thread].0.lock().unwrap().get_or_insert_with(&start), index));
        sums.into_iter().filter_map(|sum| sum.0.into_inner().unwrap()).collect()
    }

    /// The results of tasks of these costs, in order. No cost is zero.
    pub fn map_by_cost<R: Send>(&self, costs: &[usize], task: impl Fn(usize) -> R + Sync) -> Vec<R> {
        let results: Vec<_> = costs.iter().map(|_| Mutex::new(None)).collect();
        self.run(&self.rota(costs), &|_, index| *results[index].lock().unwrap() = Some(task(index)));
        results.into_iter().filter_map(|result| result.into_inner().unwrap()).collect()
    }

    /// The result for each item, in order.
    pub fn map<T: Send, R: Send>(&self, items: impl IntoIterator<Item = T>, task: impl Fn(T) -> R + Sync) -> Vec<R> {
        let items: Vec<_> = items.into_iter().map(|item| Mutex::new(Some(item))).collect();
        let take = |index: usize| items[index].lock().unwrap().take().expect("each task runs once");
        self.map_by_cost(&vec![1; items.len()], |index| task(take(index)))
    }

    /// The same, but only a few results for each thread exist at a time.
    pub fn stream<T: Send, R: Send>(
        &self,
        items: impl IntoIterator<Item = T>,
        task: impl Fn(T) -> R + Sync,
    ) -> impl Iterator<Item = R> {
        let mut items = items.into_iter();
        let batch = move || Some(self.map(items.by_ref().take(4 * self.threads()), &task));
        std::iter::from_fn(batch).take_while(|results| !results.is_empty()).flatten()
    }
}

impl Drop for Team {
    fn drop(&mut self) {
        self.crew.dismiss();
    }
}

/// Cuts `0..len` into runs that are worth a task each.
pub fn batches(len: usize) -> impl Iterator<Item = Range<usize>> + Clone + use<> {
    (0..len).step_by(BATCH).map(move |start| start..len.min(start + BATCH))
}

pub const BATCH: usize = 1 << 15;

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_task_runs_once_in_each_of_many_rounds_on_any_team() {
        for threads in [1, 2, 3, 7, 64] {
            let team = Team::new(Some(threads), true, Share::ALONE).unwrap();
            for tasks in (0..400).map(|round| round * 7 % 101) {
                let rota = team.rota(&(0..tasks).map(|index| 1 + index % 7 * 10).collect::<Vec<_>>());
                let mut done = team.fold(&rota, Vec::new, Vec::push).concat();
                done.sort_unstable();
                assert_eq!(done, (0..tasks).collect::<Vec<_>>());
            }
            assert!(team.stream(0..999, |item| 2 * item).eq((0..999).map(|item| 2 * item)));
        }
    }

    #[test]
    fn a_panic_in_a_task_reaches_the_caller_and_leaves_the_team_fit() {
        let team = Team::new(Some(3), true, Share::ALONE).unwrap();
        let failing = std::panic::AssertUnwindSafe(|| team.map(0..9, |item| assert_ne!(item, 8)));
        assert!(std::panic::catch_unwind(failing).is_err());
        assert_eq!(team.map(0..3, |item| item), [0, 1, 2]);
    }

    #[cfg(target_os = "linux")]
    #[test]
    fn a_thread_aside_may_use_every_processor_but_a_pinned_leader_s() {
        let all = mask();
        let team = Team::new(Some(1), true, Share::ALONE).unwrap();
        let [leader, aside] = team.enter(|| [mask(), team.spawn_aside(mask).join().unwrap()]);
        let others: Vec<_> = all.iter().copied().filter(|id| leader == all || !leader.contains(id)).collect();
        assert_eq!(aside, others);
    }

    #[cfg(target_os = "linux")]
    #[test]
    fn workers_keep_denormals_and_are_pinned_only_if_each_has_a_core() {
        let describe = || (mask().len(), (std::hint::black_box(f64::MIN_POSITIVE) / 2.0).to_bits() == 0);
        let all = mask().len();
        let pinned = if cores() < all { all } else { 1 };
        for (threads, may_pin, allowed) in [(cores(), true, pinned), (cores(), false, all), (cores() + 1, true, all)] {
            let team = Team::new(Some(threads), may_pin, Share::ALONE).unwrap();
            assert!(team.map(0..99, |_| describe()).into_iter().all(|seen| seen == (allowed, false)));
        }
        assert_eq!(describe(), (all, false));
    }
}
