//! What surrounds all user code that the bridge runs: a Tokio runtime, and a net for panics.

use std::sync::{Mutex, PoisonError};
use std::time::Duration;
use std::{mem, process};

use once_cell::sync::OnceCell;
use tokio::runtime::{Builder, Handle};

use crate::base::error::{Error, Result};
use crate::runtime::panics::catch;
use crate::runtime::thread::{Inside, Thread};

/// A runtime of Ropeway's own. It is never shut down.
struct Started {
    process: u32,
    stack_size: Option<usize>,
    handle: Handle,
}

/// The one that nearly every endpoint uses.
static FIRST: OnceCell<Started> = OnceCell::new();
static OTHERS: Mutex<Vec<Started>> = Mutex::new(Vec::new());

impl Started {
    fn new(stack_size: Option<usize>) -> Result<Self> {
        catch(|| {
            let mut builder = Builder::new_multi_thread();
            // A worker that calls the app hands its place to a spare thread, which need not stay long.
            builder.thread_name("ropeway").thread_keep_alive(Duration::from_secs(2)).enable_all();
            stack_size.map(|bytes| builder.thread_stack_size(bytes));
            let runtime = builder.build();
            let runtime =
                runtime.map_err(|it| Error::failed(format!("cannot start Tokio: {it}")))?;
            let handle = runtime.handle().clone();
            mem::forget(runtime);
            Ok(Self { process: process::id(), stack_size, handle })
        })
    }

    /// A child of `fork` has none of its parent's threads.
    fn suits(&self, stack_size: Option<usize>) -> bool {
        self.process == process::id() && stack_size.is_none_or(|it| self.stack_size == Some(it))
    }
}

/// The first runtime, started on first use.
fn handle() -> Result<&'static Handle> {
    FIRST.get_or_try_init(|| Started::new(None)).map(|it| &it.handle)
}

/// The runtime for a new endpoint, unless the first one suits it.
fn other_than_first(stack_size: Option<usize>) -> Option<Handle> {
    let first = match stack_size {
        None => FIRST.get()?,
        Some(_) => FIRST.get_or_try_init(|| Started::new(stack_size)).ok()?,
    };
    if first.suits(stack_size) {
        return None;
    }
    let mut others = OTHERS.lock().unwrap_or_else(PoisonError::into_inner);
    if !others.iter().any(|it| it.suits(stack_size)) {
        others.push(Started::new(stack_size).ok()?);
    }
    others.iter().find(|it| it.suits(stack_size)).map(|it| it.handle.clone())
}

/// For a `fork`.
pub(crate) fn hold() -> impl Sized {
    OTHERS.lock()
}

/// Gives this thread a Tokio context, unless it has one.
///
/// The thread keeps it for good: entering and leaving for each call would cost more than the rest
/// of a small call, on a reference count that all threads share.
#[cold]
fn enter() {
    if Handle::try_current().is_err_and(|error| error.is_missing_context())
        && let Ok(handle) = handle()
    {
        mem::forget(handle.enter());
        Thread::with(|it| it.has_context.set(true));
    }
}

/// Where an endpoint's futures and streams run.
pub(crate) struct Executor {
    /// Unless it is the first runtime.
    other: Option<Handle>,
    /// The process that opened the endpoint.
    process: u32,
}

impl Executor {
    /// One on `runtime`, or else on a runtime of Ropeway's own.
    pub(crate) fn new(runtime: Option<Handle>, stack_size: Option<usize>) -> Self {
        Self { other: runtime.or_else(|| other_than_first(stack_size)), process: process::id() }
    }

    pub(crate) fn runtime(&self) -> Result<&Handle> {
        self.check_process()?;
        self.other.as_ref().map_or_else(|| handle(), Ok)
    }

    /// Refuses what would wait for threads that stayed behind in the parent of a `fork`.
    pub(crate) fn check_process(&self) -> Result<()> {
        let owner = match self.other {
            Some(_) => Some(self.process),
            None => FIRST.get().map(|it| it.process),
        };
        if owner.is_none_or(|it| it == process::id()) {
            return Ok(());
        }
        Err(Error::invalid(
            "this endpoint was opened before `fork`, and its threads stayed in the parent: \
             open a new endpoint in this process",
        ))
    }

    /// Whether this thread is in its runtime already, and for good.
    #[inline(always)]
    pub(crate) fn is_at_hand(&self, inside: &Inside) -> bool {
        self.other.is_none() && inside.has_context
    }

    #[inline(always)]
    pub(crate) fn run<T>(&self, body: impl FnOnce() -> Result<T>) -> Result<T> {
        run(self.other.as_ref(), body)
    }
}

/// Runs user code with `runtime` at hand, or else Ropeway's own. A panic becomes an error.
#[inline(always)]
pub(crate) fn run<T>(runtime: Option<&Handle>, body: impl FnOnce() -> Result<T>) -> Result<T> {
    if runtime.is_none() && !Thread::with(|it| it.has_context.get()) {
        enter();
    }
    // One copy of `body` serves both ways.
    catch(
        #[inline(always)]
        || {
            let _entered = runtime.map(Handle::enter);
            body()
        },
    )
}
