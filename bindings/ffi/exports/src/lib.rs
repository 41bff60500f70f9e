//! Every symbol that a Ropeway library exports, but for its entry.
//!
//! They have the same names in every library, so a program that links two statically must take
//! this crate's object files from only one. The linker takes an object file when anything in it is
//! needed, and an unoptimised build lets later crates reuse the generic code that an earlier one
//! has instantiated. So nothing calls into this crate, and it does as little as it can: any
//! common generic type or function that is used here could pull a second copy in.

#![allow(unsafe_code)]

mod door;
mod forward;

uniffi::setup_scaffolding!();
