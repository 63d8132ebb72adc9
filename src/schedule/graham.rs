//! List scheduling (Graham, 1969), with the paper's three priorities.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use serde::Deserialize;

use super::inputs::Inputs;
use super::processor_set::ProcessorSet;
use super::{Placement, Scheduler, TaskGraph};
use crate::error::Result;
use crate::platform::ProcessorId;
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

/// Tasks by a key, lowest first and ties in workload order. One number compares without a branch,
/// where a pair does not.
#[derive(Default)]
struct Heap(BinaryHeap<Reverse<u128>>);

impl Heap {
    fn push(&mut self, key: u64, task: TaskId, processor: ProcessorId) {
        self.0.push(Reverse(
            u128::from(key) << 64 | (task.index() as u128) << 32 | processor.index() as u128,
        ));
    }

    fn lowest_key(&self) -> Option<u64> {
        self.0.peek().map(|Reverse(entry)| (entry >> 64) as u64)
    }

    fn pop(&mut self) -> Option<(TaskId, ProcessorId)> {
        let Reverse(entry) = self.0.pop()?;
        Some((TaskId::new((entry >> 32) as u32 as usize), ProcessorId::new(entry as u32 as usize)))
    }
}

/// Starts the ready task with the lowest `rank` whenever a processor is free.
fn list_schedule(graph: &TaskGraph<'_>, rank: impl Fn(TaskId) -> u64) -> Placement {
    let mut inputs = Inputs::of_all(graph);
    let (mut ready, mut running) = (Heap::default(), Heap::default());
    for task in graph.tasks().filter(|task| inputs[task.index()].are_known()) {
        ready.push(rank(task), task, ProcessorId::new(0));
    }
    let mut free = ProcessorSet::full(graph.processors().len());
    let mut placement = Placement(Vec::with_capacity(inputs.len()));
    let mut now = Time::ZERO;
    loop {
        while let Some(lowest) = free.lowest()
            && let Some((task, last_sender)) = ready.pop()
        {
            let own = inputs[task.index()];
            let start_on = |processor| now.max(own.ready_on(processor));
            let is_sooner = start_on(last_sender) < start_on(lowest);
            let processor =
                if is_sooner && free.contains(last_sender) { last_sender } else { lowest };
            free.remove(processor);
            placement.push(task, processor);
            running.push(
                (start_on(processor) + graph.duration(task, processor)).nanos(),
                task,
                processor,
            );
        }
        let Some(next_end) = running.lowest_key() else { return placement };
        now = Time::from_nanos(next_end);
        while running.lowest_key() == Some(next_end)
            && let Some((task, processor)) = running.pop()
        {
            free.insert(processor);
            for (next, transfer) in graph.successors(task) {
                inputs[next.index()].add(processor, now + transfer);
                if inputs[next.index()].are_known() {
                    ready.push(rank(next), next, inputs[next.index()].last_sender);
                }
            }
        }
    }
}
