//! Each line of the input replaces one quantity of a scenario.
#![no_main]

libfuzzer_sys::fuzz_target!(|text: &str| {
    let mut lines = text.split('\n');
    let [work, data, frequency, power, latency, bandwidth, deadline] =
        ["5..9 Mcycles", "1 kB", "600 MHz", "40 mW", "30..150 us", "1 Gbit/s", "+5%"]
            .map(|default| lines.next().filter(|line| !line.is_empty()).unwrap_or(default));
    simcluster_fuzz::check(&format!(
        r#"(workload: Lu(order: 3, work: {work:?}, data: {data:?}), deadline: {deadline:?},
        processors: [(count: 2, model: Levels([("1 GHz", "2 W"), ({frequency:?}, "0.5 W")]),
            idle_power: {power:?}, switch_latency: {latency:?})],
        network: (bandwidth: {bandwidth:?}), policies: [Mmf, Mvfs, Continuous, SwitchAware, Global])"#
    ));
});
