//! Declarations that are written in an unusual way, or in an unusual place. `tests/libraries/facade` has those
//! of crates that know Ropeway by another name.

mod api;
mod conditions;
mod macros;
mod no_prelude;
mod shadowed;
mod supertraits;
