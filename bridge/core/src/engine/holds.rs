//! What keeps a crossing from ending, or a scope from being joined.

use std::ops::Deref;
use std::sync::Arc;

use ropeway_gates::{Parked, Pass};

use crate::base::id::Id;
use crate::engine::crossing::{Crossing, Entry};
use crate::engine::hooks;
use crate::engine::hub::Hub;

/// A stay in a gate. If it is the last of a closed one, leaving runs the hook, so never drop one
/// under a lock.
pub(crate) struct Visit<'a> {
    hub: &'a Hub,
    id: Id,
    /// Only `drop` takes it.
    pass: Option<Pass<'a, Entry>>,
}

impl<'a> Visit<'a> {
    #[inline(always)]
    pub(crate) fn new(hub: &'a Hub, id: Id, pass: Pass<'a, Entry>) -> Self {
        Self { hub, id, pass: Some(pass) }
    }

    #[inline(always)]
    fn pass(&self) -> &Pass<'a, Entry> {
        self.pass.as_ref().expect("only `drop` takes the pass")
    }

    /// Stays on after this visit.
    pub(crate) fn hold(&self, hub: &Arc<Hub>) -> Held {
        let parked = hub.gates.park(self.id.key(), self.pass());
        Held(Keeping::Gate(hub.clone(), self.id, Some(parked)))
    }
}

impl Deref for Visit<'_> {
    type Target = Entry;

    #[inline(always)]
    fn deref(&self) -> &Entry {
        self.pass()
    }
}

impl Drop for Visit<'_> {
    #[inline(always)]
    fn drop(&mut self) {
        if let Some(pass) = self.pass.take() {
            let (hub, id) = (self.hub, self.id);
            pass.leave(move |entry| hooks::end(hub, Some(id), entry));
        }
    }
}

/// A crossing whose hook waits for this: a [`Visit`] that can be stored.
pub struct Held(Keeping);

enum Keeping {
    /// Only `drop` takes the pass.
    Gate(Arc<Hub>, Id, Option<Parked>),
    /// It is in no scope's list, and so has a hold in place of that.
    Alone { crossing: Crossing, _hold: Option<Hold> },
}

impl Held {
    pub(crate) fn alone(crossing: Crossing, hold: Option<Hold>) -> Self {
        Self(Keeping::Alone { crossing, _hold: hold })
    }
}

impl Deref for Held {
    type Target = Entry;

    fn deref(&self) -> &Entry {
        match &self.0 {
            Keeping::Gate(hub, _, parked) => {
                hub.gates.get(parked.as_ref().expect("only `drop` takes the pass"))
            }
            Keeping::Alone { crossing, .. } => crossing,
        }
    }
}

impl Drop for Held {
    fn drop(&mut self) {
        if let Keeping::Gate(hub, id, parked) = &mut self.0
            && let Some(parked) = parked.take()
        {
            drop(Visit::new(hub, *id, hub.gates.resume(parked)));
        }
    }
}

/// Keeps those who join a scope waiting, until it is dropped.
pub struct Hold {
    /// The endpoint.
    pub hub: Arc<Hub>,
    /// The scope.
    pub scope: Id,
}

impl Drop for Hold {
    fn drop(&mut self) {
        self.hub.release(self.scope);
    }
}
