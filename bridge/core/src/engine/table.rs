//! The slotmap that issues an endpoint's IDs, and lists the members of each scope.
//!
//! A handle is open while its gate is, and stays in its scope's list until its hook has run. So a
//! closed scope whose list is empty has been joined.
//!
//! Nothing here ends a crossing, cancels a job or wakes anyone: those are handed back, so that the
//! caller can unlock first.

use std::collections::BTreeSet;
use std::sync::Arc;
use std::task::Waker;
use std::{iter, mem};

use ropeway_gates::Locked;
use rustc_hash::FxHashMap;
use slotmap::{Key, KeyData, SlotMap};

use crate::base::id::Id;
use crate::engine::crossing::{Abilities, Entry};
use crate::engine::info::Side;
use crate::engine::job::Job;
use crate::engine::reading::Note;

/// The table, locked. Only its holder opens gates.
pub(crate) type Table<'a> = Locked<'a, Entry, Members>;

#[derive(Default)]
pub(crate) struct Members {
    nodes: SlotMap<Id, Node>,
    /// The handles of weak targets, each after its target's identity.
    weak: BTreeSet<(u64, Id)>,
    /// By the handles of states.
    pub(crate) notes: FxHashMap<Id, Note>,
    /// With those that are closed and still have a call or a hook running.
    pub(crate) handles: usize,
}

/// A member and its neighbours. It is small, since there may be millions.
struct Node {
    older: Id,
    newer: Id,
    /// A handle has nothing but its gate.
    other: Option<Box<Other>>,
}

pub(crate) enum Other {
    Scope(ScopeState),
    /// With its scope.
    Job(Arc<Job>, Id),
}

pub(crate) struct ScopeState {
    pub(crate) parent: Id,
    /// The side that made it. The root scope has none.
    pub(crate) maker: Option<Side>,
    /// Until its members have been closed.
    pub(crate) is_open: bool,
    pub(crate) joiners: Vec<Waker>,
    /// What joiners wait for besides its members. Its own gate is one.
    holds: usize,
    newest: Id,
}

impl Members {
    pub(crate) fn other(&self, id: Id) -> Option<&Other> {
        self.nodes.get(id)?.other.as_deref()
    }

    /// A scope that has not been joined.
    #[inline]
    pub(crate) fn scope(&mut self, id: Id) -> Option<&mut ScopeState> {
        let Other::Scope(scope) = self.nodes.get_mut(id)?.other.as_deref_mut()? else {
            return None;
        };
        Some(scope)
    }

    #[inline]
    pub(crate) fn is_open_scope(&mut self, id: Id) -> bool {
        self.scope(id).is_some_and(|it| it.is_open)
    }

    /// The members of `scope`, newest first.
    pub(crate) fn members(&self, scope: Id) -> impl Iterator<Item = Id> {
        let newest =
            if let Some(Other::Scope(it)) = self.other(scope) { it.newest } else { Id::null() };
        iter::successors(Some(newest), |id| Some(self.nodes.get(*id)?.older))
            .filter(|id| !id.is_null())
    }

    pub(crate) fn ids(&self) -> Vec<Id> {
        self.nodes.keys().collect()
    }

    pub(crate) fn weak_handles(&self, identity: u64) -> Vec<Id> {
        // The least key that is ever given out.
        let from = self.weak.range((identity, KeyData::from_ffi(0).into())..);
        from.take_while(|(it, _)| *it == identity).map(|(_, id)| *id).collect()
    }

    /// Adds a scope to `parent`, which is null for the root. Its gate is to be opened.
    pub(crate) fn add_scope(&mut self, parent: Id, maker: Option<Side>) -> Id {
        let (joiners, newest) = (Vec::new(), Id::null());
        let scope = ScopeState { parent, maker, is_open: true, joiners, holds: 1, newest };
        self.add(parent, Some(Box::new(Other::Scope(scope)))).0
    }

    /// Adds a handle, whose gate is to be opened. It gives the maker of its scope too.
    #[inline(always)]
    pub(crate) fn add_handle(&mut self, entry: &Entry) -> (Id, Option<Side>) {
        let (id, maker) = self.add(entry.scope, None);
        self.handles += 1;
        if entry.abilities.has(Abilities::WEAK) {
            self.weak.insert((entry.identity, id));
        }
        (id, maker)
    }

    pub(crate) fn add_job(&mut self, job: Arc<Job>, scope: Id) -> Id {
        self.add(scope, Some(Box::new(Other::Job(job, scope)))).0
    }

    /// It is in no list if there is no such scope.
    #[inline(always)]
    fn add(&mut self, scope: Id, other: Option<Box<Other>>) -> (Id, Option<Side>) {
        let id = self.nodes.insert(Node { older: Id::null(), newer: Id::null(), other });
        let Some(scope) = self.scope(scope) else { return (id, None) };
        let (older, maker) = (mem::replace(&mut scope.newest, id), scope.maker);
        if let Some(node) = self.nodes.get_mut(older) {
            node.newer = id;
            self.nodes[id].older = older;
        }
        (id, maker)
    }

    #[inline]
    fn remove(&mut self, id: Id, scope: Id) -> Option<Box<Other>> {
        let Node { older, newer, other } = self.nodes.remove(id)?;
        if let Some(node) = self.nodes.get_mut(older) {
            node.newer = newer;
        }
        if let Some(node) = self.nodes.get_mut(newer) {
            node.older = older;
        } else if let Some(scope) = self.scope(scope) {
            scope.newest = older;
        }
        other
    }

    /// Removes a handle whose hook has run, and gives the joiners to wake.
    #[inline(always)]
    pub(crate) fn remove_handle(&mut self, id: Id, scope: Id, identity: u64) -> Vec<Waker> {
        self.handles -= 1;
        if !self.weak.is_empty() {
            self.weak.remove(&(identity, id));
        }
        if !self.notes.is_empty() {
            self.notes.remove(&id);
        }
        self.remove(id, scope);
        if self.is_open_scope(scope) { Vec::new() } else { self.settle(scope) }
    }

    /// Removes a job, and leaves a hold on its scope in its place.
    pub(crate) fn remove_job(&mut self, id: Id) -> Option<(Arc<Job>, Id)> {
        let Other::Job(job, scope) = self.other(id)? else { return None };
        let (job, scope) = (job.clone(), *scope);
        self.remove(id, scope);
        self.hold(scope);
        Some((job, scope))
    }

    /// Keeps those who join `scope` waiting until a `release`. It says whether that is in time.
    pub(crate) fn hold(&mut self, scope: Id) -> bool {
        self.scope(scope).map(|it| it.holds += 1).is_some()
    }

    /// Undoes a hold, and gives the joiners to wake.
    pub(crate) fn release(&mut self, scope: Id) -> Vec<Waker> {
        self.scope(scope).into_iter().for_each(|it| it.holds -= 1);
        self.settle(scope)
    }

    /// Removes the scope if nothing is left in it, and likewise those above it.
    fn settle(&mut self, mut id: Id) -> Vec<Waker> {
        let mut joiners = Vec::new();
        while let Some(scope) = self.scope(id).filter(|it| it.holds == 0 && it.newest.is_null()) {
            joiners.append(&mut scope.joiners);
            let parent = scope.parent;
            self.remove(id, parent);
            id = parent;
        }
        joiners
    }
}
