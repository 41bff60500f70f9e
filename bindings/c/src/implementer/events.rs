//! C's listeners for an endpoint's events.

use std::ffi::{c_char, c_void};
use std::ptr;

use ropeway_core::{Reader, Result, Value};
use ropeway_waist::abi::OP_LISTEN;
use ropeway_waist::wire;

use crate::base::errors::{Report, guard, required, ropeway_error, ropeway_status};
use crate::base::handles::ropeway_endpoint;
use crate::messages::implementation::{Implementation, Table};

/// What an event reports: one of the `ROPEWAY_EVENT_` numbers.
pub type ropeway_event_kind = u8;

/// A service was bound to a name.
pub const ROPEWAY_EVENT_BIND: ropeway_event_kind = 0;
/// A service was taken by name.
pub const ROPEWAY_EVENT_TAKE: ropeway_event_kind = 1;
/// A call or collection started.
pub const ROPEWAY_EVENT_CALL_START: ropeway_event_kind = 2;
/// The implementer of a call or collection stopped.
pub const ROPEWAY_EVENT_CALL_END: ropeway_event_kind = 3;
/// A job was cancelled.
pub const ROPEWAY_EVENT_CANCEL: ropeway_event_kind = 4;
/// A handle was closed.
pub const ROPEWAY_EVENT_CLOSE: ropeway_event_kind = 5;
/// A hook, a destructor, a cancelled job or a method with no `Result` failed.
pub const ROPEWAY_EVENT_FAILURE: ropeway_event_kind = 7;

/// Something that happened at an endpoint. It is borrowed for the length of the callback.
#[repr(C)]
pub struct ropeway_event {
    /// What happened.
    pub kind: ropeway_event_kind,
    /// The name of the service type, or `Flow`.
    pub service: *const c_char,
    /// The name of the method concerned, or NULL.
    pub method: *const c_char,
    /// With `ROPEWAY_EVENT_FAILURE`, the error; else NULL.
    pub error: *const ropeway_error,
}

/// A C listener for an endpoint's events.
#[repr(C)]
pub struct ropeway_event_listener {
    /// Optional. Runs after the last event.
    pub on_close: Option<unsafe extern "C" fn(user_data: *mut c_void)>,
    /// Runs on the thread where the event happens.
    pub on_event: Option<unsafe extern "C" fn(user_data: *mut c_void, event: *const ropeway_event)>,
}

/// Adds a listener, until the endpoint closes. Its table must live as long.
pub unsafe extern "C" fn ropeway_endpoint_on_event(
    endpoint: ropeway_endpoint,
    listener: *const ropeway_event_listener,
    user_data: *mut c_void,
    error: *mut *mut ropeway_error,
) -> ropeway_status {
    // SAFETY: see the module.
    unsafe {
        guard(error, || {
            required(listener, "the listener")?;
            let port = endpoint
                .port()
                .inspect_err(|_| (*listener).on_close.into_iter().for_each(|it| it(user_data)))?;
            let crossing = Implementation::new(port, Table::Events, listener.cast(), user_data);
            port.ask(OP_LISTEN, crossing.into_number(), 0)?;
            Ok(())
        })
    }
}

/// # Safety
///
/// `listener` and `user_data` are those given to `ropeway_endpoint_on_event`.
pub unsafe fn tell_event(
    listener: *const ropeway_event_listener,
    user_data: *mut c_void,
    frame: &[u8],
) -> Result<()> {
    let reader = &mut Reader::new(None, wire::split(frame)?.0, &[]);
    let (kind, service) = (u8::decode(reader)?, String::decode(reader)? + "\0");
    let method = Option::<String>::decode(reader)?.map(|name| name + "\0");
    let error = bool::decode(reader)?.then(|| wire::read_fault(reader)).transpose()?;
    let report = error.map(|error| Report::new(error.into()));
    let event = ropeway_event {
        kind,
        service: service.as_ptr().cast(),
        method: method.as_ref().map_or(ptr::null(), |name| name.as_ptr().cast()),
        error: report.as_ref().map_or(ptr::null(), |report| &report.error),
    };
    // SAFETY: the caller vouches for the listener, and the event outlives the call.
    unsafe { (*listener).on_event.into_iter().for_each(|tell| tell(user_data, &event)) };
    Ok(())
}
