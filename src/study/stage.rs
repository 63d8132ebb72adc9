//! What all the policies of a run share: the graph, its schedule, the baseline and the windows.

use crate::cost::Instance;
use crate::engine::{self, Detail, Plan, Setup, Timeline};
use crate::error::Result;
use crate::policy::{Problem, Window, windows};
use crate::scenario::Config;
use crate::schedule::Schedule;
use crate::units::{Energy, Time};

pub(super) struct Stage {
    pub(super) instance: Instance,
    schedule: Schedule,
    pub(super) deadline: Time,
    seed: u64,
    pub(super) windows: Vec<Window>,
}

impl Stage {
    /// Also returns the baseline's timeline.
    pub(super) fn new(config: &Config, detail: Detail) -> Result<(Self, Timeline)> {
        let instance = config.instance()?;
        let schedule = config.schedule(&instance)?;
        let mut stage = Self {
            instance,
            schedule,
            deadline: Time::ZERO,
            seed: config.seed,
            windows: Vec::new(),
        };
        let baseline = engine::replay_at_top(&stage.setup(), detail)
            .map_err(|error| config.workload.node.blame(error))?;
        stage.deadline = config.deadline.after(baseline.makespan)?;
        let setup = stage.setup();
        stage.windows =
            windows(&setup, |task| baseline.ends[task.index()] - setup.costs(task).top().duration);
        Ok((stage, baseline))
    }

    pub(super) fn setup(&self) -> Setup<'_> {
        let Self { ref instance, ref schedule, deadline, seed, .. } = *self;
        Setup { instance, schedule, deadline, seed, free_switches: false }
    }

    pub(super) fn problem(&self) -> Problem<'_> {
        Problem { setup: self.setup(), windows: &self.windows, progress: &|_| {} }
    }

    pub(super) fn energy(&self, timeline: &Timeline) -> Energy {
        timeline.energy(&self.instance.platform, self.deadline)
    }

    /// The energy of `plan`, which ran as `real`, if switches were free.
    pub(super) fn planned_energy(&self, plan: &Plan, real: &Timeline) -> Result<Energy> {
        let mut tasks = plan.tasks.iter().zip(&self.windows);
        if tasks.all(|(plan, window)| plan.duration() <= window.length()) {
            // It would end by the deadline, so only the stalls would turn into idle time.
            return Ok(real.energy_without_stalls(&self.instance.platform, self.deadline));
        }
        let free = Setup { free_switches: true, ..self.setup() };
        Ok(self.energy(&engine::replay(&free, plan, Detail::Totals)?))
    }
}
