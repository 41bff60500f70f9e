//! C's end of a call or collection that it implements: answering, emitting and being cancelled.

use std::ffi::{c_char, c_void};
use std::mem;
use std::sync::Arc;

use ropeway_core::{Error, ErrorKind, Result};
use ropeway_waist::abi::*;

use crate::base::errors::{
    Ending, ROPEWAY_CANCELLED, ROPEWAY_DECLARED, ROPEWAY_FAILED, required, ropeway_error,
    ropeway_status, status,
};
use crate::base::handles::ropeway_call;
use crate::base::layout::{ROPEWAY_NO_TYPE, ropeway_library, text};
use crate::base::numbered::{Monitor, Numbered, fresh_number};
use crate::messages::encode::Outgoing;
use crate::messages::implementation::Implementation;
use crate::messages::port::Port;

/// What a call is to be answered with, and where.
#[derive(Clone, Copy)]
pub struct Asked {
    pub port: Port,
    /// The slot of a synchronous call, or else the job.
    pub destination: u64,
    /// The type of the result or the items.
    pub result: u32,
    pub error: u32,
    pub is_flow: bool,
}

/// An async call or a collection that has not been answered.
pub struct Pending {
    implementation: Implementation,
    asked: Asked,
    state: Monitor<State>,
}

#[derive(Default)]
struct State {
    signalled: bool,
    cancelled: bool,
}

pub(crate) static CALLS: Numbered<Arc<Pending>> = Numbered::new();

impl Pending {
    pub fn open(implementation: Implementation, asked: Asked) -> ropeway_call {
        let id = fresh_number();
        CALLS.insert(id, Arc::new(Self { implementation, asked, state: Monitor::default() }));
        ropeway_call { id }
    }

    /// Emits an item, then waits until the consumer has room for another.
    pub fn emit(&self, call: ropeway_call, item: Outgoing) -> Result<()> {
        let Asked { port, destination: job, .. } = self.asked;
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
}

impl Asked {
    fn check_type(self, library: &Port, index: u32, as_item: bool) -> Result<Self> {
        self.port.check_library(library)?;
        if self.result == index && self.is_flow == as_item {
            return Ok(self);
        }
        Err(Error::invalid("this function is not the one for this call"))
    }
}

impl ropeway_call {
    pub(crate) fn pending(self) -> Result<Arc<Pending>> {
        CALLS.get(self.id).ok_or_else(answered)
    }

    /// Nothing once it has been answered.
    #[inline]
    fn asked(self) -> Option<Asked> {
        match self.is_synchronous() {
            true => self.with_waiting(|it| it.asked),
            false => CALLS.get(self.id).map(|it| it.asked),
        }
    }

    #[cold]
    fn refusal(self) -> Error {
        match self.is_elsewhere() {
            true => Error::invalid("a synchronous call must be answered on its own thread"),
            false => answered(),
        }
    }

    /// Answers with no value, unless C has answered.
    pub fn conclude(self, outcome: Result<()>) {
        self.conclude_with(|port| outcome.and_then(|()| Outgoing::new(port, |_| {})));
    }

    /// Answers with what `frame` makes, unless C has answered.
    pub fn conclude_with(self, frame: impl FnOnce(Port) -> Result<Outgoing>) {
        if let Some(asked) = self.asked() {
            let _ = self.answer(asked, STATUS_OK, frame(asked.port));
        }
    }

    /// Answers with a frame, or with the reason why there is none.
    fn answer(self, asked: Asked, status: u32, frame: Result<Outgoing>) -> Result<()> {
        let Asked { port, destination, .. } = asked;
        let op = if self.is_synchronous() {
            let word =
                frame.as_ref().ok().filter(|_| status == STATUS_OK).and_then(Outgoing::as_answer);
            self.with_waiting(|it| it.answer.set(word.or(Some(0)))).ok_or_else(answered)?;
            if word.is_some() {
                return Ok(());
            }
            OP_REPLY
        } else {
            // It lets go of the object before the library hears, so that the library decides when it closes.
            CALLS.remove(self.id).ok_or_else(answered)?;
            OP_FINISH
        };
        match frame {
            Ok(frame) => frame.send(port, op, status, destination, 0).map(drop),
            Err(error) => {
                let frame = Outgoing::fault(port, &error);
                frame.send(port, op, STATUS_FAULT, destination, 0).and(Err(error))
            }
        }
    }
}

fn answered() -> Error {
    Error::invalid("the call has been answered already")
}

/// The library has news for this token, if it is a call's.
pub(crate) fn signal(token: u64, cancelled: bool) {
    let Some(call) = CALLS.get(token) else { return };
    call.state.change(|state| {
        state.signalled = true;
        state.cancelled |= cancelled;
    });
    if cancelled {
        call.implementation.tell_cancelled(ropeway_call { id: token });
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
) -> Result<(Asked, Result<Outgoing>)> {
    // SAFETY: the caller vouches for it.
    let detached = unsafe { Port::of(library, 0, "library") }?;
    let call = call
        .asked()
        .ok_or_else(|| call.refusal())
        .and_then(|it| it.check_type(&detached, index, as_item));
    let frame = Outgoing::new(call.as_ref().map_or(detached, |call| call.port), |encoder| {
        if index != ROPEWAY_NO_TYPE {
            // SAFETY: the caller vouches for it.
            unsafe { encoder.whole(index, value.cast()) };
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
            Ok(item) => call.pending()?.emit(call, item),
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
        status: ROPEWAY_FAILED,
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
        let (error, open) = (&*error, call.asked().ok_or_else(|| call.refusal())?);
        let port = open.port;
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
        let frame = Outgoing::new(port, |it| it.whole(open.error, error.declared.cast()));
        Ok(call.answer(open, STATUS_DECLARED, frame)?)
    })
}

/// Gives `ROPEWAY_CANCELLED` once the caller has stopped waiting. The call must still be answered.
pub extern "C" fn ropeway_call_check(call: ropeway_call) -> ropeway_status {
    status(|| {
        // A synchronous call is never cancelled.
        if call.is_elsewhere() || call.with_waiting(|_| ()).is_some() {
            return Ok(());
        }
        let cancelled = call.pending()?.state.lock().cancelled;
        if cancelled { Err(Ending::Status(ROPEWAY_CANCELLED)) } else { Ok(()) }
    })
}
