//! Tracks which task each processor has reached, and when its inputs arrive.

use crate::platform::ProcessorId;
use crate::schedule::{Link, Schedule};
use crate::units::Time;
use crate::workload::TaskId;

struct Lane<'a> {
    remaining: &'a [TaskId],
    /// The task for whose inputs the processor is waiting.
    blocked_on: Option<TaskId>,
}

pub(super) struct Progress<'a> {
    schedule: &'a Schedule,
    lanes: Vec<Lane<'a>>,
    /// For each task, the inputs whose time of arrival is not known yet.
    unknown_inputs: Vec<u32>,
    /// For each task, its latest known arrival until it has run, and from then on its end.
    times: Vec<Time>,
    unblocked: Vec<ProcessorId>,
}

impl<'a> Progress<'a> {
    pub(super) fn new(setup: &super::Setup<'a>) -> Self {
        let schedule = setup.schedule;
        let lane = |processor| Lane { remaining: schedule.queue(processor), blocked_on: None };
        Self {
            schedule,
            lanes: setup.instance.platform.processors().map(lane).collect(),
            unknown_inputs: schedule.remote_inputs().to_vec(),
            times: vec![Time::ZERO; schedule.order().len()],
            unblocked: Vec::new(),
        }
    }

    /// The free processor's next task and when its inputs are all there, if that is known.
    /// If it is not, the processor comes out of `next_unblocked` once it is.
    pub(super) fn next_task(&mut self, processor: ProcessorId) -> Option<(TaskId, Time)> {
        let lane = &mut self.lanes[processor.index()];
        let &task = lane.remaining.first()?;
        let is_known = self.unknown_inputs[task.index()] == 0;
        lane.blocked_on = (!is_known).then_some(task);
        is_known.then(|| (task, self.times[task.index()]))
    }

    /// Ends the processor's current task and sends its outputs.
    pub(super) fn finish(&mut self, processor: ProcessorId, now: Time) {
        let lane = &mut self.lanes[processor.index()];
        let task = lane.remaining[0];
        lane.remaining = &lane.remaining[1..];
        self.times[task.index()] = now;
        for link in self.schedule.links(task) {
            self.deliver(link, now + link.transfer);
        }
    }

    fn deliver(&mut self, link: &Link, arrival: Time) {
        let task = link.to.index();
        self.times[task] = self.times[task].max(arrival);
        self.unknown_inputs[task] -= 1;
        if self.unknown_inputs[task] == 0
            && self.lanes[link.processor.index()].blocked_on == Some(link.to)
        {
            self.unblocked.push(link.processor);
        }
    }

    pub(super) fn next_unblocked(&mut self) -> Option<ProcessorId> {
        self.unblocked.pop()
    }

    /// When each task ended.
    pub(super) fn into_ends(self) -> Vec<Time> {
        self.times
    }
}
