//! Holds each of the sample's programs to what `grep` prints.

use std::fs;
use std::io::{BufRead, BufReader};
use std::os::unix::fs::symlink;
use std::path::Path;
use std::process::{Command, Stdio};
use std::sync::mpsc;
use std::thread;
use std::time::Duration;

use anyhow::{Context, Result, ensure};

use super::Results;
use crate::demo::Program;
use crate::shell::{command, step};
use crate::workspace::{Host, Workspace};

const TOUR: [&str; 5] = [
    "search stopped early",
    "measure cancelled",
    "lent listener closed",
    "scope closed",
    ": 0 handles left open",
];

pub fn test(workspace: &Workspace, host: Host, results: &mut Results) -> Result<()> {
    let mut program = Program::build(workspace, host)?;
    let scratch = tempfile::Builder::new().prefix("a folder, $with 'quotes' ").tempdir()?;
    write_files(scratch.path())?;
    let real = workspace.root.join("bridge");

    for lane in host.lanes() {
        step(&format!("the sample against grep, on the {lane} lane"));
        let texts =
            ["a.b", "é😀", "-n", "", "absent", "first\nlast"].map(|text| (text, scratch.path()));
        for (text, folder) in texts.into_iter().chain([("self", &*real)]) {
            let output = program.search(false, text, folder)?.env("ROPEWAY_LANE", lane).output()?;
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
            .search(false, "x", Path::new("no-such-folder"))?
            .env("ROPEWAY_LANE", lane)
            .output()?;
        let complaint = String::from_utf8_lossy(&output.stderr);
        ensure!(
            !output.status.success() && complaint.contains("there is no folder no-such-folder"),
            "{complaint}"
        );
        let watched = tempfile::tempdir()?;
        test_watch(
            program.search(true, "x", watched.path())?.env("ROPEWAY_LANE", lane),
            watched.path(),
        )?;
        results.add("sample", true);
    }
    Ok(())
}

fn test_watch(program: &mut Command, folder: &Path) -> Result<()> {
    let mut child = program.stdin(Stdio::piped()).stderr(Stdio::piped()).spawn()?;
    let (sender, lines) = mpsc::channel();
    let stderr = BufReader::new(child.stderr.take().context("no output")?);
    thread::spawn(move || stderr.lines().map_while(Result::ok).try_for_each(|it| sender.send(it)));
    let expect = |part: &str| {
        let mut lines = std::iter::from_fn(|| lines.recv_timeout(Duration::from_secs(60)).ok());
        lines.find(|it| it.contains(part)).with_context(|| format!("--watch never said {part:?}"))
    };
    expect("walks: 0, watches: 1")?;
    fs::write(folder.join("new file"), "x")?;
    expect("changed: new file")?;
    drop(child.stdin.take());
    expect(": 0 handles left open")?;
    ensure!(child.wait()?.success(), "--watch failed");
    Ok(())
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
