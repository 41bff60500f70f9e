//! Services as Rust types, and how they are sent and received.

use std::any::Any;
use std::ops::Deref;
use std::sync::Arc;
use std::{fmt, ptr};

use ropeway_schema::Type;

use crate::local::Local;
use crate::{
    Answer, Arrival, Error, Frame, Kind, Link, MethodInfo, NotOptional, Object, Part, Proxy,
    Reader, Registry, Result, Scope, ServiceInfo, Shape, Value, Writer,
};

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

/// A service that is closed when the call that it was passed to completes.
///
/// It borrows from the call, so storing it does not compile. To keep a service, take an
/// `Arc<dyn T>` marked `#[scoped]` or `#[escaping]`.
pub struct Lent<'a, T: ?Sized>(&'a Arc<T>);

impl<'a, T: ?Sized> Lent<'a, T> {
    /// Lends `service` for one call.
    pub fn new(service: &'a Arc<T>) -> Self {
        Self(service)
    }
}

impl<T: Service + ?Sized> Lent<'_, T> {
    #[doc(hidden)]
    pub fn __encode(this: Self, writer: &mut Writer<'_>) -> Result<()> {
        this.0.encode(writer)
    }
}

impl<T: ?Sized> Clone for Lent<'_, T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T: ?Sized> Copy for Lent<'_, T> {}

impl<T: ?Sized> Deref for Lent<'_, T> {
    type Target = T;

    fn deref(&self) -> &T {
        self.0
    }
}

impl<T: Service + ?Sized> fmt::Debug for Lent<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Lent<dyn {}>", T::info().name)
    }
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
        writer.object(export(self, writer.link()?)?)
    }

    fn decode(reader: &mut Reader<'_>) -> Result<Self> {
        let (link, arrival) = reader.arrival()?;
        import(link, arrival)
    }
}

/// The object to send for `service`. A proxy of this endpoint stands for the object behind it.
#[inline]
pub(crate) fn export<S: Service + ?Sized>(service: Arc<S>, link: Link<'_>) -> Result<Object> {
    if let Some(proxy) = Proxy::of(&*service).filter(|proxy| proxy.belongs_to(link)) {
        return proxy.object(S::info());
    }
    Ok(Local::object(service, link))
}

/// The proxy for an arrival, or the original object if it has come home.
#[inline]
pub(crate) fn import<S: Service + ?Sized>(link: Link<'_>, arrival: &Arrival) -> Result<Arc<S>> {
    let service = match (&arrival.own, arrival.handle) {
        (Some(object), _) => object
            .target
            .part(S::info())
            .and_then(|part| Some(*(part as Box<dyn Any>).downcast().ok()?)),
        (None, handle) => handle.and_then(|handle| S::from_proxy(Proxy::new(link, handle))),
    };
    let whose = if S::info().kind == Kind::Object { " that Rust made" } else { "" };
    service.ok_or_else(|| Error::invalid(format!("a handle is not a {}{whose}", S::info().name)))
}
