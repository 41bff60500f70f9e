//! The walk that searching, measuring and watching share.

use std::fmt::Display;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use ignore::{DirEntry, WalkBuilder};

use crate::ProblemListener;

#[derive(Clone)]
pub struct Tree {
    pub root: PathBuf,
    pub problems: Arc<dyn ProblemListener>,
}

impl Tree {
    /// The files and folders from `start` down. What cannot be listed is reported.
    pub fn walk(&self, start: &Path) -> impl Iterator<Item = DirEntry> {
        let mut walk = WalkBuilder::new(start);
        // Only the folder's own ignore files count, so that it reads the same wherever it is.
        walk.hidden(false).parents(start != self.root).git_global(false);
        walk.filter_entry(|entry| entry.file_name() != ".git");
        walk.build().filter_map(|entry| {
            entry
                .inspect_err(|error| match error {
                    ignore::Error::WithPath { path, err } => self.report(path, err),
                    _ => self.report(&self.root, error),
                })
                .ok()
        })
    }

    pub fn files(&self) -> impl Iterator<Item = DirEntry> {
        self.walk(&self.root).filter(|entry| entry.file_type().is_some_and(|it| it.is_file()))
    }

    pub fn relative(&self, path: &Path) -> String {
        path.strip_prefix(&self.root).unwrap_or(path).to_string_lossy().into()
    }

    pub fn report(&self, path: &Path, reason: impl Display) {
        self.problems.skipped(self.relative(path), reason.to_string());
    }
}
