//! The slotmap of an endpoint's handles, scopes and jobs, linked into a tree.
//!
//! Nothing here drops an object or cancels a job: they are handed back, so that the caller can
//! unlock first.

use std::iter;
use std::sync::Arc;

use slotmap::{Key, SlotMap};

use crate::job::Job;
use crate::{MethodInfo, Object, Side};

slotmap::new_key_type! {
    /// The generational ID of a handle, scope or job.
    pub struct Id;
}

pub(crate) enum Member {
    Scope {
        /// The side that made it. The root scope has none.
        maker: Option<Side>,
        newest: Id,
    },
    Handle {
        object: Object,
        holder: Side,
        /// The call that it came from, unless it was taken or aliased.
        source: Option<&'static MethodInfo>,
        is_argument: bool,
    },
    Job(Arc<Job>),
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
    pub(crate) handles: usize,
    pub(crate) jobs: usize,
}

impl Table {
    /// The member with this ID, and its scope.
    pub(crate) fn get(&self, id: Id) -> Option<(&Member, Id)> {
        self.nodes.get(id).map(|node| (&node.member, node.scope))
    }

    pub(crate) fn is_scope(&self, id: Id) -> bool {
        matches!(self.get(id), Some((Member::Scope { .. }, _)))
    }

    /// Adds the newest member of `scope`, which is open, or null for the root.
    pub(crate) fn insert(&mut self, scope: Id, member: Member) -> Id {
        if let Some(count) = self.count_of(&member) {
            *count += 1;
        }
        let older = self.newest(scope);
        let id = self.nodes.insert(Node { member, scope, older, newer: Id::null() });
        if let Some(node) = self.nodes.get_mut(older) {
            node.newer = id;
        }
        self.set_newest(scope, id);
        id
    }

    /// Removes one member. For a scope, use [`Table::remove_tree`].
    pub(crate) fn remove(&mut self, id: Id) -> Option<Member> {
        let Node { member, scope, older, newer } = self.nodes.remove(id)?;
        if let Some(count) = self.count_of(&member) {
            *count -= 1;
        }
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

    fn count_of(&mut self, member: &Member) -> Option<&mut usize> {
        match member {
            Member::Scope { .. } => None,
            Member::Handle { .. } => Some(&mut self.handles),
            Member::Job(_) => Some(&mut self.jobs),
        }
    }
}
