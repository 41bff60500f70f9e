//! Rust as the caller.

use std::sync::Arc;
use std::task::Poll;
use std::{future, ptr};

use crate::{
    Consumer, Contents, Endpoint, Error, Handle, Link, MethodInfo, Object, Reply, Result, Service,
    ServiceInfo, Step, Writer,
};

/// A handle that Rust holds. `#[ropeway::service]` implements each service trait for it.
pub struct Proxy {
    endpoint: Endpoint,
    handle: Handle,
}

impl Proxy {
    pub(crate) fn new(link: Link<'_>, handle: Handle) -> Self {
        Self { endpoint: Endpoint::from_link(link), handle }
    }

    pub(crate) fn of<S: Service + ?Sized>(service: &S) -> Option<&Self> {
        S::as_any(service).downcast_ref()
    }

    pub(crate) fn belongs_to(&self, link: Link<'_>) -> bool {
        let own = self.endpoint.link();
        Arc::ptr_eq(own.hub, link.hub) && own.side == link.side
    }

    pub(crate) fn object(&self, service: &ServiceInfo) -> Result<Object> {
        self.endpoint.link().hub.object(&self.handle.ticket, service.name)
    }

    /// Calls a synchronous method with the arguments that `write` encodes.
    pub fn __call<R: Reply>(
        &self,
        method: &'static MethodInfo,
        write: impl FnOnce(&mut Writer<'_>) -> Result<()>,
    ) -> R {
        let link = self.endpoint.link();
        let delivery = Writer::frame(Some(link), write).and_then(|mut frame| {
            let Contents { payload, departures, .. } = &mut *frame;
            link.hub.call(&self.handle.ticket, method, payload, departures)
        });
        R::from_frame(link, delivery)
    }

    /// Starts an async method. Dropping the future cancels it.
    pub fn __start<R: Reply, W: FnOnce(&mut Writer<'_>) -> Result<()>>(
        &self,
        method: &'static MethodInfo,
        write: W,
    ) -> impl Future<Output = R> + Send + use<R, W> {
        let job = self.start_job(method, None, write);
        future::poll_fn(move |context| match &job {
            Err(error) => Poll::Ready(R::from_error(error.clone())),
            Ok(job) => job.poll(context.waker()).map(|step| match step {
                Step::End(delivery) => R::from_frame(job.link(), delivery),
                Step::Items(_) => R::from_error(Error::invalid("an async method emitted an item")),
            }),
        })
    }

    pub(crate) fn start_job(
        &self,
        method: &'static MethodInfo,
        window: Option<u32>,
        write: impl FnOnce(&mut Writer<'_>) -> Result<()>,
    ) -> Result<Consumer> {
        let link = self.endpoint.link();
        let mut frame = Writer::frame(Some(link), write)?;
        let Contents { payload, departures, .. } = &mut *frame;
        link.hub.start(&self.handle.ticket, method, payload, departures, window)
    }

    fn release(&self) {
        self.endpoint.link().hub.close(self.handle.ticket.id);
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
