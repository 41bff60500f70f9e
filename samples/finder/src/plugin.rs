//! A script file, and the thread that loads it again.

use std::path::{self, Path, PathBuf};
use std::sync::{Arc, Mutex, mpsc};
use std::time::Duration;
use std::{fs, thread};

use anyhow::{Context, Result};
use futures::executor::block_on;
use notify::{Event, RecommendedWatcher, RecursiveMode, Watcher};
use ropeway::StateFlow;
use ropeway_js::{Guest, GuestState, Script, ScriptGuest, Setup};

use crate::tree::Tree;
use crate::{ProblemListener, Ranker};

/// An editor saves in several steps, so a file is read once it has been left alone for this long.
const QUIET: Duration = Duration::from_millis(100);

/// A script file, which is loaded again whenever it is saved.
#[derive(ropeway::Object)]
pub struct Plugin {
    guest: Arc<Guest>,
    /// Dropping it ends the thread.
    _watcher: Mutex<RecommendedWatcher>,
}

async fn load(guest: &Guest, path: PathBuf) -> Result<()> {
    let bytes = fs::read(&path).with_context(|| format!("cannot read {}", path.display()))?;
    let name = path.file_name().unwrap_or_default().display().to_string();
    Ok(guest.load(Script::File { name, bytes }, Vec::new()).await?)
}

impl Plugin {
    pub(crate) async fn load(path: &Path, problems: Arc<dyn ProblemListener>) -> Result<Self> {
        let (path, (sender, saves)) = (path::absolute(path)?, mpsc::channel());
        let (folder, name) =
            (path.parent().unwrap_or(&path), path.file_name().map(ToOwned::to_owned));
        // It is the folder that is watched, since some editors replace the file.
        let mut watcher = notify::recommended_watcher(move |event: notify::Result<Event>| {
            let paths = event.into_iter().filter(|it| !it.kind.is_access()).flat_map(|it| it.paths);
            paths.filter(|it| it.file_name() == name.as_deref()).for_each(|_| _ = sender.send(()));
        })?;
        let watching = watcher.watch(folder, RecursiveMode::NonRecursive);
        let guest = Arc::new(Guest::new(Setup::new().service::<dyn Ranker>())?);
        load(&guest, path.clone()).await?;
        watching.context("cannot watch the script")?;

        let (tree, weak) = (Tree { root: folder.into(), problems }, Arc::downgrade(&guest));
        thread::Builder::new().spawn(move || {
            while saves.recv().is_ok() {
                while saves.recv_timeout(QUIET).is_ok() {}
                if let Some(Err(error)) = weak.upgrade().map(|it| block_on(load(&it, path.clone())))
                {
                    tree.report(&path, format_args!("{error:#}"));
                }
            }
        })?;
        Ok(Self { guest, _watcher: watcher.into() })
    }
}

#[ropeway::export]
impl Plugin {
    /// The ranker of the version that is running. It closes when the next one has loaded.
    pub fn ranker(&self) -> ropeway::Result<Arc<dyn Ranker>> {
        self.guest.take("ranker")
    }

    /// How many versions have loaded, and whether one is running.
    #[ropeway(property)]
    pub fn state(&self) -> ropeway::Result<StateFlow<GuestState>> {
        self.guest.state()
    }
}
