//! The caller's end of a job.

use std::sync::Arc;
use std::task::{Poll, Waker};

use super::Job;
use crate::base::error::Result;
use crate::base::id::Id;
use crate::engine::delivery;
use crate::engine::frame::Frame;
use crate::engine::holds::Held;
use crate::engine::hub::{Hub, Link};
use crate::runtime::spin::Spinner;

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
    spinner: Spinner,
}

impl Consumer {
    pub(crate) fn new(hub: &Arc<Hub>, job: Arc<Job>, id: Id) -> Self {
        Self { hub: hub.clone(), job, id, spinner: Spinner::default() }
    }

    /// The caller's view of the endpoint.
    pub fn link(&self) -> Link<'_> {
        self.hub.link(self.job.route.caller)
    }

    /// Goes before a poll, for a consumer whose thread may be held up for a moment: returns the
    /// credit for the last batch, and if the producer was waiting for that, waits for its next item.
    pub fn await_producer(&self) {
        let mut state = self.job.state.lock();
        let is_due = state.taken > 0 && state.is_pressing && state.queue.is_empty();
        let producer = state.return_credit();
        drop(state);
        producer.into_iter().for_each(Waker::wake);
        // On one of Tokio's workers, the producer may be next in line for this very thread.
        if is_due && tokio::task::try_id().is_none() {
            self.spinner.wait(|| {
                let state = self.job.state.lock();
                !state.queue.is_empty() || !state.is_pressing || state.outcome.is_some()
            });
        }
    }

    /// Returns the credit for the last batch, and takes the next step if there is one.
    pub fn poll(&self, waker: &Waker) -> Poll<Step> {
        let mut state = self.job.state.lock();
        if state.ended {
            return Poll::Ready(Step::End(Err(self.hub.cancellation())));
        }
        let producer = state.return_credit();

        let (mut items, mut outcome, mut stale, mut source) = (None, None, None, None);
        if let Some((frame, count)) = state.queue.pop_front() {
            (state.taken, state.taken_bytes) = (count, frame.payload.len());
            items = Some(frame);
        } else if state.outcome.as_ref().is_some_and(|it| it.is_err() || !state.lingers) {
            state.ended = true;
            (outcome, source) = (state.outcome.take(), state.source.take());
        } else {
            stale = state.consumer.replace(waker.clone());
        }
        drop(state);
        drop((stale, source));
        producer.into_iter().for_each(Waker::wake);

        let deliver = |mut frame: Frame| {
            if !frame.crossings().is_empty() {
                delivery::deliver(&self.hub, &mut frame, &self.job.route)?;
            }
            Ok(frame)
        };
        let outcome = match (items.map(deliver), outcome) {
            (None, None) => return Poll::Pending,
            (Some(Ok(items)), _) => return Poll::Ready(Step::Items(items)),
            (Some(Err(error)), _) => Err(error),
            (None, Some(outcome)) => outcome.and_then(deliver),
        };
        // A scope that closed in the meantime ends its jobs as cancelled, and so this one.
        let lost = outcome.is_err() && self.hub.table().other(self.id).is_none();
        self.cancel();
        Poll::Ready(Step::End(if lost { Err(self.hub.cancellation()) } else { outcome }))
    }

    /// The state that it collects, unless the job has ended.
    pub(crate) fn source(&self) -> Option<Arc<Held>> {
        self.job.state.lock().source.clone()
    }

    /// Keeps the job in its scope after its flow completes, for a host whose hot flows never do.
    pub fn linger(&self) {
        self.job.state.lock().lingers = true;
    }

    /// Ends the job. It does nothing to one that has ended.
    pub fn cancel(&self) {
        self.hub.close(self.id);
        // A scope that is closing on another thread may have taken the job and not reached it yet.
        self.job.cancel(&self.hub);
    }

    /// Has a Rust producer cancel the job in place of its next step. Unlike [`Consumer::cancel`],
    /// which must still follow, it runs no hook, destructor or listener on this thread.
    pub fn halt(&self) {
        let mut state = self.job.state.lock();
        state.is_halted = true;
        let producer = state.producer.take();
        drop(state);
        producer.into_iter().for_each(Waker::wake);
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
