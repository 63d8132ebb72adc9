//! A scenario in words, with every default that it used.

use crate::platform::Group;
use crate::scenario::Scenario;

pub(crate) type Description = Vec<(String, String)>;

pub(crate) fn describe(scenario: &Scenario) -> Description {
    let config = &scenario.base;
    let mut lines =
        vec![("scenario", scenario.name.clone()), ("workload", config.workload.to_string())];
    lines.extend(config.groups.iter().map(|group| ("processors", describe_group(group))));
    let network = config.network;
    lines.extend([
        ("network", format!("{} latency, {}", network.latency, network.bandwidth)),
        ("scheduler", config.scheduler.label.clone()),
        ("deadline", config.deadline.to_string()),
        ("seed", config.seed.to_string()),
    ]);
    lines.into_iter().map(|(term, text)| (term.to_owned(), text)).collect()
}

fn describe_group(group: &Group) -> String {
    let Group { count, model, idle_power, switch_latency, switch_energy } = group;
    format!("{count} × {model}, idle {idle_power}, switch {switch_latency} + {switch_energy}")
}
