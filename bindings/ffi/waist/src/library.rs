//! The entry to a library: every pointer that a host sends is turned into a reference here.

use std::{mem, process, ptr, slice};

use once_cell::sync::OnceCell;
use ropeway_core::{
    Buffer, Catalog, Endpoint, Error, Frame, Registry, Result, Value, Writer, catch,
};

use tokio::runtime::Handle;

use crate::abi::*;
use crate::host::{Host, Slot};
use crate::request::Request;
use crate::response::Response;
use crate::serve::close;
use crate::{call, wire};

/// A library, as `#[ropeway::library]` declares it.
#[repr(C)]
pub struct Library {
    /// First, so that a pointer to it is a pointer to the library.
    waist: Waist,
    name: &'static str,
    roots: fn(&mut Registry),
    pub(crate) open: fn(&Endpoint) -> Result<()>,
    runtime: Option<fn() -> Handle>,
    /// The process that first asked for `runtime`.
    process: OnceCell<u32>,
    pub(crate) stack_size: Option<usize>,
    catalog: OnceCell<Result<Catalog>>,
}

impl Library {
    /// A library whose API `roots` lists, and which runs `open` for each endpoint.
    pub const fn new(
        name: &'static str,
        roots: fn(&mut Registry),
        open: fn(&Endpoint) -> Result<()>,
        runtime: Option<fn() -> Handle>,
    ) -> Self {
        let waist = Waist { version: WAIST_VERSION, send, call };
        let process = OnceCell::new();
        Self {
            waist,
            name,
            roots,
            open,
            runtime,
            process,
            stack_size: None,
            catalog: OnceCell::new(),
        }
    }

    /// The same library, whose workers have this many bytes of stack.
    pub const fn with_stack_size(mut self, bytes: usize) -> Self {
        assert!(bytes >= 256 << 10, "`stack_size` must be at least 256 KiB");
        self.stack_size = Some(bytes);
        self
    }

    /// What gives its own runtime, unless the threads of that stayed in the parent of a `fork`.
    pub(crate) fn runtime(&self) -> Option<fn() -> Handle> {
        self.runtime.filter(|_| *self.process.get_or_init(process::id) == process::id())
    }

    /// What the library's entry returns.
    pub fn waist(&'static self) -> *const Waist {
        ptr::from_ref(self).cast()
    }

    #[inline]
    pub(crate) fn catalog(&'static self) -> Result<&'static Catalog> {
        self.catalog
            .get_or_init(|| Registry::catalog(self.name, self.roots))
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
    match message.op {
        OP_COPY => {
            let source = ptr::with_exposed_provenance(message.a as usize);
            // SAFETY: `a` is a frame of this length that the library is showing to the host.
            unsafe { ptr::copy_nonoverlapping(source, message.frame, message.length as usize) };
            0
        }
        OP_CLOSE => catch(|| close(library, message)).map_or(STATUS_FAULT, |()| STATUS_OK).into(),
        // SAFETY: the caller vouches for it.
        _ => unsafe { exchange(library, receive, message) },
    }
}

/// Serves a message that may have a reply.
///
/// # Safety
///
/// As for [`send`].
#[inline(never)]
unsafe fn exchange(library: &'static Library, receive: Receive, message: &Message) -> i64 {
    let address = ptr::with_exposed_provenance_mut::<u8>(message.a as usize);
    let serve = |response: &mut Response| {
        let frame = match message.length {
            0 => &[],
            // SAFETY: the caller vouches for the frame, and the reply is written after it has been read.
            length => unsafe { slice::from_raw_parts(message.frame, length as usize) },
        };
        let request = Request { library, receive, message, frame };
        match message.op {
            OP_RESERVE => return reserve(message.a as usize, response),
            // SAFETY: `a` is the box that `spill` or `reserve` leaked, and a host frees it once.
            OP_FREE => drop(unsafe { Box::from_raw(address.cast::<Frame>()) }),
            OP_REPLY => {
                // SAFETY: `a` is the slot of a host message that this thread is still inside, and
                // that nothing else uses until that message has been answered.
                request.answer(unsafe { &mut *address.cast::<Slot<'_>>() });
            }
            _ => request.serve(response)?,
        }
        Ok(())
    };
    // SAFETY: the caller vouches for the capacity.
    unsafe { answer(Host(receive), message, serve) }
}

/// # Safety
///
/// `waist` came from [`Library::waist`], and `payload` is not null and has `length` readable bytes.
unsafe extern "C" fn call(
    waist: *const Waist,
    endpoint: u64,
    handle: u64,
    origin: u64,
    selector: u32,
    payload: *const u8,
    length: u32,
) -> u64 {
    // SAFETY: as in `send`.
    let (library, payload) =
        unsafe { (&*waist.cast::<Library>(), slice::from_raw_parts(payload, length as usize)) };
    call::scalars(library, endpoint, (handle, origin), selector, payload)
}

#[cold]
fn fault(host: Host, error: Error, response: &mut Response) {
    let keep = |number| host.tell(HOST_SIGNAL, 0, number, SIGNAL_KEEP, &[]) == 1;
    let write = |error: &Error| Writer::plain(|writer| wire::write_fault(error, &keep, writer));
    // Only a message that is itself over the frame limit cannot be written.
    response.frame = write(&error).or_else(|limit| write(&limit)).unwrap_or_default();
    response.status = STATUS_FAULT;
}

/// Copies the reply that `serve` makes over the message's frame, or else spills it.
///
/// # Safety
///
/// The message's frame has `capacity` writable bytes, and is not in use once `serve` has returned.
#[inline(always)]
unsafe fn answer(
    host: Host,
    message: &Message,
    serve: impl FnOnce(&mut Response) -> Result<()>,
) -> i64 {
    let mut response = Response { status: STATUS_OK, frame: Frame::default() };
    if let Err(error) = catch(
        #[inline(always)]
        || serve(&mut response),
    ) {
        fault(host, error, &mut response);
    }
    let ((payload, arrivals), capacity) = (response.frame.delivered(), message.capacity as usize);
    if payload.is_empty() || capacity < 16 {
        return response.status.into();
    }
    // A frame with no references still lacks their count.
    let length = payload.len() + if arrivals.is_empty() { 4 } else { 0 };
    if length <= capacity && arrivals.iter().all(|it| it.own.is_none()) {
        // SAFETY: it fits, and the reply is in memory of our own.
        unsafe {
            message.frame.add(length - 4).cast::<u32>().write_unaligned(0);
            ptr::copy_nonoverlapping(payload.as_ptr(), message.frame, payload.len());
        }
    } else {
        response.status |= STATUS_SPILLED;
        // SAFETY: the capacity is at least these 16 bytes.
        unsafe {
            message
                .frame
                .cast::<[u64; 2]>()
                .write_unaligned(spill(mem::take(&mut response.frame), length))
        };
    }
    (length as i64) << 8 | i64::from(response.status)
}

/// The address of a reply, and the box to pass to `OP_FREE`.
#[cold]
fn spill(mut frame: Frame, length: usize) -> [u64; 2] {
    let payload = frame.payload.vec();
    payload.reserve_exact(length - payload.len());
    payload.resize(length, 0);
    let bytes = payload.as_ptr().expose_provenance();
    [bytes, Box::into_raw(Box::new(frame)).expose_provenance()].map(|it| (it as u64).to_le())
}

#[inline(never)]
fn reserve(bytes: usize, response: &mut Response) -> Result<()> {
    let mut frame = Frame::default();
    frame.payload = Buffer::with_room(bytes)?;
    let memory = frame.payload.vec();
    let (address, size) = (memory.as_mut_ptr().expose_provenance(), memory.capacity());
    let words = [address, size, Box::into_raw(Box::new(frame)).expose_provenance()];
    response.write(|writer| words.iter().try_for_each(|it| (*it as u64).encode(writer)))
}
