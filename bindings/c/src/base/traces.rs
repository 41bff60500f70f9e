//! Where errors come from. C makes `ropeway_error`s of its own, so that struct cannot grow, and each
//! trace is kept beside it, under the address of its message.

use std::ffi::{CString, c_char};
use std::ptr;
use std::sync::Arc;

use ropeway_core::Trace;

use crate::base::layout::c_string;
use crate::base::numbered::Numbered;

/// Where in Rust an error comes from.
#[repr(C)]
#[derive(Clone, Copy, Default)]
pub struct ropeway_trace {
    /// The file of a panic, or NULL.
    pub file: *const c_char,
    /// The line in that file.
    pub line: u32,
    /// Rust's stack at a panic, or an `anyhow` error's backtrace: a line for each frame, innermost first.
    pub frames: *const *const c_char,
    /// How many frames there are.
    pub frame_count: usize,
}

/// A trace, with what its view points to.
pub struct Kept {
    pub trace: Trace,
    pub view: ropeway_trace,
    _texts: (Option<CString>, Vec<CString>, Vec<*const c_char>),
}

// SAFETY: its pointers are to what it owns, which never changes.
unsafe impl Send for Kept {}
// SAFETY: as above.
unsafe impl Sync for Kept {}

pub(crate) static KEPT: Numbered<Arc<Kept>> = Numbered::new();

pub fn find(message: *const c_char) -> Option<Arc<Kept>> {
    KEPT.get(message.addr() as u64)
}

/// Keeps the trace of the error that has this message.
pub struct Traced(u64);

impl Traced {
    pub fn new(message: *const c_char, trace: &Trace) -> Option<Self> {
        if trace.location.is_none() && trace.frames.is_empty() {
            return None;
        }
        let (file, line) = trace.location.as_ref().map(|it| (c_string(&it.0), it.1)).unzip();
        let frames = Vec::from_iter(trace.frames.iter().map(|it| c_string(it)));
        let pointers = Vec::from_iter(frames.iter().map(|it| it.as_ptr()));
        let view = ropeway_trace {
            file: file.as_ref().map_or(ptr::null(), |it| it.as_ptr()),
            line: line.unwrap_or(0),
            frames: pointers.as_ptr(),
            frame_count: pointers.len(),
        };
        let kept = Kept { trace: trace.clone(), view, _texts: (file, frames, pointers) };
        KEPT.insert(message.addr() as u64, Arc::new(kept));
        Some(Self(message.addr() as u64))
    }
}

impl Drop for Traced {
    fn drop(&mut self) {
        KEPT.remove(self.0);
    }
}
