//! The notes that Rust's objects make, for tests to count and to wait for.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicU32, Ordering};
use std::sync::{Condvar, Mutex};
use std::time::Duration;

use ropeway::{Error, Result};

/// How often each note has been made, and all of them in order.
static NOTES: Mutex<(BTreeMap<String, u32>, Vec<String>)> =
    Mutex::new((BTreeMap::new(), Vec::new()));
static NOTED: Condvar = Condvar::new();

/// A tag that no other test has.
pub fn tag() -> String {
    static NEXT: AtomicU32 = AtomicU32::new(0);
    format!("rust{}", NEXT.fetch_add(1, Ordering::Relaxed))
}

/// Adds a note.
pub fn note(text: String) {
    let (counts, order) = &mut *NOTES.lock().unwrap();
    *counts.entry(text.clone()).or_default() += 1;
    order.push(text);
    NOTED.notify_all();
}

/// How often a note has been made.
pub fn count(text: &str) -> u32 {
    NOTES.lock().unwrap().0.get(text).copied().unwrap_or(0)
}

/// The notes that start with `prefix`, in order and without it.
pub fn starting(prefix: &str) -> Vec<String> {
    NOTES
        .lock()
        .unwrap()
        .1
        .iter()
        .filter_map(|it| it.strip_prefix(prefix))
        .map(String::from)
        .collect()
}

/// Waits until a note has been made this often.
pub fn wait(text: &str, times: u32) -> Result<()> {
    let patience = Duration::from_secs(30);
    let waited = NOTED.wait_timeout_while(NOTES.lock().unwrap(), patience, |it| {
        it.0.get(text).copied().unwrap_or(0) < times
    });
    if waited.unwrap().1.timed_out() {
        return Err(Error::failed(format!("\"{text}\" was not noted {times} times")));
    }
    Ok(())
}

/// Makes its note when it is dropped.
pub struct OnDrop(pub String);

impl Drop for OnDrop {
    fn drop(&mut self) {
        note(self.0.clone());
    }
}
