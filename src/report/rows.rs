//! Rows as JSON and CSV, written as they come.

use std::borrow::Cow;
use std::io::{self, Write};

use serde::Serialize;
use serde_json::{Map, Value, json};

use crate::study::Run;

/// The version of the results' layout.
pub(crate) const FORMAT: u32 = 1;

/// `{"format": 1, …, "results": […]}`, one row to a line.
pub(crate) struct JsonRows<W> {
    out: W,
    is_empty: bool,
}

impl<W: Write> JsonRows<W> {
    /// `extra` holds further top-level keys.
    pub(crate) fn new(mut out: W, extra: &[(&str, Value)]) -> io::Result<Self> {
        write!(out, "{{\"format\": {FORMAT}, ")?;
        extra.iter().try_for_each(|(key, value)| write!(out, "\"{key}\": {value},\n "))?;
        out.write_all(b"\"results\": [")?;
        Ok(Self { out, is_empty: true })
    }

    pub(crate) fn write(&mut self, row: &impl Serialize) -> io::Result<()> {
        self.out.write_all(if std::mem::take(&mut self.is_empty) { b"\n  " } else { b",\n  " })?;
        Ok(serde_json::to_writer(&mut self.out, row)?)
    }

    pub(crate) fn finish(mut self) -> io::Result<()> {
        self.out.write_all(b"\n]}\n")
    }
}

/// The same rows under a header.
pub(crate) struct CsvRows<W: Write> {
    out: csv::Writer<W>,
    has_header: bool,
}

impl<W: Write> CsvRows<W> {
    pub(crate) fn new(out: W) -> Self {
        Self { out: csv::Writer::from_writer(out), has_header: false }
    }

    pub(crate) fn write(&mut self, row: &impl Serialize) -> io::Result<()> {
        let fields: Map<String, Value> = match serde_json::to_value(row)? {
            Value::Object(fields) => fields,
            _ => return Err(io::Error::other("a row must have named fields")),
        };
        if !std::mem::replace(&mut self.has_header, true) {
            self.out.write_record(fields.keys()).map_err(io_error)?;
        }
        let cell = |value: &Value| match value {
            Value::Null => String::new(),
            Value::String(text) => inert(text).into_owned(),
            number => number.to_string(),
        };
        self.out.write_record(fields.values().map(cell)).map_err(io_error)
    }

    pub(crate) fn finish(mut self) -> io::Result<()> {
        self.out.flush()
    }
}

/// Keeps the kind of error, so that a closed pipe is still known as one.
pub(super) fn io_error(error: csv::Error) -> io::Error {
    match error.into_kind() {
        csv::ErrorKind::Io(error) => error,
        other => io::Error::other(format!("{other:?}")),
    }
}

/// Puts an apostrophe before text that a spreadsheet would run as a formula.
pub(super) fn inert(text: &str) -> Cow<'_, str> {
    let is_margin = text.strip_suffix('%').is_some_and(|number| number.parse::<f64>().is_ok());
    let is_formula =
        text.trim_start().starts_with(['=', '+', '-', '@']) || text.starts_with(['\t', '\r']);
    if is_formula && !is_margin { Cow::Owned(format!("'{text}")) } else { Cow::Borrowed(text) }
}

/// A run's histograms, for the top level of its JSON.
pub(crate) fn distributions(run: &Run) -> Value {
    let policies = run.rows.iter().zip(&run.recordings).map(|(row, recording)| {
        let (lateness, stalls) =
            (recording.lateness.distribution(), recording.stalls.distribution());
        json!({"policy": row.policy, "lateness": lateness, "stalls": stalls})
    });
    json!({"slack": run.slack.distribution(), "policies": policies.collect::<Vec<_>>()})
}
