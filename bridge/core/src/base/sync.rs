//! What threads meet through. `tests/robustness/loom` builds this crate with loom's versions in their place.

use std::sync::PoisonError;
#[cfg(not(modelled))]
pub(crate) use std::sync::{Mutex, MutexGuard, atomic::AtomicBool, atomic::AtomicU64};

#[cfg(modelled)]
pub(crate) use loom::sync::{Mutex, MutexGuard, atomic::AtomicBool, atomic::AtomicU64};

/// Declares thread-locals with constant first values. All of loom's threads are one real thread.
macro_rules! per_thread {
    ($($(#[$doc:meta])* static $name:ident: $ty:ty = $first:expr;)*) => {
        #[cfg(not(modelled))]
        thread_local!($($(#[$doc])* static $name: $ty = const { $first };)*);
        #[cfg(modelled)]
        loom::thread_local!($(static $name: $ty = $first;)*);
    };
}

pub(crate) use per_thread;

/// A mutex with no poisoning. No user code runs under a lock, so no user panic can spoil one.
#[derive(Debug, Default)]
pub struct Lock<T>(Mutex<T>);

impl<T> Lock<T> {
    /// Wraps `value`.
    #[cfg(not(modelled))]
    pub const fn new(value: T) -> Self {
        Self(Mutex::new(value))
    }

    /// Wraps `value`.
    #[cfg(modelled)]
    pub fn new(value: T) -> Self {
        Self(Mutex::new(value))
    }

    /// Waits for the lock.
    pub fn lock(&self) -> MutexGuard<'_, T> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
