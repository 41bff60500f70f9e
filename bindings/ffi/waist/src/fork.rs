//! Keeps the process's own locks usable in the child of a `fork`. The child has only the thread
//! that forked, so a lock that another thread held would stay held for good.

use std::any::Any;
use std::cell::RefCell;
use std::sync::Once;

use ropeway_core::Lock;

use crate::call::KEPT;
use crate::jobs::JOBS;
use crate::session;

/// Takes some locks, none of which is ever held while another is taken.
pub type Hold = fn() -> Box<dyn Any>;

static HOLDS: Lock<Vec<Hold>> = Lock::new(Vec::new());

thread_local!(static HELD: RefCell<Vec<Box<dyn Any>>> = const { RefCell::new(Vec::new()) });

/// Has each `fork` wait for the locks of a host runtime that is written in Rust. Call it once.
pub fn also_hold(hold: Hold) {
    HOLDS.lock().push(hold);
    watch();
}

pub(crate) fn watch() {
    static WATCHING: Once = Once::new();
    WATCHING.call_once(|| {
        // SAFETY: the handlers only take and free locks, and cannot unwind.
        #[cfg(unix)]
        unsafe {
            libc::pthread_atfork(Some(before), Some(after), Some(after))
        };
    });
}

#[cfg_attr(not(unix), expect(dead_code))]
extern "C" fn before() {
    let _ = HELD.try_with(|held| {
        let holds = HOLDS.lock();
        let mut all = Vec::from_iter(holds.iter().map(|hold| hold()));
        all.push(Box::new((
            holds,
            session::hold(),
            JOBS.hold_all(),
            KEPT.lock(),
            ropeway_core::hold_statics(),
        )));
        held.replace(all);
    });
}

#[cfg_attr(not(unix), expect(dead_code))]
extern "C" fn after() {
    let _ = HELD.try_with(RefCell::take);
}
