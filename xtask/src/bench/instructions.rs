//! `cargo xtask bench --instructions`: what callgrind counts for each unit of a workload. Unlike a
//! time, that does not move with the machine's load.

use std::fs;
use std::path::Path;

use anyhow::{Context, Result, ensure};

use super::{COMPARED, OBJECTS, Workload, chosen, each, programs, report};
use crate::c;
use crate::shell::{Run, command, step};
use crate::swift::Toolchain;
use crate::workspace::{BENCH, Host, Workspace};

/// A short process and a long one make this many runs. Start-up and warm-up are in both, and cancel.
const RUNS: [u32; 2] = [1, 11];

/// The first two spin or wait on another thread, for as long as the clock says. The others would
/// count `memcpy`, and `callback` again.
const LEFT_OUT: [&str; 4] = ["async_woken", "flow", "bytes", "callback_thread"];

/// Only C's program has it.
const SCALARS: Workload = each("scalars", 10_000);

/// Instructions, then atomics.
type Counts = [f64; 2];

pub fn run(workspace: &Workspace, host: Host, names: &[String]) -> Result<()> {
    ensure!(host != Host::Kotlin, "a JVM's counts do not repeat: use `--lang c` or `--lang swift`");
    let workloads = chosen(counted(host), names)?;
    let page = fs::read_to_string(workspace.root.join("docs/performance.md"))?;
    let folder = workspace.target.join("callgrind");
    fs::create_dir_all(&folder)?;
    programs::ropeway(workspace, host, BENCH)?;
    // Valgrind 3.19 gives up on the DWARF 5 that Clang writes. The copy keeps its functions' names.
    let (program, copy) = (programs::executable(workspace, host), folder.join(host.name()));
    command("strip").args(["-S", "-o"]).args([copy, program]).run()?;

    let mut rows = Vec::new();
    for workload in workloads {
        step(&format!("counting {}", workload.name));
        let counts = count(workspace, host, workload, &folder)
            .with_context(|| format!("{}, from {}", workload.name, host.name()))?;
        let cells = cells(counts, documented(&page, host, workload));
        rows.push((format!("`{}`", workload.name), cells));
    }
    let header = ["instructions", "atomics", "instructions in the docs", "atomics there", "change"];
    print!("{}", report::table(&title(host), &header, rows));
    let example = folder.join(file_name(host, "WORKLOAD", RUNS[1]));
    step(&format!("to see where they go: callgrind_annotate {}", example.display()));
    Ok(())
}

fn counted(host: Host) -> Vec<Workload> {
    let all = COMPARED.into_iter().chain(OBJECTS).chain((host == Host::C).then_some(SCALARS));
    all.filter(|it| !LEFT_OUT.contains(&it.name)).collect()
}

fn title(host: Host) -> String {
    format!("counted, from {}", host.title())
}

fn file_name(host: Host, workload: &str, runs: u32) -> String {
    format!("{}-{workload}-{runs}.out", host.name())
}

fn count(workspace: &Workspace, host: Host, workload: Workload, folder: &Path) -> Result<Counts> {
    let process = |runs: u32| {
        let file = file_name(host, workload.name, runs);
        let mut valgrind = match host {
            Host::Swift => Toolchain::find(workspace)?.valgrind(folder)?,
            _ => c::valgrind()?,
        };
        valgrind.current_dir(folder).env("ROPEWAY_LANE", "direct");
        valgrind.args(["--quiet", "--tool=callgrind", "--collect-bus=yes"]);
        valgrind.args([format!("--callgrind-out-file={file}"), format!("./{}", host.name())]);
        valgrind.args([workload.name.into(), workload.size.to_string(), runs.to_string()]).run()?;
        totals(&String::from_utf8_lossy(&fs::read(folder.join(&file))?))
            .with_context(|| format!("{file} has no totals"))
    };
    let (short, long) = (process(RUNS[0])?, process(RUNS[1])?);
    let units = f64::from((RUNS[1] - RUNS[0]) * workload.units);
    Ok([0, 1].map(|it| (long[it] - short[it]).max(0.0) / units))
}

/// Those of a file of callgrind's, which calls an atomic a global bus event.
fn totals(profile: &str) -> Option<Counts> {
    let line = |key| Some(profile.lines().find_map(|it| it.strip_prefix(key))?.split_whitespace());
    let (events, totals) = (line("events:")?, line("totals:")?);
    let of = |event| events.clone().zip(totals.clone()).find(|it| it.0 == event)?.1.parse().ok();
    Some([of("Ir")?, of("Ge")?])
}

/// The workload's row of the host's table in `page`.
fn documented(page: &str, host: Host, workload: Workload) -> Option<Counts> {
    let table = page.split_once(&format!("| {} |", title(host)))?.1.split("\n\n").next()?;
    let start = format!("| `{}` |", workload.name);
    let row = table.lines().find_map(|it| it.strip_prefix(&start))?;
    let mut cells = row.split('|').map(|it| it.trim().replace(',', "").parse().ok());
    Some([cells.next()??, cells.next()??])
}

/// The change is that of the instructions.
fn cells(counts: Counts, documented: Option<Counts>) -> Vec<Option<String>> {
    let whole = |counts: Option<Counts>| [0, 1].map(|it| Some(report::whole(counts?[it])));
    let percent = |old: Counts| ((counts[0].round() / old[0] - 1.0) * 100.0).round() as i64;
    let change = documented.map(|old| format!("{:+}%", percent(old)));
    [&whole(Some(counts))[..], &whole(documented), &[change]].concat()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn totals_are_read_by_the_names_of_their_events() {
        assert_eq!(totals("events: Ir Dr Ge\nfn=a\n1 2 3\ntotals: 900 5 7\n"), Some([900.0, 7.0]));
        assert_eq!(totals("events: Ir Ge\nfn=a\n1 2 3\n"), None);
    }

    #[test]
    fn a_count_is_shown_beside_that_in_its_hosts_table() {
        let page = "| counted, from Swift | a | b |\n| `echo` | 9 | 9 |\n\n\
                    | counted, from C | a | b |\n| `add` | 2,000 | 4 |\n";
        let shown = |host| {
            let cells = cells([1499.8, 2.01], documented(page, host, COMPARED[0]));
            Vec::from_iter(cells.into_iter().flatten())
        };
        assert_eq!(shown(Host::C), ["1,500", "2", "2,000", "4", "-25%"]);
        assert_eq!(shown(Host::Swift), ["1,500", "2"]);
    }

    #[test]
    fn the_docs_have_every_count() {
        let page = include_str!("../../../docs/performance.md");
        for host in [Host::C, Host::Swift] {
            for it in counted(host) {
                assert!(documented(page, host, it).is_some(), "{}: {}", host.name(), it.name);
            }
        }
    }
}
