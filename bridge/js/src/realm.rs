//! An engine's thread: its start, what it holds, and its end.

use std::cell::{Cell, RefCell};
use std::ops::Deref;
use std::ptr::NonNull;
use std::rc::Rc;
use std::sync::Arc;
use std::sync::mpsc::{self, Receiver};
use std::{io, thread};

use ropeway::{Error, Result};
use ropeway_core::{Hub, Link, Side};
use rquickjs::function::IntoArgs;
use rquickjs::{Ctx, FromJs, Function, Module, Object, Persistent, qjs};

use crate::mailbox::{Mailbox, Task};
use crate::memory::Meter;
use crate::modules::{self, Modules};
use crate::runs::Runs;
use crate::setup::Plan;
use crate::things::Tables;
use crate::turns::{self, Timers, Turn};
use crate::watchdog::Watchdog;
use crate::{errors, natives};

/// The stack below a script's limit, for the Rust and host code that it calls from its deepest frame.
const SPARE_STACK: usize = 8 << 20;

/// What the engine's thread shares with the others.
#[derive(Clone)]
pub struct Shared {
    pub plan: Arc<Plan>,
    pub hub: Arc<Hub>,
    pub mailbox: Mailbox,
    pub modules: Modules,
    /// Hears of an error that has no caller.
    pub on_uncaught: Arc<dyn Fn(&Error) + Send + Sync>,
}

pub struct Realm {
    shared: Shared,
    pub tables: Tables,
    pub runs: Runs,
    pub timers: Timers,
    pub turn: Turn,
    pub watchdog: Watchdog,
    pub meter: Rc<Meter>,
    pub is_stopped: Cell<bool>,
    /// The prelude's exports.
    hooks: RefCell<Option<Persistent<Object<'static>>>>,
    context: NonNull<qjs::JSContext>,
    stack_start: usize,
}

impl Deref for Realm {
    type Target = Shared;

    fn deref(&self) -> &Shared {
        &self.shared
    }
}

thread_local!(static CURRENT: RefCell<Option<Rc<Realm>>> = const { RefCell::new(None) });

fn current() -> Option<Rc<Realm>> {
    CURRENT.try_with(|it| it.borrow().clone()).ok().flatten()
}

fn stack_now() -> usize {
    let here = 0u8;
    (&raw const here).addr()
}

/// The engine, on its own thread.
pub struct Cx<'js> {
    pub ctx: Ctx<'js>,
    realm: Rc<Realm>,
}

impl Deref for Cx<'_> {
    type Target = Realm;

    fn deref(&self) -> &Realm {
        &self.realm
    }
}

impl<'js> Cx<'js> {
    /// For a function that a script has called.
    pub fn inside(ctx: Ctx<'js>) -> Option<Self> {
        Some(Self { ctx, realm: current()? })
    }

    /// Gives `body` the engine whose endpoint has this number, if this is its thread.
    #[expect(unsafe_code, reason = "rquickjs cannot enter a context from inside one of its calls")]
    pub fn of<T>(engine: u64, body: impl FnOnce(Option<&Cx<'_>>) -> T) -> T {
        let realm = current().filter(|it| it.hub.number == engine);
        // SAFETY: a realm is current only on its own thread and inside `Context::with`, which holds
        // the runtime's lock. `body` takes any lifetime, so no value outlives it.
        body(realm.map(|realm| Cx { ctx: unsafe { Ctx::from_raw(realm.context) }, realm }).as_ref())
    }

    /// Whether the turn has the time and the stack for work that is not its own.
    pub fn has_room(&self) -> bool {
        let used = self.stack_start.abs_diff(stack_now());
        !self.turn.is_overrun() && used < self.plan.setup.stack / 4 * 3
    }

    /// The endpoint as the script sees it.
    pub fn link(&self) -> Link<'_> {
        self.hub.link(Side::Script)
    }

    /// Calls one of the functions that `js/main.js` exports.
    pub fn hook<R: FromJs<'js>>(
        &self,
        name: &str,
        arguments: impl IntoArgs<'js>,
    ) -> rquickjs::Result<R> {
        let hooks = self.hooks.borrow().clone().ok_or(rquickjs::Error::Unknown)?;
        hooks.restore(&self.ctx)?.get::<_, Function<'js>>(name)?.call(arguments)
    }

    /// Calls a hook that has no caller to fail.
    pub fn tell(&self, name: &str, arguments: impl IntoArgs<'js>) {
        if let Err(error) = self.ok(self.hook::<()>(name, arguments)) {
            (self.on_uncaught)(&error);
        }
    }

    fn load_prelude(&self) -> rquickjs::Result<()> {
        self.ctx.globals().set("native", natives::all(&self.ctx)?)?;
        let main = Module::declare(
            self.ctx.clone(),
            modules::START,
            format!("export * from {:?}", modules::MAIN),
        );
        let (main, evaluated) = main?.eval()?;
        evaluated.finish::<()>()?;
        *self.hooks.borrow_mut() = Some(Persistent::save(&self.ctx, main.namespace()?));
        self.ctx.globals().remove("native")
    }
}

pub fn no_thread(error: io::Error) -> Error {
    Error::failed(format!("cannot start a thread for a script: {error}"))
}

/// Starts the thread, and waits until it is ready. It ends once the endpoint has closed.
pub fn start(shared: Shared, tasks: Receiver<Task>) -> Result<()> {
    let (sender, started) = mpsc::channel();
    let thread = thread::Builder::new().name("ropeway-js".into());
    let thread = thread.stack_size(shared.plan.setup.stack + SPARE_STACK);
    let work = move || _ = sender.send(run(shared, tasks, || _ = sender.send(Ok(()))));
    thread.spawn(work).map_err(no_thread)?;
    started.recv().unwrap_or_else(|_| Err(Error::failed("a script's thread ended as it started")))
}

fn run(shared: Shared, tasks: Receiver<Task>, ready: impl FnOnce()) -> Result<()> {
    /// The realm's values must go before the runtime does, however the thread ends.
    struct Leave;

    impl Drop for Leave {
        fn drop(&mut self) {
            CURRENT.take();
        }
    }

    let (meter, watchdog) =
        (Meter::new(shared.plan.setup.memory), Watchdog::start(shared.clone())?);
    let (runtime, context) = modules::runtime(&shared.plan.setup, &meter)?;
    runtime.set_loader(shared.modules.clone(), shared.modules.clone());
    let engine = shared.hub.number;
    runtime.set_interrupt_handler(Some(Box::new(move || {
        Cx::of(engine, |cx| {
            cx.is_some_and(|cx| {
                // QuickJS collects only as it makes an object, which a loop may never do. It is ready
                // to make one here, for the error of an interrupt.
                if cx.meter.is_due() {
                    cx.meter.collect(&cx.ctx);
                }
                cx.turn.must_stop()
            })
        })
    })));
    runtime.set_host_promise_rejection_tracker(Some(Box::new(
        |ctx, promise, reason, is_handled| {
            current().into_iter().for_each(|it| it.turn.track(&ctx, &promise, &reason, is_handled));
        },
    )));
    context.with(|ctx| {
        let (tables, runs, timers, turn, is_stopped, hooks) = Default::default();
        let realm = Realm {
            shared,
            tables,
            runs,
            timers,
            turn,
            watchdog,
            meter,
            is_stopped,
            hooks,
            context: ctx.as_raw(),
            stack_start: stack_now(),
        };
        let (_leave, cx) = (Leave, Cx { ctx, realm: Rc::new(realm) });
        CURRENT.set(Some(cx.realm.clone()));
        cx.load_prelude().map_err(|error| errors::plain(&cx.ctx, error))?;
        ready();
        turns::serve(&cx, tasks);
        Ok(())
    })
}
