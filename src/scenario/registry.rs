//! Names become policies and schedulers.

use std::sync::Arc;

use serde::de::DeserializeOwned;

use super::files::Files;
use crate::error::{Error, Result};
use crate::input::Node;
use crate::policy::{self, Policy};
use crate::schedule::{self, Scheduler};

/// Always simulated and reported first, so it is a name but not a plugin.
pub(crate) const BASELINE: &str = "Baseline";

/// The policies and schedulers that a scenario can name. `default` has the built-in ones.
pub struct Registry {
    pub(crate) policies: Catalogue<dyn Policy>,
    pub(crate) schedulers: Catalogue<dyn Scheduler>,
    pub(crate) allows_exec: bool,
}

impl Default for Registry {
    fn default() -> Self {
        let mut registry = Self { policies: Catalogue(Vec::new()), schedulers: Catalogue(Vec::new()), allows_exec: false }
            .policy::<policy::Rdvfs>("Rdvfs", "the slowest level that fits the window")
            .policy::<policy::Mmf>("Mmf", "the slowest and the fastest level, filling the window")
            .policy::<policy::Smfs>("Smfs", "the two levels next to the ideal frequency")
            .policy::<policy::Mvfs>(
                "Mvfs",
                "the least energy in each window; (fill_window: true) uses pairs only",
            )
            .policy::<policy::Continuous>(
                "Continuous",
                "the ideal reference: any frequency, and free switches",
            )
            .policy::<policy::SwitchAware>("SwitchAware", "the same windows with the switches paid for; never late")
            .policy::<policy::Global>("Global", "slack shared over the whole graph, with a lower bound; (split: false) gives each task one level")
            .policy::<policy::Reclaim>("Reclaim", "plans again at each task's start, with the slack that has appeared")
.policy::<policy::Powersave>("Powersave", "Linux: always the lowest frequency")
.policy::<policy::Ondemand>("Ondemand", "(period, up_threshold, sampling_down_factor): Linux, by the load")
.policy::<policy::Conservative>("Conservative", "(period, up_threshold, down_threshold, freq_step, sampling_down_factor): Linux, in steps")
.policy::<policy::Schedutil>("Schedutil", "(period, headroom, half_life): Linux, by the tracked utilisation")
.scheduler::<schedule::Fifo>("Fifo", "list scheduling in workload order")
            .scheduler::<schedule::Lpt>("Lpt", "list scheduling, most work first")
            .scheduler::<schedule::Spt>("Spt", "list scheduling, least work first")
            .scheduler::<schedule::Heft>("Heft", "by upward rank, to the earliest finish, with insertion")
.scheduler::<schedule::Cpop>("Cpop", "the critical path on one processor, the rest as in Heft")
.scheduler::<schedule::Fixed>(
                "Fixed",
                "your own order for each processor: Fixed([[\"a\", \"b\"], [\"c\"]])",
            );
        let summary = "(command, timeout): a plan from your own program; needs --allow-exec";
        registry
            .policies
            .add("Exec", summary, |arguments, files| Ok(Arc::new(files.exec(arguments)?)));
        registry
    }
}

impl Registry {
    /// Adds a policy, or replaces the one called `name`. What a scenario writes in brackets after
    /// the name is deserialized into `P`; `summary` is its line in `simcluster list`.
    ///
    /// Mark `P` with `#[serde(deny_unknown_fields)]`, so that a misspelt parameter is an error.
    #[must_use]
    pub fn policy<P: Policy + DeserializeOwned + 'static>(
        mut self,
        name: &str,
        summary: &str,
    ) -> Self {
        self.policies.add(name, summary, |arguments, _| Ok(Arc::new(arguments.arguments::<P>()?)));
        self
    }

    /// Adds a scheduler, as [`policy`](Self::policy) adds a policy.
    #[must_use]
    pub fn scheduler<S: Scheduler + DeserializeOwned + 'static>(
        mut self,
        name: &str,
        summary: &str,
    ) -> Self {
        self.schedulers
            .add(name, summary, |arguments, _| Ok(Arc::new(arguments.arguments::<S>()?)));
        self
    }

    /// Lets scenarios run programs through the `Exec` policy, as `--allow-exec` does.
    #[must_use]
    pub fn allow_exec(self) -> Self {
        Self { allows_exec: true, ..self }
    }

    /// Leaves out `Baseline` and repeats.
    pub(super) fn find_policies(
        &self,
        nodes: &[Node],
        files: &mut Files,
    ) -> Result<Vec<Named<dyn Policy>>> {
        let names: Vec<_> = self.policies.names().chain([BASELINE]).collect();
        let mut found: Vec<Named<dyn Policy>> = Vec::new();
        for node in nodes {
            let (name, arguments) = node.choice("policy", &names)?;
            if name == BASELINE {
                arguments.arguments::<()>()?;
                continue;
            }
            let policy = self.policies.find("policy", node, files)?;
            if found.iter().all(|earlier| earlier.label != policy.label) {
                found.push(policy);
            }
        }
        Ok(found)
    }

    pub(super) fn find_scheduler(
        &self,
        node: &Node,
        files: &mut Files,
    ) -> Result<Named<dyn Scheduler>> {
        let mut scheduler = self.schedulers.find("scheduler", node, files)?;
        // A list of every task is no label.
        if let Some((name, _)) = scheduler.label.split_once("([") {
            scheduler.label = name.to_owned();
        }
        Ok(scheduler)
    }
}

struct Entry<T: ?Sized> {
    name: String,
    summary: String,
    build: fn(&Node, &mut Files) -> Result<Arc<T>>,
}

pub(crate) struct Catalogue<T: ?Sized>(Vec<Entry<T>>);

impl<T: ?Sized> Catalogue<T> {
    fn add(&mut self, name: &str, summary: &str, build: fn(&Node, &mut Files) -> Result<Arc<T>>) {
        self.0.retain(|entry| entry.name != name);
        self.0.push(Entry { name: name.into(), summary: summary.into(), build });
    }

    fn names(&self) -> impl Iterator<Item = &str> {
        self.0.iter().map(|entry| entry.name.as_str())
    }

    pub(crate) fn summaries(&self) -> impl Iterator<Item = (&str, &str)> {
        self.0.iter().map(|entry| (entry.name.as_str(), entry.summary.as_str()))
    }

    fn find(&self, kind: &str, node: &Node, files: &mut Files) -> Result<Named<T>> {
        let (name, arguments) = node.choice(kind, &self.names().collect::<Vec<_>>())?;
        let entry = self.0.iter().find(|entry| entry.name == name).expect("the name is an entry's");
        let plugin = (entry.build)(&arguments, files)?;
        Ok(Named { label: format!("{name}{}", arguments.label()), plugin, node: node.clone() })
    }
}

/// A policy or scheduler with its parameters, and where the scenario asked for it.
pub(crate) struct Named<T: ?Sized> {
    pub(crate) label: String,
    pub(crate) plugin: Arc<T>,
    node: Node,
}

impl<T: ?Sized> Named<T> {
    pub(crate) fn blame(&self, kind: &str, error: Error) -> Error {
        self.node.blame(error.context(format!("{kind} `{}`", crate::error::clip(&self.label))))
    }
}

impl<T: ?Sized> Clone for Named<T> {
    fn clone(&self) -> Self {
        Self {
            label: self.label.clone(),
            plugin: Arc::clone(&self.plugin),
            node: self.node.clone(),
        }
    }
}
