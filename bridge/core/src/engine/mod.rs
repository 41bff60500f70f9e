//! The rules. Nothing here knows a Rust type, so it serves every side alike.
//!
//! A call goes from a caller (`proxy`, or a host's waist) through `call` to a `target`. An async one
//! goes on through `launch` to `job`. `hub` is the state that they share, and `table` its slotmap.

pub mod binding;
pub mod buffer;
pub mod call;
pub mod catalog;
pub mod closing;
pub mod crossing;
pub mod cursor;
pub mod delivery;
pub mod event;
pub mod frame;
pub mod handle;
pub mod holds;
pub mod hooks;
pub mod hub;
pub mod info;
pub mod job;
pub mod launch;
pub mod main_queue;
pub mod proxy;
pub mod reading;
pub mod scalars;
pub mod snapshot;
pub mod stand_in;
pub mod table;
pub mod target;
pub mod task;
