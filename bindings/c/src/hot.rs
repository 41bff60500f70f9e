//! Hot flows. One that C makes is the core's own, with encoded values as its items.

use std::ffi::c_void;
use std::pin::pin;
use std::ptr;
use std::sync::Arc;
use std::task::{Context, Poll, Wake, Waker};

use futures::stream::BoxStream;
use futures::{FutureExt, StreamExt, TryStreamExt};
use ropeway_core::{
    Error, Frame, MutableSharedFlow, MutableStateFlow, Overflow, Result, SharedFlow, StateFlow,
    changes, park_on, reading,
};
use ropeway_waist::abi::*;
use ropeway_waist::wire;

use crate::call::{self, ropeway_call};
use crate::decode::Decoder;
use crate::encode::Outgoing;
use crate::errors::{guard, required, ropeway_error, ropeway_status};
use crate::implementation::ropeway_producer;
use crate::layout::ropeway_library;
use crate::numbered::{Numbered, fresh_number};
use crate::port::Port;
use crate::service::ropeway_ref;
use crate::values::Owned;

/// What a shared flow does when a collector's buffer is full: one of the `ROPEWAY_OVERFLOW_` numbers.
pub type ropeway_overflow = u32;

/// `_emit` waits.
pub const ROPEWAY_OVERFLOW_SUSPEND: ropeway_overflow = 0;
/// That collector loses its oldest item.
pub const ROPEWAY_OVERFLOW_DROP_OLDEST: ropeway_overflow = 1;

type Encoded = Vec<u8>;

#[derive(Clone)]
pub(crate) enum Maker {
    State(MutableStateFlow<Encoded>),
    Shared(MutableSharedFlow<Encoded>),
}

/// The side of a hot flow that crosses.
#[derive(Clone)]
pub enum Hot {
    State(StateFlow<Encoded>),
    Shared(SharedFlow<Encoded>),
}

pub(crate) static MAKERS: Numbered<Maker> = Numbered::new();

/// The table of every hot flow that C makes. The flow's `user_data` is its number.
static TABLE: ropeway_producer =
    ropeway_producer { on_close: None, on_cancel: None, produce: None };

fn number(flow: &ropeway_ref) -> Option<u64> {
    ptr::addr_eq(flow.methods, &TABLE).then_some(flow.user_data.addr() as u64)
}

fn maker(flow: &ropeway_ref) -> Result<Maker> {
    let maker = number(flow).and_then(|number| MAKERS.get(number));
    maker.ok_or_else(|| Error::invalid("the flow is closed, or is not one that this program made"))
}

/// Lets the collectors finish, if C made this flow.
pub(crate) fn close(flow: &ropeway_ref) {
    drop(number(flow).map(|number| MAKERS.remove(number)));
}

impl Hot {
    pub fn of(flow: &ropeway_ref) -> Result<Self> {
        Ok(match maker(flow)? {
            Maker::State(maker) => Self::State(maker.flow()),
            Maker::Shared(maker) => Self::Shared(maker.flow()),
        })
    }

    /// Answers `SELECTOR_READ` or `SELECTOR_CURRENT`.
    pub fn current(&self, port: Port, arguments: &[u8]) -> Result<Outgoing> {
        match self {
            Self::State(flow) => Outgoing::new(port, |encoder| {
                let reading = reading(flow);
                let version = reading.version.to_le_bytes();
                if !arguments.starts_with(&version) {
                    encoder.writer.raw(&version);
                    encoder.writer.raw(&reading.value);
                }
            }),
            Self::Shared(flow) => {
                let items = flow.replay_cache()?;
                Outgoing::new(port, |encoder| {
                    let result = encoder.writer.count(items.len());
                    encoder.note(result);
                    items.iter().for_each(|item| encoder.writer.raw(item));
                })
            }
        }
    }

    pub fn subscribe(&self) -> BoxStream<'static, Result<Encoded>> {
        match self {
            Self::State(flow) => changes(flow).map_ok(|byte| vec![byte]).boxed(),
            Self::Shared(flow) => flow.stream(),
        }
    }
}

/// A copy of a state's value, of the type at `index`; unless the collection `job` has had it.
pub(crate) fn read(port: Port, state: (u64, u64), job: u64, index: u32) -> Result<Option<Owned>> {
    let frame = Outgoing::new(port, |encoder| encoder.writer.raw(&job.to_le_bytes()))?;
    let reply = frame.send(port, OP_READ, READ_COPY, state.0, state.1)?;
    let copy = Some(wire::split(&reply.frame.payload)?.0).filter(|it| !it.is_empty());
    copy.map(|frame| Decoder::read(port, frame, 0, |it| it.owned(index))).transpose()
}

/// Emits `items` until they end or the collection stops.
pub(crate) fn pump(
    port: Port,
    call: ropeway_call,
    mut items: BoxStream<'static, Result<Encoded>>,
) -> Result<()> {
    struct Nudge(u64);

    impl Wake for Nudge {
        fn wake(self: Arc<Self>) {
            call::signal(self.0, false);
        }
    }

    let (open, waker) = (call.pending()?, Waker::from(Arc::new(Nudge(call.id))));
    loop {
        match items.poll_next_unpin(&mut Context::from_waker(&waker)) {
            Poll::Ready(None) => return Ok(()),
            Poll::Ready(Some(item)) => {
                let item = item?;
                open.emit(call, Outgoing::new(port, |encoder| encoder.writer.raw(&item))?)?;
            }
            Poll::Pending => open.wait()?,
        }
    }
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
        Outgoing::new(Port::of(library, 0, "library")?, |it| it.param(0, index, value.cast()))?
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
                crate::values::ropeway_value_free(port.library, type_index, output);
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
