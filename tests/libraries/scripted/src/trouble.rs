//! Logs and fails on request.

use std::sync::atomic::{AtomicU32, Ordering};
use std::{fmt, panic, thread};

use anyhow::{Context, anyhow};
use ropeway::{Lent, Result};

use crate::Audience;

const CRASH_LINE: u32 = line!() + 3;

fn give_way(text: &str) -> ! {
    panic!("{text}")
}

static FORMATTED: AtomicU32 = AtomicU32::new(0);
static HOOKED: AtomicU32 = AtomicU32::new(0);

/// Counts how often it is made into text.
struct Counted<'a>(&'a str);

impl fmt::Display for Counted<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        FORMATTED.fetch_add(1, Ordering::Relaxed);
        f.write_str(self.0)
    }
}

#[derive(ropeway::Object)]
pub struct Trouble;

#[ropeway::export]
impl Trouble {
    /// Logs `text` as a warning and for debugging, with the field `user`: through `log`, and then
    /// through `tracing` in a span that has the field `request`.
    pub fn say(text: &str) {
        let text = Counted(text);
        log::warn!(user = "ada"; "{text}");
        log::debug!(user = "ada"; "{text}");
        let _span = tracing::warn_span!("serving", request = 7).entered();
        tracing::warn!(target: "traced", user = "ada", "{text}");
        tracing::debug!(target: "traced", user = "ada", "{text}");
    }

    /// How many records `say` has made.
    pub fn formatted() -> u32 {
        FORMATTED.load(Ordering::Relaxed)
    }

    /// Logs this many records of information, each of this size, and then the error "flooded".
    pub fn flood(count: u32, bytes: u32) {
        let text = "x".repeat(bytes as usize);
        (0..count).for_each(|_| log::info!(target: "flood", "{text}"));
        log::error!(target: "flood", "flooded");
    }

    /// The line of this file on which each of the next three panics.
    pub fn crash_line() -> u32 {
        CRASH_LINE
    }

    pub fn crash(text: &str) -> Result<()> {
        give_way(text)
    }

    /// Resumes the panic of another thread.
    pub async fn crash_in_task(text: String) -> Result<()> {
        let task = tokio::task::spawn_blocking(move || give_way(&text));
        panic::resume_unwind(task.await.unwrap_err().into_panic())
    }

    /// Has a thread panic, and returns when that has ended.
    pub fn crash_unseen(text: String) {
        let _ = thread::spawn(move || give_way(&text)).join();
    }

    /// Replaces the panic hook with one that only counts.
    pub fn set_hook() {
        panic::set_hook(Box::new(|_| _ = HOOKED.fetch_add(1, Ordering::Relaxed)));
    }

    pub fn hooked() -> u32 {
        HOOKED.load(Ordering::Relaxed)
    }

    pub fn fail() -> anyhow::Result<()> {
        Err(anyhow!("worn out"))
    }

    /// Calls `audience`, and passes its error on below each of `contexts`, innermost first.
    pub fn relay(audience: Lent<'_, dyn Audience>, contexts: Vec<String>) -> anyhow::Result<()> {
        let outcome = audience.hear("hello".into()).map_err(anyhow::Error::from);
        contexts.into_iter().fold(outcome, Context::context)
    }

    /// Calls `audience`, and gives only the file that its error names.
    pub fn swallow(audience: Lent<'_, dyn Audience>) -> Option<String> {
        Some(audience.hear("hello".into()).err()?.location()?.0.into())
    }
}
