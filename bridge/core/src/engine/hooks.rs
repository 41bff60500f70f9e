//! The end of a crossing: its hook, and then its leaving the table. The stack that this takes is
//! bounded, though a hook or destructor may close the next service of a chain of any length.

use std::cell::RefCell;
use std::collections::VecDeque;
use std::sync::Arc;
use std::task::Waker;

use crate::base::id::Id;
use crate::base::sync::per_thread;
use crate::engine::crossing::{Entry, Role};
use crate::engine::hub::Hub;
use crate::runtime::thread::Thread;

/// What a hook this many hooks deep closes is ended once that hook has returned.
const DEEPEST: u32 = 16;

type PutOff = (Arc<Hub>, Option<Id>, Entry);

per_thread! {
    static PUT_OFF: RefCell<VecDeque<PutOff>> = RefCell::new(VecDeque::new());
}

/// Ends a crossing that nobody is using. It came from the gate `id`, if it has had one.
#[inline(never)]
pub(crate) fn end(hub: &Hub, id: Option<Id>, entry: Entry) {
    if entry.role == Role::Scope {
        return hub.release(entry.scope);
    }
    let depth = Thread::with(|it| it.hooks.replace(it.hooks.get() + 1));
    if depth + 1 < DEEPEST {
        finish(hub, id, entry);
    } else {
        end_deep(hub, id, entry, depth);
    }
    Thread::with(|it| it.hooks.set(depth));
}

#[cold]
#[inline(never)]
fn end_deep(hub: &Hub, id: Option<Id>, entry: Entry, depth: u32) {
    if depth < DEEPEST {
        finish(hub, id, entry);
        catch_up();
    } else if let Some(entry) = put_off(hub, id, entry) {
        finish(hub, id, entry);
    }
}

#[inline(always)]
fn finish(hub: &Hub, id: Option<Id>, entry: Entry) {
    let Entry { service, identity, target, scope, .. } = entry;
    let inside = hub.inside(scope);
    target.end(hub, service, scope);
    drop(inside);
    // Only now, so that a scope whose list is empty has no hook left to run.
    if let Some(id) = id {
        let joiners = hub.table().remove_handle(id, scope, identity);
        if !joiners.is_empty() {
            joiners.into_iter().for_each(Waker::wake);
        }
    }
}

/// Gives it back if the endpoint or the thread is itself ending.
#[cold]
fn put_off(hub: &Hub, id: Option<Id>, entry: Entry) -> Option<Entry> {
    let mut entry = Some(entry);
    if let Some(hub) = hub.this.upgrade() {
        let _ =
            PUT_OFF.try_with(|all| all.borrow_mut().extend(entry.take().map(|it| (hub, id, it))));
    }
    entry
}

/// Ends all that this thread has put off.
#[cold]
pub(crate) fn catch_up() {
    while let Ok(Some((hub, id, entry))) = PUT_OFF.try_with(|all| all.borrow_mut().pop_front()) {
        finish(&hub, id, entry);
    }
}
