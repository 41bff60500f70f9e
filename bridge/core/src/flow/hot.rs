//! Hot flows, which run whether or not anyone collects them.

use std::sync::Arc;
use std::{fmt, future, mem};

use futures::stream::BoxStream;
use futures::{StreamExt, TryStreamExt};
use ropeway_schema::{FlowKind, Type};

use super::channel::{Channel, Overflow, Sender};
use super::produce::{Crosses, export, import, pump};
use super::{Collect, collect};
use crate::{
    CURRENT, Error, HOT_FLOW, Lock, NotOptional, Producer, Proxy, Reader, Registry, Result,
    SUBSCRIBE, ServiceInfo, Shape, Value, Writer,
};

/// Makes a [`SharedFlow`]. When it and its clones are dropped, collectors finish.
pub struct MutableSharedFlow<T>(Arc<Sender<T>>);

impl<T: Send + Clone + Sync + 'static> MutableSharedFlow<T> {
    /// A new collector first gets the last `replay` items. Each collector has a buffer of
    /// `replay + extra_buffer` items, and at least one.
    pub fn new(replay: usize, extra_buffer: usize, overflow: Overflow) -> Self {
        Self(Arc::new(Sender::new(replay, extra_buffer, overflow)))
    }

    /// Sends an item to all collectors, once each has room for it.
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
        let current = |proxy: &Proxy| proxy.call::<_, (O, ())>(&CURRENT, |_| Ok(()));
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

/// Makes a [`StateFlow`]. When it and its clones are dropped, collectors finish.
pub struct MutableStateFlow<T>(Arc<Sender<T>>);

impl<T: Send + Clone + PartialEq + Sync + 'static> MutableStateFlow<T> {
    /// Starts with `value`.
    pub fn new(value: T) -> Self {
        let flow = Self(Arc::new(Sender::new(1, 0, Overflow::DropOldest)));
        flow.set(value);
        flow
    }

    /// The current value.
    pub fn value(&self) -> T {
        Arc::unwrap_or_clone(self.current())
    }

    /// Replaces the value.
    pub fn set(&self, value: T) {
        self.0.offer(&Arc::new(value), None);
    }

    /// Replaces the value with what `change` makes of it. If another thread gets in between,
    /// `change` runs again.
    pub fn update(&self, mut change: impl FnMut(&T) -> T) {
        loop {
            let current = self.current();
            if self.0.offer(&Arc::new(change(&current)), Some(&current)) {
                return;
            }
        }
    }

    /// The flow, to return or to pass.
    pub fn flow(&self) -> StateFlow<T> {
        let shared = SharedFlow(Source::Local(self.0.0.clone()));
        StateFlow { shared, last: Arc::new(Lock::new(self.current())) }
    }

    fn current(&self) -> Arc<T> {
        self.0.0.cache().pop().expect("`new` sets the first value")
    }
}

/// A value that changes. A collector gets the current value and then the latest, never the same
/// twice in a row.
pub struct StateFlow<T> {
    shared: SharedFlow<T>,
    last: Arc<Lock<Arc<T>>>,
}

impl<T: Send + Clone + PartialEq + Sync + 'static> StateFlow<T> {
    /// The current value. Once the flow is closed, it is the last that was read or collected.
    pub fn value(&self) -> T {
        self.refresh(None);
        let last = self.last.lock().clone();
        Arc::unwrap_or_clone(last)
    }

    /// An item may be older than a value that was read before it, so it is only the `fallback`.
    fn refresh(&self, fallback: Option<&T>) {
        let current = self.shared.replay_cache().ok().and_then(|mut cache| cache.pop());
        if let Some(value) = current.or_else(|| fallback.cloned()) {
            let _old = mem::replace(&mut *self.last.lock(), Arc::new(value));
        }
    }

    /// Collects the current value, then each change that the collector is ready for.
    pub fn stream(&self) -> BoxStream<'static, Result<T>> {
        let (this, mut previous) = (self.clone(), None);
        let changes = self.shared.stream().try_filter(move |value| {
            if matches!(this.shared.0, Source::Remote(..)) {
                this.refresh(Some(value));
            }
            future::ready(previous.replace(value.clone()).as_ref() != Some(value))
        });
        changes.boxed()
    }
}

impl<T: Value<O> + Clone + Sync, O: 'static> Crosses<O> for SharedFlow<T> {
    fn service() -> &'static ServiceInfo {
        &HOT_FLOW
    }

    fn proxy(&self) -> Option<&Proxy> {
        if let Source::Remote(proxy, _) = &self.0 { Some(proxy) } else { None }
    }

    fn identity(&self) -> usize {
        match &self.0 {
            Source::Local(channel) => Arc::as_ptr(channel).addr(),
            Source::Remote(proxy, _) => Arc::as_ptr(proxy).addr(),
        }
    }

    fn produce(&self, producer: Producer) {
        let subscribed = self.stream();
        pump(|| subscribed, producer);
    }

    fn write_current(&self, writer: &mut Writer<'_>) -> Result<()> {
        self.replay_cache()?.encode(writer)
    }
}

impl<T: Value<O> + Clone + PartialEq + Sync, O: 'static> Crosses<O> for StateFlow<T> {
    fn service() -> &'static ServiceInfo {
        &HOT_FLOW
    }

    fn proxy(&self) -> Option<&Proxy> {
        self.shared.proxy()
    }

    fn identity(&self) -> usize {
        self.shared.identity()
    }

    fn produce(&self, producer: Producer) {
        let subscribed = self.stream();
        pump(|| subscribed, producer);
    }

    fn write_current(&self, writer: &mut Writer<'_>) -> Result<()> {
        vec![self.value()].encode(writer)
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

impl<T: Value<O> + Clone + PartialEq + Sync, O: 'static> Value<O> for StateFlow<T> {
    const SHAPE: Shape = Shape::Flow;

    fn describe(registry: &mut Registry) -> Type {
        Type::Flow(FlowKind::State, T::describe(registry).into(), None)
    }

    /// In a sure call the flow may be closed by the time that it is read, so its value goes first.
    fn encode(&self, writer: &mut Writer<'_>) -> Result<()> {
        if writer.is_sure() {
            self.value().encode(writer)?;
        }
        export(self, writer)
    }

    fn decode(reader: &mut Reader<'_>) -> Result<Self> {
        let sent = reader.is_sure().then(|| T::decode(reader)).transpose()?;
        import(reader, |proxy| {
            let shared = SharedFlow::remote(proxy);
            let first = if sent.is_some() { sent } else { shared.replay_cache()?.pop() };
            let first = first.ok_or_else(|| Error::invalid("a state flow has no value"))?;
            Ok(Self { shared, last: Arc::new(Lock::new(Arc::new(first))) })
        })
    }
}

impl<T, O> NotOptional<O> for SharedFlow<T> {}
impl<T, O> NotOptional<O> for StateFlow<T> {}

/// A derive would ask `T` for what only the `Arc`s around it need.
macro_rules! clone_and_debug {
    ($($name:ident: |$this:ident| $clone:expr;)*) => {$(
        impl<T> Clone for $name<T> {
            fn clone(&self) -> Self {
                let $this = self;
                $clone
            }
        }

        impl<T> fmt::Debug for $name<T> {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.debug_struct(stringify!($name)).finish_non_exhaustive()
            }
        }
    )*};
}

clone_and_debug! {
    MutableSharedFlow: |this| Self(this.0.clone());
    MutableStateFlow: |this| Self(this.0.clone());
    StateFlow: |this| Self { shared: this.shared.clone(), last: this.last.clone() };
    SharedFlow: |this| Self(match &this.0 {
        Source::Local(channel) => Source::Local(channel.clone()),
        Source::Remote(proxy, calls) => Source::Remote(proxy.clone(), *calls),
    });
}
