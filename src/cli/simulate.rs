//! `simcluster FILE` and `simcluster breakeven FILE`.

use std::io::Write;

use super::args::{Input, Jobs, Output, RunOptions, extension};
use super::output::{self, Failure};
use super::results::write_all;
use crate::engine::Detail;
use crate::report::{self, Provenance};
use crate::scenario::Registry;
use crate::study;

pub(super) fn simulate(
    registry: &Registry,
    input: &Input,
    to: &Output,
    options: &RunOptions,
) -> Result<(), Failure> {
    if options.trace.as_deref().is_some_and(|path| !matches!(&*extension(path), "csv" | "json")) {
        return Err(Failure::Usage("the file of --trace must end in .csv or .json".into()));
    }
    let scenario = input.load(registry, &[&to.output, &options.trace, &options.report])?;
    if scenario.sweep.run_count() > 1 || options.shard.is_some() {
        if options.trace.is_some() {
            let message =
                "--trace needs a single run: pick one from the sweep with flags such as --runs 1";
            return Err(Failure::Usage(message.into()));
        }
        return super::sweep::sweep(&scenario, to, options);
    }
    let is_drawn = options.trace.is_some() || options.report.is_some();
    let run =
        study::run_one(&scenario, 0, if is_drawn { Detail::Segments } else { Detail::Histograms })?;
    let provenance = Provenance::of(&scenario);
    if let Some(path) = &options.trace {
        let is_csv = extension(path) == "csv";
        output::write(Some(path), |out| {
            if is_csv { report::csv_trace(out, &run) } else { report::perfetto_trace(out, &run) }
        })?;
    }
    if let Some(path) = &options.report {
        output::write(Some(path), |out| {
            out.write_all(report::run_page(&provenance, &run).as_bytes())
        })?;
    }
    let extra = Some(("distributions", report::distributions(&run)));
    write_all(to, &run.rows, extra, || report::run_table(&provenance.description, &run))
}

pub(super) fn breakeven(
    registry: &Registry,
    input: &Input,
    to: &Output,
    jobs: &Jobs,
) -> Result<(), Failure> {
    let scenario = input.load(registry, &[&to.output])?;
    let rows = study::breakeven(&scenario, jobs.jobs)?;
    write_all(to, &rows, None, || {
        report::breakeven_table(&Provenance::of(&scenario).description, &rows)
    })
}
