//! Turns each kind of workload into sizes and curves.

use super::Costs;
use super::curve::Curve;
use crate::error::{Error, Result};
use crate::platform::{Group, OperatingPoint, Platform, ProcessorId};
use crate::units::Work;
use crate::workload::{Demand, Pipeline, TaskId, Workload};

pub(super) struct CostTable {
    /// For each class of task, one for each group; in a pipeline, just one.
    curves: Vec<Curve>,
    /// Where each task's curves begin; empty if all tasks are of one class.
    first_curves: Vec<u32>,
    sizes: Vec<f64>,
    is_profiled: bool,
}

impl CostTable {
    pub(super) fn new(workload: &Workload, platform: &Platform, work_scale: f64) -> Result<Self> {
        let mut table = match workload.demand() {
            Demand::Pipeline(pipeline) => Self::profiled(pipeline, workload, platform)?,
            _ if platform.groups.iter().any(|group| group.model.is_profiled()) => {
                return Err(Error::new(
                    "`Profiled` processors take their levels from a `Pipeline` workload",
                ));
            }
            Demand::Plain(work) => Self::plain(work, platform),
        };
        table.sizes.iter_mut().for_each(|size| *size *= work_scale);
        Ok(table)
    }

    /// A size is nanoseconds at the top level of the first group.
    fn plain(work: &[Work], platform: &Platform) -> Self {
        let reference = platform.groups[0].model.levels()[0].frequency.hertz();
        let curve = |group: &Group| {
            let levels = group.model.levels().iter();
            Curve::new(
                levels.map(|&point| (point, reference / point.frequency.hertz())),
                group.idle_power,
            )
        };
        let size = |work: &Work| match *work {
            Work::Cycles(work) => work.cycles() * (1e9 / reference),
            Work::Time(time) => time.as_f64(),
        };
        let (curves, sizes) =
            (platform.groups.iter().map(curve).collect(), work.iter().map(size).collect());
        Self { curves, first_curves: Vec::new(), sizes, is_profiled: false }
    }

    /// Every size is 1, and the curves hold the measured nanoseconds.
    fn profiled(pipeline: &Pipeline, workload: &Workload, platform: &Platform) -> Result<Self> {
        let (stages, processors) = (pipeline.profile.len(), platform.processors().len());
        if stages != processors || !platform.groups.iter().all(|group| group.model.is_profiled()) {
            return Err(Error::new(format!(
                "this pipeline needs {stages} `Profiled` processors, one for each stage"
            ))
            .hint(format!("use processors: [(count: {stages}, model: Profiled)]")));
        }
        let mut curves = Vec::new();
        for (passes, processor) in pipeline.profile.iter().zip(platform.processors()) {
            curves.extend(passes.iter().map(|levels| {
                let points = levels.iter().map(|at| {
                    (OperatingPoint { frequency: at.frequency, power: at.power }, at.time.as_f64())
                });
                Curve::new(points, platform.group(processor).idle_power)
            }));
        }
        let first_curves = workload.tasks().map(|task| pipeline.class(task) as u32).collect();
        Ok(Self {
            curves,
            first_curves,
            sizes: vec![1.0; workload.task_count()],
            is_profiled: true,
        })
    }

    pub(super) fn costs(&self, task: TaskId, group: usize) -> Costs<'_> {
        let first = self.first_curves.get(task.index()).map_or(0, |&first| first as usize);
        Costs::new(
            &self.curves[if self.is_profiled { first } else { first + group }],
            self.sizes[task.index()],
        )
    }

    pub(super) fn levels(&self, processor: ProcessorId, group: usize) -> Costs<'_> {
        Costs::new(&self.curves[if self.is_profiled { 2 * processor.index() } else { group }], 0.0)
    }
}
