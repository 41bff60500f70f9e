//! The finder, on real files.

use std::fs;
use std::sync::{Arc, mpsc};
use std::time::Duration;

use anyhow::Result;
use finder::{
    ChangeListener, Finder, FinderError, Folder, Match, ProblemListener, ProgressListener, Size,
    Status,
};
use futures::executor::{block_on, block_on_stream};
use ropeway::Lent;
use ropeway::testing::{Loopback, loopback};
use tempfile::TempDir;

struct App {
    disk: TempDir,
    finder: Finder,
    folder: Folder,
    problems: mpsc::Receiver<String>,
}

fn open(files: &[(&str, &[u8])]) -> Result<App> {
    let disk = tempfile::tempdir()?;
    for (path, content) in files {
        let path = disk.path().join(path);
        fs::create_dir_all(path.parent().unwrap())?;
        fs::write(path, content)?;
    }
    let (listener, problems) = recorder();
    let finder = Finder::new(listener);
    let folder = finder.open(disk.path().to_str().unwrap())?;
    Ok(App { disk, finder, folder, problems })
}

/// Waits until the folder has no walk and no watch.
fn await_rest(folder: &Folder) {
    let mut statuses = block_on_stream(folder.status().stream());
    assert!(statuses.any(|it| it == Ok(Status::default())));
}

/// Any of the listeners: it sends on what it hears.
struct Recorder(mpsc::Sender<String>);

fn recorder() -> (Arc<Recorder>, mpsc::Receiver<String>) {
    let (sender, receiver) = mpsc::channel();
    (Arc::new(Recorder(sender)), receiver)
}

impl Recorder {
    fn record(&self, text: String) {
        let _ = self.0.send(text);
    }
}

impl ProblemListener for Recorder {
    fn skipped(&self, path: String, reason: String) {
        self.record(format!("{path}: {reason}"));
    }
}

impl ProgressListener for Recorder {
    fn progressed(&self, so_far: Size) {
        self.record(so_far.files.to_string());
    }
}

impl ChangeListener for Recorder {
    fn changed(&self, path: String) -> ropeway::Result<()> {
        self.record(path);
        Ok(())
    }

    fn on_close(&self) {
        self.record("closed".into());
    }
}

#[test]
fn a_missing_path_or_a_file_is_a_typed_error() -> Result<()> {
    let app = open(&[("file", b"")])?;
    assert!(
        matches!(app.finder.open("/no/such"), Err(FinderError::NotFound { path }) if path == "/no/such")
    );
    let file = app.disk.path().join("file");
    assert!(matches!(app.finder.open(file.to_str().unwrap()), Err(FinderError::Unreadable { .. })));
    Ok(())
}

#[test]
fn a_search_leaves_out_what_is_ignored_or_binary_and_reports_what_it_cannot_read() -> Result<()> {
    let app = open(&[
        ("a/.hidden", b"no\na.b\r\n"),
        ("a/other", b"axb"),
        (".ignore", b"built"),
        ("built", b"a.b"),
        ("binary", b"a.b\0"),
        ("latin", b"a.b \xe9"),
    ])?;
    let found: Vec<_> = block_on_stream(app.folder.search("a.b")?.stream()).collect();
    assert_eq!(found, [Ok(Match { path: "a/.hidden".into(), line: 2, text: "a.b\r".into() })]);
    assert_eq!(Vec::from_iter(app.problems.try_iter()), ["latin: line 1 is not UTF-8"]);
    Ok(())
}

#[test]
fn stopping_a_search_stops_the_walk() -> Result<()> {
    // The last line is reported only if the search gets that far.
    let app = open(&[("long", &["x\n".repeat(1000).as_bytes(), b"x\xff"].concat())])?;
    let flow = app.folder.search("x")?;
    assert_eq!(block_on_stream(flow.stream()).next().unwrap()?.line, 1);
    await_rest(&app.folder);
    assert_eq!(app.problems.try_iter().count(), 0);

    assert_eq!(block_on_stream(flow.stream()).count(), 1000);
    assert_eq!(app.problems.try_iter().count(), 1);
    Ok(())
}

#[test]
fn a_measure_reports_its_progress() -> Result<()> {
    let names: Vec<_> = (0..250).map(|number| number.to_string()).collect();
    let app = open(&Vec::from_iter(names.iter().map(|name| (&**name, &b"abc"[..]))))?;
    let (listener, progress) = recorder();
    let listener: Arc<dyn ProgressListener> = listener;
    assert_eq!(
        block_on(app.folder.measure(Lent::new(&listener)))?,
        Size { files: 250, bytes: 750 }
    );
    assert_eq!(Vec::from_iter(progress.try_iter()), ["0", "100", "200"]);
    Ok(())
}

#[test]
fn a_watch_tells_of_changes_until_the_scope_closes() -> Result<()> {
    let app = open(&[("old/file", b"")])?;
    let (listener, changes) = recorder();
    // As an app's listener is, this is a proxy in a scope.
    let listener = loopback::<dyn ChangeListener>(listener);
    app.folder.watch(listener.clone())?;
    let await_change =
        |wanted: &str| while changes.recv_timeout(Duration::from_secs(30)).unwrap() != wanted {};

    fs::write(app.disk.path().join("old/file"), "new")?;
    await_change("old/file");
    fs::create_dir(app.disk.path().join("new"))?;
    fs::write(app.disk.path().join("new/file"), "")?;
    await_change("new/file");

    Loopback::scope(&listener).close();
    fs::write(app.disk.path().join("late"), "")?;
    await_rest(&app.folder);
    drop(listener);
    await_change("closed");
    Ok(())
}

#[test]
fn the_status_counts_walks_and_watches() -> Result<()> {
    let app = open(&[("many", "a\n".repeat(1000).as_bytes())])?;
    let status = app.folder.status();
    let mut counts = block_on_stream(status.stream()).map(|it| it.map(|it| (it.walks, it.watches)));
    assert_eq!(counts.next().unwrap()?, (0, 0));
    let mut matches = block_on_stream(app.folder.search("a")?.stream());
    matches.next().unwrap()?;
    app.folder.watch(recorder().0)?;
    assert_eq!(counts.next().unwrap()?, (1, 1));
    drop(matches);
    assert_eq!(counts.next().unwrap()?, (0, 1));
    Ok(())
}
