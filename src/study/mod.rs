//! Runs scenarios and gathers their results.

mod row;
mod run;
mod stage;
#[cfg(feature = "_stages")]
pub(crate) mod stages;

pub use row::Row;
pub(crate) use run::Run;

use crate::engine::Detail;
use crate::error::Error;
use crate::scenario::Scenario;

/// Runs a scenario, and returns one row for each policy, `Baseline` first.
pub fn run(scenario: &Scenario) -> Result<Vec<Row>, Error> {
    Ok(Run::new(&scenario.base, &scenario.policies, Detail::Totals)?.rows)
}
