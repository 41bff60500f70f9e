//! The implementer's end of a job.

use std::mem;
use std::sync::Arc;
use std::task::{Poll, Waker};

use super::{Job, State};
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::id::Id;
use crate::base::sync::{Lock, MutexGuard};
use crate::engine::event::EventKind;
use crate::engine::frame::Frame;
use crate::engine::holds::Held;
use crate::engine::hub::{Hub, Link};
use crate::engine::info::{MethodInfo, Side};
use crate::runtime::spin::Spinner;

/// Items stop joining a batch at this many bytes, so that a batch stays a modest frame.
const BATCH_BYTES: usize = 64 * 1024;

/// The implementer's end of a job. Dropping it unfinished fails the job, unless that is cancelled.
pub struct Producer {
    hub: Arc<Hub>,
    job: Arc<Job>,
    side: Side,
    spinner: Spinner,
    /// The scope whose joiners wait for the job.
    scope: Id,
    /// Until the job is finished.
    held: Lock<Option<Running>>,
}

/// The crossings whose hooks wait for the implementer to stop.
struct Running {
    _lent: Vec<Arc<Held>>,
    target: Held,
}

impl Producer {
    pub(crate) fn new(hub: &Arc<Hub>, job: Arc<Job>, target: Held, lent: Vec<Arc<Held>>) -> Self {
        let (side, scope) = (target.owner, target.scope);
        let held = Lock::new(Some(Running { _lent: lent, target }));
        Self { hub: hub.clone(), job, side, spinner: Spinner::default(), scope, held }
    }

    /// The implementer's view of the endpoint.
    pub fn link(&self) -> Link<'_> {
        self.hub.link(self.side)
    }

    /// What was called, and by whom.
    pub fn called(&self) -> (&'static MethodInfo, Side) {
        (self.job.route.method, self.job.route.caller)
    }

    /// The scope that waits for this job when it is joined.
    pub fn scope(&self) -> Id {
        self.scope
    }

    /// Whether the implementer has stopped.
    pub fn is_finished(&self) -> bool {
        self.held.lock().is_none()
    }

    /// Runs a piece of the implementer's code.
    pub(crate) fn run<T>(&self, body: impl FnOnce() -> Result<T>) -> Result<T> {
        let _inside = self.hub.inside(self.scope);
        #[cfg(feature = "tracing")]
        let _span = self.job.span.enter();
        self.hub.run(body)
    }

    /// Narrows or sets the window, before the first item.
    pub(crate) fn limit_window(&self, items: u32) {
        let mut state = self.job.state.lock();
        state.window = Some(state.window.map_or(items, |window| window.min(items)));
    }

    /// Whether the producer may make another item. `waker` is woken when that changes.
    pub fn poll_room(&self, waker: &Waker) -> Poll<Result<()>> {
        let state = self.job.state.lock();
        if !state.ended && !state.is_halted && state.has_room(&self.hub) {
            return Poll::Ready(Ok(()));
        }
        self.park(state, waker).map(Err)
    }

    /// For a producer that has filled its window: waits a moment for room.
    pub(crate) fn await_room(&self) {
        // With a window of one, the wait would come after each item, however rare they are.
        if self.job.state.lock().is_pressing {
            self.spinner.wait(|| {
                let state = self.job.state.lock();
                state.ended || state.has_room(&self.hub)
            });
        }
    }

    /// Says that the next item is not ready, so that the consumer does not stay awake for it.
    pub(crate) fn pause(&self) {
        self.job.state.lock().is_pressing = false;
    }

    /// Whether the job was cancelled.
    pub fn is_cancelled(&self) -> bool {
        self.job.is_cancelled()
    }

    /// Ready once the job is cancelled.
    pub(crate) fn poll_cancelled(&self, waker: &Waker) -> Poll<Error> {
        self.park(self.job.state.lock(), waker)
    }

    fn park(&self, mut state: MutexGuard<'_, State>, waker: &Waker) -> Poll<Error> {
        if state.ended || state.is_halted {
            drop(state);
            let _inside = self.hub.inside(self.scope);
            self.job.cancel(&self.hub);
            return Poll::Ready(Error::cancelled());
        }
        let stale = state.producer.replace(waker.clone());
        drop(state);
        drop(stale);
        Poll::Pending
    }

    /// Queues one item, leaving its frame empty, and wakes the consumer. It says whether there is
    /// room for another.
    #[inline]
    pub fn emit(&self, item: &mut Frame) -> Result<bool> {
        let mut state = self.job.state.lock();
        if state.ended {
            return Err(Error::cancelled());
        }
        state.ahead += 1;
        state.ahead_bytes += item.payload.len();
        match state.queue.back_mut() {
            Some((batch, count))
                if batch.crossings().is_empty()
                    && item.crossings().is_empty()
                    && batch.payload.len() + item.payload.len() <= BATCH_BYTES =>
            {
                batch.payload.push(&item.payload);
                item.payload.clear();
                *count += 1;
            }
            _ => state.queue.push_back((mem::take(item), 1)),
        }
        let has_room = state.has_room(&self.hub);
        state.is_pressing |= !has_room && state.ahead > 1;
        let consumer = state.consumer.take();
        drop(state);
        consumer.into_iter().for_each(Waker::wake);
        Ok(has_room)
    }

    /// Says that the implementer has stopped. The lent arguments are closed, and their hooks have
    /// run, before the caller learns of it.
    pub fn finish(&self, outcome: Result<Frame>) {
        let Some(held) = self.held.lock().take() else { return };
        // A result that has lost to a cancel is closed below, and a joiner waits for that too.
        let (_hold, _inside) = (self.hub.hold(self.scope), self.hub.inside(self.scope));
        let method = self.job.route.method;
        let outcome =
            outcome.map_err(|it| it.of_implementer(method, held.target.target.is_relay()));
        let lent = self.job.state.lock().lent.clone();
        lent.iter().rev().for_each(|id| self.hub.close(*id));
        drop(held);
        self.hub.events.emit_call(EventKind::CallEnd, method);

        let mut state = self.job.state.lock();
        if state.ended {
            drop(state);
            return self.report_unheard(outcome);
        }
        state.outcome = Some(outcome);
        let consumer = state.consumer.take();
        drop(state);
        consumer.into_iter().for_each(Waker::wake);
    }

    /// A panic has no caller to go to once the job is cancelled.
    pub(crate) fn report_unheard<T>(&self, outcome: Result<T>) {
        if let Err(error) = outcome
            && error.kind() == ErrorKind::Panic
        {
            let method = self.job.route.method;
            self.hub.events.report(method.service, Some(method), error);
        }
    }

    /// Runs `tell` when the job is cancelled: at once if it has been.
    pub fn on_cancel(&self, tell: impl FnOnce() + Send + 'static) {
        self.job.on_cancel(tell);
    }
}

impl Drop for Producer {
    fn drop(&mut self) {
        if self.held.lock().is_some() {
            self.finish(Err(Error::cancelled()));
        }
    }
}
