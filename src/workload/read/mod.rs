//! Other people's task-graph files, told apart by their content.

mod dax;
mod dot;
mod dot_tokens;
mod files;
mod profile;
mod reader;
mod ron;
mod stg;
mod wfformat;

pub(crate) use profile::read as read_profile;
pub(crate) use reader::{Format, ReadOptions};
pub(crate) use ron::read as read_ron;

use self::reader::Reader;
use super::Workload;
use crate::error::{Error, Result};
use crate::input::{Node, Source, Warnings};

pub(crate) fn read(
    source: Source,
    options: ReadOptions,
    warnings: &mut Warnings,
) -> Result<Workload> {
    let format = options.format.or_else(|| Format::detect(source.text()));
    let mut reader = Reader { source: &source, options, warnings };
    if options.unit.is_some() && format != Some(Format::Stg) {
        reader.warn("`unit` is ignored: only STG files have times without one");
    }
    let workload = match format {
        Some(Format::Wf) => wfformat::read(&mut reader),
        Some(Format::Dax) => dax::read(&mut reader),
        Some(Format::Stg) => stg::read(&mut reader),
        Some(Format::Dot) => dot::read(&mut reader),
        Some(Format::Ron) => return ron::read(&Node::root(source)?),
        None => Err(Error::new("this is not a task graph in a known format")
            .hint("the formats are WfFormat, DAX, STG, DOT and a RON `Graph`")
            .within(source.name())),
    }?;
    if workload.task_count() > 1 && workload.edge_count() == 0 {
        reader.warn("no dependencies are declared, so the tasks run independently");
    }
    Ok(workload)
}
