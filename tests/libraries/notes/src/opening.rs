//! Counts the endpoints that open, and fails some.

use std::sync::atomic::{AtomicU32, Ordering::SeqCst};
use std::thread;
use std::time::Duration;

static OPENED: AtomicU32 = AtomicU32::new(0);
static REFUSALS: AtomicU32 = AtomicU32::new(0);

pub(crate) fn count() -> anyhow::Result<()> {
    let refused = REFUSALS.fetch_update(SeqCst, SeqCst, |it| it.checked_sub(1));
    anyhow::ensure!(refused.is_err(), "not now");
    // Long enough for other threads to come while this one is opening.
    thread::sleep(Duration::from_millis(2));
    OPENED.fetch_add(1, SeqCst);
    Ok(())
}

#[derive(ropeway::Object)]
pub struct Opening;

#[ropeway::export]
impl Opening {
    pub fn count() -> Result<u32, ropeway::Error> {
        Ok(OPENED.load(SeqCst))
    }

    pub fn refuse_next() {
        REFUSALS.store(1, SeqCst);
    }
}
