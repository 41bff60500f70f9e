//! What a host runtime is to its language: Rust's values, services, objects and flows.

pub mod borrowed;
pub mod convert;
pub mod declared;
pub mod endpoint;
pub mod export;
pub mod flow;
pub mod lent;
pub mod local;
pub mod registry;
pub mod reply;
pub mod service;
pub mod value;
