//! Hot flows.

use futures::{StreamExt, TryStreamExt};
use loom::future::block_on;

use crate::*;

/// A level, and a token of its own.
#[derive(Clone, ropeway_macros::Value)]
pub struct Mark {
    level: u8,
    token: Arc<dyn Token>,
}

impl PartialEq for Mark {
    fn eq(&self, other: &Self) -> bool {
        self.level == other.level
    }
}

/// Something to read.
#[ropeway_macros::service]
pub trait Gauge {
    /// Its state.
    fn marks(&self) -> Result<StateFlow<Mark>>;
}

impl Gauge for MutableStateFlow<Mark> {
    fn marks(&self) -> Result<StateFlow<Mark>> {
        Ok(self.flow())
    }
}

fn mark(level: u8) -> Mark {
    Mark { level, token: Arc::new(Probe::default()) }
}

/// A state, and its proxy in a scope.
fn gauged() -> (MutableStateFlow<Mark>, Endpoint, Scope, StateFlow<Mark>) {
    let ((library, app), state) = (Endpoint::pair(), MutableStateFlow::new(mark(0)));
    library.bind::<dyn Gauge>("gauge", Arc::new(state.clone())).unwrap();
    let scope = app.scope();
    let marks = scope.take::<dyn Gauge>("gauge").unwrap().marks().unwrap();
    (state, app, scope, marks)
}

/// A collector reads as any reader does, once Tokio has told it to.
#[test]
fn f9_a_slow_read_against_a_set_and_a_quick_one() {
    explore_within(2, ["1", "2"], || {
        let (state, app, scope, marks) = gauged();
        state.set(mark(1));
        let other = marks.clone();
        let slow = spawn(move || other.value().level);
        state.set(mark(2));
        assert_eq!(marks.value().level, 2);
        let level = slow.join().unwrap();
        // The gauge, the flow, and one token for each level that a reader was given.
        assert_eq!(app.snapshot().handles(), if level == 1 { 4 } else { 3 });
        scope.close();
        assert_eq!(marks.value().level, 2, "it has gone backwards");
        app.close();
        ["0", "1", "2"][usize::from(level)]
    });
}

#[test]
fn f9_the_first_read_against_the_close_of_what_nobody_has_seen() {
    explore_within(2, ["0", "1"], || {
        let (state, app, _scope, marks) = gauged();
        let other = marks.clone();
        let first = spawn(move || other.value());
        state.set(mark(1));
        let marks = [marks.value(), first.join().unwrap()];
        assert!(marks.iter().all(|it| it.token.ping().is_ok()), "a reader's token is closed");
        assert_eq!(app.snapshot().handles(), if marks[1].level == 0 { 4 } else { 3 });
        app.close();
        ["0", "1"][usize::from(marks[1].level)]
    });
}

#[test]
fn f7_a_set_against_a_subscribe() {
    explore(["0 1 2", "0 2", "1 2", "2"], || {
        let state = MutableStateFlow::new(0u8);
        let (flow, other) = (state.flow(), state.clone());
        let setters = [state.clone(), other].map(|it| spawn(move || it.update(|level| level + 1)));
        let (mut levels, mut seen) = (flow.stream(), Vec::new());
        // A collector that missed the last value would wait here for ever, which loom reports.
        while seen.last() != Some(&2) {
            seen.push(block_on(levels.try_next()).unwrap().unwrap());
        }
        setters.into_iter().for_each(|it| it.join().unwrap());
        match seen[..] {
            [0, 1, 2] => "0 1 2",
            [0, 2] => "0 2",
            [1, 2] => "1 2",
            [2] => "2",
            _ => panic!("{seen:?}"),
        }
    });
}

#[test]
fn f8_a_waiting_emitter_against_a_collector_that_leaves() {
    explore(["ok"], || {
        let shared = MutableSharedFlow::new(0, 0, Overflow::Suspend);
        let items = shared.flow().stream();
        let emitter = spawn(move || (0..4u8).for_each(|item| block_on(shared.emit(item))));
        let taken = block_on(items.take(2).try_collect::<Vec<_>>());
        emitter.join().unwrap();
        assert_eq!(taken, Ok(vec![0, 1]));
        name(&taken)
    });
}
