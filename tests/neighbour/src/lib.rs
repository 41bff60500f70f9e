//! A second library, to share a process with the fixture.

#![forbid(unsafe_code)]

use std::sync::Arc;

use ropeway::{Endpoint, Flow, Lent, Result};

/// Hears a greeting.
#[ropeway::service]
pub trait Guest {
    /// Gets the words.
    fn greeted(&self, words: String) -> Result<()>;
}

/// Uses each kind of crossing once.
#[ropeway::service]
pub trait Greeter {
    /// Tells `guest` "hello, {name}".
    async fn greet(&self, name: String, guest: Lent<'_, dyn Guest>) -> Result<()>;
    /// Emits 3, 2, 1.
    fn countdown(&self) -> Result<Flow<u8>>;
}

struct Porch;

#[ropeway::service]
impl Greeter for Porch {
    async fn greet(&self, name: String, guest: Lent<'_, dyn Guest>) -> Result<()> {
        guest.greeted(format!("hello, {name}"))
    }

    fn countdown(&self) -> Result<Flow<u8>> {
        Ok(Flow::new(|| futures::stream::iter([3, 2, 1])))
    }
}

#[ropeway::library(services(Greeter))]
fn open(endpoint: &Endpoint) -> Result<()> {
    endpoint.bind::<dyn Greeter>("greeter", Arc::new(Porch))
}
