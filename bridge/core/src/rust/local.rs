//! Rust objects as implementers.

use std::any::Any;
use std::ptr;
use std::sync::Arc;
use std::task::Poll;

use crate::base::error::{Error, Result};
use crate::base::id::Id;
use crate::base::identity::Round;
use crate::engine::call::Call;
use crate::engine::crossing::{Abilities, Crossing};
use crate::engine::cursor::Reader;
use crate::engine::frame::Frame;
use crate::engine::hub::{Hub, Link};
use crate::engine::info::{MethodInfo, ServiceInfo};
use crate::engine::launch::Launch;
use crate::engine::proxy::Proxy;
use crate::engine::target::{Arguments, Target};
use crate::engine::task::Answer;
use crate::rust::endpoint::Scope;
use crate::rust::service::{Service, proxy_of};
use crate::rust::value::Shape;

/// An `Arc<dyn T>` with its type erased, by which an object is reached as a service that it extends.
pub trait Part: Any {
    /// See [`Service::dispatch`].
    fn dispatch(
        &self,
        call: &Call<'_>,
        arguments: &mut Reader<'_>,
        reply: &mut Frame,
    ) -> Result<()>;

    /// See [`Service::dispatch_async`].
    fn dispatch_async(&self, method: &MethodInfo, arguments: &mut Reader<'_>) -> Result<Answer>;

    /// Runs `on_close`.
    fn close(&self);

    /// Runs `own_scope`.
    fn scope(&self) -> Option<&Scope>;
}

impl<S: Service + ?Sized> Part for Arc<S> {
    #[inline]
    fn dispatch(
        &self,
        call: &Call<'_>,
        arguments: &mut Reader<'_>,
        reply: &mut Frame,
    ) -> Result<()> {
        S::dispatch(self, call.method, &call.link, arguments, reply)
    }

    fn dispatch_async(&self, method: &MethodInfo, arguments: &mut Reader<'_>) -> Result<Answer> {
        S::dispatch_async(self, method, arguments)
    }

    fn close(&self) {
        S::run_close_hook(self);
    }

    fn scope(&self) -> Option<&Scope> {
        S::run_scope_hook(self)
    }
}

fn address<S: ?Sized>(service: &Arc<S>) -> (usize, usize) {
    (Arc::as_ptr(service).cast::<()>().addr(), 0)
}

/// One crossing of a Rust object.
pub(crate) struct Local<S: Service + ?Sized> {
    service: Arc<S>,
    round: Round,
}

impl<S: Service + ?Sized> Local<S> {
    #[inline]
    pub(crate) fn crossing(mut service: Arc<S>, link: Link<'_>) -> Crossing {
        // An object's method can take `Arc<Self>`, and send that, without the round's knowing.
        let is_alone = !matches!(S::SHAPE, Shape::Object)
            && Arc::strong_count(&service) == 1
            && Arc::get_mut(&mut service).is_some();
        let round = if is_alone { Round::alone() } else { Round::join(address(&service)) };
        let identity = proxy_of(&*service).map_or(round.identity(), Proxy::identity_abroad);
        Crossing::new(
            link,
            S::info(),
            identity,
            Abilities(Abilities::OWN_SCOPE),
            Self { service, round },
        )
    }

    /// The object, for someone who may send it again.
    fn share(&self) -> Arc<S> {
        self.round.share(address(&self.service));
        self.service.clone()
    }

    /// Runs `body` with the object as the service `wanted`.
    #[inline(always)]
    fn with_part<T>(
        service: &Arc<S>,
        wanted: &ServiceInfo,
        body: impl FnOnce(&dyn Part) -> Result<T>,
    ) -> Result<T> {
        if ptr::eq(wanted, S::info()) {
            body(service)
        } else {
            body(&*Self::parent(service, wanted)?)
        }
    }

    #[inline(never)]
    fn parent(service: &Arc<S>, wanted: &ServiceInfo) -> Result<Box<dyn Part>> {
        let refuse = || Error::invalid(format!("a {} is not a {}", S::info().name, wanted.name));
        S::part(service.clone(), wanted).ok_or_else(refuse)
    }

    /// Visits each service of the lineage that has hooks.
    fn each_root(mut visit: impl FnMut(&'static ServiceInfo)) {
        if S::info().parents.is_empty() {
            return visit(S::info());
        }
        let mut roots = Vec::new();
        S::info().add_roots(&mut roots);
        roots.into_iter().for_each(visit);
    }
}

impl<S: Service + ?Sized> Target for Local<S> {
    fn again(&self) -> Box<dyn Target> {
        Box::new(Self { service: self.share(), round: Round::join(address(&self.service)) })
    }

    fn call(
        &self,
        call: &Call<'_>,
        arguments: &mut Arguments<'_>,
        reply: &mut Frame,
    ) -> Result<()> {
        call.serve(
            arguments,
            #[inline(always)]
            move |reader| {
                Self::with_part(&self.service, call.method.service, |it| {
                    it.dispatch(call, reader, reply)
                })
            },
        )
    }

    fn start(
        &self,
        launch: &mut Launch<'_>,
        arguments: &mut Arguments<'_>,
        reply: &mut Frame,
    ) -> Poll<Result<()>> {
        let method = launch.call.method;
        launch.serve(arguments, reply, |reader| {
            Self::with_part(&self.service, method.service, |it| it.dispatch_async(method, reader))
        })
    }

    fn receiver(&self, service: &ServiceInfo) -> Option<&dyn Any> {
        ptr::eq(service, S::info()).then_some(&self.service)
    }

    fn is_relay(&self) -> bool {
        proxy_of(&*self.service).is_some()
    }

    fn own_scope(&self, link: Link<'_>) -> Result<Option<Id>> {
        let mut found = Ok(None);
        Self::each_root(|root| {
            if let Ok(None) = found {
                let ask =
                    |part: &dyn Part| Ok(part.scope().and_then(|scope| scope.id_at(link.hub)));
                found = link.hub.run(|| Self::with_part(&self.service, root, ask));
            }
        });
        found
    }

    fn part(&self, wanted: &ServiceInfo) -> Option<Box<dyn Any>> {
        Some(S::part(self.share(), wanted)?)
    }

    fn end(self: Box<Self>, hub: &Hub, info: &'static ServiceInfo, _: Id) {
        let Self { service, mut round } = *self;
        if round.leave(address(&service)) {
            Self::each_root(|root| {
                hub.unheard(info, || {
                    let _ = Self::with_part(&service, root, |part| {
                        part.close();
                        Ok(())
                    });
                });
            });
        }
        hub.unheard(info, || drop(service));
    }
}
