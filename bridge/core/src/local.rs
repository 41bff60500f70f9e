//! Rust objects as implementers.

use std::any::Any;
use std::collections::hash_map::Entry;
use std::ptr;
use std::sync::{Arc, Weak};

use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::runtime::run;
use crate::{
    Answer, Arrival, Error, Frame, Hub, Id, Link, Lock, MethodInfo, Producer, Reader, Result,
    Scope, Service, ServiceInfo, Target,
};

/// An `Arc<dyn T>` with its type erased, by which an object is reached as a service that it extends.
pub trait Part: Any {
    /// See [`Service::dispatch`].
    fn dispatch(&self, index: usize, link: Link<'_>, arguments: Reader<'_>) -> Result<Frame>;

    /// See [`Service::dispatch_async`].
    fn dispatch_async(&self, index: usize, arguments: Reader<'_>) -> Result<Answer>;

    /// Runs `on_close`.
    fn close(&self);

    /// Runs `own_scope`.
    fn scope(&self) -> Option<&Scope>;
}

impl<S: Service + ?Sized> Part for Arc<S> {
    #[inline]
    fn dispatch(&self, index: usize, link: Link<'_>, arguments: Reader<'_>) -> Result<Frame> {
        S::dispatch(self, index, link, arguments)
    }

    fn dispatch_async(&self, index: usize, arguments: Reader<'_>) -> Result<Answer> {
        S::dispatch_async(self.clone(), index, arguments)
    }

    fn close(&self) {
        S::run_close_hook(self);
    }

    fn scope(&self) -> Option<&Scope> {
        S::run_scope_hook(self)
    }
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
pub(crate) struct Local<S: Service + ?Sized> {
    /// Taken only by `drop`.
    service: Option<Arc<S>>,
    identity: u64,
    hub: Weak<Hub>,
}

impl<S: Service + ?Sized> Local<S> {
    pub(crate) fn new(service: Arc<S>, link: Link<'_>) -> Self {
        let identity = ROUNDS.lock().join(address(&service));
        Self { service: Some(service), identity, hub: Arc::downgrade(link.hub) }
    }

    /// Runs `body` with the object as the service `wanted`.
    #[inline]
    fn with_part<T>(
        service: &Arc<S>,
        wanted: &ServiceInfo,
        body: impl FnOnce(&dyn Part) -> Result<T>,
    ) -> Result<T> {
        if ptr::eq(wanted, S::info()) {
            return body(service);
        }
        let part = S::part(service.clone(), wanted);
        body(&*part.ok_or_else(|| {
            Error::invalid(format!("a {} is not a {}", S::info().name, wanted.name))
        })?)
    }

    /// Visits each service of the lineage that has hooks.
    fn each_root(mut visit: impl FnMut(&'static ServiceInfo)) {
        if S::info().parents.is_empty() {
            return visit(S::info());
        }
        let mut roots = Vec::new();
        S::info().add_roots(&mut roots);
        roots.into_iter().for_each(visit);
    }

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
        link.hub.run(|| {
            Self::with_part(self.service(), method.service, |it| {
                it.dispatch(method.index, link, arguments)
            })
        })
    }

    fn start(
        &self,
        method: &'static MethodInfo,
        payload: &[u8],
        arrivals: &[Arrival],
        producer: Producer,
    ) {
        let arguments = Reader::new(Some(producer.link()), payload, arrivals);
        let answer = producer.run(|| {
            Self::with_part(self.service(), method.service, |it| {
                it.dispatch_async(method.index, arguments)
            })
        });
        match answer {
            Ok(answer) => answer.drive(producer, method.background),
            Err(error) => producer.finish(Err(error)),
        }
    }

    fn own_scope(&self, link: Link<'_>) -> Result<Option<Id>> {
        let mut found = Ok(None);
        Self::each_root(|root| {
            if let Ok(None) = found {
                let ask =
                    |part: &dyn Part| Ok(part.scope().and_then(|scope| scope.id_at(link.hub)));
                found = link.hub.run(|| Self::with_part(self.service(), root, ask));
            }
        });
        found
    }

    fn part(&self, wanted: &ServiceInfo) -> Option<Box<dyn Part>> {
        S::part(self.service().clone(), wanted)
    }
}

impl<S: Service + ?Sized> Drop for Local<S> {
    fn drop(&mut self) {
        let Some(service) = self.service.take() else { return };
        if ROUNDS.lock().leave(address(&service)) {
            Self::each_root(|root| {
                unheard(&self.hub, S::info(), || {
                    let _ = Self::with_part(&service, root, |part| {
                        part.close();
                        Ok(())
                    });
                });
            });
        }
        unheard(&self.hub, S::info(), || drop(service));
    }
}

/// Runs a hook or destructor. No caller waits for it, so a panic is reported as an event.
pub(crate) fn unheard(hub: &Weak<Hub>, service: &ServiceInfo, body: impl FnOnce()) {
    let hub = hub.upgrade();
    let outcome = run(hub.as_ref().and_then(|hub| hub.options.runtime.as_ref()), || {
        body();
        Ok(())
    });
    if let Err(error) = outcome
        && let Some(hub) = hub
    {
        hub.report(service, None, error);
    }
}
