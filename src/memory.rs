//! Refusing sizes that cannot fit, before they are allocated, and returning what is no longer needed.

use crate::error::{Result, refuse};
use std::path::Path;

/// Smaller amounts are not worth reading the limits for.
const TRIFLE: f64 = 2e7;

/// The first number after a label in a file of the system.
fn number(root: &Path, file: &str, label: &str) -> Option<f64> {
    std::fs::read_to_string(root.join(file)).ok()?.split_once(label)?.1.split_whitespace().next()?.parse().ok()
}

/// The least limit of this process's control group and of those above it, in either version.
fn group_limit(root: &Path) -> Option<f64> {
    let groups = std::fs::read_to_string(root.join("proc/self/cgroup")).unwrap_or("0::/".into());
    let of_line = |line: &str| {
        let (controllers, group) = line.split_once(':')?.1.split_once(':')?;
        let (mount, file) = match controllers {
            "" => ("sys/fs/cgroup", "memory.max"),
            _ if controllers.split(',').any(|name| name == "memory") => {
                ("sys/fs/cgroup/memory", "memory.limit_in_bytes")
            }
            _ => return None,
        };
        Path::new(group.trim_start_matches('/'))
            .ancestors()
            .filter_map(|group| number(&root.join(mount).join(group), file, ""))
            .reduce(f64::min)
    };
    groups.lines().filter_map(of_line).reduce(f64::min)
}

/// What one of this many processes may take, and what limits it. Where nothing is known, a generous guess.
fn allowance(root: &Path, processes: usize) -> (f64, &'static str) {
    let left = |limit: &str, used: &str| {
        Some(number(root, "proc/self/limits", limit)? - 1024.0 * number(root, "proc/self/status", used).unwrap_or(0.0))
    };
    let limits = [
        (
            number(root, "proc/meminfo", "MemTotal:").map(|kilobytes| 1024.0 * kilobytes / processes as f64),
            "this machine has",
        ),
        (group_limit(root).map(|bytes| bytes / processes as f64), "its control group allows"),
        (left("Max address space", "VmSize:"), "ulimit -v leaves"),
        (left("Max data size", "VmData:"), "ulimit -d leaves"),
    ];
    limits
        .into_iter()
        .filter_map(|(bytes, name)| Some((bytes?, name)))
        .fold((1e13, "swe trusts a machine to have"), |least, own| if own.0 < least.0 { own } else { least })
}

/// glibc keeps what a thread has freed for that thread's later use, which on a large mesh adds a fifth to the peak.
pub(crate) fn give_back() {
    // SAFETY: the call takes no pointer, and any thread may make it at any time.
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    unsafe {
        libc::malloc_trim(0);
    }
}

pub(crate) fn require(bytes: f64, what: impl std::fmt::Display) -> Result<()> {
    require_each(bytes, 1, what)
}

/// For each of the processes that share a machine.
pub(crate) fn require_each(bytes: f64, processes: usize, what: impl std::fmt::Display) -> Result<()> {
    match (bytes > TRIFLE).then(|| allowance(Path::new("/"), processes)) {
        Some((allowed, limit)) if bytes > allowed => {
            let each = if processes > 1 { format!(" for each of its {processes} ranks") } else { String::new() };
            refuse!(
                "{what} needs about {:.2} GB of memory, but {limit} {:.2} GB{each}",
                bytes / 1e9,
                allowed.max(0.0) / 1e9
            )
        }
        _ => Ok(()),
    }
}

#[test]
fn the_tightest_limit_counts() {
    let root = tempfile::tempdir().unwrap();
    for (file, text, processes, expected) in [
        ("proc/meminfo", "MemTotal: 1000 kB", 2, 512_000.0),
        ("proc/self/cgroup", "4:cpu,memory:/slurm/job\n0::/a/b", 1, 1_024_000.0),
        ("sys/fs/cgroup/a/b/memory.max", "max", 1, 1_024_000.0),
        ("sys/fs/cgroup/a/memory.max", "900000\n", 3, 300_000.0),
        ("sys/fs/cgroup/memory/slurm/memory.limit_in_bytes", "800000", 1, 800_000.0),
        ("proc/self/limits", "Max data size unlimited unlimited\nMax address space 5000 unlimited bytes", 4, 5000.0),
    ] {
        std::fs::create_dir_all(root.path().join(file).parent().unwrap()).unwrap();
        std::fs::write(root.path().join(file), text).unwrap();
        assert_eq!(allowance(root.path(), processes).0, expected, "{file}");
    }
}
