//! Closing a handle, a job or a scope. Its gate shuts at once, and whoever leaves last runs the hook.

use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::{iter, ptr};

use crate::base::id::Id;
use crate::engine::crossing::{Entry, Role};
use crate::engine::event::EventKind;
use crate::engine::handle::Arrival;
use crate::engine::holds::Visit;
use crate::engine::hub::Hub;
use crate::engine::info::STATE_FLOW;
use crate::engine::job::Job;
use crate::engine::table::Table;

impl Hub {
    /// Closes a handle, a job or a scope, if it is open.
    pub fn close(&self, id: Id) {
        let visit = match self.shut(id) {
            Some(visit) if visit.role != Role::Scope => visit,
            // A scope's is kept until its members are closed.
            _visit => return self.close_other(id),
        };
        if ptr::eq(visit.service, &STATE_FLOW) {
            return self.close_state(id, visit);
        }
        self.retire(visit);
    }

    /// Closes a handle whose proxy a garbage collector found. A service that was taken or returned
    /// should have been closed by then, and is reported while it is still open.
    pub fn close_collected(&self, id: Id) {
        if let Some(visit) = self.enter(id).filter(|it| self.is_leak(id, it)) {
            self.events.report_leak(visit.service, visit.source);
        }
        self.close(id);
    }

    /// Closes the handles of a weak target whose owner has gone.
    pub fn revoke(&self, identity: u64) {
        let handles = self.table().weak_handles(identity);
        handles.into_iter().for_each(|id| self.close(id));
    }

    /// Closes the handles of a frame that its receiver could not read.
    pub fn abandon(&self, arrivals: &[Arrival]) {
        arrivals.iter().filter_map(|it| it.handle).for_each(|it| self.close(it.id));
    }

    #[cold]
    fn close_state(&self, id: Id, visit: Visit<'_>) {
        let unseen = self.shut_with_unseen(&mut self.table(), vec![id]);
        iter::once(visit).chain(unseen).for_each(|it| self.retire(it));
    }

    fn is_leak(&self, id: Id, entry: &Entry) -> bool {
        entry.role == Role::Result
            && entry.service.waits_for_close()
            && !self.table().notes.values().any(|it| it.unseen.contains(&id))
    }

    #[inline]
    fn shut(&self, id: Id) -> Option<Visit<'_>> {
        self.gates.close(id.key()).map(|pass| Visit::new(self, id, pass))
    }

    /// Shuts these, and for each state among them the handles that no user has seen. They all go
    /// under the lock, so that no reader takes one for open.
    #[cold]
    pub(crate) fn shut_with_unseen(
        &self,
        table: &mut Table<'_>,
        mut pending: Vec<Id>,
    ) -> Vec<Visit<'_>> {
        let mut shut = Vec::new();
        while let Some(id) = pending.pop() {
            pending.extend(table.notes.remove(&id).into_iter().flat_map(|it| it.unseen));
            shut.extend(self.shut(id));
        }
        shut
    }

    /// Leaves a gate that this thread has shut.
    #[inline(always)]
    pub(crate) fn retire(&self, visit: Visit<'_>) {
        if self.events.is_active() && visit.role != Role::Scope {
            let _inside = self.inside(visit.scope);
            self.events.emit(EventKind::Close, visit.service, None);
        }
    }

    #[inline(never)]
    fn close_other(&self, id: Id) {
        let mut table = self.table();
        if let Some(job) = table.remove_job(id) {
            drop(table);
            self.cancel(job);
        } else if table.is_open_scope(id) {
            self.close_scope(table, id);
        }
    }

    fn cancel(&self, (job, scope): (Arc<Job>, Id)) {
        let inside = self.inside(scope);
        job.cancel(self);
        drop(inside);
        self.release(scope);
    }

    /// Shuts all that is below `top` under one lock, newest first and with no recursion.
    fn close_scope(&self, mut table: Table<'_>, top: Id) {
        let is_endpoint = top == self.root();
        let (mut jobs, mut visits, mut pending) = (Vec::new(), Vec::new(), vec![top]);
        table.hold(top);
        if is_endpoint {
            self.is_closed.store(true, Ordering::Release);
        }
        while let Some(id) = pending.pop() {
            if let Some(scope) = table.scope(id) {
                if std::mem::take(&mut scope.is_open) || is_endpoint {
                    let start = pending.len();
                    pending.extend(table.members(id));
                    pending[start..].reverse();
                }
            } else if let Some(job) = table.remove_job(id) {
                jobs.push(job);
                continue;
            } else if !is_endpoint && table.peek(id.key(), |it| it.role) == Some(Role::Lent) {
                // It is its call's to close.
                continue;
            }
            visits.extend(self.shut(id));
        }
        drop(table);

        let inside = self.inside(top);
        jobs.into_iter().for_each(|job| self.cancel(job));
        self.main.purge(self);
        visits.into_iter().for_each(|visit| self.retire(visit));
        if is_endpoint {
            self.bindings.close(self);
            self.events.close();
        }
        drop(inside);
        self.release(top);
    }
}
