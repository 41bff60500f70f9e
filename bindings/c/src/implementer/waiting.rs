//! The synchronous calls that C is serving. Each lies on the stack of the thread that waits for it,
//! which alone may answer it, so they need no lock.

use std::cell::Cell;
use std::ptr;
use std::sync::atomic::{AtomicU64, Ordering};

use crate::base::handles::ropeway_call;
use crate::implementer::call::Asked;

/// The number of such a call has this bit, then its thread's number, then a count.
const SYNCHRONOUS: u64 = 1 << 63;
const COUNT: u64 = (1 << 40) - 1;

pub struct Waiting {
    id: u64,
    pub asked: Asked,
    /// What `receive` is to answer, once the call has been answered.
    pub answer: Cell<Option<i64>>,
    older: Cell<*const Waiting>,
}

struct Calls {
    newest: Cell<*const Waiting>,
    /// The number that this thread last gave out.
    last: Cell<u64>,
}

thread_local! {
    static CALLS: Calls = const { Calls { newest: Cell::new(ptr::null()), last: Cell::new(0) } };
}

/// Takes a call off its thread's list. With fibers it need not be the newest.
struct Listed<'a>(&'a Calls, &'a Waiting);

impl Drop for Listed<'_> {
    #[inline(always)]
    fn drop(&mut self) {
        let mut link = &self.0.newest;
        while !ptr::eq(link.get(), self.1) {
            // SAFETY: this call is on the list, and each before it is alive for as long as it is there.
            link = unsafe { &(*link.get()).older };
        }
        link.set(self.1.older.get());
    }
}

/// Has `run` serve a call, and gives what `receive` is to answer.
#[inline(always)]
pub fn serve(asked: Asked, run: impl FnOnce(ropeway_call)) -> i64 {
    // SAFETY: it has no destructor, and so lasts as long as this thread. A closure would not be inlined.
    let calls = unsafe { &*CALLS.with(ptr::from_ref) };
    let last = calls.last.get();
    let id = if last & COUNT == 0 { new_block() } else { last - 1 };
    let waiting = Waiting { id, asked, answer: Cell::new(None), older: calls.newest.clone() };
    calls.last.set(id);
    calls.newest.set(&waiting);
    let _listed = Listed(calls, &waiting);
    run(ropeway_call { id });
    waiting.answer.get().unwrap_or(0)
}

#[cold]
fn new_block() -> u64 {
    static BLOCKS: AtomicU64 = AtomicU64::new(0);
    SYNCHRONOUS | BLOCKS.fetch_add(COUNT + 1, Ordering::Relaxed) | COUNT
}

impl ropeway_call {
    #[inline]
    pub(crate) fn is_synchronous(self) -> bool {
        self.id & SYNCHRONOUS != 0
    }

    /// Whether it is a synchronous call that another thread made.
    pub(crate) fn is_elsewhere(self) -> bool {
        self.is_synchronous() && (self.id ^ CALLS.with(|calls| calls.last.get())) > COUNT
    }

    /// Has `look` see this synchronous call, if it is this thread's and has not been answered.
    #[inline]
    pub(crate) fn with_waiting<T>(self, look: impl FnOnce(&Waiting) -> T) -> Option<T> {
        // SAFETY: a call is alive for as long as it is on the list, and `look` runs no C code.
        let at = |call: *const Waiting| unsafe { call.as_ref() };
        let mut all =
            std::iter::successors(at(CALLS.with(|it| it.newest.get())), |it| at(it.older.get()));
        all.find(|it| it.id == self.id).filter(|it| it.answer.get().is_none()).map(look)
    }
}
