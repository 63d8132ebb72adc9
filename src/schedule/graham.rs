//! List scheduling (Graham, 1969), with the paper's three priorities.

use std::cmp::Reverse;
use std::collections::{BTreeSet, BinaryHeap};

use serde::Deserialize;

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

/// When a task's inputs can be on any processor. Only the one that sends the last input can
/// have them sooner than the rest, so two times describe them all.
#[derive(Clone, Copy)]
struct Inputs {
    elsewhere: Time,
    at_last_sender: Time,
    last_sender: ProcessorId,
    unfinished: u32,
}

impl Inputs {
    fn add(&mut self, sender: ProcessorId, arrival: Time) {
        if sender == self.last_sender {
            self.elsewhere = self.elsewhere.max(arrival);
        } else if arrival > self.elsewhere {
            (self.at_last_sender, self.elsewhere, self.last_sender) =
                (self.elsewhere, arrival, sender);
        } else {
            self.at_last_sender = self.at_last_sender.max(arrival);
        }
        self.unfinished -= 1;
    }
}

/// Starts the ready task with the lowest `rank` whenever a processor is free.
fn list_schedule(graph: &TaskGraph<'_>, rank: impl Fn(TaskId) -> u64) -> Placement {
    let waiting = |unfinished| Inputs {
        elsewhere: Time::ZERO,
        at_last_sender: Time::ZERO,
        last_sender: ProcessorId::new(0),
        unfinished,
    };
    let mut inputs: Vec<_> = graph.0.workload.in_degrees().into_iter().map(waiting).collect();
    let roots = graph.tasks().filter(|task| inputs[task.index()].unfinished == 0);
    let mut ready: BinaryHeap<_> = roots.map(|task| Reverse((rank(task), task))).collect();
    let mut free: BTreeSet<_> = graph.processors().collect();
    let mut running = BinaryHeap::new();
    let mut placement = Placement(Vec::with_capacity(inputs.len()));
    let mut now = Time::ZERO;
    loop {
        while let Some(&lowest) = free.first()
            && let Some(Reverse((_, task))) = ready.pop()
        {
            let Inputs { elsewhere, at_last_sender, last_sender, .. } = inputs[task.index()];
            let (processor, start) =
                if now.max(at_last_sender) < elsewhere && free.contains(&last_sender) {
                    (last_sender, now.max(at_last_sender))
                } else {
                    (lowest, now.max(elsewhere))
                };
            free.remove(&processor);
            placement.push(task, processor);
            running.push(Reverse((start + graph.duration(task, processor), processor, task)));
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
                if inputs[next.index()].unfinished == 0 {
                    ready.push(Reverse((rank(next), next)));
                }
            }
        }
    }
}
