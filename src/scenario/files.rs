//! Reads the files that a scenario names, and takes their fingerprint.

use std::path::{Path, PathBuf};

use sha2::{Digest, Sha256};

use crate::error::Result;
use crate::input::{Node, Source, Warnings};

#[derive(Default)]
pub(super) struct Files {
    /// Where the scenario file is.
    pub(super) directory: PathBuf,
    pub(super) clamp_negative: bool,
    pub(super) warnings: Warnings,
    pub(super) paths: Vec<PathBuf>,
    pub(super) digest: Sha256,
}

impl Files {
    /// A path in a scenario is relative to it; one in a flag, to the working directory.
    pub(super) fn read(&mut self, path: &Node) -> Result<Source> {
        let directory = if path.source().is_flag() { Path::new("") } else { &self.directory };
        let full = directory.join(path.string()?);
        let source = Source::read(&full).map_err(|error| path.blame(error))?;
        self.paths.push(full);
        self.include(source.text());
        Ok(source)
    }

    /// Makes `content` part of the fingerprint. Stored shards and resume files hold the
    /// fingerprint, so what goes into it must not change.
    pub(super) fn include(&mut self, content: impl AsRef<[u8]>) {
        self.digest.update((content.as_ref().len() as u64).to_le_bytes());
        self.digest.update(content);
    }

    pub(super) fn fingerprint(&self) -> String {
        self.digest.clone().finalize().iter().take(16).map(|byte| format!("{byte:02x}")).collect()
    }
}
