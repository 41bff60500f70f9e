//! An async call or a collection in progress: a bounded queue with a producer and a consumer.
//!
//! The consumer *pulls*. Until it does, results and items wait here with no handles opened for
//! them. So the race between cancel and completion is settled under one lock, and what is never
//! delivered is closed by being dropped, with no help from a host.

mod consumer;
mod producer;

use std::collections::VecDeque;
use std::mem;
use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::task::Waker;

pub use consumer::{Consumer, Step};
pub use producer::Producer;

use crate::base::error::Result;
use crate::base::id::Id;
use crate::base::sync::{AtomicBool, Lock};
use crate::engine::call::Route;
use crate::engine::event::EventKind;
use crate::engine::frame::Frame;
use crate::engine::holds::Held;
use crate::engine::hub::Hub;

/// A producer that is this many bytes ahead waits, however few items they are.
const WINDOW_BYTES: usize = 8 << 20;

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
    /// The consumer has asked the producer to cancel the job.
    is_halted: bool,
    /// Whether a completion is kept from the consumer, so that only a cancel ends the job.
    lingers: bool,
    window: Option<u32>,
    /// Items emitted that the consumer is not done with: those queued, and those `taken`.
    ahead: u32,
    ahead_bytes: usize,
    /// The items of the last batch. Their credit returns when the consumer asks for more.
    taken: u32,
    taken_bytes: usize,
    /// The producer has filled its window, and has had items ready ever since.
    is_pressing: bool,
    lent: Vec<Id>,
    /// The state that is collected, which its consumer reads for as long as the job lasts.
    source: Option<Arc<Held>>,
    consumer: Option<Waker>,
    producer: Option<Waker>,
    on_cancel: Vec<Box<dyn FnOnce() + Send>>,
}

impl State {
    /// Gives the producer to wake.
    fn return_credit(&mut self) -> Option<Waker> {
        let credit = mem::take(&mut self.taken);
        self.ahead -= credit;
        self.ahead_bytes -= mem::take(&mut self.taken_bytes);
        if credit > 0 { self.producer.take() } else { None }
    }

    fn has_room(&self, hub: &Hub) -> bool {
        self.ahead < self.window.unwrap_or(hub.options.flow_window)
            && self.ahead_bytes < WINDOW_BYTES
    }
}

impl Job {
    pub(crate) fn new(
        route: Route,
        window: Option<u32>,
        lent: Vec<Id>,
        source: Option<Arc<Held>>,
    ) -> Self {
        let state = Lock::new(State { window, lent, source, ..State::default() });
        Self {
            route,
            cancelled: AtomicBool::new(false),
            state,
            #[cfg(feature = "tracing")]
            span: tracing::Span::none(),
        }
    }

    #[cfg(feature = "tracing")]
    pub(crate) fn in_span(self, span: tracing::Span) -> Self {
        Self { span, ..self }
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
        drop((old.queue, old.outcome, old.source));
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
