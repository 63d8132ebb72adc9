//! The values that a flag or a sweep can replace.

use serde::{Deserialize, Serialize};

use super::config::{Config, Deadline, Origin, WorkloadSpec};
use super::files::Files;
use super::{Named, Registry, machines, workloads};
use crate::error::{Error, Result};
use crate::input::Node;
use crate::platform::Model;
use crate::schedule::Scheduler;
use crate::units::{Power, Range, Time};

/// In the order that they are applied, so `Tasks` resizes the swept `Workload`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Key {
    Workload,
    Tasks,
    WorkScale,
    Processors,
    Model,
    IdlePower,
    SwitchLatency,
    Scheduler,
    Deadline,
}

impl Key {
    pub(crate) const NAMED: [(&str, Self); 9] = [
        ("workload", Self::Workload),
        ("tasks", Self::Tasks),
        ("work_scale", Self::WorkScale),
        ("processors", Self::Processors),
        ("model", Self::Model),
        ("idle_power", Self::IdlePower),
        ("switch_latency", Self::SwitchLatency),
        ("scheduler", Self::Scheduler),
        ("deadline", Self::Deadline),
    ];

    pub(crate) fn name(self) -> &'static str {
        Self::NAMED[self as usize].0
    }
}

#[derive(Clone)]
pub(crate) enum Setting {
    Workload(WorkloadSpec),
    Tasks(u64),
    WorkScale(f64),
    Processors(usize),
    Model(Model),
    IdlePower(Power),
    SwitchLatency(Range<Time>),
    Scheduler(Named<dyn Scheduler>),
    Deadline(Deadline),
}

impl Setting {
    pub(super) fn parse(
        key: Key,
        node: &Node,
        base: &Config,
        registry: &Registry,
        files: &mut Files,
    ) -> Result<Self> {
        Ok(match key {
            Key::Workload => Self::Workload(workloads::parse(node, files)?),
            Key::Tasks => Self::Tasks(node.count()?),
            Key::WorkScale => Self::WorkScale(node.number()?),
            Key::Processors if base.groups.len() > 1 => {
                let error = Error::new("one number of processors is ambiguous with several groups");
                return Err(node.blame(error.hint("set each group's `count` in the scenario")));
            }
            Key::Processors => Self::Processors(machines::count(node)?),
            Key::Model => Self::Model(machines::model(node, files)?),
            Key::IdlePower => Self::IdlePower(node.quantity()?),
            Key::SwitchLatency => Self::SwitchLatency(node.read(Range::parse)?),
            Key::Scheduler => Self::Scheduler(registry.find_scheduler(node, files)?),
            Key::Deadline => Self::Deadline(Deadline::parse(node)?),
        })
    }

    /// A processor setting goes to every group.
    pub(crate) fn apply(&self, config: &mut Config) {
        let groups = config.groups.iter_mut();
        match self {
            Self::Workload(workload) => config.workload = workload.clone(),
            Self::Tasks(tasks) => {
                if let Origin::Generated(generator) = &mut config.workload.origin {
                    generator.shape = generator.shape.resized(*tasks);
                }
            }
            Self::WorkScale(scale) => config.adjustments.work_scale = *scale,
            Self::Processors(count) => groups.for_each(|group| group.count = *count),
            Self::Model(model) => groups.for_each(|group| group.model = model.clone()),
            Self::IdlePower(power) => groups.for_each(|group| group.idle_power = *power),
            Self::SwitchLatency(latency) => {
                groups.for_each(|group| group.switch_latency = *latency)
            }
            Self::Scheduler(scheduler) => config.scheduler = scheduler.clone(),
            Self::Deadline(deadline) => config.deadline = deadline.clone(),
        }
    }
}
