//! Waiting for a moment without going to sleep.
//!
//! Waking a thread can take as long as a thousand items do, and a window is only 64. So while both
//! ends of a flow are quick, each stays awake for the other.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
use std::time::{Duration, Instant};
use std::{hint, thread};

/// Longer than it takes to wake the other end, or two ends that both sleep would never meet.
const LONGEST: Duration = Duration::from_micros(100);

/// After this many waits in vain in a row, some are skipped.
const TRIES: u32 = 4;

/// On a phone the waiting thread may be the one that draws the screen, and the battery pays.
fn is_phone(system: &str) -> bool {
    matches!(system, "android" | "ios" | "tvos" | "watchos" | "visionos")
}

/// One end's record of whether waiting has paid. The longer it has not, the more waits are skipped,
/// up to 1,024 for each four tried, so a slow partner costs next to nothing.
#[derive(Default)]
pub(crate) struct Spinner {
    in_vain: AtomicU32,
    skips: AtomicU32,
}

impl Spinner {
    /// Returns when `is_ready`, or sooner.
    pub(crate) fn wait(&self, is_ready: impl FnMut() -> bool) {
        self.wait_on(std::env::consts::OS, is_ready);
    }

    #[inline]
    fn wait_on(&self, system: &str, mut is_ready: impl FnMut() -> bool) {
        if is_phone(system) {
            return;
        }
        if let Some(left) = self.skips.load(Relaxed).checked_sub(1) {
            return self.skips.store(left, Relaxed);
        }
        let start = Instant::now();
        pause();
        // A pause that another thread has made long is one in vain, whatever came of it.
        while start.elapsed() < LONGEST {
            if is_ready() {
                return self.in_vain.store(0, Relaxed);
            }
            pause();
        }
        let in_vain = self.in_vain.load(Relaxed).wrapping_add(1);
        self.in_vain.store(in_vain, Relaxed);
        if in_vain.is_multiple_of(TRIES) {
            self.skips.store(4u32.pow((in_vain / TRIES).min(5)), Relaxed);
        }
    }
}

fn pause() {
    // The other end may be waiting for this core. But a thread that yields on Apple's systems
    // loses its priority for a while.
    if cfg!(target_vendor = "apple") {
        (0..64).for_each(|_| hint::spin_loop());
    } else {
        thread::yield_now();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_partner_that_never_comes_is_soon_waited_for_once_in_hundreds() {
        let spinner = Spinner::default();
        (0..10_000).for_each(|_| spinner.wait(|| false));
        assert_eq!(spinner.in_vain.load(Relaxed), 56);
    }

    #[test]
    fn a_phone_never_waits() {
        let waits = |system| {
            let spinner = Spinner::default();
            spinner.wait_on(system, || false);
            spinner.in_vain.load(Relaxed)
        };
        assert_eq!(["android", "ios", "linux"].map(waits), [0, 0, 1]);
    }

    #[test]
    fn one_wait_that_pays_clears_the_record() {
        let (spinner, mut has_paid) = (Spinner::default(), false);
        (0..100).for_each(|_| spinner.wait(|| false));
        while !has_paid {
            spinner.wait(|| {
                has_paid = true;
                true
            });
        }
        assert_eq!((spinner.in_vain.load(Relaxed), spinner.skips.load(Relaxed)), (0, 0));
    }
}
