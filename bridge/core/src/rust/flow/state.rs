//! State flows: hot flows of a value that changes.

use std::sync::Arc;
use std::task::{Poll, ready};
use std::{fmt, future};

use futures::stream::{self, BoxStream};
use futures::{StreamExt, TryStreamExt};
use ropeway_schema::{FlowKind, Type};

use super::channel::{Channel, Overflow, Sender};
use super::collect::until_error;
use super::produce::{Crosses, export, import, pump};
use crate::base::error::{Error, Result};
use crate::engine::cursor::{Reader, Writer};
use crate::engine::frame::Frame;
use crate::engine::info::{STATE_FLOW, ServiceInfo, WATCH};
use crate::engine::job::{Consumer, Producer, Step};
use crate::engine::proxy::Proxy;
use crate::engine::reading::{Latest, Reading};
use crate::rust::registry::Registry;
use crate::rust::value::{NotOptional, Shape, Value};

/// Makes a [`StateFlow`]. When it and its clones are dropped, collectors finish.
pub struct MutableStateFlow<T>(Arc<Sender<Reading<T>>>);

impl<T: Send + Clone + PartialEq + Sync + 'static> MutableStateFlow<T> {
    /// Starts with `value`.
    pub fn new(value: T) -> Self {
        let sender = Sender::new(1, 0, Overflow::DropOldest);
        sender.offer(&Arc::new(Reading { version: 1, value, handles: Vec::new() }), None);
        Self(Arc::new(sender))
    }

    /// The current value.
    pub fn value(&self) -> T {
        current(&self.0.0).value.clone()
    }

    /// Replaces the value. If the new one is equal, no other side hears of it.
    pub fn set(&self, mut value: T) {
        while let Err(refused) = self.replace(&current(&self.0.0), value) {
            value = refused;
        }
    }

    /// Replaces the value with what `change` makes of it. If another thread gets in between,
    /// `change` runs again.
    pub fn update(&self, mut change: impl FnMut(&T) -> T) {
        loop {
            let old = current(&self.0.0);
            if self.replace(&old, change(&old.value)).is_ok() {
                return;
            }
        }
    }

    /// Gives `value` back if `old` is no longer the current one.
    fn replace(&self, old: &Arc<Reading<T>>, value: T) -> Result<(), T> {
        let version = old.version + u64::from(old.value != value);
        let new = Arc::new(Reading { version, value, handles: Vec::new() });
        if self.0.offer(&new, Some(old)) {
            return Ok(());
        }
        Err(Arc::into_inner(new).expect("nothing keeps what is refused").value)
    }

    /// The flow, to return or to pass.
    pub fn flow(&self) -> StateFlow<T> {
        StateFlow(Source::Local(self.0.0.clone()))
    }
}

fn current<T>(channel: &Channel<Reading<T>>) -> Arc<Reading<T>> {
    channel.newest().expect("`new` sets the first value")
}

/// A value that changes. A collector gets the current value and then the latest, never the same
/// twice in a row.
pub struct StateFlow<T>(Source<T>);

enum Source<T> {
    Local(Arc<Channel<Reading<T>>>),
    Remote(Arc<Remote<T>>),
}

struct Remote<T> {
    proxy: Arc<Proxy>,
    latest: Latest<T>,
    /// For the origin that the flow was decoded with.
    decode: fn(&Proxy, &Frame, usize) -> Result<T>,
}

fn decode<T: Value<O>, O>(proxy: &Proxy, reply: &Frame, offset: usize) -> Result<T> {
    Reader::new(Some(&proxy.link()), &reply.payload[offset..], reply.arrivals()).whole(T::decode)
}

impl<T> Remote<T> {
    fn refresh(
        &self,
        job: Option<&Consumer>,
        previous: Option<&Reading<T>>,
        same: fn(&T, &T) -> bool,
    ) -> Result<Option<Arc<Reading<T>>>> {
        let decode = |reply: &mut Frame, offset| (self.decode)(&self.proxy, reply, offset);
        self.latest.refresh(self.proxy.state(job), previous, same, decode)
    }
}

impl<T: Send + Clone + PartialEq + Sync + 'static> StateFlow<T> {
    /// The current value. Once the flow is closed, it is the last that was read or collected.
    pub fn value(&self) -> T {
        reading(self).value.clone()
    }

    /// Collects the current value, then each change that the collector is ready for.
    pub fn stream(&self) -> BoxStream<'static, Result<T>> {
        until_error(readings(self, T::eq), |it| it.map(|reading| reading.value.clone()))
    }
}

/// [`StateFlow::value`], with its version and with no clone.
pub fn reading<T>(state: &StateFlow<T>) -> Arc<Reading<T>> {
    match &state.0 {
        Source::Local(channel) => current(channel),
        Source::Remote(remote) => remote
            .refresh(None, None, |_, _| false)
            .ok()
            .flatten()
            .unwrap_or_else(|| remote.latest.get()),
    }
}

/// Collects a state's readings, without those whose value is the `same` as the one before.
fn readings<T: Send + Sync + 'static>(
    state: &StateFlow<T>,
    same: fn(&T, &T) -> bool,
) -> BoxStream<'static, Result<Arc<Reading<T>>>> {
    let mut previous = None::<Arc<Reading<T>>>;
    let remote = match &state.0 {
        Source::Remote(remote) => remote.clone(),
        Source::Local(channel) => {
            let is_news =
                move |new: &Arc<Reading<T>>| {
                    let old = previous.replace(new.clone());
                    future::ready(old.is_none_or(|old| {
                        old.version != new.version && !same(&old.value, &new.value)
                    }))
                };
            return channel.subscribe().filter(is_news).map(Ok).boxed();
        }
    };
    let job = match remote.proxy.collect(&WATCH, None) {
        Ok(job) => job,
        Err(error) => return stream::once(future::ready(Err(error))).boxed(),
    };
    Box::pin(stream::poll_fn(move |context| {
        loop {
            if let Step::End(end) = ready!(job.poll(context.waker())) {
                return Poll::Ready(end.err().map(Err));
            }
            if let Some(new) = remote.refresh(Some(&job), previous.as_deref(), same)? {
                return Poll::Ready(Some(Ok(previous.insert(new).clone())));
            }
        }
    }))
}

/// The items of [`WATCH`]: one at once, and one after each change. What they hold means nothing.
pub fn changes<T: Send + Sync + 'static>(state: &StateFlow<T>) -> BoxStream<'static, Result<u8>> {
    // A read may have had a value that this never sees, so only an equal version is no news.
    readings(state, |_, _| false).map_ok(|_| 0).boxed()
}

impl<T: Value<O> + Clone + PartialEq + Sync, O: 'static> Crosses<O> for StateFlow<T> {
    fn service() -> &'static ServiceInfo {
        &STATE_FLOW
    }

    fn proxy(&self) -> Option<&Proxy> {
        if let Source::Remote(remote) = &self.0 { Some(&remote.proxy) } else { None }
    }

    fn identity(&self) -> u64 {
        match &self.0 {
            Source::Local(channel) => channel.identity,
            Source::Remote(remote) => remote.proxy.identity_abroad(),
        }
    }

    fn produce(&self, producer: Producer) {
        let subscribed = changes(self);
        pump::<_, _, (), ()>(|| subscribed, producer);
    }

    fn answer(&self, arguments: &mut Reader<'_>, writer: &mut Writer<'_>) -> Result<()> {
        let (known, reading) = (arguments.whole(u64::decode)?, reading(self));
        if reading.version != known {
            reading.version.encode(writer)?;
            reading.value.encode(writer)?;
        }
        Ok(())
    }
}

impl<T: Value<O> + Clone + PartialEq + Sync, O: 'static> Value<O> for StateFlow<T> {
    const SHAPE: Shape = Shape::Flow;

    fn describe(registry: &mut Registry) -> Type {
        Type::Flow(FlowKind::State, T::describe(registry).into(), None)
    }

    /// In a sure call the flow may be closed by the time that it is read, so a reading goes first,
    /// after the position of its first reference.
    fn encode(&self, writer: &mut Writer<'_>) -> Result<()> {
        if writer.is_sure() {
            let reading = reading(self);
            (writer.references() as u32).encode(writer)?;
            reading.version.encode(writer)?;
            reading.value.encode(writer)?;
        }
        export(self, writer)
    }

    fn decode(reader: &mut Reader<'_>) -> Result<Self> {
        let read_sent = |reader: &mut Reader<'_>| {
            let (first, version) = (reader.tag()?, u64::decode(reader)?);
            let value = T::decode(reader)?;
            Ok::<_, Error>(Reading { version, value, handles: reader.handles_from(first)? })
        };
        let sent = reader.is_sure().then(|| read_sent(reader)).transpose()?;
        import(reader, |proxy| {
            let latest = Latest::first(proxy.state(None), sent, |it, at| decode(&proxy, it, at))?;
            let remote = Remote { proxy, latest, decode: decode::<T, O> };
            Ok(Self(Source::Remote(Arc::new(remote))))
        })
    }
}

impl<T, O> NotOptional<O> for StateFlow<T> {}

super::clone_and_debug! {
    MutableStateFlow: |this| Self(this.0.clone());
    StateFlow: |this| Self(match &this.0 {
        Source::Local(channel) => Source::Local(channel.clone()),
        Source::Remote(remote) => Source::Remote(remote.clone()),
    });
}
