//! `cargo xtask bench`: the same workloads through Ropeway and its peers. `docs/performance.md` has
//! the method.

mod chart;
pub mod instructions;
mod peers;
pub mod programs;
mod report;

use std::fs;

use anyhow::{Context, Result, ensure};
use clap::ValueEnum;
use programs::Program;

use crate::shell::{Run, step};
use crate::workspace::{BENCH, Host, Workspace};

/// One run of a workload, whose time is divided by its count of `units`.
#[derive(Clone, Copy, PartialEq)]
struct Workload {
    name: &'static str,
    size: u32,
    units: u32,
}

const fn each(name: &'static str, size: u32) -> Workload {
    Workload { name, size, units: size }
}

const fn whole(name: &'static str, size: u32) -> Workload {
    Workload { name, size, units: 1 }
}

const COMPARED: [Workload; 11] = [
    each("add", 10_000),
    each("echo", 1000),
    whole("records", 1000),
    whole("bytes", 1 << 20),
    each("async_ready", 10_000),
    each("async_woken", 1000),
    each("callback", 10_000),
    each("callback_thread", 10_000),
    each("lend", 1000),
    each("child", 1000),
    each("flow", 1_000_000),
];

/// An exported object. These are in the tables of times, but in no mean, median or chart.
const OBJECTS: [Workload; 2] = [each("method", 10_000), each("constructor", 1000)];

/// The first `open` and call of a process; then opening, calling and closing once more.
const OPENING: [Workload; 2] = [whole("first_open", 1), each("open", 100)];

/// Ropeway against itself: the second of each pair against the first.
const SCALING: [[Workload; 2]; 4] = [
    [each("one_thread", 4_000_000), each("two_threads", 4_000_000)],
    [each("call_each", 100_000), each("call_each", 1_000_000)],
    [each("close_each", 100_000), each("close_each", 1_000_000)],
    [each("records", 10_000), each("records", 100_000)],
];

#[derive(Clone, Copy, PartialEq)]
pub enum Bridge {
    Ropeway,
    UniffiLane,
    Uniffi,
    Boltffi,
    Bare,
}

impl Bridge {
    fn name(self) -> &'static str {
        ["Ropeway", "its UniFFI lane", "UniFFI", "BoltFFI", "bare C"][self as usize]
    }

    fn runs(self, workload: Workload) -> bool {
        match self {
            Self::Ropeway => true,
            Self::Bare => ["add", "callback", "callback_thread"].contains(&workload.name),
            _ => !SCALING.as_flattened().contains(&workload),
        }
    }
}

/// The nanoseconds for one unit, from each process.
#[derive(Default)]
struct Times(Vec<(Host, Workload, Bridge, f64)>);

impl Times {
    fn median(&self, host: Host, workload: Workload, bridge: Bridge) -> Option<f64> {
        let wanted = self.0.iter().filter(|it| (it.0, it.1, it.2) == (host, workload, bridge));
        median(wanted.map(|it| it.3).collect())
    }
}

fn median(mut values: Vec<f64>) -> Option<f64> {
    values.sort_by(f64::total_cmp);
    Some((values.get(values.len() / 2)? + values[(values.len() - 1) / 2]) / 2.0)
}

/// Those of `workloads` that are named, or all if none is.
fn chosen(mut workloads: Vec<Workload>, names: &[String]) -> Result<Vec<Workload>> {
    for name in names {
        let mut known: Vec<_> = workloads.iter().map(|it| it.name).collect();
        known.sort();
        known.dedup();
        ensure!(known.contains(&&**name), "`{name}` is not one of: {}", known.join(", "));
    }
    workloads.retain(|it| names.is_empty() || names.iter().any(|name| name == it.name));
    Ok(workloads)
}

pub fn run(workspace: &Workspace, only: Option<Host>, rounds: u32, names: &[String]) -> Result<()> {
    let all = [&COMPARED[..], &OBJECTS, &OPENING, SCALING.as_flattened()];
    let workloads = chosen(all.concat(), names)?;
    let hosts = only.map_or(Host::value_variants().into(), |host| vec![host]);
    let peers = peers::Peers::build(workspace)?;
    let mut programs = Vec::new();
    for host in hosts {
        programs.extend(programs::ropeway(workspace, host, BENCH)?);
        programs.extend(peers.programs(host)?);
    }

    let mut times = Times::default();
    for round in 1..=rounds {
        for workload in &workloads {
            step(&format!("round {round} of {rounds}: {} of {}", workload.name, workload.size));
            for program in programs.iter().filter(|it| it.bridge.runs(*workload)) {
                times.0.push((program.host, *workload, program.bridge, time(program, *workload)?));
            }
        }
    }

    print!("{}", report::tables(&times));
    if names.is_empty() {
        print!("{}", report::sizes(&peers.sizes()?));
        step("what a handle costs");
        let test = ["test", "--package", BENCH.name, "--test", "costs", "--", "--nocapture"];
        workspace.cargo().args(test).run()?;
    }
    fs::write(workspace.target.join("bench.json"), report::json(&times)?)?;
    fs::write(workspace.target.join("bench.svg"), chart::draw(&times))?;
    step(&format!("wrote bench.json and bench.svg to {}", workspace.target.display()));
    Ok(())
}

fn time(program: &Program, workload: Workload) -> Result<f64> {
    let measure = || -> Result<f64> {
        let printed =
            (program.command)()?.arg(workload.name).arg(workload.size.to_string()).read()?;
        Ok(printed.trim().parse::<f64>()? / f64::from(workload.units))
    };
    measure().with_context(|| {
        format!("{} through {}, from {}", workload.name, program.bridge.name(), program.host.name())
    })
}
