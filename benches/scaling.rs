//! How time grows with size, as ratios of runs that take turns. An argument filters by name.

mod support;

use std::time::Instant;

use simcluster::Scenario;
use support::{lu, lu_text, scenario};

fn seconds(scenario: &Scenario) -> f64 {
    let start = Instant::now();
    simcluster::run(scenario).expect("a valid run");
    start.elapsed().as_secs_f64()
}

fn compare(name: &str, target: &str, small: impl Fn() -> f64, large: impl Fn() -> f64) {
    if std::env::args().skip(1).any(|filter| !filter.starts_with('-') && !name.contains(&filter)) {
        return;
    }
    let mut pairs: Vec<_> = (0..5).map(|_| (small(), large())).collect();
    pairs.sort_by(|a, b| (a.1 / a.0).total_cmp(&(b.1 / b.0)));
    let (small, large) = pairs[pairs.len() / 2];
    println!(
        "{name:48} {small:7.3} s {large:7.3} s {:6.2} times (target: {target})",
        large / small
    );
}

fn compare_runs(name: &str, target: &str, small: &Scenario, large: &Scenario) {
    compare(name, target, || seconds(small), || seconds(large));
}

fn main() {
    let global = |workload: &str| {
        let text = lu_text(0, 32, r#"policies: [Global], deadline: "+5%""#);
        scenario(&text.replace("Lu(order: 0)", workload))
    };
    for (name, small, large) in [
        ("Global, LU, 1,000 to 10,000 tasks", "Lu(order: 44)", "Lu(order: 141)"),
        ("Global, LU, 10,000 to 100,000 tasks", "Lu(order: 141)", "Lu(order: 447)"),
        (
            "Global, narrow random, 10,000 to 100,000 tasks",
            "Random(tasks: 10000, width: 24)",
            "Random(tasks: 100000, width: 24)",
        ),
    ] {
        compare_runs(name, "at most 40", &global(small), &global(large));
    }
    let heft = |order| lu(order, 32, "policies: [], scheduler: Heft");
    compare_runs("Heft, 10,000 to 100,000 tasks", "about 10", &heft(141), &heft(447));
    let mvfs = |order, processors| lu(order, processors, "policies: [Mvfs]");
    compare_runs("Mvfs, 100,000 to a million tasks", "at most 13", &mvfs(447, 32), &mvfs(1414, 32));
    compare_runs("Mvfs, 32 to 4,096 processors", "at most 3", &mvfs(447, 32), &mvfs(447, 4096));
}
