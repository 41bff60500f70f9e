//! C as the caller.

use std::ffi::c_void;

use ropeway_core::{Error, Result};
use ropeway_waist::abi::*;

use crate::base::errors::{Ending, guard, required, ropeway_error, ropeway_status, status};
use crate::base::handles::ropeway_ref;
use crate::base::layout::{ROPEWAY_NO_TYPE, ropeway_library, ropeway_method};
use crate::caller::job::{Job, Sink, Subject, ropeway_function, ropeway_job};
use crate::messages::decode::Decoder;
use crate::messages::encode::Outgoing;
use crate::messages::makers;
use crate::messages::port::Port;

/// For generated code: closes a handle. It does nothing to one that is closed already, or to an
/// implementation; but a hot flow that C made is finished.
pub unsafe extern "C" fn ropeway_ref_close(handle: ropeway_ref) -> ropeway_status {
    status(|| {
        if handle.library.is_null() && !handle.methods.is_null() {
            makers::close(&handle);
        } else {
            // SAFETY: see the module.
            unsafe { handle.port() }?.tell(OP_CLOSE, handle.id);
        }
        Ok(())
    })
}

/// Whether two services, objects or flows are the same: `ropeway_same(a.ref, b.ref)`.
pub unsafe extern "C" fn ropeway_same(a: ropeway_ref, b: ropeway_ref) -> bool {
    if !a.methods.is_null() || !b.methods.is_null() {
        return (a.methods, a.user_data) == (b.methods, b.user_data);
    }
    // SAFETY: see the module.
    let ports = unsafe { a.port().ok().zip(b.port().ok()) };
    ports.is_some_and(|(a, b)| a.is(&b)) && a.identity == b.identity
}

/// Encodes the arguments. They are walked even when the call cannot go, as
/// `precondition` may say, so that the C objects in them are closed.
///
/// # Safety
///
/// `arguments` has a pointer for each of the method's parameters.
#[inline(always)]
unsafe fn encode(
    port: Port,
    handle: &ropeway_ref,
    selector: u32,
    arguments: *const *const c_void,
    precondition: Result<()>,
    frame: &mut Outgoing,
) -> Result<()> {
    let method = port.library.method(selector);
    // SAFETY: the caller vouches for the arguments and the handle.
    let filled = frame.fill(port, |encoder| unsafe {
        encoder.note(handle.port().and_then(|it| it.check_library(&port)).and(precondition));
        for (position, param) in port.library.members(method.first, method.count).iter().enumerate()
        {
            let value = arguments.add(position).read().cast();
            encoder.param(position, param, value);
        }
    });
    filled.map_err(|error| explain(method, error))
}

#[cold]
fn explain(method: &ropeway_method, error: Error) -> Error {
    Error::new(error.kind(), format!("cannot call `{}`: {error}", method.name()))
}

#[inline]
fn check_output(method: &ropeway_method, output: *mut c_void) -> Result<()> {
    if method.result == ROPEWAY_NO_TYPE { Ok(()) } else { required(output, "the output") }
}

/// Says why a synchronous call cannot be made, whatever its arguments.
///
/// # Safety
///
/// As for [`ropeway_ref::port`].
pub(crate) unsafe fn check_call(
    port: Port,
    handle: &ropeway_ref,
    selector: u32,
    output: *mut c_void,
) -> Result<()> {
    let method = port.library.method(selector);
    // SAFETY: the caller vouches for the handle.
    let usable = unsafe { handle.port() }.and_then(|it| it.check_library(&port));
    usable.and(check_output(method, output)).map_err(|error| explain(method, error))
}

/// Gives C the outcome of a synchronous call, of a selector on a handle.
///
/// # Safety
///
/// `output` is of the method's result's type, if it has one.
#[inline(always)]
pub(crate) unsafe fn conclude(
    port: Port,
    call: (u32, u64),
    status: Result<u32>,
    reply: &[u8],
    output: *mut c_void,
) -> Result<(), Ending> {
    let method = port.library.method(call.0);
    let value = match status {
        Ok(STATUS_OK) if method.result == ROPEWAY_NO_TYPE && reply.is_empty() => None,
        Ok(status) => Decoder::reply(port, status, reply, method.result, method.error)?,
        Err(error) if method.falls_back => Decoder::fall_back(port, call, &error)?,
        Err(error) => return Err(error.into()),
    };
    if let Some(value) = value {
        // SAFETY: the caller vouches for it.
        unsafe { value.give(output) };
    }
    Ok(())
}

/// For generated code: calls a synchronous method.
pub unsafe extern "C" fn ropeway_ref_call(
    library: *const ropeway_library,
    handle: *const ropeway_ref,
    selector: u32,
    arguments: *const *const c_void,
    output: *mut c_void,
    error: *mut *mut ropeway_error,
) -> ropeway_status {
    // SAFETY: see the module.
    unsafe {
        guard(error, || {
            let port = Port::of(library, (*handle).endpoint, "library")?;
            let (ropeway_ref { id, origin, .. }, mut outgoing) = (*handle, Outgoing::default());
            let has_output = check_output(port.library.method(selector), output);
            encode(port, &*handle, selector, arguments, has_output, &mut outgoing)?;
            outgoing.seal();
            let bytes = &mut outgoing.frame.payload;
            let status = port.exchange(OP_CALL, selector, id, origin, bytes);
            conclude(port, (selector, id), status, bytes, output)
        })
    }
}

/// For generated code: starts an async method.
pub unsafe extern "C" fn ropeway_ref_start(
    library: *const ropeway_library,
    handle: *const ropeway_ref,
    selector: u32,
    arguments: *const *const c_void,
    done: ropeway_function,
    user_data: *mut c_void,
    job: *mut ropeway_job,
    error: *mut *mut ropeway_error,
) -> ropeway_status {
    // SAFETY: see the module.
    unsafe {
        guard(error, || {
            let port = Port::of(library, (*handle).endpoint, "library")?;
            let method = port.library.method(selector);
            let has_callback = done.map(drop).ok_or_else(|| Error::invalid("the callback is NULL"));
            let mut frame = Outgoing::default();
            encode(port, &*handle, selector, arguments, has_callback, &mut frame)?;
            // However soon the call fails, it is the callback that hears of it.
            let reply =
                frame.send(port, Job::start_op(port), selector, (*handle).id, (*handle).origin);
            let fallback = method.falls_back.then_some((selector, (*handle).id));
            let sink = Sink { item: None, end: done, user_data, fallback };
            let subject = Subject { types: (method.result, method.error), state: None };
            Job::launch(port, reply, subject, sink, job);
            Ok(())
        })
    }
}
