//! Endpoints and scopes, as Rust users see them.

use std::sync::Arc;
use std::{fmt, future};

use crate::base::error::{Error, Result};
use crate::base::id::Id;
use crate::base::options::Options;
use crate::engine::event::Event;
use crate::engine::hub::{Hub, Link};
use crate::engine::info::Side;
use crate::engine::snapshot::Snapshot;
use crate::rust::service::{Service, export, import, proxy_of};

/// One connection between a Rust library and its host. Clones are the same endpoint.
#[derive(Clone)]
pub struct Endpoint {
    hub: Arc<Hub>,
    side: Side,
}

impl Endpoint {
    /// Joins two Rust sides, for tests. Calls between them are encoded, and follow every rule.
    pub fn pair() -> (Self, Self) {
        Self::both_sides(Options::default())
    }

    /// As [`Endpoint::pair`], with other settings.
    pub fn pair_with(options: Options) -> Result<(Self, Self)> {
        options.check().map(|()| Self::both_sides(options))
    }

    fn both_sides(options: Options) -> (Self, Self) {
        let hub = Hub::new(None, options);
        (Self { hub: hub.clone(), side: Side::Library }, Self { hub, side: Side::Peer })
    }

    #[doc(hidden)]
    pub fn from_link(link: Link<'_>) -> Self {
        Self { hub: link.hub.clone(), side: link.side }
    }

    #[inline]
    pub(crate) fn link(&self) -> Link<'_> {
        self.hub.link(self.side)
    }

    /// Offers `service` under `name`, and holds it open until `unbind` or the endpoint's close.
    pub fn bind<S: Service + ?Sized>(&self, name: &str, service: Arc<S>) -> Result<()> {
        self.hub.bindings.bind(&self.hub, name, export(service, self.link())?)
    }

    /// Withdraws a name. Proxies that were taken from it stay open.
    pub fn unbind(&self, name: &str) -> Result<()> {
        self.hub.bindings.unbind(&self.hub, name)
    }

    /// Takes a service into the root scope. It is released when the proxy is dropped.
    pub fn take<S: Service + ?Sized>(&self, name: &str) -> Result<Arc<S>> {
        self.take_into(self.hub.root(), name)
    }

    fn take_into<S: Service + ?Sized>(&self, scope: Id, name: &str) -> Result<Arc<S>> {
        import(self.link(), &self.hub.bindings.take(self.link(), name, S::info(), scope)?)
    }

    /// Opens a scope.
    pub fn scope(&self) -> Scope {
        self.scope_in(self.hub.root())
    }

    fn scope_in(&self, parent: Id) -> Scope {
        Scope { endpoint: self.clone(), id: self.hub.open_scope(parent, self.side) }
    }

    /// Tells `listener` of each event, on the thread where it happens, until the endpoint closes.
    pub fn on_event(&self, listener: impl Fn(&Event) + Send + Sync + 'static) {
        self.hub.events.listen(listener);
    }

    /// What the endpoint holds now.
    pub fn snapshot(&self) -> Snapshot {
        self.hub.snapshot()
    }

    /// Ends every job, and closes every scope, handle and binding of both sides.
    pub fn close(&self) {
        self.hub.close(self.hub.root());
    }

    /// Closes the endpoint, and waits until none of its calls or hooks is running. From inside one
    /// of them it closes and fails.
    pub async fn close_and_join(&self) -> Result<()> {
        self.join(self.hub.root()).await
    }

    async fn join(&self, scope: Id) -> Result<()> {
        self.hub.close(scope);
        self.hub.check_join(scope, None)?;
        future::poll_fn(|context| self.hub.poll_join(scope, context.waker())).await;
        Ok(())
    }
}

impl fmt::Debug for Endpoint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Endpoint").finish_non_exhaustive()
    }
}

/// Handles, jobs and child scopes that close together. Dropping it closes it.
#[derive(Debug)]
#[must_use = "a scope closes when it is dropped"]
pub struct Scope {
    endpoint: Endpoint,
    id: Id,
}

impl Scope {
    /// Takes a service into this scope. What it returns or emits joins the scope too.
    pub fn take<S: Service + ?Sized>(&self, name: &str) -> Result<Arc<S>> {
        self.endpoint.take_into(self.id, name)
    }

    /// A second proxy of the same object, which lives in this scope, as its results do.
    pub fn alias<S: Service + ?Sized>(&self, proxy: &Arc<S>) -> Result<Arc<S>> {
        let link = self.endpoint.link();
        let Some(proxy) = proxy_of(&**proxy).filter(|proxy| proxy.belongs_to(link)) else {
            let name = S::info().name;
            return Err(Error::invalid(format!(
                "cannot alias `{name}`: it is not a proxy of this endpoint"
            )));
        };
        import(link, &link.hub.adopt(proxy.again(S::info())?, self.id, link.side)?)
    }

    /// Opens a scope inside this one.
    pub fn child(&self) -> Scope {
        self.endpoint.scope_in(self.id)
    }

    /// Cancels the scope's jobs, then closes its children and members, newest first.
    pub fn close(&self) {
        self.endpoint.hub.close(self.id);
    }

    /// Closes the scope, and waits until none of its calls or hooks is running. From inside one of
    /// them it closes and fails.
    pub async fn close_and_join(&self) -> Result<()> {
        self.endpoint.join(self.id).await
    }

    pub(crate) fn id_at(&self, hub: &Arc<Hub>) -> Option<Id> {
        Arc::ptr_eq(&self.endpoint.hub, hub).then_some(self.id)
    }
}

impl Drop for Scope {
    fn drop(&mut self) {
        self.close();
    }
}
