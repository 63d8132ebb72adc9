//! The values that a flag or a sweep can replace.

use super::config::{Config, Deadline};
use super::{Named, Registry, machines};
use crate::error::{Error, Result};
use crate::input::Node;
use crate::platform::Model;
use crate::schedule::Scheduler;
use crate::units::{Power, Range, Time};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Key {
    Processors,
    Model,
    IdlePower,
    SwitchLatency,
    Scheduler,
    Deadline,
}

impl Key {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Processors => "processors",
            Self::Model => "model",
            Self::IdlePower => "idle_power",
            Self::SwitchLatency => "switch_latency",
            Self::Scheduler => "scheduler",
            Self::Deadline => "deadline",
        }
    }
}

#[derive(Clone)]
pub(super) enum Setting {
    Processors(usize),
    Model(Model),
    IdlePower(Power),
    SwitchLatency(Range<Time>),
    Scheduler(Named<dyn Scheduler>),
    Deadline(Deadline),
}

impl Setting {
    pub(super) fn parse(key: Key, node: &Node, base: &Config, registry: &Registry) -> Result<Self> {
        Ok(match key {
            Key::Processors if base.groups.len() > 1 => {
                let error = Error::new("one number of processors is ambiguous with several groups");
                return Err(node.blame(error.hint("set each group's `count` in the scenario")));
            }
            Key::Processors => Self::Processors(machines::count(node)?),
            Key::Model => Self::Model(machines::model(node)?),
            Key::IdlePower => Self::IdlePower(node.quantity()?),
            Key::SwitchLatency => Self::SwitchLatency(node.read(Range::parse)?),
            Key::Scheduler => Self::Scheduler(registry.find_scheduler(node)?),
            Key::Deadline => Self::Deadline(Deadline::parse(node)?),
        })
    }

    /// A processor setting goes to every group.
    pub(super) fn apply(&self, config: &mut Config) {
        let groups = config.groups.iter_mut();
        match self {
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
