//! What all the policies of a run share: the graph, its schedule, the baseline and the windows.

use crate::cost::Instance;
use crate::engine::{self, Detail, Plan, Setup, Timeline};
use crate::error::Result;
use crate::platform::Sharing;
use crate::policy::{Problem, Window, windows};
use crate::scenario::Config;
use crate::schedule::Schedule;
use crate::units::{Energy, Time};

pub(super) struct Stage {
    pub(super) instance: Instance,
    /// With the transfer times that the baseline met.
    schedule: Schedule,
    /// On a shared network, also with the times that transfers take alone.
    uncontended: Option<Schedule>,
    pub(super) deadline: Time,
    seed: u64,
    pub(super) windows: Vec<Window>,
    noise: Option<Vec<f64>>,
    /// The baseline's energy for the estimated work.
    pub(super) planned_baseline: Energy,
}

impl Stage {
    /// Also returns the baseline's timeline, with the real work.
    pub(super) fn new(config: &Config, detail: Detail) -> Result<(Self, Timeline)> {
        let instance = config.instance()?;
        let mut schedule = config.schedule(&instance)?;
        let at_top = |setup: &Setup<'_>| {
            engine::replay_at_top(setup, detail).map_err(|error| config.workload.node.blame(error))
        };
        let seed = config.seed;
        let mut baseline = at_top(&Setup::new(&instance, &schedule, Time::ZERO, seed))?;
        let uncontended =
            (instance.platform.network.sharing == Sharing::Fair).then(|| schedule.clone());
        schedule.set_transfer_times(&baseline.times.transfers);

        let deadline = config.deadline.after(baseline.makespan)?;
        let setup = Setup::new(&instance, &schedule, deadline, seed);
        let windows = windows(&setup, |task| {
            baseline.times.ends[task.index()] - setup.costs(task).top().duration
        });
        let planned_baseline = baseline.energy(&instance.platform, deadline);
        let noise = config.noise.map(|noise| noise.factors(windows.len(), seed));
        if noise.is_some() {
            baseline = at_top(&Setup { noise: noise.as_deref(), ..setup })?;
        }
        Ok((
            Self {
                instance,
                schedule,
                uncontended,
                deadline,
                seed,
                windows,
                noise,
                planned_baseline,
            },
            baseline,
        ))
    }

    /// The run as planners see it.
    pub(super) fn estimated(&self) -> Setup<'_> {
        Setup::new(&self.instance, &self.schedule, self.deadline, self.seed)
    }

    /// The run as it happens.
    pub(super) fn real(&self) -> Setup<'_> {
        Setup { noise: self.noise.as_deref(), ..self.estimated() }
    }

    pub(super) fn problem(&self) -> Problem<'_> {
        Problem {
            setup: self.estimated(),
            windows: &self.windows,
            uncontended: self.uncontended.as_ref(),
            progress: &|_| {},
        }
    }

    pub(super) fn energy(&self, timeline: &Timeline) -> Energy {
        timeline.energy(&self.instance.platform, self.deadline)
    }

    /// The energy of `plan`, which ran as `real`, for the estimated work and with free switches.
    pub(super) fn planned_energy(&self, plan: &Plan, real: &Timeline) -> Result<Energy> {
        let mut tasks = plan.tasks.iter().zip(&self.windows);
        if self.noise.is_none()
            && self.uncontended.is_none()
            && tasks.all(|(plan, window)| plan.duration() <= window.length())
        {
            // It would end by the deadline, so only the stalls would turn into idle time.
            return Ok(real.energy_without_stalls(&self.instance.platform, self.deadline));
        }
        let free = Setup { free_switches: true, ..self.estimated() };
        Ok(self.energy(&engine::replay(&free, plan, Detail::Totals)?))
    }
}
