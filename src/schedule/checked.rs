//! A placement that is known to be complete and free of deadlock, laid out for the engine.

use super::{Placement, Scheduler, TaskGraph};
use crate::cost::Instance;
use crate::error::{Error, Result};
use crate::platform::ProcessorId;
use crate::units::Time;
use crate::workload::{TaskId, Workload, spell_cycle, topological_order};

/// An edge between two processors. Edges within one are implied by its order.
#[derive(Clone, Copy)]
pub(crate) struct Link {
    pub(crate) to: TaskId,
    pub(crate) processor: ProcessorId,
    pub(crate) transfer: Time,
}

#[derive(Clone)]
pub(crate) struct Schedule {
    processor_of: Vec<ProcessorId>,
    queues: Vec<Vec<TaskId>>,
    order: Vec<TaskId>,
    links: Vec<Link>,
    first_link: Vec<u32>,
    remote_inputs: Vec<u32>,
}

const UNPLACED: u32 = u32::MAX;

impl Schedule {
    pub(crate) fn by(scheduler: &dyn Scheduler, instance: &Instance) -> Result<Self> {
        Self::check(scheduler.schedule(&TaskGraph(instance))?, instance)
    }

    fn check(placement: Placement, instance: &Instance) -> Result<Self> {
        let workload = &*instance.workload;
        let tasks = workload.task_count();
        let mut rank = vec![UNPLACED; tasks];
        let mut schedule = Self {
            processor_of: vec![ProcessorId::new(0); tasks],
            queues: vec![Vec::new(); instance.platform.processors().len()],
            order: Vec::with_capacity(tasks),
            links: Vec::with_capacity(workload.edge_count()),
            first_link: Vec::with_capacity(tasks + 1),
            remote_inputs: vec![0; tasks],
        };
        for (task, processor) in placement.0 {
            if task.index() >= tasks || processor.index() >= schedule.queues.len() {
                return Err(Error::new("the schedule names a task or processor of another run"));
            }
            if rank[task.index()] != UNPLACED {
                let message = format!("the schedule lists task {} twice", workload.quoted(task));
                return Err(Error::new(message).hint("keep one").about(&workload.name(task)));
            }
            rank[task.index()] = schedule.order.len() as u32;
            schedule.order.push(task);
            schedule.processor_of[task.index()] = processor;
            schedule.queues[processor.index()].push(task);
        }
        if let Some(task) = workload.tasks().find(|task| rank[task.index()] == UNPLACED) {
            let others = tasks - schedule.order.len() - 1;
            let others = if others > 0 { format!(" and {others} more") } else { String::new() };
            let message = format!("the schedule omits task {}{others}", workload.quoted(task));
            return Err(Error::new(message).hint("give every task a place on one processor"));
        }

        let mut is_topological = true;
        for task in workload.tasks() {
            schedule.first_link.push(schedule.links.len() as u32);
            for (to, transfer) in TaskGraph(instance).successors(task) {
                is_topological &= rank[task.index()] < rank[to.index()];
                let processor = schedule.processor(to);
                if processor != schedule.processor(task) {
                    schedule.links.push(Link { to, processor, transfer });
                    schedule.remote_inputs[to.index()] += 1;
                }
            }
        }
        schedule.first_link.push(schedule.links.len() as u32);
        if !is_topological {
            schedule.order = schedule.runnable_order(workload)?;
        }
        Ok(schedule)
    }

    fn runnable_order(&self, workload: &Workload) -> Result<Vec<TaskId>> {
        let turns =
            self.queues.iter().flat_map(|queue| queue.windows(2)).map(|pair| (pair[0], pair[1]));
        let edges = workload.edges().map(|(from, to, _)| (from, to));
        topological_order(workload.task_count(), edges.chain(turns)).map_err(|cycle| {
            let spelled = spell_cycle(&cycle, |task| crate::error::clip(&workload.name(task)));
            Error::new(format!(
                "the schedule deadlocks, each task waiting for the one before: {spelled}"
            ))
            .hint("list each task after the tasks that it depends on")
            .about(&workload.name(cycle[0]))
        })
    }

    pub(crate) fn processor(&self, task: TaskId) -> ProcessorId {
        self.processor_of[task.index()]
    }

    pub(crate) fn queue(&self, processor: ProcessorId) -> &[TaskId] {
        &self.queues[processor.index()]
    }

    /// Every task, after its predecessors and after the tasks before it on its processor.
    pub(crate) fn order(&self) -> &[TaskId] {
        &self.order
    }

    pub(crate) fn link_numbers(&self, from: TaskId) -> std::ops::Range<usize> {
        self.first_link[from.index()] as usize..self.first_link[from.index() + 1] as usize
    }

    pub(crate) fn links(&self, from: TaskId) -> &[Link] {
        &self.links[self.link_numbers(from)]
    }

    /// In the order of the workload's edges.
    pub(crate) fn all_links(&self) -> &[Link] {
        &self.links
    }

    pub(crate) fn set_transfer_times(&mut self, times: &[Time]) {
        self.links.iter_mut().zip(times).for_each(|(link, &time)| link.transfer = time);
    }

    /// How many links lead to each task.
    pub(crate) fn remote_inputs(&self) -> &[u32] {
        &self.remote_inputs
    }
}
