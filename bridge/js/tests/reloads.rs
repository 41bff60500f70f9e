//! A thousand reloads under load. It has a process to itself, since it counts all of its memory,
//! QuickJS's included.

#![allow(unsafe_code)]

use std::alloc::{GlobalAlloc, Layout, System};
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicIsize, AtomicU32};
use std::thread;
use std::time::{Duration, Instant};

use futures::TryStreamExt;
use futures::executor::block_on;
use ropeway::{Endpoint, ErrorKind, Flow, Result};
use ropeway_js::{Guest, Script, ScriptGuest, Setup};

struct Tallied;

#[global_allocator]
static ALLOCATOR: Tallied = Tallied;
static BYTES: AtomicIsize = AtomicIsize::new(0);

// SAFETY: it only counts what the system's allocator does.
unsafe impl GlobalAlloc for Tallied {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        BYTES.fetch_add(layout.size() as isize, Relaxed);
        // SAFETY: the caller vouches for the layout.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        BYTES.fetch_sub(layout.size() as isize, Relaxed);
        // SAFETY: the caller vouches for the block.
        unsafe { System.dealloc(block, layout) }
    }
}

#[ropeway::service]
trait Worker {
    fn keep(&self, #[escaping] witness: Arc<dyn Witness>) -> Result<()>;
    fn count(&self) -> Result<Flow<u8>>;
}

#[ropeway::service]
trait Witness {}

impl Witness for () {}

/// Hands on the running version's worker, as a library does to its host.
#[ropeway::service]
trait Library {
    fn worker(&self) -> Result<Arc<dyn Worker>>;
}

impl Library for Guest {
    fn worker(&self) -> Result<Arc<dyn Worker>> {
        self.take("worker")
    }
}

const SOURCE: &str = "
    import { bind } from 'ropeway';
    const kept = [];
    setInterval(() => kept.shift(), 1);
    bind('Worker', 'worker', { keep: (it) => kept.push(it), async *count() { yield* [1, 2, 3] } })";

fn work(app: &Endpoint) -> Result<()> {
    let scope = app.scope();
    let worker = scope.take::<dyn Library>("library")?.worker()?;
    worker.keep(Arc::new(()))?;
    assert_eq!(block_on(worker.count()?.stream().try_collect::<Vec<_>>())?, [1, 2, 3]);
    Ok(())
}

#[test]
fn they_leave_no_handle_and_no_memory() {
    let guest = Arc::new(Guest::new(Setup::new().service::<dyn Worker>()).unwrap());
    let ((library, app), calls) = (Endpoint::pair(), AtomicU32::new(0));
    library.bind::<dyn Library>("library", guest.clone()).unwrap();
    block_on(guest.load(Script::text("worker.js", SOURCE), Vec::new())).unwrap();
    let reload = |times| {
        let is_done = AtomicBool::new(false);
        let call = || {
            while !is_done.load(Relaxed) {
                match work(&app) {
                    Ok(()) => _ = calls.fetch_add(1, Relaxed),
                    Err(it) => assert!(
                        matches!(it.kind(), ErrorKind::Closed | ErrorKind::Cancelled),
                        "{it:?}"
                    ),
                }
            }
        };
        thread::scope(|scope| {
            let _callers = [scope.spawn(call), scope.spawn(call)];
            let outcome = (1..times).try_for_each(|_| block_on(guest.restart()));
            is_done.store(true, Relaxed);
            outcome.unwrap();
        });
        block_on(guest.restart()).unwrap();
    };
    // The old engines' threads end a moment later.
    let settled = |most: isize| {
        let start = Instant::now();
        while (BYTES.load(Relaxed) > most || app.snapshot().handles() > 0)
            && start.elapsed().as_secs() < 2
        {
            thread::sleep(Duration::from_millis(10));
        }
        BYTES.load(Relaxed)
    };

    reload(50);
    let before = settled(0);
    reload(1000);
    // Tables keep the room of their busiest moment. A leak of 64 bytes in each reload is more.
    let most = before + 60_000;
    let after = settled(most);
    println!("{before} bytes, then {after}; {calls:?} rounds of calls");
    assert!(after <= most, "{before} bytes have become {after}");
    assert_eq!((app.snapshot().handles(), guest.snapshot().unwrap().handles()), (0, 0));
    assert!(guest.state().unwrap().value().versions == 1051 && calls.into_inner() > 1000);
}
