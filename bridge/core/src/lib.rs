//! Ropeway's rules, written once: the handle table, scopes, closing at the end of a call,
//! cancellation and flow credit.
//!
//! This crate knows no host language and has no `unsafe`. Depend on `ropeway`, which re-exports
//! the part of it that is meant for users.
//!
//! It has four floors, each of which uses only those before it: `base`, `runtime`, `engine` and
//! `rust`. `docs/architecture.md` follows a call through them.

#![forbid(unsafe_code)]

mod base;
mod engine;
mod runtime;
mod rust;

pub use base::error::{Error, ErrorKind, Result};
pub use base::frames::Image;
pub use base::id::Id;
pub use base::identity::Round;
pub use base::options::{Bounds, Options};
pub use base::sync::Lock;
pub use base::trace::{Original, Trace};
pub use engine::buffer::Buffer;
pub use engine::call::Call;
pub use engine::catalog::Catalog;
pub use engine::crossing::{Abilities, Crossing};
pub use engine::cursor::{Reader, Writer};
pub use engine::event::{Event, EventKind};
pub use engine::frame::{Frame, Payload};
pub use engine::handle::{Arrival, Handle, Origin};
pub use engine::holds::Hold;
pub use engine::hub::{Hub, Link};
pub use engine::info::{
    Body, COLLECT, CURRENT, Code, FLOW, HOT_FLOW, Kind, MethodInfo, ParamInfo, READ, STATE_FLOW,
    SUBSCRIBE, ServiceInfo, Side, WATCH,
};
pub use engine::job::{Consumer, Producer, Step};
pub use engine::launch::{Launch, Start};
pub use engine::proxy::Proxy;
pub use engine::reading::{Latest, Reading, StateHandle};
pub use engine::scalars::{Word, in_registers, word_of};
pub use engine::snapshot::Snapshot;
pub use engine::stand_in::inherited;
pub use engine::target::{Arguments, Target};
pub use engine::task::Answer;
pub use runtime::blocking::{aside, make_way, park_on, step_aside};
pub use runtime::log;
pub use runtime::panics::catch;
pub use rust::borrowed::{Borrowed, Copied};
pub use rust::convert::{Convert, With};
pub use rust::declared::{Codec, Declared, ErrorField, Flat};
pub use rust::endpoint::{Endpoint, Scope};
pub use rust::export::{Block, Export, Function, Owner, This};
pub use rust::flow::state::{changes, reading};
pub use rust::flow::{
    Emitter, Flow, MutableSharedFlow, MutableStateFlow, Overflow, SharedFlow, StateFlow,
};
pub use rust::lent::{Lent, Loan};
pub use rust::local::Part;
pub use rust::registry::Registry;
pub use rust::reply::{Failure, Outcome, Reply, Success, unexpected};
pub use rust::service::{Service, close, is_closed, own_part, same};
pub use rust::value::{NotOptional, Shape, Value};

/// Takes each lock that all endpoints share, so that a `fork` copies none of them while it is held.
pub fn hold_statics() -> impl Sized {
    let others = (runtime::executor::hold(), base::identity::hold(), engine::buffer::hold());
    // Last, since a panic under any of the others takes these.
    (others, runtime::log::hold(), runtime::panics::hold(), base::frames::hold())
}
