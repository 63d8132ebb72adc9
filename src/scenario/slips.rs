//! Values that parse, but that nobody is likely to mean.

use super::{Config, Key, Sweep};
use crate::input::Warnings;
use crate::platform::{Group, OperatingPoint};
use crate::units::Time;

pub(super) fn warn_of_slips(origin: &str, base: &Config, sweep: &Sweep, warnings: &mut Warnings) {
    const MOST_CHECKED: u64 = 1000;
    let mut machines = sweep.clone();
    machines
        .axes
        .retain(|axis| matches!(axis.key, Key::Model | Key::IdlePower | Key::SwitchLatency));
    for index in 0..machines.combinations().min(MOST_CHECKED) {
        let config = machines.point(base, index).0;
        let measured = config
            .pipeline()
            .into_iter()
            .flat_map(|pipeline| pipeline.profile.iter().flatten().flatten());
        let measured: Vec<_> = measured
            .map(|at| OperatingPoint { frequency: at.frequency, power: at.power })
            .collect();
        for group in &config.groups {
            let levels = if group.model.is_profiled() { &measured } else { group.model.levels() };
            slips(group, levels).for_each(|slip| {
                warnings.add(
                    origin,
                    format!("{}: {slip}; check the value and its unit", group.model.name()),
                )
            });
        }
    }
    if base.network.bandwidth.bytes_per_second() < 125.0 {
        warnings.add(
            origin,
            format!("a bandwidth of {} is very low; check its unit", base.network.bandwidth),
        );
    }
}

fn slips(group: &Group, levels: &[OperatingPoint]) -> impl Iterator<Item = String> {
    let find =
        |is_odd: &dyn Fn(&OperatingPoint) -> bool| levels.iter().rfind(|level| is_odd(level));
    let (idle, stall) = (group.idle_power, group.switch_latency.high);
    [
        find(&|level| !(1e6..=20e9).contains(&level.frequency.hertz()))
            .map(|level| format!("a level of {} is outside 1 MHz to 20 GHz", level.frequency)),
        find(&|level| !(1e-6..=20e3).contains(&level.power.watts()))
            .map(|level| format!("a level's power of {} is outside 1 µW to 20 kW", level.power)),
        find(&|level| level.power < idle).map(|level| {
            format!(
                "the idle power, {idle}, is above the {} of running at {}",
                level.power, level.frequency
            )
        }),
        (stall > Time::SECOND.scaled(10.0)).then(|| format!("a switch of {stall} is very long")),
    ]
    .into_iter()
    .flatten()
}
