//! The open endpoints, and the numbers by which a host knows their handles.

use std::cell::{Ref, RefCell};
use std::mem::ManuallyDrop;
use std::ptr;
use std::sync::Arc;
use std::task::Wake;

use ropeway_core::{
    Arrival, Buffer, Catalog, Error, Hub, Id, Lock, MethodInfo, Options, Origin, Result,
};
use rustc_hash::{FxBuildHasher, FxHashMap};
use slotmap::{Key, KeyData};

use crate::Library;
use crate::abi::{REFERENCE_HOSTS, REFERENCE_TRACKED};
use crate::host::{FLOW_METHODS, HostObject};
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
    static RECENT: ManuallyDrop<[RefCell<Option<Found>>; REMEMBERED]> =
        const { ManuallyDrop::new([const { RefCell::new(None) }; REMEMBERED]) };
    /// It is apart, so that a call need not ask whether the thread is ending.
    static EMPTIER: Emptier = const { Emptier };
}

/// An endpoint, with what a call compares and needs first.
struct Found {
    number: u64,
    library: *const Library,
    hub: Arc<Hub>,
    catalog: &'static Catalog,
}

struct Emptier;

impl Drop for Emptier {
    fn drop(&mut self) {
        forget_recent(|_| true);
    }
}

/// A closed hub still has the memory of its table.
fn forget_recent(is_stale: impl Fn(&Hub) -> bool) {
    // A call further up the stack may be using one.
    let take =
        |it: &RefCell<Option<Found>>| it.try_borrow_mut().ok()?.take_if(|it| is_stale(&it.hub));
    RECENT.with(|recent| recent.iter().for_each(|it| drop(take(it))));
}

/// As [`find`], and has this thread remember it.
#[cold]
fn remember(number: u64, library: &'static Library) -> Result<Arc<Hub>> {
    forget_closed();
    let catalog = library.catalog()?;
    let hub = find(number, catalog);
    // What stands in for one that is gone has a number of its own.
    if hub.number == number && EMPTIER.try_with(|_| ()).is_ok() {
        let found = Found { number, library, hub: hub.clone(), catalog };
        let _replaced = RECENT.with(|recent| {
            recent[number as usize % REMEMBERED].try_borrow_mut().ok()?.replace(found)
        });
    }
    Ok(hub)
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

/// Libraries that are linked together may share this module's statics, but not a catalog.
#[inline]
fn is(hub: &Hub, number: u64, catalog: &Catalog) -> bool {
    hub.number == number && hub.catalog.is_some_and(|own| ptr::eq(own, catalog))
}

/// Has this thread let go of the endpoints that have closed.
pub(crate) fn forget_closed() {
    forget_recent(|hub| !hub.is_open(hub.root()));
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

/// An endpoint that this thread has used before.
pub(crate) struct Recent(Ref<'static, Found>);

impl Recent {
    #[inline(always)]
    pub(crate) fn find(number: u64, library: &'static Library) -> Option<Self> {
        // SAFETY: it has no destructor, and so lasts as long as this thread, which a `Ref` cannot leave.
        let recent = unsafe { &*RECENT.with(ptr::from_ref) };
        let is_it = |it: &&Found| it.number == number && ptr::eq(it.library, library);
        let slot = recent[number as usize % REMEMBERED].try_borrow().ok()?;
        Ref::filter_map(slot, |it| it.as_ref().filter(is_it)).ok().map(Self)
    }

    #[inline(always)]
    pub(crate) fn session(&self) -> Session<'_> {
        Session { hub: &self.0.hub, catalog: self.0.catalog }
    }
}

/// Has `serve` use the endpoint with this number.
#[inline(always)]
pub(crate) fn with<T>(
    number: u64,
    library: &'static Library,
    serve: impl FnOnce(Session<'_>) -> Result<T>,
) -> Result<T> {
    let (recent, found) = (Recent::find(number, library), &mut None);
    serve(match &recent {
        Some(recent) => recent.session(),
        None => Session::of(found.insert(remember(number, library)?)),
    })
}

impl<'a> Session<'a> {
    #[inline]
    pub(crate) fn of(hub: &'a Arc<Hub>) -> Self {
        Self { hub, catalog: hub.catalog.expect("a host's endpoint has a library") }
    }

    #[inline(always)]
    pub(crate) fn method(&self, selector: u32) -> Result<&'static MethodInfo> {
        #[cold]
        fn of_flow(selector: u32) -> Result<&'static MethodInfo> {
            let found = FLOW_METHODS.iter().find(|it| it.0 == selector);
            found.map_or_else(|| Session::unknown("method", selector), |it| Ok(it.1))
        }

        self.catalog.method(selector).map_or_else(|| of_flow(selector), Ok)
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
        if number & OCCUPIED == 0 {
            Id::null()
        } else {
            KeyData::from_ffi(number ^ salt(self.hub.number)).into()
        }
    }

    #[inline]
    pub(crate) fn origin_of(self, origin: u64) -> Origin {
        let lent = (origin & OCCUPIED == 0).then(|| self.catalog.method((origin >> 33) as u32));
        match lent.flatten() {
            Some(method) => Origin::Lent(method, origin as u32 as usize),
            None => Origin::Scope(self.id(origin)),
        }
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
    pub(crate) fn seal(&self, payload: &mut Buffer, arrivals: &[Arrival]) {
        if arrivals.is_empty() {
            wire::seal(payload, [].into_iter())
        } else {
            self.seal_some(payload, arrivals)
        }
    }

    #[inline(never)]
    fn seal_some(&self, payload: &mut Buffer, arrivals: &[Arrival]) {
        wire::seal(payload, arrivals.iter().map(|arrival| self.reference(arrival)));
    }

    #[inline]
    fn reference(&self, arrival: &Arrival) -> Reference {
        let Some(handle) = arrival.handle else { return Reference::default() };
        let own = arrival.own.as_ref().and_then(|it| it.target_as::<HostObject>());
        let tracked = if handle.tracked { REFERENCE_TRACKED } else { 0 };
        Reference {
            flags: if own.is_some() { REFERENCE_HOSTS } else { tracked },
            id: self.number(handle.id),
            origin: self.origin(handle.origin),
            identity: own.map_or(handle.identity, |it| it.crossing),
            ..Reference::default()
        }
    }

    #[cold]
    pub(crate) fn unknown<T>(what: &str, number: u32) -> Result<T> {
        Err(Error::invalid(format!("the library has no {what} number {number}")))
    }
}
