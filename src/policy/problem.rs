//! What a policy knows before the run.

use super::Window;
use crate::cost::Costs;
use crate::engine::Setup;
use crate::platform::ProcessorId;
use crate::schedule::{Schedule, TaskGraph};
use crate::units::{Energy, Time};
use crate::workload::TaskId;

/// Is told now and then how a long solve is going.
pub(crate) type Progress<'a> = &'a (dyn Fn(&str) + Sync);

/// A read-only view of one run: the graph, its schedule, the costs and the windows.
#[derive(Clone, Copy)]
pub struct Problem<'a> {
    pub(crate) setup: Setup<'a>,
    pub(crate) windows: &'a [Window],
    /// On a shared network, the schedule with the times that transfers take alone.
    pub(crate) uncontended: Option<&'a Schedule>,
    pub(crate) progress: Progress<'a>,
}

impl<'a> Problem<'a> {
    /// The problem whose optimum is a true bound: no plan's transfers are faster than in it.
    pub(crate) fn relaxed(&self) -> Self {
        Self {
            setup: Setup {
                schedule: self.uncontended.unwrap_or(self.setup.schedule),
                ..self.setup
            },
            ..*self
        }
    }

    /// The tasks, edges and processors.
    pub fn graph(&self) -> TaskGraph<'a> {
        TaskGraph(self.setup.instance)
    }

    /// The processor that runs `task`.
    pub fn processor(&self, task: TaskId) -> ProcessorId {
        self.setup.schedule.processor(task)
    }

    /// The tasks of `processor`, in the order that it runs them.
    pub fn queue(&self, processor: ProcessorId) -> &'a [TaskId] {
        self.setup.schedule.queue(processor)
    }

    /// What `task` costs at each level of its processor.
    pub fn costs(&self, task: TaskId) -> Costs<'a> {
        self.setup.costs(task)
    }

    /// When `task` may run without delaying anything.
    pub fn window(&self, task: TaskId) -> Window {
        self.windows[task.index()]
    }

    /// When the last task must have ended.
    pub fn deadline(&self) -> Time {
        self.setup.deadline
    }

    /// The longest that a change of level stalls `processor`.
    pub fn switch_latency(&self, processor: ProcessorId) -> Time {
        self.setup.instance.platform.group(processor).switch_latency.high
    }

    /// What a change of level costs on `processor`, beside the power during its stall.
    pub fn switch_energy(&self, processor: ProcessorId) -> Energy {
        self.setup.instance.platform.group(processor).switch_energy
    }
}
