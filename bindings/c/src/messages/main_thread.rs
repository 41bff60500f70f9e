//! The calls of `main` services. They wait in the library, which makes them inside `OP_DRAIN`.

use std::cell::Cell;
use std::thread;

use ropeway_core::{Error, ErrorKind, Result, Value};
use ropeway_waist::abi::{OP_DRAIN, OP_IS_OPEN, STATUS_PENDING};

use crate::messages::port::Port;
use crate::messages::queue::Queue;

/// How many calls a closing queue still makes. The library keeps no more than this waiting, so only
/// a flood that goes on meanwhile is cut short.
const LAST_CALLS: usize = 65_536;

thread_local! {
    /// How many more calls this thread may make, if their queue is closed.
    static ALLOWANCE: Cell<Option<usize>> = const { Cell::new(None) };
}

/// Refuses C's implementation of the `main` service `name` at an endpoint that cannot call it.
pub fn check_queue(port: Port, name: &str) -> Result<()> {
    let problem = match port.settings().queue {
        Some(queue) if queue.is_open() => return Ok(()),
        // It has forgotten its queue, and the library has a better error.
        _ if !port.ask(OP_IS_OPEN, 0, 1)?.read(bool::decode)? => return Ok(()),
        Some(_) => "this endpoint's queue is closed",
        None => "this endpoint has no queue",
    };
    Err(Error::invalid(format!(
        "`{name}` is a `main` service, and {problem}: use an endpoint whose options have a queue \
         from `ropeway_queue_open`"
    )))
}

/// Refuses a call that comes too late for its queue.
pub fn check_call(method: &str) -> Result<()> {
    if ALLOWANCE.get() == Some(0) {
        let message = format!("cannot call `{method}`: its endpoint's queue is closed");
        return Err(Error::new(ErrorKind::Closed, message));
    }
    ALLOWANCE.set(ALLOWANCE.get().map(|it| it - 1));
    Ok(())
}

/// Serves a `HOST_MAIN`.
pub fn wake(port: Port) -> Result<()> {
    let is_queued =
        port.settings().queue.is_some_and(|it| it.push(move |queue| dispatch(port, queue)));
    if is_queued { Ok(()) } else { fail_calls(port) }
}

/// Makes some calls for a dispatch of `queue`, and leaves the rest to the next one. Until this
/// returns the library wakes nobody, so a dispatch from inside a call cannot overtake that call.
fn dispatch(port: Port, queue: &Queue) {
    if !drain(port, &mut None) || queue.push(move |queue| dispatch(port, queue)) {
        return;
    }
    let mut allowance = Some(LAST_CALLS);
    while drain(port, &mut allowance) {
        if allowance == Some(0) {
            // With no thread for it, they wait until their scopes close.
            return drop(fail_calls(port));
        }
    }
}

/// Has each waiting call fail, so that its caller or the endpoint's listeners hear of it. That takes
/// a thread, since the one that sent a call may hold a lock that a default body needs.
fn fail_calls(port: Port) -> Result<()> {
    let work = move || while drain(port, &mut Some(0)) {};
    let spawned = thread::Builder::new().name("ropeway-c".into()).spawn(work);
    spawned.map(drop).map_err(|error| Error::failed(format!("cannot start a thread: {error}")))
}

/// Says whether there are more.
fn drain(port: Port, allowance: &mut Option<usize>) -> bool {
    let outer = ALLOWANCE.replace(*allowance);
    let reply = port.ask(OP_DRAIN, 0, 0);
    *allowance = ALLOWANCE.replace(outer);
    reply.is_ok_and(|it| it.status == STATUS_PENDING)
}
