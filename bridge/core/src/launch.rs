//! The start of an async call or a collection. A call that is lent nothing and is ready at once
//! never becomes a job.

use std::sync::Arc;
use std::task::Poll;
use std::{mem, ptr};

use crate::call::lent;
use crate::job::Job;
use crate::main_queue::Rest;
use crate::{
    Answer, Arguments, Arrival, Body, Call, Consumer, Departure, Entry, Error, EventKind, Frame,
    Link, Origin, Payload, Producer, Reader, Result, SUBSCRIBE, WATCH,
};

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
    held: Vec<Arc<Entry>>,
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
        arguments: &Arguments<'_>,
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
        let Call { link: Link { hub, .. }, entry, method, shared, .. } = *self.call;
        // The items of a hot flow wait with its maker, who chose what happens when they pile up.
        let is_state = ptr::eq(method, &WATCH);
        let window = if is_state || ptr::eq(method, &SUBSCRIBE) { Some(1) } else { self.window };
        let source = is_state.then(|| shared.clone());
        let job = Job::new(self.call.route(), window, lent(self.arrivals).collect(), source);
        #[cfg(feature = "tracing")]
        let job = job.in_span(self.span.clone());
        let job = Arc::new(job);

        // A lent handle is in the root scope, but its jobs end with the scope that lent it.
        let mut table = hub.table.lock();
        let id = (!entry.home.is_closed()).then(|| table.add_job(job.clone(), entry.home.clone()));
        drop(table);
        if id.is_none() {
            job.cancel(hub);
        }
        *self.consumer = Some(Consumer::new(hub, job.clone(), id.unwrap_or_default()));
        Producer::new(hub, job, shared.clone(), mem::take(&mut self.held))
    }
}

impl Call<'_> {
    /// Starts an async method or a collection. It fills `job`, or else `reply`.
    pub fn start(
        &self,
        payload: Payload<'_>,
        departures: Option<&mut Vec<Departure>>,
        kind: Start,
        job: &mut Option<Consumer>,
        reply: &mut Frame,
    ) -> Result<()> {
        let Self { link: Link { hub, home, .. }, method, .. } = *self;
        if home.is_closed() {
            let action = format_args!("cannot call `{method}`");
            return Err(hub.closed(&hub.table.lock(), action, Origin::Scope(home.scope)));
        }
        if matches!(method.body, Body::Default(_))
            && let Some(entry) = self.inheritance()?
        {
            return Call::new(hub, &entry, method)?.start(payload, departures, kind, job, reply);
        }
        let _inside = (!self.is_leased).then(|| home.enter());
        let (mut admitted, mut held) = (Frame::default(), Vec::new());
        if let Some(departures) = departures.filter(|it| !it.is_empty()) {
            self.admit(departures, &mut admitted.arrivals, Some(&mut held))?;
        }
        // Closing the scope closes what was lent by way of the job, also during the first poll.
        let is_job = matches!(kind, Start::Job(_)) || !held.is_empty();
        let arrivals = &admitted.arrivals;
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
        if self.is_for_main() {
            // A job that cannot be queued ends as cancelled, like the others of its scope.
            _ = self.enqueue(&payload, Rest::Started(launch.producer().into(), arrivals.clone()));
            return Ok(());
        }
        if is_job {
            launch.producer = Some(launch.producer());
        }
        hub.commons.events.emit_call(EventKind::CallStart, method);
        let arguments = &mut Arguments { payload, admitted: &admitted };
        let Poll::Ready(outcome) = self.entry.target.start(&mut launch, arguments, reply) else {
            return Ok(());
        };
        // A job settles the race with a scope that has closed in the meantime.
        if is_job || home.is_closed() {
            launch.producer().finish(outcome.map(|()| mem::take(reply)));
            return Ok(());
        }
        hub.commons.events.emit_call(EventKind::CallEnd, method);
        outcome.map_err(|error| self.failure(error))?;
        let lost = |error| if home.is_closed() { Error::cancelled() } else { error };
        hub.deliver(reply, || self.route()).map_err(lost)
    }

    /// Has the target start a job that has waited for the main thread.
    pub(crate) fn resume(&self, job: Producer, payload: Payload<'_>, arrivals: Vec<Arrival>) {
        let (_inside, mut admitted, mut reply) =
            (self.link.home.enter(), Frame::default(), Frame::default());
        admitted.arrivals = arrivals;
        let mut launch = Launch {
            call: self,
            arrivals: &admitted.arrivals,
            window: None,
            held: Vec::new(),
            consumer: &mut None,
            producer: Some(job),
            #[cfg(feature = "tracing")]
            span: tracing::Span::none(),
        };
        self.link.hub.commons.events.emit_call(EventKind::CallStart, self.method);
        let arguments = &mut Arguments { payload, admitted: &admitted };
        if let Poll::Ready(outcome) = self.entry.target.start(&mut launch, arguments, &mut reply) {
            launch.producer().finish(outcome.map(|()| reply));
        }
    }
}
