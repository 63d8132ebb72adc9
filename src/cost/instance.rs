//! A workload on a platform, with every task's costs.

use std::sync::Arc;

use super::Costs;
use super::curve::Curve;
use crate::error::Result;
use crate::platform::{Group, Platform, ProcessorId};
use crate::units::{Frequency, Time, Work};
use crate::workload::{TaskId, Workload};

pub(crate) struct Instance {
    pub(crate) workload: Arc<Workload>,
    pub(crate) platform: Platform,
    /// One for each group.
    curves: Vec<Curve>,
    /// Each task's nanoseconds at the top level of the first group, not yet rounded.
    sizes: Vec<f64>,
}

impl Instance {
    pub(crate) fn new(
        workload: Arc<Workload>,
        platform: Platform,
        work_scale: f64,
    ) -> Result<Self> {
        let reference = platform.groups[0].model.levels()[0].frequency.hertz();
        let curve = |group: &Group| {
            let levels = group.model.levels().iter();
            Curve::new(
                levels.map(|&point| (point, reference / point.frequency.hertz())),
                group.idle_power,
            )
        };
        let size = |work: &Work| match *work {
            Work::Cycles(work) => work.cycles() * (1e9 / reference) * work_scale,
            Work::Time(time) => time.as_f64() * work_scale,
        };
        let curves = platform.groups.iter().map(curve).collect();
        let sizes: Vec<f64> = workload.work().iter().map(size).collect();
        if let Some(task) = workload.tasks().find(|task| sizes[task.index()] > Time::LIMIT.as_f64())
        {
            Time::NEVER.within_limit(&format!("the work of task {}", workload.quoted(task)))?;
        }
        Ok(Self { workload, platform, curves, sizes })
    }

    pub(crate) fn costs(&self, task: TaskId, processor: ProcessorId) -> Costs<'_> {
        Costs::new(&self.curves[self.platform.group_index(processor)], self.sizes[task.index()])
    }

    pub(crate) fn top_frequency(&self, processor: ProcessorId) -> Frequency {
        self.curves[self.platform.group_index(processor)].by_level[0].operating.frequency
    }

    /// The task's unrounded nanoseconds at the top level of the first group.
    pub(crate) fn work(&self, task: TaskId) -> f64 {
        self.sizes[task.index()]
    }

    pub(crate) fn total_work_seconds(&self) -> f64 {
        self.workload.tasks().fold(0.0, |sum, task| sum + self.work(task)) / 1e9
    }

    /// The longest chain of work, without transfers.
    pub(crate) fn critical_path_seconds(&self) -> f64 {
        let mut to_end = vec![0.0; self.workload.task_count()];
        let mut longest = 0.0;
        for task in self.workload.topological().rev() {
            let after = self.workload.successors(task).map(|(next, _)| to_end[next.index()]);
            to_end[task.index()] = self.work(task) + after.fold(0.0, f64::max);
            longest = to_end[task.index()].max(longest);
        }
        longest / 1e9
    }
}
