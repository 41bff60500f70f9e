//! The memory limit. QuickJS has one of its own, but leaves no room to report that it was reached.

use std::cell::Cell;
use std::ptr;
use std::rc::Rc;

use rquickjs::allocator::{Allocator, RustAllocator};

/// What a script gets over its limit once it has been refused, for the error to reach its caller.
const RESERVE: usize = 512 << 10;

pub struct Meter {
    limit: usize,
    used: Cell<usize>,
    has_reserve: Cell<bool>,
    is_starved: Cell<bool>,
}

impl Meter {
    pub fn new(limit: usize) -> Rc<Self> {
        let (used, has_reserve, is_starved) = Default::default();
        Rc::new(Self { limit, used, has_reserve, is_starved })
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
        let block =
            if new <= old || self.0.allows(new - old) { allocate() } else { ptr::null_mut() };
        if !block.is_null() {
            // SAFETY: Rust's allocator has just made it.
            self.0.used.set(self.0.used.get() - old + unsafe { Self::usable_size(block) });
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
            self.0.used.set(self.0.used.get() - Self::usable_size(block));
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
