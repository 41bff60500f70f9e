//! The state that both sides of an endpoint share, its scopes, and waiting for those to end.

use std::sync::{Arc, OnceLock, Weak};
use std::task::{Poll, Waker};
use std::{fmt, iter};

use ropeway_gates::Gates;
use slotmap::Key;

use crate::base::error::{Error, ErrorKind, Result};
use crate::base::id::Id;
use crate::base::options::{Bounds, Options};
use crate::base::sync::AtomicBool;
use crate::engine::binding::Bindings;
use crate::engine::catalog::Catalog;
use crate::engine::crossing::{Entry, Role};
use crate::engine::event::Events;
use crate::engine::handle::Origin;
use crate::engine::holds::{Hold, Visit};
use crate::engine::info::{MethodInfo, ServiceInfo, Side};
use crate::engine::main_queue::MainQueue;
use crate::engine::snapshot::Snapshot;
use crate::engine::table::{Members, ScopeState, Table};
use crate::engine::{hooks, stand_in};
use crate::runtime::executor::Executor;
use crate::runtime::panics;
use crate::runtime::thread::{Inside, Thread};

/// What is behind an endpoint. A single table holds the handles of all its sides, so each rule is
/// applied in one place whichever way a call goes.
pub struct Hub {
    /// Never zero, and never that of another.
    pub number: u64,
    /// The library's API. A pair has none, and takes any service.
    pub catalog: Option<&'static Catalog>,
    /// Its settings.
    pub options: Options,
    /// Its listeners.
    pub events: Events,
    /// The services that are offered by name.
    pub bindings: Bindings,
    /// One for each handle and scope.
    pub(crate) gates: Gates<Entry, Members>,
    pub(crate) executor: Executor,
    pub(crate) main: Box<MainQueue>,
    /// The target of the functions that a sure call makes in a closed scope.
    pub(crate) functions: Entry,
    pub(crate) this: Weak<Self>,
    /// What a token asks, in place of a gate.
    pub(crate) is_closed: AtomicBool,
    root: Id,
    /// What it was closed for, if that was a side's failure.
    fault: OnceLock<Error>,
}

/// A hub, as one side sees it.
#[derive(Clone, Copy)]
pub struct Link<'a> {
    /// The endpoint.
    pub hub: &'a Arc<Hub>,
    /// Who is looking.
    pub side: Side,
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

fn add_scope(table: &mut Table<'_>, parent: Id, maker: Option<Side>) -> Id {
    let id = table.add_scope(parent, maker);
    table.open(id.key(), stand_in::functions(id));
    id
}

impl Hub {
    /// Opens an endpoint.
    pub fn new(catalog: Option<&'static Catalog>, options: Options) -> Arc<Self> {
        panics::watch();
        let gates = Gates::new(Members::default());
        let root = add_scope(&mut gates.lock(), Id::null(), None);
        Arc::new_cyclic(|this| Self {
            number: gates.number(),
            catalog,
            executor: Executor::new(options.runtime.clone(), options.stack_size),
            options,
            events: Events::default(),
            bindings: Bindings::default(),
            gates,
            main: Box::default(),
            functions: stand_in::functions(Id::null()),
            this: this.clone(),
            is_closed: AtomicBool::new(false),
            root,
            fault: OnceLock::new(),
        })
    }

    /// The endpoint as `side` sees it.
    #[inline]
    pub fn link(self: &Arc<Self>, side: Side) -> Link<'_> {
        Link { hub: self, side, is_sure: false }
    }

    /// The root scope. Closing it closes the endpoint.
    #[inline]
    pub fn root(&self) -> Id {
        self.root
    }

    #[inline]
    pub(crate) fn table(&self) -> Table<'_> {
        self.gates.lock()
    }

    /// Goes into the gate of a handle or a scope, if that is open.
    #[inline(always)]
    pub(crate) fn enter(&self, id: Id) -> Option<Visit<'_>> {
        self.gates.enter(id.key()).map(|pass| Visit::new(self, id, pass))
    }

    /// Whether a handle or a scope is open.
    #[inline]
    pub fn is_open(&self, id: Id) -> bool {
        self.gates.is_open(id.key())
    }

    /// The side that holds a handle, if it is open.
    pub fn holder(&self, id: Id) -> Option<Side> {
        self.table().peek(id.key(), |entry| entry.holder)
    }

    /// Opens a scope. The child of a closed scope is born closed.
    pub fn open_scope(&self, parent: Id, maker: Side) -> Id {
        let mut table = self.table();
        if table.is_open_scope(parent) {
            add_scope(&mut table, parent, Some(maker))
        } else {
            Id::null()
        }
    }

    /// Says that this thread runs user code for `scope`, which it therefore cannot join.
    #[inline(always)]
    pub fn inside(&self, scope: Id) -> Inside {
        Inside::new(self.number, scope)
    }

    /// Keeps those who join `scope` waiting, unless they have stopped.
    pub fn hold(&self, scope: Id) -> Option<Hold> {
        let hub = self.this.upgrade()?;
        let is_held = self.table().hold(scope);
        is_held.then(|| Hold { hub, scope })
    }

    pub(crate) fn release(&self, scope: Id) {
        let joiners = self.table().release(scope);
        joiners.into_iter().for_each(Waker::wake);
    }

    /// Refuses to wait for `scope` from inside it: on this thread, or in a job of the scope `from`.
    pub fn check_join(&self, scope: Id, from: Option<Id>) -> Result<()> {
        hooks::catch_up();
        let ours = Thread::scopes(self.number).into_iter();
        let mut table = self.table();
        if table.scope(scope).is_none() {
            return Ok(());
        }
        let mut is_within = |first| {
            iter::successors(Some(first), |id| Some(table.scope(*id)?.parent)).any(|it| it == scope)
        };
        if ours.chain(from).any(&mut is_within) {
            return Err(Error::invalid(
                "cannot wait for a scope from inside one of its own callbacks or hooks, which would \
                 never end; it has been closed without waiting",
            ));
        }
        self.executor.check_process()
    }

    /// Ready once `scope` is closed, and none of its calls, jobs or hooks is running.
    pub fn poll_join(&self, scope: Id, waker: &Waker) -> Poll<()> {
        let waker = waker.clone();
        let mut table = self.table();
        let Some(ScopeState { joiners, .. }) = table.scope(scope) else { return Poll::Ready(()) };
        if !joiners.iter().any(|it| it.will_wake(&waker)) {
            joiners.push(waker);
        }
        Poll::Pending
    }

    /// Runs user code with this endpoint's runtime at hand. A panic becomes an error.
    #[inline(always)]
    pub fn run<T>(&self, body: impl FnOnce() -> Result<T>) -> Result<T> {
        self.executor.run(body)
    }

    /// Runs a hook or destructor. No caller waits for it, so a panic is reported as an event.
    #[inline]
    pub(crate) fn unheard(&self, service: &ServiceInfo, body: impl FnOnce()) {
        let outcome = self.run(|| {
            body();
            Ok(())
        });
        if let Err(error) = outcome {
            self.events.report(service, None, error);
        }
    }

    /// Reports the failure of a method that never fails its caller, unless all that happened is
    /// that the handle it was called on has closed.
    pub fn report_failure(&self, handle: Id, method: &MethodInfo, error: Error) {
        if self.is_open(handle) || !matches!(error.kind(), ErrorKind::Closed | ErrorKind::Cancelled)
        {
            self.events.report(method.service, Some(method), error);
        }
    }

    /// Makes waiting calls on this thread, which is the main one, for a moment. It says whether the
    /// host must come back for more.
    pub fn drain_main(self: &Arc<Self>) -> bool {
        self.main.drain(self)
    }

    /// What the endpoint holds now.
    pub fn snapshot(&self) -> Snapshot {
        Snapshot::of(self)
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
    pub(crate) fn closed(&self, action: fmt::Arguments<'_>, origin: Origin) -> Error {
        let reason = match origin {
            _ if !self.is_open(self.root) => "its endpoint is closed".into(),
            Origin::Lent(method, param) => format!(
                "it is closed, because it was only lent to `{method}` for the length of that \
                 call; to keep it, mark the parameter `{}` `#[scoped]` or `#[escaping]`",
                method.params.get(param).map_or("", |param| param.name),
            ),
            Origin::Scope(scope) if !self.is_open(scope) => "its scope is closed".into(),
            Origin::Scope(_) => "it was closed by its holder".into(),
        };
        let cause = self.fault.get().map(|it| it.message().to_owned());
        Error::new(ErrorKind::Closed, format!("{action}: {reason}"))
            .with_origin(None, Vec::from_iter(cause))
    }
}

/// A pair that is dropped without being closed still runs its hooks.
impl Drop for Hub {
    fn drop(&mut self) {
        for entry in self.gates.drain().into_iter().filter(|it| it.role != Role::Scope) {
            hooks::end(self, None, entry);
        }
        self.bindings.close(self);
    }
}
