//! The ends of jobs that a host holds by number.
//!
//! They belong to the library and not to an endpoint, since a host finishes a job in its own time,
//! also after the endpoint has closed.

use std::sync::Arc;
use std::task::{Poll, Waker};

use ropeway_core::{Consumer, Error, ErrorKind, Frame, Lock, Producer, Result, Step};
use slotmap::{DefaultKey, Key, KeyData, SlotMap};

use crate::host::Token;

/// A consumer, with the waker that its first poll made.
type Polled = (Arc<Consumer>, Option<Waker>);

#[derive(Default)]
pub(crate) struct Jobs {
    consumers: Lock<SlotMap<DefaultKey, Polled>>,
    producers: Lock<SlotMap<DefaultKey, Arc<Producer>>>,
}

fn key(job: u64) -> DefaultKey {
    KeyData::from_ffi(job).into()
}

fn ended() -> Error {
    Error::new(ErrorKind::Cancelled, "the job has ended")
}

impl Jobs {
    pub(crate) fn add_consumer(&self, consumer: Consumer) -> u64 {
        self.consumers.lock().insert((Arc::new(consumer), None)).data().as_ffi()
    }

    pub(crate) fn poll(&self, job: u64, token: Token) -> Result<Poll<Step>> {
        let mut consumers = self.consumers.lock();
        let (consumer, waker) = consumers.get_mut(key(job)).ok_or_else(ended)?;
        let is_first = waker.is_none();
        let waker = waker.get_or_insert_with(|| Arc::new(token).into()).clone();
        let consumer = consumer.clone();
        drop(consumers);

        if is_first {
            // A host that is working through a batch is not waiting, and must hear of it too.
            consumer.on_cancel(move || token.cancel());
        }
        let step = consumer.poll(&waker);
        if matches!(step, Poll::Ready(Step::End(_))) {
            self.consumers.lock().remove(key(job));
        }
        Ok(step)
    }

    pub(crate) fn cancel(&self, job: u64) {
        // It stays until the cancel is through, so that no poll reports the end before then.
        let consumer = self.consumers.lock().get(key(job)).map(|(consumer, _)| consumer.clone());
        if let Some(consumer) = consumer {
            consumer.cancel();
            self.consumers.lock().remove(key(job));
        }
    }

    pub(crate) fn add_producer(&self, producer: Arc<Producer>) -> u64 {
        self.producers.lock().insert(producer).data().as_ffi()
    }

    pub(crate) fn emit(&self, job: u64, item: Option<Frame>, token: Token) -> Result<Poll<()>> {
        let producer = self.producers.lock().get(key(job)).cloned().ok_or_else(ended)?;
        item.into_iter().try_for_each(|item| producer.emit(item))?;
        match producer.poll_room(&Arc::new(token).into()) {
            Poll::Ready(room) => room.map(Poll::Ready),
            Poll::Pending => Ok(Poll::Pending),
        }
    }

    pub(crate) fn finish(&self, job: u64, outcome: Result<Frame>) {
        let producer = self.producers.lock().remove(key(job));
        if let Some(producer) = producer {
            producer.finish(outcome);
        }
    }
}
