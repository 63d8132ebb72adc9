//! The throughput of each stage of a run, in tasks per second.

mod support;

use criterion::{Criterion, Throughput};
use simcluster::Stages;
use support::lu;

fn stages(criterion: &mut Criterion) {
    let scenario = lu(447, 32, "policies: [Mvfs]");
    let stages = Stages::new(&scenario);
    let plan = stages.plan();
    let mut group = criterion.benchmark_group("lu_447");
    group.throughput(Throughput::Elements(stages.tasks()));
    group.bench_function("schedule", |b| b.iter(|| stages.schedule()));
    group.bench_function("plan", |b| b.iter(|| stages.plan()));
    group.bench_function("simulate", |b| b.iter(|| stages.simulate(&plan)));
}

fn main() {
    let mut criterion = Criterion::default().sample_size(20).configure_from_args();
    stages(&mut criterion);
    criterion.final_summary();
}
