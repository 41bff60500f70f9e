//! One call, whichever way it goes: find the target, open handles for the arguments, run the
//! method, close what was lent, and open handles for the result.

use std::ptr;
use std::sync::Arc;

use ropeway_schema::Mark;

use crate::hub::Place;
use crate::job::Job;
use crate::table::{Entry, Member};
use crate::{
    Arrival, Consumer, Contents, Departure, Error, EventKind, Frame, HOT_FLOW, Hub, Id, Link,
    MethodInfo, Object, Origin, Result, Side, Ticket,
};

/// Who called what, and so where the results go.
#[derive(Clone, Copy)]
pub(crate) struct Route {
    pub(crate) method: &'static MethodInfo,
    pub(crate) caller: Side,
    /// The scope of the proxy that the call went through.
    pub(crate) scope: Id,
}

#[derive(Default)]
struct Arguments {
    arrivals: Vec<Arrival>,
    /// The handles to close when the call completes.
    lent: Vec<Id>,
    /// Their objects, whose hooks wait for the method to stop.
    held: Vec<Object>,
}

impl Hub {
    /// Calls a synchronous method. It takes the `departures`, unless it fails first.
    #[inline]
    pub fn call(
        self: &Arc<Self>,
        ticket: &Ticket,
        method: &'static MethodInfo,
        payload: &[u8],
        departures: &mut Vec<Departure>,
    ) -> Result<Frame> {
        let (entry, route) = self.resolve(ticket, method)?;
        let _inside = self.enter(entry.activity.scope);
        #[cfg(feature = "tracing")]
        let _span = method.span().entered();
        // Bound again, so that it is let go of, and any hook has run, while still inside.
        let entry = entry;
        let object = &entry.object;
        let link = Link { hub: self, side: object.owner };
        let mut arguments = None;
        if !departures.is_empty() {
            arguments = Some(self.admit(&entry, route, departures)?);
        }
        let arrivals = arguments.as_ref().map_or(&[][..], |it| &it.arrivals);
        self.events.emit_call(EventKind::CallStart, method);
        let outcome = object.target.call(link, method, payload, arrivals);
        self.events.emit_call(EventKind::CallEnd, method);
        if let Some(arguments) = arguments {
            arguments.lent.iter().rev().for_each(|id| self.close(*id));
        }
        self.deliver(outcome?, &route)
    }

    /// Starts an async method or a collection, as a job in the proxy's scope.
    pub fn start(
        self: &Arc<Self>,
        ticket: &Ticket,
        method: &'static MethodInfo,
        payload: &[u8],
        departures: &mut Vec<Departure>,
        window: Option<u32>,
    ) -> Result<Consumer> {
        let (entry, route) = self.resolve(ticket, method)?;
        let _inside = self.enter(entry.activity.scope);
        let Arguments { arrivals, lent, held } = self.admit(&entry, route, departures)?;
        // The items of a hot flow wait with its maker, who chose what happens when they pile up.
        let window = if ptr::eq(method.service, &HOT_FLOW) { Some(1) } else { window };
        let job = Job::new(route, window, lent);

        // A lent handle is in the root scope, but its jobs end with the scope that lent it.
        let (scope, mut table) = (entry.activity.scope, self.table.lock());
        if let Err(error) =
            self.check_room(&table, scope, 0, format_args!("cannot call `{method}`"))
        {
            drop(table);
            self.abandon(&arrivals);
            return Err(error);
        }
        let id = table.insert(scope, |_| Member::Job(job.clone(), entry.activity.clone()));
        drop(table);

        let (consumer, producer) = job.ends(self, id, entry.clone(), held);
        self.events.emit_call(EventKind::CallStart, method);
        entry.object.target.start(method, payload, &arrivals, producer);
        drop(entry);
        Ok(consumer)
    }

    #[inline(always)]
    fn resolve(&self, ticket: &Ticket, method: &'static MethodInfo) -> Result<(Arc<Entry>, Route)> {
        let table = self.table.lock();
        match table.get(ticket.id) {
            Some((Member::Handle(entry), scope)) => {
                if !entry.object.service.extends(method.service) {
                    let actual = entry.object.service.name;
                    return Err(Error::invalid(format!("cannot call `{method}` on a {actual}")));
                }
                Ok((entry.clone(), Route { method, caller: entry.holder, scope }))
            }
            _ => Err(self.closed(&table, format_args!("cannot call `{method}`"), ticket.origin)),
        }
    }

    /// Opens a handle for each service and flow in the arguments, as its parameter's mark says.
    fn admit(
        self: &Arc<Self>,
        through: &Entry,
        route: Route,
        departures: &mut Vec<Departure>,
    ) -> Result<Arguments> {
        let mut arguments = Arguments::default();
        if departures.is_empty() {
            return Ok(arguments);
        }
        let (method, callee) = (route.method, &through.object);
        let mark = |it: &Departure| method.params.get(it.param).map_or(Mark::Lent, |it| it.mark);
        let mut keeper = self.root();
        if departures.iter().any(|it| mark(it) == Mark::Escaping) {
            let link = Link { hub: self, side: callee.owner };
            keeper = callee.target.own_scope(link)?.unwrap_or(keeper);
        }

        let mut table = self.table.lock();
        let room = |scope| {
            self.check_room(&table, scope, departures.len(), format_args!("cannot call `{method}`"))
        };
        let (callers, keepers) = (room(route.scope)?, room(keeper)?);
        for departure in departures.drain(..) {
            let (origin, activity) = match mark(&departure) {
                Mark::Lent => (Origin::Lent(method, departure.param), &through.activity),
                Mark::Scoped => (Origin::Scope(route.scope), &callers),
                Mark::Escaping => (Origin::Scope(keeper), &keepers),
            };
            let is_lent = matches!(origin, Origin::Lent(..));
            if is_lent {
                arguments.held.push(departure.object.clone());
            }
            let place = Place {
                activity: activity.clone(),
                holder: callee.owner,
                origin,
                source: Some(method),
                is_argument: true,
            };
            let arrival = self.open_handle(&mut table, departure.object, place);
            arguments.lent.extend(arrival.handle.filter(|_| is_lent).map(|it| it.ticket.id));
            arguments.arrivals.push(arrival);
        }
        Ok(arguments)
    }

    /// Opens a handle, in the caller's scope, for each service and flow in a result or item.
    #[inline]
    pub(crate) fn deliver(&self, mut frame: Frame, route: &Route) -> Result<Frame> {
        if !frame.departures.is_empty() {
            self.open_results(&mut frame, route)?;
        }
        Ok(frame)
    }

    fn open_results(&self, frame: &mut Contents, route: &Route) -> Result<()> {
        let Route { method, caller, scope } = *route;
        let mut table = self.table.lock();
        let action = format_args!("cannot receive the result of `{method}`");
        let activity = self.check_room(&table, scope, frame.departures.len(), action)?;
        frame.arrivals.extend(frame.departures.drain(..).map(|departure| {
            let origin = Origin::Scope(scope);
            let place = Place {
                activity: activity.clone(),
                holder: caller,
                origin,
                source: Some(method),
                is_argument: false,
            };
            self.open_handle(&mut table, departure.object, place)
        }));
        Ok(())
    }

    /// Closes the handles of a frame that its receiver could not read.
    pub fn abandon(&self, arrivals: &[Arrival]) {
        arrivals.iter().filter_map(|it| it.handle).for_each(|it| self.close(it.ticket.id));
    }
}
