//! Endpoints: opening, closing, bindings and snapshots.

use std::ffi::{CStr, c_char};

use ropeway_core::{Error, ErrorKind, Reader, Result, Value};
use ropeway_lanes::waist::check_version;
use ropeway_waist::Waist;
use ropeway_waist::abi::*;

use crate::base::errors::{guard, required, ropeway_error, ropeway_status, status};
use crate::base::handles::{ropeway_endpoint, ropeway_ref};
use crate::base::layout::{ropeway_library, text};
use crate::base::values::{ropeway_string, ropeway_string_free};
use crate::caller::fork;
use crate::implementer::log;
use crate::messages::encode::{Encoder, Outgoing};
use crate::messages::implementation::Table;
use crate::messages::join;
use crate::messages::port::Port;
use crate::messages::settings::ropeway_options;

/// For generated code: opens an endpoint. `options` may be NULL.
pub unsafe extern "C" fn ropeway_endpoint_open(
    library: *const ropeway_library,
    options: *const ropeway_options,
    endpoint: *mut ropeway_endpoint,
    error: *mut *mut ropeway_error,
) -> ropeway_status {
    // SAFETY: see the module.
    unsafe {
        guard(error, || {
            required(endpoint, "the output")?;
            let port = Port::of(library, 0, "library")?;
            let (id, root) = open(port, options)?;
            endpoint.write(ropeway_endpoint { library, id, root });
            Ok(())
        })
    }
}

/// Gives the numbers of the endpoint and of its root scope.
///
/// # Safety
///
/// `options` is NULL or valid.
pub(crate) unsafe fn open(port: Port, options: *const ropeway_options) -> Result<(u64, u64)> {
    // SAFETY: the caller vouches for it. The version is the first field of the tables and of a waist.
    unsafe {
        let mismatch = |reason| Error::new(ErrorKind::Mismatch, reason);
        check_version(port.library.version, WAIST_VERSION).map_err(mismatch)?;
        check_version((*(port.library.entry)().cast::<Waist>()).version, WAIST_VERSION)
            .map_err(mismatch)?;

        fork::watch();
        log::attach(port)?;
        let fingerprints: Vec<_> =
            (0..).map_while(|i| text(*port.library.fingerprints.add(i))).collect();
        let (options, settings) = options.as_ref().copied().unwrap_or_default().resolve()?;
        let frame = Outgoing::new(port, |encoder| {
            encoder.text(Ok(&fingerprints.join(" ")));
            for setting in [
                options.flow_window,
                options.max_frame_bytes,
                options.max_depth,
                options.max_handles,
            ] {
                encoder.writer.raw(&setting.to_le_bytes());
            }
        })?;
        let reply = frame.send(port, OP_OPEN, 0, 0, 0)?;
        let (id, root) = reply.read(|reader| Ok((u64::decode(reader)?, u64::decode(reader)?)))?;
        Port { endpoint: id, ..port }.remember(Some(settings));
        Ok((id, root))
    }
}

/// Ends every job, and closes every scope, handle and binding of both sides.
pub unsafe extern "C" fn ropeway_endpoint_close(endpoint: ropeway_endpoint) -> ropeway_status {
    status(|| {
        // SAFETY: see the module.
        let port = unsafe { endpoint.port() }?;
        port.tell(OP_CLOSE, endpoint.root);
        port.remember(None);
        Ok(())
    })
}

/// Closes the endpoint, and waits as `ropeway_scope_close_wait` does.
pub unsafe extern "C" fn ropeway_endpoint_close_wait(
    endpoint: ropeway_endpoint,
    error: *mut *mut ropeway_error,
) -> ropeway_status {
    // SAFETY: see the module.
    unsafe {
        ropeway_endpoint_close(endpoint);
        guard(error, || Ok(join::join(endpoint.port()?, endpoint.root)?))
    }
}

impl Encoder<'_, '_> {
    pub fn text(&mut self, text: Result<&str>) {
        let result = text.and_then(|text| self.writer.bytes(text.as_bytes()));
        self.note(result);
    }
}

/// The name of a binding.
///
/// # Safety
///
/// `name` is NULL, or ends with a NUL and lives for `'a`.
pub unsafe fn name<'a>(name: *const c_char) -> Result<&'a str> {
    required(name, "the name")?;
    // SAFETY: the caller vouches for it.
    unsafe { CStr::from_ptr(name) }.to_str().map_err(Reader::not_utf8)
}

/// For generated code: offers a service under a name.
pub unsafe extern "C" fn ropeway_endpoint_bind(
    library: *const ropeway_library,
    endpoint: ropeway_endpoint,
    service: u32,
    name: *const c_char,
    object: ropeway_ref,
    error: *mut *mut ropeway_error,
) -> ropeway_status {
    // SAFETY: see the module.
    unsafe {
        guard(error, || {
            let port = Port::of(library, endpoint.id, "library")?;
            let frame = Outgoing::new(port, |encoder| {
                encoder.note(endpoint.port().and_then(|it| it.check_library(&port)));
                encoder.text(self::name(name));
                let result =
                    encoder.reference(&object, service, |own| Ok(Table::Service(own.id as u32)));
                encoder.note(result);
            })?;
            frame.send(port, OP_BIND, 0, 0, 0)?;
            Ok(())
        })
    }
}

/// Withdraws a name. Handles that were taken from it stay open.
pub unsafe extern "C" fn ropeway_endpoint_unbind(
    endpoint: ropeway_endpoint,
    name: *const c_char,
    error: *mut *mut ropeway_error,
) -> ropeway_status {
    // SAFETY: see the module.
    unsafe {
        guard(error, || {
            let port = endpoint.port()?;
            Outgoing::new(port, |encoder| encoder.text(self::name(name)))?
                .send(port, OP_UNBIND, 0, 0, 0)?;
            Ok(())
        })
    }
}

/// What an endpoint holds at one moment.
#[repr(C)]
pub struct ropeway_snapshot {
    /// The count of open handles, on both sides. Bindings are not counted.
    pub handles: u64,
    /// The count of async calls and collections in progress.
    pub jobs: u64,
    /// The tree of scopes, to print.
    pub tree: ropeway_string,
}

/// Says what the endpoint holds now. Free it with `ropeway_snapshot_free`.
pub unsafe extern "C" fn ropeway_endpoint_snapshot(
    endpoint: ropeway_endpoint,
    snapshot: *mut ropeway_snapshot,
    error: *mut *mut ropeway_error,
) -> ropeway_status {
    // SAFETY: see the module.
    unsafe {
        guard(error, || {
            required(snapshot, "the output")?;
            snapshot.write(endpoint.port()?.ask(OP_SNAPSHOT, 0, 0)?.read(|reader| {
                let (handles, jobs) = (u64::decode(reader)?, u64::decode(reader)?);
                Ok(ropeway_snapshot { handles, jobs, tree: ropeway_string::copy(reader.bytes()?)? })
            })?);
            Ok(())
        })
    }
}

/// Frees a snapshot's text. NULL is allowed.
pub unsafe extern "C" fn ropeway_snapshot_free(snapshot: *mut ropeway_snapshot) {
    if !snapshot.is_null() {
        // SAFETY: see the module.
        unsafe { ropeway_string_free(&raw mut (*snapshot).tree) };
    }
}
