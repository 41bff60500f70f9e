//! The C host runtime, from which cbindgen writes `c-headers/ropeway.h`.
//!
//! Like the Kotlin and Swift runtimes it reaches a library only through its waist. It is written
//! in Rust because portable C has no locks or threads. A generated header describes its structs in
//! tables (`layout`), which `encode` and `decode` walk, so generated code holds no encoding at all.
//!
//! It has four floors, each of which uses only those before it: `base`, `messages`, `implementer`
//! and `caller`. The one way back up is `receive`, whose address goes with each message.
//!
//! # Safety
//!
//! Every exported function trusts C for the same things, which `docs/c.md` states: a pointer is
//! NULL or valid for its type, a handle is zeroed or was made by Ropeway, and the tables are those
//! of a generated header. All else is checked.

#![allow(unsafe_code)]
#![doc(hidden)]
#![expect(non_camel_case_types, reason = "these types have one name, in Rust and in C")]

mod base;
mod caller;
mod implementer;
mod messages;

pub use base::errors::*;
pub use base::handles::*;
pub use base::layout::*;
pub use base::numbered::ROPEWAY_FOREVER;
pub use base::traces::ropeway_trace;
pub use base::values::*;
pub use caller::endpoint::*;
pub use caller::flow::*;
pub use caller::hot::*;
pub use caller::job::*;
use caller::receive::receive;
pub use caller::scalars::*;
pub use caller::scope::*;
pub use caller::service::*;
pub use caller::shared::*;
pub use implementer::call::*;
pub use implementer::events::*;
pub use implementer::fake::*;
pub use implementer::log::*;
pub use messages::implementation::ropeway_producer;
pub use messages::queue::*;
pub use messages::settings::ropeway_options;
