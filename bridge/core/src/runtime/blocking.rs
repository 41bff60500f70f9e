//! For threads that wait by blocking.

use std::cell::Cell;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::pin::pin;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::task::{Context, Poll, Wake, Waker};
use std::thread::{self, Thread};
use std::time::Duration;

use tokio::runtime::{Handle, RuntimeFlavor};

use crate::base::error::{Error, Result};

/// Parks the thread until `future` is ready. An executor's `block_on` would panic inside another.
pub fn park_on<T>(future: impl Future<Output = T>) -> T {
    struct Unpark(Thread);

    impl Wake for Unpark {
        fn wake(self: Arc<Self>) {
            self.0.unpark();
        }
    }

    let (mut future, waker) = (pin!(future), Waker::from(Arc::new(Unpark(thread::current()))));
    loop {
        match future.as_mut().poll(&mut Context::from_waker(&waker)) {
            Poll::Ready(value) => return value,
            Poll::Pending => thread::park(),
        }
    }
}

/// Runs code of the app's, which may block. If this thread is one of Tokio's workers, another takes
/// over its tasks and its timers first. Once that has, later calls in the same poll cost no more.
#[inline(always)]
pub fn aside<T>(callback: impl FnOnce() -> T) -> T {
    #[inline(never)]
    fn in_task<T>(callback: impl FnOnce() -> T) -> T {
        let (mut callback, mut outcome) = (Some(callback), None);
        hand_over(&mut || outcome = callback.take().map(|it| it()));
        outcome.or_else(|| callback.map(|it| it())).expect("one of the two has run it")
    }

    if tokio::task::try_id().is_some() { in_task(callback) } else { callback() }
}

/// Runs `callback` while another thread takes over this worker's tasks; or else not at all.
fn hand_over(callback: &mut dyn FnMut()) {
    thread_local!(static CANNOT: Cell<bool> = const { Cell::new(false) });
    let has_others = |it: Handle| it.runtime_flavor() != RuntimeFlavor::CurrentThread;
    if CANNOT.get() || !Handle::try_current().is_ok_and(has_others) || !is_worker() {
        return;
    }
    let mut has_begun = false;
    let outcome = catch_unwind(AssertUnwindSafe(|| {
        tokio::task::block_in_place(|| {
            has_begun = true;
            pace();
            callback();
        })
    }));
    match outcome {
        Ok(()) => {}
        Err(panic) if has_begun => resume_unwind(panic),
        // It is the one thread of a runtime, and has entered another. Tokio tells that only by a panic.
        Err(_) => CANNOT.set(true),
    }
}

/// A quick callback is over before the thread that was to take over has woken, and then the next one
/// finds no thread idle and starts another. So now and then a worker waits for those to catch up.
fn pace() {
    const HANDOVERS: u32 = 4;
    const LONGEST: Duration = Duration::from_millis(10);
    /// If the wait was in vain, the pool may have no thread left to start.
    const IN_VAIN: u32 = 32;
    thread_local!(static LEFT: Cell<u32> = const { Cell::new(HANDOVERS) });
    LEFT.set(LEFT.get() - 1);
    if LEFT.get() == 0 {
        let (sender, started) = crossbeam_channel::bounded::<()>(0);
        tokio::task::spawn_blocking(move || drop(sender));
        let is_late = started.recv_timeout(LONGEST).is_err_and(|it| it.is_timeout());
        LEFT.set(if is_late { IN_VAIN } else { HANDOVERS });
    }
}

/// Lets other Tokio workers run the task that this thread woke last, since a host may now block
/// here to wait for it. A worker keeps that task in a slot that no other can steal from, until a
/// newer one pushes it out.
pub fn make_way() {
    if tokio::task::try_id().is_some()
        && let Ok(runtime) = Handle::try_current()
    {
        runtime.spawn(async {});
    }
}

/// If this thread is one of Tokio's workers, runs `wait` while another thread takes over its tasks.
/// Elsewhere it does not run it. A library's own `runtime` may have no other thread to give.
pub fn step_aside(runtime: Option<fn() -> Handle>, wait: impl FnOnce()) -> Result<()> {
    let has_one_thread = |it: Handle| it.runtime_flavor() == RuntimeFlavor::CurrentThread;
    if !is_worker() {
        return Ok(());
    }
    if !Handle::try_current().is_ok_and(has_one_thread) {
        tokio::task::block_in_place(wait);
    } else if runtime.is_some_and(|runtime| has_one_thread(runtime())) {
        return Err(Error::invalid(
            "cannot block the only thread of the library's Tokio runtime, which would deadlock: \
             use the async or callback form",
        ));
    }
    Ok(())
}

/// Tokio does not say, and its blocking threads have task IDs too. But only a worker puts off the
/// wake-up of a task that yields.
fn is_worker() -> bool {
    struct Flag(AtomicBool);

    impl Wake for Flag {
        fn wake(self: Arc<Self>) {
            self.0.store(true, Ordering::Relaxed);
        }
    }

    let woken = Arc::new(Flag(AtomicBool::new(false)));
    let _ = pin!(tokio::task::yield_now()).poll(&mut Context::from_waker(&woken.clone().into()));
    !woken.0.load(Ordering::Relaxed)
}

#[test]
fn a_task_runs_on_a_worker_and_a_blocking_one_does_not() {
    use tokio::runtime::Builder;
    for mut builder in [Builder::new_current_thread(), Builder::new_multi_thread()] {
        let runtime = builder.build().unwrap();
        let _entered = runtime.enter();
        assert!(!is_worker());
        assert!(runtime.block_on(runtime.spawn(async { is_worker() })).unwrap());
        assert!(!runtime.block_on(runtime.spawn_blocking(is_worker)).unwrap());
    }
}

#[test]
fn a_callback_runs_on_the_one_thread_of_a_runtime_that_has_entered_another() {
    use tokio::runtime::Builder;
    let [one, many] = [Builder::new_current_thread(), Builder::new_multi_thread()]
        .map(|mut builder| builder.build().unwrap());
    let other = many.handle().clone();
    let task = one.spawn(async move {
        let _entered = other.enter();
        [aside(|| 1), aside(|| 2)]
    });
    assert_eq!(one.block_on(task).unwrap(), [1, 2]);
}
