//! What is still going on in each scope, so that a close can be waited for.
//!
//! A scope, its children, its handles and its jobs share one [`Activity`], and a running call holds
//! its handle. So the activity is dropped when the scope is closed, the last call has ended and the
//! last hook has run.

use std::cell::RefCell;
use std::iter;
use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::task::{Poll, Waker};

use rustc_hash::FxHashMap;
use tokio::runtime::Handle;

use crate::event::Events;
use crate::sync::{AtomicBool, per_thread};
use crate::{Error, Hub, Id, Lock, Result, ending, lease};

/// The part of an endpoint that its activities hold, for hooks that run after the rest is gone.
#[derive(Default)]
pub struct Commons {
    /// The scopes whose activity has not ended, open or closed.
    ledger: Lock<FxHashMap<Id, Account>>,
    pub(crate) events: Events,
    pub(crate) runtime: Option<Handle>,
}

impl Commons {
    pub(crate) fn new(runtime: Option<Handle>) -> Arc<Self> {
        Arc::new(Self { runtime, ..Self::default() })
    }
}

/// A scope's parent, and those who wait for it.
type Account = (Option<Id>, Vec<Waker>);

/// Holds up those who join a scope, until it is dropped.
pub struct Activity {
    /// The scope.
    pub scope: Id,
    /// Set under the table's lock.
    is_closed: AtomicBool,
    parent: Option<Arc<Activity>>,
    /// Its endpoint's.
    pub commons: Arc<Commons>,
}

per_thread! {
    /// The scopes whose callbacks and hooks this thread is inside, each with its commons' address.
    static INSIDE: RefCell<Vec<(usize, Id)>> = RefCell::new(Vec::new());
}

/// This thread is running user code for a scope, until this is dropped.
pub struct Inside(());

impl Activity {
    pub(crate) fn new(commons: &Arc<Commons>, scope: Id, parent: Option<Arc<Self>>) -> Arc<Self> {
        commons.ledger.lock().insert(scope, (parent.as_ref().map(|it| it.scope), Vec::new()));
        Self::unlisted(commons, scope, parent)
    }

    /// One that nobody can join.
    pub(crate) fn unlisted(
        commons: &Arc<Commons>,
        scope: Id,
        parent: Option<Arc<Self>>,
    ) -> Arc<Self> {
        Arc::new(Self {
            scope,
            is_closed: AtomicBool::new(false),
            parent,
            commons: commons.clone(),
        })
    }

    pub(crate) fn mark_closed(&self) {
        self.is_closed.store(true, Ordering::Release);
    }

    #[inline]
    pub(crate) fn is_closed(&self) -> bool {
        self.is_closed.load(Ordering::Acquire)
    }

    /// Says that this thread runs user code for the scope, which therefore cannot join it.
    #[inline]
    pub fn enter(&self) -> Inside {
        Inside::new(&self.commons, self.scope)
    }
}

impl Drop for Activity {
    fn drop(&mut self) {
        let account = self.commons.ledger.lock().remove(&self.scope);
        account.into_iter().flat_map(|(_, waiters)| waiters).for_each(Waker::wake);
        // A long chain of scopes would overflow the stack if each dropped the next.
        let mut parent = self.parent.take();
        while let Some(mut last) = parent.and_then(Arc::into_inner) {
            parent = last.parent.take();
        }
    }
}

impl Inside {
    #[inline]
    fn new(commons: &Arc<Commons>, scope: Id) -> Self {
        let _ = INSIDE
            .try_with(|inside| inside.borrow_mut().push((Arc::as_ptr(commons).addr(), scope)));
        Self(())
    }
}

impl Drop for Inside {
    #[inline]
    fn drop(&mut self) {
        let _ = INSIDE.try_with(|inside| inside.borrow_mut().pop());
    }
}

impl Hub {
    #[inline]
    pub(crate) fn enter(&self, scope: Id) -> Inside {
        Inside::new(&self.commons, scope)
    }

    /// Refuses to wait for `scope` from inside it: on this thread, or in a job of the scope `from`.
    pub fn check_join(&self, scope: Id, from: Option<Id>) -> Result<()> {
        ending::catch_up();
        let commons = Arc::as_ptr(&self.commons).addr();
        let inside = INSIDE.try_with(|inside| inside.borrow().clone()).unwrap_or_default();
        let ours = inside
            .into_iter()
            .chain(lease::running())
            .filter(|(of, _)| *of == commons)
            .map(|(_, scope)| scope);
        let accounts = self.commons.ledger.lock();
        let lineage = |first| iter::successors(Some(first), |id| accounts.get(id)?.0);
        if !accounts.contains_key(&scope) {
            return Ok(());
        }
        if ours.chain(from).flat_map(lineage).any(|it| it == scope) {
            return Err(Error::invalid(
                "cannot wait for a scope from inside one of its own callbacks or hooks, which would \
                 never end; it has been closed without waiting",
            ));
        }
        self.check_process()
    }

    /// Ready once `scope` is closed, and none of its calls, jobs or hooks is running.
    pub fn poll_join(&self, scope: Id, waker: &Waker) -> Poll<()> {
        let waker = waker.clone();
        let mut accounts = self.commons.ledger.lock();
        let Some((_, waiters)) = accounts.get_mut(&scope) else { return Poll::Ready(()) };
        if !waiters.iter().any(|it| it.will_wake(&waker)) {
            waiters.push(waker);
        }
        Poll::Pending
    }
}
