//! Rust as the consumer of a flow.

use std::cell::Cell;
use std::future;
use std::task::{Poll, ready};

use futures::stream::{self, BoxStream, StreamExt};
use tokio::runtime::Handle;
use tokio::sync::mpsc;

use super::produce::spawn_blocking;
use super::{Blocking, Emitter, Items, Stop};
use crate::base::error::{Error, Result};
use crate::engine::cursor::Reader;
use crate::engine::frame::Frame;
use crate::engine::hub::Link;
use crate::engine::info::MethodInfo;
use crate::engine::job::Step;
use crate::engine::proxy::Proxy;
use crate::runtime::executor::run;
use crate::rust::reply::Failure;
use crate::rust::value::Value;

/// Ends `items`, and drops its producer, at the first error. `present` gives each its last form.
pub(super) fn until_error<T: 'static, F: 'static, R>(
    items: Items<T, F>,
    present: impl Fn(Result<T, F>) -> R + Send + 'static,
) -> BoxStream<'static, R> {
    let mut running = Some(items);
    Box::pin(stream::poll_fn(move |context| {
        let Some(items) = &mut running else { return Poll::Ready(None) };
        let item = ready!(items.poll_next_unpin(context));
        if !matches!(item, Some(Ok(_))) {
            running = None;
        }
        Poll::Ready(item.map(&present))
    }))
}

/// The error that a collection has ended with, if any.
fn failure<F: Failure<P> + From<Error>, P>(link: Link<'_>, end: Result<Frame>) -> Option<F> {
    let read = |it: &Frame| Reader::new(Some(&link), &it.payload, it.arrivals()).whole(F::decode);
    match end {
        Ok(frame) => frame.is_error.then(|| read(&frame).unwrap_or_else(F::from)),
        Err(error) => Some(error.into()),
    }
}

/// Collects a flow that the other side produces.
pub(super) fn remote<T: Value<O>, F: Failure<P> + From<Error>, O, P>(
    proxy: &Proxy,
    method: &'static MethodInfo,
    window: Option<u32>,
) -> Items<T, F> {
    let job = match proxy.collect(method, window) {
        Ok(job) => job,
        Err(error) => return stream::once(future::ready(Err(error.into()))).boxed(),
    };
    let (mut batch, mut unread) = (Frame::default(), 0);
    Box::pin(stream::poll_fn(move |context| {
        if unread == 0 || job.is_cancelled() {
            match ready!(job.poll(context.waker())) {
                Step::Items(items) => (unread, batch) = (items.payload.len(), items),
                Step::End(end) => return Poll::Ready(failure(job.link(), end).map(Err)),
            }
        }
        let rest = &batch.payload[batch.payload.len() - unread..];
        let link = job.link();
        let mut reader = Reader::new(Some(&link), rest, batch.arrivals());
        let item = reader.part(T::decode);
        unread = reader.remaining();
        batch.drop_references();
        Poll::Ready(Some(item.map_err(F::from)))
    }))
}

/// Collects a blocking flow on its own side, where nothing is encoded.
pub(super) fn blocking<T: Send + 'static, E: Send + 'static>(
    body: Blocking<T, E>,
    window: u32,
) -> Items<T, Stop<E>> {
    let (items, mut receiver) = mpsc::unbounded_channel();
    // Each item takes a place here until the consumer is done with it, and the one that finds no
    // place keeps the producer waiting.
    let (places, taken) = crossbeam_channel::bounded(window.min(1 << 16) as usize - 1);

    let (sender, watcher) = (items.clone(), items.clone());
    let emitter = Emitter {
        send: Box::new(move |item| {
            sender.send(Some(Ok(item))).map_err(|_| Error::cancelled())?;
            places.send(()).map_err(|_| Error::cancelled())
        }),
        is_stopped: Box::new(move || watcher.is_closed()),
        refusal: Cell::new(None),
    };
    let (runtime, on_thread) = (Handle::try_current().ok(), items.clone());
    let work = move || {
        let outcome = run(runtime.as_ref(), move || Ok(body(&emitter)));
        _ = on_thread.send(outcome.unwrap_or_else(|panic| Err(panic.into())).err().map(Err))
    };
    spawn_blocking(work, |error| _ = items.send(Some(Err(error.into()))));

    let mut owes_credit = false;
    Box::pin(stream::poll_fn(move |context| {
        if std::mem::take(&mut owes_credit) {
            // The producer sends right after each item, so this wait is brief.
            let _ = taken.recv();
        }
        let item = ready!(receiver.poll_recv(context)).flatten();
        owes_credit = true;
        Poll::Ready(item)
    }))
}
