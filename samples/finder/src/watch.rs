use std::path::Path;
use std::sync::{Arc, mpsc};
use std::thread;

use anyhow::{Context, Result};
use notify::{Event, EventKind, RecursiveMode, Watcher};
use ropeway::Service;

use crate::status::Busy;
use crate::tree::Tree;

/// A thread that tells a listener of changes, until the listener is closed or this is dropped.
pub struct Watch(mpsc::Sender<Option<notify::Result<Event>>>);

impl Watch {
    pub fn start<L: Service + ?Sized>(
        tree: Tree,
        busy: Busy,
        listener: Arc<L>,
        tell: fn(&L, String),
    ) -> Result<Self> {
        let (sender, events) = mpsc::channel();
        let watch = Self(sender.clone());
        let mut watcher = notify::recommended_watcher(move |event| _ = sender.send(Some(event)))
            .context("cannot watch files")?;
        add(&mut watcher, &tree, &tree.root);

        thread::Builder::new().spawn(move || {
            let _busy = busy;
            while let Ok(Some(event)) = events.recv() {
                let Ok(event) = event.inspect_err(|error| tree.report(&tree.root, error)) else {
                    continue;
                };
                if matches!(event.kind, EventKind::Access(_)) {
                    continue;
                }
                for path in event.paths {
                    let is_folder = path.symlink_metadata().is_ok_and(|it| it.is_dir());
                    let files = if is_folder {
                        add(&mut watcher, &tree, &path)
                    } else {
                        vec![tree.relative(&path)]
                    };
                    files.into_iter().for_each(|file| tell(&listener, file));
                    if ropeway::is_closed(&listener) {
                        return;
                    }
                }
            }
        })?;
        Ok(watch)
    }
}

impl Drop for Watch {
    fn drop(&mut self) {
        let _ = self.0.send(None);
    }
}

/// Watches each folder from `start` down, and gives the files that are in them already. A
/// recursive watch would take in ignored folders too, which are often the largest.
fn add(watcher: &mut impl Watcher, tree: &Tree, start: &Path) -> Vec<String> {
    let mut files = Vec::new();
    for entry in tree.walk(start) {
        if !entry.file_type().is_some_and(|it| it.is_dir()) {
            files.push(tree.relative(entry.path()));
        } else if let Err(error) = watcher.watch(entry.path(), RecursiveMode::NonRecursive) {
            tree.report(entry.path(), &error);
            if matches!(error.kind, notify::ErrorKind::MaxFilesWatch) {
                break;
            }
        }
    }
    files
}
