//! The trials. `docs/guarantees.md` says what each shows.

use std::time::{Duration, Instant};

use anyhow::{Result, ensure};

use super::program::{Program, VALGRIND};
use super::watchdog;
use crate::kotlin::check_jni;
use crate::shell::step;
use crate::workspace::{Host, Workspace};

/// A name, with the arguments after it.
const COMMON: [&str; 23] = [
    "vectors",
    "return",
    "exit",
    "exit-in-callback",
    "endpoints",
    "pending",
    "chains",
    "nesting",
    "limits",
    "huge-call",
    "blocking",
    "f9-reading",
    "f9-owning",
    "f9-equal",
    "f9-emitters",
    "identity",
    "a10-elsewhere",
    "a11-listeners",
    "a11-callbacks",
    "f3-bytes",
    "idle-buffers",
    "deep",
    "soak 1 3",
];
const ON_THE_JVM: [&str; 12] = [
    "one-thread",
    "class-loader",
    "virtual-threads",
    "full-stack",
    "small-thread",
    "a2-at-once",
    "f9-changed-back",
    "f9-shown",
    "timeouts",
    "interrupts",
    "no-memory",
    "forgotten",
];
const IN_SWIFT: [&str; 5] =
    ["a2-at-once", "f9-sure", "f9-draining", "l7-started-task", "iterator-copies"];
const IN_C: [&str; 3] = ["quick-listeners", "tiny-frames", "fork"];

/// How long a program may take to end, once it has said that it is leaving.
const PROMPT: Duration = Duration::from_secs(3);

/// Runs them on each lane, and tells `report` which passed.
pub fn run(workspace: &Workspace, host: Host, mut report: impl FnMut(&str, bool)) -> Result<()> {
    let program = Program::build(workspace, host, false)?;
    let runs = match host {
        Host::Kotlin => [
            ("direct", [&COMMON[..], &ON_THE_JVM, &["pending-exception"]].concat()),
            // JNA's callbacks do not look for a pending exception.
            ("uniffi", [&COMMON[..], &ON_THE_JVM].concat()),
        ],
        Host::Swift => ["direct", "uniffi"].map(|lane| (lane, [&COMMON[..], &IN_SWIFT].concat())),
        Host::C => {
            [("direct", [&COMMON[..], &IN_C].concat()), (VALGRIND, vec!["vectors", "soak 1 10"])]
        }
    };
    for (lane, trials) in runs {
        step(&format!("{} trials: {lane}", host.title()));
        for trial in trials {
            let start = Instant::now();
            let outcome = run_one(&program, host, lane, trial);
            match &outcome {
                Ok(()) => println!("trial {trial} ... ok, in {:.1?}", start.elapsed()),
                Err(error) => println!("trial {trial} ... FAILED: {error:#}"),
            }
            report(trial, outcome.is_ok());
        }
    }
    Ok(())
}

fn run_one(program: &Program, host: Host, lane: &str, trial: &str) -> Result<()> {
    let (name, arguments) = trial.split_once(' ').unwrap_or((trial, ""));
    let mut command = program.command(lane, name)?;
    command.args(arguments.split_whitespace());
    let (mut left, mut output) = (None, String::new());
    let status = watchdog::run(&mut command, host, watchdog::PATIENCE, |line| {
        // Another thread may be half way through a line.
        if line.ends_with("leaving") {
            left = Some(Instant::now());
        }
        output.extend([line, "\n"]);
    })?;
    let expected = if name.starts_with("exit") { 7 } else { 0 };
    ensure!(status.code() == Some(expected), "it ended with {status}, not {expected}\n{output}");
    let lingered = left.map(|it| it.elapsed());
    ensure!(lingered.is_some_and(|it| it < PROMPT), "it took {lingered:?} to end");
    check_jni(lane, &output)
}
