//! The library's end of the waist: the one function through which any host reaches the core, and
//! the one through which the core reaches the host. `docs/protocol.md` describes the messages.
//!
//! It turns numbers and addresses into the core's types and back, and holds no rule. It exports no
//! symbol, so any number of libraries can each link a copy.

#![allow(unsafe_code)]

pub mod abi;
mod call;
pub mod fork;
mod heap;
mod host;
mod image;
mod jobs;
mod library;
mod log;
mod request;
mod response;
mod serve;
mod session;
mod state;
pub mod wire;

pub use abi::Waist;
pub use library::Library;
