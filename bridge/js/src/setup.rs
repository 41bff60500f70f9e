//! What an engine starts with.

use std::sync::Arc;
use std::time::Duration;

use ropeway::{Endpoint, Error, Options, Result, Service};
use ropeway_core::log::{self, Level, Record};
use ropeway_core::{Export, Registry};

use crate::api::RopewayPrelude;
use crate::schema::Schema;

type Binding = Box<dyn Fn(&Endpoint) -> Result<()> + Send + Sync>;
type Console = Box<dyn Fn(&str, &str) + Send + Sync>;

/// The services that scripts know, those that they are given, and their limits.
#[must_use]
pub struct Setup {
    roots: Vec<fn(&mut Registry)>,
    bindings: Vec<Binding>,
    pub(crate) console: Console,
    pub(crate) options: Options,
    pub(crate) memory: usize,
    pub(crate) stack: usize,
    pub(crate) time: Duration,
}

impl Default for Setup {
    fn default() -> Self {
        Self::new()
    }
}

impl Setup {
    /// Scripts get `console`, which writes to the app's log, and timers.
    pub fn new() -> Self {
        Self {
            roots: vec![|registry| _ = registry.service::<dyn RopewayPrelude>()],
            bindings: Vec::new(),
            console: Box::new(log_console),
            options: Options::default(),
            memory: 64 << 20,
            stack: 4 << 20,
            time: Duration::from_secs(5),
        }
    }

    /// Lets scripts implement and take `S`, and all that it reaches.
    pub fn service<S: Service + ?Sized>(mut self) -> Self {
        self.roots.push(|registry| _ = registry.service::<S>());
        self
    }

    /// Lets scripts call the methods in a further block of an object: see `ropeway::export`.
    pub fn part<P: Export>(mut self) -> Self {
        self.roots.push(P::add);
        self
    }

    /// Offers `service` to scripts under `name`.
    pub fn bind<S: Service + ?Sized>(mut self, name: &str, service: Arc<S>) -> Self {
        let name = name.to_owned();
        self.bindings.push(Box::new(move |endpoint| endpoint.bind(&name, service.clone())));
        self.service::<S>()
    }

    /// Gives `write` each line of `console`, after the name of the method, such as `warn`. The app's
    /// log then gets none.
    pub fn console(self, write: impl Fn(&str, &str) + Send + Sync + 'static) -> Self {
        Self { console: Box::new(write), ..self }
    }

    /// The settings of the endpoint between Rust and the script.
    pub fn options(self, options: Options) -> Self {
        Self { options, ..self }
    }

    /// The most memory that a script may hold: 64 MiB by default, and at least 1 MiB.
    pub fn memory_limit(self, bytes: usize) -> Self {
        Self { memory: bytes, ..self }
    }

    /// The most stack that a script may use: 4 MiB by default, and from 256 KiB to 16 MiB.
    pub fn stack_limit(self, bytes: usize) -> Self {
        Self { stack: bytes, ..self }
    }

    /// How long a script may run without yielding: 5 s by default, and from 10 ms to a day. The time
    /// in its synchronous calls counts.
    pub fn time_limit(self, time: Duration) -> Self {
        Self { time, ..self }
    }
}

fn log_console(method: &str, line: &str) {
    let level = match method {
        "error" => Level::Error,
        "warn" => Level::Warn,
        "debug" => Level::Debug,
        _ => Level::Info,
    };
    log::write(Record::new(level, log::CONSOLE, line.into()));
}

/// A setup that has been checked.
pub struct Plan {
    pub setup: Setup,
    pub schema: Schema,
}

impl Plan {
    pub fn new(setup: Setup) -> Result<Arc<Self>> {
        setup.options.check()?;
        let times = Duration::from_millis(10)..=Duration::from_secs(86_400);
        for (is_valid, rule) in [
            (setup.memory >= 1 << 20, "memory limit must be at least 1 MiB"),
            // Above this, rquickjs takes it for none.
            (
                (256 << 10..=16 << 20).contains(&setup.stack),
                "stack limit must be from 256 KiB to 16 MiB",
            ),
            (times.contains(&setup.time), "time limit must be from 10 ms to a day"),
        ] {
            is_valid.then_some(()).ok_or_else(|| Error::invalid(format!("a script's {rule}")))?;
        }
        let schema = Schema::new(|registry| setup.roots.iter().for_each(|add| add(registry)))?;
        Ok(Arc::new(Self { setup, schema }))
    }

    pub fn bind(&self, endpoint: &Endpoint) -> Result<()> {
        self.setup.bindings.iter().try_for_each(|bind| bind(endpoint))
    }
}
