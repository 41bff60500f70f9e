//! The large buffers that no frame is using. All threads share them, so that one bound holds however
//! many threads have sent a large value.

use std::collections::VecDeque;
use std::sync::{Mutex, MutexGuard, PoisonError};

const MOST_BYTES: usize = 4 << 20;
const MOST_BUFFERS: usize = 8;

/// Oldest first.
static IDLE: Mutex<VecDeque<Vec<u8>>> = Mutex::new(VecDeque::new());

/// Also for [`crate::hold_statics`].
pub(crate) fn hold() -> MutexGuard<'static, VecDeque<Vec<u8>>> {
    IDLE.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The largest, since a frame may go on growing; or a new one if none has room for `bytes`.
pub(crate) fn take(bytes: usize) -> Vec<u8> {
    let mut idle = hold();
    let largest = (0..idle.len()).max_by_key(|it| idle[*it].capacity());
    let fitting = largest.filter(|it| idle[*it].capacity() >= bytes);
    fitting.and_then(|it| idle.remove(it)).unwrap_or_default()
}

pub(crate) fn give(mut buffer: Vec<u8>) {
    if buffer.capacity() > MOST_BYTES {
        return;
    }
    buffer.clear();
    let mut idle = hold();
    idle.push_back(buffer);
    while idle.len() > MOST_BUFFERS || idle.iter().map(Vec::capacity).sum::<usize>() > MOST_BYTES {
        idle.pop_front();
    }
}
