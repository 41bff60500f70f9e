//! Services as Rust types, and how they are sent and received.

use std::any::Any;
use std::ptr;
use std::sync::Arc;

use ropeway_schema::Type;

use crate::base::error::{Error, Result};
use crate::engine::crossing::Crossing;
use crate::engine::cursor::{Reader, Writer};
use crate::engine::frame::Frame;
use crate::engine::handle::Arrival;
use crate::engine::hub::Link;
use crate::engine::info::{Kind, MethodInfo, ServiceInfo};
use crate::engine::proxy::Proxy;
use crate::engine::task::Answer;
use crate::rust::endpoint::Scope;
use crate::rust::local::{Local, Part};
use crate::rust::registry::Registry;
use crate::rust::value::{NotOptional, Shape, Value};

/// What crosses by reference: `dyn T` for a trait with `#[ropeway::service]`, or a type that derives
/// `Object`. Its methods are not part of the public API.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a service or an object",
    label = "cannot cross by reference",
    note = "write `dyn T`, where the trait `T` has `#[ropeway::service]`; or derive \
            `ropeway::Object` for a type that only Rust implements"
)]
pub trait Service: Send + Sync + 'static {
    /// What a parameter of this type takes for a mark.
    #[doc(hidden)]
    const SHAPE: Shape = Shape::Service;

    #[doc(hidden)]
    fn info() -> &'static ServiceInfo;

    #[doc(hidden)]
    fn describe(registry: &mut Registry) -> ropeway_schema::Service;

    /// An object has no proxy in Rust.
    #[doc(hidden)]
    fn from_proxy(_proxy: Proxy) -> Option<Arc<Self>> {
        None
    }

    #[doc(hidden)]
    fn of_proxy(_proxy: &Proxy) -> Option<&Self> {
        None
    }

    #[doc(hidden)]
    fn as_any(this: &Self) -> &dyn Any;

    /// `this` as the service `wanted`, which is its own or one that it extends.
    #[doc(hidden)]
    fn part(this: Arc<Self>, wanted: &ServiceInfo) -> Option<Box<dyn Part>> {
        own_part(this, wanted)
    }

    /// Only a service that extends no other has hooks.
    #[doc(hidden)]
    fn run_close_hook(_this: &Self) {}

    #[doc(hidden)]
    fn run_scope_hook(_this: &Self) -> Option<&Scope> {
        None
    }

    /// Decodes the arguments of a synchronous method, calls it and encodes its reply.
    #[doc(hidden)]
    #[inline]
    fn dispatch(
        this: &Arc<Self>,
        method: &MethodInfo,
        link: &Link<'_>,
        arguments: &mut Reader<'_>,
        reply: &mut Frame,
    ) -> Result<()> {
        method.call(this, link, arguments, reply)
    }

    /// Decodes the arguments of an async method, and makes its future.
    #[doc(hidden)]
    fn dispatch_async(
        this: &Arc<Self>,
        method: &MethodInfo,
        arguments: &mut Reader<'_>,
    ) -> Result<Answer> {
        method.start(this, arguments)
    }
}

/// `this`, if it is the service that is `wanted`.
pub fn own_part<S: Service + ?Sized>(this: Arc<S>, wanted: &ServiceInfo) -> Option<Box<dyn Part>> {
    ptr::eq(wanted, S::info()).then(|| Box::new(this) as _)
}

impl<S: Service + ?Sized> NotOptional for Arc<S> {}

impl<S: Service + ?Sized> Value for Arc<S> {
    const SHAPE: Shape = S::SHAPE;

    fn describe(registry: &mut Registry) -> Type {
        registry.service::<S>()
    }

    fn encode(&self, writer: &mut Writer<'_>) -> Result<()> {
        self.clone().encode_owned(writer)
    }

    #[inline]
    fn encode_owned(self, writer: &mut Writer<'_>) -> Result<()> {
        writer.crossing(export(self, writer.link()?)?)
    }

    fn decode(reader: &mut Reader<'_>) -> Result<Self> {
        let (link, arrival) = reader.arrival()?;
        import(link, arrival)
    }
}

/// The crossing to send for `service`. A proxy of this endpoint stands for the object behind it.
#[inline]
pub(crate) fn export<S: Service + ?Sized>(service: Arc<S>, link: Link<'_>) -> Result<Crossing> {
    if let Some(proxy) = proxy_of(&*service).filter(|proxy| proxy.belongs_to(link)) {
        return proxy.again(S::info());
    }
    Ok(Local::crossing(service, link))
}

/// The proxy for an arrival, or the original object if it has come home.
#[inline]
pub(crate) fn import<S: Service + ?Sized>(link: Link<'_>, arrival: &Arrival) -> Result<Arc<S>> {
    let service = match (&arrival.own, arrival.handle) {
        (Some(object), _) => {
            object.target.part(S::info()).and_then(|part| Some(*part.downcast().ok()?))
        }
        (None, handle) => handle.and_then(|handle| S::from_proxy(Proxy::new(link, handle))),
    };
    let whose = if S::info().kind == Kind::Object { " that Rust made" } else { "" };
    service.ok_or_else(|| Error::invalid(format!("a handle is not a {}{whose}", S::info().name)))
}

#[inline]
pub(crate) fn proxy_of<S: Service + ?Sized>(service: &S) -> Option<&Proxy> {
    S::as_any(service).downcast_ref()
}

/// Closes a proxy. It does nothing to one that is closed already, or to a local object.
pub fn close<S: Service + ?Sized>(service: &Arc<S>) {
    if let Some(proxy) = proxy_of(&**service) {
        proxy.close();
    }
}

/// Whether a proxy has been closed: by hand, with its scope, or with the owner of a weak listener.
/// A list of listeners can then drop it. A local object is never closed.
pub fn is_closed<S: Service + ?Sized>(service: &Arc<S>) -> bool {
    proxy_of(&**service).is_some_and(|it| !it.is_open())
}

/// Whether two services are one object. Each crossing makes a new proxy, so `Arc::ptr_eq` cannot
/// tell: `ropeway::same(&*kept, &*lent)`.
pub fn same<S: Service + ?Sized>(a: &S, b: &S) -> bool {
    match (proxy_of(a), proxy_of(b)) {
        (Some(a), Some(b)) => a.belongs_to(b.link()) && a.identity() == b.identity(),
        _ => ptr::addr_eq(a, b),
    }
}
