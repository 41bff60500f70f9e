//! Holds each of the sample's programs to what `grep` prints.

use std::fs;
use std::io::{self, BufRead, BufReader};
use std::os::unix::fs::symlink;
use std::path::Path;
use std::process::{Child, Stdio};
use std::sync::mpsc::{self, Receiver};
use std::thread;
use std::time::Duration;

use anyhow::{Context, Result, ensure};

use super::Results;
use crate::demo::{Program, Search};
use crate::shell::{command, step};
use crate::workspace::{FINDER, Host, Workspace};

const TOUR: [&str; 5] = [
    "search stopped early",
    "measure cancelled",
    "lent listener closed",
    "scope closed; the finder and its escaping listener stay: 2 handles open",
    ": 0 handles left open",
];

pub fn test(workspace: &Workspace, host: Host, results: &mut Results) -> Result<()> {
    let mut program = Program::build(workspace, host, FINDER)?;
    let scratch = tempfile::Builder::new().prefix("a folder, $with 'quotes' ").tempdir()?;
    write_files(scratch.path())?;
    let real = workspace.root.join("bridge");

    for lane in host.lanes() {
        step(&format!("the sample against grep, on the {lane} lane"));
        let texts =
            ["a.b", "é😀", "-n", "", "absent", "first\nlast"].map(|text| (text, scratch.path()));
        for (text, folder) in texts.into_iter().chain([("self", &*real)]) {
            let output =
                program.search(&Search::new(text, folder))?.env("ROPEWAY_LANE", lane).output()?;
            let grep = command("grep")
                .current_dir(folder)
                .env("LC_ALL", "C.UTF-8")
                .args(["-rnIF", "-e", text])
                .output()?;
            let tour = String::from_utf8_lossy(&output.stderr);
            ensure!(
                output.status.success() && TOUR.iter().all(|it| tour.contains(it)),
                "the tour went wrong:\n{tour}"
            );
            ensure!(
                lines(&output.stdout) == lines(&grep.stdout),
                "the sample and grep differ on {text:?} in {}",
                folder.display()
            );
            results.add("sample", true);
        }
        let output = program
            .search(&Search::new("x", Path::new("no-such-folder")))?
            .env("ROPEWAY_LANE", lane)
            .output()?;
        let complaint = String::from_utf8_lossy(&output.stderr);
        ensure!(
            !output.status.success() && complaint.contains("there is no folder no-such-folder"),
            "{complaint}"
        );
        test_watch(&mut program, lane)?;
        test_script(&mut program, lane, &workspace.root.join("samples/finder/rank.js"))?;
        results.add("sample", true);
    }
    Ok(())
}

/// A program that runs with `--watch`, and the lines of both its outputs.
struct Watched(Child, Receiver<String>);

impl Watched {
    fn start(program: &mut Program, lane: &str, search: Search<'_>) -> Result<Self> {
        let (mut command, (output, input)) =
            (program.search(&Search { watch: true, ..search })?, io::pipe()?);
        command
            .env("ROPEWAY_LANE", lane)
            .stdin(Stdio::piped())
            .stdout(input.try_clone()?)
            .stderr(input);
        let ((sender, lines), output) = (mpsc::channel(), BufReader::new(output));
        thread::spawn(move || {
            output.lines().map_while(Result::ok).try_for_each(|it| sender.send(it))
        });
        Ok(Self(command.spawn()?, lines))
    }

    /// Waits for a line that has `part`, and gives the matches that were printed before it.
    fn expect(&self, part: &str) -> Result<Vec<String>> {
        let mut seen = Vec::new();
        while !seen.last().is_some_and(|it: &String| it.contains(part)) {
            let line = self.1.recv_timeout(Duration::from_secs(60));
            seen.push(
                line.with_context(|| format!("--watch never said {part:?}, only {seen:#?}"))?,
            );
        }
        Ok(seen.iter().filter_map(|it| it.strip_prefix("file:")).map(String::from).collect())
    }

    fn finish(mut self) -> Result<()> {
        drop(self.0.stdin.take());
        self.expect(": 0 handles left open")?;
        ensure!(self.0.wait()?.success(), "--watch failed");
        Ok(())
    }
}

fn test_watch(program: &mut Program, lane: &str) -> Result<()> {
    let folder = tempfile::tempdir()?;
    let watched = Watched::start(program, lane, Search::new("x", folder.path()))?;
    watched.expect("walks: 0, watches: 1")?;
    fs::write(folder.path().join("new file"), "x")?;
    watched.expect("changed: new file")?;
    watched.finish()
}

fn test_script(program: &mut Program, lane: &str, sample: &Path) -> Result<()> {
    let (folder, scripts) =
        (tempfile::tempdir()?, tempfile::Builder::new().prefix("my scripts ").tempdir()?);
    let (script, source) = (scripts.path().join("rank.js"), fs::read_to_string(sample)?);
    fs::write(folder.path().join("file"), "x, the longest\n// x\nx\nno\nx, long\n")?;
    fs::write(&script, &source)?;
    let search = Search { script: Some(&script), ..Search::new("x", folder.path()) };
    let watched = Watched::start(program, lane, search)?;
    let shown = watched.expect("watching until")?;
    ensure!(shown == ["3:x", "5:x, long", "1:x, the longest"], "the script ranked {shown:?}");

    fs::write(&script, "\nsyntax error")?;
    watched.expect("rank.js:2")?;
    // As an editor that replaces the file would.
    fs::write(
        scripts.path().join("draft"),
        source.replace("slice(0, 10)", "reverse().slice(0, 2)"),
    )?;
    fs::rename(scripts.path().join("draft"), &script)?;
    let shown = watched.expect("script version 2: shown")?;
    ensure!(shown == ["1:x, the longest", "5:x, long"], "the edited script ranked {shown:?}");
    fs::write(&script, source.replace("rank(", "order("))?;
    watched
        .expect("script version 3: the script's `Ranker` has no method `rank`; it has: order")?;
    watched.finish()
}

fn lines(output: &[u8]) -> Vec<&[u8]> {
    let mut lines: Vec<_> = output.split(|byte| *byte == b'\n').collect();
    lines.sort();
    lines
}

fn write_files(folder: &Path) -> Result<()> {
    fs::create_dir_all(folder.join(".hidden/deep er"))?;
    let files = [
        ("plain.txt", "first a.b\naxb\n\n-n a.b a.b\nlast, with no newline".into()),
        (".hidden/deep er/na:mé😀", "é😀 a.b\ne\u{301}😀\n".into()),
        ("windows.txt", "\u{feff}a.b\r\n\r\nlast\r\n".into()),
        ("empty", String::new()),
        ("binary", "a.b\n\0".into()),
        ("many", "a.b\n".repeat(5000)),
        ("wide", "x".repeat(300_000) + "a.b\n"),
    ];
    for (name, content) in files {
        fs::write(folder.join(name), content)?;
    }
    Ok(symlink("plain.txt", folder.join("link"))?)
}
