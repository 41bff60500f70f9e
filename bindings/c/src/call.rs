//! C's end of a call or collection that it implements: answering, emitting and being cancelled.

use std::ffi::{c_char, c_void};
use std::mem;
use std::sync::Arc;
use std::thread::{self, ThreadId};

use ropeway_core::{Error, ErrorKind, Result};
use ropeway_waist::abi::*;

use crate::encode::Outgoing;
use crate::errors::{
    Failure, ROPEWAY_CANCELLED, ROPEWAY_DECLARED, required, ropeway_error, ropeway_status, status,
};
use crate::host::Crossing;
use crate::lane::Port;
use crate::layout::{ROPEWAY_NO_TYPE, ropeway_library, text};
use crate::registry::{Monitor, Registry, fresh_number};

/// A call or a collection that C is serving. It is answered once.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct ropeway_call {
    /// The same for all copies of one call, and different for every other.
    pub id: u64,
}

/// Where the answer goes.
#[derive(Clone, Copy)]
pub enum Destination {
    /// To a synchronous caller, which waits on this thread's stack.
    Slot(u64, ThreadId),
    Job(u64),
}

pub struct Call {
    crossing: Crossing,
    destination: Destination,
    /// The type of the result or the items.
    result: u32,
    error: u32,
    state: Monitor<State>,
}

#[derive(Default)]
struct State {
    signalled: bool,
    cancelled: bool,
}

/// The calls that have not been answered.
pub(crate) static CALLS: Registry<Arc<Call>> = Registry::new();

/// A call that has been taken off the registry, and so is ours to answer.
struct Answering {
    port: Port,
    destination: Destination,
}

impl Call {
    pub fn open(
        crossing: Crossing,
        destination: Destination,
        result: u32,
        error: u32,
    ) -> ropeway_call {
        let id = fresh_number();
        CALLS.insert(
            id,
            Arc::new(Self { crossing, destination, result, error, state: Monitor::default() }),
        );
        ropeway_call { id }
    }

    /// Emits an item, then waits until the consumer has room for another.
    pub fn emit(&self, call: ropeway_call, item: Outgoing) -> Result<()> {
        let (port, Destination::Job(job) | Destination::Slot(job, _)) =
            (self.crossing.port, self.destination);
        let mut reply = item.send(port, OP_EMIT, 0, job, call.id)?;
        while reply.status == STATUS_PENDING {
            self.wait()?;
            reply = port.ask(OP_EMIT, job, call.id)?;
        }
        Ok(())
    }

    /// Waits for news, which may be that the job is cancelled.
    pub fn wait(&self) -> Result<()> {
        self.state.wait(None, |state| mem::take(&mut state.signalled) || state.cancelled);
        let cancelled = self.state.lock().cancelled;
        if cancelled {
            Err(Error::new(ErrorKind::Cancelled, "the job was cancelled"))
        } else {
            Ok(())
        }
    }

    fn check_type(&self, library: &Port, index: u32, as_item: bool) -> Result<()> {
        self.crossing.port.check_library(library)?;
        if self.result == index && self.crossing.is_flow() == as_item {
            return Ok(());
        }
        Err(Error::invalid("this function is not the one for this call"))
    }
}

impl ropeway_call {
    pub(crate) fn find(self) -> Result<Arc<Call>> {
        let call = CALLS.get(self.id).ok_or_else(answered)?;
        match call.destination {
            Destination::Slot(_, thread) if thread != thread::current().id() => {
                Err(Error::invalid("a synchronous call must be answered on its own thread"))
            }
            _ => Ok(call),
        }
    }

    /// Lets go of the object before the library hears, so that the library decides when it closes.
    fn claim(self, call: Arc<Call>) -> Result<Answering> {
        CALLS.remove(self.id).ok_or_else(answered)?;
        Ok(Answering { port: call.crossing.port, destination: call.destination })
    }

    /// Answers with no value, unless C has answered.
    pub fn conclude(self, outcome: Result<()>) {
        self.conclude_with(|port| outcome.and_then(|()| Outgoing::new(port, |_| {})));
    }

    /// Answers with what `frame` makes, unless C has answered.
    pub fn conclude_with(self, frame: impl FnOnce(Port) -> Result<Outgoing>) {
        if let Ok(call) = self.find().and_then(|call| self.claim(call)) {
            let _ = call.answer(STATUS_OK, frame(call.port));
        }
    }

    /// Answers with a frame, or with the reason why there is none.
    fn answer(self, call: Arc<Call>, status: u32, frame: Result<Outgoing>) -> Result<()> {
        self.claim(call)?.answer(status, frame)
    }
}

fn answered() -> Error {
    Error::invalid("the call has been answered already")
}

impl Answering {
    fn answer(&self, status: u32, frame: Result<Outgoing>) -> Result<()> {
        let (op, address) = match self.destination {
            Destination::Slot(slot, _) => (OP_REPLY, slot),
            Destination::Job(job) => (OP_FINISH, job),
        };
        match frame {
            // A synchronous caller takes silence for success.
            Ok(frame) if op == OP_REPLY && status == STATUS_OK && frame.is_empty() => Ok(()),
            Ok(frame) => frame.send(self.port, op, status, address, 0).map(drop),
            Err(error) => {
                let frame = Outgoing::fault(self.port, &error);
                frame.send(self.port, op, STATUS_FAULT, address, 0).and(Err(error))
            }
        }
    }
}

/// The library has news for this token, if it is a call's.
pub(crate) fn signal(token: u64, cancelled: bool) {
    let Some(call) = CALLS.get(token) else { return };
    call.state.change(|state| {
        state.signalled = true;
        state.cancelled |= cancelled;
    });
    if cancelled {
        call.crossing.tell_cancelled(ropeway_call { id: token });
    }
}

/// Encodes a result or an item. If the call does not take it, the C objects in it are closed.
///
/// # Safety
///
/// `library` is a generated header's table, and `value` is of the type at `index` in it.
unsafe fn encode(
    library: *const ropeway_library,
    call: ropeway_call,
    (index, as_item): (u32, bool),
    value: *const c_void,
) -> Result<(Arc<Call>, Result<Outgoing>)> {
    // SAFETY: the caller vouches for it.
    let detached = unsafe { Port::of(library, 0, "library") }?;
    let call = call.find().and_then(|it| it.check_type(&detached, index, as_item).map(|()| it));
    let frame =
        Outgoing::new(call.as_ref().map_or(detached, |call| call.crossing.port), |encoder| {
            if index != ROPEWAY_NO_TYPE {
                // SAFETY: the caller vouches for it.
                unsafe { encoder.param(0, index, value.cast()) };
            }
        });
    Ok((call?, frame))
}

/// For generated code: answers a call with its result.
pub unsafe extern "C" fn ropeway_call_return(
    library: *const ropeway_library,
    call: ropeway_call,
    type_index: u32,
    value: *const c_void,
) -> ropeway_status {
    status(|| {
        // SAFETY: see the module.
        let (open, frame) = unsafe { encode(library, call, (type_index, false), value) }?;
        Ok(call.answer(open, STATUS_OK, frame)?)
    })
}

/// For generated code: emits an item, then waits until the consumer has room for another.
pub unsafe extern "C" fn ropeway_call_emit(
    library: *const ropeway_library,
    call: ropeway_call,
    type_index: u32,
    item: *const c_void,
) -> ropeway_status {
    status(|| {
        // SAFETY: see the module.
        let (open, frame) = unsafe { encode(library, call, (type_index, true), item) }?;
        Ok(match frame {
            Ok(item) => open.emit(call, item),
            // An item is never skipped in silence: the flow ends with the reason.
            failed => call.answer(open, STATUS_OK, failed),
        }?)
    })
}

/// Answers a call, or ends a flow, with an error of status `ROPEWAY_FAILED`.
pub unsafe extern "C" fn ropeway_call_fail(
    call: ropeway_call,
    message: *const c_char,
) -> ropeway_status {
    let null = std::ptr::null();
    let error = ropeway_error {
        status: crate::errors::ROPEWAY_FAILED,
        message,
        type_name: null,
        causes: null.cast(),
        cause_count: 0,
        declared: null.cast(),
    };
    // SAFETY: see the module.
    unsafe { ropeway_call_fail_with(call, &error) }
}

/// Answers a call, or ends a flow, with a copy of an error: one that another call gave, or your own.
pub unsafe extern "C" fn ropeway_call_fail_with(
    call: ropeway_call,
    error: *const ropeway_error,
) -> ropeway_status {
    // SAFETY: see the module. A declared value is read only as the type that its name says.
    status(|| unsafe {
        required(error, "the error")?;
        let (error, open) = (&*error, call.find()?);
        let port = open.crossing.port;
        let is_declared = error.status == ROPEWAY_DECLARED
            && open.error != ROPEWAY_NO_TYPE
            && text(error.type_name) == Some(port.library.ty(open.error).name());
        if !is_declared {
            return Ok(call.answer(
                open,
                STATUS_FAULT,
                Ok(Outgoing::fault(port, &error.to_rust())),
            )?);
        }
        let frame = Outgoing::new(port, |it| it.param(0, open.error, error.declared.cast()));
        Ok(call.answer(open, STATUS_DECLARED, frame)?)
    })
}

/// Gives `ROPEWAY_CANCELLED` once the caller has stopped waiting. The call must still be answered.
pub extern "C" fn ropeway_call_check(call: ropeway_call) -> ropeway_status {
    status(|| {
        let cancelled = CALLS.get(call.id).ok_or_else(answered)?.state.lock().cancelled;
        if cancelled { Err(Failure::Status(ROPEWAY_CANCELLED)) } else { Ok(()) }
    })
}
