//! A Rust flow as the producer of a job.

use std::ptr;
use std::sync::{Arc, Weak};
use std::task::{Poll, Wake, Waker, ready};
use std::thread::{self, Thread};

use futures::StreamExt;

use super::{Blocking, Flow, Items, Source};
use crate::service::unheard;
use crate::{
    Arrival, Error, FLOW, Frame, Hub, Link, MethodInfo, Producer, Result, Target, Value, Writer,
    run, task,
};

/// Where the producer of a [`Flow::blocking`] sends its items.
pub struct Emitter<T> {
    // Not `Sync`: a job remembers one waiting producer.
    pub(super) send: Box<dyn Fn(T) -> Result<()> + Send>,
    pub(super) is_stopped: Box<dyn Fn() -> bool + Send>,
}

impl<T> Emitter<T> {
    /// Sends an item, then waits until the consumer has room for another. Once the collection
    /// has stopped it fails: pass that error on with `?`.
    pub fn emit(&self, item: T) -> Result<()> {
        (self.send)(item)
    }

    /// Whether the collection has stopped, for a producer that works long between items.
    pub fn is_cancelled(&self) -> bool {
        (self.is_stopped)()
    }
}

/// Runs a blocking producer on a new thread. `finish` gets its outcome, or why it has no thread.
pub(super) fn spawn_blocking<T: Value>(
    body: Blocking<T>,
    emitter: Emitter<T>,
    finish: impl Fn(Result<()>) + Clone + Send + 'static,
) {
    let on_thread = finish.clone();
    let work = move || on_thread(run(move || Ok(body(&emitter)?)));
    if let Err(error) = thread::Builder::new().name("ropeway-flow".into()).spawn(work) {
        finish(Err(Error::failed(format!("cannot start a thread for a flow: {error}"))));
    }
}

/// One crossing of a Rust flow.
pub(super) struct LocalFlow<T: Value> {
    /// Taken only by `drop`.
    flow: Option<Flow<T>>,
    hub: Weak<Hub>,
}

impl<T: Value> LocalFlow<T> {
    pub(super) fn new(flow: Flow<T>, link: Link<'_>) -> Self {
        Self { flow: Some(flow), hub: Arc::downgrade(link.hub) }
    }

    pub(super) fn flow(&self) -> Option<Flow<T>> {
        self.flow.clone()
    }
}

impl<T: Value> Target for LocalFlow<T> {
    fn identity(&self) -> u64 {
        ptr::from_ref(self).addr() as u64
    }

    fn call(&self, _: Link<'_>, _: &'static MethodInfo, _: &[u8], _: &[Arrival]) -> Result<Frame> {
        Err(Error::invalid("a flow can only be collected"))
    }

    fn start(&self, _: &'static MethodInfo, _: &[u8], _: &[Arrival], producer: Producer) {
        let Some(flow) = &self.flow else { return };
        flow.window.into_iter().for_each(|window| producer.limit_window(window));
        match &flow.source {
            Source::Blocking(body) => pump_blocking(body.clone(), producer),
            _ => pump(flow.stream(), producer),
        }
    }
}

impl<T: Value> Drop for LocalFlow<T> {
    fn drop(&mut self) {
        unheard(&self.hub, &FLOW, || drop(self.flow.take()));
    }
}

fn emit<T: Value>(producer: &Producer, item: T) -> Result<()> {
    let frame = Writer::frame(Some(producer.link()), |writer| item.encode(writer))?;
    drop(item);
    producer.emit(frame)
}

fn pump<T: Value>(mut items: Items<T>, producer: Producer) {
    /// A stream that is always ready yields its worker after this many items.
    const FAIR_SHARE: usize = 256;
    task::spawn(producer, move |producer, context| {
        for _ in 0..FAIR_SHARE {
            ready!(producer.poll_room(context.waker()))?;
            match ready!(items.poll_next_unpin(context)) {
                Some(item) => emit(producer, item?)?,
                None => return Poll::Ready(Ok(Frame::default())),
            }
        }
        context.waker().wake_by_ref();
        Poll::Pending
    });
}

/// Parks the thread. An executor's `block_on` would panic inside the producer's own.
fn wait_for_room(producer: &Producer) -> Result<()> {
    struct Unpark(Thread);

    impl Wake for Unpark {
        fn wake(self: Arc<Self>) {
            self.0.unpark();
        }
    }

    let waker = Waker::from(Arc::new(Unpark(thread::current())));
    loop {
        match producer.poll_room(&waker) {
            Poll::Ready(room) => return room,
            Poll::Pending => thread::park(),
        }
    }
}

fn pump_blocking<T: Value>(body: Blocking<T>, producer: Producer) {
    let producer = Arc::new(producer);
    let (sender, watcher) = (producer.clone(), producer.clone());
    let emitter = Emitter {
        send: Box::new(move |item| {
            emit(&sender, item)?;
            wait_for_room(&sender)
        }),
        is_stopped: Box::new(move || watcher.is_cancelled()),
    };
    spawn_blocking(body, emitter, move |outcome| {
        producer.finish(outcome.map(|()| Frame::default()))
    });
}
