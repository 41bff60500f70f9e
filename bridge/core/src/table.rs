//! The slotmap of an endpoint's handles, scopes and jobs, linked into a tree.
//!
//! Nothing here drops an object or cancels a job: they are handed back, so that the caller can
//! unlock first.

use std::iter;
use std::sync::Arc;
use std::time::Instant;

use slotmap::{Key, SlotMap};

use crate::job::Job;
use crate::{Activity, MethodInfo, Object, Side};

slotmap::new_key_type! {
    /// The generational ID of a handle, scope or job.
    pub struct Id;
}

pub(crate) enum Member {
    Scope {
        /// The side that made it. The root scope has none.
        maker: Option<Side>,
        newest: Id,
        activity: Arc<Activity>,
    },
    Handle(Arc<Entry>),
    Job(Arc<Job>, Arc<Activity>),
}

/// An open handle. The calls that run through it keep it after it is closed.
pub(crate) struct Entry {
    pub(crate) object: Object,
    pub(crate) holder: Side,
    /// The call that it came from, unless it was taken or aliased.
    pub(crate) source: Option<&'static MethodInfo>,
    pub(crate) is_argument: bool,
    pub(crate) opened: Instant,
    /// After the object, so that its hook has run when a joiner wakes.
    pub(crate) activity: Arc<Activity>,
}

/// A scope's members form a doubly linked list, so that they close in order and any one of them
/// leaves in constant time.
struct Node {
    member: Member,
    scope: Id,
    older: Id,
    newer: Id,
}

#[derive(Default)]
pub(crate) struct Table {
    nodes: SlotMap<Id, Node>,
    /// By [`Member::kind`].
    counts: [usize; 3],
}

impl Table {
    /// The member with this ID, and its scope.
    pub(crate) fn get(&self, id: Id) -> Option<(&Member, Id)> {
        self.nodes.get(id).map(|node| (&node.member, node.scope))
    }

    pub(crate) fn is_scope(&self, id: Id) -> bool {
        matches!(self.get(id), Some((Member::Scope { .. }, _)))
    }

    pub(crate) fn handles(&self) -> usize {
        self.counts[1]
    }

    pub(crate) fn jobs(&self) -> usize {
        self.counts[2]
    }

    /// The activity of `scope`, if it is open.
    pub(crate) fn activity(&self, scope: Id) -> Option<&Arc<Activity>> {
        match self.get(scope) {
            Some((Member::Scope { activity, .. }, _)) => Some(activity),
            _ => None,
        }
    }

    /// Adds the newest member of `scope`, which is open, or null for the root.
    pub(crate) fn insert(&mut self, scope: Id, member: impl FnOnce(Id) -> Member) -> Id {
        let older = self.newest(scope);
        let id = self.nodes.insert_with_key(|id| Node {
            member: member(id),
            scope,
            older,
            newer: Id::null(),
        });
        self.counts[self.nodes[id].member.kind()] += 1;
        if let Some(node) = self.nodes.get_mut(older) {
            node.newer = id;
        }
        self.set_newest(scope, id);
        id
    }

    /// Removes one member. For a scope, use [`Table::remove_tree`].
    pub(crate) fn remove(&mut self, id: Id) -> Option<Member> {
        let Node { member, scope, older, newer } = self.nodes.remove(id)?;
        self.counts[member.kind()] -= 1;
        if let Some(node) = self.nodes.get_mut(older) {
            node.newer = newer;
        }
        match self.nodes.get_mut(newer) {
            Some(node) => node.older = older,
            None => self.set_newest(scope, older),
        }
        Some(member)
    }

    /// Removes a scope and all below it, newest first, with no recursion.
    pub(crate) fn remove_tree(&mut self, top: Id) -> Vec<Member> {
        let mut removed = Vec::new();
        let mut current = top;
        while let Some((_, scope)) = self.get(current) {
            let newest = self.newest(current);
            if !newest.is_null() {
                current = newest;
                continue;
            }
            removed.extend(self.remove(current));
            if current != top {
                current = scope;
            }
        }
        removed
    }

    /// The members of `scope`, newest first.
    pub(crate) fn members(&self, scope: Id) -> impl Iterator<Item = Id> {
        let ids = iter::successors(Some(self.newest(scope)), |id| {
            self.nodes.get(*id).map(|node| node.older)
        });
        ids.take_while(|id| !id.is_null())
    }

    fn newest(&self, scope: Id) -> Id {
        match self.get(scope) {
            Some((Member::Scope { newest, .. }, _)) => *newest,
            _ => Id::null(),
        }
    }

    fn set_newest(&mut self, scope: Id, id: Id) {
        if let Some(Node { member: Member::Scope { newest, .. }, .. }) = self.nodes.get_mut(scope) {
            *newest = id;
        }
    }
}

impl Member {
    fn kind(&self) -> usize {
        match self {
            Member::Scope { .. } => 0,
            Member::Handle(_) => 1,
            Member::Job(..) => 2,
        }
    }
}
