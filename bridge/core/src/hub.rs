//! The state that both sides of an endpoint share, and the opening and closing of its members.

use std::sync::Arc;

use slotmap::Key;

use crate::binding::Bindings;
use crate::event::Events;
use crate::table::{Member, Table};
use crate::{
    Arrival, Catalog, Error, ErrorKind, EventKind, Handle, Id, Lock, MethodInfo, Object, Origin,
    Result, Side, Ticket,
};

/// How many items a producer may run ahead of its consumer, unless set.
pub const DEFAULT_WINDOW: u32 = 64;

const MAX_HANDLES: usize = 16_000_000;

/// One endpoint. A single table holds the handles of both sides, so each rule is applied in one
/// place whichever way a call goes.
pub struct Hub {
    pub(crate) table: Lock<Table>,
    pub(crate) bindings: Bindings,
    pub(crate) events: Events,
    pub(crate) window: u32,
    /// The library's API. A pair has none, and takes any service.
    pub(crate) catalog: Option<&'static Catalog>,
    root: Id,
}

/// A hub, as one side sees it.
#[derive(Clone, Copy)]
pub struct Link<'a> {
    /// The endpoint.
    pub hub: &'a Arc<Hub>,
    /// Who is looking.
    pub side: Side,
}

/// Where a new handle goes.
pub(crate) struct Place {
    pub(crate) holder: Side,
    pub(crate) origin: Origin,
    pub(crate) source: Option<&'static MethodInfo>,
    pub(crate) is_argument: bool,
}

impl Hub {
    /// Opens an endpoint whose flows have this `window`.
    pub fn new(catalog: Option<&'static Catalog>, window: u32) -> Arc<Self> {
        let mut table = Table::default();
        let root = table.insert(Id::null(), Member::Scope { maker: None, newest: Id::null() });
        let (bindings, events) = Default::default();
        Arc::new(Self { table: Lock::new(table), bindings, events, window, catalog, root })
    }

    /// The root scope. Closing it closes the endpoint.
    pub fn root(&self) -> Id {
        self.root
    }

    /// Opens a scope. The child of a closed scope is born closed.
    pub fn open_scope(&self, parent: Id, maker: Side) -> Id {
        let mut table = self.table.lock();
        if !table.is_scope(parent) {
            return Id::null();
        }
        table.insert(parent, Member::Scope { maker: Some(maker), newest: Id::null() })
    }

    /// Closes a handle or a scope, if it is open.
    pub fn close(&self, id: Id) {
        let mut table = self.table.lock();
        if !table.is_scope(id) {
            let member = table.remove(id);
            drop(table);
            return member.into_iter().for_each(|member| self.retire(member));
        }
        let members = table.remove_tree(id);
        if id == self.root {
            *table = Table::default();
        }
        drop(table);

        let (jobs, others): (Vec<_>, Vec<_>) =
            members.into_iter().partition(|member| matches!(member, Member::Job(_)));
        jobs.into_iter().chain(others).for_each(|member| self.retire(member));
        if id == self.root {
            self.bindings.close();
            self.events.close();
        }
    }

    /// Closes a handle whose proxy a garbage collector found. A service that was taken or returned
    /// should have been closed by then, and is reported.
    pub fn close_collected(&self, id: Id) {
        let leaked = match self.table.lock().get(id) {
            Some((Member::Handle { object, source, is_argument: false, .. }, _))
                if !object.is_flow() =>
            {
                Some((object.service, *source))
            }
            _ => None,
        };
        if let Some((service, source)) = leaked {
            self.events.emit(EventKind::Leak, service, source);
        }
        self.close(id);
    }

    fn retire(&self, member: Member) {
        match member {
            Member::Scope { .. } => {}
            Member::Handle { object, .. } => {
                self.events.emit(EventKind::Close, object.service, None)
            }
            Member::Job(job) => job.cancel(self),
        }
    }

    /// The object behind a handle that is being sent on.
    pub fn object(&self, ticket: &Ticket, service: &str) -> Result<Object> {
        let table = self.table.lock();
        match table.get(ticket.id) {
            Some((Member::Handle { object, .. }, _)) => Ok(object.clone()),
            _ => Err(self.closed(&table, format_args!("cannot pass `{service}`"), ticket.origin)),
        }
    }

    /// Opens a handle for `object` in `scope`, as `take` and `alias` do.
    pub fn adopt(&self, object: Object, scope: Id, holder: Side) -> Result<Arrival> {
        let place =
            Place { holder, origin: Origin::Scope(scope), source: None, is_argument: false };
        let mut table = self.table.lock();
        let action = format_args!("cannot take `{}`", object.service.name);
        self.check_room(&table, scope, 1, action)?;
        Ok(self.open_handle(&mut table, object, place))
    }

    /// Checks that `count` more handles can join `scope`.
    pub(crate) fn check_room(
        &self,
        table: &Table,
        scope: Id,
        count: usize,
        action: std::fmt::Arguments<'_>,
    ) -> Result<()> {
        if !table.is_scope(scope) {
            return Err(self.closed(table, action, Origin::Scope(scope)));
        }
        if table.handles + count > MAX_HANDLES {
            let message = format!("{action}: the limit of {MAX_HANDLES} open handles is reached");
            return Err(Error::new(ErrorKind::Limit, message));
        }
        Ok(())
    }

    /// Opens a handle, after [`Hub::check_room`].
    pub(crate) fn open_handle(&self, table: &mut Table, object: Object, place: Place) -> Arrival {
        let Place { holder, origin, source, is_argument } = place;
        let goes_home = object.owner == holder;
        // A host reads its frame after we have let go of it, so its own object needs a handle too.
        if goes_home && holder != Side::Host {
            return Arrival { handle: None, own: Some(object) };
        }
        let (scope, tracked) = match origin {
            Origin::Lent(..) => (self.root, false),
            Origin::Scope(scope) => {
                let holders_scope = matches!(
                    table.get(scope),
                    Some((Member::Scope { maker: Some(maker), .. }, _)) if *maker == holder
                );
                (scope, is_argument || object.is_flow() || !holders_scope)
            }
        };
        let own = goes_home.then(|| object.clone());
        let identity = object.target.identity();
        let id = table.insert(scope, Member::Handle { object, holder, source, is_argument });
        Arrival { handle: Some(Handle { ticket: Ticket { id, origin }, identity, tracked }), own }
    }

    /// The error for the use of something closed, with the reason.
    #[cold]
    pub(crate) fn closed(
        &self,
        table: &Table,
        action: std::fmt::Arguments<'_>,
        origin: Origin,
    ) -> Error {
        let reason = match origin {
            _ if !table.is_scope(self.root) => "its endpoint is closed".into(),
            Origin::Lent(method, param) => format!(
                "it is closed, because it was only lent to `{method}` for the length of that \
                 call; to keep it, mark the parameter `{}` `#[scoped]` or `#[escaping]`",
                method.params.get(param).map_or("", |param| param.name),
            ),
            Origin::Scope(scope) if !table.is_scope(scope) => "its scope is closed".into(),
            Origin::Scope(_) => "it was closed by its holder".into(),
        };
        Error::new(ErrorKind::Closed, format!("{action}: {reason}"))
    }
}
