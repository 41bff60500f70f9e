//! Each library's shared endpoint.

use std::sync::Arc;
use std::{process, ptr};

use ropeway_core::{Lock, Value};
use ropeway_waist::abi::OP_IS_OPEN;

use crate::base::errors::{guard, required, ropeway_error, ropeway_status};
use crate::base::handles::ropeway_endpoint;
use crate::base::layout::{Library, ropeway_library};
use crate::caller::endpoint::open;
use crate::messages::port::Port;

/// The numbers of an endpoint and of its root scope. Its lock is held while that opens.
type Slot = Arc<Lock<Option<(u64, u64)>>>;

/// By library and process. The child of a `fork` opens its own, since its parent's has no threads there.
pub(crate) static SLOTS: Lock<Vec<(Library, u32, Slot)>> = Lock::new(Vec::new());

fn slot(library: Library) -> Slot {
    let (process, mut slots) = (process::id(), SLOTS.lock());
    let known = slots.iter().find(|it| it.0.is(library) && it.1 == process).map(|it| it.2.clone());
    known.unwrap_or_else(|| {
        let slot = Slot::default();
        slots.push((library, process, slot.clone()));
        slot
    })
}

/// For generated code: gives the library's shared endpoint, and opens it unless it is open.
pub unsafe extern "C" fn ropeway_endpoint_shared(
    library: *const ropeway_library,
    endpoint: *mut ropeway_endpoint,
    error: *mut *mut ropeway_error,
) -> ropeway_status {
    // SAFETY: see the module.
    unsafe {
        guard(error, || {
            required(endpoint, "the output")?;
            let port = Port::of(library, 0, "library")?;
            let is_open = |&(endpoint, root): &(u64, u64)| {
                let reply = Port { endpoint, ..port }.ask(OP_IS_OPEN, root, 0);
                reply.and_then(|it| it.read(bool::decode)).unwrap_or(false)
            };
            let slot = slot(port.library);
            let mut slot = slot.lock();
            let (id, root) = match slot.filter(is_open) {
                Some(numbers) => numbers,
                None => *slot.insert(open(port, ptr::null())?),
            };
            endpoint.write(ropeway_endpoint { library, id, root });
            Ok(())
        })
    }
}
