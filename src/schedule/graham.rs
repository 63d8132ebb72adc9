//! List scheduling (Graham, 1969), with the paper's three priorities.

use std::cmp::Reverse;
use std::collections::{BTreeSet, BinaryHeap};

use serde::Deserialize;

use super::inputs::Inputs;
use super::{Placement, Scheduler, TaskGraph};
use crate::error::Result;
use crate::units::Time;
use crate::workload::TaskId;

/// Takes ready tasks in workload order.
#[derive(Deserialize)]
pub(crate) struct Fifo;

/// Takes the ready task with the most work first.
#[derive(Deserialize)]
pub(crate) struct Lpt;

/// Takes the ready task with the least work first.
#[derive(Deserialize)]
pub(crate) struct Spt;

impl Scheduler for Fifo {
    fn schedule(&self, graph: &TaskGraph<'_>) -> Result<Placement> {
        Ok(list_schedule(graph, |_| 0))
    }
}

// The bits of a non-negative float sort as the float does.
impl Scheduler for Lpt {
    fn schedule(&self, graph: &TaskGraph<'_>) -> Result<Placement> {
        Ok(list_schedule(graph, |task| !graph.0.work(task).to_bits()))
    }
}

impl Scheduler for Spt {
    fn schedule(&self, graph: &TaskGraph<'_>) -> Result<Placement> {
        Ok(list_schedule(graph, |task| graph.0.work(task).to_bits()))
    }
}

/// Starts the ready task with the lowest `rank` whenever a processor is free.
fn list_schedule(graph: &TaskGraph<'_>, rank: impl Fn(TaskId) -> u64) -> Placement {
    let mut inputs = Inputs::of_all(graph);
    let roots = graph.tasks().filter(|task| inputs[task.index()].are_known());
    let mut ready: BinaryHeap<_> = roots.map(|task| Reverse((rank(task), task))).collect();
    let mut free: BTreeSet<_> = graph.processors().collect();
    let mut running = BinaryHeap::new();
    let mut placement = Placement(Vec::with_capacity(inputs.len()));
    let mut now = Time::ZERO;
    loop {
        while let Some(&lowest) = free.first()
            && let Some(Reverse((_, task))) = ready.pop()
        {
            let own = inputs[task.index()];
            let start_on = |processor| now.max(own.ready_on(processor));
            let is_sooner = start_on(own.last_sender) < start_on(lowest);
            let processor =
                if is_sooner && free.contains(&own.last_sender) { own.last_sender } else { lowest };
            free.remove(&processor);
            placement.push(task, processor);
            running.push(Reverse((
                start_on(processor) + graph.duration(task, processor),
                processor,
                task,
            )));
        }
        let Some(&Reverse((next_end, ..))) = running.peek() else { return placement };
        now = next_end;
        while let Some(&Reverse((end, processor, task))) = running.peek()
            && end == now
        {
            running.pop();
            free.insert(processor);
            for (next, transfer) in graph.successors(task) {
                inputs[next.index()].add(processor, now + transfer);
                if inputs[next.index()].are_known() {
                    ready.push(Reverse((rank(next), next)));
                }
            }
        }
    }
}
