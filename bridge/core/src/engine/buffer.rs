//! The bytes of a frame. A few lie in the buffer itself, and larger memory is reused, so that
//! a small call allocates nothing.

use std::cell::RefCell;
use std::collections::VecDeque;
use std::mem::{self, ManuallyDrop};
use std::ops::Deref;
use std::sync::{Mutex, MutexGuard, PoisonError};

use arrayvec::ArrayVec;

use crate::base::error::{Error, ErrorKind, Result};

/// What fits in the buffer itself.
const SMALL: usize = 60;
/// A thread keeps this many spare vectors, of up to this size.
const KEPT_VECTORS: usize = 4;
const KEPT_BYTES: usize = 4096;
/// All threads share the larger ones, so that one bound holds however many have sent a large value.
const SHARED_VECTORS: usize = 8;
const SHARED_BYTES: usize = 4 << 20;

thread_local! {
    /// An empty one stands for a frame that was large, as the next in its place is likely to be.
    static KEPT: RefCell<Vec<Vec<u8>>> = const { RefCell::new(Vec::new()) };
}

/// Oldest first.
static SHARED: Mutex<VecDeque<Vec<u8>>> = Mutex::new(VecDeque::new());

/// Bytes that are written in order.
#[derive(Default)]
pub struct Buffer {
    /// If it is there, it has all the bytes. `drop` takes it.
    large: ManuallyDrop<Option<Vec<u8>>>,
    small: ArrayVec<u8, SMALL>,
}

impl Buffer {
    /// An empty one with room for `bytes`, which a host is to write.
    pub fn with_room(bytes: usize) -> Result<Self> {
        let mut large = take_shared(bytes);
        large.try_reserve_exact(bytes).map_err(|_| {
            Error::new(ErrorKind::Limit, format!("there is no memory for a frame of {bytes} bytes"))
        })?;
        Ok(Self { large: ManuallyDrop::new(Some(large)), small: ArrayVec::new() })
    }

    /// Adds `bytes` at the end.
    #[inline(always)]
    pub fn push(&mut self, bytes: &[u8]) {
        match &mut *self.large {
            Some(large) => large.extend_from_slice(bytes),
            None if self.small.try_extend_from_slice(bytes).is_ok() => {}
            None => self.grow(bytes),
        }
    }

    /// The bytes as a vector, whose memory stays where it is when the buffer moves.
    #[inline]
    pub fn vec(&mut self) -> &mut Vec<u8> {
        if self.large.is_none() {
            self.grow(&[]);
        }
        self.large.get_or_insert_default()
    }

    /// Its own room, unless it has outgrown that.
    #[inline]
    pub fn small(&mut self) -> Option<&mut ArrayVec<u8, SMALL>> {
        self.large.is_none().then_some(&mut self.small)
    }

    /// Empties it.
    #[inline]
    pub fn clear(&mut self) {
        self.large.iter_mut().for_each(Vec::clear);
        self.small.clear();
    }

    #[inline(never)]
    fn grow(&mut self, more: &[u8]) {
        let kept = KEPT.try_with(|kept| kept.borrow_mut().pop()).ok().flatten();
        let is_large = |it: Vec<u8>| if it.capacity() == 0 { take_shared(0) } else { it };
        let large = self.large.insert(kept.map(is_large).unwrap_or_default());
        large.reserve(more.len() + 2 * SMALL);
        large.extend_from_slice(&self.small);
        large.extend_from_slice(more);
    }
}

impl Deref for Buffer {
    type Target = [u8];

    #[inline(always)]
    fn deref(&self) -> &[u8] {
        self.large.as_deref().unwrap_or(&self.small)
    }
}

impl Drop for Buffer {
    #[inline(always)]
    fn drop(&mut self) {
        if self.large.is_some() {
            keep(&mut self.large);
        }
    }
}

#[inline(never)]
fn keep(large: &mut Option<Vec<u8>>) {
    let Some(mut vector) = large.take() else { return };
    let was_large = vector.len() > KEPT_BYTES / 2;
    vector.clear();
    if vector.capacity() > KEPT_BYTES {
        share(mem::take(&mut vector));
        if !was_large {
            return;
        }
    }
    let _ = KEPT.try_with(|kept| {
        let mut kept = kept.borrow_mut();
        if kept.len() < KEPT_VECTORS {
            kept.push(vector);
        }
    });
}

/// Also for a `fork`.
pub(crate) fn hold() -> MutexGuard<'static, VecDeque<Vec<u8>>> {
    SHARED.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The largest, since a frame may go on growing; or a new one if none has room for `bytes`.
fn take_shared(bytes: usize) -> Vec<u8> {
    let mut idle = hold();
    let largest = (0..idle.len()).max_by_key(|it| idle[*it].capacity());
    let fitting = largest.filter(|it| idle[*it].capacity() >= bytes);
    fitting.and_then(|it| idle.remove(it)).unwrap_or_default()
}

fn share(vector: Vec<u8>) {
    if vector.capacity() > SHARED_BYTES {
        return;
    }
    let mut idle = hold();
    idle.push_back(vector);
    while idle.len() > SHARED_VECTORS
        || idle.iter().map(Vec::capacity).sum::<usize>() > SHARED_BYTES
    {
        idle.pop_front();
    }
}
