//! The ends of jobs that a host holds by number.
//!
//! They belong to no endpoint, since a host finishes a job in its own time,
//! also after the endpoint has closed.

use std::sync::{Arc, LazyLock, OnceLock};
use std::task::{Poll, Waker};

use ropeway_core::{
    Consumer, Error, ErrorKind, Frame, Hold, Hub, Id, Lock, Producer, Result, Step,
};
use slotmap::{DefaultKey, Key, KeyData, SlotMap};

use crate::host::Token;
use crate::request::Served;
use crate::state::Copies;

pub(crate) static JOBS: LazyLock<Jobs> = LazyLock::new(Jobs::default);

#[derive(Default)]
pub(crate) struct Jobs(Lock<SlotMap<DefaultKey, End>>);

#[derive(Clone)]
enum End {
    Consumer(Arc<Polled>),
    Producer(Arc<Producer>),
    Hold(Arc<Kept>),
}

/// A hold on a scope, with the outcome of a call that needed no job, until that is polled.
struct Kept(Hold, Lock<Option<Result<Frame>>>);

pub(crate) struct Polled {
    pub(crate) consumer: Consumer,
    pub(crate) copies: Lock<Option<Copies>>,
    /// Made by the first poll.
    waker: OnceLock<Waker>,
    /// Keeps those who join the job's scope waiting, until the host's last callback has run.
    held: Option<Hold>,
}

fn ended() -> Error {
    Error::new(ErrorKind::Cancelled, "the job has ended")
}

impl Jobs {
    fn add(&self, end: End) -> u64 {
        self.0.lock().insert(end).data().as_ffi()
    }

    fn get(&self, job: u64) -> Option<End> {
        // A key is made from any number, and 0 stands for no job.
        self.0.lock().get(KeyData::from_ffi(job).into()).filter(|_| job != 0).cloned()
    }

    fn remove(&self, job: u64) -> Option<End> {
        (job != 0).then(|| self.0.lock().remove(KeyData::from_ffi(job).into()))?
    }

    pub(crate) fn add_hold(&self, hold: Hold, outcome: Result<Frame>) -> u64 {
        self.add(End::Hold(Arc::new(Kept(hold, Lock::new(Some(outcome))))))
    }

    pub(crate) fn add_consumer(&self, consumer: Consumer, held: Option<Hold>) -> u64 {
        let (copies, waker) = Default::default();
        self.add(End::Consumer(Arc::new(Polled { consumer, copies, waker, held })))
    }

    pub(crate) fn polled(&self, job: u64) -> Result<Arc<Polled>> {
        if let Some(End::Consumer(polled)) = self.get(job) { Ok(polled) } else { Err(ended()) }
    }

    /// For a `fork`.
    pub(crate) fn hold_all(&'static self) -> impl Sized {
        self.0.lock()
    }

    pub(crate) fn poll(&self, job: u64, lingers: bool, token: Token) -> Result<Poll<Step>> {
        let polled = match self.get(job) {
            Some(End::Consumer(polled)) => polled,
            Some(End::Hold(kept)) => {
                return kept.1.lock().take().map(|it| Step::End(it).into()).ok_or_else(ended);
            }
            _ => return Err(ended()),
        };
        let is_first = polled.waker.get().is_none();
        let waker = polled.waker.get_or_init(|| Arc::new(token).into());
        if is_first {
            // A host that is working through a batch is not waiting, and must hear of it too.
            polled.consumer.on_cancel(move || token.cancel());
            if lingers {
                polled.consumer.linger();
            }
        }
        polled.consumer.await_producer();
        Ok(polled.consumer.poll(waker))
    }

    pub(crate) fn cancel(&self, job: u64, forget: bool) {
        let (key, mut ends) = (KeyData::from_ffi(job).into(), self.0.lock());
        let end = match ends.get(key).filter(|_| job != 0) {
            // It stays until the cancel is through, so that no poll reports the end before then.
            Some(consumer @ End::Consumer(_)) => Some(consumer.clone()),
            Some(_) if forget => ends.remove(key),
            _ => None,
        };
        drop(ends);
        if let Some(End::Consumer(polled)) = end {
            polled.consumer.cancel();
            drop(polled);
            if forget {
                self.remove(job);
            }
        }
    }

    pub(crate) fn hold(&self, job: u64) -> Result<u64> {
        let Some(End::Producer(producer)) = self.get(job) else { return Err(ended()) };
        let hold = producer.link().hub.hold(producer.scope()).filter(|_| !producer.is_finished());
        Ok(self.add_hold(hold.ok_or_else(ended)?, Ok(Frame::default())))
    }

    pub(crate) fn add_producer(&self, producer: Arc<Producer>) -> u64 {
        self.add(End::Producer(producer))
    }

    pub(crate) fn served(&self, job: u64) -> Option<Served> {
        let End::Producer(producer) = self.get(job)? else { return None };
        let (method, caller) = producer.called();
        Some(Served { method, caller, implementer: producer.link().side })
    }

    pub(crate) fn emit(&self, job: u64, item: Option<Frame>, token: Token) -> Result<Poll<()>> {
        let Some(End::Producer(producer)) = self.get(job) else { return Err(ended()) };
        if let Some(mut item) = item
            && producer.emit(&mut item)?
        {
            return Ok(Poll::Ready(()));
        }
        match producer.poll_room(&Arc::new(token).into()) {
            Poll::Ready(room) => room.map(Poll::Ready),
            Poll::Pending => Ok(Poll::Pending),
        }
    }

    pub(crate) fn finish(&self, job: u64, outcome: Result<Frame>) {
        if let Some(End::Producer(producer)) = self.remove(job) {
            producer.finish(outcome);
        }
    }

    /// The scope of `hub` whose joiners wait for this job.
    pub(crate) fn scope_of(&self, job: u64, hub: &Arc<Hub>) -> Option<Id> {
        let end = self.get(job)?;
        let (own, scope) = match &end {
            End::Consumer(polled) => (polled.consumer.link().hub, polled.held.as_ref()?.scope),
            End::Producer(producer) => (producer.link().hub, producer.scope()),
            End::Hold(kept) => (&kept.0.hub, kept.0.scope),
        };
        Arc::ptr_eq(own, hub).then_some(scope)
    }
}
