//! The runtime's objects by number, and a way to wait for them.

use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering};
use std::sync::{Condvar, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use ropeway_core::Lock;
use rustc_hash::{FxBuildHasher, FxHashMap};

/// As a timeout: wait for as long as it takes.
pub const ROPEWAY_FOREVER: i64 = -1;

/// A number that has never been given out, so that a stale one finds nothing in any registry.
pub fn fresh_number() -> u64 {
    static NEXT: AtomicU64 = AtomicU64::new(1);
    NEXT.fetch_add(1, Ordering::Relaxed)
}

pub struct Numbered<T>(Lock<FxHashMap<u64, T>>);

impl<T: Clone> Numbered<T> {
    pub const fn new() -> Self {
        Self(Lock::new(FxHashMap::with_hasher(FxBuildHasher)))
    }

    /// For a `fork`.
    pub fn hold(&self) -> MutexGuard<'_, FxHashMap<u64, T>> {
        self.0.lock()
    }

    pub fn insert(&self, number: u64, item: T) {
        self.0.lock().insert(number, item);
    }

    pub fn get(&self, number: u64) -> Option<T> {
        self.0.lock().get(&number).cloned()
    }

    pub fn remove(&self, number: u64) -> Option<T> {
        self.0.lock().remove(&number)
    }
}

/// When a wait of this many milliseconds runs out, if it ever does.
pub fn deadline(timeout_ms: i64) -> Option<Instant> {
    let timeout = Duration::from_millis(timeout_ms.try_into().ok()?);
    Instant::now().checked_add(timeout)
}

/// State that threads wait on.
#[derive(Default)]
pub struct Monitor<T> {
    state: Lock<T>,
    changed: Condvar,
    /// How many threads wait. It changes under the lock, and saves a system call when none does.
    waiters: AtomicUsize,
}

impl<T> Monitor<T> {
    pub fn lock(&self) -> MutexGuard<'_, T> {
        self.state.lock()
    }

    pub fn change<R>(&self, change: impl FnOnce(&mut T) -> R) -> R {
        let result = change(&mut self.state.lock());
        if self.waiters.load(Ordering::Relaxed) > 0 {
            self.changed.notify_all();
        }
        result
    }

    /// Waits until `ready` says so, or the deadline passes. Says whether it was the former.
    pub fn wait(&self, deadline: Option<Instant>, mut ready: impl FnMut(&mut T) -> bool) -> bool {
        let (state, waiting) = (self.state.lock(), |state: &mut T| !ready(state));
        self.waiters.fetch_add(1, Ordering::Relaxed);
        let (_state, is_ready) = match deadline {
            None => (
                self.changed.wait_while(state, waiting).unwrap_or_else(PoisonError::into_inner),
                true,
            ),
            Some(deadline) => {
                let time = deadline.saturating_duration_since(Instant::now());
                let waited = self.changed.wait_timeout_while(state, time, waiting);
                let (state, timeout) = waited.unwrap_or_else(PoisonError::into_inner);
                (state, !timeout.timed_out())
            }
        };
        self.waiters.fetch_sub(1, Ordering::Relaxed);
        is_ready
    }
}
