//! A scenario in words, with every default that it used.

use serde::{Deserialize, Serialize};

use super::layout::counted;
use crate::platform::{Group, Sharing};
use crate::scenario::{Key, Scenario};

pub(crate) type Description = Vec<(String, String)>;

/// All that a report says of where its rows came from. Shards store it for `merge`.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Provenance {
    pub(crate) version: String,
    pub(crate) name: String,
    pub(crate) text: String,
    pub(crate) flags: String,
    pub(crate) description: Description,
    /// Each swept key and its number of values.
    pub(crate) axes: Vec<(Key, u64)>,
    pub(crate) by: Vec<Vec<Key>>,
}

impl Provenance {
    pub(crate) fn of(scenario: &Scenario) -> Self {
        // A graph written out in the scenario can be of any size.
        const LONGEST_TEXT: usize = 100_000;
        let whole = scenario.root.source().text();
        let mut text: String = whole.chars().take(LONGEST_TEXT).collect();
        if text.len() < whole.len() {
            text.push_str("\n… (cut here)");
        }
        Self {
            version: env!("CARGO_PKG_VERSION").into(),
            name: scenario.name.clone(),
            text,
            flags: scenario.flags.clone(),
            description: describe(scenario),
            axes: scenario
                .sweep
                .axes
                .iter()
                .map(|axis| (axis.key, axis.values.len() as u64))
                .collect(),
            by: scenario.sweep.by.clone(),
        }
    }
}

fn describe(scenario: &Scenario) -> Description {
    let sweep = &scenario.sweep;
    let config = sweep.point(&scenario.base, 0).0;
    let is_swept = |key| sweep.axes.iter().any(|axis| axis.key == key && axis.values.len() > 1);
    let fixed = |key, value: &dyn std::fmt::Display| {
        if is_swept(key) { "(swept)".into() } else { value.to_string() }
    };
    let group = |Group {
                     count,
                     model,
                     idle_power,
                     switch_latency,
                     switch_energy,
                     work_per_cycle,
                 }: &Group| {
        let score = model.score().map(|score| format!(", {score:.3} CoreMarks/MHz"));
        let (count, model) = (fixed(Key::Processors, count), fixed(Key::Model, model));
        let (idle, latency) =
            (fixed(Key::IdlePower, idle_power), fixed(Key::SwitchLatency, switch_latency));
        let work = work_per_cycle
            .map(|factor| format!(", {factor} work per cycle"))
            .or(score)
            .unwrap_or_default();
        (
            "processors",
            format!("{count} × {model}, idle {idle}, switch {latency} + {switch_energy}{work}"),
        )
    };
    let resized =
        if is_swept(Key::Tasks) && !is_swept(Key::Workload) { " and its other sizes" } else { "" };
    let mut lines = vec![
        ("scenario", scenario.name.clone()),
        ("workload", fixed(Key::Workload, &config.workload) + resized),
    ];
    lines.extend(config.groups.iter().map(group));

    let memory_bound = config.adjustments.memory_bound.0;
    lines.extend(
        (memory_bound > 0.0)
            .then(|| ("memory", format!("{memory_bound} of each task is memory-bound"))),
    );

    lines.extend(
        config.noise.map(|noise| ("noise", format!("real work is the estimate times {noise}"))),
    );
    let sharing =
        if config.network.sharing == Sharing::Fair { "shared fairly" } else { "not shared" };
    let seeds = |&first: &u64| match sweep.runs {
        1 => first.to_string(),
        runs => format!("{first} to {}", first + (runs - 1)),
    };
    lines.extend([
        (
            "network",
            format!("{} latency, {}, {sharing}", config.network.latency, config.network.bandwidth),
        ),
        ("scheduler", fixed(Key::Scheduler, &config.scheduler_label())),
        ("deadline", fixed(Key::Deadline, &config.deadline)),
        ("seed", sweep.first_seeds.iter().map(seeds).collect::<Vec<_>>().join(", ")),
    ]);
    for axis in &sweep.axes {
        let labels: Vec<_> = axis.values.iter().map(|value| value.label.as_str()).collect();
        lines.push(("sweep", format!("{}: {}", axis.key.name(), labels.join(", "))));
    }
    if sweep.run_count() > 1 {
        lines.push(("in all", counted(sweep.run_count(), "run")));
    }
    lines.into_iter().map(|(term, text)| (term.to_owned(), text)).collect()
}
