//! The library that the soak and the trials run against, in every language.
//!
//! Each host implements [`Peer`] and calls Rust's. The [`Rig`] deals the soak's steps, measures the
//! process and gives the verdict, so that those are written once.

mod api;
mod beads;
mod board;
mod deep;
mod easel;
mod exercise;
pub mod gauges;
mod jvm;
mod peer;
mod reader;
mod rig;
mod soak;
pub mod specimen;
mod strain;

use std::sync::Arc;

pub use api::*;
pub use beads::*;
pub use board::{Board, Notice, Seal, Tally, board};
use ropeway::Endpoint;
pub use strain::{Quitter, Strain};

/// Binds "peer", "rig" and "strain".
#[ropeway::library(
    services(Peer, Rig, Strain),
    exports(Bead, total, deep::deep, easel::Easel),
    stack_size = 16 << 20
)]
pub fn open(endpoint: &Endpoint) -> ropeway::Result<()> {
    endpoint.bind::<dyn Peer>("peer", Arc::new(peer::RustPeer::new()))?;
    endpoint.bind::<dyn Strain>("strain", Arc::new(strain::RustStrain::new(endpoint)))?;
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
