//! A Rust flow as the producer of a job.

use std::cell::{Cell, LazyCell};
use std::marker::PhantomData;
use std::pin::pin;
use std::sync::Arc;
use std::task::{Poll, ready};
use std::thread;

use futures::StreamExt;

use super::{Blocking, Items, Stop};
use crate::base::error::{Error, Result};
use crate::base::id::Id;
use crate::engine::call::Call;
use crate::engine::crossing::{Abilities, Crossing};
use crate::engine::cursor::{Reader, Writer};
use crate::engine::frame::Frame;
use crate::engine::hub::Hub;
use crate::engine::info::ServiceInfo;
use crate::engine::job::Producer;
use crate::engine::launch::Launch;
use crate::engine::proxy::Proxy;
use crate::engine::target::{Arguments, Target};
use crate::engine::task;
use crate::runtime::blocking::park_on;
use crate::rust::reply::{Failure, write_error};
use crate::rust::value::Value;

/// Where the producer of a [`Flow::blocking`] sends its items.
pub struct Emitter<T> {
    // Not `Sync`: a job remembers one waiting producer.
    pub(super) send: Box<dyn Fn(T) -> Result<()> + Send>,
    pub(super) is_stopped: Box<dyn Fn() -> bool + Send>,
    /// Why the last item was not sent.
    pub(super) refusal: Cell<Option<Error>>,
}

impl<T> Emitter<T> {
    /// Sends an item, then waits until the consumer has room for another. Once the collection
    /// has stopped it fails: pass that error on with `?`.
    pub fn emit(&self, item: T) -> Result<()> {
        let outcome = (self.send)(item);
        self.refusal.set(outcome.as_ref().err().cloned());
        outcome
    }

    /// Whether the collection has stopped, for a producer that works long between items.
    pub fn is_cancelled(&self) -> bool {
        (self.is_stopped)()
    }
}

/// Runs `work` on a new thread. If there is none to be had, `failed` hears why.
pub(super) fn spawn_blocking(work: impl FnOnce() + Send + 'static, failed: impl FnOnce(Error)) {
    if let Err(error) = thread::Builder::new().name("ropeway-flow".into()).spawn(work) {
        failed(Error::failed(format!("cannot start a thread for a flow: {error}")));
    }
}

/// What each kind of flow needs to cross.
pub(super) trait Crosses<Origins>: Clone + Send + Sync + 'static {
    fn service() -> &'static ServiceInfo;

    /// The proxy behind it, if the other side produces it.
    fn proxy(&self) -> Option<&Proxy>;

    /// The same for all its clones, and never that of another.
    fn identity(&self) -> u64;

    fn produce(&self, producer: Producer);

    /// Answers `CURRENT` or `READ`.
    fn answer(&self, _arguments: &mut Reader<'_>, _: &mut Writer<'_>) -> Result<()> {
        Err(Error::invalid("a cold flow can only be collected"))
    }
}

pub(super) fn export<F: Crosses<O>, O: 'static>(flow: &F, writer: &mut Writer<'_>) -> Result<()> {
    let link = writer.link()?;
    writer.crossing(match flow.proxy().filter(|proxy| proxy.belongs_to(link)) {
        Some(proxy) => proxy.again(F::service())?,
        None => Crossing::new(
            link,
            F::service(),
            flow.identity(),
            Abilities(0),
            LocalFlow(flow.clone(), PhantomData),
        ),
    })
}

/// Reads a flow that has come home, or else a proxy, which `remote` wraps.
pub(super) fn import<F: Crosses<O>, O: 'static>(
    reader: &mut Reader<'_>,
    remote: impl FnOnce(Arc<Proxy>) -> Result<F>,
) -> Result<F> {
    let (link, arrival) = reader.arrival()?;
    let own =
        arrival.own.as_ref().and_then(|it| Some(it.target_as::<LocalFlow<F, O>>()?.0.clone()));
    match (own, arrival.handle) {
        (Some(flow), _) => Ok(flow),
        (None, Some(handle)) => remote(Arc::new(Proxy::new(link, handle))),
        (None, None) => Err(Error::invalid("a handle is not a flow of this type")),
    }
}

/// One crossing of a Rust flow.
struct LocalFlow<F, O>(F, PhantomData<fn() -> O>);

impl<F: Crosses<O>, O: 'static> Target for LocalFlow<F, O> {
    fn again(&self) -> Box<dyn Target> {
        Box::new(Self(self.0.clone(), PhantomData))
    }

    fn call(&self, call: &Call<'_>, input: &mut Arguments<'_>, reply: &mut Frame) -> Result<()> {
        call.serve(input, |reader| Writer::fill(&call.link, reply, |to| self.0.answer(reader, to)))
    }

    fn start(
        &self,
        launch: &mut Launch<'_>,
        _: &mut Arguments<'_>,
        _: &mut Frame,
    ) -> Poll<Result<()>> {
        self.0.produce(launch.producer());
        Poll::Pending
    }

    fn is_relay(&self) -> bool {
        self.0.proxy().is_some()
    }

    fn end(self: Box<Self>, hub: &Hub, service: &'static ServiceInfo, _: Id) {
        hub.unheard(service, || drop(self));
    }
}

/// Sends an item by way of `frame`, and says whether there is room for another.
#[inline]
fn emit<T: Value<O>, O>(producer: &Producer, frame: &mut Frame, item: T) -> Result<bool> {
    Writer::fill(&producer.link(), frame, |writer| item.encode_owned(writer))?;
    producer.emit(frame)
}

/// The outcome of a job whose flow has completed, or failed.
fn ending<P>(producer: &Producer, failure: Option<impl Failure<P>>) -> Result<Frame> {
    let mut frame = Frame::default();
    failure.map_or(Ok(()), |it| write_error(it, &producer.link(), &mut frame)).map(|()| frame)
}

/// Runs the stream that `start` makes on the runtime.
pub(super) fn pump<T: Value<O>, F: Failure<P>, O, P>(
    start: impl FnOnce() -> Items<T, F> + Send + 'static,
    producer: Producer,
) {
    /// A stream that is always ready yields its worker after this many items.
    const FAIR_SHARE: usize = 1024;
    let mut items = LazyCell::new(start);
    task::spawn(producer, move |producer, context| {
        ready!(producer.poll_room(context.waker()))?;
        let (items, frame) = (&mut *items, &mut Frame::default());
        for _ in 0..FAIR_SHARE {
            let Poll::Ready(next) = items.poll_next_unpin(context) else {
                producer.pause();
                return Poll::Pending;
            };
            let Some(Ok(item)) = next else {
                return Poll::Ready(ending(producer, next.and_then(Result::err)));
            };
            if !emit(producer, frame, item)? {
                producer.await_room();
                ready!(producer.poll_room(context.waker()))?;
            }
        }
        // Waking ourselves would also wake another worker, to no purpose.
        let _ = pin!(tokio::task::yield_now()).poll(context);
        Poll::Pending
    });
}

pub(super) fn pump_blocking<T: Value<O>, E: Failure<P>, O, P>(
    body: Blocking<T, E>,
    producer: Producer,
) {
    let producer = Arc::new(producer);
    let (sender, watcher) = (producer.clone(), producer.clone());
    let emitter = Emitter {
        send: Box::new(move |item| {
            if emit(&sender, &mut Frame::default(), item)? {
                return Ok(());
            }
            sender.await_room();
            park_on(std::future::poll_fn(|context| sender.poll_room(context.waker())))
        }),
        is_stopped: Box::new(move || watcher.is_cancelled()),
        refusal: Cell::new(None),
    };
    let on_thread = producer.clone();
    let work = move || {
        let producer = &*on_thread;
        producer.finish(producer.run(move || ending::<Stop<P>>(producer, body(&emitter).err())))
    };
    spawn_blocking(work, |error| producer.finish(Err(error)));
}
