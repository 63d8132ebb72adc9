//! Puts a scenario together from its file, its defaults and the flags.

use std::path::Path;

use super::config::{Config, Deadline, WorkloadSpec};
use super::files::Files;
use super::setting::Setting;
use super::{Key, Registry, Scenario, machines, workloads};
use crate::error::{Error, Result};
use crate::input::{Node, Record, Source, Warnings};
use crate::workload::{Format, ReadOptions};

const KEYS: [&str; 7] =
    ["workload", "processors", "network", "scheduler", "policies", "deadline", "seed"];

/// The command line's changes to a scenario, each value still as it was typed.
#[derive(Default)]
pub(crate) struct Overrides {
    pub(crate) settings: Vec<(Key, Vec<String>)>,
    pub(crate) policies: Vec<String>,
    pub(crate) seeds: Vec<u64>,
    pub(crate) clamp_negative: bool,
}

pub(super) fn load(
    source: Source,
    directory: &Path,
    registry: &Registry,
    overrides: &Overrides,
) -> Result<Scenario> {
    let name = source.name().to_owned();
    let clamp_negative = overrides.clamp_negative;
    let mut files =
        Files { directory, clamp_negative, warnings: Warnings::default(), paths: Vec::new() };
    let (record, workload) = record_and_workload(source, &mut files)?;
    let or_default = |key, default| match record.get(key) {
        Some(node) => Ok(node.clone()),
        None => Node::root(Source::flag(&format!("the default {key},"), default)),
    };
    let mut base = Config {
        workload,
        work_scale: 1.0,
        groups: machines::groups(record.required("processors")?)?,
        network: machines::network(&or_default("network", "()")?)?,
        scheduler: registry.find_scheduler(&or_default("scheduler", "Lpt")?)?,
        deadline: Deadline::parse(&or_default("deadline", "+0%")?)?,
        seed: record.or("seed", 1, Node::whole_number)?,
    };
    let policies = or_default("policies", "[Rdvfs, Mmf, Smfs, Mvfs, Continuous]")?.list()?;
    let mut policies = registry.find_policies(&policies)?;
    if !overrides.policies.is_empty() {
        policies = registry.find_policies(&flag_values("policy", &overrides.policies)?)?;
    }
    for (key, values) in &overrides.settings {
        for value in flag_values(key.name(), values)? {
            Setting::parse(*key, &value, &base, registry)?.apply(&mut base);
        }
    }
    base.seed = overrides.seeds.first().copied().unwrap_or(base.seed);
    Ok(Scenario { name, base, policies, files: files.paths, warnings: files.warnings })
}

/// A graph file stands for a scenario that runs it on 8 XScale processors.
fn record_and_workload(source: Source, files: &mut Files<'_>) -> Result<(Record, WorkloadSpec)> {
    if Format::detect(source.text()).is_none() {
        let root = Node::root(source)?;
        if !root.text().starts_with(['(', '#']) && !root.text().starts_with("Scenario") {
            let error = Error::new("this is neither a scenario nor a task graph in a known format");
            return Err(
                root.blame(error.hint("a scenario looks like (workload: …, processors: […])"))
            );
        }
        let record = root.record(&KEYS)?;
        let workload = workloads::parse(record.required("workload")?, files)?;
        return Ok((record, workload));
    }
    let name = source.name().to_owned();
    let text = format!("(workload: File(path: {name:?}), processors: [(count: 8, model: XScale)])");
    let record = Node::root(Source::new(&name, &text))?.record(&KEYS)?;
    let options = ReadOptions { clamp_negative: files.clamp_negative, ..ReadOptions::default() };
    let origin = workloads::from_file(source, &name, options, files)?;
    Ok((record, WorkloadSpec { origin, node: Node::root(Source::flag("the graph", &name))? }))
}

/// Splits each of a flag's values at the commas outside brackets and quotes.
fn flag_values(key: &str, values: &[String]) -> Result<Vec<Node>> {
    let flag = format!("--{}", key.replace('_', "-"));
    let mut nodes = Vec::new();
    for value in values {
        let (mut depth, mut quoted, mut escaped) = (0, false, false);
        let parts = value.split(|next| {
            match next {
                '"' if !escaped => quoted = !quoted,
                '(' | '[' if !quoted => depth += 1,
                ')' | ']' if !quoted => depth -= 1,
                _ => {}
            }
            escaped = next == '\\' && !escaped;
            next == ',' && depth == 0 && !quoted
        });
        for part in parts {
            nodes.push(Node::root(Source::flag(&flag, part))?);
        }
    }
    Ok(nodes)
}
