//! Shared flows: hot flows of events, which run whether or not anyone collects them.

use std::fmt;
use std::sync::Arc;

use futures::StreamExt;
use futures::stream::BoxStream;
use ropeway_schema::{FlowKind, Type};

use super::channel::{Channel, Overflow, Sender};
use super::produce::{Crosses, export, import, pump};
use super::{Collect, collect};
use crate::base::error::{Error, Result};
use crate::engine::cursor::{Reader, Writer};
use crate::engine::info::{CURRENT, HOT_FLOW, SUBSCRIBE, ServiceInfo};
use crate::engine::job::Producer;
use crate::engine::proxy::Proxy;
use crate::rust::registry::Registry;
use crate::rust::reply::Reply;
use crate::rust::value::{NotOptional, Shape, Value};

/// Makes a [`SharedFlow`]. When it and its clones are dropped, collectors finish.
pub struct MutableSharedFlow<T>(Arc<Sender<T>>);

impl<T: Send + Clone + Sync + 'static> MutableSharedFlow<T> {
    /// A new collector first gets the last `replay` items. Each collector has a buffer of
    /// `replay + extra_buffer` items, and at least one.
    pub fn new(replay: usize, extra_buffer: usize, overflow: Overflow) -> Self {
        Self(Arc::new(Sender::new(replay, extra_buffer, overflow)))
    }

    /// Sends an item to all collectors, once each has room for it. Emitters that wait go in order.
    /// Dropping the future withdraws the item, unless its turn has come.
    pub async fn emit(&self, item: T) {
        self.0.send(Arc::new(item)).await;
    }

    /// Sends an item if that takes no waiting, and says whether it did.
    pub fn try_emit(&self, item: T) -> bool {
        self.0.offer(&Arc::new(item), None)
    }

    /// How many collections are running.
    pub fn collector_count(&self) -> usize {
        self.0.0.collector_count()
    }

    /// The flow, to return or to pass.
    pub fn flow(&self) -> SharedFlow<T> {
        SharedFlow(Source::Local(self.0.0.clone()))
    }
}

/// A hot stream of items, for any number of collectors.
pub struct SharedFlow<T>(Source<T>);

enum Source<T> {
    Local(Arc<Channel<T>>),
    Remote(Arc<Proxy>, Calls<T>),
}

/// The calls of a flow's proxy, for the origin that it was decoded with.
type Calls<T> = (fn(&Proxy) -> Result<Vec<T>>, Collect<T, Error>);

impl<T> SharedFlow<T> {
    fn remote<O: 'static>(proxy: Arc<Proxy>) -> Self
    where
        T: Value<O>,
    {
        let current = |proxy: &Proxy| Reply::<(O, ())>::call(proxy, &CURRENT, |_| Ok(()));
        Self(Source::Remote(proxy, (current, collect::remote::<_, _, O, ()>)))
    }
}

impl<T: Send + Clone + Sync + 'static> SharedFlow<T> {
    /// The items that a new collector would get first.
    pub fn replay_cache(&self) -> Result<Vec<T>> {
        match &self.0 {
            Source::Local(channel) => {
                Ok(channel.cache().into_iter().map(Arc::unwrap_or_clone).collect())
            }
            Source::Remote(proxy, (current, _)) => current(proxy),
        }
    }

    /// Collects the replay cache, then all that is emitted after this call.
    pub fn stream(&self) -> BoxStream<'static, Result<T>> {
        let items = match &self.0 {
            Source::Local(channel) => {
                channel.subscribe().map(|item| Ok(Arc::unwrap_or_clone(item))).boxed()
            }
            Source::Remote(proxy, (_, collect)) => collect(proxy, &SUBSCRIBE, None),
        };
        collect::until_error(items, |item| item)
    }
}

impl<T: Value<O> + Clone + Sync, O: 'static> Crosses<O> for SharedFlow<T> {
    fn service() -> &'static ServiceInfo {
        &HOT_FLOW
    }

    fn proxy(&self) -> Option<&Proxy> {
        if let Source::Remote(proxy, _) = &self.0 { Some(proxy) } else { None }
    }

    fn identity(&self) -> u64 {
        match &self.0 {
            Source::Local(channel) => channel.identity,
            Source::Remote(proxy, _) => proxy.identity_abroad(),
        }
    }

    fn produce(&self, producer: Producer) {
        let subscribed = self.stream();
        pump(|| subscribed, producer);
    }

    fn answer(&self, _: &mut Reader<'_>, writer: &mut Writer<'_>) -> Result<()> {
        self.replay_cache()?.encode(writer)
    }
}

impl<T: Value<O> + Clone + Sync, O: 'static> Value<O> for SharedFlow<T> {
    const SHAPE: Shape = Shape::Flow;

    fn describe(registry: &mut Registry) -> Type {
        Type::Flow(FlowKind::Shared, registry.apart(T::describe).0.into(), None)
    }

    fn encode(&self, writer: &mut Writer<'_>) -> Result<()> {
        export(self, writer)
    }

    fn decode(reader: &mut Reader<'_>) -> Result<Self> {
        import(reader, |proxy| Ok(Self::remote(proxy)))
    }
}

impl<T, O> NotOptional<O> for SharedFlow<T> {}

super::clone_and_debug! {
    MutableSharedFlow: |this| Self(this.0.clone());
    SharedFlow: |this| Self(match &this.0 {
        Source::Local(channel) => Source::Local(channel.clone()),
        Source::Remote(proxy, calls) => Source::Remote(proxy.clone(), *calls),
    });
}
