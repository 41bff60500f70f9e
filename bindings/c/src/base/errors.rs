//! Statuses, and the errors that say more.

use std::ffi::{CString, c_char, c_void};
use std::ptr;

use ropeway_core::{Error, ErrorKind, catch};

use crate::base::layout::{c_string, text};
use crate::base::traces::{self, Traced, ropeway_trace};
use crate::base::values::Owned;

/// How a call ended: `ROPEWAY_OK`, or one of the numbers after it.
pub type ropeway_status = i32;

/// It worked.
pub const ROPEWAY_OK: ropeway_status = 0;
/// The implementer failed with an error that the method does not declare.
pub const ROPEWAY_FAILED: ropeway_status = 1;
/// The service, flow, scope or endpoint is closed.
pub const ROPEWAY_CLOSED: ropeway_status = 2;
/// The job was cancelled, or its scope closed.
pub const ROPEWAY_CANCELLED: ropeway_status = 3;
/// Rust code panicked.
pub const ROPEWAY_PANIC: ropeway_status = 4;
/// A name is not bound, is bound already, or is bound to another type.
pub const ROPEWAY_BINDING: ropeway_status = 5;
/// An argument is not valid: a NULL, a zeroed or foreign handle, bad UTF-8, an enum out of range.
pub const ROPEWAY_INVALID: ropeway_status = 6;
/// A frame, a value's depth or the count of handles is over its limit.
pub const ROPEWAY_LIMIT: ropeway_status = 7;
/// The header was generated from another version of the library.
pub const ROPEWAY_MISMATCH: ropeway_status = 8;
/// The method failed with its declared error.
pub const ROPEWAY_DECLARED: ropeway_status = 9;
/// A flow has completed. This is no error.
pub const ROPEWAY_DONE: ropeway_status = 10;
/// The wait ran out, and may be tried again. This is no error.
pub const ROPEWAY_TIMEOUT: ropeway_status = 11;

/// Why a call failed.
#[repr(C)]
pub struct ropeway_error {
    /// The status that the call returned.
    pub status: ropeway_status,
    /// What happened.
    pub message: *const c_char,
    /// The name of the error's type where it was raised, or NULL.
    pub type_name: *const c_char,
    /// The messages of its causes, outermost first.
    pub causes: *const *const c_char,
    /// How many causes there are.
    pub cause_count: usize,
    /// With `ROPEWAY_DECLARED`, the error. The generated `_of` function gives it its type.
    pub declared: *const c_void,
}

impl ropeway_error {
    /// # Safety
    ///
    /// Its pointers are NULL or valid.
    pub unsafe fn to_rust(&self) -> Error {
        let causes = (0..self.cause_count).take_while(|_| !self.causes.is_null());
        // SAFETY: the caller vouches for them.
        unsafe {
            let causes =
                causes.filter_map(|i| text(*self.causes.add(i))).map(String::from).collect();
            Error::new(kind(self.status), text(self.message).unwrap_or("C code failed".into()))
                .with_origin(text(self.type_name).map(String::from), causes)
                .with_trace(
                    traces::find(self.message).map(|it| it.trace.clone()).unwrap_or_default(),
                )
        }
    }
}

/// The kind of error that stands for a status.
pub fn kind(status: ropeway_status) -> ErrorKind {
    u8::try_from(status).map_or(ErrorKind::Failed, ErrorKind::from_code)
}

/// Any ending but `ROPEWAY_OK`.
pub enum Ending {
    Bridge(Error),
    /// A declared error, with its text.
    Declared(String, Owned),
    /// `ROPEWAY_DONE` or `ROPEWAY_TIMEOUT`, which come with no error.
    Status(ropeway_status),
}

impl From<Error> for Ending {
    fn from(error: Error) -> Self {
        Self::Bridge(error)
    }
}

/// A `ropeway_error`, with what it points to.
#[repr(C)]
pub struct Report {
    /// First, so that a pointer to it is a pointer to the report.
    pub error: ropeway_error,
    /// It goes before the message that it is listed under.
    traced: Option<Traced>,
    strings: Vec<CString>,
    causes: Vec<*const c_char>,
    failure: Ending,
}

impl Report {
    pub fn new(failure: Ending) -> Self {
        let mut strings = Vec::new();
        let mut keep = |text: &str| {
            strings.push(c_string(text));
            strings[strings.len() - 1].as_ptr()
        };
        let (mut causes, mut declared) = (Vec::new(), ptr::null());
        let (message, type_name) = match &failure {
            Ending::Bridge(error) => {
                causes.extend(error.causes().map(&mut keep));
                (keep(error.message()), error.type_name().map_or(ptr::null(), keep))
            }
            Ending::Declared(text, value) => {
                declared = value.as_ptr();
                (keep(text), value.ty().name)
            }
            Ending::Status(_) => (keep(""), ptr::null()),
        };
        let (status, cause_count) = (failure.status(), causes.len());
        let error = ropeway_error {
            status,
            message,
            type_name,
            causes: causes.as_ptr(),
            cause_count,
            declared,
        };
        let traced = match &failure {
            Ending::Bridge(error) => Traced::new(message, error.trace()),
            _ => None,
        };
        Self { error, traced, strings, causes, failure }
    }
}

impl Ending {
    fn status(&self) -> ropeway_status {
        match self {
            Self::Bridge(error) => error.kind() as ropeway_status,
            Self::Declared(..) => ROPEWAY_DECLARED,
            Self::Status(status) => *status,
        }
    }
}

/// Runs the body of an exported function, and turns its ending into a status and an error.
///
/// # Safety
///
/// `error` is NULL or writable.
#[inline]
pub unsafe fn guard(
    error: *mut *mut ropeway_error,
    body: impl FnOnce() -> Result<(), Ending>,
) -> ropeway_status {
    let Err(failure) = catch(|| Ok(body())).unwrap_or_else(|panic| Err(panic.into())) else {
        return ROPEWAY_OK;
    };
    let status = failure.status();
    if !error.is_null() && !matches!(failure, Ending::Status(_)) {
        // SAFETY: the caller vouches for it.
        unsafe { error.write(Box::into_raw(Box::new(Report::new(failure))).cast()) };
    }
    status
}

/// [`guard`], for a function whose status says it all.
pub fn status(body: impl FnOnce() -> Result<(), Ending>) -> ropeway_status {
    // SAFETY: NULL is allowed.
    unsafe { guard(ptr::null_mut(), body) }
}

/// Refuses a NULL where `what` is needed.
pub fn required<T>(pointer: *const T, what: &str) -> Result<(), Error> {
    if pointer.is_null() { Err(Error::invalid(format!("{what} is NULL"))) } else { Ok(()) }
}

/// Says where in Rust an error comes from. That lives as long as the error does, and is zeroed if
/// nothing is known. NULL is allowed.
pub unsafe extern "C" fn ropeway_error_trace(error: *const ropeway_error) -> ropeway_trace {
    // SAFETY: see the module.
    let kept = unsafe { error.as_ref() }.and_then(|it| traces::find(it.message));
    kept.map_or_else(ropeway_trace::default, |it| it.view)
}

/// Frees an error that a function gave out. NULL is allowed.
pub unsafe extern "C" fn ropeway_error_free(error: *mut ropeway_error) {
    if !error.is_null() {
        // SAFETY: `guard` made it from a box of a report.
        drop(unsafe { Box::from_raw(error.cast::<Report>()) });
    }
}
