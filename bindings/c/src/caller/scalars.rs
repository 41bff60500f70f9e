//! Calls of scalars. The header makes them itself, and comes here only for those that fail.

use std::ffi::c_void;
use std::mem::offset_of;

use ropeway_core::Frame;
use ropeway_waist::Waist;
use ropeway_waist::abi::{LATER, OP_FETCH};

use crate::base::errors::{guard, ropeway_error, ropeway_status};
use crate::base::handles::ropeway_ref;
use crate::base::layout::ropeway_library;
use crate::caller::service::{check_call, conclude};
use crate::messages::port::Port;

/// For generated code: what a library's entry gives.
#[repr(C)]
pub struct ropeway_entry {
    /// Private.
    pub version: u32,
    /// Private.
    pub send: *const c_void,
    /// Calls a method of scalars. It gives the result's bytes, unless they start with `ROPEWAY_LATER`.
    pub call: unsafe extern "C" fn(
        waist: *const c_void,
        endpoint: u64,
        handle: u64,
        origin: u64,
        selector: u32,
        payload: *const u8,
        length: u32,
    ) -> u64,
}

/// For generated code: the top 16 bits of an answer that is no result.
pub const ROPEWAY_LATER: u32 = 0x7ffb;

const _: () =
    assert!(ROPEWAY_LATER == LATER && offset_of!(ropeway_entry, call) == offset_of!(Waist, call));

/// For generated code: ends a call of scalars whose `answer` is no result, or which could not be made.
pub unsafe extern "C" fn ropeway_ref_fetch(
    library: *const ropeway_library,
    handle: *const ropeway_ref,
    selector: u32,
    answer: u64,
    output: *mut c_void,
    error: *mut *mut ropeway_error,
) -> ropeway_status {
    // SAFETY: see the module.
    unsafe {
        guard(error, || {
            let handle = &*handle;
            let port = Port::of(library, handle.endpoint, "library")?;
            check_call(port, handle, selector, output)?;
            let mut reply = Frame::default();
            let status = port.exchange(OP_FETCH, 0, answer, 0, &mut reply.payload);
            conclude(port, (selector, handle.id), status, &reply.payload, output)
        })
    }
}
