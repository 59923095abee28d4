//! Who does which task, and who helps whom. Threads are numbered so that those of a NUMA node are consecutive.

use std::cmp::Reverse;
use std::ops::Range;

/// A thread that has done its own tasks looks at this many others, so the looks grow only as the threads do.
const HELPED: usize = 8;

#[derive(Default)]
pub struct Rota {
    pub(super) order: Vec<u32>,
    /// Each thread that is called, with its places in the order.
    pub(super) runs: Vec<(usize, Range<u32>)>,
}

/// Cuts a list into runs of nearly equal cost. Returns each run's start, and then the length.
pub fn balance(costs: &[usize], runs: usize) -> Vec<usize> {
    let total = costs.iter().sum::<usize>().max(1);
    let mut starts = vec![0];
    let mut before = 0;
    for (index, cost) in costs.iter().enumerate() {
        while starts.len() < runs && (2 * before + cost) * runs >= 2 * total * starts.len() {
            starts.push(index);
        }
        before += cost;
    }
    starts.resize(runs + 1, costs.len());
    starts
}

/// By thread: the nearest others on its node.
pub(super) fn neighbours(nodes: &[Range<usize>]) -> Vec<Vec<usize>> {
    let near = |node: &Range<usize>, own: usize| {
        let around = (1..=HELPED).flat_map(|distance| [own + distance, own.wrapping_sub(distance)]);
        around.filter(|other| node.contains(other)).take(HELPED).collect()
    };
    nodes.iter().flat_map(|node| node.clone().map(move |own| near(node, own))).collect()
}

/// Deals tasks to the nodes in turn, so that wherever the water goes, all nodes have their share of it.
/// Each round starts one further, or every node would get the same columns of a raster.
fn home(task: usize, nodes: usize) -> usize {
    (task + task / nodes) % nodes
}

impl Rota {
    /// Tasks that cost nothing are left out. A task's node depends only on its number, so its memory stays near.
    pub(super) fn new(costs: &[usize], nodes: &[Range<usize>]) -> Self {
        let mut rota = Self::default();
        let mut shares = vec![Vec::new(); nodes.len()];
        for task in (0..costs.len()).filter(|&task| costs[task] > 0) {
            shares[if nodes.len() == 1 { 0 } else { home(task, nodes.len()) }].push(task as u32);
        }
        for (mut tasks, threads) in shares.into_iter().zip(nodes).filter(|(tasks, _)| !tasks.is_empty()) {
            let own: Vec<usize> = tasks.iter().map(|&task| costs[task as usize]).collect();
            for (ends, thread) in balance(&own, threads.len().min(tasks.len())).windows(2).zip(threads.clone()) {
                // The small ones come last, where helpers even out the finish with them.
                tasks[ends[0]..ends[1]].sort_by_key(|&task| Reverse(costs[task as usize]));
                let [first, end] = [0, 1].map(|end| (rota.order.len() + ends[end]) as u32);
                rota.runs.push((thread, first..end));
            }
            rota.order.append(&mut tasks);
        }
        rota
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn four_nodes() -> Vec<Range<usize>> {
        (0..4).map(|node| 32 * node..32 * (node + 1)).collect()
    }

    fn tasks_by_thread(rota: &Rota) -> impl Iterator<Item = (usize, &[u32])> {
        rota.runs.iter().map(|(thread, places)| (*thread, &rota.order[places.start as usize..places.end as usize]))
    }

    #[test]
    fn runs_follow_the_cost() {
        assert_eq!(balance(&[1, 1, 1, 1], 2), [0, 2, 4]);
        assert_eq!(balance(&[50, 50, 1, 1, 1, 1], 2), [0, 1, 6]);
        assert_eq!(balance(&[], 2), [0, 0, 0]);
    }

    #[test]
    fn a_wet_tenth_reaches_all_threads_and_no_task_leaves_its_node() {
        let is_wet = |task: usize| (5..18).contains(&(task % 40)) && (20..33).contains(&(task / 40));
        let costs: Vec<usize> = (0..1600).map(|task| if is_wet(task) { 800 } else { 1 }).collect();
        let mut first_nodes = [0; 1600];
        for (thread, tasks) in tasks_by_thread(&Rota::new(&[1; 1600], &four_nodes())) {
            for &task in tasks.iter() {
                first_nodes[task as usize] = thread / 32;
            }
        }
        let rota = Rota::new(&costs, &four_nodes());
        assert_eq!(rota.runs.len(), 128);
        for (thread, tasks) in tasks_by_thread(&rota) {
            assert!((1..=2).contains(&tasks.iter().filter(|&&task| is_wet(task as usize)).count()), "{thread}");
            assert!(tasks.iter().all(|&task| first_nodes[task as usize] == thread / 32));
        }
    }

    #[test]
    fn help_stays_near_and_on_the_node() {
        let all = neighbours(&four_nodes());
        assert_eq!(all[40], [41, 39, 42, 38, 43, 37, 44, 36]);
        assert_eq!(all[31], [30, 29, 28, 27, 26, 25, 24, 23]);
    }
}
