//! Which processor each thread is pinned to.

use std::collections::HashMap;

#[derive(Clone, Copy, Debug)]
pub struct Cpu {
    pub id: usize,
    /// The NUMA node.
    pub node: usize,
    /// Shared by the hardware threads of one core.
    pub core: usize,
}

/// This process's part of the processors that it may use.
#[derive(Clone, Copy)]
pub struct Share {
    pub processes: usize,
    pub turn: usize,
}

impl Share {
    pub const ALONE: Self = Self { processes: 1, turn: 0 };
}

/// How many threads can run at once, within the affinity mask and any quota.
pub fn cores() -> usize {
    std::thread::available_parallelism().map_or(1, usize::from)
}

pub fn mask() -> Vec<usize> {
    core_affinity::get_core_ids().unwrap_or_default().into_iter().map(|core| core.id).collect()
}

/// Confines the calling thread to these processors, if there are any. Elsewhere a thread does not inherit its maker's.
#[cfg_attr(not(target_os = "linux"), allow(unused_variables))]
pub fn move_to(processors: &[usize]) {
    #[cfg(target_os = "linux")]
    if !processors.is_empty() {
        let mut set = rustix::thread::CpuSet::new();
        for &id in processors {
            set.set(id);
        }
        // A refusal only costs speed.
        _ = rustix::thread::sched_setaffinity(None, &set);
    }
}

/// A processor for each thread. None under a quota: other containers share the processors then,
/// and only the system knows which are free.
pub fn places(threads: usize, share: Share) -> Vec<Cpu> {
    let cpus = allowed();
    if cpus.len() != cores() {
        return Vec::new();
    }
    let first = if share.processes == 1 { current().unwrap_or(0) } else { 0 };
    let ids = place(&cpus, threads * share.processes, first).into_iter().skip(share.turn * threads).take(threads);
    ids.filter_map(|id| cpus.iter().find(|cpu| cpu.id == id).copied()).collect()
}

/// The processors in the affinity mask. Without Linux's description, each is a core of one node.
fn allowed() -> Vec<Cpu> {
    let describe = |id: usize| {
        let folder = format!("/sys/devices/system/cpu/cpu{id}");
        let mut entries = std::fs::read_dir(&folder).into_iter().flatten().flatten();
        let node = entries.find_map(|entry| entry.file_name().to_str()?.strip_prefix("node")?.parse().ok());
        let siblings = std::fs::read_to_string(format!("{folder}/topology/thread_siblings_list")).unwrap_or_default();
        let core = siblings.split([',', '-', '\n']).next().and_then(|first| first.parse().ok());
        Cpu { id, node: node.unwrap_or(0), core: core.unwrap_or(id) }
    };
    mask().into_iter().map(describe).collect()
}

/// The processor that the scheduler chose for the calling thread, and so probably an idle one.
fn current() -> Option<usize> {
    let status = std::fs::read_to_string("/proc/thread-self/stat").ok()?;
    status.rsplit_once(')')?.1.split_whitespace().nth(36)?.parse().ok()
}

/// Uses whole cores before their second threads, and all nodes evenly. The threads of a node are
/// consecutive, because consecutive threads own adjacent chunks. Counting from `first` keeps
/// separate small runs off each other's cores.
fn place(cpus: &[Cpu], threads: usize, first: usize) -> Vec<usize> {
    fn next_turn<K: std::hash::Hash + Eq>(turns: &mut HashMap<K, usize>, key: K) -> usize {
        *turns.entry(key).and_modify(|turn| *turn += 1).or_default()
    }
    let mut in_core = HashMap::new();
    let mut in_node = HashMap::new();
    let mut ranked = cpus.to_vec();
    ranked.rotate_left(cpus.iter().position(|cpu| cpu.id == first).unwrap_or(0));
    let rank = |cpu: Cpu| {
        let sibling = next_turn(&mut in_core, cpu.core);
        ((sibling, next_turn(&mut in_node, (cpu.node, sibling))), cpu)
    };
    let mut ranked: Vec<_> = ranked.into_iter().map(rank).collect();
    ranked.sort_by_key(|(rank, _)| *rank);
    let mut chosen: Vec<Cpu> = ranked.iter().map(|(_, cpu)| *cpu).cycle().take(threads).collect();
    chosen.sort_by_key(|cpu| (cpu.node, cpu.core, cpu.id));
    chosen.iter().map(|cpu| cpu.id).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Four cores a socket, with second threads numbered after all first ones.
    fn two_sockets() -> Vec<Cpu> {
        (0..16).map(|id| Cpu { id, node: id % 8 / 4, core: id % 8 }).collect()
    }

    #[test]
    fn threads_spread_over_sockets_and_whole_cores() {
        assert_eq!(place(&two_sockets(), 4, 0), [0, 1, 4, 5]);
        assert_eq!(place(&two_sockets(), 8, 0), [0, 1, 2, 3, 4, 5, 6, 7]);
        assert_eq!(place(&two_sockets(), 10, 0), [0, 8, 1, 2, 3, 4, 12, 5, 6, 7]);
    }

    #[test]
    fn interleaved_sockets_get_consecutive_threads() {
        let cpus: Vec<_> = (0..12).map(|id| Cpu { id, node: id % 4, core: id }).collect();
        assert_eq!(place(&cpus, 8, 0), [0, 4, 1, 5, 2, 6, 3, 7]);
    }

    #[test]
    fn only_the_mask_is_used_and_extra_threads_wrap() {
        let masked: Vec<_> = two_sockets().into_iter().filter(|cpu| [2, 5, 10].contains(&cpu.id)).collect();
        assert_eq!(place(&masked, 2, 0), [2, 5]);
        assert_eq!(place(&masked, 5, 0), [2, 2, 10, 5, 5]);
        assert!(place(&[], 3, 0).is_empty());
    }

    #[test]
    fn a_single_thread_stays_where_it_was_started() {
        assert_eq!(place(&two_sockets(), 1, 6), [6]);
    }
}
