//! The open endpoints, and the numbers by which a host knows their handles.

use std::cell::RefCell;
use std::ptr;
use std::sync::Arc;
use std::task::Wake;

use ropeway_core::{Arrival, Catalog, Error, Hub, Id, Lock, Options, Origin, Result, Ticket};
use rustc_hash::{FxBuildHasher, FxHashMap};
use slotmap::{Key, KeyData};

use crate::abi::{REFERENCE_HOSTS, REFERENCE_TRACKED};
use crate::host::HostObject;
use crate::wire::{self, Reference};

/// An endpoint that a host opened. The host knows it by its hub's number.
#[derive(Clone, Copy)]
pub(crate) struct Session<'a> {
    pub(crate) hub: &'a Arc<Hub>,
    pub(crate) catalog: &'static Catalog,
}

static OPEN: Lock<FxHashMap<u64, Arc<Hub>>> = Lock::new(FxHashMap::with_hasher(FxBuildHasher));

/// How many endpoints a thread remembers, by the low bits of their numbers.
const REMEMBERED: usize = 8;

thread_local! {
    /// The endpoints that this thread has used, so that a call takes no lock to find its own.
    /// Numbers are never reused and a closed hub refuses everything, so a stale one is harmless.
    static RECENT: [RefCell<Option<Arc<Hub>>>; REMEMBERED] =
        const { [const { RefCell::new(None) }; REMEMBERED] };
}

/// Takes a hub off the list when it is woken.
struct Forget(u64);

impl Wake for Forget {
    fn wake(self: Arc<Self>) {
        let _hub = OPEN.lock().remove(&self.0);
    }
}

/// The bit of a slotmap key that is always set. An origin without it is a lent parameter.
const OCCUPIED: u64 = 1 << 32;

/// Every endpoint's table starts with the same keys. This scrambles their generations, so that one
/// endpoint's handle is stale at any other.
#[inline]
fn salt(endpoint: u64) -> u64 {
    endpoint.wrapping_mul(0x9e37_79b9) << 33
}

#[inline]
pub(crate) fn id_at(endpoint: u64, number: u64) -> Id {
    if number & OCCUPIED == 0 {
        Id::null()
    } else {
        KeyData::from_ffi(number ^ salt(endpoint)).into()
    }
}

/// Libraries that are linked together may share this module's statics, but not a catalog.
#[inline]
fn is(hub: &Hub, number: u64, catalog: &Catalog) -> bool {
    hub.number == number && hub.catalog.is_some_and(|own| ptr::eq(own, catalog))
}

/// For a `fork`.
pub(crate) fn hold() -> impl Sized {
    OPEN.lock()
}

pub(crate) fn open(catalog: &'static Catalog, options: Options) -> Arc<Hub> {
    let hub = Hub::new(Some(catalog), options);
    OPEN.lock().insert(hub.number, hub.clone());
    hub
}

/// The endpoint with this number. One that is gone is stood in for by a closed hub, which then
/// gives the same errors, and closes what arrives, as any other.
#[cold]
pub(crate) fn find(number: u64, catalog: &'static Catalog) -> Arc<Hub> {
    let open = OPEN.lock().get(&number).filter(|hub| is(hub, number, catalog)).cloned();
    open.unwrap_or_else(|| {
        let hub = Hub::new(Some(catalog), Options::default());
        hub.close(hub.root());
        hub
    })
}

impl<'a> Session<'a> {
    #[inline]
    pub(crate) fn of(hub: &'a Arc<Hub>) -> Self {
        Self { hub, catalog: hub.catalog.expect("a host's endpoint has a library") }
    }

    /// Runs `body` with the endpoint that has this number.
    #[inline(always)]
    pub(crate) fn with(
        number: u64,
        catalog: &'static Catalog,
        body: impl FnOnce(Session<'_>) -> Result<()>,
    ) -> Result<()> {
        let (mut body, mut outcome) = (Some(body), Ok(()));
        let _ = RECENT.try_with(
            #[inline(always)]
            |recent| {
                if let Some(hub) = &*recent[number as usize % REMEMBERED].borrow()
                    && is(hub, number, catalog)
                    && let Some(body) = body.take()
                {
                    outcome = body(Session { hub, catalog });
                }
            },
        );
        body.map_or(outcome, |body| Self::with_found(number, catalog, body))
    }

    #[cold]
    #[inline(never)]
    fn with_found(
        number: u64,
        catalog: &'static Catalog,
        body: impl FnOnce(Session<'_>) -> Result<()>,
    ) -> Result<()> {
        let hub = find(number, catalog);
        // A call further up the stack may be using the one that this would replace.
        let _replaced = RECENT.try_with(|recent| {
            recent[number as usize % REMEMBERED]
                .try_borrow_mut()
                .map(|mut it| it.replace(hub.clone()))
                .ok()
        });
        body(Session { hub: &hub, catalog })
    }

    #[inline]
    pub(crate) fn close(&self, id: Id) {
        self.hub.close(id);
        if id == self.hub.root() && !self.hub.options.keeps_objects {
            self.forget();
        }
    }

    /// Takes the endpoint off the list once it is closed, and its last call has ended. Until then
    /// it is there for those who join it.
    pub(crate) fn forget(&self) {
        let forget = || Arc::new(Forget(self.hub.number));
        if self.hub.poll_join(self.hub.root(), &forget().into()).is_ready() {
            forget().wake();
        }
    }

    #[inline]
    pub(crate) fn number(&self, id: Id) -> u64 {
        id.data().as_ffi() ^ salt(self.hub.number)
    }

    #[inline]
    pub(crate) fn id(&self, number: u64) -> Id {
        id_at(self.hub.number, number)
    }

    #[inline]
    pub(crate) fn ticket(&self, id: u64, origin: u64) -> Ticket {
        let lent = (origin & OCCUPIED == 0).then(|| self.catalog.method((origin >> 33) as u32));
        let origin = match lent.flatten() {
            Some(method) => Origin::Lent(method, origin as u32 as usize),
            None => Origin::Scope(self.id(origin)),
        };
        Ticket { id: self.id(id), origin }
    }

    fn origin(&self, origin: Origin) -> u64 {
        match origin {
            Origin::Scope(scope) => self.number(scope),
            Origin::Lent(method, param) => {
                u64::from(self.catalog.selector(method).unwrap_or(0)) << 33 | param as u64
            }
        }
    }

    /// Ends a payload for the host with its references.
    #[inline]
    pub(crate) fn seal(&self, payload: &mut Vec<u8>, arrivals: &[Arrival]) {
        if arrivals.is_empty() {
            wire::seal(payload, [].into_iter())
        } else {
            self.seal_some(payload, arrivals)
        }
    }

    #[inline(never)]
    fn seal_some(&self, payload: &mut Vec<u8>, arrivals: &[Arrival]) {
        wire::seal(payload, arrivals.iter().map(|arrival| self.reference(arrival)));
    }

    #[inline]
    fn reference(&self, arrival: &Arrival) -> Reference {
        let Some(handle) = arrival.handle else { return Reference::default() };
        let own = arrival.own.as_ref().and_then(|it| it.target_as::<HostObject>());
        let tracked = if handle.tracked { REFERENCE_TRACKED } else { 0 };
        Reference {
            flags: if own.is_some() { REFERENCE_HOSTS } else { tracked },
            id: self.number(handle.ticket.id),
            origin: self.origin(handle.ticket.origin),
            identity: own.map_or(handle.identity, |it| it.crossing),
            ..Reference::default()
        }
    }

    #[cold]
    pub(crate) fn unknown<T>(what: &str, number: u32) -> Result<T> {
        Err(Error::invalid(format!("the library has no {what} number {number}")))
    }
}
