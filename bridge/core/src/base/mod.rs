//! What all else uses: errors, options, IDs, identities and locks.

pub mod error;
pub mod id;
pub mod identity;
pub mod options;
pub mod sync;
