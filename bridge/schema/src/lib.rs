//! The model of a library's API: its services, and the values that they exchange.
//!
//! The macros build it from the Rust types. The generator and the check at `open` read it. It
//! knows nothing of frames, handles or host languages.

#![forbid(unsafe_code)]

mod check;
mod fingerprint;
mod literal;
mod model;

pub use literal::Literal;
pub use model::{Api, Enum, Field, FlowKind, Mark, Method, Param, Record, Service, Type};
