//! Where a library's messages arrive.

use std::slice;

use ropeway_core::{Result, catch};
use ropeway_lanes::waist::pointer;
use ropeway_waist::abi::*;

use crate::caller::job;
use crate::implementer::{call, log};
use crate::messages::implementation::Implementation;
use crate::messages::join;
use crate::messages::main_thread;

/// # Safety
///
/// Only a library calls it.
pub(crate) unsafe extern "C" fn receive(message: *const Message) -> i64 {
    // SAFETY: the library passes a message and a frame that outlive this call.
    let (Message { op, selector, a, b, .. }, frame) =
        unsafe { (*message, slice::from_raw_parts((*message).frame, (*message).length as usize)) };
    let answer = catch(
        #[inline(always)]
        || match op {
            // SAFETY: this is such a message.
            HOST_CALL => Ok(unsafe { Implementation::called(a) }.map_or(
                -1,
                #[inline(always)]
                |it| it.call(selector, b, frame),
            )),
            HOST_START => {
                Ok(Implementation::find(a).map_or(-1, |it| it.start(selector, b, frame) as i64))
            }
            // SAFETY: the library has sent these.
            _ => unsafe { hear(op, a, b, frame) },
        },
    );
    answer.unwrap_or(-1)
}

/// # Safety
///
/// They are the operands of a library's message.
#[inline(never)]
unsafe fn hear(op: u32, a: u64, b: u64, frame: &[u8]) -> Result<i64> {
    match op {
        HOST_LOG => return log::take(frame),
        HOST_RELEASE => Implementation::release(a),
        HOST_MAIN => Implementation::find(a).map_or(Ok(()), |it| main_thread::wake(it.port))?,
        // SAFETY: `a` is the address that `blocking` sent, further up this thread's stack.
        _ if b == SIGNAL_BLOCK => unsafe { (*pointer::<&mut dyn FnMut()>(a))() },
        // That is of an error from another language's runtime.
        _ if b == SIGNAL_KEEP => {}
        _ => {
            job::signal(a, b == SIGNAL_CANCELLED);
            call::signal(a, b == SIGNAL_CANCELLED);
            join::signal(a);
        }
    }
    Ok(0)
}
