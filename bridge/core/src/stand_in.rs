//! Targets that stand in for a call: those of functions, of default bodies, of objects that outlive
//! their scopes, and of what is closed.

use std::any::Any;
use std::sync::Arc;
use std::task::Poll;

use crate::entry::Role;
use crate::table::Table;
use crate::{
    Activity, Arguments, Call, Entry, Error, Frame, Handle, Hub, Id, Launch, Link, MethodInfo,
    Object, Origin, Proxy, Result, ServiceInfo, Side, Target, Ticket,
};

/// Runs a method's own code, which is given this.
pub(crate) struct Direct<T>(T);

/// The default bodies of a service, over a proxy of its implementer.
pub(crate) type Inherited = Direct<Arc<Proxy>>;

impl<T: Any + Clone + Send + Sync> Target for Direct<T> {
    fn identity(&self) -> u64 {
        0
    }

    fn again(&self, link: Link<'_>, service: &'static ServiceInfo) -> Object {
        Object::new(link, service, Self(self.0.clone()))
    }

    fn call(&self, call: &Call<'_>, input: &mut Arguments<'_>, reply: &mut Frame) -> Result<()> {
        call.serve(input, |reader| call.method.call(&self.0, &call.link, reader, reply))
    }

    fn start(
        &self,
        launch: &mut Launch<'_>,
        input: &mut Arguments<'_>,
        reply: &mut Frame,
    ) -> Poll<Result<()>> {
        let method = launch.call.method;
        launch.serve(input, reply, |reader| method.start(&self.0, reader))
    }

    fn end(&mut self, _: &'static ServiceInfo, _: &Arc<Activity>) {}
}

/// An object that belongs to no scope, as the scope that it came through sees it.
struct Through(Arc<Entry>);

impl Target for Through {
    fn identity(&self) -> u64 {
        self.0.target.identity()
    }

    fn again(&self, link: Link<'_>, service: &'static ServiceInfo) -> Object {
        self.0.target.again(link, service)
    }

    fn call(&self, call: &Call<'_>, input: &mut Arguments<'_>, reply: &mut Frame) -> Result<()> {
        self.0.target.call(call, input, reply)
    }

    fn start(
        &self,
        launch: &mut Launch<'_>,
        input: &mut Arguments<'_>,
        reply: &mut Frame,
    ) -> Poll<Result<()>> {
        self.0.target.start(launch, input, reply)
    }

    fn end(&mut self, _: &'static ServiceInfo, _: &Arc<Activity>) {}
}

/// Stands for a closed service or flow in a call that must go ahead. All use of it fails.
struct Gone(Error);

impl Target for Gone {
    fn identity(&self) -> u64 {
        0
    }

    fn again(&self, link: Link<'_>, service: &'static ServiceInfo) -> Object {
        Object::gone(link, service, self.0.clone())
    }

    fn call(&self, call: &Call<'_>, input: &mut Arguments<'_>, _: &mut Frame) -> Result<()> {
        call.link.hub.abandon(&input.admitted.arrivals);
        Err(self.0.clone())
    }

    fn start(
        &self,
        launch: &mut Launch<'_>,
        input: &mut Arguments<'_>,
        reply: &mut Frame,
    ) -> Poll<Result<()>> {
        Poll::Ready(self.call(launch.call, input, reply))
    }

    fn end(&mut self, _: &'static ServiceInfo, _: &Arc<Activity>) {}
}

impl Object {
    /// What arrives in place of a handle that could not be passed on, for this reason.
    pub fn gone(link: Link<'_>, service: &'static ServiceInfo, reason: Error) -> Self {
        Self::new(link, service, Gone(reason))
    }

    /// Makes it the target of one call by `holder`.
    fn held_by(mut self, holder: Side, role: Role) -> Arc<Entry> {
        let entry = self.entry_mut();
        (entry.holder, entry.role) = (holder, role);
        self.0
    }
}

impl Hub {
    /// The target of a function that the host calls in `scope`. Only a call that `is_sure` goes
    /// ahead if that is closed.
    pub fn function(
        self: &Arc<Self>,
        scope: Id,
        method: &'static MethodInfo,
        is_sure: bool,
    ) -> Result<Arc<Entry>> {
        let table = self.table.lock();
        if !is_sure && table.scope(scope).is_none() {
            let action = format_args!("cannot call `{method}`");
            return Err(self.closed(&table, action, Origin::Scope(scope)));
        }
        let link = Link { home: self.home(&table, scope), ..self.link(Side::Library) };
        Ok(Object::new(link, method.service, Direct(())).held_by(Side::Host, Role::Result))
    }

    /// The target of a call of an object that belongs to no scope. The call's jobs, arguments and
    /// results still go to the scope that `ticket` came through.
    pub(crate) fn through(
        self: &Arc<Self>,
        table: &Table,
        entry: Arc<Entry>,
        ticket: &Ticket,
    ) -> Arc<Entry> {
        let scope = if let Origin::Scope(scope) = ticket.origin { scope } else { self.root() };
        let link = Link { home: self.home(table, scope), ..self.link(entry.owner) };
        let (service, holder) = (entry.service, entry.holder);
        Object::new(link, service, Through(entry)).held_by(holder, Role::Result)
    }

    /// The default bodies of the service `object`, which call it through a handle in `scope`.
    pub fn inherited(
        self: &Arc<Self>,
        object: Object,
        link: Link<'_>,
        scope: Id,
    ) -> Result<Object> {
        let service = object.0.service;
        let handle = self.adopt_as(Role::Heir, object, scope, Side::Library)?.handle;
        let handle = handle.ok_or_else(|| Error::invalid("Rust runs its own default bodies"))?;
        let proxy = Proxy::new(link, Handle { tracked: true, ..handle });
        Ok(Object::new(link, service, Direct(Arc::new(proxy))))
    }
}

impl Call<'_> {
    /// The target that runs the default body of this call's method, unless the implementer has its
    /// own version.
    #[inline(never)]
    pub(crate) fn inheritance(&self) -> Result<Option<Arc<Entry>>> {
        let (hub, entry) = (self.link.hub, self.entry);
        if entry.target.overrides(self)? {
            return Ok(None);
        }
        let link = Link { side: Side::Library, ..self.link };
        let inherited = hub.inherited(hub.again(entry), link, entry.home.scope)?;
        Ok(Some(inherited.held_by(entry.holder, entry.role)))
    }
}
