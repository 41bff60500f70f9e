//! Slots that threads enter without a lock, and that the last to leave empties.
//!
//! A *gate* holds one value and never moves. It is opened under a lock, with a key that a slotmap
//! issues: an index in the low half, and a generation in the high half. Whoever has the key can
//! enter, for one compare-and-swap, and gets a [`Pass`] to read the value with. A closed gate lets
//! nobody in, and gives its value to the last who leaves.
//!
//! No use of its safe functions is unsound. All of the `unsafe` is in `gate` and `chunk`, with its argument.

mod chunk;
mod gate;

use std::ops::{Deref, DerefMut};
use std::sync::atomic::{AtomicU64, Ordering};
#[cfg(not(modelled))]
use std::sync::{Mutex, MutexGuard};
use std::sync::{OnceLock, PoisonError};

use chunk::Chunk;
use gate::Gate;
pub use gate::{Parked, Pass};
#[cfg(modelled)]
use loom::sync::{Mutex, MutexGuard};

/// The size of the first chunk of gates. Each later one is twice the one before.
const FIRST: u64 = 16;
const CHUNKS: usize = 33 - FIRST.ilog2() as usize;

/// Gates of `T`s, and the *ledger* `L` that says which keys are in use.
pub struct Gates<T, L> {
    chunks: [OnceLock<Chunk<Gate<T>>>; CHUNKS],
    /// Never that of other gates.
    number: u64,
    ledger: Apart<Mutex<L>>,
}

/// Keeps what changes often off the cache lines that every entry reads.
#[repr(C)]
struct Apart<T>([u64; 7], T, [u64; 7]);

/// The chunk of a key's gate, and its place there.
#[inline(always)]
fn place(key: u64) -> (usize, usize) {
    let position = u64::from(key as u32) + FIRST;
    let power = position.ilog2();
    ((power - FIRST.ilog2()) as usize, (position ^ 1 << power) as usize)
}

impl<T, L> Gates<T, L> {
    /// Gates that are all empty.
    pub fn new(ledger: L) -> Self {
        static MADE: AtomicU64 = AtomicU64::new(1);
        Self {
            chunks: [const { OnceLock::new() }; CHUNKS],
            number: MADE.fetch_add(1, Ordering::Relaxed),
            ledger: Apart([0; 7], Mutex::new(ledger), [0; 7]),
        }
    }

    /// Never zero, and never that of other gates.
    #[inline]
    pub fn number(&self) -> u64 {
        self.number
    }

    /// Waits for the ledger, and the right to open gates.
    #[inline]
    pub fn lock(&self) -> Locked<'_, T, L> {
        Locked { gates: self, ledger: self.ledger.1.lock().unwrap_or_else(PoisonError::into_inner) }
    }

    #[inline(always)]
    fn gate(&self, key: u64) -> Option<&Gate<T>> {
        let (chunk, offset) = place(key);
        self.chunks[chunk].get()?.get(offset)
    }

    /// Whether the gate is open to this key.
    #[inline]
    pub fn is_open(&self, key: u64) -> bool {
        self.gate(key).is_some_and(|gate| gate.is_open(key))
    }

    /// Goes in, if the gate is open to this key.
    #[inline(always)]
    pub fn enter(&self, key: u64) -> Option<Pass<'_, T>> {
        self.gate(key)?.enter(key)
    }

    /// Goes in, and closes the gate behind. Of those who try at once, one gets a pass.
    #[inline]
    pub fn close(&self, key: u64) -> Option<Pass<'_, T>> {
        self.gate(key)?.close(key)
    }

    /// Takes the values that are still there, but for those that a pass keeps.
    pub fn drain(&mut self) -> Vec<T> {
        self.chunks
            .iter_mut()
            .filter_map(OnceLock::get_mut)
            .flat_map(|chunk| chunk.iter_mut())
            .filter_map(Gate::drain)
            .collect()
    }
}

/// The ledger, locked.
pub struct Locked<'a, T, L> {
    gates: &'a Gates<T, L>,
    ledger: MutexGuard<'a, L>,
}

impl<T, L> Deref for Locked<'_, T, L> {
    type Target = L;

    #[inline]
    fn deref(&self) -> &L {
        &self.ledger
    }
}

impl<T, L> DerefMut for Locked<'_, T, L> {
    #[inline]
    fn deref_mut(&mut self) -> &mut L {
        &mut self.ledger
    }
}
