//! One line of results.

use serde::{Deserialize, Serialize};

/// How one policy did in one run. These are the fields of the JSON and the columns of the CSV;
/// a name's ending gives its unit.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Row {
    /// The policy, with its parameters.
    pub policy: String,
    /// The scheduler.
    pub scheduler: String,
    /// The number of processors.
    pub processors: u64,
    /// The run's seed.
    pub seed: u64,
    /// The number of tasks.
    pub tasks: u64,
    /// The number of edges.
    pub edges: u64,
    /// The data on all edges.
    pub edge_bytes: f64,
    /// All the work, at the top level of the first processor group.
    pub total_work_s: f64,
    /// The longest chain of that work, without transfers.
    pub critical_path_s: f64,
    /// When the last task ended.
    pub makespan_s: f64,
    /// When it should have ended at the latest.
    pub deadline_s: f64,
    /// The makespan against the baseline's.
    pub delay_pct: f64,
    /// The number of changes of level.
    pub switches: u64,
    /// `busy_j + switch_j + idle_j`.
    pub energy_j: f64,
    /// Energy spent running tasks.
    pub busy_j: f64,
    /// Energy spent changing level.
    pub switch_j: f64,
    /// Energy spent idle, up to the makespan or the deadline, whichever is later.
    pub idle_j: f64,
    /// The energy saved, against the baseline's.
    pub saving_pct: f64,
    /// The plan's energy if switches were free. `None` for a policy that decides during the run.
    pub planned_energy_j: Option<f64>,
    /// The saving that goes with `planned_energy_j`.
    pub planned_saving_pct: Option<f64>,
    /// No plan for this schedule and deadline spends less.
    pub lower_bound_j: Option<f64>,
    /// What a reader must know about this policy's result.
    pub note: Option<String>,
}

impl Row {
    /// Whether the run ended after its deadline.
    pub fn is_late(&self) -> bool {
        self.makespan_s > self.deadline_s
    }
}
