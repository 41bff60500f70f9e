//! Sends messages to a library.

use std::{ptr, slice};

use ropeway_core::{Buffer, Error, Frame, Reader, Result};
use ropeway_lanes::waist::{self, pointer};
use ropeway_waist::abi::*;
use ropeway_waist::wire;

use crate::base::handles::{ropeway_endpoint, ropeway_ref, ropeway_scope};
use crate::base::layout::{Library, ropeway_library};

/// An endpoint of a library.
#[derive(Clone, Copy)]
pub struct Port {
    pub library: Library,
    pub endpoint: u64,
}

/// A library's reply, unless it is an error of the bridge.
pub struct Returned {
    pub status: u32,
    pub frame: Frame,
}

impl Returned {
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
    pub fn ask(self, op: u32, a: u64, b: u64) -> Result<Returned> {
        self.send(op, 0, a, b, Frame::default())
    }

    /// Sends a message that cannot fail.
    pub fn tell(self, op: u32, a: u64) {
        self.post(op, 0, a, 0, (ptr::null_mut(), 0, 0));
    }

    /// Runs `wait`, which blocks this thread, unless the library needs the thread to end the wait.
    pub fn blocking<T>(self, mut wait: impl FnMut() -> T) -> Result<T> {
        let mut outcome = None;
        let mut block: &mut dyn FnMut() = &mut || outcome = Some(wait());
        self.ask(OP_BLOCK, (&raw mut block).expose_provenance() as u64, 0)?;
        Ok(outcome.unwrap_or_else(wait))
    }

    #[inline]
    pub fn send(self, op: u32, selector: u32, a: u64, b: u64, frame: Frame) -> Result<Returned> {
        let mut returned = Returned { status: STATUS_OK, frame };
        returned.status = self.exchange(op, selector, a, b, &mut returned.frame.payload)?;
        Ok(returned)
    }

    /// Replaces a sealed frame with its reply, and gives the status.
    pub fn exchange(
        self,
        op: u32,
        selector: u32,
        a: u64,
        b: u64,
        bytes: &mut Buffer,
    ) -> Result<u32> {
        let room = match bytes.small() {
            Some(small) => (small.as_mut_ptr(), small.len(), small.capacity()),
            None => (bytes.vec().as_mut_ptr(), bytes.len(), bytes.vec().capacity()),
        };
        let answer = self.post(op, selector, a, b, room);
        let (status, length) = (answer as u8 as u32 & !STATUS_SPILLED, (answer >> 8) as usize);
        if answer as u32 & STATUS_SPILLED != 0 {
            // SAFETY: a spilled reply starts with its address and its box, and lives until freed.
            let [address, spill] =
                unsafe { room.0.cast::<[u64; 2]>().read_unaligned() }.map(u64::from_le);
            bytes.clear();
            // SAFETY: as above.
            bytes.push(unsafe { slice::from_raw_parts(pointer(address), length) });
            self.tell(OP_FREE, spill);
        } else {
            // SAFETY: the library has written this many bytes.
            unsafe {
                match bytes.small() {
                    Some(small) => small.set_len(length),
                    None => bytes.vec().set_len(length),
                }
            }
        }
        if status == STATUS_FAULT {
            return Err(wire::fault(wire::split(bytes)?.0));
        }
        Ok(status)
    }

    #[inline(always)]
    fn post(self, op: u32, selector: u32, a: u64, b: u64, room: (*mut u8, usize, usize)) -> i64 {
        let (endpoint, frame, length, capacity) =
            (self.endpoint, room.0, room.1 as u32, room.2 as u32);
        let message = Message { op, selector, endpoint, a, b, frame, length, capacity };
        // SAFETY: `open` checked the entry's version, and the frame is ours for this call.
        unsafe { waist::send((self.library.entry)().cast(), crate::receive, &message) }
    }
}

impl ropeway_endpoint {
    /// # Safety
    ///
    /// It is zeroed, or Ropeway made it.
    pub unsafe fn port(&self) -> Result<Port> {
        // SAFETY: the caller vouches for it.
        unsafe { Port::of(self.library, self.id, "endpoint") }
    }
}

impl ropeway_scope {
    /// # Safety
    ///
    /// It is zeroed, or Ropeway made it.
    pub unsafe fn port(&self) -> Result<Port> {
        // SAFETY: the caller vouches for it.
        unsafe { Port::of(self.library, self.endpoint, "scope") }
    }
}

impl ropeway_ref {
    /// # Safety
    ///
    /// It is zeroed, an implementation, or a handle that Ropeway made.
    pub unsafe fn port(&self) -> Result<Port> {
        if self.library.is_null() && !self.methods.is_null() {
            return Err(Error::invalid(
                "this is your own implementation, not a handle: use its functions directly",
            ));
        }
        // SAFETY: the caller vouches for it.
        unsafe { Port::of(self.library, self.endpoint, "handle") }
    }
}
