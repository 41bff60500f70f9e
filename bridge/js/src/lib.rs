//! Services in JavaScript, on QuickJS, reloaded while the app runs.
//!
//! A script is one side of an endpoint, and Rust is the other. So Rust takes a script's service as
//! it would a host's, and can hand it on to Kotlin, Swift or C.
//!
//! ```
//! use ropeway::Result;
//! use ropeway_js::{Guest, Script, ScriptGuest, Setup};
//!
//! #[ropeway::service]
//! trait Greeter {
//!     fn greet(&self, name: &str) -> Result<String>;
//! }
//!
//! # futures::executor::block_on(async {
//! let guest = Guest::new(Setup::new().service::<dyn Greeter>())?;
//! let source = r#"
//!     import { bind } from "ropeway";
//!     bind("Greeter", "greeter", { greet: (name) => `hello, ${name}` });"#;
//! guest.load(Script::text("main.js", source), Vec::new()).await?;
//! assert_eq!(guest.take::<dyn Greeter>("greeter")?.greet("Ada")?, "hello, Ada");
//! # Result::<()>::Ok(())
//! # }).unwrap();
//! ```
//!
//! A call goes from the core to `object`, through the `mailbox` to the engine's thread in `realm`,
//! through `serve` and `decode` to the prelude in `js/`, and so to the script. A script's own calls
//! go from the prelude through `natives` and `encode` to the core. The rules stay in the core.

mod anchor;
mod api;
mod compiled;
mod constants;
mod decode;
mod encode;
mod engine;
mod errors;
mod guest;
mod mailbox;
mod memory;
mod modules;
mod natives;
mod object;
mod realm;
mod runs;
mod schema;
mod serve;
mod setup;
mod state;
mod things;
mod turns;
mod uuid;
mod watchdog;

pub use api::{
    AsyncScriptFunction, GuestPhase, GuestState, Script, ScriptEngine, ScriptFunction, ScriptGuest,
    ScriptValue,
};
pub use engine::Engine;
pub use guest::Guest;
pub use setup::Setup;
