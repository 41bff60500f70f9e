//! Scopes, and the taking of services into them.

use std::ffi::c_char;

use ropeway_core::{Error, Value};
use ropeway_waist::abi::*;

use crate::base::errors::{guard, required, ropeway_error, ropeway_status, status};
use crate::base::handles::{ropeway_endpoint, ropeway_ref, ropeway_scope};
use crate::base::layout::ropeway_library;
use crate::caller::endpoint;
use crate::messages::decode::Decoder;
use crate::messages::encode::Outgoing;
use crate::messages::implementation::Table;
use crate::messages::join;
use crate::messages::port::Port;

/// Opens a scope. On a closed endpoint it is born closed.
pub unsafe extern "C" fn ropeway_endpoint_scope(
    endpoint: ropeway_endpoint,
    scope: *mut ropeway_scope,
    error: *mut *mut ropeway_error,
) -> ropeway_status {
    let root =
        ropeway_scope { library: endpoint.library, endpoint: endpoint.id, id: endpoint.root };
    // SAFETY: see the module.
    unsafe { ropeway_scope_child(root, scope, error) }
}

/// Opens a scope inside another. The child of a closed scope is born closed.
pub unsafe extern "C" fn ropeway_scope_child(
    scope: ropeway_scope,
    child: *mut ropeway_scope,
    error: *mut *mut ropeway_error,
) -> ropeway_status {
    // SAFETY: see the module.
    unsafe {
        guard(error, || {
            required(child, "the output")?;
            let id = scope.port()?.ask(OP_SCOPE, scope.id, 0)?.read(u64::decode)?;
            child.write(ropeway_scope { id, ..scope });
            Ok(())
        })
    }
}

/// Cancels the scope's jobs, then closes its children and members, newest first.
pub unsafe extern "C" fn ropeway_scope_close(scope: ropeway_scope) -> ropeway_status {
    status(|| {
        // SAFETY: see the module.
        unsafe { scope.port() }?.tell(OP_CLOSE, scope.id);
        Ok(())
    })
}

/// Closes the scope, and waits until none of its calls, callbacks or hooks is running. From inside
/// one of them it closes and gives `ROPEWAY_INVALID`. It does not wait for what is in a queue.
pub unsafe extern "C" fn ropeway_scope_close_wait(
    scope: ropeway_scope,
    error: *mut *mut ropeway_error,
) -> ropeway_status {
    // SAFETY: see the module.
    unsafe { guard(error, || Ok(join::join(scope.port()?, scope.id)?)) }
}

/// For generated code: takes a service into a scope.
pub unsafe extern "C" fn ropeway_scope_take(
    library: *const ropeway_library,
    scope: ropeway_scope,
    service: u32,
    name: *const c_char,
    output: *mut ropeway_ref,
    error: *mut *mut ropeway_error,
) -> ropeway_status {
    // SAFETY: see the module.
    unsafe {
        guard(error, || {
            required(output, "the output")?;
            let port = scope.port()?;
            port.check_library(&Port::of(library, 0, "library")?)?;
            let frame = Outgoing::new(port, |encoder| encoder.text(endpoint::name(name)))?;
            let reply = frame.send(port, OP_TAKE, service, scope.id, 0)?;
            output.write(Decoder::read(port, &reply.frame.payload, 0, Decoder::reference)?);
            Ok(())
        })
    }
}

/// For generated code: opens a second handle of one object, in a scope.
pub unsafe extern "C" fn ropeway_scope_alias(
    scope: ropeway_scope,
    service: u32,
    handle: ropeway_ref,
    output: *mut ropeway_ref,
    error: *mut *mut ropeway_error,
) -> ropeway_status {
    // SAFETY: see the module.
    unsafe {
        guard(error, || {
            required(output, "the output")?;
            let port = scope.port()?;
            let frame = Outgoing::new(port, |encoder| {
                let result = handle.port().and_then(|home| match home.is(&port) {
                    true => encoder.reference(&handle, service, |_| Ok(Table::Service(service))),
                    false => Err(Error::invalid("cannot alias a handle of another endpoint")),
                });
                encoder.note(result);
            })?;
            let reply = frame.send(port, OP_ALIAS, 0, scope.id, 0)?;
            output.write(Decoder::read(port, &reply.frame.payload, 0, Decoder::reference)?);
            Ok(())
        })
    }
}

/// For generated code: opens a handle in a scope for an implementation in C.
pub unsafe extern "C" fn ropeway_scope_loopback(
    library: *const ropeway_library,
    scope: ropeway_scope,
    service: u32,
    object: ropeway_ref,
    output: *mut ropeway_ref,
    error: *mut *mut ropeway_error,
) -> ropeway_status {
    // SAFETY: see the module.
    unsafe {
        guard(error, || {
            let port = Port::of(library, scope.endpoint, "library")?;
            // The object is closed even if the rest is not valid.
            let frame = Outgoing::new(port, |encoder| {
                encoder.note(required(output, "the output"));
                encoder.note(scope.port().and_then(|it| it.check_library(&port)));
                let result =
                    encoder.reference(&object, service, |it| Ok(Table::Service(it.id as u32)));
                encoder.note(result);
            })?;
            let reply = frame.send(port, OP_LOOPBACK, 0, scope.id, 0)?;
            output.write(Decoder::read(port, &reply.frame.payload, 0, Decoder::reference)?);
            Ok(())
        })
    }
}
