//! C as the caller. It has the `receive` that each message names, which serves both roles.

pub mod endpoint;
pub mod flow;
pub mod fork;
pub mod hot;
pub mod job;
pub mod receive;
pub mod scalars;
pub mod scope;
pub mod service;
pub mod shared;
