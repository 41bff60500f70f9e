//! Rust as the caller.

use std::hash::BuildHasher;
use std::sync::Arc;
use std::{fmt, future, ptr};

use rustc_hash::FxBuildHasher;

use crate::{
    Call, Consumer, Contents, Departure, Endpoint, Error, Frame, Handle, Lease, Link, MethodInfo,
    Object, Payload, Reply, Result, Service, ServiceInfo, Start, StateHandle, Step, Writer,
};

/// A handle that Rust holds. `#[ropeway::service]` implements each service trait for it.
pub struct Proxy {
    endpoint: Endpoint,
    handle: Handle,
}

impl Proxy {
    #[inline]
    pub(crate) fn new(link: Link<'_>, handle: Handle) -> Self {
        Self { endpoint: Endpoint::from_link(link), handle }
    }

    pub(crate) fn of<S: Service + ?Sized>(service: &S) -> Option<&Self> {
        S::as_any(service).downcast_ref()
    }

    pub(crate) fn link(&self) -> Link<'_> {
        self.endpoint.link()
    }

    /// The way to the state flow that this is the proxy of.
    pub(crate) fn state<'a>(&'a self, job: Option<&'a Consumer>) -> StateHandle<'a> {
        StateHandle { hub: self.link().hub, ticket: self.handle.ticket, job }
    }

    pub(crate) fn belongs_to(&self, link: Link<'_>) -> bool {
        let own = self.endpoint.link();
        Arc::ptr_eq(own.hub, link.hub) && own.side == link.side
    }

    /// What another endpoint knows its object by, so that two proxies of it are the same there too.
    pub(crate) fn identity_abroad(&self) -> u64 {
        FxBuildHasher.hash_one((self.endpoint.link().hub.number, self.handle.identity)) | 1 << 62
    }

    pub(crate) fn object(&self, service: &ServiceInfo) -> Result<Object> {
        self.endpoint.link().hub.object(&self.handle.ticket, service.name)
    }

    /// Has `send` make a call with the arguments that `write` encodes.
    #[inline(always)]
    fn send(
        &self,
        method: &'static MethodInfo,
        write: impl FnOnce(&mut Writer<'_>) -> Result<()>,
        mut send: impl FnMut(&Call<'_>, Payload<'_>, Option<&mut Vec<Departure>>) -> Result<()>,
    ) -> Result<()> {
        let (link, ticket) = (self.endpoint.link(), &self.handle.ticket);
        let (mut write, mut outcome) = (Some(write), Ok(()));
        Lease::with(
            link.hub.number,
            ticket.id,
            #[inline(always)]
            |lease, frame| {
                outcome = write.take().map_or(Ok(()), |write| Writer::fill(&link, frame, write));
                if outcome.is_ok() {
                    let Contents { payload, departures, .. } = &mut **frame;
                    outcome = match lease.call(method) {
                        Ok(call) => send(&call, Payload::Own(payload), Some(departures)),
                        Err(error) => Err(error),
                    };
                }
            },
        );
        let Some(write) = write else { return outcome };
        let mut frame = Frame::default();
        Writer::fill(&link, &mut frame, write)?;
        let (entry, Contents { payload, departures, .. }) =
            (link.hub.look_up(ticket, method)?, &mut *frame);
        send(&Call::new(link.hub, &entry, method)?, Payload::Own(payload), Some(departures))
    }

    /// Calls a synchronous method with the arguments that `write` encodes.
    #[inline]
    pub(crate) fn call<R: Reply<O>, O: 'static>(
        &self,
        method: &'static MethodInfo,
        write: impl FnOnce(&mut Writer<'_>) -> Result<()>,
    ) -> R {
        let mut reply = Frame::default();
        let outcome = self.send(
            method,
            write,
            #[inline(always)]
            |call, payload, departures| call.run(payload, departures, &mut reply),
        );
        outcome.map_or_else(R::from_error, |()| R::read(&self.endpoint.link(), &reply))
    }

    /// Starts an async method. Dropping the future cancels it.
    pub(crate) fn start<R: Reply<O>, O: 'static, W: FnOnce(&mut Writer<'_>) -> Result<()>>(
        &self,
        method: &'static MethodInfo,
        write: W,
    ) -> impl Future<Output = R> + Send + use<'_, R, O, W> {
        let (link, mut job, mut reply) = (self.endpoint.link(), None, Frame::default());
        let started = self.send(method, write, |call, payload, departures| {
            call.start(payload, departures, Start::Call, &mut job, &mut reply)
        });
        async move {
            let delivery = match job {
                None => started.map(|()| reply),
                Some(job) => match future::poll_fn(|it| job.poll(it.waker())).await {
                    Step::End(delivery) => delivery,
                    Step::Items(_) => Err(Error::invalid("an async method emitted an item")),
                },
            };
            delivery.map_or_else(R::from_error, |reply| R::read(&link, &reply))
        }
    }

    /// The outcome of a method that returns no `Result`. A failure is an event.
    pub fn __or<T>(&self, method: &MethodInfo, outcome: Result<T>, or: impl FnOnce() -> T) -> T {
        outcome.unwrap_or_else(|error| {
            self.endpoint.link().hub.report_failure(self.handle.ticket.id, method, error);
            or()
        })
    }

    pub(crate) fn collect(
        &self,
        method: &'static MethodInfo,
        window: Option<u32>,
    ) -> Result<Consumer> {
        let (mut job, reply) = (None, &mut Frame::default());
        self.send(
            method,
            |_| Ok(()),
            |call, payload, _| call.start(payload, None, Start::Job(window), &mut job, reply),
        )?;
        Ok(job.expect("it was asked for"))
    }

    fn release(&self) {
        self.endpoint.link().hub.close(self.handle.ticket.id);
    }
}

/// For a service that has `Debug` as a supertrait. It does not call the implementer.
impl fmt::Debug for Proxy {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Proxy#{}", self.handle.identity)
    }
}

impl Drop for Proxy {
    fn drop(&mut self) {
        if self.handle.tracked {
            self.release();
        }
    }
}

/// Closes a proxy. It does nothing to one that is closed already, or to a local object.
pub fn close<S: Service + ?Sized>(service: &Arc<S>) {
    if let Some(proxy) = Proxy::of(&**service) {
        proxy.release();
    }
}

/// Whether a proxy has been closed: by hand, with its scope, or with the owner of a weak listener.
/// A list of listeners can then drop it. A local object is never closed.
pub fn is_closed<S: Service + ?Sized>(service: &Arc<S>) -> bool {
    Proxy::of(&**service).is_some_and(|it| !it.endpoint.link().hub.is_open(it.handle.ticket.id))
}

/// Whether two services are one object. Each crossing makes a new proxy, so `Arc::ptr_eq` cannot
/// tell: `ropeway::same(&*kept, &*lent)`.
pub fn same<S: Service + ?Sized>(a: &S, b: &S) -> bool {
    match (Proxy::of(a), Proxy::of(b)) {
        (Some(a), Some(b)) => {
            a.belongs_to(b.endpoint.link()) && a.handle.identity == b.handle.identity
        }
        _ => ptr::addr_eq(a, b),
    }
}
