//! What a program's own loop can wait for, beside its other work.

use std::ffi::c_int;
use std::io;

pub use system::Beacon;

#[cfg(unix)]
mod system {
    use std::io::{PipeReader, PipeWriter, Read, Write};
    use std::os::fd::AsRawFd;

    use super::*;

    /// A pipe, which has one byte in it while it is lit.
    pub struct Beacon(PipeReader, PipeWriter);

    impl Beacon {
        pub fn new() -> io::Result<Self> {
            io::pipe().map(|(reader, writer)| Self(reader, writer))
        }

        pub fn descriptor(&self) -> c_int {
            self.0.as_raw_fd()
        }

        /// It must be dark. It says whether that has changed.
        pub fn light(&self) -> bool {
            (&self.1).write_all(&[0]).is_ok()
        }

        /// It must be lit.
        pub fn darken(&self) {
            let _ = (&self.0).read_exact(&mut [0]);
        }
    }
}

#[cfg(windows)]
mod system {
    use std::os::windows::io::{AsRawHandle, HandleOrNull, OwnedHandle};
    use std::ptr;

    use windows_sys::Win32::System::Threading::{CreateEventW, ResetEvent, SetEvent};

    use super::*;

    /// An event that is reset by hand, since Windows cannot wait for a pipe.
    pub struct Beacon(OwnedHandle);

    impl Beacon {
        pub fn new() -> io::Result<Self> {
            // SAFETY: it takes NULL for both pointers, and gives NULL or a handle that is ours alone.
            let event = unsafe {
                HandleOrNull::from_raw_handle(CreateEventW(ptr::null(), 1, 0, ptr::null()))
            };
            event.try_into().map(Self).map_err(|_| io::Error::last_os_error())
        }

        /// A handle has 32 bits that count, also on 64-bit Windows.
        pub fn descriptor(&self) -> c_int {
            self.0.as_raw_handle().expose_provenance() as c_int
        }

        /// It says whether it is lit now.
        pub fn light(&self) -> bool {
            // SAFETY: the handle is an open event.
            unsafe { SetEvent(self.0.as_raw_handle()) != 0 }
        }

        pub fn darken(&self) {
            // SAFETY: as above.
            unsafe { ResetEvent(self.0.as_raw_handle()) };
        }
    }
}
