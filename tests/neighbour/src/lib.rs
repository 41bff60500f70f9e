//! A second library, to share a process with the fixture.

#![forbid(unsafe_code)]

use std::sync::{Arc, LazyLock};

use ropeway::{Endpoint, Flow, Lent, Result};
use tokio::runtime::{Builder, Handle, Runtime};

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
    /// The name of the thread that a task lands on, when a method spawns one.
    async fn worker_name(&self) -> Result<String>;
    /// Emits 3, 2, 1.
    fn countdown(&self) -> Result<Flow<u8>>;
}

struct Porch;

#[ropeway::service]
impl Greeter for Porch {
    async fn greet(&self, name: String, guest: Lent<'_, dyn Guest>) -> Result<()> {
        guest.greeted(format!("hello, {name}"))
    }

    async fn worker_name(&self) -> Result<String> {
        let name = tokio::spawn(async { std::thread::current().name().map(String::from) }).await;
        Ok(name.ok().flatten().unwrap_or_default())
    }

    fn countdown(&self) -> Result<Flow<u8>> {
        Ok(Flow::new(|| futures::stream::iter([3, 2, 1])))
    }
}

fn own_runtime() -> Handle {
    static RUNTIME: LazyLock<Runtime> = LazyLock::new(|| {
        Builder::new_multi_thread().worker_threads(1).thread_name("porch").build().unwrap()
    });
    RUNTIME.handle().clone()
}

#[ropeway::library(services(Greeter), runtime = own_runtime)]
fn open(endpoint: &Endpoint) -> Result<()> {
    endpoint.bind::<dyn Greeter>("greeter", Arc::new(Porch))
}
