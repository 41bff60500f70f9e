//! Gives an object one identity and one close hook, however many times it has crossed.
//!
//! A *round* lasts from an object's first crossing to the end of its last, at any endpoint.

use std::cell::Cell;
use std::collections::hash_map::Entry;
use std::sync::atomic::{self, Ordering};

use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::base::sync::{AtomicU64, Lock};

/// A Rust object's address and zero, or those of a C object's data and table.
type Address = (usize, usize);

/// The identity and the count of crossings, by where the object is.
type Rounds = Lock<FxHashMap<Address, (u64, usize)>>;

#[cfg(not(modelled))]
static ROUNDS: Rounds = Lock::new(FxHashMap::with_hasher(FxBuildHasher));
#[cfg(modelled)]
loom::lazy_static!(static ref ROUNDS: Rounds = Lock::new(FxHashMap::with_hasher(FxBuildHasher)););

/// One crossing's part in a round: the round's identity, and the bit [`COUNTED`].
pub struct Round(AtomicU64);

/// The crossing is counted in [`ROUNDS`]. It changes only under that lock.
const COUNTED: u64 = 1 << 63;

/// One that nothing else has had. A thread takes them from the shared count in blocks.
#[inline]
pub(crate) fn new_identity() -> u64 {
    const BLOCK: u64 = 1 << 10;
    static TAKEN: atomic::AtomicU64 = atomic::AtomicU64::new(0);
    thread_local! {
        static LAST: Cell<u64> = const { Cell::new(0) };
    }
    let last = LAST.get();
    let next = 1 + if last.is_multiple_of(BLOCK) {
        TAKEN.fetch_add(BLOCK, Ordering::Relaxed)
    } else {
        last
    };
    LAST.set(next);
    next
}

impl Round {
    /// For an object that nothing but this crossing can reach, which needs no counting until then.
    #[inline]
    pub(crate) fn alone() -> Self {
        Self(AtomicU64::new(new_identity()))
    }

    /// Joins the round of the object at `address`, or starts one.
    pub fn join(address: Address) -> Self {
        let mut rounds = ROUNDS.lock();
        let (identity, crossings) = rounds.entry(address).or_insert_with(|| (new_identity(), 0));
        *crossings += 1;
        Self(AtomicU64::new(*identity | COUNTED))
    }

    /// Goes before anything that lets the object cross again.
    pub(crate) fn share(&self, address: Address) {
        if self.0.load(Ordering::Acquire) & COUNTED == 0 {
            let mut rounds = ROUNDS.lock();
            rounds.entry(address).or_insert((self.identity(), 1));
            self.0.fetch_or(COUNTED, Ordering::Release);
        }
    }

    /// The same for the whole round, and never that of another.
    #[inline]
    pub fn identity(&self) -> u64 {
        self.0.load(Ordering::Relaxed) & !COUNTED
    }

    /// Says whether the round is over.
    #[inline]
    pub fn leave(&mut self, address: Address) -> bool {
        if self.0.load(Ordering::Relaxed) & COUNTED == 0 {
            return true;
        }
        let mut rounds = ROUNDS.lock();
        let Entry::Occupied(mut round) = rounds.entry(address) else { return false };
        round.get_mut().1 -= 1;
        round.get().1 == 0 && round.remove().1 == 0
    }
}

/// For a `fork`.
pub(crate) fn hold() -> impl Sized {
    ROUNDS.lock()
}
