//! The memory limit. QuickJS has one of its own, but leaves no room to report that it was reached.
//!
//! QuickJS collects cycles when its heap has grown by half, which may be beyond the limit. So the meter
//! also asks for a collection whenever half of the room that was left has gone.

use std::cell::Cell;
use std::ptr::{self, NonNull};
use std::rc::Rc;

use rquickjs::allocator::{Allocator, RustAllocator};
use rquickjs::{Ctx, qjs};

/// What a script gets over its limit once it has been refused, for the error to reach its caller.
const RESERVE: usize = 512 << 10;

/// The heap grows by at least this fraction of the limit between the collections that we ask for.
const LEAST_STEP: usize = 128;

/// A point from which the heap's growth is measured.
#[derive(Clone, Copy)]
pub enum Since {
    Collection,
    /// A collection between turns. One within a turn finds what that is using still alive.
    Rest,
    /// The freeing of the modules that have run.
    Sweep,
}

#[derive(Default)]
pub struct Meter {
    limit: usize,
    used: Cell<usize>,
    /// The least in use since each `Since`.
    lows: [Cell<usize>; 3],
    /// The runtime whose allocator this is. It is used only while that runtime is running.
    runtime: Cell<Option<NonNull<qjs::JSRuntime>>>,
    has_asked: Cell<bool>,
    has_reserve: Cell<bool>,
    is_starved: Cell<bool>,
}

impl Meter {
    pub fn new(limit: usize) -> Rc<Self> {
        Rc::new(Self { limit, ..Self::default() })
    }

    /// Starts to pace the collections of the runtime that it meters.
    #[expect(unsafe_code, reason = "an allocator cannot take the runtime's lock")]
    pub fn watch(&self, ctx: &Ctx<'_>) {
        // SAFETY: the context is alive.
        self.runtime.set(NonNull::new(unsafe { qjs::JS_GetRuntime(ctx.as_raw().as_ptr()) }));
    }

    /// Counts a change of `old` bytes to `new`.
    fn change(&self, old: usize, new: usize) {
        let used = self.used.get() - old + new;
        self.used.set(used);
        self.lows.iter().for_each(|it| it.set(it.get().min(used)));
    }

    pub fn mark(&self, since: Since) {
        self.lows[since as usize].set(self.used.get());
    }

    /// Whether the heap has grown enough to be worth a search for garbage.
    pub fn has_grown(&self, since: Since) -> bool {
        let low = self.lows[since as usize].get();
        let room = self.limit.saturating_sub(low);
        let step = match since {
            Since::Collection => room / 2,
            Since::Rest => room / 4,
            // QuickJS's own collections, which pace a roomy heap, free no module.
            Since::Sweep => (room / 4).min(low / 2),
        };
        self.used.get() - low > step.max(self.limit / LEAST_STEP)
    }

    /// Whether a collection is due. If so, QuickJS makes one before its next object: an allocator
    /// cannot, as it is called while objects are half made.
    #[expect(unsafe_code, reason = "an allocator cannot take the runtime's lock")]
    pub fn is_due(&self) -> bool {
        let Some(runtime) = self.runtime.get().map(NonNull::as_ptr) else { return false };
        // SAFETY: only the runtime's allocator and its realm call this, on its thread, so it is alive.
        // These two calls only read and write a number, which each collection sets anew.
        unsafe {
            if self.has_asked.get() && qjs::JS_GetGCThreshold(runtime) != 0 {
                self.has_asked.set(false);
                self.mark(Since::Collection);
            } else if self.has_grown(Since::Collection) {
                self.has_asked.set(true);
                qjs::JS_SetGCThreshold(runtime, 0);
            }
        }
        self.has_asked.get()
    }

    #[expect(unsafe_code, reason = "rquickjs sets the threshold only under the runtime's lock")]
    pub fn collect(&self, ctx: &Ctx<'_>) {
        ctx.run_gc();
        let used = self.used.get();
        self.mark(Since::Collection);
        self.has_asked.set(false);
        // SAFETY: the context is alive, and this only writes a number.
        unsafe {
            qjs::JS_SetGCThreshold(
                qjs::JS_GetRuntime(ctx.as_raw().as_ptr()),
                (used + used / 2) as _,
            );
        }
    }

    fn allows(&self, more: usize) -> bool {
        let most = self.limit.saturating_add(if self.has_reserve.get() { RESERVE } else { 0 });
        let fits = self.used.get().saturating_add(more) <= most.min(isize::MAX as usize / 2);
        if !fits && self.has_reserve.replace(true) && more < RESERVE / 8 {
            self.is_starved.set(true);
        }
        fits
    }

    /// Whether it has refused memory, and has had no room to spare since.
    pub fn is_tight(&self) -> bool {
        self.has_reserve.get()
    }

    /// Ends a turn. Says whether even the reserve ran out, so that an error may have been lost.
    pub fn settle(&self) -> bool {
        self.has_reserve.set(self.is_tight() && self.used.get() + RESERVE > self.limit);
        self.is_starved.take()
    }
}

pub struct Metered(pub Rc<Meter>);

#[expect(unsafe_code, reason = "an allocator deals in raw memory")]
impl Metered {
    /// Counts a block that `allocate` makes in place of `old` bytes, if there is room for `new`.
    fn count(&self, old: usize, new: usize, allocate: impl FnOnce() -> *mut u8) -> *mut u8 {
        // Before, so that a collection that has just been made is measured without this block.
        self.0.is_due();
        let block =
            if new <= old || self.0.allows(new - old) { allocate() } else { ptr::null_mut() };
        if !block.is_null() {
            // SAFETY: Rust's allocator has just made it.
            self.0.change(old, unsafe { Self::usable_size(block) });
            self.0.is_due();
        }
        block
    }
}

// SAFETY: every block is `RustAllocator`'s, or else NULL.
#[expect(unsafe_code, reason = "an allocator deals in raw memory")]
unsafe impl Allocator for Metered {
    fn alloc(&mut self, size: usize) -> *mut u8 {
        self.count(0, size, || RustAllocator.alloc(size))
    }

    fn calloc(&mut self, count: usize, size: usize) -> *mut u8 {
        self.count(0, count.saturating_mul(size), || RustAllocator.calloc(count, size))
    }

    unsafe fn dealloc(&mut self, block: *mut u8) {
        // SAFETY: the caller vouches that it is one of ours.
        unsafe {
            self.0.change(Self::usable_size(block), 0);
            RustAllocator.dealloc(block);
        }
    }

    unsafe fn realloc(&mut self, block: *mut u8, size: usize) -> *mut u8 {
        if block.is_null() {
            return self.alloc(size);
        }
        // SAFETY: the caller vouches that it is one of ours.
        unsafe { self.count(Self::usable_size(block), size, || RustAllocator.realloc(block, size)) }
    }

    unsafe fn usable_size(block: *mut u8) -> usize {
        // SAFETY: the caller vouches that it is one of ours.
        unsafe { RustAllocator::usable_size(block) }
    }
}
