//! An async call or a collection in progress: a bounded queue with a producer and a consumer.
//!
//! The consumer *pulls*. Until it does, results and items wait here with no handles opened for
//! them. So the race between cancel and completion is settled under one lock, and what is never
//! delivered is closed by being dropped, with no help from a host.

use std::collections::VecDeque;
use std::mem;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::task::{Poll, Waker};

use crate::call::Route;
use crate::table::{Entry, Member};
use crate::{Activity, Error, EventKind, Frame, Hub, Id, Link, Lock, Object, Result, Side};

/// Items stop joining a batch at this many bytes, so that a batch stays a modest frame.
const BATCH_BYTES: usize = 64 * 1024;

pub(crate) struct Job {
    pub(crate) route: Route,
    /// Written under the lock, and read without it between the items of a batch.
    cancelled: AtomicBool,
    state: Lock<State>,
    #[cfg(feature = "tracing")]
    span: tracing::Span,
}

#[derive(Default)]
struct State {
    /// Batches, each with its count of items.
    queue: VecDeque<(Frame, u32)>,
    outcome: Option<Result<Frame>>,
    /// The consumer has had the outcome, or the job is cancelled.
    ended: bool,
    /// Whether a completion is kept from the consumer, so that only a cancel ends the job.
    lingers: bool,
    window: Option<u32>,
    /// Items emitted that the consumer is not done with: those queued, and those `taken`.
    ahead: u32,
    /// The items of the last batch. Their credit returns when the consumer asks for more.
    taken: u32,
    lent: Vec<Id>,
    consumer: Option<Waker>,
    producer: Option<Waker>,
    on_cancel: Vec<Box<dyn FnOnce() + Send>>,
}

/// What a consumer gets.
pub enum Step {
    /// One or more items, end to end. An item that holds a service or flow comes alone.
    Items(Frame),
    /// The call's result, or the end of the flow.
    End(Result<Frame>),
}

/// The caller's end of a job. Dropping it cancels the job.
pub struct Consumer {
    hub: Arc<Hub>,
    job: Arc<Job>,
    id: Id,
}

/// The implementer's end of a job. Dropping it unfinished ends the job as cancelled.
pub struct Producer {
    hub: Arc<Hub>,
    job: Arc<Job>,
    side: Side,
    /// The scope whose activity the job is part of.
    scope: Id,
    /// The lent arguments and the target's handle, until the job is finished.
    held: Lock<Option<(Vec<Object>, Arc<Entry>)>>,
}

impl Job {
    pub(crate) fn new(route: Route, window: Option<u32>, lent: Vec<Id>) -> Arc<Self> {
        let state = Lock::new(State { window, lent, ..State::default() });
        Arc::new(Self {
            route,
            cancelled: AtomicBool::new(false),
            state,
            #[cfg(feature = "tracing")]
            span: route.method.span(),
        })
    }

    pub(crate) fn ends(
        self: Arc<Self>,
        hub: &Arc<Hub>,
        id: Id,
        entry: Arc<Entry>,
        lent: Vec<Object>,
    ) -> (Consumer, Producer) {
        let consumer = Consumer { hub: hub.clone(), job: self.clone(), id };
        let (side, scope) = (entry.object.owner, entry.activity.scope);
        (
            consumer,
            Producer {
                hub: hub.clone(),
                job: self,
                side,
                scope,
                held: Lock::new(Some((lent, entry))),
            },
        )
    }

    pub(crate) fn cancel(&self, hub: &Hub) {
        let mut state = self.state.lock();
        if state.ended {
            return;
        }
        // The caller may resume as soon as it sees the flag, so what it lent is closed first.
        let lent = state.lent.clone();
        if !lent.is_empty() {
            drop(state);
            lent.iter().rev().for_each(|id| hub.close(*id));
            state = self.state.lock();
            if state.ended {
                return;
            }
        }
        self.cancelled.store(true, Ordering::Release);
        let old = mem::replace(&mut *state, State { ended: true, ..State::default() });
        drop(state);

        hub.events.emit_call(EventKind::Cancel, self.route.method);
        drop((old.queue, old.outcome));
        old.on_cancel.into_iter().for_each(|tell| tell());
        old.producer.into_iter().chain(old.consumer).for_each(Waker::wake);
    }

    fn is_cancelled(&self) -> bool {
        self.cancelled.load(Ordering::Acquire)
    }

    fn on_cancel(&self, tell: impl FnOnce() + Send + 'static) {
        let mut state = self.state.lock();
        if !self.is_cancelled() {
            return state.on_cancel.push(Box::new(tell));
        }
        drop(state);
        tell();
    }
}

impl Consumer {
    /// The caller's view of the endpoint.
    pub fn link(&self) -> Link<'_> {
        Link { hub: &self.hub, side: self.job.route.caller }
    }

    /// Returns the credit for the last batch, and takes the next step if there is one.
    pub fn poll(&self, waker: &Waker) -> Poll<Step> {
        let waker = waker.clone();
        let mut state = self.job.state.lock();
        if state.ended {
            return Poll::Ready(Step::End(Err(Error::cancelled())));
        }
        let credit = mem::take(&mut state.taken);
        state.ahead -= credit;
        let producer = if credit > 0 { state.producer.take() } else { None };

        let (mut items, mut outcome, mut stale) = (None, None, None);
        if let Some((frame, count)) = state.queue.pop_front() {
            state.taken = count;
            items = Some(frame);
        } else if state.outcome.as_ref().is_some_and(|it| it.is_err() || !state.lingers) {
            state.ended = true;
            outcome = state.outcome.take();
        } else {
            stale = state.consumer.replace(waker);
        }
        drop(state);
        drop(stale);
        producer.into_iter().for_each(Waker::wake);

        let deliver = |frame| self.hub.deliver(frame, &self.job.route);
        let outcome = match (items.map(deliver), outcome) {
            (None, None) => return Poll::Pending,
            (Some(Ok(items)), _) => return Poll::Ready(Step::Items(items)),
            (Some(Err(error)), _) => Err(error),
            (None, Some(outcome)) => outcome.and_then(deliver),
        };
        // A scope that closed in the meantime ends its jobs as cancelled, and so this one.
        let lost = outcome.is_err() && self.hub.table.lock().get(self.id).is_none();
        self.cancel();
        Poll::Ready(Step::End(if lost { Err(Error::cancelled()) } else { outcome }))
    }

    /// Keeps the job in its scope after its flow completes, for a host whose hot flows never do.
    pub fn linger(&self) {
        self.job.state.lock().lingers = true;
    }

    /// The activity of the job's scope, unless the job has ended. A caller whose callbacks a join
    /// must wait for holds it until the last of them.
    pub fn activity(&self) -> Option<Arc<Activity>> {
        match self.hub.table.lock().get(self.id) {
            Some((Member::Job(_, activity), _)) => Some(activity.clone()),
            _ => None,
        }
    }

    /// Ends the job. It does nothing to one that has ended.
    pub fn cancel(&self) {
        self.hub.close(self.id);
        // A scope that is closing on another thread may have taken the job and not reached it yet.
        self.job.cancel(&self.hub);
    }

    /// Whether the job was cancelled, so that the rest of a batch is not to be used.
    pub fn is_cancelled(&self) -> bool {
        self.job.is_cancelled()
    }

    /// Runs `tell` when the job is cancelled: at once if it has been.
    pub fn on_cancel(&self, tell: impl FnOnce() + Send + 'static) {
        self.job.on_cancel(tell);
    }
}

impl Drop for Consumer {
    fn drop(&mut self) {
        self.cancel();
    }
}

impl Producer {
    /// The implementer's view of the endpoint.
    pub fn link(&self) -> Link<'_> {
        Link { hub: &self.hub, side: self.side }
    }

    /// The scope that waits for this job when it is joined.
    pub fn scope(&self) -> Id {
        self.scope
    }

    /// That scope's activity, unless the job is finished.
    pub fn activity(&self) -> Option<Arc<Activity>> {
        self.held.lock().as_ref().map(|(_, entry)| entry.activity.clone())
    }

    /// Runs a piece of the implementer's code.
    pub(crate) fn run<T>(&self, body: impl FnOnce() -> Result<T>) -> Result<T> {
        let _inside = self.hub.enter(self.scope);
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
        if !state.ended && state.ahead < state.window.unwrap_or(self.hub.options.flow_window) {
            return Poll::Ready(Ok(()));
        }
        Self::park(state, waker).map(Err)
    }

    pub(crate) fn is_cancelled(&self) -> bool {
        self.job.is_cancelled()
    }

    /// Ready once the job is cancelled.
    pub(crate) fn poll_cancelled(&self, waker: &Waker) -> Poll<Error> {
        Self::park(self.job.state.lock(), waker)
    }

    fn park(mut state: std::sync::MutexGuard<'_, State>, waker: &Waker) -> Poll<Error> {
        if state.ended {
            return Poll::Ready(Error::cancelled());
        }
        let stale = state.producer.replace(waker.clone());
        drop(state);
        drop(stale);
        Poll::Pending
    }

    /// Queues one item, and wakes the consumer.
    pub fn emit(&self, item: Frame) -> Result<()> {
        let mut state = self.job.state.lock();
        if state.ended {
            return Err(Error::cancelled());
        }
        state.ahead += 1;
        match state.queue.back_mut() {
            Some((batch, count))
                if batch.departures.is_empty()
                    && item.departures.is_empty()
                    && batch.payload.len() + item.payload.len() <= BATCH_BYTES =>
            {
                batch.payload.extend_from_slice(&item.payload);
                *count += 1;
            }
            _ => state.queue.push_back((item, 1)),
        }
        let consumer = state.consumer.take();
        drop(state);
        consumer.into_iter().for_each(Waker::wake);
        Ok(())
    }

    /// Says that the implementer has stopped. The lent arguments are closed, and their hooks have
    /// run, before the caller learns of it.
    pub fn finish(&self, outcome: Result<Frame>) {
        let Some(held) = self.held.lock().take() else { return };
        // A result that has lost to a cancel is closed below, and a joiner waits for that too.
        let (_activity, _inside) = (held.1.activity.clone(), self.hub.enter(self.scope));
        let lent = self.job.state.lock().lent.clone();
        lent.iter().rev().for_each(|id| self.hub.close(*id));
        drop(held);
        self.hub.events.emit_call(EventKind::CallEnd, self.job.route.method);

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
            && error.kind() == crate::ErrorKind::Panic
        {
            let method = self.job.route.method;
            self.hub.report(method.service, Some(method), error);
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
