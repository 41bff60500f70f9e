//! What crosses by reference, and the forms that it takes on the way.

use std::any::Any;
use std::sync::Arc;
use std::sync::atomic::AtomicU32;
use std::task::Poll;
use std::{fmt, ptr};

use ropeway_schema::Mark;

use crate::{
    Activity, Arguments, Body, Call, Entry, Frame, Id, Launch, Link, Object, Part, Result,
};

/// One of the parties to an endpoint.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    /// The Rust library.
    Library,
    /// The second Rust side of a pair.
    Peer,
    /// Kotlin, Swift or C.
    Host,
    /// The same host, where a test has it stand in for the library.
    Fake,
    /// A JavaScript engine.
    Script,
}

impl Side {
    /// Whether it is reached through the waist.
    #[inline]
    pub fn is_host(self) -> bool {
        matches!(self, Self::Host | Self::Fake)
    }

    /// Whether it can hold a Rust type as it is.
    #[inline]
    pub(crate) fn is_rust(self) -> bool {
        matches!(self, Self::Library | Self::Peer)
    }
}

/// How the proxies of a type live.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    /// In a user's scope, until they or it are closed.
    Service,
    /// A service's that also go when they are unreachable.
    AutoRelease,
    /// The same, and they are never lent. Only Rust implements an object.
    Object,
}

/// What the rules need to know of a service or an object. It is compared by address.
pub struct ServiceInfo {
    /// The type's name.
    pub name: &'static str,
    /// How its proxies live.
    pub kind: Kind,
    /// The services that it extends.
    pub parents: &'static [fn() -> &'static ServiceInfo],
    /// The methods that a service declares itself. An object's are in its blocks.
    pub methods: &'static [MethodInfo],
}

/// What the rules need to know of a method.
pub struct MethodInfo {
    /// The service that declares it.
    pub service: &'static ServiceInfo,
    /// Its position in a service.
    pub index: usize,
    /// What a call of it runs.
    pub body: Body,
    /// Its name.
    pub name: &'static str,
    /// Whether it must not run on its caller's thread.
    pub background: bool,
    /// Whether a host runs it on its main thread.
    pub main: bool,
    /// Its parameters after `self`.
    pub params: &'static [ParamInfo],
    /// Its selector in the library that last looked it up, which is nearly always the only one.
    pub selector_hint: AtomicU32,
}

/// What the rules need to know of a parameter.
pub struct ParamInfo {
    /// Its name.
    pub name: &'static str,
    /// How long its services and flows stay open.
    pub mark: Mark,
}

impl fmt::Display for MethodInfo {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}.{}", self.service.name, self.name)
    }
}

impl MethodInfo {
    const fn of_flow(service: &'static ServiceInfo, name: &'static str) -> Self {
        Self {
            service,
            index: 0,
            body: Body::Required,
            name,
            background: false,
            main: false,
            params: &[],
            selector_hint: AtomicU32::new(0),
        }
    }

    #[cfg(feature = "tracing")]
    pub(crate) fn span(&self) -> tracing::Span {
        tracing::debug_span!(target: "ropeway", "call", service = self.service.name, method = self.name)
    }
}

impl ServiceInfo {
    /// A service that no trait declares, or the owner of functions.
    pub const fn built_in(name: &'static str) -> Self {
        Self { name, kind: Kind::Service, parents: &[], methods: &[] }
    }

    /// An object's.
    pub const fn object(name: &'static str) -> Self {
        Self { kind: Kind::Object, ..Self::built_in(name) }
    }

    /// Whether this is `other`, or extends it.
    #[inline]
    pub fn extends(&self, other: &Self) -> bool {
        ptr::eq(self, other) || self.descends_from(other)
    }

    fn descends_from(&self, other: &Self) -> bool {
        self.parents.iter().any(|parent| parent().extends(other))
    }

    /// Adds those of its lineage that extend nothing, each once. They are the ones with hooks.
    pub(crate) fn add_roots(&'static self, roots: &mut Vec<&'static Self>) {
        if self.parents.is_empty() && !roots.iter().any(|root| ptr::eq(*root, self)) {
            roots.push(self);
        }
        self.parents.iter().for_each(|parent| parent().add_roots(roots));
    }

    /// Whether a proxy that was taken or returned is meant to be closed, by hand or by its scope.
    #[inline]
    pub(crate) fn waits_for_close(&self) -> bool {
        self.kind == Kind::Service && !self.is_flow()
    }

    /// Whether it is a flow of any kind.
    #[inline]
    pub fn is_flow(&self) -> bool {
        ptr::eq(self, &FLOW) || ptr::eq(self, &HOT_FLOW) || ptr::eq(self, &STATE_FLOW)
    }
}

/// A cold flow is a service whose one method is [`COLLECT`].
pub static FLOW: ServiceInfo = ServiceInfo::built_in("Flow");
/// The job that collects a cold flow.
pub static COLLECT: MethodInfo = MethodInfo::of_flow(&FLOW, "collect");

/// A shared flow is a service with [`SUBSCRIBE`] and [`CURRENT`].
pub static HOT_FLOW: ServiceInfo = ServiceInfo::built_in("HotFlow");
/// The job that collects a shared flow. It has subscribed when it has started.
pub static SUBSCRIBE: MethodInfo = MethodInfo::of_flow(&HOT_FLOW, "collect");
/// The call that lists what a new collector would get first.
pub static CURRENT: MethodInfo = MethodInfo::of_flow(&HOT_FLOW, "current");

/// A state flow is a service with [`WATCH`] and [`READ`].
pub static STATE_FLOW: ServiceInfo = ServiceInfo::built_in("HotFlow");
/// The job whose items, of one byte each, say that the state is to be read.
pub static WATCH: MethodInfo = MethodInfo::of_flow(&STATE_FLOW, "collect");
/// The call that takes a version, and gives the current one and its value unless they are the same.
pub static READ: MethodInfo = MethodInfo::of_flow(&STATE_FLOW, "current");

/// The implementer's end of one crossing.
pub trait Target: Any + Send + Sync {
    /// The same for all open crossings of one object.
    fn identity(&self) -> u64;

    /// Another crossing of the same object. It runs under a lock, and so runs no user code.
    fn again(&self, link: Link<'_>, service: &'static ServiceInfo) -> Object;

    /// Runs a synchronous method.
    fn call(&self, call: &Call<'_>, arguments: &mut Arguments<'_>, reply: &mut Frame)
    -> Result<()>;

    /// Starts an async method or a collection. If that is pending, it has asked `launch` for the
    /// producer to report to.
    fn start(
        &self,
        launch: &mut Launch<'_>,
        arguments: &mut Arguments<'_>,
        reply: &mut Frame,
    ) -> Poll<Result<()>>;

    /// Whether it has its own version of a method that has a default body.
    fn overrides(&self, _call: &Call<'_>) -> Result<bool> {
        Ok(true)
    }

    /// For a host's object: has the host call [`crate::Hub::drain_main`] from its main thread.
    fn wake_main(&self) -> Result<()> {
        Ok(())
    }

    /// Whether [`crate::Hub::revoke`] may name it. It runs under a lock.
    fn is_weak(&self) -> bool {
        false
    }

    /// Whether it only stands for a proxy of another endpoint.
    fn is_relay(&self) -> bool {
        false
    }

    /// The scope that collects this object's escaping arguments.
    fn own_scope(&self, _link: Link<'_>) -> Result<Option<Id>> {
        Ok(None)
    }

    /// For a Rust service: its `Arc<dyn T>`, as the service `wanted`.
    fn part(&self, _wanted: &ServiceInfo) -> Option<Box<dyn Part>> {
        None
    }

    /// Lets go of the object, and runs its close hook if this was its last crossing. A target that
    /// runs the hook later holds `home` until then, for those who join its scope.
    fn end(&mut self, service: &'static ServiceInfo, home: &Arc<Activity>);
}

/// An object in a frame that is on its way. It has no handle yet, so a frame that is never
/// delivered leaks nothing: dropping it closes all that it holds.
pub struct Departure {
    /// What is sent.
    pub object: Object,
    /// In a frame of arguments, the position of the parameter that it was encoded for.
    pub param: usize,
}

/// An object in a frame that has been delivered.
#[derive(Clone)]
pub struct Arrival {
    /// The handle that was opened for it. A Rust side gets none for an object of its own.
    pub handle: Option<Handle>,
    /// The object, if the receiver is its owner.
    pub own: Option<Arc<Entry>>,
}

/// The handles that have been opened for these.
pub(crate) fn handles<'a>(arrivals: impl IntoIterator<Item = &'a Arrival>) -> Vec<Id> {
    arrivals.into_iter().filter_map(|it| Some(it.handle?.ticket.id)).collect()
}

/// An open handle, as its holder learns of it.
#[derive(Clone, Copy)]
pub struct Handle {
    /// What to present with a call.
    pub ticket: Ticket,
    /// See [`Target::identity`].
    pub identity: u64,
    /// Whether the holder must close it when the proxy is dropped or collected.
    pub tracked: bool,
}

/// A handle's ID, with what it takes to say why it is closed.
///
/// The holder keeps the origin, so the table needs no tombstones however late the call comes.
#[derive(Clone, Copy)]
pub struct Ticket {
    /// The key in the table.
    pub id: Id,
    /// What the handle's life was tied to.
    pub origin: Origin,
}

/// What a handle's life is tied to.
#[derive(Clone, Copy)]
pub enum Origin {
    /// A call of this method, as the parameter at this position.
    Lent(&'static MethodInfo, usize),
    /// This scope.
    Scope(Id),
}
