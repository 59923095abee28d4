//! Hands a list of tasks to waiting threads, and waits for the last task: the barrier between substeps.
//!
//! It counts tasks, not threads, so a thread that the system has put aside delays nothing unless it holds one.

use std::any::Any;
use std::hint::spin_loop;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release, SeqCst};
use std::sync::atomic::{AtomicBool, AtomicPtr, AtomicU64, AtomicUsize};
use std::sync::{Mutex, OnceLock};
use std::thread::{self, Thread};
use std::time::{Duration, Instant};

use super::Rota;

/// A waiting thread spins this often, and then offers its core to others between looks.
const SPINS: usize = 200;

/// Alone in its cache line, and in the next one, which processors fetch with it.
#[derive(Default)]
#[repr(align(128))]
pub struct Padded<T>(pub T);

#[derive(Default)]
struct Seat {
    /// The first and the end of its untaken places in the job's order, in the low and the high half.
    queue: AtomicU64,
    calls: AtomicU64,
    is_asleep: AtomicBool,
    thread: OnceLock<Thread>,
}

struct Job<'a> {
    order: &'a [u32],
    /// Takes the seat and the task.
    task: &'a (dyn Fn(usize, usize) + Sync),
    panic: Mutex<Option<Box<dyn Any + Send>>>,
}

pub struct Crew {
    /// The first is the leader's.
    seats: Vec<Padded<Seat>>,
    /// By seat: those that it helps, the nearest first.
    neighbours: Vec<Vec<usize>>,
    /// How long a thread waits before it sleeps.
    patience: Duration,
    job: AtomicPtr<Job<'static>>,
    unfinished: Padded<AtomicUsize>,
    is_dismissed: AtomicBool,
}

impl Seat {
    /// Its own thread takes from the front, and helpers from the back.
    fn take(&self, is_own: bool) -> Option<usize> {
        let shorten = |queue: u64| {
            (queue as u32 != (queue >> 32) as u32).then(|| if is_own { queue + 1 } else { queue - (1 << 32) })
        };
        let queue = self.queue.fetch_update(Acquire, Relaxed, shorten).ok()?;
        Some(if is_own { queue as u32 as usize } else { (queue >> 32) as usize - 1 })
    }

    fn wake(&self) {
        if self.is_asleep.load(SeqCst)
            && let Some(thread) = self.thread.get()
        {
            thread.unpark();
        }
    }

    fn wait(&self, patience: Duration, is_over: impl Fn() -> bool) {
        for _ in 0..if patience.is_zero() { 0 } else { SPINS } {
            if is_over() {
                return;
            }
            spin_loop();
        }
        let start = Instant::now();
        while !is_over() {
            if start.elapsed() < patience {
                thread::yield_now();
                continue;
            }
            self.thread.get_or_init(thread::current);
            self.is_asleep.store(true, SeqCst);
            if !is_over() {
                thread::park();
            }
            self.is_asleep.store(false, SeqCst);
        }
    }
}

impl Crew {
    pub fn new(neighbours: Vec<Vec<usize>>, patience: Duration) -> Self {
        Self {
            seats: neighbours.iter().map(|_| Padded::default()).collect(),
            neighbours,
            patience,
            job: AtomicPtr::default(),
            unfinished: Padded::default(),
            is_dismissed: AtomicBool::new(false),
        }
    }

    /// The life of every thread but the leader.
    pub fn serve(&self, own: usize) {
        let seat = &self.seats[own].0;
        let mut answered = 0;
        loop {
            seat.wait(self.patience, || seat.calls.load(SeqCst) != answered);
            answered = seat.calls.load(SeqCst);
            if self.is_dismissed.load(SeqCst) {
                return;
            }
            self.work(own);
        }
    }

    pub fn dismiss(&self) {
        self.is_dismissed.store(true, SeqCst);
        for seat in 1..self.seats.len() {
            self.call(seat);
        }
    }

    fn call(&self, seat: usize) {
        self.seats[seat].0.calls.fetch_add(1, SeqCst);
        self.seats[seat].0.wake();
    }

    fn work(&self, own: usize) {
        let mut done = 0;
        for &seat in [own].iter().chain(&self.neighbours[own]) {
            while let Some(place) = self.seats[seat].0.take(seat == own) {
                // SAFETY: `lead` stores the job before it fills the queues, and keeps it alive until `unfinished`
                // is zero. This thread holds one of its tasks, which it counts off only after its last use of the job.
                let job = unsafe { &*self.job.load(Acquire) };
                if let Err(panic) = catch_unwind(AssertUnwindSafe(|| (job.task)(own, job.order[place] as usize))) {
                    *job.panic.lock().unwrap() = Some(panic);
                }
                done += 1;
            }
        }
        if done > 0 && self.unfinished.0.fetch_sub(done, SeqCst) == done {
            self.seats[0].0.wake();
        }
    }

    /// Does each of the rota's tasks once. Only the leader's thread calls it, and never from within a task.
    pub fn lead(&self, rota: &Rota, task: &(dyn Fn(usize, usize) + Sync)) {
        let job = Job { order: &rota.order, task, panic: Mutex::new(None) };
        let pointer = (&raw const job).cast::<Job<'static>>().cast_mut();
        // From here to the wait nothing may panic, and the queues must hold exactly what is counted.
        let tasks = rota.runs.iter().map(|(_, places)| places.len()).sum();
        assert!(rota.runs.is_sorted_by(|a, b| a.0 < b.0));
        assert!(rota.runs.iter().all(|(seat, places)| *seat < self.seats.len() && places.start <= places.end));
        assert!(self.job.compare_exchange(std::ptr::null_mut(), pointer, SeqCst, SeqCst).is_ok(), "one job at a time");
        self.unfinished.0.store(tasks, SeqCst);
        for (seat, places) in &rota.runs {
            self.seats[*seat].0.queue.store(u64::from(places.start) | u64::from(places.end) << 32, Release);
        }
        for (seat, _) in rota.runs.iter().filter(|(seat, _)| *seat > 0) {
            self.call(*seat);
        }
        self.work(0);
        self.seats[0].0.wait(self.patience, || self.unfinished.0.load(SeqCst) == 0);
        self.job.store(std::ptr::null_mut(), SeqCst);
        if let Some(panic) = job.panic.into_inner().unwrap() {
            resume_unwind(panic);
        }
    }
}
