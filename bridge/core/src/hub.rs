//! The state that both sides of an endpoint share, and the opening and closing of its members.

use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, OnceLock};

use slotmap::Key;

use crate::binding::Bindings;
use crate::entry::{Moment, Role};
use crate::main_queue::MainQueue;
use crate::sync::MutexGuard;
use crate::table::{Member, Other, Table};
use crate::{
    Activity, Arrival, Bounds, Catalog, Commons, Entry, Error, ErrorKind, EventKind, Handle, Id,
    Kind, Lock, MethodInfo, Object, Options, Origin, Result, Side, Ticket, ending, runtime,
};

/// One endpoint. A single table holds the handles of both sides, so each rule is applied in one
/// place whichever way a call goes.
pub struct Hub {
    /// Never zero, and never that of another.
    pub number: u64,
    pub(crate) table: Apart<Lock<Table>>,
    pub(crate) bindings: Bindings,
    pub(crate) main: Apart<MainQueue>,
    /// Its listeners, and what is still going on in its scopes.
    pub commons: Arc<Commons>,
    /// The home of the crossings that belong to no scope: those bound, and those on their way.
    nowhere: Arc<Activity>,
    /// It stands for any scope that has closed.
    bygone: Arc<Activity>,
    /// Its settings.
    pub options: Options,
    /// The library's API. A pair has none, and takes any service.
    pub catalog: Option<&'static Catalog>,
    root: Id,
    /// The process that opened it.
    pub(crate) process: u32,
    /// What it was closed for, if that was a side's failure.
    fault: OnceLock<Error>,
}

/// Keeps what changes often off the cache lines that every call reads.
#[repr(align(64))]
pub(crate) struct Apart<T>(T);

impl<T> std::ops::Deref for Apart<T> {
    type Target = T;

    #[inline]
    fn deref(&self) -> &T {
        &self.0
    }
}

/// A hub, as one side sees it.
#[derive(Clone, Copy)]
pub struct Link<'a> {
    /// The endpoint.
    pub hub: &'a Arc<Hub>,
    /// Who is looking.
    pub side: Side,
    /// The activity that the crossings made through it start in. Most then need not move.
    pub home: &'a Arc<Activity>,
    /// Whether this is for a *sure* call, whose caller has no way to hear of a failure. No close and
    /// no limit of policy refuses it: what has nowhere to go arrives closed, and so a state brings
    /// its value along.
    pub is_sure: bool,
}

impl Link<'_> {
    /// The limits on its frames.
    #[inline]
    pub fn bounds(&self) -> Bounds {
        if self.is_sure { Bounds::WIDEST } else { self.hub.options.bounds() }
    }
}

/// What a new handle is for.
#[derive(Clone, Copy)]
pub(crate) struct Place {
    pub(crate) holder: Side,
    pub(crate) origin: Origin,
    pub(crate) source: Option<&'static MethodInfo>,
    pub(crate) role: Role,
}

impl Hub {
    /// Opens an endpoint.
    pub fn new(catalog: Option<&'static Catalog>, mut options: Options) -> Arc<Self> {
        static OPENED: AtomicU64 = AtomicU64::new(1);
        options.runtime = options.runtime.or_else(|| runtime::other_than_first(options.stack_size));
        let (mut table, commons) = (Table::default(), Commons::new(options.runtime.clone()));
        let root = table.add_scope(Id::null(), None, |id| Activity::new(&commons, id, None));
        let bygone = Activity::unlisted(&commons, Id::null(), None);
        bygone.mark_closed();
        Arc::new(Self {
            number: OPENED.fetch_add(1, Ordering::Relaxed),
            table: Apart(Lock::new(table)),
            bindings: Bindings::default(),
            main: Apart(MainQueue::default()),
            nowhere: Activity::unlisted(&commons, Id::null(), None),
            bygone,
            commons,
            options,
            catalog,
            root,
            process: std::process::id(),
            fault: OnceLock::new(),
        })
    }

    /// The endpoint as `side` sees it.
    #[inline]
    pub fn link(self: &Arc<Self>, side: Side) -> Link<'_> {
        Link { hub: self, side, home: &self.nowhere, is_sure: false }
    }

    /// The root scope. Closing it closes the endpoint.
    #[inline]
    pub fn root(&self) -> Id {
        self.root
    }

    /// The activity of `scope`, which may be closed.
    #[inline]
    pub(crate) fn home<'a>(&'a self, table: &'a Table, scope: Id) -> &'a Arc<Activity> {
        table.scope(scope).map_or(&self.bygone, |it| &it.activity)
    }

    /// Opens a scope. The child of a closed scope is born closed.
    pub fn open_scope(&self, parent: Id, maker: Side) -> Id {
        let mut table = self.table.lock();
        let Some(above) = table.scope(parent).map(|it| it.activity.clone()) else {
            return Id::null();
        };
        table.add_scope(parent, Some(maker), |id| Activity::new(&self.commons, id, Some(above)))
    }

    /// Whether a handle or a scope is open.
    pub fn is_open(&self, id: Id) -> bool {
        self.table.lock().get(id).is_some()
    }

    /// The side that holds a handle, if it is open.
    pub fn holder(&self, id: Id) -> Option<Side> {
        self.table.lock().handle(id).map(|entry| entry.holder)
    }

    /// Closes a handle or a scope, if it is open.
    pub fn close(&self, id: Id) {
        let mut table = self.table.lock();
        // Those who join the scope wait for all of this.
        let Some(activity) = table.scope(id).map(|it| it.activity.clone()) else {
            if table.has_note(id) {
                let members = table.remove_with_unseen(vec![id]);
                drop(table);
                return members.into_iter().for_each(|member| self.retire(member));
            }
            let member = table.remove(id);
            drop(table);
            return if let Some(member) = member {
                self.retire(member)
            };
        };
        self.close_scope(table, activity);
    }

    #[inline(never)]
    fn close_scope(&self, mut table: MutexGuard<'_, Table>, activity: Arc<Activity>) {
        let id = activity.scope;
        let mut members = table.remove_tree(id);
        // A host that keeps its objects goes on using the table, whose keys must not start again.
        if id == self.root && !self.options.keeps_objects {
            *table = Table::default();
        }
        drop(table);

        let _inside = activity.enter();
        let is_job =
            |it: &mut Member| matches!(it, Member::Other(it) if matches!(**it, Other::Job(..)));
        members.extract_if(.., is_job).for_each(|job| self.retire(job));
        self.main.purge(self);
        members.into_iter().for_each(|member| self.retire(member));
        if id == self.root {
            self.bindings.close();
            self.commons.events.close();
        }
    }

    /// Closes a handle whose proxy a garbage collector found. A service that was taken or returned
    /// should have been closed by then, and is reported.
    pub fn close_collected(&self, id: Id) {
        let table = self.table.lock();
        let leaked = table.handle(id).filter(|it| {
            it.role == Role::Result && it.service.waits_for_close() && !table.is_unseen(id)
        });
        let leaked = leaked.map(|it| (it.service, it.source));
        drop(table);
        if let Some((service, source)) = leaked {
            self.commons.events.emit(EventKind::Leak, service, source);
        }
        self.close(id);
    }

    /// Closes the handles of a weak target whose owner has gone.
    pub fn revoke(&self, identity: u64) {
        let handles = self.table.lock().weak_handles(identity);
        handles.into_iter().for_each(|id| self.close(id));
    }

    #[inline(always)]
    pub(crate) fn retire(&self, member: Member) {
        match member {
            Member::Handle(entry) => {
                if self.commons.events.is_active() {
                    let _inside = entry.home.enter();
                    self.commons.events.emit(EventKind::Close, entry.service, None);
                }
                ending::end(entry);
            }
            Member::Other(other) => {
                if let Other::Job(job, activity) = &*other {
                    let _inside = activity.enter();
                    job.cancel(self);
                }
            }
        }
    }

    /// Another crossing of the object behind a handle that is being sent on.
    pub fn object(self: &Arc<Self>, ticket: &Ticket, service: &str) -> Result<Object> {
        let table = self.table.lock();
        match table.handle(ticket.id) {
            Some(entry) => Ok(self.again(entry)),
            None => {
                Err(self.closed(&table, format_args!("cannot pass `{service}`"), ticket.origin))
            }
        }
    }

    pub(crate) fn again(self: &Arc<Self>, entry: &Entry) -> Object {
        entry.target.again(self.link(entry.owner), entry.service)
    }

    /// Opens a handle for `object` in `scope`, as `take` and `alias` do.
    pub fn adopt(&self, object: Object, scope: Id, holder: Side) -> Result<Arrival> {
        self.adopt_as(Role::Result, object, scope, holder)
    }

    pub(crate) fn adopt_as(
        &self,
        role: Role,
        object: Object,
        scope: Id,
        holder: Side,
    ) -> Result<Arrival> {
        let mut table = self.table.lock();
        // Swift's `alias` of an object cannot fail.
        if !self.is_unscoped(&object, holder) {
            let action = format_args!("cannot take `{}`", object.0.service.name);
            self.check_room(&table, Some(scope), 1, action)?;
        }
        let place = Place { holder, origin: Origin::Scope(scope), source: None, role };
        Ok(self.open_handle(&mut table, object, place, None))
    }

    /// Whether `object` needs no scope to reach `holder`. Rust holds an object's own `Arc`.
    #[inline]
    pub(crate) fn is_unscoped(&self, object: &Object, holder: Side) -> bool {
        object.0.service.kind == Kind::Object
            && (holder.is_rust() || holder.is_host() && self.options.keeps_objects)
    }

    /// Checks that `count` more handles can be opened, and that `scope` is open.
    #[inline]
    pub(crate) fn check_room(
        &self,
        table: &Table,
        scope: Option<Id>,
        count: usize,
        action: std::fmt::Arguments<'_>,
    ) -> Result<()> {
        if let Some(scope) = scope.filter(|it| table.scope(*it).is_none()) {
            return Err(self.closed(table, action, Origin::Scope(scope)));
        }
        let most = self.options.max_handles;
        if table.handles() + count > most as usize {
            let message = format!("{action}: the limit of {most} open handles is reached");
            return Err(Error::new(ErrorKind::Limit, message));
        }
        Ok(())
    }

    /// Opens a handle, after [`Hub::check_room`]. Its activity is `home`, or else its scope's. If a
    /// sure call has gone on without that scope, [`Hub::close_strays`] must follow.
    #[inline(always)]
    pub(crate) fn open_handle(
        &self,
        table: &mut Table,
        mut object: Object,
        place: Place,
        home: Option<&Arc<Activity>>,
    ) -> Arrival {
        let Place { holder, origin, source, mut role } = place;
        let (goes_home, is_unscoped) =
            (object.0.owner == holder, self.is_unscoped(&object, holder));
        // A host reads its frame after we have let go of it, so its own object needs a handle too.
        if (goes_home || is_unscoped) && !holder.is_host() {
            return Arrival { handle: None, own: Some(object.0) };
        }
        let mut id = if let Origin::Scope(scope) = origin { scope } else { self.root };
        let mut home = home.unwrap_or_else(|| self.home(table, id));
        if is_unscoped {
            (id, home, role) = (Id::null(), &self.nowhere, Role::Unscoped);
        }
        let entry = object.entry_mut();
        let is_holders = || table.scope(id).is_some_and(|it| it.maker == Some(holder));
        let tracked = match role {
            Role::Result => !(entry.service.waits_for_close() && is_holders()),
            role => role != Role::Lent,
        };
        // The hub or the running call holds the old one, so that does not end under the lock.
        if !Arc::ptr_eq(&entry.home, home) {
            entry.home = home.clone();
        }
        (entry.holder, entry.source, entry.role, entry.opened) =
            (holder, source, role, Moment::now());
        let (identity, own) = (entry.target.identity(), goes_home.then(|| object.0.clone()));
        let ticket = Ticket { id: table.add_handle(id, object.0), origin };
        Arrival { handle: Some(Handle { ticket, identity, tracked }), own }
    }

    /// Closes the handles that a sure call has opened for scopes that were closed.
    #[cold]
    pub(crate) fn close_strays(&self, arrivals: &[Arrival]) {
        let is_stray = |it: &Arc<Entry>| it.role != Role::Lent && it.home.is_closed();
        for id in arrivals.iter().filter_map(|it| Some(it.handle?.ticket.id)) {
            if self.table.lock().handle(id).is_some_and(is_stray) {
                self.close(id);
            }
        }
    }

    /// Closes the endpoint because a side has failed. Its jobs end with `fault`, since a caller
    /// would take a cancel for its own doing, and say nothing.
    pub fn fail(&self, fault: Error) {
        let _ = self.fault.set(fault);
        self.close(self.root);
    }

    /// What a job that was cut short ends with.
    #[cold]
    pub(crate) fn cancellation(&self) -> Error {
        self.fault.get().cloned().unwrap_or_else(Error::cancelled)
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
            _ if table.scope(self.root).is_none() => "its endpoint is closed".into(),
            Origin::Lent(method, param) => format!(
                "it is closed, because it was only lent to `{method}` for the length of that \
                 call; to keep it, mark the parameter `{}` `#[scoped]` or `#[escaping]`",
                method.params.get(param).map_or("", |param| param.name),
            ),
            Origin::Scope(scope) if table.scope(scope).is_none() => "its scope is closed".into(),
            Origin::Scope(_) => "it was closed by its holder".into(),
        };
        let cause = self.fault.get().map(|it| it.message().to_owned());
        Error::new(ErrorKind::Closed, format!("{action}: {reason}"))
            .with_origin(None, Vec::from_iter(cause))
    }
}
