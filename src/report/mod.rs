//! Results as tables, JSON, CSV and traces. Nothing is computed here.

mod layout;
mod rows;
mod run_table;
mod setup;
mod trace;

pub(crate) use layout::{MISSED, listing};
pub(crate) use rows::{CsvRows, JsonRows, distributions};
pub(crate) use run_table::run_table;
pub(crate) use setup::describe;
pub(crate) use trace::csv_trace;
