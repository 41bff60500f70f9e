//! A library that lets its host run scripts, as in the docs. `trouble` is for rules E8 and O4.

#![expect(missing_docs, reason = "the docs say it around the excerpts")]

mod trouble;

use std::sync::Arc;

use ropeway::{Endpoint, Lent, Result};
use ropeway_js::{Engine, Guest, ScriptEngine, ScriptGuest, Setup};

#[ropeway::service]
pub trait Audience {
    fn hear(&self, words: String) -> Result<()>;
}

#[ropeway::service]
pub trait Speaker {
    fn speak(&self, audience: Lent<'_, dyn Audience>) -> Result<()>;
}

#[ropeway::service]
pub trait Stage {
    fn speaker(&self) -> Result<Arc<dyn Speaker>>;
}

impl Stage for Guest {
    fn speaker(&self) -> Result<Arc<dyn Speaker>> {
        self.take("speaker")
    }
}

#[ropeway::library(exports(trouble::Trouble), services(Stage, ScriptGuest, ScriptEngine))]
fn open(endpoint: &Endpoint) -> anyhow::Result<()> {
    let guest = Arc::new(Guest::new(Setup::new().service::<dyn Speaker>())?);
    endpoint.bind::<dyn ScriptGuest>("guest", guest.clone())?;
    endpoint.bind::<dyn Stage>("stage", guest)?;

    endpoint.bind::<dyn ScriptEngine>("engine", Arc::new(Engine::new(Setup::new())?))?;
    Ok(())
}
