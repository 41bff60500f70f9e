//! One call, whichever way it goes: enter the gate, hand over the arguments, run the method, close
//! what was lent, and open handles for the result.

use std::sync::Arc;
use std::{mem, ptr};

use crate::base::error::{Error, Result};
use crate::base::id::Id;
use crate::engine::crossing::{Abilities, Crossing, Entry, Role};
use crate::engine::cursor::Reader;
use crate::engine::event::EventKind;
use crate::engine::frame::{Frame, Payload};
use crate::engine::handle::{Origin, lent};
use crate::engine::holds::{Held, Visit};
use crate::engine::hub::{Hub, Link};
use crate::engine::info::{Body, Kind, MethodInfo, Side};
use crate::engine::stand_in::Inherited;
use crate::engine::target::Arguments;
use crate::engine::{delivery, main_queue, stand_in};

/// Who called what, and so where the results go.
#[derive(Clone, Copy)]
pub(crate) struct Route {
    pub(crate) method: &'static MethodInfo,
    pub(crate) caller: Side,
    /// The scope of the proxy that the call went through.
    pub(crate) scope: Id,
    /// That of the results.
    pub(crate) role: Role,
    /// See [`Link::is_sure`].
    pub(crate) is_sure: bool,
}

/// A call whose target has been found.
///
/// On its way, replies go in a frame that the caller provides and results are one word wide. Moving
/// anything wider through memory stalls the processor, for longer than the rest takes.
#[derive(Clone, Copy)]
pub struct Call<'a> {
    /// The implementer's view of the endpoint.
    pub link: Link<'a>,
    /// What is called.
    pub method: &'static MethodInfo,
    /// The scope whose joiners wait for it, and whose close cancels its job.
    pub scope: Id,
    pub(crate) entry: &'a Entry,
    /// That of the gate which has the entry, if the gate is in that scope.
    pub(crate) visit: Option<&'a Visit<'a>>,
}

impl<'a> Call<'a> {
    /// Enters the gate `id`, and has `make` make a call of `method` in it. For a function, that is
    /// a scope's gate.
    #[inline(always)]
    pub fn through<T, E: From<Error>>(
        Link { hub, is_sure, .. }: Link<'_>,
        id: Id,
        origin: impl FnOnce() -> Origin,
        method: &'static MethodInfo,
        make: impl FnOnce(Call<'_>) -> Result<T, E>,
    ) -> Result<T, E> {
        let visit = hub.enter(id);
        let is_function = || matches!(method.body, Body::Function(_));
        let _in_scope;
        let (entry, scope, visit) = match &visit {
            Some(it) if it.service.extends(method.service) && it.role != Role::Unscoped => {
                (&**it, it.scope, Some(it))
            }
            // Its jobs, arguments and results still go to the scope that it came through.
            Some(it) if ptr::eq(it.service, method.service) && !is_function() => {
                let scope = if let Origin::Scope(id) = origin() { id } else { hub.root() };
                _in_scope = hub.enter(scope);
                (&**it, scope, None)
            }
            Some(it) if it.role == Role::Scope && is_function() => (&**it, it.scope, Some(it)),
            _ if is_sure && is_function() => (&hub.functions, hub.functions.scope, None),
            _ => return Err(refusal(hub, visit.as_deref(), origin(), method).into()),
        };
        make(Call { link: Link { hub, side: entry.owner, is_sure }, method, scope, entry, visit })
    }

    /// A call of a crossing that the caller keeps from ending.
    #[inline(always)]
    pub(crate) fn new(
        hub: &'a Arc<Hub>,
        entry: &'a Entry,
        method: &'static MethodInfo,
    ) -> Result<Self> {
        if !entry.service.extends(method.service) {
            return Err(refusal(hub, Some(entry), Origin::Scope(entry.scope), method));
        }
        Ok(Self { link: hub.link(entry.owner), method, scope: entry.scope, entry, visit: None })
    }

    /// The caller's view of the endpoint, for the crossings that it makes for this call.
    #[inline]
    pub fn caller(&self) -> Link<'_> {
        Link { side: self.entry.holder, ..self.link }
    }

    #[inline]
    pub(crate) fn is_scope_closed(&self) -> bool {
        !self.link.hub.is_open(self.scope)
    }

    #[cold]
    pub(crate) fn scope_closed(&self) -> Error {
        refusal(self.link.hub, None, Origin::Scope(self.scope), self.method)
    }

    /// Keeps the target, for what goes on after the caller has left.
    pub(crate) fn hold(&self) -> Held {
        let hub = self.link.hub;
        self.visit.map_or_else(
            || Held::alone(self.in_its_place(self.entry.again(hub)), hub.hold(self.scope)),
            |visit| visit.hold(hub),
        )
    }

    /// Has `crossing` be called as this call's own target is.
    pub(crate) fn in_its_place(&self, mut crossing: Crossing) -> Crossing {
        let (entry, role) = (crossing.entry_mut(), self.entry.role);
        (entry.holder, entry.scope) = (self.entry.holder, self.scope);
        entry.role = if role == Role::Scope { Role::Result } else { role };
        crossing
    }

    /// Calls a synchronous method. It takes the `crossings`, unless it fails first.
    #[inline]
    pub fn run(
        &self,
        payload: Payload<'_>,
        crossings: &mut [Crossing],
        reply: &mut Frame,
    ) -> Result<()> {
        if let Some(bodies) = stand_in::inheritance(self)? {
            Call::new(self.link.hub, &bodies, self.method)?.run_here(payload, crossings, reply)
        } else if main_queue::takes(self) && !main_queue::is_in_turn(self) {
            self.link.hub.main.post(self, &payload, crossings)
        } else {
            self.run_here(payload, crossings, reply)
        }
    }

    /// Calls the target itself, on this thread.
    #[inline(never)]
    pub(crate) fn run_here(
        &self,
        payload: Payload<'_>,
        crossings: &mut [Crossing],
        reply: &mut Frame,
    ) -> Result<()> {
        let _inside = self.link.hub.inside(self.scope);
        #[cfg(feature = "tracing")]
        let _span = self.method.span().entered();
        if crossings.is_empty() {
            self.invoke(&mut Arguments::new(payload, &[]), reply)?;
        } else if self.takes_tokens(crossings) {
            self.lend_tokens(payload, crossings, reply)?;
        } else {
            self.lend_handles(payload, crossings, reply)?;
        }
        self.deliver(reply)
    }

    #[inline(always)]
    fn invoke(&self, arguments: &mut Arguments<'_>, reply: &mut Frame) -> Result<()> {
        let events = &self.link.hub.events;
        events.emit_call(EventKind::CallStart, self.method);
        let outcome = self.entry.target.call(self, arguments, reply);
        events.emit_call(EventKind::CallEnd, self.method);
        outcome.map_err(|error| self.failure(error, reply))
    }

    /// Whether all are a Rust method's `Lent` parameters, which cannot outlive the call and so need
    /// no handles. They get those all the same if a listener is to hear of them, if they can be
    /// revoked, or if the call is to be refused.
    #[inline(always)]
    fn takes_tokens(&self, crossings: &[Crossing]) -> bool {
        let Link { hub, side, .. } = self.link;
        let is_token = |it: &Crossing| {
            self.method.param(it).is_some_and(|it| it.is_borrowed)
                && it.owner != side
                && it.service.kind != Kind::Object
                && !it.abilities.has(Abilities::WEAK)
        };
        side.is_rust()
            && crossings.iter().all(is_token)
            && !hub.events.is_active()
            && !self.is_scope_closed()
    }

    #[inline(always)]
    fn lend_tokens(
        &self,
        payload: Payload<'_>,
        tokens: &mut [Crossing],
        reply: &mut Frame,
    ) -> Result<()> {
        for entry in tokens.iter_mut().map(Crossing::entry_mut) {
            (entry.holder, entry.role) = (self.link.side, Role::Lent);
            (entry.scope, entry.source) = (self.scope, Some(self.method));
        }
        let arguments = &mut Arguments { payload, arrivals: &[], tokens };
        let outcome = self.invoke(arguments, reply);
        for unread in arguments.tokens.iter_mut().rev().filter(|it| !it.is_taken()) {
            drop(mem::take(unread));
        }
        outcome
    }

    #[inline(never)]
    fn lend_handles(
        &self,
        payload: Payload<'_>,
        crossings: &mut [Crossing],
        reply: &mut Frame,
    ) -> Result<()> {
        let mut admitted = Frame::default();
        delivery::admit(self, crossings, &mut admitted.references().arrivals)?;
        let outcome = self.invoke(&mut Arguments::new(payload, admitted.arrivals()), reply);
        lent(admitted.arrivals()).rev().for_each(|id| self.link.hub.close(id));
        outcome
    }

    /// Has `dispatch` read the arguments and run a Rust implementer.
    #[inline(always)]
    pub(crate) fn serve(
        &self,
        arguments: &mut Arguments<'_>,
        dispatch: impl FnOnce(&mut Reader<'_>) -> Result<()>,
    ) -> Result<()> {
        self.link.hub.run(
            #[inline(always)]
            move || dispatch(&mut Reader::of_arguments(&self.link, arguments)),
        )
    }

    /// What the caller gets for its implementer's error. What that had written is closed.
    #[cold]
    pub(crate) fn failure(&self, error: Error, reply: &mut Frame) -> Error {
        reply.drop_references();
        if self.is_scope_closed() {
            return error;
        }
        error.of_implementer(self.method, self.entry.target.is_relay())
    }

    #[inline(always)]
    pub(crate) fn deliver(&self, reply: &mut Frame) -> Result<()> {
        if reply.crossings().is_empty() {
            Ok(())
        } else {
            delivery::deliver(self.link.hub, reply, &self.route())
        }
    }

    #[inline(always)]
    pub(crate) fn route(&self) -> Route {
        let entry = self.entry;
        let scope = if entry.role == Role::Lent { self.link.hub.root() } else { self.scope };
        // The bindings pass on what a default body gives, so it is no leak of the app's.
        let is_passed_on = matches!(self.method.body, Body::Default(_))
            && entry.holder.is_host()
            && entry.target_as::<Inherited>().is_some();
        let role = if is_passed_on { Role::Kept } else { Role::Result };
        Route { method: self.method, caller: entry.holder, scope, role, is_sure: self.link.is_sure }
    }
}

/// Why `method` cannot be called on what is in a gate, or on one that is closed.
#[cold]
pub(crate) fn refusal(
    hub: &Hub,
    entry: Option<&Entry>,
    origin: Origin,
    method: &MethodInfo,
) -> Error {
    match entry.filter(|it| it.role != Role::Scope && !matches!(method.body, Body::Function(_))) {
        Some(it) => Error::invalid(format!("cannot call `{method}` on a {}", it.service.name)),
        None => hub.closed(format_args!("cannot call `{method}`"), origin),
    }
}
