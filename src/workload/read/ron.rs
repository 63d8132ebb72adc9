//! Graphs written out in RON.

use crate::error::Result;
use crate::input::Node;
use crate::workload::{Builder, Workload};

/// Reads `Graph(tasks: […], edges: […])`.
pub(crate) fn read(node: &Node) -> Result<Workload> {
    let (_, arguments) = node.choice("workload", &["Graph"])?;
    let record = arguments.record(&["tasks", "edges"])?;
    let mut builder = Builder::new(node.source());
    for task in record.required("tasks")?.list()? {
        let task = task.tuple(2..3, "a task such as (\"a\", \"7 Mcycles\")")?;
        builder.task(&task[0].string()?, task[1].quantity()?, task[0].text())?;
    }
    for edge in record.or("edges", Vec::new(), Node::list)? {
        let parts = edge.tuple(3..4, "an edge such as (\"a\", \"b\", \"1 kB\")")?;
        let id = |end: &Node| builder.id(&end.string()?, end.text());
        builder.edge(id(&parts[0])?, id(&parts[1])?, parts[2].quantity()?, edge.text())?;
    }
    builder.finish()
}
