//! Runs a schedule under a governor, which may change a level at any moment.

use super::ledger::{Ledger, Switch};
use super::progress::Progress;
use super::queue::{EventQueue, Slot};
use super::{Decision, Detail, Governor, Moment, Setup, Timeline};
use crate::error::{Error, Result};
use crate::limits;
use crate::platform::{Level, ProcessorId};
use crate::units::Time;
use crate::workload::TaskId;

pub(crate) fn steer(
    setup: &Setup<'_>,
    governor: &mut dyn Governor,
    detail: Detail,
) -> Result<Timeline> {
    let idle = Processor {
        level: Level::TOP,
        wanted: Level::TOP,
        task: None,
        stall: None,
        busy: Time::ZERO,
    };
    let engine = Steering {
        setup,
        governor,
        processors: vec![idle; setup.instance.platform.processors().len()],
        events: EventQueue::new(),
        progress: Progress::new(setup),
        ledger: Ledger::new(setup, detail),
        now: Time::ZERO,
        unfinished: setup.schedule.order().len(),
        horizon: setup.deadline,
    };
    engine.run()
}

#[derive(Clone, Copy)]
struct Held {
    task: TaskId,
    since: Time,
    /// The work left, as a share of the stated work.
    left: f64,
    /// When the piece that is running began, and when it will end the task.
    running: Option<(Time, Time)>,
}

#[derive(Clone, Copy)]
struct Processor {
    level: Level,
    wanted: Level,
    task: Option<Held>,
    stall: Option<Switch>,
    /// Holding tasks that have ended.
    busy: Time,
}

/// A processor's own event is the next of: its stall ends, its task ends, its next task is ready.
struct Steering<'a> {
    setup: &'a Setup<'a>,
    governor: &'a mut dyn Governor,
    processors: Vec<Processor>,
    events: EventQueue,
    progress: Progress<'a>,
    ledger: Ledger<'a>,
    now: Time,
    unfinished: usize,
    horizon: Time,
}

impl Steering<'_> {
    fn run(mut self) -> Result<Timeline> {
        for processor in self.setup.instance.platform.processors() {
            self.ask(processor, |governor, moment| governor.on_run_start(moment))?;
            self.wake(processor)?;
        }
        let mut timers = 0usize;
        while let Some((slot, time)) = self.events.peek()
            && (self.unfinished > 0 || time < self.horizon)
        {
            self.now = time.within_limit("the end of the run")?;
            match slot {
                Slot::Processor(processor) => self.wake(processor)?,
                Slot::Network => self.progress.advance_network(time, &mut self.events),
                Slot::Timer(processor) => {
                    timers = limits::TIMERS
                        .check(timers + 1)
                        .map_err(|error| error.hint("use a longer period"))?;
                    self.ring(processor)?;
                }
            }
            while let Some(processor) = self.progress.next_unblocked() {
                self.wake(processor)?;
            }
        }
        // Energy counts only up to the horizon.
        for stall in self
            .processors
            .iter()
            .filter_map(|processor| processor.stall)
            .filter(|stall| stall.start < self.horizon)
        {
            self.ledger.bill(&Switch { end: stall.end.min(self.horizon), ..stall });
        }
        self.ledger.close(self.progress.into_times())
    }

    fn ask(
        &mut self,
        processor: ProcessorId,
        call: impl FnOnce(&mut dyn Governor, &Moment<'_>) -> Decision,
    ) -> Result<()> {
        let (state, now) = (&mut self.processors[processor.index()], self.now);
        let busy = state.busy + state.task.map_or(Time::ZERO, |held| now - held.since);
        let (task, levels) =
            (state.task.map(|held| held.task), self.setup.instance.levels(processor));
        let decision =
            call(self.governor, &Moment { now, processor, level: state.level, task, busy, levels });
        let blame = |error: Error| {
            let task =
                task.map(|task| format!(" in task {}", self.setup.instance.workload.quoted(task)));
            error.context(format!(
                "the decision at {} on processor {}{}",
                now.exact(),
                processor.index(),
                task.unwrap_or_default()
            ))
        };
        if let Some(level) = decision.level {
            state.wanted = levels.checked(level).map_err(blame)?.level;
        }
        match decision.timer {
            Some(Some(time)) if time <= now => {
                return Err(blame(Error::new("a timer must lie in the future")));
            }
            Some(Some(time)) => self.events.set(Slot::Timer(processor), time),
            Some(None) => self.events.cancel(Slot::Timer(processor)),
            None => {}
        }
        Ok(())
    }

    fn ring(&mut self, processor: ProcessorId) -> Result<()> {
        let running = self.processors[processor.index()].task.and_then(|held| held.running);
        if running.is_some_and(|(_, end)| end == self.now) {
            // Its work is done, so a switch must not hold the task up: the timer goes behind its end.
            self.events.set(Slot::Timer(processor), self.now);
            return Ok(());
        }
        self.events.cancel(Slot::Timer(processor));
        self.ask(processor, |governor, moment| governor.on_timer(moment))?;
        self.wake(processor)
    }

    /// Brings the processor up to the present, and queues its next event.
    fn wake(&mut self, processor: ProcessorId) -> Result<()> {
        let (index, now) = (processor.index(), self.now);
        match self.processors[index].stall {
            Some(stall) if now < stall.end => return Ok(()),
            Some(stall) => self.ledger.bill(&stall),
            None => {}
        }
        self.processors[index].stall = None;
        if let Some(Held { task, since, running: Some((_, end)), .. }) = self.processors[index].task
            && end == now
        {
            self.pause(processor);
            self.processors[index].task = None;
            self.processors[index].busy += now - since;
            (self.unfinished, self.horizon) = (self.unfinished - 1, self.horizon.max(now));
            self.progress.finish(processor, now, &mut self.events);
            self.ask(processor, |governor, moment| governor.on_task_end(moment, task))?;
        }
        let next = self.processors[index]
            .task
            .is_none()
            .then(|| self.progress.next_task(processor))
            .flatten();
        if let Some((task, _)) = next.filter(|&(_, ready)| ready <= now) {
            self.processors[index].task =
                Some(Held { task, since: now, left: self.setup.work_factor(task), running: None });
            self.ask(processor, |governor, moment| governor.on_task_start(moment, task))?;
        }

        let Processor { level, wanted, task, .. } = self.processors[index];
        let costs =
            task.map_or(self.setup.instance.levels(processor), |held| self.setup.costs(held.task));
        let slot = Slot::Processor(processor);
        if wanted != level {
            self.pause(processor);
            let stall = self.ledger.begin_switch(
                processor,
                task.map(|held| held.task),
                (costs.at(level), costs.at(wanted)),
                now,
            );
            (self.processors[index].level, self.processors[index].stall) = (wanted, Some(stall));
            self.events.set(slot, stall.end);
        } else if let Some(held @ Held { running: None, .. }) = &mut self.processors[index].task {
            let end = now + costs.at(level).duration.scaled(held.left);
            held.running = Some((now, end));
            self.events.set(slot, end);
        } else if task.is_none() {
            self.events.set_or_cancel(slot, next.map(|(_, ready)| ready));
        }
        Ok(())
    }

    /// Bills the piece that is running, and takes its work off the task.
    fn pause(&mut self, processor: ProcessorId) {
        let Processor { level, task: Some(held), .. } = &mut self.processors[processor.index()]
        else {
            return;
        };
        let Some((start, end)) = held.running.take() else { return };
        let (cost, time) = (self.setup.costs(held.task).at(*level), self.now - start);
        held.left = (held.left - time.as_f64() / cost.duration.as_f64().max(1.0)).max(0.0);
        if time > Time::ZERO || end == start {
            self.ledger.run(processor, held.task, cost.point(), start, time);
        }
    }
}
