//! Sends messages to a library, and receives its messages.

use std::slice;

use ropeway_core::{Error, Frame, Reader, Result, catch};
use ropeway_waist::abi::*;
use ropeway_waist::wire;

use crate::layout::{Library, ropeway_library};
use crate::{call, host, job, join, main_thread};
use ropeway_lanes::waist::{self, pointer};

/// An endpoint of a library.
#[derive(Clone, Copy)]
pub struct Port {
    pub library: Library,
    pub endpoint: u64,
}

/// A library's reply, unless it is an error of the bridge.
pub struct Reply {
    pub status: u32,
    pub frame: Frame,
}

impl Reply {
    /// Reads a reply that has no references.
    pub fn read<T>(&self, read: impl FnOnce(&mut Reader<'_>) -> Result<T>) -> Result<T> {
        Reader::new(None, wire::split(&self.frame.payload)?.0, &[]).whole(read)
    }
}

impl Port {
    /// The port of a handle, which is refused if it is zeroed.
    ///
    /// # Safety
    ///
    /// `library` is NULL, or a generated header's table.
    pub unsafe fn of(library: *const ropeway_library, endpoint: u64, what: &str) -> Result<Self> {
        // SAFETY: the caller vouches for it.
        let library = unsafe { library.as_ref() };
        let zeroed =
            || Error::invalid(format!("the {what} is zeroed, or is not one that Ropeway made"));
        library.map(|library| Self { library, endpoint }).ok_or_else(zeroed)
    }

    pub fn is(&self, other: &Self) -> bool {
        self.endpoint == other.endpoint && self.library.is(other.library)
    }

    pub fn check_library(&self, other: &Self) -> Result<()> {
        let foreign = || Error::invalid("the handle belongs to another library");
        self.library.is(other.library).then_some(()).ok_or_else(foreign)
    }

    /// Sends a message that has no frame.
    pub fn ask(self, op: u32, a: u64, b: u64) -> Result<Reply> {
        self.send(op, 0, a, b, Frame::default())
    }

    /// Sends a message that cannot fail.
    pub fn tell(self, op: u32, a: u64) {
        self.post(op, 0, a, 0, &mut Vec::new());
    }

    /// Runs `wait`, which blocks this thread, unless the library needs the thread to end the wait.
    pub fn blocking<T>(self, mut wait: impl FnMut() -> T) -> Result<T> {
        let mut outcome = None;
        let mut block: &mut dyn FnMut() = &mut || outcome = Some(wait());
        self.ask(OP_BLOCK, (&raw mut block).expose_provenance() as u64, 0)?;
        Ok(outcome.unwrap_or_else(wait))
    }

    pub fn send(self, op: u32, selector: u32, a: u64, b: u64, mut frame: Frame) -> Result<Reply> {
        let bytes = &mut frame.payload;
        bytes.reserve(64);
        let answer = self.post(op, selector, a, b, bytes);
        let (status, length) = (answer as u8 as u32 & !STATUS_SPILLED, (answer >> 8) as usize);
        if answer as u32 & STATUS_SPILLED == 0 {
            // SAFETY: the library has written this many bytes.
            unsafe { bytes.set_len(length) };
        } else {
            // SAFETY: a spilled reply starts with its address and its box, and lives until freed.
            let [address, spill] =
                unsafe { bytes.as_ptr().cast::<[u64; 2]>().read_unaligned() }.map(u64::from_le);
            bytes.clear();
            // SAFETY: as above.
            bytes.extend_from_slice(unsafe { slice::from_raw_parts(pointer(address), length) });
            self.tell(OP_FREE, spill);
        }
        if status == STATUS_FAULT {
            return Err(wire::fault(wire::split(bytes)?.0));
        }
        Ok(Reply { status, frame })
    }

    fn post(self, op: u32, selector: u32, a: u64, b: u64, frame: &mut Vec<u8>) -> i64 {
        let (length, capacity) = (frame.len() as u32, frame.capacity() as u32);
        let (endpoint, frame) = (self.endpoint, frame.as_mut_ptr());
        let message = Message { op, selector, endpoint, a, b, frame, length, capacity };
        // SAFETY: `open` checked the entry's version, and the frame is ours for this call.
        unsafe { waist::send((self.library.entry)().cast(), receive, &message) }
    }
}

unsafe extern "C" fn receive(message: *const Message) -> i64 {
    // SAFETY: the library passes a message and a frame that outlive this call.
    let (Message { op, selector, a, b, .. }, frame) =
        unsafe { (*message, slice::from_raw_parts((*message).frame, (*message).length as usize)) };
    let answer = catch(|| {
        match op {
            // SAFETY: `a` is the address that `blocking` sent, further up this thread's stack.
            HOST_SIGNAL if b == SIGNAL_BLOCK => unsafe { (*pointer::<&mut dyn FnMut()>(a))() },
            HOST_SIGNAL => {
                job::signal(a, b == SIGNAL_CANCELLED);
                call::signal(a, b == SIGNAL_CANCELLED);
                join::signal(a);
            }
            HOST_MAIN => host::Crossing::find(a).map_or(Ok(()), |it| main_thread::wake(it.port))?,
            HOST_RELEASE => host::Crossing::release(a),
            _ => {
                return Ok(host::Crossing::find(a)
                    .map_or(-1, |it| it.serve(op, selector, b, frame) as i64));
            }
        }
        Ok(0)
    });
    answer.unwrap_or(-1)
}
