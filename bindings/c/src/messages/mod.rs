//! Sending messages to a library, and what goes in their frames.

pub mod decode;
pub mod encode;
pub mod implementation;
pub mod join;
pub mod main_thread;
pub mod makers;
pub mod port;
pub mod queue;
pub mod settings;
