//! A second library, to share a process with the fixture.

#![forbid(unsafe_code)]

use std::sync::{Arc, LazyLock};
use std::{future, thread};

use ropeway::{Endpoint, Flow, Lent, Result};
use tokio::runtime::{Builder, Handle};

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
    #[ropeway(blocking)]
    async fn worker_name(&self) -> Result<String>;
    /// Greets from the runtime's thread.
    #[ropeway(background)]
    async fn greet_from_porch(&self, guest: Lent<'_, dyn Guest>) -> Result<()>;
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
        let name = tokio::spawn(async { thread::current().name().map(String::from) }).await;
        Ok(name.ok().flatten().unwrap_or_default())
    }

    async fn greet_from_porch(&self, guest: Lent<'_, dyn Guest>) -> Result<()> {
        self.greet("porch".into(), guest).await
    }

    fn countdown(&self) -> Result<Flow<u8>> {
        Ok(Flow::new(|| futures::stream::iter([3, 2, 1])))
    }
}

/// It has one thread.
fn own_runtime() -> Handle {
    static RUNTIME: LazyLock<Handle> = LazyLock::new(|| {
        let runtime = Builder::new_current_thread().build().unwrap();
        let (handle, porch) =
            (runtime.handle().clone(), thread::Builder::new().name("porch".into()));
        porch.spawn(move || runtime.block_on(future::pending::<()>())).unwrap();
        handle
    });
    RUNTIME.clone()
}

/// It panics for a street with no houses.
#[ropeway::export]
pub fn last_house(houses: u32) -> u32 {
    houses.checked_sub(1).expect("the street is empty")
}

#[ropeway::library(exports(last_house), services(Greeter), runtime = own_runtime)]
fn open(endpoint: &Endpoint) -> Result<()> {
    endpoint.bind::<dyn Greeter>("greeter", Arc::new(Porch))
}
