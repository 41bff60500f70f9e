//! What the lanes share: finding a library's waist, and sending through it.

use std::ptr;

use ropeway_waist::Waist;
pub use ropeway_waist::abi::Message;
use ropeway_waist::abi::Receive;

/// The address of the waist that `symbol` returns, in the library at `path`, if it has this
/// `version`. The library stays loaded for good.
///
/// # Safety
///
/// `symbol` names the entry of a Ropeway library, if the file has it.
pub unsafe fn find(path: &str, symbol: &str, version: u32) -> Result<u64, String> {
    // SAFETY: the host has loaded this file already, so no initialiser runs.
    let library = unsafe { libloading::Library::new(path) }.map_err(|error| error.to_string())?;
    // SAFETY: the caller vouches for the symbol's type.
    let entry = unsafe { library.get::<extern "C" fn() -> *const Waist>(symbol.as_bytes()) };
    let waist = entry.map_err(|error| error.to_string())?();
    std::mem::forget(library);
    // SAFETY: an entry returns a static, whose first field is the version.
    check_version(unsafe { (*waist).version }, version)?;
    Ok(waist.expose_provenance() as u64)
}

/// Refuses a library and a runtime that speak different protocols.
pub fn check_version(library: u32, runtime: u32) -> Result<(), String> {
    if library == runtime {
        return Ok(());
    }
    Err(format!(
        "the library speaks version {library} of Ropeway's protocol, and this runtime version \
         {runtime}: build and generate them with one release of Ropeway"
    ))
}

/// The pointer for an address that a host holds as a number.
#[inline]
pub fn pointer<T>(address: u64) -> *mut T {
    ptr::with_exposed_provenance_mut(address as usize)
}

/// # Safety
///
/// `waist` came from a library's entry, and the rest is as [`Waist::send`] requires.
#[inline]
pub unsafe fn send(waist: *const Waist, receive: Receive, message: &Message) -> i64 {
    // SAFETY: the caller vouches for all of it.
    unsafe { ((*waist).send)(waist, receive, message) }
}

/// Calls a method of up to four scalars, each in the low bytes of a word. `head` has the selector,
/// and above that a byte for the width of each.
///
/// # Safety
///
/// `waist` is the address that a library's entry gave.
#[expect(clippy::too_many_arguments, reason = "they stay in registers")]
pub unsafe fn call(
    waist: u64,
    endpoint: u64,
    handle: u64,
    origin: u64,
    head: u64,
    a: u64,
    b: u64,
    c: u64,
    d: u64,
) -> u64 {
    let (waist, mut payload, mut length) = (pointer::<Waist>(waist), [0; 64], 0);
    for (position, word) in [a, b, c, d].into_iter().enumerate() {
        payload[length..length + 8].copy_from_slice(&word.to_le_bytes());
        // Whatever the widths, this mask keeps it in the payload, so that needs no check.
        length += (head >> (32 + 8 * position)) as usize & 15;
    }
    // SAFETY: the caller vouches for the waist, and the payload is longer than `length`.
    unsafe {
        ((*waist).call)(
            waist,
            endpoint,
            handle,
            origin,
            head as u32,
            payload.as_ptr(),
            length as u32,
        )
    }
}
