//! One gate: an atomic word, and the value that it guards.
//!
//! | the word | who may touch the value |
//! |---|---|
//! | zero | the holder of the lock, who writes it and then stores an open word |
//! | open, or with a count | each [`Pass`] in that count, to read it |
//! | with the bit `PEEK` | the holder of the lock too, to read it |
//! | closed, with no count | the thread whose pass was the last, which waits out a peek, takes it and then stores zero |
//!
//! Only an open word or another pass gives a pass, and only an open word a peek, so the last pass
//! of a closed gate is the last for good. Each step down the table, and from its end to its start, is a release by one thread
//! and an acquire by the next. So the write comes before every read, and every read before the
//! taking, by the memory model and not only on x86. `tests/robustness/loom` checks that in every order.

#![allow(unsafe_code)]

use std::mem;
use std::ops::Deref;
use std::sync::atomic::Ordering::{AcqRel, Acquire, Relaxed, Release};
#[cfg(not(modelled))]
use std::{sync::atomic::AtomicU64, thread::yield_now};

#[cfg(modelled)]
use loom::{cell::UnsafeCell, sync::atomic::AtomicU64, thread::yield_now};

use crate::chunk::Chunk;
use crate::{FIRST, Gates, Locked, place};

const GENERATION: u64 = !0 << 32;
const OPEN: u64 = 1 << 31;
/// Keeps the word from being zero until the value has been taken.
const FULL: u64 = 1 << 30;
/// The holder of the lock is reading the value, with no pass.
const PEEK: u64 = 1 << 29;
const COUNT: u64 = PEEK - 1;
/// The count's highest bit. No pass is made while it is set, so the count cannot overflow.
const CROWDED: u64 = PEEK >> 1;

/// It has a cache line to itself, so that threads in different gates do not slow each other.
#[repr(align(64))]
pub(crate) struct Gate<T> {
    word: AtomicU64,
    value: UnsafeCell<Option<T>>,
}

// SAFETY: passes share the value between threads, and any thread may take it. The word orders that.
unsafe impl<T: Send + Sync> Sync for Gate<T> {}

impl<T> Gate<T> {
    fn empty() -> Self {
        Self { word: AtomicU64::new(0), value: UnsafeCell::new(None) }
    }

    pub(crate) fn drain(&mut self) -> Option<T> {
        let is_idle = self.word.load(Relaxed) & (FULL | COUNT) == FULL;
        is_idle.then(|| mem::replace(self, Self::empty()).value.into_inner())?
    }

    #[inline]
    pub(crate) fn is_open(&self, key: u64) -> bool {
        self.word.load(Acquire) & (GENERATION | OPEN) == key & GENERATION | OPEN
    }

    #[inline(always)]
    pub(crate) fn enter(&self, key: u64) -> Option<Pass<'_, T>> {
        let open = key & GENERATION | OPEN;
        let count = |word| (word & (GENERATION | OPEN | CROWDED) == open).then_some(word + 1);
        self.word.fetch_update(Acquire, Acquire, count).ok().map(|_| Pass(self))
    }

    #[inline]
    pub(crate) fn close(&self, key: u64) -> Option<Pass<'_, T>> {
        let open = key & GENERATION | OPEN;
        let shut = |word| (word & (GENERATION | OPEN) == open).then(|| word - OPEN + 1);
        self.word.fetch_update(AcqRel, Acquire, shut).ok().map(|_| Pass(self))
    }

    /// Gives up one count, and says whether it was the last of a closed gate.
    #[inline(always)]
    fn count_out(&self) -> bool {
        let is_last = |word: u64| word & (OPEN | COUNT) == 1;
        // A closer that is alone inside cannot be joined, and need not write.
        is_last(self.word.load(Acquire)) || is_last(self.word.fetch_sub(1, AcqRel))
    }

    /// # Safety
    ///
    /// `count_out` has said that the caller was the last.
    #[inline(never)]
    unsafe fn finish(&self, end: impl FnOnce(T)) {
        while self.word.load(Acquire) & PEEK != 0 {
            yield_now();
        }
        // SAFETY: no pass or peek is left or can be made, and no opener writes until the word is zero.
        let value = self.value.with_mut(|value| unsafe { (*value).take() });
        self.word.store(0, Release);
        if let Some(value) = value {
            end(value);
        }
    }

    /// # Safety
    ///
    /// The gate is open, or the caller has a count or the bit `PEEK`, while the reference is in use.
    #[inline(always)]
    unsafe fn read(&self) -> &T {
        // SAFETY: such a gate is full, and nobody writes to it.
        self.value.with(|value| unsafe { (*value).as_ref().unwrap_unchecked() })
    }
}

impl<T, L> Locked<'_, T, L> {
    /// Puts `value` in a gate, and opens that to `key`.
    ///
    /// # Panics
    ///
    /// If the last value with that index has not been taken.
    #[inline]
    pub fn open(&mut self, key: u64, value: T) {
        let (chunk, offset) = place(key);
        let make = || Chunk::new(FIRST << chunk, Gate::empty);
        let gate = &self.gates.chunks[chunk].get_or_init(make)[offset];
        assert!(gate.word.load(Acquire) == 0, "a gate is opened while it is in use");
        // SAFETY: the word is zero, and only the holder of the lock can change that.
        gate.value.with_mut(|place| unsafe { place.write(Some(value)) });
        gate.word.store(key & GENERATION | OPEN | FULL, Release);
    }

    /// Has `look` read the value, if the gate is open to `key`. Unlike a pass, this is never the last
    /// to leave: that one waits for it, so `look` should only copy what it needs.
    pub fn peek<R>(&mut self, key: u64, look: impl FnOnce(&T) -> R) -> Option<R> {
        struct Peeking<'a>(&'a AtomicU64);

        impl Drop for Peeking<'_> {
            fn drop(&mut self) {
                self.0.fetch_and(!PEEK, Release);
            }
        }

        let (gate, open) = (self.gates.gate(key)?, key & GENERATION | OPEN);
        let mark = |word| (word & (GENERATION | OPEN) == open).then_some(word | PEEK);
        gate.word.fetch_update(Acquire, Relaxed, mark).ok()?;
        let _peeking = Peeking(&gate.word);
        // SAFETY: only the holder of the lock sets the bit, and it stays until `look` has returned.
        Some(look(unsafe { gate.read() }))
    }
}

/// Keeps a gate's value there. If it is never left, that stays until the gates are dropped.
#[must_use]
pub struct Pass<'a, T>(&'a Gate<T>);

impl<T> Pass<'_, T> {
    /// Goes out. The last to leave a closed gate has `end` run with its value.
    #[inline(always)]
    pub fn leave(self, end: impl FnOnce(T)) {
        if self.0.count_out() {
            // SAFETY: it was the last.
            unsafe { self.0.finish(end) };
        }
    }
}

impl<T> Deref for Pass<'_, T> {
    type Target = T;

    #[inline(always)]
    fn deref(&self) -> &T {
        // SAFETY: the reference borrows this pass.
        unsafe { self.0.read() }
    }
}

/// A pass that does not borrow its gates, and so can be stored beside their owner.
pub struct Parked {
    gates: u64,
    key: u64,
}

impl<T, L> Gates<T, L> {
    /// Another pass for the gate of `key`, which `pass` is in. That may have closed meanwhile.
    ///
    /// # Panics
    ///
    /// If `pass` is for another gate, or that has over 250 million.
    pub fn park(&self, key: u64, pass: &Pass<'_, T>) -> Parked {
        assert!(self.gate(key).is_some_and(|it| std::ptr::eq(it, pass.0)), "another gate's pass");
        let count = |word| (word & CROWDED == 0).then_some(word + 1);
        pass.0.word.fetch_update(Relaxed, Relaxed, count).expect("a gate has too many passes");
        Parked { gates: self.number, key }
    }

    /// The pass that `parked` stands for.
    ///
    /// # Panics
    ///
    /// If other gates made it.
    pub fn resume(&self, parked: Parked) -> Pass<'_, T> {
        Pass(self.gate_of(&parked))
    }

    /// The value that `parked` keeps.
    ///
    /// # Panics
    ///
    /// If other gates made it.
    pub fn get<'a>(&'a self, parked: &'a Parked) -> &'a T {
        // SAFETY: `parked` has a count of this gate, which it keeps for as long as it is borrowed.
        unsafe { self.gate_of(parked).read() }
    }

    /// The value of a gate that is open to `key`, with no pass.
    ///
    /// # Safety
    ///
    /// Nobody closes the gate while the reference is in use.
    #[inline(always)]
    pub unsafe fn borrow(&self, key: u64) -> Option<&T> {
        // SAFETY: an open gate is full, and the caller vouches that it stays so.
        self.gate(key).filter(|it| it.is_open(key)).map(|it| unsafe { it.read() })
    }

    fn gate_of(&self, parked: &Parked) -> &Gate<T> {
        self.gate(parked.key).filter(|_| parked.gates == self.number).expect("other gates' pass")
    }
}

/// The standard cell, with the methods of loom's.
#[cfg(not(modelled))]
struct UnsafeCell<T>(std::cell::UnsafeCell<T>);

#[cfg(not(modelled))]
impl<T> UnsafeCell<T> {
    fn new(value: T) -> Self {
        Self(value.into())
    }

    fn into_inner(self) -> T {
        self.0.into_inner()
    }

    #[inline(always)]
    fn with<R>(&self, read: impl FnOnce(*const T) -> R) -> R {
        read(self.0.get())
    }

    #[inline(always)]
    fn with_mut<R>(&self, write: impl FnOnce(*mut T) -> R) -> R {
        write(self.0.get())
    }
}
