//! List scheduling with insertion, which HEFT and CPOP share.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::gaps::Gaps;
use super::inputs::Inputs;
use super::{Placement, TaskGraph};
use crate::platform::ProcessorId;
use crate::units::Time;
use crate::workload::TaskId;

/// Ranks are means over the processors times their number, so that ties are exact.
pub(super) type Rank = u128;

pub(super) fn mean_duration(graph: &TaskGraph<'_>, task: TaskId) -> Rank {
    let groups = graph.0.platform.group_ranges();
    groups
        .map(|group| {
            group.len() as Rank
                * Rank::from(graph.duration(task, ProcessorId::new(group.start)).nanos())
        })
        .sum()
}

pub(super) fn mean_transfer(graph: &TaskGraph<'_>, transfer: Time) -> Rank {
    graph.processors().len() as Rank * Rank::from(transfer.nanos())
}

/// The longest path from the start of each task to the end of the graph.
pub(super) fn upward_ranks(graph: &TaskGraph<'_>) -> Vec<Rank> {
    let mut ranks = vec![0; graph.tasks().len()];
    for task in graph.topological_order().rev() {
        let after = graph
            .successors(task)
            .map(|(next, transfer)| mean_transfer(graph, transfer) + ranks[next.index()]);
        ranks[task.index()] = mean_duration(graph, task) + after.max().unwrap_or(0);
    }
    ranks
}

/// Takes ready tasks by falling priority, and puts each where it ends soonest, in a gap if it
/// fits one. Ties go to workload order and to the lowest processor.
pub(super) fn schedule(
    graph: &TaskGraph<'_>,
    priorities: &[Rank],
    pinned: impl Fn(TaskId) -> Option<ProcessorId>,
) -> Placement {
    let mut inputs = Inputs::of_all(graph);
    let mut latest_parent = vec![Time::ZERO; inputs.len()];
    let entry = |task: TaskId| (priorities[task.index()], Reverse(task));
    let mut ready: BinaryHeap<_> =
        graph.tasks().filter(|task| inputs[task.index()].are_known()).map(entry).collect();
    let mut cluster = Cluster::new(graph);
    let mut placed = Vec::with_capacity(inputs.len());
    while let Some((_, Reverse(task))) = ready.pop() {
        let own = inputs[task.index()];
        let end_on = |processor| {
            let (ready, length) = (
                own.ready_on(processor).max(latest_parent[task.index()]),
                graph.duration(task, processor),
            );
            (cluster.gaps[processor.index()].earliest(ready, length) + length, processor)
        };
        let mut best = end_on(pinned(task).unwrap_or(own.last_sender));
        for group in graph.0.platform.group_ranges().filter(|_| pinned(task).is_none()) {
            let length = graph.duration(task, ProcessorId::new(group.start));
            cluster.improve(&Wanted { group, ready: own.elsewhere, length }, 1, &mut best);
        }
        let (end, processor) = best;
        let start = end - graph.duration(task, processor);
        cluster.occupy(processor, start, end);
        placed.push((start, end, task, processor));
        for (next, transfer) in graph.successors(task) {
            latest_parent[next.index()] = latest_parent[next.index()].max(end);
            inputs[next.index()].add(processor, end + transfer);
            ready.extend(inputs[next.index()].are_known().then(|| entry(next)));
        }
    }
    // The sort is stable, so tasks without work stay behind those that they wait for.
    placed.sort_by_key(|&(start, end, ..)| (start, end));
    placed.into_iter().map(|(.., task, processor)| (task, processor)).collect()
}

/// The best that any processor under a node of the tree can offer.
#[derive(Clone, Copy, Default)]
struct Offer {
    free_from: Time,
    longest_gap: Time,
    last_gap_end: Time,
}

struct Wanted {
    group: std::ops::Range<usize>,
    ready: Time,
    length: Time,
}

/// A binary tree over the processors, so that a search passes over those that cannot win.
struct Cluster {
    gaps: Vec<Gaps>,
    offers: Vec<Offer>,
    leaves: usize,
}

impl Cluster {
    fn new(graph: &TaskGraph<'_>) -> Self {
        let leaves = graph.processors().len().next_power_of_two();
        let gaps = graph.processors().map(|_| Gaps::default()).collect();
        let mut cluster = Self { gaps, offers: vec![Offer::default(); 2 * leaves], leaves };
        (cluster.gaps.len()..leaves).for_each(|unused| {
            cluster.update(unused, Offer { free_from: Time::NEVER, ..Offer::default() })
        });
        cluster
    }

    fn occupy(&mut self, processor: ProcessorId, start: Time, end: Time) {
        let gaps = &mut self.gaps[processor.index()];
        gaps.occupy(start, end);
        let offer = Offer {
            free_from: gaps.free_from,
            longest_gap: gaps.longest(),
            last_gap_end: gaps.last_gap_end,
        };
        self.update(processor.index(), offer);
    }

    fn update(&mut self, processor: usize, offer: Offer) {
        let mut node = self.leaves + processor;
        self.offers[node] = offer;
        while node > 1 {
            let (a, b) = (self.offers[node], self.offers[node ^ 1]);
            node /= 2;
            self.offers[node] = Offer {
                free_from: a.free_from.min(b.free_from),
                longest_gap: a.longest_gap.max(b.longest_gap),
                last_gap_end: a.last_gap_end.max(b.last_gap_end),
            };
        }
    }

    /// No processor of the group under `node` ends the task sooner, or has a lower number.
    fn hope(&self, wanted: &Wanted, node: usize) -> Option<(Time, ProcessorId)> {
        let width = self.leaves >> node.ilog2();
        let first = (node * width - self.leaves).max(wanted.group.start);
        let Offer { free_from, longest_gap, last_gap_end } = self.offers[node];
        let may_insert = wanted.length == Time::ZERO
            || longest_gap >= wanted.length && last_gap_end >= wanted.ready + wanted.length;
        let start = if may_insert { wanted.ready } else { wanted.ready.max(free_from) };
        (first < ((node + 1) * width - self.leaves).min(wanted.group.end))
            .then(|| (start + wanted.length, ProcessorId::new(first)))
    }

    fn improve(&self, wanted: &Wanted, node: usize, best: &mut (Time, ProcessorId)) {
        if let Some(processor) = node.checked_sub(self.leaves) {
            let end = self.gaps[processor].earliest(wanted.ready, wanted.length) + wanted.length;
            *best = (end, ProcessorId::new(processor)).min(*best);
            return;
        }
        let mut children = [2 * node, 2 * node + 1].map(|child| (self.hope(wanted, child), child));
        children.sort_unstable();
        for (hope, child) in children {
            if hope.is_some_and(|hope| hope < *best) {
                self.improve(wanted, child, best);
            }
        }
    }
}
