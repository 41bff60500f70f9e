//! The state that both sides of an endpoint share, and the opening and closing of its members.

use std::sync::Arc;
use std::time::Instant;

use slotmap::Key;

use crate::activity::Ledger;
use crate::binding::Bindings;
use crate::event::Events;
use crate::table::{Entry, Member, Table};
use crate::{
    Activity, Arrival, Catalog, Error, ErrorKind, EventKind, Handle, Id, Lock, MethodInfo, Object,
    Options, Origin, Result, Side, Ticket,
};

/// One endpoint. A single table holds the handles of both sides, so each rule is applied in one
/// place whichever way a call goes.
pub struct Hub {
    pub(crate) table: Lock<Table>,
    pub(crate) bindings: Bindings,
    pub(crate) events: Events,
    pub(crate) ledger: Arc<Ledger>,
    /// Its settings.
    pub options: Options,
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
    /// The activity that its calls and its hook are part of.
    pub(crate) activity: Arc<Activity>,
    pub(crate) holder: Side,
    pub(crate) origin: Origin,
    pub(crate) source: Option<&'static MethodInfo>,
    pub(crate) is_argument: bool,
}

impl Hub {
    /// Opens an endpoint.
    pub fn new(catalog: Option<&'static Catalog>, options: Options) -> Arc<Self> {
        let (mut table, bindings, events, ledger): (Table, _, _, _) = Default::default();
        let root = table.insert(Id::null(), |id| Member::Scope {
            maker: None,
            newest: Id::null(),
            activity: Activity::new(&ledger, id, None),
        });
        Arc::new(Self { table: Lock::new(table), bindings, events, ledger, options, catalog, root })
    }

    /// The root scope. Closing it closes the endpoint.
    pub fn root(&self) -> Id {
        self.root
    }

    /// Opens a scope. The child of a closed scope is born closed.
    pub fn open_scope(&self, parent: Id, maker: Side) -> Id {
        let mut table = self.table.lock();
        let Some(above) = table.activity(parent).cloned() else { return Id::null() };
        table.insert(parent, |id| Member::Scope {
            maker: Some(maker),
            newest: Id::null(),
            activity: Activity::new(&self.ledger, id, Some(above)),
        })
    }

    /// Closes a handle or a scope, if it is open.
    pub fn close(&self, id: Id) {
        let mut table = self.table.lock();
        // Those who join the scope wait for all of this.
        let Some(_activity) = table.activity(id).cloned() else {
            let member = table.remove(id);
            drop(table);
            return member.into_iter().for_each(|member| self.retire(member));
        };
        let members = table.remove_tree(id);
        if id == self.root {
            *table = Table::default();
        }
        drop(table);

        let _inside = self.enter(id);
        let (jobs, others): (Vec<_>, Vec<_>) =
            members.into_iter().partition(|member| matches!(member, Member::Job(..)));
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
            Some((Member::Handle(it), _)) if !it.is_argument && !it.object.service.is_flow() => {
                Some((it.object.service, it.source))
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
            Member::Handle(entry) => {
                let _inside = self.enter(entry.activity.scope);
                self.events.emit(EventKind::Close, entry.object.service, None);
                drop(entry);
            }
            Member::Job(job, activity) => {
                let _inside = self.enter(activity.scope);
                job.cancel(self);
            }
        }
    }

    /// The object behind a handle that is being sent on.
    pub fn object(&self, ticket: &Ticket, service: &str) -> Result<Object> {
        let table = self.table.lock();
        match table.get(ticket.id) {
            Some((Member::Handle(entry), _)) => Ok(entry.object.clone()),
            _ => Err(self.closed(&table, format_args!("cannot pass `{service}`"), ticket.origin)),
        }
    }

    /// Opens a handle for `object` in `scope`, as `take` and `alias` do.
    pub fn adopt(&self, object: Object, scope: Id, holder: Side) -> Result<Arrival> {
        let mut table = self.table.lock();
        let action = format_args!("cannot take `{}`", object.service.name);
        let activity = self.check_room(&table, scope, 1, action)?;
        let place = Place {
            activity,
            holder,
            origin: Origin::Scope(scope),
            source: None,
            is_argument: false,
        };
        Ok(self.open_handle(&mut table, object, place))
    }

    /// Checks that `count` more handles can join `scope`, and gives its activity.
    pub(crate) fn check_room(
        &self,
        table: &Table,
        scope: Id,
        count: usize,
        action: std::fmt::Arguments<'_>,
    ) -> Result<Arc<Activity>> {
        let Some(activity) = table.activity(scope) else {
            return Err(self.closed(table, action, Origin::Scope(scope)));
        };
        let most = self.options.max_handles;
        if table.handles() + count > most as usize {
            let message = format!("{action}: the limit of {most} open handles is reached");
            return Err(Error::new(ErrorKind::Limit, message));
        }
        Ok(activity.clone())
    }

    /// Opens a handle, after [`Hub::check_room`].
    pub(crate) fn open_handle(&self, table: &mut Table, object: Object, place: Place) -> Arrival {
        let Place { activity, holder, origin, source, is_argument } = place;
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
                (scope, is_argument || object.service.is_flow() || !holders_scope)
            }
        };
        let own = goes_home.then(|| object.clone());
        let identity = object.target.identity();
        let entry = Entry { object, holder, source, is_argument, opened: Instant::now(), activity };
        let id = table.insert(scope, |_| Member::Handle(Arc::new(entry)));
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
