//! `simcluster FILE`.

use super::args::{Format, Input, Output, RunOptions};
use super::output::{self, Failure};
use crate::engine::Detail;
use crate::report::{self, CsvRows, JsonRows};
use crate::scenario::Registry;
use crate::study::Run;

pub(super) fn simulate(
    registry: &Registry,
    input: &Input,
    to: &Output,
    options: &RunOptions,
) -> Result<(), Failure> {
    if options.trace.as_deref().is_some_and(|path| super::args::extension(path) != "csv") {
        return Err(Failure::Usage("the file of --trace must end in .csv".into()));
    }
    let scenario = input.load(registry, &[&to.output, &options.trace])?;
    let detail = if options.trace.is_some() { Detail::Segments } else { Detail::Histograms };
    let run = Run::new(&scenario.base, &scenario.policies, detail)?;
    if let Some(path) = &options.trace {
        output::write(Some(path), |out| report::csv_trace(out, &run))?;
    }
    let path = to.output.as_deref();
    match to.format() {
        Format::Table => {
            output::write_table(path, &report::run_table(&report::describe(&scenario), &run))
        }
        Format::Json => output::write(path, |out| {
            let mut json = JsonRows::new(out, &[("distributions", report::distributions(&run))])?;
            run.rows.iter().try_for_each(|row| json.write(row))?;
            json.finish()
        }),
        Format::Csv => output::write(path, |out| {
            let mut csv = CsvRows::new(out);
            run.rows.iter().try_for_each(|row| csv.write(row))?;
            csv.finish()
        }),
    }
}
