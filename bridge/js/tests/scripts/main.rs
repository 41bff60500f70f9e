//! The engine, its limits and the guest. `tests/contract/js` has the contract's rules.

mod compiled;
mod engine;
mod guest;
mod limits;
mod memory;
mod states;

use std::sync::mpsc::{self, Receiver};
use std::time::Duration;

use futures::executor::block_on;
use ropeway::{Error, ErrorKind, Result};
use ropeway_js::{Engine, ScriptEngine, ScriptValue, Setup};

const PATIENCE: Duration = Duration::from_secs(60);

/// An engine, and the lines of its console.
fn start(setup: Setup) -> (Engine, Receiver<String>) {
    let (sender, lines) = mpsc::channel();
    let setup = setup.console(move |level, line| _ = sender.send(format!("{level}: {line}")));
    (Engine::new(setup).unwrap(), lines)
}

fn evaluate(engine: &Engine, source: &str) -> Result<ScriptValue> {
    block_on(engine.evaluate(source.into()))
}

fn text(text: &str) -> Result<ScriptValue> {
    Ok(ScriptValue::Text(text.into()))
}

/// Checks the kind of an error, and that its message or its causes have each of `parts`.
#[track_caller]
fn assert_error<T>(outcome: Result<T>, kind: ErrorKind, parts: &[&str]) -> Error {
    let error = outcome.err().expect("there should be an error");
    let all = format!("{error:?}");
    assert!(error.kind() == kind && parts.iter().all(|it| all.contains(it)), "{all}");
    error
}
