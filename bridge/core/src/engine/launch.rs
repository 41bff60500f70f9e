//! The start of an async call or a collection. A call that is lent nothing and is ready at once
//! never becomes a job.

use std::sync::Arc;
use std::task::Poll;
use std::{mem, ptr};

use ropeway_schema::Mark;

use crate::base::error::{Error, Result};
use crate::engine::call::Call;
use crate::engine::crossing::Crossing;
use crate::engine::cursor::Reader;
use crate::engine::event::EventKind;
use crate::engine::frame::{Frame, Payload};
use crate::engine::handle::{Arrival, lent};
use crate::engine::holds::Held;
use crate::engine::hub::Link;
use crate::engine::info::{Kind, SUBSCRIBE, WATCH};
use crate::engine::job::{Consumer, Job, Producer};
use crate::engine::main_queue::Rest;
use crate::engine::target::Arguments;
use crate::engine::task::Answer;
use crate::engine::{delivery, main_queue, stand_in};

/// Whether a call that is ready at once needs a job.
#[derive(Clone, Copy)]
pub enum Start {
    /// It does not, unless it is lent something.
    Call,
    /// It does, as a collection always does. This is the consumer's window, if it sets one.
    Job(Option<u32>),
}

/// What a target needs to make a call a job.
pub struct Launch<'a> {
    /// The call.
    pub call: &'a Call<'a>,
    arrivals: &'a [Arrival],
    window: Option<u32>,
    /// The lent arguments, whose hooks wait for the method to stop.
    held: Vec<Arc<Held>>,
    /// The job's ends, once it has been made.
    consumer: &'a mut Option<Consumer>,
    producer: Option<Producer>,
    #[cfg(feature = "tracing")]
    span: tracing::Span,
}

impl Launch<'_> {
    /// Has `dispatch` read the arguments and make a Rust implementer's future, and drives that.
    #[inline(always)]
    pub(crate) fn serve(
        &mut self,
        arguments: &mut Arguments<'_>,
        reply: &mut Frame,
        dispatch: impl FnOnce(&mut Reader<'_>) -> Result<Answer>,
    ) -> Poll<Result<()>> {
        let mut answer = None;
        self.call.serve(arguments, |reader| dispatch(reader).map(|made| answer = Some(made)))?;
        answer.expect("it has been made").drive(self, reply)
    }

    /// Makes the call a job, for a target that cannot answer at once. It asks only once.
    pub fn producer(&mut self) -> Producer {
        if let Some(producer) = self.producer.take() {
            return producer;
        }
        let Call { link: Link { hub, .. }, method, scope, .. } = *self.call;
        // The items of a hot flow wait with its maker, who chose what happens when they pile up.
        let is_state = ptr::eq(method, &WATCH);
        let window = if is_state || ptr::eq(method, &SUBSCRIBE) { Some(1) } else { self.window };
        let source = is_state.then(|| Arc::new(self.call.hold()));
        let job = Job::new(self.call.route(), window, lent(self.arrivals).collect(), source);
        #[cfg(feature = "tracing")]
        let job = job.in_span(self.span.clone());
        let job = Arc::new(job);

        let mut table = hub.table();
        let id = table.is_open_scope(scope).then(|| table.add_job(job.clone(), scope));
        drop(table);
        if id.is_none() {
            job.cancel(hub);
        }
        *self.consumer = Some(Consumer::new(hub, job.clone(), id.unwrap_or_default()));
        Producer::new(hub, job, self.call.hold(), mem::take(&mut self.held))
    }
}

impl Call<'_> {
    /// Starts an async method or a collection. It fills `job`, or else `reply`.
    pub fn start(
        &self,
        payload: Payload<'_>,
        crossings: &mut [Crossing],
        kind: Start,
        job: &mut Option<Consumer>,
        reply: &mut Frame,
    ) -> Result<()> {
        let Self { link: Link { hub, .. }, method, .. } = *self;
        if self.is_scope_closed() {
            return Err(self.scope_closed());
        }
        if let Some(bodies) = stand_in::inheritance(self)? {
            return Call::new(hub, &bodies, method)?.start(payload, crossings, kind, job, reply);
        }
        let (_inside, mut admitted, mut held) =
            (hub.inside(self.scope), Frame::default(), Vec::new());
        if !crossings.is_empty() {
            held = self.admit_and_hold(crossings, &mut admitted)?;
        }
        // Closing the scope closes what was lent by way of the job, also during the first poll.
        let is_job = matches!(kind, Start::Job(_)) || !held.is_empty();
        let arrivals = admitted.arrivals();
        let mut launch = Launch {
            call: self,
            arrivals,
            window: if let Start::Job(window) = kind { window } else { None },
            held,
            consumer: job,
            producer: None,
            #[cfg(feature = "tracing")]
            span: method.span(),
        };
        #[cfg(feature = "tracing")]
        let _span = launch.span.clone().entered();
        if main_queue::takes(self) {
            // A job that cannot be queued ends as cancelled, like the others of its scope.
            _ = hub.main.enqueue(
                self,
                &payload,
                Rest::Started(launch.producer().into(), arrivals.into()),
            );
            return Ok(());
        }
        if is_job {
            launch.producer = Some(launch.producer());
        }
        hub.events.emit_call(EventKind::CallStart, method);
        let arguments = &mut Arguments::new(payload, arrivals);
        let Poll::Ready(outcome) = self.entry.target.start(&mut launch, arguments, reply) else {
            return Ok(());
        };
        // A job settles the race with a scope that has closed in the meantime.
        if is_job || self.is_scope_closed() {
            launch.producer().finish(outcome.map(|()| mem::take(reply)));
            return Ok(());
        }
        hub.events.emit_call(EventKind::CallEnd, method);
        outcome.map_err(|error| self.failure(error, reply))?;
        let lost = |error| if self.is_scope_closed() { Error::cancelled() } else { error };
        self.deliver(reply).map_err(lost)
    }

    /// Opens the handles of the arguments, and gives those that are lent.
    fn admit_and_hold(
        &self,
        crossings: &mut [Crossing],
        admitted: &mut Frame,
    ) -> Result<Vec<Arc<Held>>> {
        let is_lent = |it: &Crossing| {
            it.service.kind != Kind::Object
                && self.method.param(it).is_none_or(|it| it.mark == Mark::Lent)
        };
        let (hub, lent) = (self.link.hub, Vec::from_iter(crossings.iter().map(is_lent)));
        delivery::admit(self, crossings, &mut admitted.references().arrivals)?;
        let hold = |it: &Arrival| it.own.clone().or_else(|| delivery::keep(hub, it.handle?.id));
        Ok(admitted
            .arrivals()
            .iter()
            .zip(lent)
            .filter(|it| it.1)
            .filter_map(|it| hold(it.0))
            .collect())
    }

    /// Has the target start a job that has waited for the main thread.
    pub(crate) fn resume(&self, job: Producer, payload: Payload<'_>, arrivals: &[Arrival]) {
        let (_inside, mut reply) = (self.link.hub.inside(self.scope), Frame::default());
        let mut launch = Launch {
            call: self,
            arrivals,
            window: None,
            held: Vec::new(),
            consumer: &mut None,
            producer: Some(job),
            #[cfg(feature = "tracing")]
            span: tracing::Span::none(),
        };
        self.link.hub.events.emit_call(EventKind::CallStart, self.method);
        let arguments = &mut Arguments::new(payload, arrivals);
        if let Poll::Ready(outcome) = self.entry.target.start(&mut launch, arguments, &mut reply) {
            launch.producer().finish(outcome.map(|()| reply));
        }
    }
}
