//! The services and values by which Rust and the hosts drive scripts.

use std::collections::BTreeMap;
use std::sync::Arc;

use ropeway::{Result, StateFlow};

/// An ES module. Its name is what `import` knows it by, and what stack traces show.
#[derive(Clone, Debug, PartialEq, ropeway::Value)]
pub enum Script {
    /// Source text.
    Text {
        /// The module's name.
        name: String,
        /// Its source.
        text: String,
    },
    /// A source file's bytes, in UTF-8 or UTF-16.
    File {
        /// The module's name.
        name: String,
        /// Its source.
        bytes: Vec<u8>,
    },
    /// What `compile` gave. Bytecode escapes every limit, so it must come from someone you trust.
    Compiled(Vec<u8>),
}

impl Script {
    /// A [`Script::Text`].
    pub fn text(name: impl Into<String>, text: impl Into<String>) -> Self {
        Self::Text { name: name.into(), text: text.into() }
    }
}

/// A value whose type no service declares.
#[derive(Clone, Debug, PartialEq, ropeway::Value)]
pub enum ScriptValue {
    /// `null` or `undefined`.
    Null,
    /// A boolean.
    Bool(bool),
    /// A number.
    Number(f64),
    /// A `BigInt`.
    BigInt(i64),
    /// A string.
    Text(String),
    /// A `Uint8Array`.
    Bytes(Vec<u8>),
    /// An array.
    Items(Vec<ScriptValue>),
    /// A plain object.
    Fields(BTreeMap<String, ScriptValue>),
}

/// A function for scripts to call.
#[ropeway::service]
pub trait ScriptFunction {
    /// Runs on the engine's thread, while the script waits.
    fn call(&self, arguments: Vec<ScriptValue>) -> Result<ScriptValue>;
}

/// A function that gives scripts a promise.
#[ropeway::service]
pub trait AsyncScriptFunction {
    /// Closing the engine cancels it.
    async fn call(&self, arguments: Vec<ScriptValue>) -> Result<ScriptValue>;
}

/// A JavaScript engine. Closing it cancels its pending work.
#[ropeway::service]
pub trait ScriptEngine {
    /// Runs global code, which may `await`, and gives the value of its last statement.
    async fn evaluate(&self, source: String) -> Result<ScriptValue>;

    /// Lets scripts import `module`. It runs when one first does.
    fn add_module(&self, module: Script) -> Result<()>;

    /// Runs `module`, and gives its default export.
    async fn run(&self, module: Script) -> Result<ScriptValue>;

    /// Compiles `module` without running it. What it imports is needed only when it runs.
    async fn compile(&self, module: Script) -> Result<Vec<u8>>;

    /// Makes `function` the global `name`.
    fn define(&self, name: String, #[escaping] function: Arc<dyn ScriptFunction>) -> Result<()>;

    /// Makes `function` the global `name`.
    fn define_async(
        &self,
        name: String,
        #[escaping] function: Arc<dyn AsyncScriptFunction>,
    ) -> Result<()>;
}

/// What a guest is doing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ropeway::Value)]
pub enum GuestPhase {
    /// A version is starting. The one before it, if any, still serves.
    Loading,
    /// A version is running.
    Attached,
    /// None is running.
    Detached,
}

/// A guest at one moment.
#[derive(Clone, Debug, PartialEq, Eq, ropeway::Value)]
pub struct GuestState {
    /// What it is doing.
    pub phase: GuestPhase,
    /// How many times a version has loaded, restarts included.
    pub versions: u64,
    /// The uncaught error that detached it, with its stack, until a version loads.
    pub error: Option<String>,
}

/// A script that can be replaced while the app runs.
#[ropeway::service]
pub trait ScriptGuest {
    /// What it is doing, as that changes.
    #[ropeway(property)]
    fn state(&self) -> Result<StateFlow<GuestState>>;

    /// Runs `main`, which can import `modules`, and then closes all that the old version held. If
    /// this fails, the old version stays. A later load cancels this one.
    async fn load(&self, main: Script, #[ropeway(default)] modules: Vec<Script>) -> Result<()>;

    /// Loads again the last version that loaded.
    async fn restart(&self) -> Result<()>;
}

/// What the prelude does for a [`ScriptEngine`]. As a service, it is cancelled and limited as all
/// others are.
#[ropeway::service]
pub(crate) trait RopewayPrelude {
    async fn evaluate(&self, source: String) -> Result<ScriptValue>;

    /// Runs the module that waits under `ticket`. Bytecode never passes where a script could swap it.
    async fn run(&self, ticket: u32, exports: bool) -> Result<ScriptValue>;

    fn define(&self, name: String, #[escaping] function: Arc<dyn ScriptFunction>) -> Result<()>;

    fn define_async(
        &self,
        name: String,
        #[escaping] function: Arc<dyn AsyncScriptFunction>,
    ) -> Result<()>;
}
