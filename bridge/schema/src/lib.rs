//! The model of a library's API: its services, objects and functions, and the values that they
//! exchange.
//!
//! The macros build it from the Rust types. The generator and the check at `open` read it. It
//! knows nothing of frames or handles, and spells no host language.

#![forbid(unsafe_code)]

mod check;
mod fingerprint;
mod literal;
mod lookup;
mod model;
mod order;
mod refusal;

pub use literal::Literal;
pub use model::{
    Api, Enum, Field, FlowKind, Function, Mark, Method, Param, Record, Role, Service, Type,
};
pub use order::sort;
pub use refusal::{Refusal, Way};

/// `#[ropeway::export]` leaves a *mark* in the built library: these words, its module, a space, the
/// name to list it by, and a NUL. No part of an API is found that way. The marks only show the
/// generator which exports the API has left out.
pub const EXPORT_MARK: &str = "\0ropeway exports ";

/// Each item of an API leaves a mark too: these words, its name, a digest of its members' names, one
/// of their types as they are written, and a NUL, with spaces between the three.
pub const OUTLINE_MARK: &str = "\0ropeway has ";
