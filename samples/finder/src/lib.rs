//! A file search core. An app makes a [`Finder`], which gives it each [`Folder`] and [`Plugin`].
//! This file has the values that they use, and the services that an app or a script implements.

mod finder;
mod folder;
mod plugin;
mod search;
mod status;
mod tree;
mod watch;

use ropeway::{Flow, Result};

pub use crate::finder::Finder;
pub use crate::folder::Folder;
pub use crate::plugin::Plugin;

/// A line that has the text.
#[derive(Clone, Debug, PartialEq, ropeway::Value)]
pub struct Match {
    /// The file, relative to the folder.
    pub path: String,
    /// The line's number, from 1.
    pub line: u64,
    /// The line, without its newline.
    pub text: String,
}

/// How much a folder holds.
#[derive(Clone, Copy, Debug, Default, PartialEq, ropeway::Value)]
pub struct Size {
    /// The count of files.
    pub files: u64,
    /// Their length in all.
    pub bytes: u64,
}

/// What a folder is doing.
#[derive(Clone, Copy, Debug, Default, PartialEq, ropeway::Value)]
pub struct Status {
    /// The count of searches and measurements that are reading the disk.
    pub walks: u32,
    /// The count of its watches.
    pub watches: u32,
}

/// Why a folder cannot be opened.
#[derive(Debug, thiserror::Error, ropeway::Error)]
pub enum FinderError {
    /// Nothing is there.
    #[error("there is no folder {path}")]
    NotFound {
        /// The path as it was given.
        path: String,
    },
    /// Something is there, but it cannot be listed.
    #[error("cannot open {path}: {reason}")]
    Unreadable {
        /// The path as it was given.
        path: String,
        /// What the system said.
        reason: String,
    },
}

/// Follows a measurement.
#[ropeway::service]
pub trait ProgressListener {
    /// Says how much has been counted.
    fn progressed(&self, so_far: Size);
}

/// Follows a folder's files.
#[ropeway::service]
pub trait ChangeListener {
    /// Says that a file was made, written or removed. The path is relative to the folder.
    fn changed(&self, path: String) -> Result<()>;
}

/// Follows a folder's files for a screen, on the app's main thread.
#[ropeway::service(main)]
pub trait FileObserver {
    /// Says that a file was made, written or removed. The path is relative to the folder.
    fn changed(&self, path: String);
}

/// Hears of what could not be read.
#[ropeway::service]
pub trait ProblemListener {
    /// Says that a file, or a line of it, was left out.
    fn skipped(&self, path: String, reason: String);
}

/// Puts matches in order, or leaves some out. A script implements it, and binds it as "ranker".
#[ropeway::service]
pub trait Ranker {
    /// The matches to show, best first.
    fn rank(&self, #[scoped] matches: Flow<Match>) -> Result<Flow<Match>>;
}

#[ropeway::library(exports(Finder))]
fn open() {}
