//! Runs a plan that was fixed before the run.

use super::ledger::Ledger;
use super::progress::Progress;
use super::queue::{EventQueue, Slot};
use super::{Detail, Plan, Setup, TaskPlan, Timeline};
use crate::error::Result;
use crate::platform::{Level, ProcessorId};
use crate::units::Time;
use crate::workload::TaskId;

/// Checks `plan`, then runs it.
pub(crate) fn replay(setup: &Setup<'_>, plan: &Plan, detail: Detail) -> Result<Timeline> {
    plan.check(setup)?;
    Replay::new(setup, Some(plan), detail).run()
}

/// Runs every task at the top level.
pub(crate) fn replay_at_top(setup: &Setup<'_>, detail: Detail) -> Result<Timeline> {
    Replay::new(setup, None, detail).run()
}

#[derive(Clone, Copy)]
struct Processor {
    level: Level,
    free_at: Time,
}

/// Nothing can interrupt a planned task, so its stalls and pieces are billed as it is
/// dispatched, and the only event is its end.
struct Replay<'a> {
    setup: &'a Setup<'a>,
    plan: Option<&'a Plan>,
    processors: Vec<Processor>,
    events: EventQueue,
    progress: Progress<'a>,
    ledger: Ledger<'a>,
}

impl<'a> Replay<'a> {
    fn new(setup: &'a Setup<'a>, plan: Option<&'a Plan>, detail: Detail) -> Self {
        let start = Processor { level: Level::TOP, free_at: Time::ZERO };
        Self {
            setup,
            plan,
            processors: vec![start; setup.instance.platform.processors().len()],
            events: EventQueue::new(),
            progress: Progress::new(setup),
            ledger: Ledger::new(setup, detail),
        }
    }

    fn run(mut self) -> Result<Timeline> {
        for processor in self.setup.instance.platform.processors() {
            self.dispatch(processor);
        }
        while let Some((slot, now)) = self.events.peek() {
            if let Slot::Processor(processor) = slot {
                self.progress.finish(processor, now, &mut self.events);
                self.dispatch(processor);
            } else {
                self.progress.advance_network(now, &mut self.events);
            }
            while let Some(processor) = self.progress.next_unblocked() {
                self.dispatch(processor);
            }
        }
        self.ledger.close(self.progress.into_times())
    }

    fn dispatch(&mut self, processor: ProcessorId) {
        let Some((task, ready)) = self.progress.next_task(processor) else {
            return self.events.cancel(Slot::Processor(processor));
        };
        let end = self.execute(processor, task, ready);
        self.processors[processor.index()].free_at = end;
        self.events.set(Slot::Processor(processor), end);
    }

    fn execute(&mut self, processor: ProcessorId, task: TaskId, ready: Time) -> Time {
        let Processor { level, free_at } = &mut self.processors[processor.index()];
        let costs = self.setup.instance.costs(task, processor);
        let plan =
            self.plan.map_or_else(|| TaskPlan::at(costs.top()), |plan| plan.tasks[task.index()]);
        let plan = self.setup.noise.map_or(plan, |factors| plan.scaled(factors[task.index()]));
        let start = ready.max(*free_at);
        if let Some(ideal) = self.plan.and_then(|plan| plan.ideal.as_ref()) {
            return self.ledger.run(processor, task, ideal[task.index()], start, plan.duration());
        }
        if plan.duration() == Time::ZERO {
            return self.ledger.run(processor, task, costs.at(*level).point(), start, Time::ZERO);
        }
        let mut now = if plan.switches_early() { *free_at } else { start };
        for (next, time) in plan.steps() {
            if next != *level && !self.setup.free_switches {
                let switch = self.ledger.begin_switch(
                    processor,
                    Some(task),
                    (costs.at(*level), costs.at(next)),
                    now,
                );
                self.ledger.bill(&switch);
                (*level, now) = (next, switch.end);
            }
            now = self.ledger.run(processor, task, costs.at(next).point(), now.max(start), time);
        }
        now
    }
}
