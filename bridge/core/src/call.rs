//! One call, whichever way it goes: find the target, open handles for the arguments, run the
//! method, close what was lent, and open handles for the result.

use std::mem;
use std::sync::Arc;

use ropeway_schema::Mark;

use crate::entry::Role;
use crate::hub::Place;
use crate::stand_in::Inherited;
use crate::{
    Arrival, Body, Contents, Departure, Entry, Error, EventKind, Frame, Hub, Id, Kind, Link,
    MethodInfo, Origin, Payload, Reader, Result, Side, Ticket, catch,
};

static NONE: Frame = Frame::EMPTY;

/// Who called what, and so where the results go.
#[derive(Clone, Copy)]
pub(crate) struct Route {
    pub(crate) method: &'static MethodInfo,
    pub(crate) caller: Side,
    /// The scope of the proxy that the call went through.
    pub(crate) scope: Id,
    /// That of the results.
    role: Role,
    /// See [`Link::is_sure`].
    is_sure: bool,
}

/// A call whose target has been found.
///
/// On its way, replies go in a frame that the caller provides and results are one word wide. Moving
/// anything wider through memory stalls the processor, for longer than the rest takes.
pub struct Call<'a> {
    /// The implementer's view of the endpoint.
    pub link: Link<'a>,
    /// What is called.
    pub method: &'static MethodInfo,
    pub(crate) entry: &'a Entry,
    pub(crate) shared: &'a Arc<Entry>,
    /// A lease says by itself that its thread is inside the handle's scope.
    pub(crate) is_leased: bool,
    pub(crate) is_in_runtime: bool,
}

/// The arguments of a call, as its target gets them.
pub struct Arguments<'a> {
    /// The values.
    pub payload: Payload<'a>,
    /// The frame that has the services and flows in them.
    pub admitted: &'a Frame,
}

impl Hub {
    /// The crossing behind a handle, for a thread that has no lease on it.
    pub fn look_up(self: &Arc<Self>, ticket: &Ticket, method: &MethodInfo) -> Result<Arc<Entry>> {
        let mut table = self.table.lock();
        match table.handle_to_call(self, ticket.id) {
            Some(entry) if entry.role == Role::Unscoped => Ok(self.through(&table, entry, ticket)),
            Some(entry) => Ok(entry),
            None => Err(self.closed(&table, format_args!("cannot call `{method}`"), ticket.origin)),
        }
    }

    /// Opens a handle, in the caller's scope, for each service and flow in a result or item.
    #[inline(always)]
    pub(crate) fn deliver(&self, frame: &mut Frame, route: impl FnOnce() -> Route) -> Result<()> {
        if frame.departures.is_empty() { Ok(()) } else { self.open_results(frame, &route()) }
    }

    fn open_results(&self, frame: &mut Contents, route: &Route) -> Result<()> {
        let Route { method, caller, scope, role, is_sure } = *route;
        let mut table = self.table.lock();
        let needed = frame.departures.iter().any(|it| !self.is_unscoped(&it.object, caller));
        let action = format_args!("cannot receive the result of `{method}`");
        let room = self.check_room(&table, needed.then_some(scope), frame.departures.len(), action);
        let has_strays = if is_sure { room.is_err() } else { room.map(|()| false)? };
        let place =
            Place { holder: caller, origin: Origin::Scope(scope), source: Some(method), role };
        for departure in frame.departures.drain(..) {
            frame.arrivals.push(self.open_handle(&mut table, departure.object, place, None));
        }
        drop(table);
        if has_strays {
            self.close_strays(&frame.arrivals);
        }
        Ok(())
    }

    /// Closes the handles of a frame that its receiver could not read.
    pub fn abandon(&self, arrivals: &[Arrival]) {
        arrivals.iter().filter_map(|it| it.handle).for_each(|it| self.close(it.ticket.id));
    }
}

#[cold]
fn wrong_type(entry: &Entry, method: &MethodInfo) -> Error {
    Error::invalid(format!("cannot call `{method}` on a {}", entry.service.name))
}

/// The handles among `arrivals` to close when their call completes, oldest first.
pub(crate) fn lent(arrivals: &[Arrival]) -> impl DoubleEndedIterator<Item = Id> {
    let tickets = arrivals.iter().filter_map(|it| Some(it.handle?.ticket));
    tickets.filter(|it| matches!(it.origin, Origin::Lent(..))).map(|it| it.id)
}

impl<'a> Call<'a> {
    /// A call of the crossing that [`Hub::look_up`] gave.
    #[inline(always)]
    pub fn new(
        hub: &'a Arc<Hub>,
        shared: &'a Arc<Entry>,
        method: &'static MethodInfo,
    ) -> Result<Self> {
        let entry = &**shared;
        if !entry.service.extends(method.service) {
            return Err(wrong_type(entry, method));
        }
        let link = Link { hub, side: entry.owner, home: &entry.home, is_sure: false };
        Ok(Self { link, method, entry, shared, is_leased: false, is_in_runtime: false })
    }

    /// Runs a piece of the implementer's code, as [`Hub::run`] does.
    #[inline(always)]
    pub(crate) fn guard(&self, body: impl FnOnce() -> Result<()>) -> Result<()> {
        if self.is_in_runtime { catch(body) } else { self.enter_and_guard(body) }
    }

    #[inline(never)]
    fn enter_and_guard(&self, body: impl FnOnce() -> Result<()>) -> Result<()> {
        self.link.hub.run(body)
    }

    /// Has `dispatch` read the arguments and run a Rust implementer.
    #[inline(always)]
    pub(crate) fn serve(
        &self,
        arguments: &Arguments<'_>,
        dispatch: impl FnOnce(&mut Reader<'_>) -> Result<()>,
    ) -> Result<()> {
        let (link, arrivals) = (Some(&self.link), &arguments.admitted.arrivals);
        self.guard(
            #[inline(always)]
            move || dispatch(&mut Reader::new(link, &arguments.payload, arrivals)),
        )
    }

    /// The caller's view of the endpoint, for the objects that it makes for this call.
    #[inline]
    pub fn caller(&self) -> Link<'_> {
        Link { side: self.entry.holder, ..self.link }
    }

    /// Calls a synchronous method. It takes the `departures`, unless it fails first.
    #[inline(always)]
    pub fn run(
        &self,
        payload: Payload<'_>,
        departures: Option<&mut Vec<Departure>>,
        reply: &mut Frame,
    ) -> Result<()> {
        if matches!(self.method.body, Body::Default(_))
            && let Some(entry) = self.inheritance()?
        {
            return self.run_on(&entry, payload, departures, reply);
        }
        if self.is_for_main() {
            return self.post(payload, departures, reply);
        }
        self.run_here(payload, departures, reply)
    }

    /// Calls the target itself, on this thread.
    #[inline(always)]
    pub(crate) fn run_here(
        &self,
        payload: Payload<'_>,
        departures: Option<&mut Vec<Departure>>,
        reply: &mut Frame,
    ) -> Result<()> {
        let _inside = (!self.is_leased).then(|| self.link.home.enter());
        #[cfg(feature = "tracing")]
        let _span = self.method.span().entered();
        let arguments = &mut Arguments { payload, admitted: &NONE };
        match departures.filter(|it| !it.is_empty()) {
            None => self.invoke(arguments, reply)?,
            Some(departures) => self.lend_and_invoke(arguments, departures, reply)?,
        }
        self.link.hub.deliver(reply, || self.route())
    }

    #[inline(never)]
    fn run_on(
        &self,
        entry: &Arc<Entry>,
        payload: Payload<'_>,
        departures: Option<&mut Vec<Departure>>,
        reply: &mut Frame,
    ) -> Result<()> {
        Call::new(self.link.hub, entry, self.method)?.run(payload, departures, reply)
    }

    #[inline(always)]
    fn invoke(&self, arguments: &mut Arguments<'_>, reply: &mut Frame) -> Result<()> {
        let events = &self.link.hub.commons.events;
        events.emit_call(EventKind::CallStart, self.method);
        let outcome = self.entry.target.call(self, arguments, reply);
        events.emit_call(EventKind::CallEnd, self.method);
        outcome.map_err(|error| self.failure(error))
    }

    /// What the caller gets for its implementer's error.
    #[cold]
    pub(crate) fn failure(&self, error: Error) -> Error {
        if self.link.home.is_closed() {
            return error;
        }
        error.of_implementer(self.method, self.entry.target.is_relay())
    }

    #[inline(never)]
    fn lend_and_invoke(
        &self,
        arguments: &mut Arguments<'_>,
        departures: &mut Vec<Departure>,
        reply: &mut Frame,
    ) -> Result<()> {
        let mut admitted = Frame::default();
        self.admit(departures, &mut admitted.arrivals, None)?;
        let payload = mem::replace(&mut arguments.payload, Payload::Borrowed(&[]));
        let outcome = self.invoke(&mut Arguments { payload, admitted: &admitted }, reply);
        lent(&admitted.arrivals).rev().for_each(|id| self.link.hub.close(id));
        outcome
    }

    #[inline]
    pub(crate) fn route(&self) -> Route {
        let entry = self.entry;
        let scope = if entry.role == Role::Lent { self.link.hub.root() } else { entry.home.scope };
        // The bindings pass on what a default body gives, so it is no leak of the app's.
        let is_passed_on = entry.holder.is_host() && entry.target_as::<Inherited>().is_some();
        let role = if is_passed_on { Role::Kept } else { Role::Result };
        Route { method: self.method, caller: entry.holder, scope, role, is_sure: self.link.is_sure }
    }

    /// Opens a handle for each service and flow in the arguments, as its parameter's mark says.
    /// Those that are lent also go in `held`. An object is never lent: it joins the callee's scope.
    pub(crate) fn admit(
        &self,
        departures: &mut Vec<Departure>,
        arrivals: &mut Vec<Arrival>,
        mut held: Option<&mut Vec<Arc<Entry>>>,
    ) -> Result<()> {
        let (hub, callee, Route { method, scope, .. }) = (self.link.hub, self.entry, self.route());
        let mark = |it: &Departure| method.params.get(it.param).map_or(Mark::Lent, |it| it.mark);
        let is_object = |it: &Departure| it.object.0.service.kind == Kind::Object;
        let mut keeper = hub.root();
        if departures.iter().any(|it| mark(it) == Mark::Escaping) {
            keeper = callee.target.own_scope(self.link)?.unwrap_or(keeper);
        }

        let mut table = hub.table.lock();
        let needed = departures.iter().any(|it| !hub.is_unscoped(&it.object, callee.owner));
        let has_objects = departures.iter().any(is_object);
        let scopes = [scope, keeper, if has_objects { callee.home.scope } else { scope }];
        let room = scopes.into_iter().try_for_each(|scope| {
            let action = format_args!("cannot call `{method}`");
            hub.check_room(&table, needed.then_some(scope), departures.len(), action)
        });
        let has_strays = if self.link.is_sure { room.is_err() } else { room.map(|()| false)? };
        for departure in departures.drain(..) {
            let (origin, role, home) = match mark(&departure) {
                Mark::Lent if is_object(&departure) => {
                    (Origin::Scope(callee.home.scope), Role::Kept, None)
                }
                Mark::Lent => {
                    (Origin::Lent(method, departure.param), Role::Lent, Some(&callee.home))
                }
                Mark::Scoped => (Origin::Scope(scope), Role::Kept, None),
                Mark::Escaping => (Origin::Scope(keeper), Role::Kept, None),
            };
            let place = Place { holder: callee.owner, origin, source: Some(method), role };
            let arrival = hub.open_handle(&mut table, departure.object, place, home);
            if let Some(held) = held.as_mut().filter(|_| role == Role::Lent) {
                let opened = arrival.handle.and_then(|it| table.handle(it.ticket.id));
                held.extend(opened.or(arrival.own.as_ref()).cloned());
            }
            arrivals.push(arrival);
        }
        drop(table);
        if has_strays {
            hub.close_strays(arrivals);
        }
        Ok(())
    }
}
