//! The entry to a library: every pointer that a host sends is turned into a reference here.

use std::{ptr, slice};

use once_cell::sync::OnceCell;
use ropeway_core::{Catalog, Endpoint, Error, Frame, Registry, Result, Writer, catch};

use tokio::runtime::Handle;

use crate::abi::*;
use crate::host::Slot;
use crate::jobs::Jobs;
use crate::serve::{Reply, Request};
use crate::wire;

/// A library, as `#[ropeway::library]` declares it.
#[repr(C)]
pub struct Library {
    /// First, so that a pointer to it is a pointer to the library.
    waist: Waist,
    name: &'static str,
    roots: fn(&mut Registry),
    pub(crate) open: fn(&Endpoint) -> Result<()>,
    pub(crate) runtime: Option<fn() -> Handle>,
    catalog: OnceCell<Result<Catalog>>,
    pub(crate) jobs: once_cell::sync::Lazy<Jobs>,
}

impl Library {
    /// A library whose API `roots` lists, and which runs `open` for each endpoint.
    pub const fn new(
        name: &'static str,
        roots: fn(&mut Registry),
        open: fn(&Endpoint) -> Result<()>,
        runtime: Option<fn() -> Handle>,
    ) -> Self {
        let waist = Waist { version: WAIST_VERSION, send };
        let jobs = once_cell::sync::Lazy::new(Jobs::default as fn() -> Jobs);
        Self { waist, name, roots, open, runtime, catalog: OnceCell::new(), jobs }
    }

    /// What the library's entry returns.
    pub fn waist(&'static self) -> *const Waist {
        ptr::from_ref(self).cast()
    }

    #[inline]
    pub(crate) fn catalog(&'static self) -> Result<&'static Catalog> {
        self.catalog
            .get_or_init(|| Catalog::new(self.name, self.roots))
            .as_ref()
            .map_err(Error::clone)
    }
}

/// # Safety
///
/// `waist` came from [`Library::waist`], and `receive` stays callable for good. The message's frame
/// has `length` readable and `capacity` writable bytes, which nothing else touches meanwhile. An
/// address in an operand is one that this library gave out, used as its operation says.
unsafe extern "C" fn send(waist: *const Waist, receive: Receive, message: *const Message) -> i64 {
    // SAFETY: a `Waist` exists only as the first field of a static `Library`, and the caller
    // vouches for the message.
    let (library, message) = unsafe { (&*waist.cast::<Library>(), &*message) };
    let length = message.length as usize;
    let address = ptr::with_exposed_provenance_mut::<u8>(message.a as usize);
    if message.op == OP_COPY {
        // SAFETY: `a` is a frame of this length that the library is showing to the host.
        unsafe { ptr::copy_nonoverlapping(address, message.frame, length) };
        return 0;
    }
    let frame = match length {
        0 => &[],
        // SAFETY: the caller vouches for the frame, and nothing writes to it while this lives.
        _ => unsafe { slice::from_raw_parts(message.frame, length) },
    };
    let request = Request { library, receive, message, frame };

    let reply = catch(|| match message.op {
        OP_FREE => {
            // SAFETY: `a` is the box that `answer` leaked, and a host frees it once.
            drop(unsafe { Box::from_raw(address.cast::<Frame>()) });
            Ok(Reply::done())
        }
        OP_REPLY => {
            let outcome = request.outcome();
            // SAFETY: `a` is the slot of a host message that this thread is still inside.
            unsafe { &*address.cast::<Slot>() }.set(Some(outcome));
            Ok(Reply::done())
        }
        _ => request.serve(),
    });
    // SAFETY: the caller vouches for the capacity, and the slice above is no longer in use.
    unsafe { answer(message, reply.unwrap_or_else(|error| fault(&error))) }
}

#[cold]
fn fault(error: &Error) -> Reply {
    let write = |error: &Error| Writer::frame(None, |writer| wire::write_fault(error, writer));
    // Only a message that is itself over the frame limit cannot be written.
    let frame = write(error).or_else(|limit| write(&limit)).unwrap_or_default();
    Reply::plain(STATUS_FAULT, frame)
}

/// Copies a reply over the message's frame. One that does not fit is *spilled*: the frame gets its
/// address, and the box to pass to `OP_FREE`.
///
/// # Safety
///
/// The message's frame has `capacity` writable bytes.
#[inline]
unsafe fn answer(message: &Message, Reply { status, frame }: Reply) -> i64 {
    let (length, capacity) = (frame.payload.len(), message.capacity as usize);
    if length == 0 || capacity < 16 {
        return status.into();
    }
    if length <= capacity {
        // SAFETY: it fits, and the reply is in memory of our own.
        unsafe { ptr::copy_nonoverlapping(frame.payload.as_ptr(), message.frame, length) };
    } else {
        let addresses = [
            frame.payload.as_ptr().expose_provenance(),
            Box::into_raw(Box::new(frame)).expose_provenance(),
        ];
        // SAFETY: the capacity is at least these 16 bytes.
        unsafe {
            message
                .frame
                .cast::<[u64; 2]>()
                .write_unaligned(addresses.map(|it| (it as u64).to_le()))
        };
    }
    (length as i64) << 8 | i64::from(status)
}
