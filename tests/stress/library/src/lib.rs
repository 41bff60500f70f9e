//! The library that the soak and the trials run against, in every language.
//!
//! Each host implements [`Peer`] and calls Rust's. The [`Rig`] deals the soak's steps, measures the
//! process and gives the verdict, so that those are written once.

mod api;
mod beads;
mod exercise;
pub mod gauges;
mod jvm;
mod peer;
mod rig;
mod soak;
pub mod specimen;

use std::sync::Arc;

pub use api::*;
pub use beads::*;
use ropeway::Endpoint;

/// Binds "peer" and "rig".
#[ropeway::library(services(Peer, Rig), exports(Bead, total))]
pub fn open(endpoint: &Endpoint) -> ropeway::Result<()> {
    endpoint.bind::<dyn Peer>("peer", Arc::new(peer::RustPeer::new()))?;
    endpoint.bind::<dyn Rig>("rig", Arc::new(rig::RustRig))
}

/// Ends the program, since an error could be taken for one that was asked for, or reach nobody.
#[track_caller]
fn check(is_right: bool, what: impl std::fmt::Debug) {
    if !is_right {
        eprintln!("a wrong outcome at {}: {what:?}", std::panic::Location::caller());
        std::process::abort();
    }
}
