//! The scenarios that the benchmarks share.

use simcluster::{Registry, Scenario};

pub fn scenario(ron: &str) -> Scenario {
    Scenario::parse(ron, &Registry::default()).expect("a valid scenario")
}

/// `rest` holds the policies and any further keys.
pub fn lu(order: u32, processors: u32, rest: &str) -> Scenario {
    scenario(&format!(
        r#"(workload: Lu(order: {order}),
        processors: [(count: {processors}, model: XScale, idle_power: "40 mW")], {rest})"#
    ))
}
