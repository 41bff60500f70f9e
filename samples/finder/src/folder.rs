use std::sync::{Arc, Mutex};

use futures::TryStreamExt;
use ropeway::{Flow, Lent, MutableStateFlow, Result, Service, StateFlow};

use crate::status::Busy;
use crate::tree::Tree;
use crate::watch::Watch;
use crate::{ChangeListener, FileObserver, Match, ProgressListener, Size, Status, search};

/// A folder and all below it, but for symbolic links, `.git`, and what its ignore files list.
#[derive(ropeway::Object)]
pub struct Folder {
    tree: Tree,
    status: MutableStateFlow<Status>,
    watches: Mutex<Vec<Watch>>,
}

impl Folder {
    pub(crate) fn new(tree: Tree) -> Self {
        Self { tree, status: MutableStateFlow::new(Status::default()), watches: Mutex::default() }
    }

    fn add_watch<L: Service + ?Sized>(
        &self,
        listener: Arc<L>,
        tell: fn(&L, String),
    ) -> anyhow::Result<()> {
        let watch = Watch::start(self.tree.clone(), Busy::watching(&self.status), listener, tell)?;
        self.watches.lock().unwrap().push(watch);
        Ok(())
    }

    /// The length of each file, read on a thread so that no async worker waits for the disk.
    fn lengths(&self) -> Flow<u64> {
        let (tree, status) = (self.tree.clone(), self.status.clone());
        Flow::blocking(move |emitter| {
            let _busy = Busy::walking(&status);
            for file in tree.files() {
                match file.metadata() {
                    Ok(metadata) => emitter.emit(metadata.len())?,
                    Err(error) => tree.report(file.path(), error),
                }
            }
            Ok(())
        })
    }
}

#[ropeway::export]
impl Folder {
    /// The lines of text files that have `text`. Stopping the collection stops the walk.
    pub fn search(&self, text: &str) -> anyhow::Result<Flow<Match>> {
        search::flow(self.tree.clone(), self.status.clone(), text)
    }

    /// Counts the files. `progress` is closed when this ends, however it ends.
    // To cancel it, Ropeway drops this future, and with it the stream and so the walk.
    pub async fn measure(&self, progress: Lent<'_, dyn ProgressListener>) -> Result<Size> {
        let (mut size, mut lengths) = (Size::default(), self.lengths().stream());
        progress.progressed(size);
        while let Some(length) = lengths.try_next().await? {
            size = Size { files: size.files + 1, bytes: size.bytes + length };
            if size.files % 100 == 0 {
                progress.progressed(size);
            }
        }
        Ok(size)
    }

    /// Tells `listener` of changed files, until the caller's scope closes or this folder is released.
    pub fn watch(&self, #[scoped] listener: Arc<dyn ChangeListener>) -> anyhow::Result<()> {
        self.add_watch(listener, |listener, path| _ = listener.changed(path))
    }

    /// As `watch`, for a screen.
    pub fn observe(&self, #[scoped] observer: Arc<dyn FileObserver>) -> anyhow::Result<()> {
        self.add_watch(observer, |observer, path| observer.changed(path))
    }

    /// What it is doing, as that changes.
    #[ropeway(property)]
    pub fn status(&self) -> StateFlow<Status> {
        self.status.flow()
    }
}
