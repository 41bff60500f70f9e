//! A Rust flow as the producer of a job.

use std::sync::{Arc, Weak};
use std::task::{Poll, ready};
use std::thread;

use futures::StreamExt;

use super::{Blocking, Items};
use crate::local::unheard;
use crate::{
    Arrival, Error, Frame, Hub, Link, MethodInfo, Object, Producer, Proxy, Reader, Result,
    ServiceInfo, Target, Value, Writer, task,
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

/// Runs `work` on a new thread. If there is none to be had, `failed` hears why.
pub(super) fn spawn_blocking(work: impl FnOnce() + Send + 'static, failed: impl FnOnce(Error)) {
    if let Err(error) = thread::Builder::new().name("ropeway-flow".into()).spawn(work) {
        failed(Error::failed(format!("cannot start a thread for a flow: {error}")));
    }
}

/// What each kind of flow needs to cross.
pub(super) trait Crosses: Clone + Send + Sync + 'static {
    fn service() -> &'static ServiceInfo;

    /// The proxy behind it, if the other side produces it.
    fn proxy(&self) -> Option<&Proxy>;

    /// The same for all its clones.
    fn identity(&self) -> usize;

    fn produce(&self, producer: Producer);

    /// Answers [`crate::CURRENT`].
    fn write_current(&self, _: &mut Writer<'_>) -> Result<()> {
        Err(Error::invalid("a cold flow can only be collected"))
    }
}

pub(super) fn export<F: Crosses>(flow: &F, writer: &mut Writer<'_>) -> Result<()> {
    let link = writer.link()?;
    writer.object(match flow.proxy().filter(|proxy| proxy.belongs_to(link)) {
        Some(proxy) => proxy.object(F::service())?,
        None => {
            let target = LocalFlow { flow: Some(flow.clone()), hub: Arc::downgrade(link.hub) };
            Object { target: Arc::new(target), service: F::service(), owner: link.side }
        }
    })
}

/// Reads a flow that has come home, or else a proxy, which `remote` wraps.
pub(super) fn import<F: Crosses>(
    reader: &mut Reader<'_>,
    remote: impl FnOnce(Arc<Proxy>) -> Result<F>,
) -> Result<F> {
    let (link, arrival) = reader.arrival()?;
    let own =
        arrival.own.as_ref().and_then(|object| object.target_as::<LocalFlow<F>>()?.flow.clone());
    match (own, arrival.handle) {
        (Some(flow), _) => Ok(flow),
        (None, Some(handle)) => remote(Arc::new(Proxy::new(link, handle))),
        (None, None) => Err(Error::invalid("a handle is not a flow of this type")),
    }
}

/// One crossing of a Rust flow.
struct LocalFlow<F: Crosses> {
    /// Taken only by `drop`.
    flow: Option<F>,
    hub: Weak<Hub>,
}

impl<F: Crosses> Target for LocalFlow<F> {
    fn identity(&self) -> u64 {
        self.flow.as_ref().map_or(0, F::identity) as u64
    }

    fn call(
        &self,
        link: Link<'_>,
        _: &'static MethodInfo,
        _: &[u8],
        _: &[Arrival],
    ) -> Result<Frame> {
        link.hub.run(|| {
            Writer::frame(Some(link), |writer| {
                self.flow.iter().try_for_each(|it| it.write_current(writer))
            })
        })
    }

    fn start(&self, _: &'static MethodInfo, _: &[u8], _: &[Arrival], producer: Producer) {
        if let Some(flow) = &self.flow {
            flow.produce(producer);
        }
    }
}

impl<F: Crosses> Drop for LocalFlow<F> {
    fn drop(&mut self) {
        unheard(&self.hub, F::service(), || drop(self.flow.take()));
    }
}

fn emit<T: Value>(producer: &Producer, item: T) -> Result<()> {
    let frame = Writer::frame(Some(producer.link()), |writer| item.encode(writer))?;
    drop(item);
    producer.emit(frame)
}

pub(super) fn pump<T: Value>(mut items: Items<T>, producer: Producer) {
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

pub(super) fn pump_blocking<T: Value>(body: Blocking<T>, producer: Producer) {
    let producer = Arc::new(producer);
    let (sender, watcher) = (producer.clone(), producer.clone());
    let emitter = Emitter {
        send: Box::new(move |item| {
            emit(&sender, item)?;
            crate::park_on(std::future::poll_fn(|context| sender.poll_room(context.waker())))
        }),
        is_stopped: Box::new(move || watcher.is_cancelled()),
    };
    let on_thread = producer.clone();
    let work = move || {
        on_thread.finish(on_thread.run(move || Ok(body(&emitter)?)).map(|()| Frame::default()))
    };
    spawn_blocking(work, |error| producer.finish(Err(error)));
}
