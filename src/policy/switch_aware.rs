//! The paper's windows, with the switches paid for.

use serde::Deserialize;

use super::{Policy, Problem, Strategy, sequence};
use crate::error::{Error, Result};

/// Spends the least that keeps every task, and every stall at its longest, within the windows.
#[derive(Deserialize)]
pub(crate) struct SwitchAware;

impl Policy for SwitchAware {
    fn prepare<'a>(&'a self, problem: &'a Problem<'a>) -> Result<Strategy> {
        Ok(Strategy::Plan(in_baseline_windows(problem, true)?.tasks.into_iter().collect()))
    }
}

pub(super) fn in_baseline_windows(
    problem: &Problem<'_>,
    split: bool,
) -> Result<sequence::Sequences> {
    sequence::plan(problem, problem.windows, split)
        .ok_or_else(|| Error::new("a task does not fit its window"))
}
