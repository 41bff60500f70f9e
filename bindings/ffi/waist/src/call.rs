//! The calls of a handle, or of a function in a scope.

use std::mem;
use std::sync::atomic::{AtomicU64, Ordering};
use std::task::{Poll, Waker};

use ropeway_core::{
    Call, Crossing, Error, Frame, Link, Lock, MethodInfo, Payload, Result, Side, Start, Value,
    Word, Writer, catch,
};
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::Library;
use crate::abi::*;
use crate::jobs::JOBS;
use crate::request::Request;
use crate::response::Response;
use crate::session::{self, Recent, Session};

/// The replies that wait for `OP_FETCH`. A virtual thread may send that from another thread.
pub(crate) static KEPT: Lock<FxHashMap<u64, Result<Frame>>> =
    Lock::new(FxHashMap::with_hasher(FxBuildHasher));

impl Session<'_> {
    /// Enters the gate that a host names, and has `make` make a call in it.
    #[inline(always)]
    fn call<T, E: From<Error>>(
        self,
        (handle, origin): (u64, u64),
        method: &'static MethodInfo,
        is_sure: bool,
        make: impl FnOnce(Call<'_>) -> Result<T, E>,
    ) -> Result<T, E> {
        let link = Link { hub: self.hub, side: Side::Host, is_sure };
        Call::through(link, self.id(handle), move || self.origin_of(origin), method, make)
    }
}

/// Serves [`Waist::call`].
#[inline(always)]
pub(crate) fn scalars(
    library: &'static Library,
    endpoint: u64,
    handle: (u64, u64),
    selector: u32,
    payload: &[u8],
) -> u64 {
    let (selector, is_sure) = (selector & !(CALL_SURE as u32), selector & CALL_SURE as u32 != 0);
    let word = catch(
        #[inline(always)]
        move || {
            if let Some(recent) = Recent::find(endpoint, library)
                && let session = recent.session()
                && let Some(method) = session.catalog.method(selector)
                && session.hub.is_plain(method)
            {
                return Ok(session.call(
                    handle,
                    method,
                    is_sure,
                    #[inline(always)]
                    move |call| call.run_scalars(Payload::Borrowed(payload)),
                ));
            }
            Ok(framed(library, endpoint, handle, (selector, is_sure), payload))
        },
    );
    match word {
        Ok(Ok(word)) if word >> 48 != u64::from(LATER) => word,
        Ok(word) => keep(word),
        Err(error) => keep(Err(error.into())),
    }
}

/// Makes a call of scalars as any other.
#[cold]
fn framed(
    library: &'static Library,
    endpoint: u64,
    handle: (u64, u64),
    (selector, is_sure): (u32, bool),
    payload: &[u8],
) -> Word {
    let mut reply = Frame::default();
    let outcome = session::with(endpoint, library, |session| {
        let run = |call: Call<'_>| call.run(Payload::Borrowed(payload), &mut [], &mut reply);
        session.call(handle, session.method(selector)?, is_sure, run)
    });
    reply.word(outcome)
}

#[cold]
fn keep(word: Word) -> u64 {
    static NEXT: AtomicU64 = AtomicU64::new(0);
    let answer = u64::from(LATER) << 48 | NEXT.fetch_add(1, Ordering::Relaxed) << 16 >> 16;
    let reply = word.map_or_else(|reply| *reply, |word| Writer::plain(|it| word.encode(it)));
    let _stale = KEPT.lock().insert(answer, reply);
    answer
}

/// Serves `OP_FETCH`.
pub(crate) fn fetch(session: Session<'_>, answer: u64, response: &mut Response) -> Result<()> {
    let kept = KEPT.lock().remove(&answer);
    response.frame = kept.ok_or_else(|| Error::invalid("there is no such reply"))??;
    response.complete(session);
    Ok(())
}

impl Request<'_> {
    /// Serves an operation that calls or starts a method.
    #[inline(always)]
    pub(crate) fn call(&self, session: Session<'_>, response: &mut Response) -> Result<()> {
        let (Message { op, selector, a, b, .. }, mut is_made) = (*self.message, false);
        let outcome = session.method(selector).and_then(
            #[inline(always)]
            |method| {
                session.call(
                    (a, b),
                    method,
                    op == OP_CALL_SURE,
                    #[inline(always)]
                    |call| {
                        is_made = true;
                        self.make(session, &call, response)
                    },
                )
            },
        );
        if !is_made {
            // Its arguments are closed all the same.
            let _ = self.owned(session, || None);
        }
        outcome
    }

    #[inline(always)]
    fn make(&self, session: Session<'_>, call: &Call<'_>, response: &mut Response) -> Result<()> {
        let mut arguments = Frame::default();
        let payload = Payload::Borrowed(self.unpack(call.caller(), &mut arguments)?);
        match self.message.op {
            OP_CALL | OP_CALL_SURE => {
                call.run(payload, arguments.arguments().1, &mut response.frame)?;
                response.complete(session);
                Ok(())
            }
            op => start(call, op == OP_START_HELD, payload, arguments.arguments().1, response),
        }
    }
}

#[inline(never)]
fn start(
    call: &Call<'_>,
    is_held: bool,
    payload: Payload<'_>,
    crossings: &mut [Crossing],
    response: &mut Response,
) -> Result<()> {
    let (session, mut job) = (Session::of(call.link.hub), None);
    let hold = is_held.then(|| call.link.hub.hold(call.scope)).flatten();
    let outcome = call.start(payload, crossings, Start::Call, &mut job, &mut response.frame);
    let is_flow = call.method.service.is_flow();
    let number = match (job, hold) {
        // A collection that does not start has no callback to wait for.
        (None, Some(hold)) if !is_flow => {
            JOBS.add_hold(hold, outcome.map(|()| mem::take(&mut response.frame)))
        }
        (None, _) => return outcome.map(|()| response.complete(session)),
        (Some(job), hold) => {
            if !is_held
                && !is_flow
                && let Poll::Ready(step) = job.poll(Waker::noop())
            {
                return response.step(session, step);
            }
            JOBS.add_consumer(job, hold)
        }
    };
    response.status = STATUS_PENDING;
    response.write(|writer| number.encode(writer))
}
