//! Targets that stand in for an object: those of functions, of default bodies, and of what is closed.

use std::any::Any;
use std::sync::Arc;
use std::task::Poll;

use crate::base::error::{Error, Result};
use crate::base::id::Id;
use crate::engine::call::Call;
use crate::engine::crossing::{Abilities, Crossing, Entry, Role};
use crate::engine::delivery;
use crate::engine::frame::Frame;
use crate::engine::handle::Handle;
use crate::engine::hub::{Hub, Link};
use crate::engine::info::{Body, ServiceInfo, Side};
use crate::engine::launch::Launch;
use crate::engine::proxy::Proxy;
use crate::engine::target::{Arguments, Target};

/// Runs a method's own code, which is given this.
pub(crate) struct Direct<T>(T);

/// The default bodies of a service, over a proxy of its implementer.
pub(crate) type Inherited = Direct<Arc<Proxy>>;

impl<T: Any + Clone + Send + Sync> Target for Direct<T> {
    fn again(&self) -> Box<dyn Target> {
        Box::new(Self(self.0.clone()))
    }

    fn receiver(&self, _: &ServiceInfo) -> Option<&dyn Any> {
        Some(&self.0)
    }

    fn call(&self, call: &Call<'_>, input: &mut Arguments<'_>, reply: &mut Frame) -> Result<()> {
        call.serve(input, |reader| call.method.call(&self.0, &call.link, reader, reply))
    }

    fn start(
        &self,
        launch: &mut Launch<'_>,
        input: &mut Arguments<'_>,
        reply: &mut Frame,
    ) -> Poll<Result<()>> {
        let method = launch.call.method;
        launch.serve(input, reply, |reader| method.start(&self.0, reader))
    }
}

/// What is in the gate of `scope`: the library's functions, which only a host calls.
pub(crate) fn functions(scope: Id) -> Entry {
    static FUNCTIONS: ServiceInfo = ServiceInfo::built_in("scope");
    let entry = Entry::new(Side::Library, &FUNCTIONS, Box::new(Direct(())));
    Entry { scope, holder: Side::Host, role: Role::Scope, ..entry }
}

/// The default bodies of a service, which call it through a handle in `scope`.
pub fn inherited(hub: &Arc<Hub>, crossing: Crossing, scope: Id) -> Result<Crossing> {
    let (link, service) = (hub.link(Side::Library), crossing.service);
    let handle = delivery::adopt_as(hub, Role::Heir, crossing, scope, link.side)?.handle;
    let handle = handle.ok_or_else(|| Error::invalid("Rust runs its own default bodies"))?;
    let proxy = Proxy::new(link, Handle { tracked: true, ..handle });
    Ok(Crossing::new(link, service, 0, Abilities(0), Direct(Arc::new(proxy))))
}

/// What runs the default body of a call's method, if it has one that the implementer has left it to.
#[inline(always)]
pub(crate) fn inheritance(call: &Call<'_>) -> Result<Option<Box<Crossing>>> {
    if matches!(call.method.body, Body::Default(_)) { default_body(call) } else { Ok(None) }
}

#[inline(never)]
fn default_body(call: &Call<'_>) -> Result<Option<Box<Crossing>>> {
    let Call { link: Link { hub, .. }, entry, scope, .. } = *call;
    if !entry.abilities.has(Abilities::PARTIAL) || entry.target.overrides(call)? {
        return Ok(None);
    }
    Ok(Some(call.in_its_place(inherited(hub, entry.again(hub), scope)?).into()))
}

/// Stands for a closed service or flow in a call that must go ahead. All use of it fails.
struct Gone(Error);

impl Target for Gone {
    fn again(&self) -> Box<dyn Target> {
        Box::new(Self(self.0.clone()))
    }

    fn call(&self, call: &Call<'_>, input: &mut Arguments<'_>, _: &mut Frame) -> Result<()> {
        call.link.hub.abandon(input.arrivals);
        Err(self.0.clone())
    }

    fn start(
        &self,
        launch: &mut Launch<'_>,
        input: &mut Arguments<'_>,
        reply: &mut Frame,
    ) -> Poll<Result<()>> {
        Poll::Ready(self.call(launch.call, input, reply))
    }
}

impl Crossing {
    /// What arrives in place of a handle that could not be passed on, for this reason.
    pub fn gone(link: Link<'_>, service: &'static ServiceInfo, reason: Error) -> Self {
        Self::new(link, service, 0, Abilities(0), Gone(reason))
    }
}
