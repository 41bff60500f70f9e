//! Where an error comes from.

use std::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::Arc;

/// Where an error comes from. Errors are equal whatever theirs are.
#[derive(Clone, Default)]
pub struct Trace {
    /// The file and line of a panic.
    pub location: Option<(String, u32)>,
    /// Rust's frames, innermost first.
    pub frames: Vec<String>,
    /// The host's error that it was made from, and how many causes down that stands.
    pub original: Option<(Arc<Original>, u32)>,
}

impl Trace {
    /// That of an error whose cause, `levels` down, has this one.
    pub(crate) fn below(&self, levels: u32) -> Self {
        let original = self.original.clone().map(|(it, depth)| (it, depth + levels));
        Self { original, ..self.clone() }
    }
}

impl PartialEq for Trace {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl Eq for Trace {}

/// An error that a host has thrown, and keeps until this is dropped.
pub struct Original {
    /// What the host knows it by.
    pub number: u64,
    /// Tells the host. That runs none of the app's code, so an error may be dropped under any lock.
    pub forget: Box<dyn Fn(u64) + Send + Sync + UnwindSafe + RefUnwindSafe>,
}

impl Drop for Original {
    fn drop(&mut self) {
        (self.forget)(self.number);
    }
}
