//! Users' text: decoded in one place, and kept so that errors can point into it.

mod node;
mod source;
mod table;

pub(crate) use node::{Node, Record, after_comment, split_at_commas};
pub(crate) use source::{Source, Warnings};
pub(crate) use table::Table;
