//! The machines: groups of like processors, and the network between them.

mod model;
mod power_table;

pub use model::Level;
pub(crate) use model::{Model, OperatingPoint};
pub(crate) use power_table::read_power_table;

use crate::error::Result;
use crate::limits;
use crate::units::{Bandwidth, Data, Energy, Power, Range, Time};

/// A processor, numbered from 0 through the groups in the scenario's order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ProcessorId(u32);

impl ProcessorId {
    /// The processor's number, for indexing a `Vec` of your own.
    pub fn index(self) -> usize {
        self.0 as usize
    }

    pub(crate) fn new(index: usize) -> Self {
        Self(index as u32)
    }
}

#[derive(Clone)]
pub(crate) struct Group {
    pub(crate) count: usize,
    pub(crate) model: Model,
    pub(crate) idle_power: Power,
    pub(crate) switch_latency: Range<Time>,
    pub(crate) switch_energy: Energy,
    /// Cycles of work for each clock cycle; `None` leaves it to the model.
    pub(crate) work_per_cycle: Option<f64>,
}

#[derive(Clone, Copy)]
pub(crate) struct Network {
    pub(crate) latency: Time,
    pub(crate) bandwidth: Bandwidth,
    pub(crate) sharing: Sharing,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Sharing {
    /// Every transfer has the whole bandwidth.
    None,
    /// Transfers share each processor's uplink and downlink.
    Fair,
}

impl Network {
    /// How long `data` takes between two processors, with the link to itself.
    pub(crate) fn transfer_time(&self, data: Data) -> Time {
        match data {
            Data::Bytes(size) => {
                self.latency + Time::from_seconds(size.bytes() / self.bandwidth.bytes_per_second())
            }
            Data::Time(time) => time,
        }
    }
}

pub(crate) struct Platform {
    pub(crate) groups: Vec<Group>,
    pub(crate) network: Network,
    group_of: Vec<u32>,
}

impl Platform {
    pub(crate) fn new(groups: Vec<Group>, network: Network) -> Result<Self> {
        limits::PROCESSORS.check(groups.iter().map(|group| group.count as u128).sum::<u128>())?;
        let members =
            |(index, group): (usize, &Group)| std::iter::repeat_n(index as u32, group.count);
        let group_of = groups.iter().enumerate().flat_map(members).collect();
        Ok(Self { groups, network, group_of })
    }

    pub(crate) fn processors(&self) -> impl ExactSizeIterator<Item = ProcessorId> + use<> {
        (0..self.group_of.len() as u32).map(ProcessorId)
    }

    /// Each group's processor numbers.
    pub(crate) fn group_ranges(&self) -> impl Iterator<Item = std::ops::Range<usize>> {
        self.groups
            .iter()
            .scan(0, |next, group| Some(std::mem::replace(next, *next + group.count)..*next))
    }

    /// Cycles of work in a second, at each group's top level. Measured scores have no unit of
    /// their own, so they count against the first group that has one.
    pub(crate) fn top_speeds(&self) -> Vec<f64> {
        let reference = self.groups.iter().find_map(|group| group.model.score());
        let speed = |group: &Group| {
            let measured = group
                .model
                .score()
                .zip(reference)
                .map(|(score, reference)| (score / reference).clamp(1e-6, 1e6));
            group.model.levels()[0].frequency.hertz()
                * group.work_per_cycle.or(measured).unwrap_or(1.0)
        };
        self.groups.iter().map(speed).collect()
    }

    pub(crate) fn group_index(&self, processor: ProcessorId) -> usize {
        self.group_of[processor.index()] as usize
    }

    /// The power of the whole cluster when nothing runs.
    pub(crate) fn idle_power(&self) -> Power {
        self.groups.iter().map(|group| Power(group.idle_power.watts() * group.count as f64)).sum()
    }

    pub(crate) fn group(&self, processor: ProcessorId) -> &Group {
        &self.groups[self.group_index(processor)]
    }
}
