//! The host as the implementer: its objects, and the messages that reach them.

use std::cell::Cell;
use std::ptr;
use std::sync::{Arc, Weak};
use std::task::Wake;

use ropeway_core::{
    Arrival, COLLECT, CURRENT, Error, Event, Frame, Id, Link, MethodInfo, Producer, Result,
    SUBSCRIBE, ServiceInfo, Target, Value, Writer,
};

use crate::Library;
use crate::abi::*;
use crate::session::Session;
use crate::wire;

/// Where a host's `OP_REPLY` lands, on the stack of the thread that is waiting for it.
pub(crate) type Slot = Cell<Option<Result<Frame>>>;

/// The methods of flows, by selector.
pub(crate) static FLOW_METHODS: [(u32, &MethodInfo); 3] =
    [(SELECTOR_FLOW, &COLLECT), (SELECTOR_HOT_FLOW, &SUBSCRIBE), (SELECTOR_CURRENT, &CURRENT)];

/// The host's end of a lane.
#[derive(Clone, Copy)]
pub(crate) struct Host(pub(crate) Receive);

impl Host {
    #[inline]
    fn tell(self, op: u32, selector: u32, a: u64, b: u64, frame: &[u8]) -> i64 {
        let (length, frame) = (frame.len() as u32, frame.as_ptr().cast_mut());
        // A host may hand the address back as a number.
        frame.expose_provenance();
        let message = Message { op, selector, endpoint: 0, a, b, frame, length, capacity: 0 };
        // SAFETY: the caller of `send` vouched for this function, and the frame outlives the call.
        unsafe { (self.0)(&message) }
    }

    #[inline]
    fn ask(self, op: u32, selector: u32, a: u64, frame: &[u8]) -> Option<Result<Frame>> {
        let slot = Slot::new(None);
        let answer =
            self.tell(op, selector, a, ptr::from_ref(&slot).expose_provenance() as u64, frame);
        slot.into_inner().or_else(|| (answer >= 0).then(|| Ok(Frame::default())))
    }
}

/// A waiter in the host. Signalling one that is gone does nothing.
#[derive(Clone, Copy)]
pub(crate) struct Token(pub(crate) Host, pub(crate) u64);

impl Token {
    pub(crate) fn cancel(self) {
        self.0.tell(HOST_SIGNAL, 0, self.1, 1, &[]);
    }
}

impl Wake for Token {
    fn wake(self: Arc<Self>) {
        self.0.tell(HOST_SIGNAL, 0, self.1, 0, &[]);
    }
}

/// One crossing of a host's object. The host keeps the object alive until this is dropped.
pub(crate) struct HostObject {
    pub(crate) library: &'static Library,
    pub(crate) host: Host,
    /// Weak, since the session's hub holds this object.
    pub(crate) session: Weak<Session>,
    pub(crate) service: &'static ServiceInfo,
    pub(crate) crossing: u64,
    pub(crate) identity: u64,
    pub(crate) is_scoped: bool,
}

impl HostObject {
    /// The selector and the frame of a call.
    #[inline]
    fn prepare(
        &self,
        method: &MethodInfo,
        payload: &[u8],
        arrivals: &[Arrival],
    ) -> Result<(u32, Frame)> {
        let of_flow = || FLOW_METHODS.iter().find(|it| ptr::eq(it.1, method)).map(|it| it.0);
        let selector = self.library.catalog()?.selector(method).or_else(of_flow);
        let selector =
            selector.ok_or_else(|| Error::invalid(format!("the host does not know `{method}`")))?;
        let mut frame = Frame::default();
        frame.payload.extend_from_slice(payload);
        if arrivals.is_empty() {
            wire::seal(&mut frame.payload, [].into_iter());
            return Ok((selector, frame));
        }
        let closed = || {
            Error::new(
                ropeway_core::ErrorKind::Closed,
                format!("cannot call `{method}`: its endpoint is closed"),
            )
        };
        self.session.upgrade().ok_or_else(closed)?.seal(&mut frame.payload, arrivals);
        Ok((selector, frame))
    }

    pub(crate) fn tell_event(&self, event: &Event) {
        let frame = Writer::frame(None, |writer| {
            (event.kind as u8).encode(writer)?;
            writer.bytes(event.service.as_bytes())?;
            event.method.map(String::from).encode(writer)?;
            event.error.is_some().encode(writer)?;
            event.error.iter().try_for_each(|error| wire::write_fault(error, writer))
        });
        if let Ok(mut frame) = frame {
            wire::seal(&mut frame.payload, [].into_iter());
            // A listener that fails must break nothing.
            let _ = self.host.ask(HOST_CALL, SELECTOR_EVENT, self.crossing, &frame.payload);
        }
    }
}

/// The host never saw the arguments, as when its stack is exhausted, so they are closed here.
#[cold]
fn unreached(link: Link<'_>, method: &MethodInfo, arrivals: &[Arrival]) -> Error {
    link.hub.abandon(arrivals);
    Error::failed(format!("the host could not run `{method}`"))
}

impl Target for HostObject {
    fn identity(&self) -> u64 {
        self.identity
    }

    fn call(
        &self,
        link: Link<'_>,
        method: &'static MethodInfo,
        payload: &[u8],
        arrivals: &[Arrival],
    ) -> Result<Frame> {
        let (selector, frame) = self.prepare(method, payload, arrivals)?;
        let reply = self.host.ask(HOST_CALL, selector, self.crossing, &frame.payload);
        reply.unwrap_or_else(|| Err(unreached(link, method, arrivals)))
    }

    fn start(
        &self,
        method: &'static MethodInfo,
        payload: &[u8],
        arrivals: &[Arrival],
        producer: Producer,
    ) {
        let (selector, frame) = match self.prepare(method, payload, arrivals) {
            Ok(call) => call,
            Err(error) => return producer.finish(Err(error)),
        };
        let producer = Arc::new(producer);
        let job = self.library.jobs.add_producer(producer.clone());
        match self.host.tell(HOST_START, selector, self.crossing, job, &frame.payload) {
            0 => {}
            token @ 1.. => {
                let token = Token(self.host, token as u64);
                producer.on_cancel(move || token.cancel());
            }
            _ => self.library.jobs.finish(job, Err(unreached(producer.link(), method, arrivals))),
        }
    }

    fn own_scope(&self, _: Link<'_>) -> Result<Option<Id>> {
        let Some(session) = self.session.upgrade().filter(|_| self.is_scoped) else {
            return Ok(None);
        };
        let reply = self.host.ask(HOST_CALL, SELECTOR_OWN_SCOPE, self.crossing, &[]).transpose()?;
        let number = reply.and_then(|reply| reply.payload.first_chunk().copied());
        Ok(number.map(|bytes| session.id(u64::from_le_bytes(bytes))))
    }
}

impl Drop for HostObject {
    fn drop(&mut self) {
        if let Some(Err(error)) = self.host.ask(HOST_RELEASE, 0, self.crossing, &[])
            && let Some(session) = self.session.upgrade()
        {
            session.hub.report(self.service, None, error);
        }
    }
}
