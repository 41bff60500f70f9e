//! C as the consumer of a flow: with a reader that blocks, or with callbacks and demand.

use std::ffi::c_void;
use std::mem;
use std::task::Poll;

use ropeway_core::{Error, Frame, Result};
use ropeway_waist::abi::*;

use crate::base::errors::{
    Ending, ROPEWAY_DONE, guard, required, ropeway_error, ropeway_status, status,
};
use crate::base::handles::ropeway_ref;
use crate::base::numbered::deadline;
use crate::caller::job::{JOBS, Job, Next, Sink, Subject, ropeway_function, ropeway_job};
use crate::messages::port::{Port, Returned};

/// A collection that is read by blocking. Each flow has a generated type around it.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct ropeway_reader {
    /// Private.
    pub id: u64,
}

/// # Safety
///
/// `flow` is zeroed, an implementation, or a handle that Ropeway made.
unsafe fn collect(
    flow: &ropeway_ref,
    index: u32,
    op: fn(Port) -> u32,
) -> Result<(Port, Returned, Subject)> {
    // SAFETY: the caller vouches for it.
    let port = unsafe { flow.port() }?;
    let ty = port.library.ty(index);
    let reply = port.send(op(port), ty.selector(), flow.id, flow.origin, Frame::default())?;
    let state = (ty.selector() == SELECTOR_STATE_FLOW).then_some((flow.id, flow.origin));
    Ok((port, reply, Subject { types: port.library.flow(ty), state }))
}

/// For generated code: starts a collection that is read by blocking.
pub unsafe extern "C" fn ropeway_flow_read(
    flow: ropeway_ref,
    flow_type: u32,
    reader: *mut ropeway_reader,
    error: *mut *mut ropeway_error,
) -> ropeway_status {
    // SAFETY: see the module.
    unsafe {
        guard(error, || {
            required(reader, "the output")?;
            let (port, reply, subject) = collect(&flow, flow_type, |_| OP_START)?;
            let job = Job::register(port, Ok(reply), subject, None);
            reader.write(ropeway_reader { id: job.token });
            Ok(())
        })
    }
}

/// For generated code: waits for the next item.
pub unsafe extern "C" fn ropeway_reader_next(
    reader: ropeway_reader,
    timeout_ms: i64,
    item: *mut c_void,
    error: *mut *mut ropeway_error,
) -> ropeway_status {
    let next = || {
        required(item, "the output")?;
        let job =
            JOBS.get(reader.id).filter(|job| job.sink.is_none()).ok_or_else(|| {
                match reader.id {
                    0 => Error::invalid("the reader is zeroed"),
                    _ => Error::new(ropeway_core::ErrorKind::Closed, "the reader is closed"),
                }
            })?;
        let deadline = deadline(timeout_ms);
        let busy = || Error::invalid("a reader can wait for one item at a time");
        let mut cursor = job.state.lock().cursor.take().ok_or_else(busy)?;
        let outcome = loop {
            match job.next(&mut cursor, true) {
                Poll::Ready(Next::Item(value)) => break Ok(value),
                Poll::Ready(Next::End(end)) => {
                    break Err(end.err().unwrap_or(Ending::Status(ROPEWAY_DONE)));
                }
                Poll::Pending => {
                    if let Err(failure) = job.wait(deadline, |it| mem::take(&mut it.signalled)) {
                        break Err(failure);
                    }
                }
            }
        };
        job.state.lock().cursor = Some(cursor);
        // SAFETY: generated code passes an output of the reader's item type.
        outcome.map(|value| unsafe { value.give(item) })
    };
    // SAFETY: see the module.
    unsafe { guard(error, next) }
}

/// For generated code: stops the producer and frees the reader.
pub extern "C" fn ropeway_reader_close(reader: ropeway_reader) -> ropeway_status {
    status(|| {
        if reader.id == 0 {
            return Err(Error::invalid("the reader is zeroed").into());
        }
        if let Some(job) = JOBS.get(reader.id).filter(|job| job.sink.is_none()) {
            job.cancel();
            job.forget();
        }
        Ok(())
    })
}

/// For generated code: starts a collection that delivers items as `ropeway_job_request` asks.
pub unsafe extern "C" fn ropeway_flow_subscribe(
    flow: ropeway_ref,
    flow_type: u32,
    on_item: ropeway_function,
    on_end: ropeway_function,
    user_data: *mut c_void,
    job: *mut ropeway_job,
    error: *mut *mut ropeway_error,
) -> ropeway_status {
    // SAFETY: see the module.
    unsafe {
        guard(error, || {
            required(job, "the output")?;
            on_item.and(on_end).ok_or_else(|| Error::invalid("a callback is NULL"))?;
            let (port, reply, subject) = collect(&flow, flow_type, Job::start_op)?;
            let sink = Sink { item: on_item, end: on_end, user_data, fallback: None };
            Job::launch(port, Ok(reply), subject, sink, job);
            Ok(())
        })
    }
}
