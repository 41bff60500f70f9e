//! What calls and handles cost in memory, counted by the allocator.

#![allow(unsafe_code)]

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::sync::Arc;

use bench::{Listener, Work};
use ropeway::{Endpoint, Lent, Result, Scope};

struct Counting;

#[global_allocator]
static ALLOCATOR: Counting = Counting;

thread_local! {
    /// How many allocations this thread has made, and the bytes that it has not freed.
    static USED: Cell<(isize, isize)> = const { Cell::new((0, 0)) };
}

// SAFETY: the system's allocator does all the work.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        USED.set((USED.get().0 + 1, USED.get().1 + layout.size() as isize));
        // SAFETY: the caller's promises are passed on.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, memory: *mut u8, layout: Layout) {
        USED.set((USED.get().0, USED.get().1 - layout.size() as isize));
        // SAFETY: as above.
        unsafe { System.dealloc(memory, layout) }
    }
}

/// The allocations that `work` makes, and the bytes that it leaves.
fn cost(work: impl FnOnce()) -> (isize, isize) {
    let before = USED.get();
    work();
    (USED.get().0 - before.0, USED.get().1 - before.1)
}

fn open() -> (Endpoint, Scope, Arc<dyn Work>) {
    let (library, app) = Endpoint::pair();
    bench::open(&library).unwrap();
    let scope = app.scope();
    let work = scope.take("work").unwrap();
    (app, scope, work)
}

const HANDLES: isize = 1_000_000;

/// The scope keeps each handle open once its proxy has been dropped.
fn bytes_for_each(what: &str, own: isize, mut add: impl FnMut(&Scope, &dyn Work)) -> isize {
    let (app, scope, work) = open();
    let each = cost(|| (0..HANDLES).for_each(|_| add(&scope, &*work))).1 / HANDLES - own;
    assert_eq!(app.snapshot().handles() as isize, HANDLES + 1);
    println!("bytes for each of a million handles {what}: {each}");
    each
}

#[test]
fn a_handle_costs_at_most_128_bytes() {
    let (worker, mut child) = (bench::Worker::default(), None);
    let own = cost(|| child = worker.child(0).ok()).1;
    assert!(bytes_for_each("of new objects", own, |_, work| drop(work.child(0))) <= 128);
    assert!(bytes_for_each("of one object", 0, |it, _| drop(it.take::<dyn Work>("work"))) <= 128);
}

struct Deaf;

impl Listener for Deaf {
    fn hear(&self, _: i32) -> Result<()> {
        Ok(())
    }
}

#[test]
fn a_small_call_allocates_nothing() {
    let (_app, _scope, work) = open();
    let listener: Arc<dyn Listener> = Arc::new(Deaf);
    let add = |times| (0..times).for_each(|it| assert_eq!(work.add(it, 1), Ok(it + 1)));
    let call_back = |times| work.call(Lent::new(&listener), times).unwrap();
    add(100);
    call_back(100);
    assert_eq!(cost(|| add(10_000)).0, 0);
    // That of the listener's crossing.
    assert_eq!(cost(|| call_back(10_000)).0, 1);
}

#[test]
fn a_scope_does_not_grow_with_the_handles_that_have_closed() {
    let (_app, _scope, work) = open();
    let churn = |times| (0..times).for_each(|it| ropeway::close(&work.child(it).unwrap()));
    churn(100);
    assert_eq!(cost(|| churn(100_000)).1, 0);
}
