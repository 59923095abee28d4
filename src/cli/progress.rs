//! A bar on a terminal, and a plain line now and then anywhere else.

use super::console::tell;
use crate::output::{duration, figure};
use crate::solver::Solver;
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use std::io::IsTerminal;
use std::time::Instant;

const BAR_SECONDS: f64 = 0.1;
/// Lines come at doubling intervals, within this range.
const LINE_SECONDS: [f64; 2] = [2.0, 60.0];

pub struct Meter {
    bar: Option<ProgressBar>,
    clock: Instant,
    start_time: f64,
    /// In wall seconds.
    next_update: f64,
}

impl Meter {
    pub fn new(solver: &Solver, is_quiet: bool) -> Self {
        let is_shown = !is_quiet && solver.world.is_root();
        let bar = (is_shown && std::io::stderr().is_terminal()).then(|| {
            let style = ProgressStyle::with_template("{wide_bar} {msg}").expect("the template is valid");
            ProgressBar::new(1000).with_style(style).with_finish(ProgressFinish::AndClear)
        });
        Self {
            bar,
            clock: Instant::now(),
            start_time: solver.progress.time,
            next_update: if is_shown { 0.0 } else { f64::INFINITY },
        }
    }

    pub fn update(&mut self, solver: &Solver) {
        let elapsed = self.clock.elapsed().as_secs_f64();
        let time = solver.progress.time;
        let end = solver.model.end;
        if elapsed < self.next_update {
            return;
        }
        let rate = solver.progress.throughput(0)[0];
        let left = (elapsed * (end - time) / (time - self.start_time)).ceil();
        let text = format!(
            "{:3.0}%  t = {} of {}  {} MQ/s  {} left",
            100.0 * time / end,
            duration(time),
            duration(end),
            figure(rate),
            duration(left)
        );
        if let Some(bar) = &self.bar {
            bar.set_position((1000.0 * time / end) as u64);
            bar.set_message(text);
            self.next_update = elapsed + BAR_SECONDS;
        } else {
            tell(solver.world, text);
            self.next_update = elapsed + elapsed.clamp(LINE_SECONDS[0], LINE_SECONDS[1]);
        }
    }
}
