//! Races in the core, in every order that its locks and atomics allow, up to a bound on preemptions.
//! `Arc` is the standard one, so a change of a count is not a point where loom switches threads.

mod calls;
mod gates;
mod jobs;
mod states;

// What the macros' output takes for the facade.
extern crate modelled as ropeway_core;
extern crate self as ropeway;
#[doc(hidden)]
#[path = "../../../../../bridge/ropeway/src/private.rs"]
pub mod __private;
#[path = "../../../../../bridge/ropeway/src/supertrait.rs"]
mod supertrait;

use std::collections::BTreeSet;
use std::sync::atomic::{AtomicU32, Ordering::SeqCst};
use std::sync::{Arc, Mutex};

use loom::thread::{Builder, JoinHandle};
pub use modelled::*;

/// Something to lend.
#[ropeway_macros::service]
pub trait Token {
    /// Does nothing.
    fn ping(&self) -> Result<()>;
}

/// Counts its calls and its hooks, and checks that none of the one follows the other.
#[derive(Default)]
struct Probe {
    running: AtomicU32,
    hooks: AtomicU32,
    /// Whether a call came after the hook. A panic here would only become the call's error.
    is_misused: AtomicU32,
}

impl Probe {
    fn hooks(&self) -> u32 {
        assert_eq!(self.is_misused.load(SeqCst), 0, "a call and the hook met");
        self.hooks.load(SeqCst)
    }
}

/// Lets loom switch threads here.
fn breathe() {
    loom::sync::Mutex::new(()).lock().map(drop).unwrap();
}

impl Token for Probe {
    fn ping(&self) -> Result<()> {
        self.running.fetch_add(1, SeqCst);
        breathe();
        self.is_misused.fetch_add(self.hooks.load(SeqCst), SeqCst);
        self.running.fetch_sub(1, SeqCst);
        Ok(())
    }

    fn on_close(&self) {
        breathe();
        self.is_misused.fetch_add(self.running.load(SeqCst), SeqCst);
        self.hooks.fetch_add(1, SeqCst);
    }
}

fn spawn<T: Send + 'static>(body: impl FnOnce() -> T + Send + 'static) -> JoinHandle<T> {
    Builder::new().stack_size(1 << 16).spawn(body).unwrap()
}

/// Runs `race` in every order, and checks that it has just the `expected` outcomes.
fn explore<const N: usize>(expected: [&'static str; N], race: fn() -> &'static str) {
    explore_within(3, expected, race);
}

fn explore_within<const N: usize>(
    preemptions: usize,
    expected: [&'static str; N],
    race: fn() -> &'static str,
) {
    let seen = Arc::new(Mutex::new((BTreeSet::new(), 0)));
    let (mut model, noting) = (loom::model::Builder::new(), seen.clone());
    model.preemption_bound.get_or_insert(preemptions);
    model.max_branches = 10_000;
    model.check(move || {
        // Only a spawned thread's stack can be set.
        let outcome = spawn(race).join().unwrap();
        let (outcomes, orders) = &mut *noting.lock().unwrap();
        outcomes.insert(outcome);
        *orders += 1;
    });
    let (outcomes, orders) = &*seen.lock().unwrap();
    println!("{orders} orders");
    assert_eq!(*outcomes, expected.into());
}

/// Names an outcome.
fn name<T>(outcome: &Result<T>) -> &'static str {
    match outcome.as_ref().map_err(Error::kind) {
        Ok(_) => "ok",
        Err(ErrorKind::Closed) => "closed",
        Err(ErrorKind::Cancelled) => "cancelled",
        Err(other) => panic!("{other:?}"),
    }
}
