//! C's own objects: kept by number while the library holds them, and called through their tables.

use std::ffi::c_void;
use std::sync::{Arc, Weak};
use std::thread;

use ropeway_core::{Error, Lock, Result};
use ropeway_waist::abi::*;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::call::{Call, Destination, ropeway_call};
use super::endpoint::tell_event;
use super::errors::{ROPEWAY_OK, kind, ropeway_status};
use super::frame::Decoder;
use super::lane::Port;
use super::layout::ROPEWAY_NO_TYPE;
use super::registry::{Registry, fresh_number};
use super::values::Owned;

/// A flow that C produces.
#[repr(C)]
pub struct ropeway_producer {
    /// Optional. Runs when the flow's last handle has closed and its last collection has ended.
    pub on_close: Option<unsafe extern "C" fn(user_data: *mut c_void)>,
    /// Optional. Runs when a collection stops early, to wake a `produce` that waits on something
    /// other than `_emit`.
    pub on_cancel: Option<unsafe extern "C" fn(user_data: *mut c_void, call: ropeway_call)>,
    /// Runs on a thread of its own for each collection. It calls the flow's `_emit` until that
    /// fails or the items run out. Returning `ROPEWAY_OK` completes the flow.
    pub produce:
        Option<unsafe extern "C" fn(user_data: *mut c_void, call: ropeway_call) -> ropeway_status>,
}

/// How the tables of services and of producers start. That of an event listener has only the first.
#[repr(C)]
struct Hooks {
    on_close: Option<unsafe extern "C" fn(*mut c_void)>,
    on_cancel: Option<unsafe extern "C" fn(*mut c_void, ropeway_call)>,
}

/// What an object crosses as.
#[derive(Clone, Copy)]
pub enum Role {
    Service,
    /// With the type of its items.
    Flow(u32),
    Events,
}

/// An object from its first crossing to the end of its last. Dropping it calls `on_close`.
struct Round {
    methods: *const c_void,
    user_data: *mut c_void,
    identity: u64,
}

// SAFETY: C is told that its objects are called on any thread.
unsafe impl Send for Round {}
// SAFETY: as above.
unsafe impl Sync for Round {}

/// By the addresses of the table and the data.
type Rounds = FxHashMap<(usize, usize), Weak<Round>>;

static ROUNDS: Lock<Rounds> = Lock::new(FxHashMap::with_hasher(FxBuildHasher));
static CROSSINGS: Registry<Crossing> = Registry::new();

impl Drop for Round {
    fn drop(&mut self) {
        let key = (self.methods.addr(), self.user_data.addr());
        let mut rounds = ROUNDS.lock();
        // The next round may have begun.
        if rounds.get(&key).is_some_and(|round| round.strong_count() == 0) {
            rounds.remove(&key);
        }
        drop(rounds);
        // SAFETY: every table starts with `on_close`, and this is the last use of the data.
        unsafe {
            let on_close = self.methods.cast::<Option<unsafe extern "C" fn(*mut c_void)>>().read();
            on_close.into_iter().for_each(|hook| hook(self.user_data));
        }
    }
}

/// One crossing of a C object.
#[derive(Clone)]
pub struct Crossing {
    pub port: Port,
    role: Role,
    round: Arc<Round>,
}

impl Crossing {
    /// # Safety
    ///
    /// `methods` is a table that fits `role`. It and `user_data` are valid until `on_close`.
    pub unsafe fn new(
        port: Port,
        role: Role,
        methods: *const c_void,
        user_data: *mut c_void,
    ) -> Self {
        let mut rounds = ROUNDS.lock();
        let known = rounds.entry((methods.addr(), user_data.addr())).or_default();
        let round = known
            .upgrade()
            .unwrap_or_else(|| Arc::new(Round { methods, user_data, identity: fresh_number() }));
        *known = Arc::downgrade(&round);
        Self { port, role, round }
    }

    pub fn identity(&self) -> u64 {
        self.round.identity
    }

    pub fn object(&self) -> (*const c_void, *mut c_void) {
        (self.round.methods, self.round.user_data)
    }

    /// Keeps the crossing until the library releases this number.
    pub fn into_number(self) -> u64 {
        let number = fresh_number();
        CROSSINGS.insert(number, self);
        number
    }

    pub fn find(number: u64) -> Option<Self> {
        CROSSINGS.get(number)
    }

    pub fn release(number: u64) {
        drop(CROSSINGS.remove(number));
    }

    pub fn tell_cancelled(&self, call: ropeway_call) {
        let (methods, user_data) = self.object();
        // SAFETY: only services and producers have jobs, and their tables start with the hooks.
        unsafe {
            (*methods.cast::<Hooks>()).on_cancel.into_iter().for_each(|hook| hook(user_data, call))
        };
    }

    /// Serves a `HOST_CALL` or a `HOST_START`, and gives the token to signal.
    pub fn serve(self, op: u32, selector: u32, operand: u64, frame: &[u8]) -> u64 {
        let (methods, user_data) = self.object();
        let destination = match op {
            HOST_CALL => Destination::Slot(operand, thread::current().id()),
            _ => Destination::Job(operand),
        };
        match self.role {
            Role::Events => {
                // SAFETY: the role says what the table is.
                let _ = unsafe { tell_event(methods.cast(), user_data, frame) };
                0
            }
            Role::Flow(item) => self.produce(item, destination),
            Role::Service => self.invoke(selector, destination, frame),
        }
    }

    fn invoke(self, selector: u32, destination: Destination, frame: &[u8]) -> u64 {
        let (port, (methods, user_data)) = (self.port, self.object());
        let method = port.library.method(selector);
        let params = port.library.members(method.first, method.count);
        let call = Call::open(self.clone(), destination, method.result, method.error);
        let arguments: Result<Vec<Owned>> = Decoder::read(port, frame, 0, |it| {
            params.iter().map(|param| it.owned(param.type_index)).collect()
        });
        let outcome = arguments.and_then(|arguments| {
            let pointers: Vec<_> = arguments.iter().map(|it| it.as_ptr().cast_const()).collect();
            // SAFETY: the library checked that the object implements this method, and `self` keeps
            // its data alive even if the call is answered meanwhile.
            let status = unsafe {
                (port.library.invoke)(selector, methods, user_data, pointers.as_ptr(), call)
            };
            check(status, &method.name())
        });
        drop(self);
        match (outcome, destination) {
            (Ok(()), Destination::Job(_)) => return call.id,
            (Ok(()), _) if method.result != ROPEWAY_NO_TYPE => {
                let message =
                    format!("`{}` returned without calling its `_return` function", method.name());
                call.conclude(Err(Error::invalid(message)));
            }
            (outcome, _) => call.conclude(outcome),
        }
        0
    }

    fn produce(self, item: u32, destination: Destination) -> u64 {
        let call = Call::open(self.clone(), destination, item, ROPEWAY_NO_TYPE);
        let work = move || {
            let (producer, user_data) = self.object();
            // SAFETY: the role says what the table is, and `self` keeps its data alive.
            let status = unsafe {
                (*producer.cast::<ropeway_producer>()).produce.map(|it| it(user_data, call))
            };
            drop(self);
            call.conclude(status.map_or(Err(Error::invalid("a flow's `produce` is NULL")), |it| {
                check(it, "produce")
            }));
        };
        if let Err(error) = thread::Builder::new().name("ropeway-flow".into()).spawn(work) {
            call.conclude(Err(Error::failed(format!("cannot start a thread for a flow: {error}"))));
        }
        call.id
    }

    pub fn is_flow(&self) -> bool {
        matches!(self.role, Role::Flow(_))
    }
}

fn check(status: ropeway_status, function: &str) -> Result<()> {
    match status {
        ROPEWAY_OK => Ok(()),
        _ => {
            Err(Error::new(kind(status), format!("`{function}` returned the status {status} in C")))
        }
    }
}
