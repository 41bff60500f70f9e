//! C's end of a job that it consumes: pulls steps from the library, and hands them to callbacks.

use std::ffi::c_void;
use std::sync::Arc;
use std::task::Poll;
use std::thread::{self, ThreadId};
use std::time::Instant;
use std::{mem, ptr};

use ropeway_core::{Error, ErrorKind, Result, Value};
use ropeway_waist::abi::*;

use crate::base::errors::{Ending, ROPEWAY_TIMEOUT, Report, ropeway_error, ropeway_status, status};
use crate::base::layout::ROPEWAY_NO_TYPE;
use crate::base::numbered::{Monitor, Numbered, deadline, fresh_number};
use crate::base::values::Owned;
use crate::caller::hot;
use crate::messages::decode::{Decoder, abandon};
use crate::messages::join::Working;
use crate::messages::port::{Port, Returned};
use crate::messages::queue::Queue;

/// An async call or a subscription. It needs no freeing, and is harmless once it has ended.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct ropeway_job {
    /// Private.
    pub id: u64,
}

/// For generated code: a callback, cast from its real type.
pub type ropeway_function = Option<unsafe extern "C" fn()>;

type ItemCallback = unsafe extern "C" fn(*mut c_void, *const c_void);
type ResultCallback = unsafe extern "C" fn(*mut c_void, *const c_void, *const ropeway_error);
type EndCallback = unsafe extern "C" fn(*mut c_void, *const ropeway_error);

/// The callbacks of an async call, which has no `item`, or of a subscription.
pub struct Sink {
    pub item: ropeway_function,
    pub end: ropeway_function,
    pub user_data: *mut c_void,
    /// For a method that never fails its caller: its selector, and the handle.
    pub fallback: Option<(u32, u64)>,
}

// SAFETY: C is told that its callbacks run on any thread.
unsafe impl Send for Sink {}
// SAFETY: as above, and one thread at a time runs them.
unsafe impl Sync for Sink {}

/// What a job gives.
#[derive(Clone, Copy)]
pub struct Subject {
    /// The types of the result or the items, and of the declared error.
    pub types: (u32, u32),
    /// If it collects a state flow: that handle, and its origin.
    pub state: Option<(u64, u64)>,
}

/// How many steps of one job a queue's dispatch takes.
const QUEUE_SHARE: u64 = 64;

pub static JOBS: Numbered<Arc<Job>> = Numbered::new();

pub struct Job {
    port: Port,
    /// The library's number for it, or 0 if it was ready at once.
    number: u64,
    /// Ours.
    pub token: u64,
    subject: Subject,
    /// A reader has none.
    pub sink: Option<Sink>,
    queue: Option<Arc<Queue>>,
    pub state: Monitor<State>,
}

#[derive(Default)]
pub struct State {
    /// Whoever is reading has taken it, so that no lock is held around callbacks.
    pub cursor: Option<Cursor>,
    /// There is news since the last look.
    pub signalled: bool,
    cancelled: bool,
    /// It was cancelled by its caller, and not by its scope.
    is_withdrawn: bool,
    demand: u64,
    delivering: Option<ThreadId>,
    is_queued: bool,
    finished: bool,
}

#[derive(Default)]
pub struct Cursor {
    /// The step in hand, and how much of it has been read.
    step: Option<(Returned, usize)>,
    /// The error of the bridge that ended the job. A reader repeats it, as it does a last step.
    failure: Option<Error>,
}

pub enum Next {
    Item(Owned),
    End(Result<Option<Owned>, Ending>),
}

impl Job {
    /// How to start a job with callbacks. A join cannot wait for those in a queue: it may be running
    /// on the queue's own thread.
    pub fn start_op(port: Port) -> u32 {
        if port.settings().queue.is_some_and(|it| it.is_open()) { OP_START } else { OP_START_HELD }
    }

    /// Takes over what `OP_START` replied.
    pub fn register(
        port: Port,
        reply: Result<Returned>,
        subject: Subject,
        sink: Option<Sink>,
    ) -> Arc<Self> {
        let started = reply.and_then(|reply| match reply.status {
            STATUS_PENDING => Ok((reply.read(u64::decode)?, Cursor::default())),
            _ => Ok((0, Cursor { step: Some((reply, 0)), failure: None })),
        });
        let (number, cursor) =
            started.unwrap_or_else(|error| (0, Cursor { step: None, failure: Some(error) }));
        // A queue may close, and then the callbacks run in the signal too.
        let token = fresh_number() | if sink.is_some() { TOKEN_BLOCKS } else { 0 };
        let job = Arc::new(Self {
            port,
            number,
            token,
            subject,
            sink,
            queue: port.settings().queue,
            state: Monitor::default(),
        });
        job.state.lock().cursor = Some(cursor);
        JOBS.insert(job.token, job.clone());
        job
    }

    /// Registers a job with callbacks, writes it to `output`, and only then lets them run.
    ///
    /// # Safety
    ///
    /// `output` is NULL or writable, and the callbacks fit `subject`.
    pub unsafe fn launch(
        port: Port,
        reply: Result<Returned>,
        subject: Subject,
        sink: Sink,
        output: *mut ropeway_job,
    ) {
        let job = Self::register(port, reply, subject, Some(sink));
        if !output.is_null() {
            // SAFETY: the caller vouches for it.
            unsafe { output.write(ropeway_job { id: job.token }) };
        }
        job.signal(false);
    }

    /// The next item, if one is `wanted`, or the end.
    pub fn next(&self, cursor: &mut Cursor, wanted: bool) -> Poll<Next> {
        let next = cursor.failure.clone().map_or_else(|| self.advance(cursor, wanted), Err);
        next.unwrap_or_else(|error| {
            let _ = self.port.ask(OP_CANCEL, self.number, 1);
            Poll::Ready(Next::End(Err(cursor.failure.insert(error).clone().into())))
        })
    }

    fn advance(&self, cursor: &mut Cursor, wanted: bool) -> Result<Poll<Next>> {
        loop {
            if let Some(next) = self.step(cursor, wanted)? {
                return Ok(next);
            }
        }
    }

    /// Gives nothing if a state turns out not to have changed.
    fn step(&self, cursor: &mut Cursor, wanted: bool) -> Result<Option<Poll<Next>>> {
        let (reply, offset) = match cursor.step.take() {
            Some((reply, _)) if reply.status == STATUS_ITEMS && self.state.lock().cancelled => {
                abandon(self.port, &reply.frame.payload);
                return Err(Error::new(ErrorKind::Cancelled, "the job was cancelled"));
            }
            Some(step) => step,
            None => (self.port.ask(OP_POLL, self.number, self.token)?, 0),
        };
        let Subject { types, state } = self.subject;
        Ok(Some(match reply.status {
            STATUS_PENDING => Poll::Pending,
            STATUS_ITEMS if !wanted => {
                cursor.step = Some((reply, offset));
                Poll::Pending
            }
            STATUS_ITEMS if state.is_some() => {
                let read = state.map(|it| hot::read(self.port, it, self.number, types.0));
                match read.transpose()?.flatten() {
                    Some(value) => Poll::Ready(Next::Item(value)),
                    None => return Ok(None),
                }
            }
            STATUS_ITEMS => {
                let (item, read, left) =
                    Decoder::read(self.port, &reply.frame.payload, offset, |decoder| {
                        let before = decoder.reader.remaining();
                        let item = decoder.owned(types.0)?;
                        Ok((item, before - decoder.reader.remaining(), decoder.reader.remaining()))
                    })?;
                cursor.step = (left > 0).then_some((reply, offset + read));
                Poll::Ready(Next::Item(item))
            }
            _ => {
                let end = Decoder::reply(
                    self.port,
                    reply.status,
                    &reply.frame.payload,
                    self.result_type(),
                    types.1,
                );
                cursor.step = Some((reply, 0));
                Poll::Ready(Next::End(end))
            }
        }))
    }

    fn result_type(&self) -> u32 {
        let is_call = self.sink.as_ref().is_some_and(|sink| sink.item.is_none());
        if is_call { self.subject.types.0 } else { ROPEWAY_NO_TYPE }
    }

    /// Runs the callbacks that are due, unless another call of this is at it already.
    pub fn deliver(self: &Arc<Self>) {
        let Some(sink) = &self.sink else { return };
        let mut state = self.state.lock();
        state.is_queued = false;
        let Some(mut cursor) = state.cursor.take() else { return };
        let (_working, mut steps) = (Working::on(self.port, self.number), 0);
        state.delivering = Some(thread::current().id());
        let end = loop {
            state.signalled = false;
            let wanted = state.demand > 0;
            drop(state);
            let next = self.next(&mut cursor, wanted);
            let is_item = next.is_ready();
            match next {
                // SAFETY: generated code cast the callback from this type, but for the item's.
                Poll::Ready(Next::Item(item)) => unsafe {
                    let callback =
                        mem::transmute::<ropeway_function, Option<ItemCallback>>(sink.item);
                    callback.into_iter().for_each(|it| it(sink.user_data, item.as_ptr()));
                },
                Poll::Ready(Next::End(end)) => break end,
                Poll::Pending => {}
            }
            state = self.state.lock();
            state.demand -= u64::from(is_item);
            steps += 1;
            let is_idle = !is_item && !state.signalled;
            // A flow that never runs dry must not keep the program's loop from its other work.
            if is_idle || steps == QUEUE_SHARE && self.queue.as_ref().is_some_and(|it| it.is_open())
            {
                (state.cursor, state.delivering) = (Some(cursor), None);
                drop(state);
                return if !is_idle {
                    self.signal(false)
                };
            }
        };
        self.conclude(sink, end);
    }

    fn conclude(&self, sink: &Sink, end: Result<Option<Owned>, Ending>) {
        let fallback = sink.fallback.filter(|_| !self.state.lock().is_withdrawn);
        let end = match (end, fallback) {
            (Err(Ending::Bridge(error)), Some(call)) => Decoder::fall_back(self.port, call, &error),
            (end, _) => end,
        };
        let (value, report) = match end {
            Ok(value) => (value, None),
            Err(failure) => (None, Some(Report::new(failure))),
        };
        let error = report.as_ref().map_or(ptr::null(), |report| &report.error);
        // SAFETY: generated code cast the callback from the one of these types that fits the result.
        unsafe {
            if self.result_type() == ROPEWAY_NO_TYPE {
                let callback = mem::transmute::<ropeway_function, Option<EndCallback>>(sink.end);
                callback.into_iter().for_each(|it| it(sink.user_data, error));
            } else {
                let callback = mem::transmute::<ropeway_function, Option<ResultCallback>>(sink.end);
                let value = value.as_ref().map_or(ptr::null(), |value| value.as_ptr());
                callback.into_iter().for_each(|it| it(sink.user_data, value, error));
            }
        }
        drop((value, report));
        self.forget();
        self.state.change(|state| state.finished = true);
    }

    /// Waits until `is_ready` says so, or the deadline passes.
    pub fn wait(
        &self,
        deadline: Option<Instant>,
        mut is_ready: impl FnMut(&mut State) -> bool,
    ) -> Result<(), Ending> {
        let is_done = is_ready(&mut self.state.lock())
            || deadline.is_none_or(|it| it > Instant::now())
                && self.port.blocking(|| self.state.wait(deadline, &mut is_ready))?;
        is_done.then_some(()).ok_or(Ending::Status(ROPEWAY_TIMEOUT))
    }

    pub fn forget(&self) {
        JOBS.remove(self.token);
        self.port.tell(OP_CANCEL, self.number);
    }

    pub fn cancel(self: &Arc<Self>) {
        self.state.lock().is_withdrawn = true;
        let _ = self.port.ask(OP_CANCEL, self.number, 1);
        self.signal(true);
    }

    fn signal(self: &Arc<Self>, cancelled: bool) {
        let queue = self.queue.as_ref().filter(|_| self.sink.is_some());
        let was_queued = self.state.change(|state| {
            state.signalled = true;
            state.cancelled |= cancelled;
            mem::replace(&mut state.is_queued, queue.is_some())
        });
        let enqueue = |queue: &Arc<Queue>| {
            let job = self.clone();
            queue.push(move |_| job.deliver())
        };
        if !was_queued && !queue.is_some_and(enqueue) {
            self.deliver();
        }
    }
}

/// The library has news for this token, if it is a job's.
pub(crate) fn signal(token: u64, cancelled: bool) {
    if let Some(job) = JOBS.get(token) {
        job.signal(cancelled);
    }
}

/// Runs `body` with a job that has not ended.
fn with_running(
    job: ropeway_job,
    body: impl FnOnce(&Arc<Job>) -> Result<(), Ending>,
) -> ropeway_status {
    status(|| match JOBS.get(job.id) {
        Some(job) => body(&job),
        None if job.id == 0 => Err(Error::invalid("the job is zeroed").into()),
        None => Ok(()),
    })
}

/// Cancels a job. Its last callback gets `ROPEWAY_CANCELLED`, unless the job had ended by then.
pub extern "C" fn ropeway_job_cancel(job: ropeway_job) -> ropeway_status {
    with_running(job, |job| {
        job.cancel();
        Ok(())
    })
}

/// Asks a subscription for `count` more items. It starts with no demand.
pub extern "C" fn ropeway_job_request(job: ropeway_job, count: u64) -> ropeway_status {
    with_running(job, |job| {
        job.state.change(|state| state.demand = state.demand.saturating_add(count));
        job.signal(false);
        Ok(())
    })
}

/// Waits until the job's last callback has returned, or gives `ROPEWAY_TIMEOUT`. It gives
/// `ROPEWAY_INVALID` in one of the job's own callbacks, and for an endless wait on the thread of the
/// job's queue.
pub extern "C" fn ropeway_job_wait(job: ropeway_job, timeout_ms: i64) -> ropeway_status {
    with_running(job, |job| {
        if job.state.lock().delivering == Some(thread::current().id()) {
            return Err(Error::invalid("a job's callback cannot wait for that job").into());
        }
        let (limit, is_finished) = (deadline(timeout_ms), |state: &mut State| state.finished);
        if let (None, Some(queue)) = (limit, &job.queue)
            && queue.is_this_threads(|grace| job.wait(deadline(grace), is_finished).is_err())
        {
            return Err(Error::invalid("this thread would have to dispatch the job's queue").into());
        }
        job.wait(limit, is_finished)
    })
}
