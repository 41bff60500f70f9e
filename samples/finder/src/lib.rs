//! A file search core. This file is its whole API, and all that it has to say to Ropeway.

mod finder;
mod folder;
mod plugin;
mod search;
mod status;
mod tree;
mod watch;

use std::sync::Arc;

use ropeway::{Endpoint, Flow, Lent, Result, StateFlow};
use ropeway_js::GuestState;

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
    /// Hosts see their own Ropeway error in place of this.
    #[error(transparent)]
    Bridge(#[from] ropeway::Error),
}

/// Follows a measurement.
#[ropeway::service]
pub trait ProgressListener {
    /// Says how much has been counted.
    fn progressed(&self, so_far: Size) -> Result<()>;
}

/// Follows a folder's files.
#[ropeway::service]
pub trait ChangeListener {
    /// Says that a file was made, written or removed. The path is relative to the folder.
    fn changed(&self, path: String) -> Result<()>;
}

/// Hears of what could not be read.
#[ropeway::service]
pub trait ProblemListener {
    /// Says that a file, or a line of it, was left out.
    fn skipped(&self, path: String, reason: String) -> Result<()>;
}

/// A folder and all below it, but for symbolic links, `.git`, and what its ignore files list.
#[ropeway::service]
pub trait Folder {
    /// The lines of text files that have `text`. Stopping the collection stops the walk.
    fn search(&self, text: &str) -> Result<Flow<Match>>;

    /// Counts the files. `progress` is closed when this ends, however it ends.
    async fn measure(&self, progress: Lent<'_, dyn ProgressListener>) -> Result<Size>;

    /// Tells `listener` of changed files, until the caller's scope closes, or this folder does.
    fn watch(&self, #[scoped] listener: Arc<dyn ChangeListener>) -> anyhow::Result<()>;

    /// What it is doing, as that changes.
    #[ropeway(property)]
    fn status(&self) -> Result<StateFlow<Status>>;
}

/// Puts matches in order, or leaves some out. A script implements it, and binds it as "ranker".
#[ropeway::service]
pub trait Ranker {
    /// The matches to show, best first.
    fn rank(&self, #[scoped] matches: Flow<Match>) -> Result<Flow<Match>>;
}

/// A script file, which is loaded again whenever it is saved.
#[ropeway::service]
pub trait Plugin {
    /// The ranker of the version that is running. It closes when the next one has loaded.
    fn ranker(&self) -> Result<Arc<dyn Ranker>>;

    /// How many versions have loaded, and whether one is running.
    #[ropeway(property)]
    fn state(&self) -> Result<StateFlow<GuestState>>;
}

/// Opens folders. It is bound as "finder".
#[ropeway::service]
pub trait Finder {
    /// Opens a folder, which joins the caller's scope.
    fn open(&self, path: &str) -> Result<Arc<dyn Folder>, FinderError>;

    /// Loads a script, which joins the caller's scope. An edit that fails to load is a problem.
    async fn load_plugin(&self, path: &str) -> anyhow::Result<Arc<dyn Plugin>>;

    /// Tells `listener` of what cannot be read, until another takes its place.
    fn report_problems(&self, #[escaping] listener: Arc<dyn ProblemListener>) -> Result<()>;
}

/// Runs for each endpoint that an app opens.
#[ropeway::library(services(Finder))]
pub fn open(endpoint: &Endpoint) -> anyhow::Result<()> {
    endpoint.bind::<dyn Finder>("finder", Arc::new(finder::DiskFinder::default()))?;
    Ok(())
}
