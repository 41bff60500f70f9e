//! The calls of a handle, or of a function in a scope.

use std::sync::atomic::{AtomicU64, Ordering};
use std::task::{Poll, Waker};

use ropeway_core::{
    Call, Error, Frame, Link, Lock, Payload, Result, Side, Start, Value, Word, Writer, catch,
};
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::Library;
use crate::abi::*;
use crate::jobs::JOBS;
use crate::request::Request;
use crate::response::Response;
use crate::session::{Known, Session};

/// The replies that wait for `OP_FETCH`. A virtual thread may send that from another thread.
pub(crate) static KEPT: Lock<FxHashMap<u64, Result<Frame>>> =
    Lock::new(FxHashMap::with_hasher(FxBuildHasher));

impl Session<'_> {
    /// Enters the gate that a host names, and has `make` make a call in it.
    #[inline(always)]
    fn call<T, E: From<Error>>(
        self,
        (handle, origin): (u64, u64),
        selector: u32,
        is_sure: bool,
        make: impl FnOnce(Call<'_>) -> Result<T, E>,
    ) -> Result<T, E> {
        let link = Link { hub: self.hub, side: Side::Host, is_sure };
        Call::through(
            link,
            self.id(handle),
            move || self.origin_of(origin),
            self.method(selector)?,
            make,
        )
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
            let known = Known::find(endpoint, library)?;
            Ok(known.session().call(
                handle,
                selector,
                is_sure,
                #[inline(always)]
                move |call| call.run_scalars(Payload::Borrowed(payload)),
            ))
        },
    );
    match word {
        Ok(Ok(word)) if word >> 48 != u64::from(LATER) => word,
        Ok(word) => keep(word),
        Err(error) => keep(Err(error.into())),
    }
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
    #[inline(never)]
    pub(crate) fn call(&self, session: Session<'_>, response: &mut Response) -> Result<()> {
        let (Message { op, selector, a, b, .. }, mut is_made) = (*self.message, false);
        let outcome = session.call(
            (a, b),
            selector,
            op == OP_CALL_SURE,
            #[inline(always)]
            |call| {
                is_made = true;
                self.unpack_and_call(session, &call, response)
            },
        );
        if !is_made {
            // Its arguments are closed all the same.
            let _ = self.unpack(session.hub.link(Side::Host), &mut Frame::default());
        }
        outcome
    }

    #[inline(always)]
    fn unpack_and_call(
        &self,
        session: Session<'_>,
        call: &Call<'_>,
        response: &mut Response,
    ) -> Result<()> {
        let (op, mut arguments, mut job) = (self.message.op, Frame::default(), None);
        let payload = Payload::Borrowed(self.unpack(call.caller(), &mut arguments)?);
        let (crossings, reply) = (arguments.arguments().1, &mut response.frame);
        match op {
            OP_CALL | OP_CALL_SURE => call.run(payload, crossings, reply)?,
            OP_START => call.start(payload, crossings, Start::Call, &mut job, reply)?,
            _ => call.start(payload, crossings, Start::Job(None), &mut job, reply)?,
        }
        let Some(job) = job else {
            response.complete(session);
            return Ok(());
        };
        if op == OP_START
            && !call.method.service.is_flow()
            && let Poll::Ready(step) = job.poll(Waker::noop())
        {
            return response.step(session, step);
        }
        response.status = STATUS_PENDING;
        response.write(|writer| JOBS.add_consumer(job, op == OP_START_HELD).encode(writer))
    }
}
