//! A queue that holds callbacks until the program's own thread runs them.

use std::ffi::c_int;
use std::mem;
use std::sync::Arc;
use std::thread::{self, ThreadId};

use ropeway_core::{Error, Lock, Result};

use crate::base::beacon::Beacon;
use crate::base::errors::{guard, required, ropeway_error, ropeway_status, status};
use crate::base::numbered::{Numbered, fresh_number};

/// Holds callbacks until `ropeway_queue_dispatch` runs them. Give it to `_open` in the options.
#[repr(C)]
#[derive(Clone, Copy, Default)]
pub struct ropeway_queue {
    /// Private.
    pub id: u64,
}

/// What a dispatch has to do: run a job's callbacks, or make an endpoint's calls of `main` services.
type Due = Box<dyn FnOnce(&Queue) + Send>;

pub struct Queue {
    /// None once it is closed. The beacon is lit while there are any.
    due: Lock<Option<Vec<Due>>>,
    /// The thread that opened it, and the one that last dispatched it.
    opener: ThreadId,
    dispatcher: Lock<Option<ThreadId>>,
    beacon: Beacon,
}

pub(crate) static QUEUES: Numbered<Arc<Queue>> = Numbered::new();

impl ropeway_queue {
    pub fn find(self) -> Result<Arc<Queue>> {
        QUEUES.get(self.id).ok_or_else(|| Error::invalid("the queue is zeroed or closed"))
    }
}

impl Queue {
    pub fn is_open(&self) -> bool {
        self.due.lock().is_some()
    }

    /// Whether only this thread would run its callbacks. Until one has dispatched it that is the
    /// opener, which may just have handed it on: `waits_in_vain` gives the other some milliseconds.
    pub fn is_this_threads(&self, waits_in_vain: impl FnOnce(i64) -> bool) -> bool {
        let this = thread::current().id();
        let dispatcher = || *self.dispatcher.lock();
        let is_this = || self.is_open() && dispatcher().unwrap_or(self.opener) == this;
        is_this() && (dispatcher().is_some() || waits_in_vain(1000) && is_this())
    }

    /// Says whether the queue took it.
    pub fn push(&self, work: impl FnOnce(&Self) + Send + 'static) -> bool {
        let mut due = self.due.lock();
        let Some(due) = due.as_mut() else { return false };
        if due.is_empty() && !self.beacon.light() {
            return false;
        }
        due.push(Box::new(work));
        true
    }

    fn dispatch(&self, and_close: bool) {
        *self.dispatcher.lock() = Some(thread::current().id());
        let mut due = self.due.lock();
        let all =
            if and_close { due.take() } else { due.as_mut().map(mem::take) }.unwrap_or_default();
        if !all.is_empty() {
            self.beacon.darken();
        }
        drop(due);
        all.into_iter().for_each(|work| work(self));
    }
}

/// Makes a queue. `descriptor` is readable while it has callbacks: poll it, but never read it.
/// On Windows it is an event to wait for: `(HANDLE)(intptr_t)descriptor`.
pub unsafe extern "C" fn ropeway_queue_open(
    queue: *mut ropeway_queue,
    descriptor: *mut c_int,
    error: *mut *mut ropeway_error,
) -> ropeway_status {
    // SAFETY: see the module.
    unsafe {
        guard(error, || {
            required(queue, "the output").and(required(descriptor, "the output"))?;
            let beacon = Beacon::new()
                .map_err(|error| Error::failed(format!("cannot make a queue: {error}")))?;
            let (id, due) = (fresh_number(), Lock::new(Some(Vec::new())));
            let (opener, dispatcher) = (thread::current().id(), Lock::new(None));
            let made = Queue { due, opener, dispatcher, beacon };
            descriptor.write(made.beacon.descriptor());
            QUEUES.insert(id, Arc::new(made));
            queue.write(ropeway_queue { id });
            Ok(())
        })
    }
}

/// Runs the callbacks that are due, on this thread. It does not wait for any.
pub extern "C" fn ropeway_queue_dispatch(queue: ropeway_queue) -> ropeway_status {
    status(|| Ok(queue.find().map(|queue| queue.dispatch(false))?))
}

/// Runs the callbacks that are due, and closes the queue. Any later ones run as if there were none,
/// but a later call of a `main` service fails.
pub extern "C" fn ropeway_queue_close(queue: ropeway_queue) -> ropeway_status {
    status(|| {
        queue.find()?.dispatch(true);
        QUEUES.remove(queue.id);
        Ok(())
    })
}
