//! Opening handles: for what is taken or aliased, for results, and for arguments as their marks say.

use std::mem;
use std::sync::Arc;

use ropeway_schema::Mark;

use crate::base::error::{Error, ErrorKind, Result};
use crate::base::id::Id;
use crate::engine::call::{Call, Route};
use crate::engine::crossing::{Abilities, Crossing, Entry, Moment, Role};
use crate::engine::frame::{Frame, References};
use crate::engine::handle::{Arrival, Handle, Origin, handles};
use crate::engine::holds::Held;
use crate::engine::hub::{Hub, Link};
use crate::engine::info::{Kind, MethodInfo, Side};
use crate::engine::table::Table;

/// What a new handle is for.
#[derive(Clone, Copy)]
struct Place {
    holder: Side,
    origin: Origin,
    /// The scope that lists it. For a lent one that is its callee's.
    scope: Id,
    source: Option<&'static MethodInfo>,
    role: Role,
}

impl Place {
    #[inline]
    fn new(holder: Side, scope: Id, source: Option<&'static MethodInfo>, role: Role) -> Self {
        Self { holder, origin: Origin::Scope(scope), scope, source, role }
    }
}

impl Hub {
    /// Another crossing of the object behind a handle that is being sent on.
    pub fn again(self: &Arc<Self>, id: Id, origin: Origin, service: &str) -> Result<Crossing> {
        let visit = self.enter(id).filter(|it| it.role != Role::Scope);
        let closed = || self.closed(format_args!("cannot pass `{service}`"), origin);
        visit.map(|it| it.again(self)).ok_or_else(closed)
    }

    /// Opens a handle for `crossing` in `scope`, as `take` and `alias` do.
    pub fn adopt(self: &Arc<Self>, crossing: Crossing, scope: Id, holder: Side) -> Result<Arrival> {
        adopt_as(self, Role::Result, crossing, scope, holder)
    }
}

pub(crate) fn adopt_as(
    hub: &Arc<Hub>,
    role: Role,
    mut crossing: Crossing,
    scope: Id,
    holder: Side,
) -> Result<Arrival> {
    let mut table = hub.table();
    // Swift's `alias` of an object cannot fail.
    if !is_unscoped(hub, &crossing, holder) {
        let action = || format!("cannot take `{}`", crossing.service.name);
        let closed = Some(scope).filter(|it| !table.is_open_scope(*it));
        check_room(hub, &table, closed, 1, action)?;
    }
    Ok(open(hub, &mut table, &mut crossing, Place::new(holder, scope, None, role)))
}

/// Opens a lent handle for a token that has to be stored after all.
pub(crate) fn promote(token: &Crossing, origin: Origin) -> Option<Handle> {
    let (hub, &Entry { holder, scope, source, role, .. }) = (token.hub(), &**token);
    let mut crossing = token.again(hub);
    open(hub, &mut hub.table(), &mut crossing, Place { holder, origin, scope, source, role }).handle
}

/// Opens a handle, in the caller's scope, for each service and flow in a result or item.
#[inline(never)]
pub(crate) fn deliver(hub: &Arc<Hub>, frame: &mut Frame, route: &Route) -> Result<()> {
    let Route { method, caller, scope, role, is_sure } = *route;
    let References { crossings, arrivals } = frame.references();
    let place = Place::new(caller, scope, Some(method), role);
    let action = || format!("cannot receive the result of `{method}`");
    let link = Link { hub, side: caller, is_sure };
    let outcome = open_all(link, &[scope], action, crossings, arrivals, |_| place);
    crossings.clear();
    outcome
}

/// Opens a handle for each service and flow in a call's arguments, as its parameter's mark says. An
/// object is never lent: it joins the callee's scope.
pub(crate) fn admit(
    call: &Call<'_>,
    crossings: &mut [Crossing],
    arrivals: &mut Vec<Arrival>,
) -> Result<()> {
    let (Call { link, method, entry, .. }, caller) = (call, call.route().scope);
    let mark = |it: &Crossing| method.param(it).map_or(Mark::Lent, |it| it.mark);
    let is_object = |it: &Crossing| it.service.kind == Kind::Object;
    let mut keeper = link.hub.root();
    if entry.abilities.has(Abilities::OWN_SCOPE)
        && crossings.iter().any(|it| mark(it) == Mark::Escaping)
    {
        keeper = entry.target.own_scope(*link)?.unwrap_or(keeper);
    }
    let scopes =
        [caller, keeper, if crossings.iter().any(is_object) { call.scope } else { caller }];
    let kept = |scope| Place::new(link.side, scope, Some(method), Role::Kept);
    let place = |it: &Crossing| match mark(it) {
        Mark::Lent if is_object(it) => kept(call.scope),
        Mark::Lent => Place {
            origin: Origin::Lent(method, it.param.into()),
            role: Role::Lent,
            ..kept(call.scope)
        },
        Mark::Scoped => kept(caller),
        Mark::Escaping => kept(keeper),
    };
    open_all(*link, &scopes, || format!("cannot call `{method}`"), crossings, arrivals, place)
}

/// Opens handles for the side of `link`: all, or none if there is no room or one of `scopes` is
/// closed. A sure call goes on all the same, and what has nowhere to go arrives closed.
#[inline(always)]
fn open_all(
    Link { hub, side, is_sure }: Link<'_>,
    scopes: &[Id],
    action: impl Fn() -> String,
    crossings: &mut [Crossing],
    arrivals: &mut Vec<Arrival>,
    place: impl Fn(&Crossing) -> Place,
) -> Result<()> {
    let mut table = hub.table();
    let closed = scopes.iter().copied().find(|it| !table.is_open_scope(*it));
    let closed = closed.filter(|_| crossings.iter().any(|it| !is_unscoped(hub, it, side)));
    if !is_sure {
        check_room(hub, &table, closed, crossings.len(), action)?;
    }
    for crossing in crossings {
        let place = place(crossing);
        arrivals.push(open(hub, &mut table, crossing, place));
    }
    if closed.is_some() {
        close_strays(hub, table, arrivals);
    }
    Ok(())
}

#[cold]
fn close_strays(hub: &Hub, mut table: Table<'_>, arrivals: &[Arrival]) {
    let mut strays = handles(arrivals);
    strays.retain(|id| match table.peek(id.key(), |it| (it.role, it.scope)) {
        Some((Role::Lent | Role::Unscoped, _)) | None => false,
        Some((_, scope)) => !table.is_open_scope(scope),
    });
    drop(table);
    strays.into_iter().for_each(|id| hub.close(id));
}

/// Whether it needs no scope to reach `holder`. Rust holds an object's own `Arc`.
#[inline]
fn is_unscoped(hub: &Hub, entry: &Entry, holder: Side) -> bool {
    entry.service.kind == Kind::Object
        && (holder.is_rust() || holder.is_host() && hub.options.keeps_objects)
}

/// Refuses a scope that is `closed`, or `count` more handles than can be open.
#[inline(always)]
fn check_room(
    hub: &Hub,
    table: &Table<'_>,
    closed: Option<Id>,
    count: usize,
    action: impl Fn() -> String,
) -> Result<()> {
    #[cold]
    fn refusal(hub: &Hub, closed: Option<Id>, action: &str) -> Error {
        let Some(scope) = closed else {
            let most = hub.options.max_handles;
            return Error::new(
                ErrorKind::Limit,
                format!("{action}: the limit of {most} open handles is reached"),
            );
        };
        hub.closed(format_args!("{action}"), Origin::Scope(scope))
    }

    if closed.is_some() || table.handles + count > hub.options.max_handles as usize {
        return Err(refusal(hub, closed, &action()));
    }
    Ok(())
}

/// Takes the crossing, and opens a handle for it unless its receiver can have the object itself.
#[inline(always)]
fn open(hub: &Arc<Hub>, table: &mut Table<'_>, crossing: &mut Crossing, place: Place) -> Arrival {
    let Place { holder, origin, mut scope, source, mut role } = place;
    let (goes_home, is_unscoped) = (crossing.owner == holder, is_unscoped(hub, crossing, holder));
    // A host reads its frame after we have let go of it, so its own object needs a handle too.
    if (goes_home || is_unscoped) && !holder.is_host() {
        return Arrival::home(mem::take(crossing));
    }
    if is_unscoped {
        (scope, role) = (Id::default(), Role::Unscoped);
    }
    let entry = crossing.entry_mut();
    (entry.holder, entry.scope, entry.source, entry.role) = (holder, scope, source, role);
    entry.opened = Moment::now();
    let ((id, maker), identity) = (table.add_handle(entry), entry.identity);
    let tracked = match role {
        Role::Result => !(maker == Some(holder) && entry.service.waits_for_close()),
        role => role != Role::Lent,
    };
    table.open(id.key(), crossing.take_entry());
    // The visit is not the last, since what it makes outlasts it.
    let own = if goes_home { keep(hub, id) } else { None };
    Arrival { handle: Some(Handle { id, origin, identity, tracked }), own }
}

/// Keeps the crossing in a gate from ending, if that is open.
#[inline(never)]
pub(crate) fn keep(hub: &Arc<Hub>, id: Id) -> Option<Arc<Held>> {
    Some(Arc::new(hub.enter(id)?.hold(hub)))
}
