//! Threads: Tokio, the net for panics, the log, what each thread is in the middle of, and waiting.

pub mod blocking;
pub mod executor;
pub mod log;
pub mod panics;
pub mod spin;
pub mod thread;
