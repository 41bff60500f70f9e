//! Errors of each shape, in each place where one can stand.

use std::io;
use std::sync::Arc;

use anyhow::{Context, anyhow, ensure};
use futures::{StreamExt, stream};
use ropeway::{Flow, Lent, Result};

use crate::{Document, NotesError, SyncError};

#[derive(Clone, Debug, PartialEq, thiserror::Error, ropeway::Error)]
#[error("no answer in {seconds} s")]
pub struct Timeout {
    pub seconds: u32,
}

#[derive(Debug, thiserror::Error, ropeway::Error)]
#[error("interrupted")]
pub struct Interrupted;

#[derive(Debug, thiserror::Error, ropeway::Error)]
#[error("{} is locked", .0.title())]
pub struct Locked(pub Arc<Document>);

/// Rust cannot make an `Io` from its text.
#[derive(Debug, thiserror::Error, ropeway::Error)]
#[ropeway(flat)]
pub enum DiskError {
    #[error(transparent)]
    Bridge(#[from] ropeway::Error),
    #[error("the disk is full")]
    Full,
    #[error("cannot read {path}")]
    Io { path: std::path::PathBuf, source: io::Error },
}

#[ropeway::export]
impl SyncError {
    pub fn is_retryable(&self) -> bool {
        *self == Self::Offline
    }
}

/// It derives both, and is used as both.
#[derive(Debug, thiserror::Error, ropeway::Error, ropeway::Value)]
pub enum Verdict {
    #[error("too late")]
    Late,
    #[error("too dear")]
    Dear,
}

/// It derives both, and no call fails with it, so it stays a plain value.
#[derive(Debug, thiserror::Error, ropeway::Value, ropeway::Error)]
pub enum Mood {
    #[error("glad")]
    Glad,
    #[error("sad")]
    Sad,
}

/// Hosts see no `Storage`, and generation warns of that.
#[derive(Debug, thiserror::Error, ropeway::Error)]
pub enum OldError {
    #[error("cannot store it")]
    Storage(#[source] anyhow::Error),
    #[error("other")]
    Other,
}

#[derive(Clone, Debug, PartialEq, ropeway::Value)]
pub struct Report {
    pub errors: Vec<SyncError>,
    #[ropeway(default = Some(Timeout { seconds: 1 }))]
    pub timeout: Option<Timeout>,
}

/// Either side implements it.
#[ropeway::service]
pub trait Vault {
    /// Fails with `error`.
    async fn raise(&self, error: NotesError) -> Result<(), NotesError>;

    fn echo(&self, report: Report) -> Result<Report>;

    /// Emits 1, and then fails with a conflict at this revision.
    fn revisions(&self, revision: u64) -> Result<Flow<u32, SyncError>>;

    /// Fails with an `Io` whose text is "cannot read x", and whose cause is "worn out".
    fn read(&self) -> Result<(), DiskError>;
}

pub struct RustVault;

#[ropeway::service]
impl Vault for RustVault {
    async fn raise(&self, error: NotesError) -> Result<(), NotesError> {
        Err(error)
    }

    fn echo(&self, report: Report) -> Result<Report> {
        Ok(report)
    }

    fn revisions(&self, revision: u64) -> Result<Flow<u32, SyncError>> {
        Ok(Flow::fallible(move || stream::iter([Ok(1), Err(SyncError::Conflict { revision })])))
    }

    fn read(&self) -> Result<(), DiskError> {
        Err(DiskError::Io { path: "x".into(), source: io::Error::other("worn out") })
    }
}

#[derive(ropeway::Object)]
pub struct Faults;

#[ropeway::export]
impl Faults {
    pub fn vault() -> Arc<dyn Vault> {
        Arc::new(RustVault)
    }

    /// Checks another side's vault.
    pub async fn check(vault: Lent<'_, dyn Vault>) -> anyhow::Result<()> {
        let nested = vault.raise(SyncError::Conflict { revision: 9 }.into()).await;
        ensure!(
            matches!(nested, Err(NotesError::Sync(SyncError::Conflict { revision: 9 }))),
            "{nested:?}"
        );

        let flat = vault.raise(NotesError::Storage(anyhow!("worn out").context("no disk"))).await;
        let Err(NotesError::Storage(held)) = flat else { anyhow::bail!("{flat:?}") };
        ensure!(format!("{held:#}") == "no disk: worn out", "{held:#}");

        let report =
            Report { errors: vec![SyncError::Offline], timeout: Some(Timeout { seconds: 2 }) };
        ensure!(vault.echo(report.clone())? == report, "the report has changed");

        let items = vault.revisions(4)?.outcomes().collect::<Vec<_>>().await;
        ensure!(items == [Ok(Ok(1)), Ok(Err(SyncError::Conflict { revision: 4 }))], "{items:?}");

        let Err(DiskError::Bridge(lost)) = vault.read() else { anyhow::bail!("it did not fail") };
        let told = (lost.type_name(), lost.message(), Vec::from_iter(lost.causes()));
        ensure!(told == (Some("DiskError::Io"), "cannot read x", vec!["worn out"]), "{told:?}");
        Ok(())
    }

    pub fn store() -> Result<(), NotesError> {
        Err(NotesError::Storage(anyhow!("worn out").context("no disk")))
    }

    pub fn store_as_before() -> Result<(), OldError> {
        Err(io::Error::other("worn out")).context("no disk").map_err(OldError::Storage)
    }

    pub fn wait(seconds: u32) -> Result<(), Timeout> {
        Err(Timeout { seconds })
    }

    pub fn interrupt() -> Result<(), Interrupted> {
        Err(Interrupted)
    }

    pub fn lock(document: Arc<Document>) -> Result<(), Locked> {
        Err(Locked(document))
    }

    pub fn text_of(error: DiskError) -> String {
        error.to_string()
    }

    pub fn appeal(verdict: Verdict) -> Mood {
        if matches!(verdict, Verdict::Late) { Mood::Sad } else { Mood::Glad }
    }

    pub fn judge(mood: Mood) -> Result<(), Verdict> {
        Err(if matches!(mood, Mood::Sad) { Verdict::Late } else { Verdict::Dear })
    }

    /// The text of the error that `numbers` ends with, though its type declares none.
    pub async fn ending(numbers: Flow<u32>) -> Option<String> {
        let items = numbers.stream().collect::<Vec<_>>().await;
        items.into_iter().find_map(|it| Some(it.err()?.to_string()))
    }
}
