//! What is still going on in each scope, so that a close can be waited for.
//!
//! A scope, its children, its handles and its jobs share one [`Activity`], and a running call holds
//! its handle. So the activity is dropped when the scope is closed, the last call has ended and the
//! last hook has run.

use std::cell::RefCell;
use std::iter;
use std::sync::Arc;
use std::task::{Poll, Waker};

use rustc_hash::FxHashMap;

use crate::{Error, Hub, Id, Lock, Result};

/// The scopes whose activity has not ended, open or closed.
#[derive(Default)]
pub(crate) struct Ledger(Lock<FxHashMap<Id, Account>>);

/// A scope's parent, and those who wait for it.
type Account = (Option<Id>, Vec<Waker>);

/// Holds up those who join a scope, until it is dropped.
pub struct Activity {
    /// The scope.
    pub scope: Id,
    parent: Option<Arc<Activity>>,
    ledger: Arc<Ledger>,
}

thread_local! {
    /// The scopes whose callbacks and hooks this thread is inside, each with its ledger's address.
    static INSIDE: RefCell<Vec<(usize, Id)>> = const { RefCell::new(Vec::new()) };
}

/// This thread is running user code for a scope, until this is dropped.
pub(crate) struct Inside(());

impl Activity {
    pub(crate) fn new(ledger: &Arc<Ledger>, scope: Id, parent: Option<Arc<Self>>) -> Arc<Self> {
        ledger.0.lock().insert(scope, (parent.as_ref().map(|it| it.scope), Vec::new()));
        Arc::new(Self { scope, parent, ledger: ledger.clone() })
    }
}

impl Drop for Activity {
    fn drop(&mut self) {
        let account = self.ledger.0.lock().remove(&self.scope);
        account.into_iter().flat_map(|(_, waiters)| waiters).for_each(Waker::wake);
        // A long chain of scopes would overflow the stack if each dropped the next.
        let mut parent = self.parent.take();
        while let Some(mut last) = parent.and_then(Arc::into_inner) {
            parent = last.parent.take();
        }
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
        let _ = INSIDE
            .try_with(|inside| inside.borrow_mut().push((Arc::as_ptr(&self.ledger).addr(), scope)));
        Inside(())
    }

    /// Refuses to wait for `scope` from inside it: on this thread, or in a job of the scope `from`.
    pub fn check_join(&self, scope: Id, from: Option<Id>) -> Result<()> {
        let ledger = Arc::as_ptr(&self.ledger).addr();
        let inside = INSIDE.try_with(|inside| inside.borrow().clone()).unwrap_or_default();
        let ours = inside.into_iter().filter(|(of, _)| *of == ledger).map(|(_, scope)| scope);
        let accounts = self.ledger.0.lock();
        let lineage = |first| iter::successors(Some(first), |id| accounts.get(id)?.0);
        if accounts.contains_key(&scope) && ours.chain(from).flat_map(lineage).any(|it| it == scope)
        {
            return Err(Error::invalid(
                "cannot wait for a scope from inside one of its own callbacks or hooks, which would \
                 never end; it has been closed without waiting",
            ));
        }
        Ok(())
    }

    /// Ready once `scope` is closed, and none of its calls, jobs or hooks is running.
    pub fn poll_join(&self, scope: Id, waker: &Waker) -> Poll<()> {
        let waker = waker.clone();
        let mut accounts = self.ledger.0.lock();
        let Some((_, waiters)) = accounts.get_mut(&scope) else { return Poll::Ready(()) };
        if !waiters.iter().any(|it| it.will_wake(&waker)) {
            waiters.push(waker);
        }
        Poll::Pending
    }
}
