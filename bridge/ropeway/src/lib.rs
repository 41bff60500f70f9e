//! Write your logic once in Rust, and use it from Swift, Kotlin and C.
//!
//! [`export`] gives hosts functions and the methods of an [`Object`]. A *service* is a trait that
//! either side can implement, and whose lifetime nobody has to track by hand:
//!
//! ```
//! use std::sync::Arc;
//! use ropeway::{Endpoint, Lent, Result};
//!
//! #[ropeway::service]
//! pub trait Listener {
//!     fn heard(&self, word: String) -> Result<()>;
//! }
//!
//! #[ropeway::service]
//! pub trait Splitter {
//!     /// `listener` is closed when this returns.
//!     fn split(&self, text: &str, listener: Lent<'_, dyn Listener>) -> Result<u32>;
//! }
//!
//! struct Spaces;
//!
//! impl Splitter for Spaces {
//!     fn split(&self, text: &str, listener: Lent<'_, dyn Listener>) -> Result<u32> {
//!         text.split(' ').try_fold(0, |count, word| listener.heard(word.into()).map(|()| count + 1))
//!     }
//! }
//!
//! #[ropeway::library(services(Splitter))]
//! fn open(endpoint: &Endpoint) -> anyhow::Result<()> {
//!     endpoint.bind::<dyn Splitter>("splitter", Arc::new(Spaces))?;
//!     Ok(())
//! }
//!
//! // A host is usually the other side. In a test, it is Rust.
//! struct Printer;
//!
//! impl Listener for Printer {
//!     fn heard(&self, word: String) -> Result<()> {
//!         Ok(println!("{word}"))
//!     }
//! }
//!
//! # fn main() -> anyhow::Result<()> {
//! let (library, app) = Endpoint::pair();
//! open(&library)?;
//! let scope = app.scope();
//! let splitter = scope.take::<dyn Splitter>("splitter")?;
//! let printer: Arc<dyn Listener> = Arc::new(Printer);
//! assert_eq!(splitter.split("over the river", Lent::new(&printer))?, 3);
//! scope.close();
//! assert_eq!(app.snapshot().handles(), 0);
//! # Ok(())
//! # }
//! ```
//!
//! # Through another crate
//!
//! The macros follow a rename in `Cargo.toml`. A crate that has Ropeway only as another's re-export
//! imports it as `ropeway` wherever it uses them: `use facade::ropeway;`.
//!
//! # Features
//!
//! None is on by default.
//!
//! | feature | does |
//! |---|---|
//! | `uuid`, `url`, `bytes` | lets `Uuid`, `Url` or `Bytes` cross |
//! | `chrono`, `jiff` | lets `DateTime<Utc>` or `Timestamp` cross |
//! | `serde_json` | lets its `Value` cross, as JSON text |
//! | `tracing` | makes each call and collection a span, and sends events to [the app's log](logs) |

#![forbid(unsafe_code)]

#[doc(hidden)]
#[path = "private.rs"]
pub mod __private;
pub mod logs;
mod supertrait;
pub mod testing;

pub use ropeway_core::{
    Convert, Emitter, Endpoint, Error, ErrorKind, Event, EventKind, Flow, Lent, MutableSharedFlow,
    MutableStateFlow, Options, Overflow, Result, Scope, Service, SharedFlow, Snapshot, StateFlow,
    Value, close, is_closed, same,
};
// Nothing in Rust calls this crate. Naming it puts its symbols in the user's library.
use ropeway_exports as _;
/// Declares an error: hosts get the enum or struct typed, with its fields and its `Display` text. It
/// is a value too, and can end a [`Flow`].
///
/// `#[ropeway(flat)]`, on the type or a variant, sends the text and the causes in place of the
/// fields, which then need not be values. `#[ropeway(display)]` on the type makes that text Kotlin's
/// `toString()` too.
///
/// If a service's method returns it, it must implement `From<ropeway::Error>`. A variant whose only
/// field is a `ropeway::Error` or an `anyhow::Error` is Rust's alone, unless it is marked `flat`:
/// hosts get an untyped error with its text.
///
/// ```
/// #[derive(Debug, thiserror::Error, ropeway::Error)]
/// pub enum PriceError {
///     #[error("no such symbol: {symbol}")]
///     UnknownSymbol { symbol: String },
///     #[error("cannot read the price list")]
///     #[ropeway(flat)]
///     Disk(#[source] std::io::Error),
///     #[error(transparent)]
///     Bridge(#[from] ropeway::Error),
/// }
/// ```
pub use ropeway_macros::Error;
/// Lets a type cross by reference. Only Rust implements it, and `#[export]` on its `impl` gives
/// hosts its constructors and methods.
///
/// It travels as `Arc<T>`, also inside values and flows. An exported function may also take `&T`,
/// and return `T`. It is dropped when no host and no Rust code holds it.
///
/// `#[ropeway(...)]` takes `name = ".."`, and `display`, `eq`, `hash` and `ord`, which give hosts
/// the type's own `Display`, `PartialEq`, `Hash` and `Ord`.
///
/// ```
/// #[derive(PartialEq, Eq, Hash, ropeway::Object)]
/// #[ropeway(eq, hash)]
/// pub struct Key(Vec<u8>);
/// ```
pub use ropeway_macros::Object;
/// Lets a struct or enum cross by copy. Each field must be a [`Value`](trait@Value).
///
/// `#[ropeway(...)]` takes `name = ".."` on the type, a variant or a field; `skip` on a variant or
/// a field; and `default`, `default = ..` or `with = ..` (see [`Convert`]) on a field. On the type,
/// `display`, `eq`, `hash` and `ord` give hosts Rust's own traits, as for an [`Object`].
///
/// A type that also derives `uniffi::Record` or `uniffi::Enum` takes `#[ropeway(uniffi)]`. Kotlin
/// and Swift then use UniFFI's class for it, in both bridges.
///
/// Hosts get an enum's discriminants, and each `#[deprecated]`.
///
/// ```
/// #[derive(ropeway::Value)]
/// pub struct Task {
///     pub title: String,
///     #[ropeway(default = Priority::Low)]
///     pub priority: Priority,
/// }
///
/// #[derive(ropeway::Value)]
/// pub enum Priority {
///     Low = 10,
///     High = 30,
/// }
/// ```
pub use ropeway_macros::Value;
/// Gives hosts a function, or every function of a type's `impl` that is not marked `skip`.
///
/// The type derives [`Object`], [`Value`](derive@Value) or [`Error`](derive@Error). A synchronous
/// `new` is the host's constructor, and other functions with no `self` are static. None need return
/// a `Result`. The marks and options are those of a [`service`]'s methods, but for `or`.
///
/// A type brings its block into the API with it. Each further block has a name,
/// `#[ropeway::export(part = Syncing)]`, which [`library`] lists, as it does each function.
///
/// ```
/// use std::sync::atomic::{AtomicU32, Ordering};
///
/// #[derive(ropeway::Object)]
/// pub struct Counter(AtomicU32);
///
/// #[ropeway::export]
/// impl Counter {
///     pub fn new(start: u32) -> Self {
///         Self(AtomicU32::new(start))
///     }
///
///     pub fn next(&self) -> u32 {
///         self.0.fetch_add(1, Ordering::Relaxed)
///     }
/// }
///
/// #[ropeway::export]
/// pub fn version() -> String {
///     "1.0".into()
/// }
///
/// #[ropeway::library(exports(Counter, version))]
/// fn open() {}
/// # assert_eq!(Counter::new(7).next(), 7);
/// ```
pub use ropeway_macros::export;
/// Declares a type of another crate, once. It can then be written in any signature, at any depth.
///
/// A *mirror* repeats the shape of a struct or enum that is in scope under the same name. It takes
/// the options of [`Value`](derive@Value), or with `#[ropeway::foreign(error)]` those of
/// [`Error`](derive@Error). It declares no new type, and does not compile if it differs from the real
/// one. Mark it `#[non_exhaustive]` if that is: a variant that it lacks is then an error when sent.
///
/// A type whose fields are private needs a *conversion*: an impl of [`Convert`] with this attribute.
///
/// ```
/// use std::net::IpAddr;
/// use std::num::FpCategory;
///
/// #[ropeway::foreign]
/// enum FpCategory {
///     Nan,
///     Infinite,
///     Zero,
///     Subnormal,
///     Normal,
/// }
///
/// struct AddressText;
///
/// #[ropeway::foreign]
/// impl ropeway::Convert for AddressText {
///     type Rust = IpAddr;
///     type Value = String;
///
///     fn to_value(address: &IpAddr) -> anyhow::Result<String> {
///         Ok(address.to_string())
///     }
///
///     fn from_value(text: String) -> anyhow::Result<IpAddr> {
///         Ok(text.parse()?)
///     }
/// }
///
/// #[ropeway::export]
/// pub fn classify(delays: Vec<(IpAddr, f64)>) -> Vec<(IpAddr, FpCategory)> {
///     delays.into_iter().map(|(address, delay)| (address, delay.classify())).collect()
/// }
/// ```
pub use ropeway_macros::foreign;
/// Lists the roots of a library's API, which is all that they reach. A library has one.
///
/// `exports(...)` lists objects, values, functions and parts, and `services(...)` lists traits.
/// `runtime = f` names a `fn() -> tokio::runtime::Handle`, for a library that has a runtime of its
/// own. Otherwise `stack_size = 8 << 20` sets the bytes of stack that each worker has, in place of 2 MiB.
///
/// Ropeway installs a logger for [the app's log](logs), unless it sees that the library may install
/// its own. `own_logger = true` or `false` settles that.
///
/// The function runs for each endpoint that opens. It may take that [`Endpoint`], to bind services,
/// and may return a `Result`.
///
/// ```
/// #[ropeway::export]
/// pub fn version() -> String {
///     "1.0".into()
/// }
///
/// #[ropeway::library(exports(version))]
/// fn open() {}
/// ```
pub use ropeway_macros::library;
/// Declares a service. It also goes on an impl that has async methods.
///
/// Each method takes `&self`. One that returns no `Result` never fails its caller: its failure is an
/// [`Event`]. A host may leave out one that has a default body. A service parameter says how long it
/// lives:
///
/// | parameter | closed |
/// |---|---|
/// | `listener: Lent<'_, dyn T>` | when the call completes |
/// | `#[scoped] listener: Arc<dyn T>` | by the receiver, or with the caller's scope |
/// | `#[escaping] listener: Arc<dyn T>` | by the receiver |
///
/// Flows, and services inside a value, are lent unless their parameter has one of the marks. The
/// trait gains `Send + Sync + 'static`, and the hooks `on_close` and `own_scope`. Its supertraits
/// may be `Debug`, `Any` and other services, whose hooks it then inherits. `#[mockall::automock]`
/// goes below this attribute.
///
/// | `#[ropeway(...)]` | on | does |
/// |---|---|---|
/// | `name = ".."` | the trait, a method, a parameter | renames it for hosts |
/// | `skip` | a method with a body | hides it from hosts |
/// | `or = ..` | a method whose result is no `Result` | is what its caller gets if it fails |
/// | `auto_release` | the trait | lets its proxies go when they are unreachable, as an object's do |
/// | `main` | the trait | has an app's implementation called on its main thread; each method is async, or has no result and is queued |
/// | `property` | a getter `name`, and its setter `set_name` | makes it a property in Kotlin and Swift |
/// | `background` | an async method | keeps it off its caller's thread |
/// | `callback`, `blocking` | the trait, an async method | adds `nameAsync` or `nameSync`; `= ".."` sets the suffix, and `= false` turns it off |
/// | `default`, `default = ..` | a parameter | gives it a default in Kotlin and Swift |
/// | `with = ..` | a parameter, a method for its result | converts it: see [`Convert`] |
///
/// ```
/// use std::sync::Arc;
///
/// #[ropeway::service(main)]
/// pub trait Progress {
///     fn advanced(&self, percent: u8);
///
///     async fn may_overwrite(&self, path: String) -> ropeway::Result<bool>;
/// }
///
/// #[ropeway::export]
/// pub fn download(#[scoped] progress: Arc<dyn Progress>) {
///     std::thread::spawn(move || (0..=100).for_each(|percent| progress.advanced(percent)));
/// }
/// ```
pub use ropeway_macros::service;
