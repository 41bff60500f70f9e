//! C as the implementer of services, flows and listeners.

pub mod call;
pub mod events;
pub mod fake;
pub mod log;
pub mod serve;
pub mod waiting;
