//! The open endpoints, and the numbers by which a host knows their handles.

use std::cell::Cell;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::task::Wake;

use ropeway_core::{Arrival, Catalog, Error, Hub, Id, Lock, Options, Origin, Result, Ticket};
use rustc_hash::{FxBuildHasher, FxHashMap};
use slotmap::{Key, KeyData};

use crate::abi::{REFERENCE_HOSTS, REFERENCE_TRACKED};
use crate::host::HostObject;
use crate::wire::{self, Reference};

/// An endpoint that a host opened.
pub(crate) struct Session {
    pub(crate) id: u64,
    pub(crate) hub: Arc<Hub>,
    pub(crate) catalog: &'static Catalog,
}

static OPEN: Lock<FxHashMap<u64, Arc<Session>>> = Lock::new(FxHashMap::with_hasher(FxBuildHasher));

thread_local! {
    /// The session that this thread used last, so that a call shares no lock with other endpoints.
    /// IDs are never reused and a closed hub refuses everything, so a stale one is harmless.
    static LAST: Cell<Option<Arc<Session>>> = const { Cell::new(None) };
}

/// Takes a session off the list when it is woken.
struct Forget(u64);

impl Wake for Forget {
    fn wake(self: Arc<Self>) {
        let _session = OPEN.lock().remove(&self.0);
    }
}

/// The bit of a slotmap key that is always set. An origin without it is a lent parameter.
const OCCUPIED: u64 = 1 << 32;

impl Session {
    pub(crate) fn new(catalog: &'static Catalog, options: Options) -> Arc<Self> {
        static OPENED: AtomicU64 = AtomicU64::new(1);
        let id = OPENED.fetch_add(1, Ordering::Relaxed);
        let session = Arc::new(Self { id, hub: Hub::new(Some(catalog), options), catalog });
        OPEN.lock().insert(id, session.clone());
        session
    }

    /// Runs `body` with the session `id`. One that is gone is stood in for by a closed hub, which
    /// then gives the same errors, and closes what arrives, as any other.
    #[inline]
    pub(crate) fn with<T>(
        id: u64,
        catalog: &'static Catalog,
        body: impl FnOnce(&Arc<Self>) -> T,
    ) -> T {
        let last = LAST.try_with(Cell::take).ok().flatten();
        let session =
            last.filter(|it| it.is(id, catalog)).unwrap_or_else(|| Self::find(id, catalog));
        let result = body(&session);
        let _ = LAST.try_with(|last| last.set(Some(session)));
        result
    }

    /// Libraries that are linked together may share this module's statics, but not a catalog.
    #[inline]
    fn is(&self, id: u64, catalog: &Catalog) -> bool {
        self.id == id && std::ptr::eq(self.catalog, catalog)
    }

    #[cold]
    pub(crate) fn find(id: u64, catalog: &'static Catalog) -> Arc<Self> {
        let open = OPEN.lock().get(&id).filter(|it| it.is(id, catalog)).cloned();
        open.unwrap_or_else(|| {
            let hub = Hub::new(Some(catalog), Options::default());
            hub.close(hub.root());
            Arc::new(Self { id: 0, hub, catalog })
        })
    }

    pub(crate) fn close(&self, id: Id) {
        self.hub.close(id);
        // It stays until its last call has ended, for those who join it.
        if id == self.hub.root()
            && self.hub.poll_join(id, &Arc::new(Forget(self.id)).into()).is_ready()
        {
            Arc::new(Forget(self.id)).wake();
        }
    }

    /// Every endpoint's table starts with the same keys. This scrambles their generations, so that
    /// one endpoint's handle is stale at any other.
    #[inline]
    fn salt(&self) -> u64 {
        self.id.wrapping_mul(0x9e37_79b9) << 33
    }

    #[inline]
    pub(crate) fn number(&self, id: Id) -> u64 {
        id.data().as_ffi() ^ self.salt()
    }

    #[inline]
    pub(crate) fn id(&self, number: u64) -> Id {
        if number & OCCUPIED == 0 {
            Id::null()
        } else {
            KeyData::from_ffi(number ^ self.salt()).into()
        }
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
        if !payload.is_empty() {
            wire::seal(payload, arrivals.iter().map(|arrival| self.reference(arrival)));
        }
    }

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

    pub(crate) fn unknown<T>(what: &str, number: u32) -> Result<T> {
        Err(Error::invalid(format!("the library has no {what} number {number}")))
    }
}
