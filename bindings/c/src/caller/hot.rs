//! Making, feeding and reading hot flows.

use std::ffi::c_void;
use std::pin::pin;
use std::ptr;

use futures::FutureExt;
use ropeway_core::{Error, Frame, MutableSharedFlow, MutableStateFlow, Overflow, Result, park_on};
use ropeway_waist::abi::*;
use ropeway_waist::wire;

use crate::base::errors::{guard, required, ropeway_error, ropeway_status};
use crate::base::handles::ropeway_ref;
use crate::base::layout::ropeway_library;
use crate::base::numbered::fresh_number;
use crate::base::values::{Owned, ropeway_value_free};
use crate::messages::decode::Decoder;
use crate::messages::encode::Outgoing;
use crate::messages::makers::{Encoded, MAKERS, Maker, TABLE, maker};
use crate::messages::port::Port;

/// What a shared flow does when a collector's buffer is full: one of the `ROPEWAY_OVERFLOW_` numbers.
pub type ropeway_overflow = u32;

/// `_emit` waits.
pub const ROPEWAY_OVERFLOW_SUSPEND: ropeway_overflow = 0;
/// That collector loses its oldest item.
pub const ROPEWAY_OVERFLOW_DROP_OLDEST: ropeway_overflow = 1;

/// A copy of a state's value, of the type at `index`; unless the collection `job` has had it.
pub(crate) fn read(port: Port, state: (u64, u64), job: u64, index: u32) -> Result<Option<Owned>> {
    let frame = Outgoing::new(port, |encoder| encoder.writer.raw(&job.to_le_bytes()))?;
    let reply = frame.send(port, OP_READ, READ_COPY, state.0, state.1)?;
    let copy = Some(wire::split(&reply.frame.payload)?.0).filter(|it| !it.is_empty());
    copy.map(|frame| Decoder::read(port, frame, 0, |it| it.owned(index))).transpose()
}

/// # Safety
///
/// `library` is a generated header's table, and `value` is of the type at `index` in it.
unsafe fn encode(
    library: *const ropeway_library,
    index: u32,
    value: *const c_void,
) -> Result<Encoded> {
    // SAFETY: the caller vouches for both.
    unsafe {
        Outgoing::new(Port::of(library, 0, "library")?, |it| it.whole(index, value.cast()))?
            .into_plain()
    }
}

/// # Safety
///
/// `flow` is NULL or writable.
unsafe fn give(maker: Maker, flow: *mut ropeway_ref) -> Result<()> {
    required(flow, "the output")?;
    let number = fresh_number();
    MAKERS.insert(number, maker);
    let (methods, user_data) =
        (ptr::from_ref(&TABLE).cast(), ptr::without_provenance_mut(number as usize));
    // SAFETY: the caller vouches for it.
    unsafe {
        flow.write(ropeway_ref {
            library: ptr::null(),
            endpoint: 0,
            id: 0,
            origin: 0,
            identity: 0,
            methods,
            user_data,
        })
    };
    Ok(())
}

/// For generated code: makes a state flow.
pub unsafe extern "C" fn ropeway_state_new(
    library: *const ropeway_library,
    type_index: u32,
    value: *const c_void,
    flow: *mut ropeway_ref,
    error: *mut *mut ropeway_error,
) -> ropeway_status {
    // SAFETY: see the module.
    unsafe {
        guard(error, || {
            Ok(give(
                Maker::State(MutableStateFlow::new(encode(library, type_index, value)?)),
                flow,
            )?)
        })
    }
}

/// For generated code: makes a shared flow.
pub unsafe extern "C" fn ropeway_shared_new(
    replay: usize,
    extra_buffer: usize,
    overflow: ropeway_overflow,
    flow: *mut ropeway_ref,
    error: *mut *mut ropeway_error,
) -> ropeway_status {
    // SAFETY: see the module.
    unsafe {
        guard(error, || {
            let overflow =
                [Overflow::Suspend, Overflow::DropOldest].get(overflow as usize).copied();
            let overflow = overflow.ok_or_else(|| {
                Error::invalid("the overflow is not a `ROPEWAY_OVERFLOW_` number")
            })?;
            Ok(give(Maker::Shared(MutableSharedFlow::new(replay, extra_buffer, overflow)), flow)?)
        })
    }
}

/// For generated code: sets a state flow's value, or emits into a shared flow.
pub unsafe extern "C" fn ropeway_hot_emit(
    library: *const ropeway_library,
    flow: ropeway_ref,
    type_index: u32,
    value: *const c_void,
    error: *mut *mut ropeway_error,
) -> ropeway_status {
    // SAFETY: see the module.
    unsafe {
        guard(error, || {
            let item = encode(library, type_index, value)?;
            match maker(&flow)? {
                Maker::State(maker) => maker.set(item),
                Maker::Shared(maker) => {
                    let mut emitting = pin!(maker.emit(item));
                    if emitting.as_mut().now_or_never().is_none() {
                        Port::of(library, 0, "library")?.blocking(|| park_on(emitting.as_mut()))?;
                    }
                }
            }
            Ok(())
        })
    }
}

/// For generated code: reads a shared flow's replay cache, as the list at `type_index`; or replaces
/// `output` with a state flow's value, which is of that type.
pub unsafe extern "C" fn ropeway_hot_current(
    flow: ropeway_ref,
    is_state: bool,
    type_index: u32,
    output: *mut c_void,
    error: *mut *mut ropeway_error,
) -> ropeway_status {
    // SAFETY: see the module.
    unsafe {
        guard(error, || {
            required(output, "the output")?;
            let port = flow.port()?;
            let value = if is_state {
                let value = read(port, (flow.id, flow.origin), 0, type_index)?;
                let value = value.ok_or_else(|| Error::invalid("a state flow has no value"))?;
                ropeway_value_free(port.library, type_index, output);
                value
            } else {
                let reply =
                    port.send(OP_CALL, SELECTOR_CURRENT, flow.id, flow.origin, Frame::default())?;
                Decoder::read(port, &reply.frame.payload, 0, |it| it.owned(type_index))?
            };
            value.give(output);
            Ok(())
        })
    }
}
