//! The slotmap of an endpoint's handles, scopes and jobs, which its scopes make into a tree.
//!
//! Nothing here drops an object or cancels a job: they are handed back, so that the caller can
//! unlock first.

use std::collections::BTreeSet;
use std::sync::Arc;
use std::{mem, ptr};

use rustc_hash::FxHashMap;
use slotmap::{KeyData, SlotMap};

use crate::entry::Role;
use crate::job::Job;
use crate::lease::Leases;
use crate::reading::Note;
use crate::{Activity, Entry, Hub, STATE_FLOW, Side};

slotmap::new_key_type! {
    /// The generational ID of a handle, scope or job.
    pub struct Id;
}

/// Two words, since there may be millions of handles.
pub(crate) enum Member {
    Handle(Arc<Entry>),
    Other(Box<Other>),
}

pub(crate) enum Other {
    Scope(Scope),
    Job(Arc<Job>, Arc<Activity>),
}

pub(crate) struct Scope {
    /// The side that made it. The root scope has none.
    pub(crate) maker: Option<Side>,
    pub(crate) activity: Arc<Activity>,
    /// Oldest first. The IDs of those that have closed stay until the list is full.
    members: Vec<Id>,
}

#[derive(Default)]
pub(crate) struct Table {
    /// First, so that it is dropped before the handles.
    leases: Leases,
    members: SlotMap<Id, Member>,
    /// The handles of weak targets, each after its target's identity.
    weak: BTreeSet<(u64, Id)>,
    /// By the handles of states.
    notes: FxHashMap<Id, Note>,
    handles: usize,
    jobs: usize,
}

impl Table {
    #[inline]
    pub(crate) fn get(&self, id: Id) -> Option<&Member> {
        self.members.get(id)
    }

    #[inline]
    pub(crate) fn handle(&self, id: Id) -> Option<&Arc<Entry>> {
        let Member::Handle(entry) = self.get(id)? else { return None };
        Some(entry)
    }

    /// As [`Table::handle`], for a call.
    #[inline]
    pub(crate) fn handle_to_call(&mut self, hub: &Arc<Hub>, id: Id) -> Option<Arc<Entry>> {
        let Member::Handle(entry) = self.members.get(id)? else { return None };
        if entry.role != Role::Unscoped {
            self.leases.note(hub, id, entry);
        }
        Some(entry.clone())
    }

    #[inline]
    pub(crate) fn other(&self, id: Id) -> Option<&Other> {
        let Member::Other(other) = self.get(id)? else { return None };
        Some(other)
    }

    #[inline]
    pub(crate) fn scope(&self, id: Id) -> Option<&Scope> {
        let Other::Scope(scope) = self.other(id)? else { return None };
        Some(scope)
    }

    #[inline]
    fn list(&mut self, scope: Id) -> Option<&mut Vec<Id>> {
        let Member::Other(other) = self.members.get_mut(scope)? else { return None };
        let Other::Scope(scope) = &mut **other else { return None };
        Some(&mut scope.members)
    }

    pub(crate) fn handles(&self) -> usize {
        self.handles
    }

    pub(crate) fn jobs(&self) -> usize {
        self.jobs
    }

    /// Adds a scope to `parent`, which is open, or null for the root.
    pub(crate) fn add_scope(
        &mut self,
        parent: Id,
        maker: Option<Side>,
        activity: impl FnOnce(Id) -> Arc<Activity>,
    ) -> Id {
        let id = self.members.insert_with_key(|id| {
            let scope = Scope { maker, activity: activity(id), members: Vec::new() };
            Member::Other(Box::new(Other::Scope(scope)))
        });
        self.enlist(parent, id)
    }

    #[inline]
    pub(crate) fn add_handle(&mut self, scope: Id, entry: Arc<Entry>) -> Id {
        self.handles += 1;
        let is_weak = entry.owner.is_host() && entry.target.is_weak();
        let identity = is_weak.then(|| entry.target.identity());
        let id = self.members.insert(Member::Handle(entry));
        if let Some(identity) = identity {
            self.weak.insert((identity, id));
        }
        self.enlist(scope, id)
    }

    pub(crate) fn add_job(&mut self, job: Arc<Job>, activity: Arc<Activity>) -> Id {
        self.jobs += 1;
        let scope = activity.scope;
        let id = self.members.insert(Member::Other(Box::new(Other::Job(job, activity))));
        self.enlist(scope, id)
    }

    #[inline]
    fn enlist(&mut self, scope: Id, id: Id) -> Id {
        match self.list(scope) {
            Some(list) if list.len() < list.capacity() => list.push(id),
            _ => self.enlist_in_full(scope, id),
        }
        id
    }

    /// Sweeping leaves the list at least half empty, so its cost for each member is constant.
    #[cold]
    fn enlist_in_full(&mut self, scope: Id, id: Id) {
        let Some(mut list) = self.list(scope).map(mem::take) else { return };
        list.retain(|member| self.members.contains_key(*member));
        let room = (2 * list.len()).max(16);
        list.shrink_to(room);
        list.reserve_exact(room - list.len());
        list.push(id);
        self.list(scope).into_iter().for_each(|place| mem::swap(place, &mut list));
    }

    /// Removes one member. For a scope, use [`Table::remove_tree`].
    #[inline]
    pub(crate) fn remove(&mut self, id: Id) -> Option<Member> {
        let member = self.members.remove(id)?;
        match &member {
            Member::Handle(entry) => {
                self.handles -= 1;
                self.leases.revoke(id, entry);
                if ptr::eq(entry.service, &STATE_FLOW) {
                    self.notes.remove(&id);
                }
                if !self.weak.is_empty() {
                    self.weak.remove(&(entry.target.identity(), id));
                }
            }
            Member::Other(other) => match &**other {
                Other::Scope(scope) => scope.activity.mark_closed(),
                Other::Job(..) => self.jobs -= 1,
            },
        }
        Some(member)
    }

    /// Removes these, and for each state among them the handles that no user has seen. They all go at
    /// once, so that no reader takes one for open.
    #[cold]
    pub(crate) fn remove_with_unseen(&mut self, mut pending: Vec<Id>) -> Vec<Member> {
        let mut removed = Vec::new();
        while let Some(id) = pending.pop() {
            pending.extend(self.notes.remove(&id).into_iter().flat_map(|it| it.unseen));
            removed.extend(self.remove(id));
        }
        removed
    }

    #[inline]
    pub(crate) fn has_note(&self, id: Id) -> bool {
        !self.notes.is_empty() && self.notes.contains_key(&id)
    }

    /// That of a state's handle, if that is open.
    pub(crate) fn note(&mut self, id: Id) -> Option<&mut Note> {
        self.handle(id).filter(|it| ptr::eq(it.service, &STATE_FLOW))?;
        Some(self.notes.entry(id).or_default())
    }

    pub(crate) fn is_unseen(&self, id: Id) -> bool {
        self.notes.values().any(|it| it.unseen.contains(&id))
    }

    /// Whether it is an open handle that is in a scope.
    pub(crate) fn is_scoped(&self, id: Id) -> bool {
        self.handle(id).is_some_and(|it| it.role != Role::Unscoped)
    }

    /// Removes a scope and all below it, newest first, with no recursion.
    pub(crate) fn remove_tree(&mut self, top: Id) -> Vec<Member> {
        let (mut removed, mut pending) = (Vec::new(), vec![top]);
        while let Some(&id) = pending.last() {
            match self.list(id).filter(|list| !list.is_empty()) {
                Some(list) => pending.append(list),
                None => removed.extend(pending.pop().and_then(|id| self.remove(id))),
            }
        }
        removed
    }

    pub(crate) fn weak_handles(&self, identity: u64) -> Vec<Id> {
        // The least key that is ever given out.
        let from = self.weak.range((identity, KeyData::from_ffi(0).into())..);
        from.take_while(|(it, _)| *it == identity).map(|(_, id)| *id).collect()
    }

    /// The handles that are in no scope.
    pub(crate) fn unscoped(&self) -> impl Iterator<Item = &Member> {
        let members = self.members.values();
        members.filter(|it| matches!(it, Member::Handle(entry) if entry.role == Role::Unscoped))
    }

    /// The members of `scope`, newest first.
    pub(crate) fn members(&self, scope: Id) -> impl Iterator<Item = Id> {
        let listed = self.scope(scope).into_iter().flat_map(|scope| scope.members.iter().rev());
        listed.copied().filter(|id| self.members.contains_key(*id))
    }
}
