//! Which processor runs each task, and in what order.

mod checked;
mod fixed;
mod graham;
mod pipeline;
mod scheduler;

pub(crate) use checked::{Link, Schedule};
pub(crate) use fixed::Fixed;
pub(crate) use graham::{Fifo, Lpt, Spt};
pub use scheduler::{Placement, Scheduler, TaskGraph};
