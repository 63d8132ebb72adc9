//! Bills every stretch of a processor's time as running, switching or idle.

use super::progress::Times;
use super::{Histogram, Setup};
use crate::cost::Cost;
use crate::error::Result;
use crate::platform::{OperatingPoint, Platform, ProcessorId};
use crate::random::{Purpose, Stream};
use crate::units::{Energy, Time};
use crate::workload::TaskId;

/// What a run records beside its totals.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub(crate) enum Detail {
    Totals,
    Histograms,
    /// The histograms and the whole timeline.
    Segments,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum SegmentKind {
    Run,
    Switch,
}

#[derive(Clone, Copy)]
pub(crate) struct Segment {
    pub(crate) processor: ProcessorId,
    pub(crate) kind: SegmentKind,
    pub(crate) task: Option<TaskId>,
    /// For a switch: the new frequency, and the stall's power with any switch energy in it.
    pub(crate) point: OperatingPoint,
    pub(crate) start: Time,
    pub(crate) end: Time,
}

/// How a run went.
pub(crate) struct Timeline {
    pub(crate) makespan: Time,
    pub(crate) busy: Energy,
    pub(crate) switching: Energy,
    pub(crate) switches: u64,
    pub(crate) times: Times,
    pub(crate) stalls: Option<Histogram>,
    /// By processor, then by time; empty unless asked for.
    pub(crate) segments: Vec<Segment>,
    usage: Vec<Usage>,
}

/// How long one processor was not idle.
#[derive(Clone, Copy, Default)]
struct Usage {
    running: Time,
    stalled: Time,
}

impl Timeline {
    /// Idle energy up to the makespan or the deadline, whichever is later.
    pub(crate) fn idle(&self, platform: &Platform, deadline: Time) -> Energy {
        let horizon = self.makespan.max(deadline);
        self.idle_energy(platform, |usage| horizon - usage.running - usage.stalled)
    }

    /// The energy of the same work with free switches, if that ends by the deadline.
    pub(crate) fn energy_without_stalls(&self, platform: &Platform, deadline: Time) -> Energy {
        self.busy + self.idle_energy(platform, |usage| deadline - usage.running)
    }

    fn idle_energy(&self, platform: &Platform, idle_time: impl Fn(Usage) -> Time) -> Energy {
        let idle = |p: ProcessorId| platform.group(p).idle_power * idle_time(self.usage[p.index()]);
        platform.processors().map(idle).sum()
    }

    pub(crate) fn energy(&self, platform: &Platform, deadline: Time) -> Energy {
        self.busy + self.switching + self.idle(platform, deadline)
    }
}

/// A change of level that has begun.
#[derive(Clone, Copy)]
pub(super) struct Switch {
    pub(super) processor: ProcessorId,
    pub(super) task: Option<TaskId>,
    /// The new frequency, and the higher of the two powers.
    pub(super) point: OperatingPoint,
    pub(super) start: Time,
    pub(super) end: Time,
}

pub(super) struct Ledger<'a> {
    platform: &'a Platform,
    keeps_segments: bool,
    latencies: Stream,
    timeline: Timeline,
}

impl<'a> Ledger<'a> {
    pub(super) fn new(setup: &Setup<'a>, detail: Detail) -> Self {
        let platform = &setup.instance.platform;
        Self {
            platform,
            keeps_segments: detail == Detail::Segments,
            latencies: Stream::new(setup.seed, Purpose::SwitchLatency),
            timeline: Timeline {
                makespan: Time::ZERO,
                busy: Energy::default(),
                switching: Energy::default(),
                switches: 0,
                times: Times::default(),
                stalls: (detail >= Detail::Histograms).then(Histogram::new),
                segments: Vec::new(),
                usage: vec![Usage::default(); platform.processors().len()],
            },
        }
    }

    /// Bills `duration` of a task, and returns when it ends.
    pub(super) fn run(
        &mut self,
        processor: ProcessorId,
        task: TaskId,
        point: OperatingPoint,
        start: Time,
        duration: Time,
    ) -> Time {
        let end = start + duration;
        self.timeline.busy += point.power * duration;
        self.timeline.usage[processor.index()].running += duration;
        self.timeline.makespan = self.timeline.makespan.max(end);
        if self.keeps_segments {
            let (kind, task) = (SegmentKind::Run, Some(task));
            self.timeline.segments.push(Segment { processor, kind, task, point, start, end });
        }
        end
    }

    /// Draws the stall of a change of level, which is then still to be billed.
    pub(super) fn begin_switch(
        &mut self,
        processor: ProcessorId,
        task: Option<TaskId>,
        (from, to): (Cost, Cost),
        start: Time,
    ) -> Switch {
        let latency = self.platform.group(processor).switch_latency;
        let stall =
            Time::from_nanos(self.latencies.integer(latency.low.nanos(), latency.high.nanos()));
        let point = OperatingPoint { frequency: to.frequency, power: from.power.max(to.power) };
        Switch { processor, task, point, start, end: start + stall }
    }

    pub(super) fn bill(&mut self, &Switch { processor, task, mut point, start, end }: &Switch) {
        let (stall, extra) = (end - start, self.platform.group(processor).switch_energy);
        self.timeline.switches += 1;
        self.timeline.switching += point.power * stall + extra;
        self.timeline.usage[processor.index()].stalled += stall;
        if let Some(stalls) = &mut self.timeline.stalls {
            stalls.record(stall);
        }
        if self.keeps_segments {
            if stall > Time::ZERO {
                point.power.0 += extra.joules() / stall.seconds();
            }
            self.timeline.segments.push(Segment {
                processor,
                kind: SegmentKind::Switch,
                task,
                point,
                start,
                end,
            });
        }
    }

    pub(super) fn close(mut self, times: Times) -> Result<Timeline> {
        self.timeline.makespan.within_limit("the end of the run")?;
        self.timeline.segments.sort_by_key(|segment| segment.processor);
        Ok(Timeline { times, ..self.timeline })
    }
}
