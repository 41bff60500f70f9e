//! What stands behind the symbols that `ropeway-exports` gives every library for its lanes.
//!
//! None of it knows a library. Each function is given a waist and dispatches through it, so
//! whichever copy the linker picks serves all.

#![allow(unsafe_code)]
#![doc(hidden)]

pub mod jni;
pub mod shared;
pub mod waist;
