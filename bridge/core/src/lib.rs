//! Ropeway's rules, written once: the handle table, scopes, closing at the end of a call,
//! cancellation and flow credit.
//!
//! This crate knows no host language and has no `unsafe`. Depend on `ropeway`, which re-exports
//! the part of it that is meant for users.
//!
//! A call in either direction goes [`Proxy`] or host → [`Hub`] → [`Target`]. The untyped half
//! (`table`, `hub`, `call`, `launch`, `job`) serves every side alike. The typed half (`value`, `reply`,
//! `service`, `local`, `proxy`, `flow`) is to Rust what a host runtime is to its language.

#![forbid(unsafe_code)]

mod activity;
mod binding;
mod blocking;
mod borrowed;
mod buffers;
mod call;
mod catalog;
mod convert;
mod cursor;
mod declared;
mod ending;
mod endpoint;
mod entry;
mod error;
mod event;
mod export;
mod flow;
mod frame;
mod hub;
mod job;
mod launch;
mod lease;
mod local;
mod main_queue;
mod object;
mod options;
mod patience;
mod proxy;
mod reading;
mod registry;
mod reply;
mod round;
mod runtime;
mod service;
mod snapshot;
mod stand_in;
mod sync;
mod table;
mod task;
mod value;

pub use activity::{Activity, Commons, Inside};
pub use blocking::{aside, make_way, park_on, step_aside};
pub use borrowed::{Borrowed, Copied};
pub use call::{Arguments, Call};
pub use catalog::Catalog;
pub use convert::{Convert, With};
pub use cursor::{Reader, Writer};
pub use declared::{Codec, Declared, ErrorField, Flat};
pub use endpoint::{Endpoint, Scope};
pub use entry::{Entry, Object};
pub use error::{Error, ErrorKind, Result};
pub use event::{Event, EventKind};
pub use export::{Block, Body, Code, Export, Function, Owner, This};
pub use flow::state::{changes, reading};
pub use flow::{
    Emitter, Flow, MutableSharedFlow, MutableStateFlow, Overflow, SharedFlow, StateFlow,
};
pub use frame::{Contents, Frame, Payload};
pub use hub::{Hub, Link};
pub use job::{Consumer, Producer, Step};
pub use launch::{Launch, Start};
pub use lease::Lease;
pub use local::Part;
pub use object::{
    Arrival, COLLECT, CURRENT, Departure, FLOW, HOT_FLOW, Handle, Kind, MethodInfo, Origin,
    ParamInfo, READ, STATE_FLOW, SUBSCRIBE, ServiceInfo, Side, Target, Ticket, WATCH,
};
pub use options::{Bounds, Options};
pub use proxy::{Proxy, close, is_closed, same};
pub use reading::{Latest, Reading, StateHandle};
pub use registry::Registry;
pub use reply::{Failure, Outcome, Reply, Success, unexpected};
pub use runtime::catch;
pub use service::{Lent, Service, own_part};
pub use snapshot::Snapshot;
pub use sync::Lock;
pub use table::Id;
pub use task::Answer;
pub use value::{NotOptional, Shape, Value};

/// Takes each lock that all endpoints share, so that a `fork` copies none of them while it is held.
pub fn hold_statics() -> impl Sized {
    (runtime::hold(), round::hold(), buffers::hold())
}
