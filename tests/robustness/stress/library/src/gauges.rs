//! What the process holds. The figures from the system are Linux's.

use std::alloc::System;
use std::fs;
use std::sync::atomic::{AtomicI64, Ordering};

use anyhow::{Context, Result};
use cap::Cap;

/// Counts the bytes that Rust has allocated.
#[global_allocator]
pub static HEAP: Cap<System> = Cap::new(System, usize::MAX);

pub(crate) static TOKENS: AtomicI64 = AtomicI64::new(0);
pub(crate) static OBJECTS: AtomicI64 = AtomicI64::new(0);
pub(crate) static HANGING: AtomicI64 = AtomicI64::new(0);

/// What the process holds at one moment.
#[derive(Clone, Copy, Debug, ropeway::Value)]
pub struct Gauges {
    /// Its threads.
    pub threads: i64,
    /// Its open file descriptors.
    pub descriptors: i64,
    /// Its resident bytes.
    pub resident: i64,
    /// The bytes of Rust's heap.
    pub heap: i64,
    /// Rust's tokens whose hooks have not run.
    pub tokens: i64,
    /// Rust's objects that have not been dropped.
    pub objects: i64,
    /// The calls of Rust's `hang` that are running.
    pub hanging: i64,
}

impl Gauges {
    /// Reads them.
    pub fn read() -> Result<Self> {
        Ok(Self {
            threads: status("Threads:")?,
            descriptors: fs::read_dir("/proc/self/fd")?.count() as i64,
            resident: status("VmRSS:")? << 10,
            heap: HEAP.allocated() as i64,
            tokens: TOKENS.load(Ordering::SeqCst),
            objects: OBJECTS.load(Ordering::SeqCst),
            hanging: HANGING.load(Ordering::SeqCst),
        })
    }
}

fn status(key: &str) -> Result<i64> {
    let status = fs::read_to_string("/proc/self/status")?;
    let value = status.lines().find_map(|it| it.strip_prefix(key)?.split_whitespace().next());
    Ok(value.with_context(|| format!("the process's status has no {key}"))?.parse()?)
}

/// Lets the process map no more than `bytes` of writable memory beyond what it has.
pub(crate) fn cap_memory(bytes: u64) -> Result<()> {
    let most = ((status("VmData:")? as u64) << 10) + bytes;
    Ok(rlimit::Resource::DATA.set(most, most)?)
}
