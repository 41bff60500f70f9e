//! What the rules know of sides, services and methods.

use std::any::Any;
use std::sync::atomic::AtomicU32;
use std::{fmt, ptr};

use ropeway_schema::Mark;

use crate::base::error::{Error, Result};
use crate::engine::crossing::Crossing;
use crate::engine::cursor::Reader;
use crate::engine::frame::Frame;
use crate::engine::hub::Link;
use crate::engine::scalars::ScalarCode;
use crate::engine::task::Answer;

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
    /// The same, if it is of scalars alone.
    pub scalars: Option<ScalarCode>,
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
    /// Whether it is a `Lent`, which a Rust method cannot store.
    pub is_borrowed: bool,
}

/// What a call runs.
#[derive(Clone, Copy)]
pub enum Body {
    /// The method of a service's implementer.
    Required,
    /// The same, or else this code, which is given a proxy of the implementer.
    Default(Code),
    /// This code, which is given the `Arc` of an object.
    Method(Code),
    /// This code, which is called in a scope and not on a handle.
    Function(Code),
}

impl Body {
    /// That of an exported function that takes `self`.
    pub const fn of_method(is_object: bool, code: Code) -> Self {
        if is_object { Self::Method(code) } else { Self::Function(code) }
    }
}

/// Decodes some arguments, and calls a Rust function with them.
#[derive(Clone, Copy)]
pub enum Code {
    /// It encodes the reply too.
    Call(fn(&dyn Any, &Link<'_>, &mut Reader<'_>, &mut Frame) -> Result<()>),
    /// It only makes the future.
    Start(fn(&dyn Any, &mut Reader<'_>) -> Result<Answer>),
}

impl fmt::Display for MethodInfo {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}.{}", self.service.name, self.name)
    }
}

impl MethodInfo {
    /// Runs its code, which must be synchronous.
    #[inline]
    pub(crate) fn call(
        &self,
        this: &dyn Any,
        link: &Link<'_>,
        arguments: &mut Reader<'_>,
        reply: &mut Frame,
    ) -> Result<()> {
        match self.code() {
            Some(Code::Call(call)) => call(this, link, arguments, reply),
            _ => self.refuse(arguments),
        }
    }

    /// Starts its code, which must be async.
    #[inline]
    pub(crate) fn start(&self, this: &dyn Any, arguments: &mut Reader<'_>) -> Result<Answer> {
        match self.code() {
            Some(Code::Start(start)) => start(this, arguments),
            _ => self.refuse(arguments),
        }
    }

    #[inline]
    fn code(&self) -> Option<Code> {
        match self.body {
            Body::Required => None,
            Body::Default(code) | Body::Method(code) | Body::Function(code) => Some(code),
        }
    }

    /// Refuses a call of the wrong kind, and closes its arguments.
    #[cold]
    pub fn refuse<T>(&self, arguments: &mut Reader<'_>) -> Result<T> {
        arguments.whole(|_| Err(Error::invalid(format!("`{self}` cannot be called this way"))))
    }

    /// The parameter that `crossing` was encoded for.
    #[inline]
    pub(crate) fn param(&self, crossing: &Crossing) -> Option<&ParamInfo> {
        self.params.get(usize::from(crossing.param))
    }

    const fn of_flow(service: &'static ServiceInfo, name: &'static str) -> Self {
        Self {
            service,
            index: 0,
            body: Body::Required,
            scalars: None,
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

    #[cold]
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
