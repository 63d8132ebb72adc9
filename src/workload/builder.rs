//! Collects named tasks and edges from a text, and checks that they form a DAG.

use std::collections::HashMap;
use std::ops::Range;

use super::graph::{Demand, Names};
use super::{TaskId, Workload, spell_cycle, topological_order};
use crate::error::{Error, Result, clip};
use crate::input::Source;
use crate::limits;
use crate::units::{Data, Work};

struct Declared {
    from: TaskId,
    to: TaskId,
    data: Data,
    offset: usize,
}

pub(crate) struct Builder<'a> {
    source: &'a Source,
    ids: HashMap<String, TaskId>,
    work: Vec<Work>,
    edges: Vec<Declared>,
}

/// Each method takes `at`, the slice of the source that an error should point to.
impl<'a> Builder<'a> {
    pub(crate) fn new(source: &'a Source) -> Self {
        Self { source, ids: HashMap::new(), work: Vec::new(), edges: Vec::new() }
    }

    pub(crate) fn task(&mut self, name: &str, work: Work, at: &str) -> Result<TaskId> {
        let id = TaskId::new(self.work.len());
        limits::TASKS.check(id.index() + 1).map_err(|error| self.source.place_at(error, at))?;
        if self.ids.insert(name.to_owned(), id).is_some() {
            let error = Error::new(format!("two tasks are called `{}`", clip(name)));
            return Err(self.source.place_at(error.hint("give each task its own id"), at));
        }
        self.work.push(work);
        Ok(id)
    }

    pub(crate) fn id(&self, name: &str, at: &str) -> Result<TaskId> {
        self.ids.get(name).copied().ok_or_else(|| {
            self.source.place_at(Error::unknown("task", name, self.names_in_order()), at)
        })
    }

    pub(crate) fn edge(&mut self, from: TaskId, to: TaskId, data: Data, at: &str) -> Result<()> {
        limits::EDGES.check(self.edges.len() + 1).map_err(|e| self.source.place_at(e, at))?;
        self.edges.push(Declared { from, to, data, offset: self.source.span_of(at).start });
        Ok(())
    }

    fn names_in_order(&self) -> Vec<&str> {
        let mut names = vec![""; self.work.len()];
        self.ids.iter().for_each(|(name, id)| names[id.index()] = name);
        names
    }

    pub(crate) fn finish(mut self) -> Result<Workload> {
        let mut names = vec![String::new(); self.work.len()];
        self.ids.into_iter().for_each(|(name, id)| names[id.index()] = name);
        let name = |task: TaskId| clip(&names[task.index()]);
        let span = |edge: &Declared| Range { start: edge.offset, end: edge.offset + 1 };

        self.edges.sort_unstable_by_key(|edge| (edge.from, edge.to, edge.offset));
        let ends = |edge: &Declared| (edge.from, edge.to);
        if let Some([_, again]) =
            self.edges.windows(2).find(|pair| ends(&pair[0]) == ends(&pair[1]))
        {
            let message =
                format!("the edge {} -> {} is listed twice", name(again.from), name(again.to));
            let error = Error::new(message).hint("list it once, with the sum of its data");
            return Err(self.source.place(error, span(again)));
        }

        let is_ordered = self.edges.iter().all(|edge| edge.from < edge.to);
        let order =
            (!is_ordered).then(|| topological_order(names.len(), self.edges.iter().map(ends)));
        let order = order.transpose().map_err(|cycle| {
            let error =
                Error::new(format!("the tasks form a cycle: {}", spell_cycle(&cycle, name)));
            let closing = (cycle[cycle.len() - 1], cycle[0]);
            let closing = self.edges.iter().find(|&edge| ends(edge) == closing);
            self.source.place(error.hint("remove one of its edges"), closing.map_or(0..0, span))
        })?;
        let edge = |edge: Declared| (edge.from.index() as u32, edge.to.index() as u32, edge.data);
        let edges: Vec<_> = self.edges.into_iter().map(edge).collect();
        Ok(Workload::new(
            names.len(),
            Demand::Plain(self.work),
            &edges,
            Names::Listed(names),
            order,
        ))
    }
}
