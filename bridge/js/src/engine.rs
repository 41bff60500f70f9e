//! An engine, as Rust and the hosts see it.

use std::fmt;
use std::sync::Arc;

use ropeway::{Endpoint, Error, ErrorKind, Result, Service, Value};
use ropeway_core::{Hub, Reader, Side};
use ropeway_schema::Type;

use crate::api::RopewayPrelude;
use crate::compiled::Unit;
use crate::errors::{self, closed};
use crate::mailbox::Mailbox;
use crate::modules::{self, Modules};
use crate::object::{Export, ScriptObject};
use crate::realm::{self, Shared};
use crate::setup::Plan;
use crate::{AsyncScriptFunction, Script, ScriptEngine, ScriptFunction, ScriptValue, Setup};

/// A JavaScript engine on a thread of its own. Bind it as a [`ScriptEngine`] for hosts to use.
///
/// It closes when it is dropped, and when its last handle or binding closes.
pub struct Engine {
    shared: Shared,
    endpoint: Endpoint,
}

impl Engine {
    /// Starts one. An error that has no caller goes to its console, as `error`.
    pub fn new(setup: Setup) -> Result<Self> {
        let plan = Plan::new(setup)?;
        Self::start(plan.clone(), move |error| {
            (plan.setup.console)("error", &format!("uncaught {}", errors::in_full(error)));
        })
    }

    pub(crate) fn start(
        plan: Arc<Plan>,
        on_uncaught: impl Fn(&Error) + Send + Sync + 'static,
    ) -> Result<Self> {
        let hub = Hub::new(None, plan.setup.options.clone());
        let (mailbox, tasks) = Mailbox::new(hub.number);
        let endpoint = Endpoint::from_link(hub.link(Side::Library));
        let shared = Shared {
            plan,
            hub,
            mailbox,
            modules: Modules::default(),
            on_uncaught: Arc::new(on_uncaught),
        };
        let engine = Self { shared, endpoint };
        engine.shared.plan.bind(&engine.endpoint)?;
        realm::start(engine.shared.clone(), tasks).map(|()| engine)
    }

    /// Rust's side of the endpoint whose other side is the script. Closing it closes the engine.
    pub fn endpoint(&self) -> &Endpoint {
        &self.endpoint
    }

    /// A handle for one call, so that an idle engine has none open.
    fn prelude(&self) -> Result<Arc<dyn RopewayPrelude>> {
        let (Shared { hub, mailbox, .. }, info) = (&self.shared, <dyn RopewayPrelude>::info());
        let (number, ty) = (ScriptObject::PRELUDE, Type::Service(info.name.into()));
        let target = ScriptObject::crossing(
            hub.link(Side::Script),
            info,
            Export { number, ty, own_scope: None, left_out: Vec::new(), mailbox: mailbox.clone() },
        );
        let arrival = hub.adopt(target, hub.root(), Side::Library);
        let arrivals = [arrival
            .map_err(|error| if error.kind() == ErrorKind::Closed { closed() } else { error })?];
        Value::decode(&mut Reader::new(Some(&hub.link(Side::Library)), &[0; 4], &arrivals))
    }

    /// Runs `module`, and waits for the end of the turn in which it ends.
    pub(crate) async fn load(&self, module: &Script) -> Result<()> {
        let unit = Unit::of(module)?;
        // So that its imports can import it, unless it has been added already.
        let _ = self.shared.modules.add(unit.clone());
        let ticket = self.shared.modules.ticket(unit);
        self.prelude()?.run(ticket.1, false).await?;
        self.shared.mailbox.request(|_| Ok(())).await
    }

    /// Closes it, and gives `error` to the calls that are pending.
    pub(crate) fn fail(&self, error: Error) {
        self.shared.hub.fail(error);
    }

    fn check_open(&self) -> Result<()> {
        self.shared.hub.is_open(self.shared.hub.root()).then_some(()).ok_or_else(closed)
    }
}

#[ropeway::service]
impl ScriptEngine for Engine {
    async fn evaluate(&self, source: String) -> Result<ScriptValue> {
        self.prelude()?.evaluate(source).await
    }

    fn add_module(&self, module: Script) -> Result<()> {
        self.check_open().and_then(|()| self.shared.modules.add(Unit::of(&module)?))
    }

    async fn run(&self, module: Script) -> Result<ScriptValue> {
        let ticket = self.shared.modules.ticket(Unit::of(&module)?);
        self.prelude()?.run(ticket.1, true).await
    }

    async fn compile(&self, module: Script) -> Result<Vec<u8>> {
        let unit = self.check_open().and_then(|()| Unit::of(&module))?;
        self.shared.mailbox.request(move |cx| modules::compile(&cx.plan.setup, &unit)).await
    }

    fn define(&self, name: String, function: Arc<dyn ScriptFunction>) -> Result<()> {
        self.prelude()?.define(name, function)
    }

    fn define_async(&self, name: String, function: Arc<dyn AsyncScriptFunction>) -> Result<()> {
        self.prelude()?.define_async(name, function)
    }

    fn on_close(&self) {
        self.endpoint.close();
    }
}

impl Drop for Engine {
    fn drop(&mut self) {
        self.endpoint.close();
    }
}

impl fmt::Debug for Engine {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Engine").finish_non_exhaustive()
    }
}
