//! Other people's task-graph files, told apart by their content.

mod files;
mod profile;
mod ron;
mod wfformat;

pub(crate) use profile::read as read_profile;
pub(crate) use ron::read as read_ron;

use super::Workload;
use crate::error::{Error, Result};
use crate::input::{Source, Warnings};
use crate::units::{Time, Work};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Format {
    WfFormat,
}

impl Format {
    pub(crate) const NAMED: [(&str, Self); 1] = [("WfFormat", Self::WfFormat)];

    pub(crate) fn detect(text: &str) -> Option<Self> {
        text.trim_start().starts_with('{').then_some(Self::WfFormat)
    }
}

#[derive(Clone, Copy, Default)]
pub(crate) struct ReadOptions {
    pub(crate) format: Option<Format>,
    pub(crate) clamp_negative: bool,
}

pub(crate) fn read(
    source: Source,
    options: ReadOptions,
    warnings: &mut Warnings,
) -> Result<Workload> {
    let mut reader = Reader { source: &source, options, warnings };
    match options.format.or_else(|| Format::detect(source.text())) {
        Some(Format::WfFormat) => wfformat::read(&mut reader),
        None => Err(Error::new("this is not a task graph in a known format")
            .hint("the formats are WfFormat")
            .within(source.name())),
    }
}

/// What every format's reader needs. `at` is the slice of the source to point an error at.
struct Reader<'a, 'w> {
    source: &'a Source,
    options: ReadOptions,
    warnings: &'w mut Warnings,
}

impl Reader<'_, '_> {
    fn error(&self, message: impl Into<String>, at: &str) -> Error {
        self.source.place_at(Error::new(message), at)
    }

    fn warn(&mut self, message: &str) {
        self.warnings.add(self.source.name(), message);
    }

    fn warn_of_cores(&mut self) {
        self.warn(
            "core counts are ignored: each task runs on one processor, for its stated runtime",
        );
    }

    /// A runtime or a size; `what` says whose.
    fn amount(&mut self, number: &str, what: impl Fn() -> String, at: &str) -> Result<f64> {
        let error = match crate::units::non_negative(number) {
            Ok(value) if value <= 1e24 => return Ok(value),
            Ok(_) => Error::new(format!("`{}` is too large", crate::error::clip(number))),
            Err(error) if !number.parse().is_ok_and(|v: f64| v.is_finite()) => error,
            Err(_) if self.options.clamp_negative => {
                self.warn("negative runtimes and sizes are taken as zero");
                return Ok(0.0);
            }
            Err(error) => error.hint(
                "to take such values as zero, use `File(…, clamp_negative: true)` or --clamp-negative",
            ),
        };
        Err(self.source.place_at(error.context(what()), at))
    }

    fn runtime(&mut self, seconds: &str, task: &str, at: &str) -> Result<Work> {
        let what = || format!("the runtime of task `{}`", crate::error::clip(task));
        let time = Time::from_seconds(self.amount(seconds, what, at)?);
        let checked = if time > Time::LIMIT { time.within_limit(&what()) } else { Ok(time) };
        checked.map(Work::Time).map_err(|error| self.source.place_at(error, at))
    }
}
