//! Works out what each edge carries from the files that tasks write and read.

use std::collections::HashMap;

use crate::error::Result;
use crate::limits;
use crate::units::{Bytes, Data, Time};
use crate::workload::{Builder, TaskId};

type FileId = u32;

#[derive(Default)]
pub(super) struct Files {
    ids: HashMap<String, FileId>,
    writes: Vec<Vec<(FileId, Bytes)>>,
    reads: Vec<Vec<FileId>>,
}

fn of_task<T>(lists: &mut Vec<Vec<T>>, task: TaskId) -> &mut Vec<T> {
    if lists.len() <= task.index() {
        lists.resize_with(task.index() + 1, Vec::new);
    }
    &mut lists[task.index()]
}

impl Files {
    fn id(&mut self, name: &str) -> FileId {
        let next = self.ids.len() as FileId;
        self.ids.get(name).copied().unwrap_or_else(|| *self.ids.entry(name.into()).or_insert(next))
    }

    pub(super) fn write(&mut self, task: TaskId, name: &str, size: Bytes) {
        let file = self.id(name);
        of_task(&mut self.writes, task).push((file, size));
    }

    pub(super) fn read(&mut self, task: TaskId, name: &str) {
        let file = self.id(name);
        of_task(&mut self.reads, task).push(file);
    }

    /// Call once all is listed. A file that a task lists twice counts once.
    pub(super) fn index(&mut self) {
        for writes in &mut self.writes {
            writes.sort_by_key(|&(file, _)| file);
            writes.dedup_by_key(|&mut (file, _)| file);
        }
        for reads in &mut self.reads {
            reads.sort_unstable();
            reads.dedup();
        }
    }

    /// Adds each edge once, with the files that it carries unless `time` gives it a time.
    pub(super) fn add_edges(
        &self,
        mut edges: Vec<(TaskId, TaskId, &str)>,
        builder: &mut Builder<'_>,
        time: impl Fn(TaskId, TaskId) -> Option<Time>,
    ) -> Result<()> {
        edges.sort_by_key(|&(from, to, _)| (from, to));
        edges.dedup_by_key(|&mut (from, to, _)| (from, to));
        edges.into_iter().try_for_each(|(from, to, at)| {
            builder.edge(
                from,
                to,
                time(from, to).map_or_else(|| Data::Bytes(self.carried(from, to)), Data::Time),
                at,
            )
        })
    }

    /// The files that `parent` writes and `child` reads, at the writer's size.
    fn carried(&self, parent: TaskId, child: TaskId) -> Bytes {
        let (Some(writes), Some(reads)) =
            (self.writes.get(parent.index()), self.reads.get(child.index()))
        else {
            return Bytes(0.0);
        };
        // Walking the shorter list keeps a wide fan-out or fan-in linear.
        if writes.len() <= reads.len() {
            writes.iter().filter(|(file, _)| reads.binary_search(file).is_ok()).map(|w| w.1).sum()
        } else {
            let written = |file| writes.binary_search_by_key(file, |&(file, _)| file).ok();
            reads.iter().filter_map(written).map(|i| writes[i].1).sum()
        }
    }

    /// Every (writer, reader) pair of different tasks, possibly repeated.
    pub(super) fn dependencies(&self) -> Result<Vec<(TaskId, TaskId)>> {
        let mut writers = vec![Vec::new(); self.ids.len()];
        for (task, writes) in self.writes.iter().enumerate() {
            writes.iter().for_each(|&(file, _)| writers[file as usize].push(TaskId::new(task)));
        }
        let count = self.reads.iter().flatten().map(|&file| writers[file as usize].len() as u128);
        let mut pairs = Vec::with_capacity(limits::EDGES.check(count.sum::<u128>())?);
        for (task, reads) in self.reads.iter().enumerate() {
            let parents = reads.iter().flat_map(|&file| &writers[file as usize]);
            pairs.extend(parents.filter(|p| p.index() != task).map(|&p| (p, TaskId::new(task))));
        }
        Ok(pairs)
    }
}
