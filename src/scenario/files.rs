//! Reads the files that a scenario names.

use std::path::{Path, PathBuf};

use crate::error::Result;
use crate::input::{Node, Source, Warnings};

pub(super) struct Files<'a> {
    /// Where the scenario file is.
    pub(super) directory: &'a Path,
    pub(super) clamp_negative: bool,
    pub(super) warnings: Warnings,
    pub(super) paths: Vec<PathBuf>,
}

impl Files<'_> {
    /// A path in a scenario is relative to it; one in a flag, to the working directory.
    pub(super) fn read(&mut self, path: &Node) -> Result<Source> {
        let directory = if path.source().is_flag() { Path::new("") } else { self.directory };
        let full = directory.join(path.string()?);
        let source = Source::read(&full).map_err(|error| path.blame(error))?;
        self.paths.push(full);
        Ok(source)
    }
}
