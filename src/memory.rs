//! Refusing sizes that cannot fit, before they are allocated.

use crate::error::{Result, refuse};

/// The machine's memory, or its container's share. Where neither is known, a generous guess.
fn installed() -> f64 {
    let read = |path: &str| std::fs::read_to_string(path).ok();
    let physical = read("/proc/meminfo").and_then(|text| text.split_whitespace().nth(1)?.parse::<f64>().ok());
    let container = read("/sys/fs/cgroup/memory.max").and_then(|text| text.trim().parse().ok());
    physical.map_or(1e12, |kilobytes| kilobytes * 1024.0).min(container.unwrap_or(f64::INFINITY))
}

pub(crate) fn require(bytes: f64, what: impl std::fmt::Display) -> Result<()> {
    if bytes > 1e8 && bytes > installed() {
        refuse!("{what} needs about {:.1} GB of memory, but this machine has {:.1} GB", bytes / 1e9, installed() / 1e9);
    }
    Ok(())
}
