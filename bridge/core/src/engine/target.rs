//! What each side gives the rules, to have its objects called.

use std::any::Any;
use std::task::Poll;

use crate::base::error::Result;
use crate::base::id::Id;
use crate::engine::call::Call;
use crate::engine::crossing::Crossing;
use crate::engine::frame::{Frame, Payload};
use crate::engine::handle::Arrival;
use crate::engine::hub::{Hub, Link};
use crate::engine::info::ServiceInfo;
use crate::engine::launch::Launch;
use crate::engine::scalars::Word;

/// The implementer's end of one crossing.
pub trait Target: Any + Send + Sync {
    /// That of another crossing of the same object. It runs no user code.
    fn again(&self) -> Box<dyn Target>;

    /// Runs a synchronous method.
    fn call(&self, call: &Call<'_>, arguments: &mut Arguments<'_>, reply: &mut Frame)
    -> Result<()>;

    /// As `call`, for arguments with no reference and a result that is a scalar or nothing.
    fn call_scalars(&self, call: &Call<'_>, payload: Payload<'_>) -> Word {
        call.ask_for_word(payload)
    }

    /// For a Rust target: what the code of a method of `service` is given, if it has that at hand.
    fn receiver(&self, _service: &ServiceInfo) -> Option<&dyn Any> {
        None
    }

    /// Starts an async method or a collection. If that is pending, it has asked `launch` for the
    /// producer to report to.
    fn start(
        &self,
        launch: &mut Launch<'_>,
        arguments: &mut Arguments<'_>,
        reply: &mut Frame,
    ) -> Poll<Result<()>>;

    /// For one that is `PARTIAL`: whether it has its own version of a method with a default body.
    fn overrides(&self, _call: &Call<'_>) -> Result<bool> {
        Ok(true)
    }

    /// For a host's object: has the host call [`Hub::drain_main`] from its main thread.
    fn wake_main(&self) -> Result<()> {
        Ok(())
    }

    /// Whether it only stands for a proxy of another endpoint.
    fn is_relay(&self) -> bool {
        false
    }

    /// For one with `OWN_SCOPE`: the scope that collects its escaping arguments.
    fn own_scope(&self, _link: Link<'_>) -> Result<Option<Id>> {
        Ok(None)
    }

    /// For a Rust service: its `Arc<dyn T>`, as the service `wanted`.
    fn part(&self, _wanted: &ServiceInfo) -> Option<Box<dyn Any>> {
        None
    }

    /// Lets go of the object, and runs its close hook if this was its last crossing. A target that
    /// runs the hook later has a [`Hub::hold`] on `scope` until then.
    fn end(self: Box<Self>, _hub: &Hub, _service: &'static ServiceInfo, _scope: Id) {}
}

/// The arguments of a call, as its target gets them.
pub struct Arguments<'a> {
    /// The values.
    pub payload: Payload<'a>,
    /// The services, objects and flows in them.
    pub arrivals: &'a [Arrival],
    /// For a Rust target, in place of those: what is lent with no handle.
    pub(crate) tokens: &'a mut [Crossing],
}

impl<'a> Arguments<'a> {
    #[inline(always)]
    pub(crate) fn new(payload: Payload<'a>, arrivals: &'a [Arrival]) -> Self {
        Self { payload, arrivals, tokens: &mut [] }
    }
}
