//! The net for panics. A caught panic has only its message, so a hook notes where each one starts.

use std::any::Any;
use std::backtrace::Backtrace;
use std::cell::Cell;
use std::collections::VecDeque;
use std::panic::{self, AssertUnwindSafe, PanicHookInfo, catch_unwind};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;
use std::{mem, thread};

use crate::base::error::{Error, ErrorKind, Result};
use crate::base::frames;
use crate::base::trace::Trace;
use crate::runtime::log::{self, Record};
use crate::runtime::thread::Thread;

/// Runs `body`. A panic becomes an error.
#[inline(always)]
pub fn catch<T>(body: impl FnOnce() -> Result<T>) -> Result<T> {
    catch_unwind(AssertUnwindSafe(body)).unwrap_or_else(|payload| Err(panicked(payload)))
}

#[cold]
#[inline(never)]
fn panicked(payload: Box<dyn Any + Send>) -> Error {
    let message = message_of(&*payload);
    // The payload is the user's value too, and its destructor may panic in turn.
    if let Err(second) = catch_unwind(AssertUnwindSafe(|| drop(payload))) {
        mem::forget(second);
    }
    watch();
    let trace = claim(&message).map(|it| it.trace(frames::up_to_here));
    Error::new(ErrorKind::Panic, message).with_trace(trace.unwrap_or_default())
}

fn message_of(payload: &dyn Any) -> String {
    let text = payload.downcast_ref::<String>().map(String::as_str);
    let text = text.or_else(|| payload.downcast_ref::<&str>().copied());
    format!("Rust panicked: {}", text.unwrap_or("(with no message)"))
}

/// The start of a panic.
struct Seen {
    message: String,
    location: Option<(String, u32)>,
    stack: Backtrace,
    /// Whether it was in a call of the bridge.
    is_inside: bool,
}

impl Seen {
    fn trace(&self, frames: fn(&Backtrace) -> Vec<String>) -> Trace {
        Trace { location: self.location.clone(), frames: frames(&self.stack), original: None }
    }
}

thread_local!(static LAST: Cell<Option<Arc<Seen>>> = const { Cell::new(None) });

/// Those of all threads, since a panic may be resumed on another, as that of a joined task is.
static RECENT: Mutex<VecDeque<Arc<Seen>>> = Mutex::new(VecDeque::new());
const REMEMBERED: usize = 32;

fn recent() -> MutexGuard<'static, VecDeque<Arc<Seen>>> {
    RECENT.lock().unwrap_or_else(PoisonError::into_inner)
}

/// For a `fork`.
pub(crate) fn hold() -> impl Sized {
    recent()
}

/// The latest panic with this message, and that of this thread before any other's.
fn claim(message: &str) -> Option<Arc<Seen>> {
    // That may be of a task which Tokio has caught long ago.
    let may_be_it = |it: &Arc<Seen>| it.message == message && it.is_inside == Thread::is_inside();
    let own = LAST.try_with(Cell::take).ok().flatten().filter(may_be_it);
    let mut recent = recent();
    let place = recent.iter().rposition(|it| match &own {
        Some(own) => Arc::ptr_eq(own, it),
        None => it.message == message,
    });
    place.and_then(|it| recent.remove(it)).or(own)
}

fn note(info: &PanicHookInfo<'_>) {
    let seen = Arc::new(Seen {
        message: message_of(info.payload()),
        location: info.location().map(|it| (it.file().into(), it.line())),
        stack: frames::capture(),
        is_inside: Thread::is_inside(),
    });
    let _ = LAST.try_with(|last| last.set(Some(seen.clone())));
    let mut recent = recent();
    if recent.len() == REMEMBERED {
        recent.pop_front();
    }
    recent.push_back(seen.clone());
    drop(recent);

    // No net is below the library's own tasks and threads. Standard error has the panic already.
    let is_last = cfg!(panic = "abort");
    if (is_last || !seen.is_inside) && log::has_sink() {
        let error = Error::new(ErrorKind::Panic, &seen.message).with_trace(seen.trace(frames::all));
        log::write(Record::of_failure("a task or thread", &error));
        if is_last {
            log::flush(Duration::from_secs(1));
        }
    }
}

static IS_SET: AtomicBool = AtomicBool::new(false);

/// Puts our hook in front of the one that is set, unless it is there.
pub(crate) fn watch() {
    /// A hook that is replaced is dropped, and ours then goes in front of the new one.
    struct Return;

    impl Drop for Return {
        fn drop(&mut self) {
            IS_SET.store(false, Ordering::Relaxed);
            watch();
        }
    }

    // A thread that is panicking may not change the hook.
    if cfg!(modelled) || thread::panicking() || IS_SET.swap(true, Ordering::Relaxed) {
        return;
    }
    let (theirs, on_drop) = (panic::take_hook(), Return);
    panic::set_hook(Box::new(move |info| {
        let _held = &on_drop;
        note(info);
        theirs(info);
    }));
}
