//! How much native memory is in use, for a host whose garbage collector cannot see it.

/// The bytes that the system's allocator has given out, to anyone in the process.
#[cfg(all(target_os = "linux", target_env = "gnu"))]
pub(crate) fn in_use() -> u64 {
    // `mallinfo2` would need glibc 2.33. These counts wrap at 4 GiB, which brings a collection early.
    // SAFETY: it takes nothing, and locks what it reads.
    let heap = unsafe { libc::mallinfo() };
    u64::from(heap.uordblks as u32) + u64::from(heap.hblkhd as u32)
}

#[cfg(target_os = "android")]
pub(crate) fn in_use() -> u64 {
    // SAFETY: it takes nothing, and locks what it reads.
    unsafe { libc::mallinfo() }.uordblks as u64
}

#[cfg(target_vendor = "apple")]
pub(crate) fn in_use() -> u64 {
    // SAFETY: it takes nothing, and locks what it reads.
    unsafe { libc::mstats() }.bytes_used as u64
}

/// The system does not say.
#[cfg(not(any(
    all(target_os = "linux", target_env = "gnu"),
    target_os = "android",
    target_vendor = "apple"
)))]
pub(crate) fn in_use() -> u64 {
    0
}
