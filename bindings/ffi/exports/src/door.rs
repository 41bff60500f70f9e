//! The UniFFI lane.
//!
//! All that crosses on the hot path is scalars: a frame goes by its address, since a `RustBuffer`
//! costs microseconds through JNA. Jobs are Ropeway's own, since UniFFI's futures are not dropped
//! when a Swift task is cancelled. Everything is fallible, since UniFFI turns an unexpected
//! exception into a panic, and a panic in a Swift call that does not throw into a crash.

use std::fmt;
use std::sync::{Arc, OnceLock};

use ropeway_lanes::waist::{self, Message, pointer};

/// A failure of the lane itself. Failures of a call travel in its frame.
#[derive(Debug, uniffi::Error)]
pub enum DoorError {
    /// The lane could not do it.
    Broken {
        /// Why.
        reason: String,
    },
}

impl fmt::Display for DoorError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self::Broken { reason } = self;
        f.write_str(reason)
    }
}

impl From<uniffi::UnexpectedUniFFICallbackError> for DoorError {
    fn from(error: uniffi::UnexpectedUniFFICallbackError) -> Self {
        Self::Broken { reason: error.reason }
    }
}

/// The host runtime.
#[uniffi::export(foreign)]
pub trait DoorHost: Send + Sync {
    /// Serves one message from a library, and gives its answer plus one. When JNA cannot run a
    /// callback, UniFFI sees a success with the result zero.
    fn receive(
        &self,
        op: u32,
        selector: u32,
        a: u64,
        b: u64,
        frame: u64,
        length: u32,
    ) -> Result<i64, DoorError>;
}

/// A process has one host runtime, whatever its number of libraries.
static HOST: OnceLock<Arc<dyn DoorHost>> = OnceLock::new();

/// Introduces the host runtime, once.
#[uniffi::export]
fn door_connect(host: Arc<dyn DoorHost>) -> Result<(), DoorError> {
    HOST.set(host).map_err(|_| DoorError::Broken {
        reason: "two copies of the Ropeway runtime are in this process: share one".into(),
    })
}

/// The address of a loaded library's waist.
#[uniffi::export]
fn door_find(path: String, symbol: String, version: u32) -> Result<u64, DoorError> {
    // SAFETY: only a host runtime can call this, and it names the library's entry.
    unsafe { waist::find(&path, &symbol, version) }.map_err(|reason| DoorError::Broken { reason })
}

/// Sends one message to a library: any operation on an endpoint, scope, job or frame.
#[uniffi::export]
#[expect(clippy::too_many_arguments, reason = "a struct would cross as a RustBuffer")]
fn door_send(
    waist: u64,
    op: u32,
    selector: u32,
    endpoint: u64,
    a: u64,
    b: u64,
    frame: u64,
    length: u32,
    capacity: u32,
) -> Result<i64, DoorError> {
    let message = Message { op, selector, endpoint, a, b, frame: pointer(frame), length, capacity };
    // SAFETY: only a host runtime can call this, and it keeps to the protocol.
    Ok(unsafe { waist::send(pointer(waist), receive, &message) })
}

/// Calls a method of up to four scalars. `head` has the selector, and above it the width of each.
#[uniffi::export]
#[expect(clippy::too_many_arguments, reason = "a struct would cross as a RustBuffer")]
fn door_call(
    waist: u64,
    endpoint: u64,
    handle: u64,
    origin: u64,
    head: u64,
    a: u64,
    b: u64,
    c: u64,
    d: u64,
) -> Result<u64, DoorError> {
    // SAFETY: only a host runtime can call this, and it keeps to the protocol.
    Ok(unsafe { waist::call(waist, endpoint, handle, origin, head, a, b, c, d) })
}

unsafe extern "C" fn receive(message: *const Message) -> i64 {
    // SAFETY: the library passes a message that outlives this call.
    let Message { op, selector, a, b, frame, length, .. } = unsafe { *message };
    ropeway_lanes::shared::answer_less_one(&|| match HOST.get() {
        Some(host) => host.receive(op, selector, a, b, frame.addr() as u64, length).ok(),
        None => None,
    })
}
