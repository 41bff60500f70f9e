//! Flows. The cold kind is here and the hot kinds are in `shared` and `state`; all cross through
//! `produce` and `collect`.

mod channel;
mod collect;
mod produce;
mod shared;
pub mod state;

use std::fmt;
use std::sync::Arc;

use futures::stream::{self, BoxStream};
use futures::{Stream, StreamExt, TryStreamExt};
use ropeway_schema::{FlowKind, Type};

pub use channel::Overflow;
pub use produce::Emitter;
use produce::{Crosses, export, import};
pub use shared::{MutableSharedFlow, SharedFlow};
pub use state::{MutableStateFlow, StateFlow};

use crate::base::error::{Error, Result};
use crate::base::identity::new_identity;
use crate::base::options::Options;
use crate::engine::cursor::{Reader, Writer};
use crate::engine::info::{COLLECT, FLOW, MethodInfo, ServiceInfo};
use crate::engine::job::Producer;
use crate::engine::proxy::Proxy;
use crate::rust::registry::Registry;
use crate::rust::reply::Failure;
use crate::rust::value::{NotOptional, Shape, Value, for_two_origins};

type Items<T, F = Error> = BoxStream<'static, Result<T, F>>;
/// [`collect::remote`], for the origins that a flow was decoded with.
type Collect<T, F> = fn(&Proxy, &'static MethodInfo, Option<u32>) -> Items<T, F>;
type Blocking<T, E> = Arc<dyn Fn(&Emitter<T>) -> Result<(), Stop<E>> + Send + Sync>;

/// Why a flow whose own error is `E` has failed. `E` need have no room for the other kind.
enum Stop<E> {
    Own(E),
    Bridge(Error),
}

impl<E> From<Error> for Stop<E> {
    fn from(error: Error) -> Self {
        Self::Bridge(error)
    }
}

impl<E: Failure<O>, O> Failure<Stop<O>> for Stop<E> {
    fn encode(self, writer: &mut Writer<'_>) -> Result<()> {
        match self {
            Self::Own(error) => error.encode(writer),
            Self::Bridge(error) => Err(error),
        }
    }

    fn decode(reader: &mut Reader<'_>) -> Result<Self> {
        E::decode(reader).map(Self::Own)
    }
}

/// A cold stream of items that can cross the bridge.
///
/// Nothing runs until it is collected, and each collection runs the producer anew. Items arrive
/// in order and none is lost: a producer that is a window ahead of its consumer waits.
///
/// A `Flow<T, E>`, which [`Flow::fallible`] makes, can end with the declared error `E`.
pub struct Flow<T, E = Error> {
    source: Source<T, E>,
    window: Option<u32>,
    /// The same for all its clones.
    identity: u64,
}

enum Source<T, E> {
    Stream(Arc<dyn Fn() -> Items<T, Stop<E>> + Send + Sync>),
    Blocking(Blocking<T, E>),
    Remote(Arc<Proxy>, Collect<T, Stop<E>>),
}

impl<T: Send + 'static> Flow<T> {
    /// A flow that calls `factory` for each collection.
    pub fn new<S>(factory: impl Fn() -> S + Send + Sync + 'static) -> Self
    where
        S: Stream<Item = T> + Send + 'static,
    {
        Self::fallible(move || factory().map(Ok))
    }

    /// As [`Flow::new`], for a stream that can fail. The first error ends the collection, and hosts
    /// get it untyped.
    pub fn try_new<S, E>(factory: impl Fn() -> S + Send + Sync + 'static) -> Self
    where
        S: Stream<Item = Result<T, E>> + Send + 'static,
        E: Into<anyhow::Error>,
    {
        Self::fallible(move || factory().map_err(|error| Error::from(error.into())))
    }

    /// A flow that runs `producer` on a thread of its own for each collection.
    pub fn blocking(
        producer: impl Fn(&Emitter<T>) -> anyhow::Result<()> + Send + Sync + 'static,
    ) -> Self {
        let body = move |emitter: &Emitter<T>| Ok(producer(emitter).map_err(Error::from)?);
        Self::from_source(Source::Blocking(Arc::new(body)))
    }
}

impl<T: Send + 'static, E: Send + 'static> Flow<T, E> {
    /// As [`Flow::try_new`], but the error keeps its type in hosts.
    pub fn fallible<S>(factory: impl Fn() -> S + Send + Sync + 'static) -> Self
    where
        S: Stream<Item = Result<T, E>> + Send + 'static,
    {
        Self::from_source(Source::Stream(Arc::new(move || factory().map_err(Stop::Own).boxed())))
    }

    /// As [`Flow::blocking`], but the error keeps its type in hosts. When an `emit` fails the
    /// producer may simply return `Ok(())`: the collection then ends with the reason.
    pub fn fallible_blocking(
        producer: impl Fn(&Emitter<T>) -> Result<(), E> + Send + Sync + 'static,
    ) -> Self {
        Self::from_source(Source::Blocking(Arc::new(move |emitter| {
            producer(emitter).map_err(Stop::Own)?;
            emitter.refusal.take().map_or(Ok(()), |error| Err(error.into()))
        })))
    }

    fn from_source(source: Source<T, E>) -> Self {
        let identity = match &source {
            Source::Remote(proxy, _) => proxy.identity_abroad(),
            _ => new_identity(),
        };
        Self { source, window: None, identity }
    }

    /// Sets how many items the producer may run ahead of its consumer: at least one, and by
    /// default 64. If both ends set it, the smaller holds.
    #[must_use]
    pub fn with_window(mut self, items: u32) -> Self {
        self.window = Some(items.max(1));
        self
    }

    /// Collects the flow. An error is the last item, and dropping the stream stops the producer.
    pub fn stream(&self) -> BoxStream<'static, Result<T, E>>
    where
        E: From<Error>,
    {
        collect::until_error(self.items(), |item| match item {
            Ok(item) => Ok(item),
            Err(Stop::Own(error)) => Err(error),
            Err(Stop::Bridge(error)) => Err(error.into()),
        })
    }

    /// As [`Flow::stream`], for an `E` that cannot hold the bridge's own errors. Those are the
    /// outer ones.
    pub fn outcomes(&self) -> BoxStream<'static, Result<Result<T, E>>> {
        collect::until_error(self.items(), |item| match item {
            Ok(item) => Ok(Ok(item)),
            Err(Stop::Own(error)) => Ok(Err(error)),
            Err(Stop::Bridge(error)) => Err(error),
        })
    }

    fn items(&self) -> Items<T, Stop<E>> {
        let Self { source, window, .. } = self.clone();
        let started = stream::once(async move {
            match source {
                Source::Stream(factory) => factory(),
                Source::Blocking(body) => {
                    collect::blocking(body, window.unwrap_or(Options::default().flow_window))
                }
                Source::Remote(proxy, collect) => collect(&proxy, &COLLECT, window),
            }
        });
        started.flatten().boxed()
    }
}

impl<T, E> Clone for Flow<T, E> {
    fn clone(&self) -> Self {
        let source = match &self.source {
            Source::Stream(factory) => Source::Stream(factory.clone()),
            Source::Blocking(body) => Source::Blocking(body.clone()),
            Source::Remote(proxy, collect) => Source::Remote(proxy.clone(), *collect),
        };
        Self { source, ..*self }
    }
}

impl<T, E> fmt::Debug for Flow<T, E> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Flow").finish_non_exhaustive()
    }
}

impl<T, E, O> NotOptional<O> for Flow<T, E> {}

macro_rules! flow {
    ([$($generics:tt)*], $item:ty, $error:ty, $origin:ty) => {
        impl<$($generics)* T: Value<$item>, E: Failure<$error>> Value<$origin> for Flow<T, E> {
            const SHAPE: Shape = Shape::Flow;

            fn describe(registry: &mut Registry) -> Type {
                let (item, _) = registry.apart(T::describe);
                Type::Flow(FlowKind::Cold, item.into(), E::describe(registry))
            }

            fn encode(&self, writer: &mut Writer<'_>) -> Result<()> {
                export::<_, ($item, $error)>(self, writer)
            }

            fn decode(reader: &mut Reader<'_>) -> Result<Self> {
                let collect = collect::remote::<_, _, $item, Stop<$error>>;
                let remote = |proxy| Ok(Self::from_source(Source::Remote(proxy, collect)));
                import::<_, ($item, $error)>(reader, remote)
            }
        }
    };
}

for_two_origins!(flow);

impl<T: Value<O>, E: Failure<P>, O: 'static, P: 'static> Crosses<(O, P)> for Flow<T, E> {
    fn service() -> &'static ServiceInfo {
        &FLOW
    }

    fn proxy(&self) -> Option<&Proxy> {
        if let Source::Remote(proxy, _) = &self.source { Some(proxy) } else { None }
    }

    fn identity(&self) -> u64 {
        self.identity
    }

    fn produce(&self, producer: Producer) {
        self.window.into_iter().for_each(|window| producer.limit_window(window));
        match &self.source {
            Source::Blocking(body) => produce::pump_blocking(body.clone(), producer),
            Source::Stream(factory) => {
                let factory = factory.clone();
                produce::pump::<_, _, O, Stop<P>>(move || factory(), producer);
            }
            Source::Remote(..) => {
                let items = self.items();
                produce::pump::<_, _, O, Stop<P>>(|| items, producer);
            }
        }
    }
}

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

use clone_and_debug;
