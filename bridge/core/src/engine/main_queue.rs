//! The calls of `main` services, which wait here in order until the host's main thread takes them.

use std::cell::Cell;
use std::collections::VecDeque;
use std::sync::Arc;
use std::time::{Duration, Instant};
use std::{mem, thread};

use crate::base::error::{Error, ErrorKind, Result};
use crate::base::sync::{Lock, per_thread};
use crate::engine::call::Call;
use crate::engine::crossing::{Abilities, Crossing, Role};
use crate::engine::frame::{Frame, Payload};
use crate::engine::handle::Arrival;
use crate::engine::holds::Held;
use crate::engine::hub::Hub;
use crate::engine::info::MethodInfo;
use crate::engine::job::Producer;
use crate::runtime::blocking::step_aside;

/// The queue is full at this many calls, or this many bytes of arguments.
const MOST_CALLS: usize = 65_536;
const MOST_BYTES: usize = 64 << 20;
/// A caller waits for room, unless the queue has stood still for this long. The main thread may be
/// waiting for that caller, or be it.
const STALL: Duration = Duration::from_secs(1);
/// The main thread gets back to its own work after this long.
const TURN: Duration = Duration::from_millis(4);

per_thread! {
    /// The number of the endpoint whose calls this thread is making, or 0.
    static DRAINING: Cell<u64> = Cell::new(0);
}

#[derive(Default)]
pub(crate) struct MainQueue(Lock<State>);

#[derive(Default)]
struct State {
    calls: VecDeque<Waiting>,
    bytes: usize,
    /// Whether the host has been woken, and has not yet found the queue empty.
    is_due: bool,
    /// When a caller found it full, if no call has left since.
    full_since: Option<Instant>,
}

/// Never drop one under a lock.
struct Waiting {
    target: Held,
    method: &'static MethodInfo,
    payload: Vec<u8>,
    rest: Rest,
}

/// What a waiting call has besides its bytes.
pub(crate) enum Rest {
    /// Its caller has gone on. The references in its arguments have no handles yet.
    Posted(Vec<Crossing>),
    /// Its caller waits for this job.
    Started(Box<Producer>, Vec<Arrival>),
}

/// Whether a call has to wait for the main thread.
#[inline]
pub(crate) fn takes(call: &Call<'_>) -> bool {
    call.method.main && call.entry.owner.is_host()
}

/// What a default body does is part of the call that it stands for, and keeps its place.
pub(crate) fn is_in_turn(call: &Call<'_>) -> bool {
    call.entry.role == Role::Heir && DRAINING.with(Cell::get) == call.link.hub.number
}

impl MainQueue {
    /// Queues a call that has no result.
    #[inline(never)]
    pub(crate) fn post(
        &self,
        call: &Call<'_>,
        payload: &[u8],
        crossings: &mut [Crossing],
    ) -> Result<()> {
        self.wait_for_room(call.method)?;
        self.enqueue(call, payload, Rest::Posted(crossings.iter_mut().map(mem::take).collect()))
    }

    pub(crate) fn enqueue(&self, call: &Call<'_>, payload: &[u8], rest: Rest) -> Result<()> {
        let (hub, method) = (call.link.hub, call.method);
        let waiting = Waiting { target: call.hold(), method, payload: payload.into(), rest };
        let mut state = self.0.lock();
        // A scope's close takes its calls out, but only those that are in by then.
        if call.is_scope_closed() {
            drop(state);
            waiting.abandon(hub);
            return Err(call.scope_closed());
        }
        state.bytes += payload.len();
        state.calls.push_back(waiting);
        let was_due = mem::replace(&mut state.is_due, true);
        drop(state);
        if !was_due && let Err(error) = call.entry.target.wake_main() {
            // The calls stay, and the next one tries again.
            self.0.lock().is_due = false;
            hub.events.report(method.service, Some(method), error);
        }
        Ok(())
    }

    fn wait_for_room(&self, method: &MethodInfo) -> Result<()> {
        let look = || {
            let mut state = self.0.lock();
            if state.calls.len() < MOST_CALLS && state.bytes < MOST_BYTES {
                return Some(true);
            }
            (state.full_since.get_or_insert_with(Instant::now).elapsed() > STALL).then_some(false)
        };
        let wait = || loop {
            match look() {
                Some(has_room) => break has_room,
                None => thread::sleep(Duration::from_millis(1)),
            }
        };
        let mut has_room = look();
        if has_room.is_none() {
            step_aside(None, || has_room = Some(wait()))?;
        }
        if has_room.unwrap_or_else(wait) {
            return Ok(());
        }
        let message = format!(
            "cannot call `{method}`: the main thread is not taking calls, and its queue is at the \
             limit of {MOST_CALLS} calls or {MOST_BYTES} bytes"
        );
        Err(Error::new(ErrorKind::Limit, message))
    }

    /// See [`Hub::drain_main`].
    pub(crate) fn drain(&self, hub: &Arc<Hub>) -> bool {
        let (began, outer) = (Instant::now(), DRAINING.with(|it| it.replace(hub.number)));
        let has_more = loop {
            let Some(call) = self.next() else { break false };
            // A host starts an async method in its next turn, which no later call may overtake.
            let is_async = matches!(call.rest, Rest::Started(..));
            call.make(hub);
            if is_async || began.elapsed() > TURN {
                break true;
            }
        };
        DRAINING.with(|it| it.set(outer));
        has_more
    }

    fn next(&self) -> Option<Waiting> {
        let mut state = self.0.lock();
        let Some(call) = state.calls.pop_front() else {
            state.is_due = false;
            state.calls.shrink_to(16);
            return None;
        };
        (state.bytes, state.full_since) = (state.bytes - call.payload.len(), None);
        Some(call)
    }

    /// Takes out the calls whose scopes have closed, so that their hooks need no main thread.
    pub(crate) fn purge(&self, hub: &Hub) {
        let mut state = self.0.lock();
        let is_late = |call: &Waiting| !hub.is_open(call.target.scope);
        if !state.calls.iter().any(is_late) {
            return;
        }
        let (late, calls): (VecDeque<_>, _) = state.calls.drain(..).partition(is_late);
        let bytes = calls.iter().map(|call| call.payload.len()).sum();
        *state = State { calls, bytes, is_due: state.is_due, full_since: None };
        drop(state);
        late.into_iter().for_each(|call| call.abandon(hub));
    }
}

impl Waiting {
    fn abandon(self, hub: &Hub) {
        if let Rest::Started(_, arrivals) = &self.rest {
            hub.abandon(arrivals);
        }
    }

    fn make(self, hub: &Arc<Hub>) {
        let is_cancelled = matches!(&self.rest, Rest::Started(job, _) if job.is_cancelled());
        let call = Call::new(hub, &self.target, self.method).ok();
        let Some(call) = call.filter(|_| !is_cancelled && hub.is_open(self.target.scope)) else {
            return self.abandon(hub);
        };
        let payload = Payload::Borrowed(&self.payload);
        match self.rest {
            Rest::Started(job, arrivals) => call.resume(*job, payload, &arrivals),
            Rest::Posted(mut crossings) => {
                let outcome = call.run_here(payload, &mut crossings, &mut Frame::default());
                let is_gone =
                    || call.is_scope_closed() || self.target.abilities.has(Abilities::WEAK);
                if let Err(error) = outcome
                    && !(error.kind() == ErrorKind::Closed && is_gone())
                {
                    hub.events.report(self.method.service, Some(self.method), error);
                }
            }
        }
    }
}
