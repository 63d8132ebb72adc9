//! Runs a schedule on a timeline, with transfers, switch stalls and idle power.

mod fair;
mod governor;
mod histogram;
mod ledger;
mod plan;
mod progress;
mod queue;
mod replay;
mod setup;
mod steer;

pub use governor::{Decision, Governor, Moment};
pub(crate) use histogram::Histogram;
pub(crate) use ledger::{Detail, Segment, SegmentKind, Timeline};
pub use plan::{Plan, TaskPlan};
pub(crate) use replay::{replay, replay_at_top};
pub(crate) use setup::Setup;
pub(crate) use steer::steer;
