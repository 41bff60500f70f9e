//! The messages that call a handle.

use std::task::{Poll, Waker};

use ropeway_core::{
    Body, Call, Error, Frame, Lease, MethodInfo, Payload, Result, Side, Start, Value,
};

use crate::abi::*;
use crate::host::FLOW_METHODS;
use crate::jobs::JOBS;
use crate::reply::Reply;
use crate::request::Request;
use crate::session::Session;
use crate::wire;

impl Request<'_> {
    /// Serves an operation that calls a handle which this thread has a lease on.
    #[inline(always)]
    pub(crate) fn call_leased(&self, lease: &Lease, reply: &mut Reply<'_>) -> Result<()> {
        let session = Session::of(&lease.hub);
        match self.method(session).and_then(|method| lease.call(method)) {
            Ok(call) => self.call(session, &call, reply),
            Err(error) => self.refuse(session, error),
        }
    }

    #[inline(never)]
    pub(crate) fn look_up_and_call(
        &self,
        session: Session<'_>,
        reply: &mut Reply<'_>,
    ) -> Result<()> {
        let (hub, ticket, entry) =
            (session.hub, session.ticket(self.message.a, self.message.b), &mut None);
        let is_sure = self.message.op == OP_CALL_SURE;
        let found = self.method(session).and_then(|method| {
            let target = match method.body {
                Body::Function(_) => hub.function(ticket.id, method, is_sure),
                _ => hub.look_up(&ticket, method),
            };
            Call::new(hub, entry.insert(target?), method)
        });
        match found {
            Ok(mut call) => {
                call.link.is_sure = is_sure;
                self.call(session, &call, reply)
            }
            Err(error) => self.refuse(session, error),
        }
    }

    #[inline(always)]
    pub(crate) fn method(&self, session: Session<'_>) -> Result<&'static MethodInfo> {
        let selector = self.message.selector;
        let of_flow = || FLOW_METHODS.iter().find(|it| it.0 == selector).map(|it| it.1);
        session
            .catalog
            .method(selector)
            .or_else(of_flow)
            .map_or_else(|| Session::unknown("method", selector), Ok)
    }

    /// Closes the arguments of a call that cannot be made.
    #[cold]
    fn refuse(&self, session: Session<'_>, error: Error) -> Result<()> {
        let _ = self.unpack(session.hub.link(Side::Host), &mut Frame::default());
        Err(error)
    }

    #[inline(always)]
    fn call(&self, session: Session<'_>, call: &Call<'_>, reply: &mut Reply<'_>) -> Result<()> {
        let (payload, references) = wire::split(self.frame)?;
        if references.len() > 0 || self.message.op != OP_CALL {
            return self.unpack_and_call(session, call, reply);
        }
        session.hub.options.bounds().check_size(payload.len())?;
        call.run(Payload::Borrowed(payload), None, reply.frame)?;
        reply.complete(session);
        Ok(())
    }

    #[inline(never)]
    fn unpack_and_call(
        &self,
        session: Session<'_>,
        call: &Call<'_>,
        reply: &mut Reply<'_>,
    ) -> Result<()> {
        let (op, mut arguments, mut job) = (self.message.op, Frame::default(), None);
        let payload = Payload::Borrowed(self.unpack(call.caller(), &mut arguments)?);
        let departures = (!arguments.departures.is_empty()).then(|| &mut arguments.departures);
        match op {
            OP_CALL | OP_CALL_SURE => call.run(payload, departures, reply.frame)?,
            OP_START => call.start(payload, departures, Start::Call, &mut job, reply.frame)?,
            _ => call.start(payload, departures, Start::Job(None), &mut job, reply.frame)?,
        }
        let Some(job) = job else {
            reply.complete(session);
            return Ok(());
        };
        if op == OP_START
            && !call.method.service.is_flow()
            && let Poll::Ready(step) = job.poll(Waker::noop())
        {
            return reply.step(session, step);
        }
        reply.status = STATUS_PENDING;
        reply.write(|writer| JOBS.add_consumer(job, op == OP_START_HELD).encode(writer))
    }
}
