//! Rust objects as implementers.

use std::any::Any;
use std::collections::hash_map::Entry;
use std::fmt;
use std::ops::Deref;
use std::sync::{Arc, Weak};

use ropeway_schema::Type;
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::{
    Answer, Arrival, Error, Frame, Hub, Id, Link, Lock, MethodInfo, NotOptional, Object, Producer,
    Proxy, Reader, Registry, Result, Scope, ServiceInfo, Shape, Target, Value, Writer, run,
};

/// Implemented for `dyn T` by `#[ropeway::service]`. Its methods are not part of the public API.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a service",
    label = "not a Ropeway service",
    note = "write `dyn T`, where the trait `T` has `#[ropeway::service]`"
)]
pub trait Service: Send + Sync + 'static {
    #[doc(hidden)]
    fn info() -> &'static ServiceInfo;

    #[doc(hidden)]
    fn describe(registry: &mut Registry) -> ropeway_schema::Service;

    #[doc(hidden)]
    fn from_proxy(proxy: Proxy) -> Arc<Self>;

    #[doc(hidden)]
    fn as_any(this: &Self) -> &dyn Any;

    #[doc(hidden)]
    fn run_close_hook(this: &Self);

    #[doc(hidden)]
    fn run_scope_hook(this: &Self) -> Option<&Scope>;

    /// Decodes the arguments of a synchronous method, calls it and encodes its reply.
    #[doc(hidden)]
    fn dispatch(this: &Self, index: usize, link: Link<'_>, arguments: Reader<'_>) -> Result<Frame>;

    /// Decodes the arguments of an async method, and makes its future.
    #[doc(hidden)]
    fn dispatch_async(this: Arc<Self>, index: usize, arguments: Reader<'_>) -> Result<Answer>;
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
    const SHAPE: Shape = Shape::Service;

    fn describe(registry: &mut Registry) -> Type {
        registry.service::<S>()
    }

    fn encode(&self, writer: &mut Writer<'_>) -> Result<()> {
        writer.object(export(self, writer.link()?)?)
    }

    fn decode(reader: &mut Reader<'_>) -> Result<Self> {
        let (link, arrival) = reader.arrival()?;
        import(link, arrival)
    }
}

/// The object to send for `service`. A proxy of this endpoint stands for the object behind it.
pub(crate) fn export<S: Service + ?Sized>(service: &Arc<S>, link: Link<'_>) -> Result<Object> {
    if let Some(proxy) = Proxy::of(&**service).filter(|proxy| proxy.belongs_to(link)) {
        return proxy.object(S::info());
    }
    let local = Local {
        identity: ROUNDS.lock().join(address(service)),
        service: Some(service.clone()),
        hub: Arc::downgrade(link.hub),
    };
    Ok(Object { target: Arc::new(local), service: S::info(), owner: link.side })
}

/// The proxy for an arrival, or the original object if it has come home.
pub(crate) fn import<S: Service + ?Sized>(link: Link<'_>, arrival: &Arrival) -> Result<Arc<S>> {
    let service = match (&arrival.own, arrival.handle) {
        (Some(object), _) => object.target_as::<Local<S>>().and_then(|it| it.service.clone()),
        (None, handle) => handle.map(|handle| S::from_proxy(Proxy::new(link, handle))),
    };
    service.ok_or_else(|| Error::invalid(format!("a handle is not a {}", S::info().name)))
}

fn address<S: ?Sized>(service: &Arc<S>) -> usize {
    Arc::as_ptr(service).cast::<()>().addr()
}

/// The objects that have open crossings, at any endpoint. A *round* lasts from an object's first
/// crossing to the end of its last, and then its close hook runs.
static ROUNDS: Lock<Rounds> =
    Lock::new(Rounds { open: FxHashMap::with_hasher(FxBuildHasher), started: 0 });

struct Rounds {
    /// The identity and the count of crossings, by the object's address.
    open: FxHashMap<usize, (u64, usize)>,
    started: u64,
}

impl Rounds {
    fn join(&mut self, address: usize) -> u64 {
        let (identity, crossings) = self.open.entry(address).or_insert_with(|| {
            self.started += 1;
            (self.started, 0)
        });
        *crossings += 1;
        *identity
    }

    /// Says whether the round is over.
    fn leave(&mut self, address: usize) -> bool {
        let Entry::Occupied(mut round) = self.open.entry(address) else { return false };
        round.get_mut().1 -= 1;
        round.get().1 == 0 && round.remove().1 == 0
    }
}

/// One crossing of a Rust object.
struct Local<S: Service + ?Sized> {
    /// Taken only by `drop`.
    service: Option<Arc<S>>,
    identity: u64,
    hub: Weak<Hub>,
}

impl<S: Service + ?Sized> Local<S> {
    #[inline]
    fn service(&self) -> &Arc<S> {
        self.service.as_ref().expect("only `drop` takes the service")
    }
}

impl<S: Service + ?Sized> Target for Local<S> {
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
        let arguments = Reader::new(Some(link), payload, arrivals);
        run(|| S::dispatch(self.service(), method.index, link, arguments))
    }

    fn start(
        &self,
        method: &'static MethodInfo,
        payload: &[u8],
        arrivals: &[Arrival],
        producer: Producer,
    ) {
        let arguments = Reader::new(Some(producer.link()), payload, arrivals);
        match run(|| S::dispatch_async(self.service().clone(), method.index, arguments)) {
            Ok(answer) => answer.drive(producer),
            Err(error) => producer.finish(Err(error)),
        }
    }

    fn own_scope(&self, link: Link<'_>) -> Result<Option<Id>> {
        run(|| Ok(S::run_scope_hook(self.service()).and_then(|scope| scope.id_at(link.hub))))
    }
}

impl<S: Service + ?Sized> Drop for Local<S> {
    fn drop(&mut self) {
        let Some(service) = self.service.take() else { return };
        if ROUNDS.lock().leave(address(&service)) {
            unheard(&self.hub, S::info(), || S::run_close_hook(&service));
        }
        unheard(&self.hub, S::info(), || drop(service));
    }
}

/// Runs a hook or destructor. No caller waits for it, so a panic is reported as an event.
pub(crate) fn unheard(hub: &Weak<Hub>, service: &ServiceInfo, body: impl FnOnce()) {
    let outcome = run(|| {
        body();
        Ok(())
    });
    if let Err(error) = outcome
        && let Some(hub) = hub.upgrade()
    {
        hub.report(service, None, error);
    }
}
