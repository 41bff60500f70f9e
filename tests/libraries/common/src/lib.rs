//! A service and a value that the fixture gets from another crate, and the test libraries' journal.

pub mod journal;

use ropeway::Result;

/// What a named thing is called.
#[derive(Clone, Debug, PartialEq, ropeway::Value)]
pub struct Badge {
    /// The name.
    pub text: String,
}

/// Has a name.
#[ropeway::service]
pub trait Named {
    /// The name.
    #[ropeway(property)]
    fn badge(&self) -> Result<Badge>;
}
