//! Rust as the caller.

use std::fmt;
use std::hash::BuildHasher;
use std::sync::atomic::Ordering;
use std::sync::{Arc, OnceLock};

use rustc_hash::FxBuildHasher;

use crate::base::error::{Error, Result};
use crate::base::id::Id;
use crate::engine::call::{Call, refusal};
use crate::engine::crossing::Crossing;
use crate::engine::delivery;
use crate::engine::frame::{Frame, Payload};
use crate::engine::handle::{Handle, Origin};
use crate::engine::hub::{Hub, Link};
use crate::engine::info::{MethodInfo, ServiceInfo, Side};
use crate::engine::job::Consumer;
use crate::engine::launch::Start;
use crate::engine::reading::StateHandle;
use crate::engine::scalars::Word;

/// What Rust holds of another side's service or flow. `#[ropeway::service]` implements each service
/// trait for it.
pub struct Proxy(Way);

enum Way {
    Handle(Arc<Hub>, Side, Handle),
    /// An argument that is lent to a synchronous call, on whose stack this is. It gets a handle only
    /// if it has to be stored.
    Token(Crossing, OnceLock<Option<Id>>),
}

impl Proxy {
    #[inline]
    pub(crate) fn new(link: Link<'_>, handle: Handle) -> Self {
        Self(Way::Handle(link.hub.clone(), link.side, handle))
    }

    #[inline]
    pub(crate) fn of_token(token: Crossing) -> Self {
        Self(Way::Token(token, OnceLock::new()))
    }

    #[inline(always)]
    pub(crate) fn link(&self) -> Link<'_> {
        match &self.0 {
            Way::Handle(hub, side, _) => hub.link(*side),
            Way::Token(token, _) => token.hub().link(token.holder),
        }
    }

    pub(crate) fn belongs_to(&self, link: Link<'_>) -> bool {
        let own = self.link();
        Arc::ptr_eq(own.hub, link.hub) && own.side == link.side
    }

    pub(crate) fn identity(&self) -> u64 {
        match &self.0 {
            Way::Handle(_, _, handle) => handle.identity,
            Way::Token(token, _) => token.identity,
        }
    }

    /// What another endpoint knows its object by, so that two proxies of it are the same there too.
    pub(crate) fn identity_abroad(&self) -> u64 {
        FxBuildHasher.hash_one((self.link().hub.number, self.identity())) | 1 << 62
    }

    /// The gate that it is open for as long as.
    fn gate(&self) -> Id {
        if let Way::Handle(_, _, handle) = &self.0 { handle.id } else { self.link().hub.root() }
    }

    pub(crate) fn is_open(&self) -> bool {
        self.link().hub.is_open(self.gate())
    }

    pub(crate) fn close(&self) {
        self.link().hub.close(self.handle().id);
    }

    /// Its handle. That of a token is opened now, and closes with it.
    pub(crate) fn handle(&self) -> Handle {
        let (token, promoted) = match &self.0 {
            Way::Handle(_, _, handle) => return *handle,
            Way::Token(token, promoted) => (token, promoted),
        };
        let origin = token
            .source
            .map_or(Origin::Scope(token.scope), |it| Origin::Lent(it, token.param.into()));
        let open = || self.is_open().then(|| delivery::promote(token, origin))?.map(|it| it.id);
        let id = promoted.get_or_init(open).unwrap_or_default();
        Handle { id, origin, identity: token.identity, tracked: false }
    }

    /// Another crossing of its object, to send on.
    pub(crate) fn again(&self, service: &ServiceInfo) -> Result<Crossing> {
        if let Way::Token(token, _) = &self.0
            && self.is_open()
        {
            return Ok(token.again(token.hub()));
        }
        let Handle { id, origin, .. } = self.handle();
        self.link().hub.again(id, origin, service.name)
    }

    /// The way to the state flow that this is the proxy of.
    pub(crate) fn state<'a>(&'a self, job: Option<&'a Consumer>) -> StateHandle<'a> {
        let Handle { id, origin, .. } = self.handle();
        StateHandle { link: self.link(), id, origin, job }
    }

    /// Has `make` make a call of `method`.
    #[inline(always)]
    fn with_call<T, E: From<Error>>(
        &self,
        method: &'static MethodInfo,
        make: impl FnOnce(Call<'_>) -> Result<T, E>,
    ) -> Result<T, E> {
        match &self.0 {
            Way::Token(token, _) if token.hub().is_closed.load(Ordering::Acquire) => {
                Err(refusal(token.hub(), None, Origin::Scope(token.scope), method).into())
            }
            Way::Token(token, _) => make(Call::new(token.hub(), token, method)?),
            Way::Handle(hub, side, handle) => {
                Call::through(hub.link(*side), handle.id, || handle.origin, method, make)
            }
        }
    }

    /// As [`Proxy::run`], for arguments with no reference and a result that is a scalar or nothing.
    #[inline(never)]
    pub(crate) fn run_scalars(&self, method: &'static MethodInfo, arguments: &mut Frame) -> Word {
        #[inline(never)]
        fn framed(proxy: &Proxy, method: &'static MethodInfo, arguments: &mut Frame) -> Word {
            let mut reply = Frame::default();
            let outcome = proxy.run(method, arguments, &mut reply);
            reply.word(outcome)
        }

        if !self.link().hub.is_plain(method) {
            return framed(self, method, arguments);
        }
        self.with_call(
            method,
            #[inline(always)]
            move |call| call.run_scalars(Payload::Own(&mut arguments.payload)),
        )
    }

    /// Calls a synchronous method. All methods share this code, which their own is then spared.
    #[inline(never)]
    pub(crate) fn run(
        &self,
        method: &'static MethodInfo,
        arguments: &mut Frame,
        reply: &mut Frame,
    ) -> Result<()> {
        let (payload, crossings) = arguments.arguments();
        self.with_call(
            method,
            #[inline(always)]
            move |call| call.run(payload, crossings, reply),
        )
    }

    /// Starts an async method or a collection. It gives a job, or else fills `reply`.
    pub(crate) fn start(
        &self,
        method: &'static MethodInfo,
        arguments: &mut Frame,
        kind: Start,
        reply: &mut Frame,
    ) -> Result<Option<Consumer>> {
        let ((payload, crossings), mut job) = (arguments.arguments(), None);
        self.with_call(method, |call| call.start(payload, crossings, kind, &mut job, reply))?;
        Ok(job)
    }

    pub(crate) fn collect(
        &self,
        method: &'static MethodInfo,
        window: Option<u32>,
    ) -> Result<Consumer> {
        let job =
            self.start(method, &mut Frame::default(), Start::Job(window), &mut Frame::default())?;
        Ok(job.expect("it was asked for"))
    }

    /// The outcome of a method that returns no `Result`. A failure is an event.
    pub fn __or<T>(&self, method: &MethodInfo, outcome: Result<T>, or: impl FnOnce() -> T) -> T {
        outcome.unwrap_or_else(|error| {
            self.link().hub.report_failure(self.gate(), method, error);
            or()
        })
    }
}

/// For a service that has `Debug` as a supertrait. It does not call the implementer.
impl fmt::Debug for Proxy {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Proxy#{}", self.identity())
    }
}

impl Drop for Proxy {
    #[inline]
    fn drop(&mut self) {
        match &self.0 {
            Way::Handle(hub, _, handle) if handle.tracked => hub.close(handle.id),
            Way::Handle(..) => {}
            Way::Token(token, promoted) => {
                if let Some(Some(id)) = promoted.get() {
                    token.hub().close(*id);
                }
            }
        }
    }
}
