//! The command, run as a user would on small crates. `cargo xtask test journey` builds apps from
//! what it packs.

mod api;
mod commands;
mod exports;
mod generate;
#[cfg(all(target_os = "linux", target_arch = "x86_64"))]
mod mobile;
mod project;
#[cfg(all(target_os = "linux", target_arch = "x86_64"))]
mod publish;
#[cfg(all(target_os = "linux", target_arch = "x86_64"))]
mod slim;
mod uniffi;
