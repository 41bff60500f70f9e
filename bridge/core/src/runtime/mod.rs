//! Threads: Tokio, the net for panics, what each thread is in the middle of, and waiting.

pub mod blocking;
pub mod executor;
pub mod spin;
pub mod thread;
