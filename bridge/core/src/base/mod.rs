//! What all else uses: errors and their stacks, options, IDs, identities and locks.

pub mod error;
pub mod frames;
pub mod id;
pub mod identity;
pub mod options;
pub mod sync;
pub mod trace;
