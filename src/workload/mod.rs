//! The task graph: generators, file readers, and the checked graph that they produce.

mod builder;
mod cycle;
mod generate;
mod graph;
mod read;

use builder::Builder;
pub(crate) use cycle::{spell_cycle, topological_order};
pub(crate) use generate::{Generator, Shape};
pub use graph::TaskId;
pub(crate) use graph::Workload;
pub(crate) use read::{Format, ReadOptions, read, read_ron};
