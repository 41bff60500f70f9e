//! The runtime's own locks, which a `fork` must not copy while they are held.

use std::sync::Once;

use crate::base::traces;
use crate::caller::{job, shared};
use crate::implementer::{call, log};
use crate::messages::{implementation, join, makers, queue, settings};

pub fn watch() {
    static WATCHING: Once = Once::new();
    WATCHING.call_once(|| {
        ropeway_waist::fork::also_hold(|| {
            Box::new((
                (call::CALLS.hold(), job::JOBS.hold(), join::JOINERS.hold(), makers::MAKERS.hold()),
                (implementation::SENT.lock(), queue::QUEUES.hold()),
                (
                    settings::UNUSUAL.lock(),
                    shared::SLOTS.lock(),
                    traces::KEPT.hold(),
                    log::LOG.lock(),
                ),
            ))
        });
    });
}
