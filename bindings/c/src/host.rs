//! C's own objects: kept by number while the library holds them, and called through their tables.

use std::borrow::Cow;
use std::ffi::c_void;
use std::sync::{Arc, Weak};
use std::{ptr, thread};

use ropeway_core::{Error, Lock, Result, Value};
use ropeway_waist::abi::*;
use ropeway_waist::wire::Reference;
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::call::{Call, Destination, ropeway_call};
use crate::decode::Decoder;
use crate::encode::Outgoing;
use crate::endpoint::tell_event;
use crate::errors::{ROPEWAY_OK, kind, ropeway_status};
use crate::hot::{self, Hot};
use crate::join::Working;
use crate::lane::Port;
use crate::layout::ROPEWAY_NO_TYPE;
use crate::main_thread;
use crate::registry::{Registry, fresh_number};
use crate::scope::ropeway_scope;
use crate::values::Owned;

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

/// How the table of a service starts.
#[repr(C)]
struct ServiceHooks {
    common: Hooks,
    own_scope: Option<unsafe extern "C" fn(*mut c_void) -> ropeway_scope>,
}

/// What an object crosses as.
#[derive(Clone)]
pub enum Role {
    /// With the number of the service that its table is for.
    Service(u32),
    Hot(Hot),
    /// With the types of its items and of its declared error.
    Flow((u32, u32)),
    Events,
}

/// An object from its first crossing to the end of its last. Dropping it calls `on_close`.
pub(crate) struct Round {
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

pub(crate) static ROUNDS: Lock<Rounds> = Lock::new(FxHashMap::with_hasher(FxBuildHasher));
pub(crate) static CROSSINGS: Registry<Crossing> = Registry::new();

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

    /// Another crossing of the same object, at another endpoint.
    pub fn at(self, port: Port) -> Self {
        Self { port, ..self }
    }

    pub fn describe(&self, reference: &mut Reference) {
        (reference.flags, reference.identity) = (REFERENCE_HOSTS, self.round.identity);
        if let Role::Service(service) = self.role {
            // It may extend the service that it is passed as.
            reference.service = service;
            reference.flags |= REFERENCE_PARTIAL | self.own_scope().map_or(0, |_| REFERENCE_SCOPED);
        }
    }

    /// The name of its service, if that is a `main` one.
    #[inline]
    pub fn main_service(&self) -> Option<Cow<'static, str>> {
        let Role::Service(service) = self.role else { return None };
        self.port.library.main_service(service)
    }

    fn own_scope(&self) -> Option<unsafe extern "C" fn(*mut c_void) -> ropeway_scope> {
        // SAFETY: it is asked only of a service, whose table starts with these hooks.
        unsafe { (*self.round.methods.cast::<ServiceHooks>()).own_scope }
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
        let port = self.port;
        let open = |result| Call::open(self.clone(), destination, result, ROPEWAY_NO_TYPE);
        match &self.role {
            Role::Events => {
                // SAFETY: the role says what the table is.
                let _ = unsafe { tell_event(methods.cast(), user_data, frame) };
            }
            Role::Service(_) if selector == SELECTOR_OWN_SCOPE => {
                // SAFETY: `self` keeps the data alive, and the hook gives a scope or a zeroed one.
                let scope = unsafe {
                    self.own_scope()
                        .map(|hook| hook(user_data))
                        .filter(|it| it.port().is_ok_and(|it| it.is(&port)))
                };
                let write = |port| {
                    Outgoing::new(port, |it| {
                        scope.iter().for_each(|scope| it.writer.raw(&scope.id.to_le_bytes()))
                    })
                };
                open(ROPEWAY_NO_TYPE).conclude_with(write);
            }
            &Role::Service(service) if selector == SELECTOR_OVERRIDES => {
                let asked = frame.first_chunk().map_or(0, |it| u32::from_le_bytes(*it));
                // SAFETY: the library asks only of a method that has a default body, for which
                // generated code then reads nothing but the table.
                let status = unsafe {
                    let probe = ropeway_call { id: 0 };
                    (port.library.invoke)(service, asked, methods, user_data, ptr::null(), probe)
                };
                if status == ROPEWAY_OK {
                    let write = |port| Outgoing::new(port, |it| it.writer.raw(&[1]));
                    open(ROPEWAY_NO_TYPE).conclude_with(write);
                }
            }
            &Role::Service(service) => return self.invoke(service, selector, destination, frame),
            Role::Hot(hot) if op == HOST_CALL => {
                open(ROPEWAY_NO_TYPE).conclude_with(|port| hot.current(port, frame))
            }
            Role::Hot(hot) => {
                let (call, items) = (open(ROPEWAY_NO_TYPE), hot.subscribe());
                return self.on_thread(call, operand, move |_| {
                    call.conclude(hot::pump(port, call, items))
                });
            }
            &Role::Flow((item, error)) => {
                let call = Call::open(self.clone(), destination, item, error);
                return self
                    .on_thread(call, operand, move |this| call.conclude(this.produce(call)));
            }
        }
        0
    }

    /// Runs `work` on a new thread, and gives the token to signal.
    fn on_thread(
        self,
        call: ropeway_call,
        job: u64,
        work: impl FnOnce(Self) + Send + 'static,
    ) -> u64 {
        // C may answer and then go on using the object, whose hook then runs on this thread.
        let port = self.port;
        let hold = port.ask(OP_HOLD, job, 0).and_then(|it| it.read(u64::decode)).unwrap_or(0);
        let work = move || {
            let _working = Working::on(port, hold);
            work(self);
            port.tell(OP_CANCEL, hold);
        };
        if let Err(error) = thread::Builder::new().name("ropeway-c".into()).spawn(work) {
            call.conclude(Err(Error::failed(format!("cannot start a thread: {error}"))));
            port.tell(OP_CANCEL, hold);
        }
        call.id
    }

    fn invoke(self, service: u32, selector: u32, destination: Destination, frame: &[u8]) -> u64 {
        let method = self.port.library.method(selector);
        let call = Call::open(self.clone(), destination, method.result, method.error);
        let Destination::Job(job) = destination else {
            let unanswered = || {
                Error::invalid(format!(
                    "`{}` returned without calling its `_return` function",
                    method.name()
                ))
            };
            let outcome = self.run(service, selector, call, frame);
            call.conclude(outcome.and_then(|()| {
                (method.result == ROPEWAY_NO_TYPE).then_some(()).ok_or_else(unanswered)
            }));
            return 0;
        };
        let start = move |this: Self, frame: &[u8]| {
            if let Err(error) = this.run(service, selector, call, frame) {
                call.conclude(Err(error));
            }
        };
        if method.background {
            let frame = frame.to_vec();
            return self.on_thread(call, job, move |this| start(this, &frame));
        }
        start(self, frame);
        call.id
    }

    /// Calls a function of a service's table.
    fn run(self, service: u32, selector: u32, call: ropeway_call, frame: &[u8]) -> Result<()> {
        let (port, (methods, user_data)) = (self.port, self.object());
        let method = port.library.method(selector);
        let params = port.library.members(method.first, method.count);
        let arguments: Vec<Owned> = Decoder::read(port, frame, 0, |it| {
            if self.main_service().is_some() {
                main_thread::check_call(&method.name())?;
            }
            params
                .iter()
                .map(|param| it.owned(param.type_index).map_err(|it| param.blame(it)))
                .collect()
        })?;
        let pointers: Vec<_> = arguments.iter().map(|it| it.as_ptr().cast_const()).collect();
        // SAFETY: the library checked that the object implements this method, and `self` keeps its
        // data alive even if the call is answered meanwhile.
        let status = unsafe {
            (port.library.invoke)(service, selector, methods, user_data, pointers.as_ptr(), call)
        };
        check(status, || method.name().into())
    }

    fn produce(self, call: ropeway_call) -> Result<()> {
        let (producer, user_data) = self.object();
        // SAFETY: the role says what the table is, and `self` keeps its data alive.
        let status =
            unsafe { (*producer.cast::<ropeway_producer>()).produce.map(|it| it(user_data, call)) };
        check(status.ok_or_else(|| Error::invalid("a flow's `produce` is NULL"))?, || {
            "produce".into()
        })
    }

    pub fn is_flow(&self) -> bool {
        matches!(self.role, Role::Flow(_))
    }
}

fn check(status: ropeway_status, function: impl FnOnce() -> String) -> Result<()> {
    match status {
        ROPEWAY_OK => Ok(()),
        _ => Err(Error::new(
            kind(status),
            format!("`{}` returned the status {status} in C", function()),
        )),
    }
}
