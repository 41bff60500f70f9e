//! The C host runtime, from which cbindgen writes `c-headers/ropeway.h`.
//!
//! Like the Kotlin and Swift runtimes it reaches a library only through its waist. It is written
//! in Rust because portable C has no locks or threads. A generated header describes its structs in
//! tables (`layout`), which `encode` and `decode` walk, so generated code holds no encoding at all.
//!
//! # Safety
//!
//! Every exported function trusts C for the same things, which `docs/c.md` states: a pointer is
//! NULL or valid for its type, a handle is zeroed or was made by Ropeway, and the tables are those
//! of a generated header. All else is checked.

#![allow(unsafe_code)]
#![doc(hidden)]
#![expect(non_camel_case_types, reason = "these types have one name, in Rust and in C")]

mod call;
mod decode;
mod encode;
mod endpoint;
mod errors;
mod fake;
mod flow;
mod fork;
mod hot;
mod implementation;
mod job;
mod join;
mod layout;
mod main_thread;
mod numbered;
mod port;
mod queue;
mod scalars;
mod scope;
mod serve;
mod service;
mod settings;
mod shared;
mod values;
mod waiting;

pub use call::*;
pub use endpoint::*;
pub use errors::*;
pub use fake::*;
pub use flow::*;
pub use hot::*;
pub use implementation::ropeway_producer;
pub use job::*;
pub use layout::*;
pub use numbered::ROPEWAY_FOREVER;
pub use queue::*;
pub use scalars::*;
pub use scope::*;
pub use service::*;
pub use settings::ropeway_options;
pub use shared::*;
pub use values::*;
