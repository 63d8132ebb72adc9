//! A run taken apart for this crate's benchmarks. It is not public API, and changes freely.

use super::stage::Stage;
use crate::engine::{self, Detail, Plan};
use crate::policy::Strategy;
use crate::scenario::Scenario;

/// The stages of a scenario's first policy. Each method panics if the scenario cannot run.
pub struct Stages<'a> {
    scenario: &'a Scenario,
    stage: Stage,
}

impl<'a> Stages<'a> {
    /// Generates the graph, schedules it and runs the baseline.
    pub fn new(scenario: &'a Scenario) -> Self {
        Self { scenario, stage: Stage::new(&scenario.base, Detail::Totals).expect("a valid run").0 }
    }

    /// The number of tasks.
    pub fn tasks(&self) -> u64 {
        self.stage.windows.len() as u64
    }

    /// Schedules the graph again.
    pub fn schedule(&self) -> impl Sized {
        self.scenario.base.schedule(&self.stage.instance).expect("a schedule")
    }

    /// Makes the policy's plan.
    pub fn plan(&self) -> Plan {
        match self.scenario.policies[0].plugin.prepare(&self.stage.problem()).expect("a plan") {
            Strategy::Plan(plan) => plan,
            Strategy::Governor(_) => panic!("a governor has no plan"),
        }
    }

    /// Checks and simulates `plan`, and returns its seconds and joules.
    pub fn simulate(&self, plan: &Plan) -> (f64, f64) {
        let timeline =
            engine::replay(&self.stage.real(), plan, Detail::Totals).expect("a valid plan");
        (timeline.makespan.seconds(), self.stage.energy(&timeline).joules())
    }
}
