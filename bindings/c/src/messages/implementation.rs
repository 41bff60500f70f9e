//! C's own objects, which are kept by number while the library holds them.

use std::borrow::Cow;
use std::ffi::c_void;
use std::sync::LazyLock;

use ropeway_core::Round;
use ropeway_gates::{Gates, Pass};
use ropeway_waist::abi::*;
use ropeway_waist::wire::Reference;
use slotmap::{DefaultKey, Key, KeyData, SlotMap};

use crate::base::errors::ropeway_status;
use crate::base::handles::{ropeway_call, ropeway_scope};
use crate::messages::makers::Hot;
use crate::messages::port::Port;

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

/// What kind of table an object has.
#[derive(Clone)]
pub enum Table {
    /// With the number of the service that its table is for.
    Service(u32),
    Hot(Box<Hot>),
    /// With the types of its items and of its declared error.
    Flow((u32, u32)),
    Events,
}

/// One crossing of a C object. Dropping the object's last calls `on_close`.
pub struct Implementation {
    pub port: Port,
    pub table: Table,
    pub methods: *const c_void,
    pub user_data: *mut c_void,
    round: Round,
}

// SAFETY: C is told that its objects are called on any thread.
unsafe impl Send for Implementation {}
// SAFETY: as above.
unsafe impl Sync for Implementation {}

/// Those that the library has. The number of one is the key of its gate.
pub(crate) static SENT: LazyLock<Gates<Implementation, SlotMap<DefaultKey, ()>>> =
    LazyLock::new(|| Gates::new(SlotMap::new()));

/// Keeps an implementation that the library may release meanwhile.
pub struct Found(u64, Option<Pass<'static, Implementation>>);

impl std::ops::Deref for Found {
    type Target = Implementation;

    #[inline(always)]
    fn deref(&self) -> &Implementation {
        self.1.as_ref().expect("only `drop` takes the pass")
    }
}

impl Drop for Found {
    #[inline(always)]
    fn drop(&mut self) {
        let number = self.0;
        if let Some(pass) = self.1.take() {
            pass.leave(move |_last| _ = SENT.lock().remove(KeyData::from_ffi(number).into()));
        }
    }
}

impl Drop for Implementation {
    fn drop(&mut self) {
        if self.round.leave((self.user_data.addr(), self.methods.addr())) {
            // SAFETY: every table starts with `on_close`, and this is the last use of the data.
            unsafe {
                let on_close =
                    self.methods.cast::<Option<unsafe extern "C" fn(*mut c_void)>>().read();
                on_close.into_iter().for_each(|hook| hook(self.user_data));
            }
        }
    }
}

impl Implementation {
    /// # Safety
    ///
    /// `methods` is a table of this kind. It and `user_data` are valid until `on_close`.
    #[inline]
    pub unsafe fn new(
        port: Port,
        table: Table,
        methods: *const c_void,
        user_data: *mut c_void,
    ) -> Self {
        Self {
            port,
            table,
            methods,
            user_data,
            round: Round::join((user_data.addr(), methods.addr())),
        }
    }

    /// Another crossing of the same object, at this endpoint or another.
    pub fn again(&self, port: Port) -> Self {
        // SAFETY: its round lasts for as long as `self` does.
        unsafe { Self::new(port, self.table.clone(), self.methods, self.user_data) }
    }

    #[inline]
    pub fn describe(&self, reference: &mut Reference) {
        (reference.flags, reference.identity) = (REFERENCE_HOSTS, self.round.identity());
        if let Table::Service(service) = self.table {
            // It may extend the service that it is passed as.
            reference.service = service;
            reference.flags |= REFERENCE_PARTIAL | self.own_scope().map_or(0, |_| REFERENCE_SCOPED);
        }
    }

    /// The name of its service, if that is a `main` one.
    #[inline]
    pub fn main_service(&self) -> Option<Cow<'static, str>> {
        let Table::Service(service) = self.table else { return None };
        self.port.library.main_service(service)
    }

    pub fn own_scope(&self) -> Option<unsafe extern "C" fn(*mut c_void) -> ropeway_scope> {
        // SAFETY: it is asked only of a service, whose table starts with these hooks.
        unsafe { (*self.methods.cast::<ServiceHooks>()).own_scope }
    }

    /// Keeps it until the library releases this number.
    #[inline]
    pub fn into_number(self) -> u64 {
        let mut sent = SENT.lock();
        let number = sent.insert(()).data().as_ffi();
        sent.open(number, self);
        number
    }

    /// # Safety
    ///
    /// The library has named it in the message that is being served, and so holds it until then.
    #[inline(always)]
    pub unsafe fn called<'a>(number: u64) -> Option<&'a Self> {
        // SAFETY: only the library's release closes its gate.
        unsafe { SENT.borrow(number) }
    }

    /// One whose number may be stale.
    pub fn find(number: u64) -> Option<Found> {
        SENT.enter(number).map(|pass| Found(number, Some(pass)))
    }

    pub fn release(number: u64) {
        drop(Found(number, SENT.close(number)));
    }

    pub fn tell_cancelled(&self, call: ropeway_call) {
        // SAFETY: only services and producers have jobs, and their tables start with the hooks.
        unsafe {
            (*self.methods.cast::<Hooks>())
                .on_cancel
                .into_iter()
                .for_each(|hook| hook(self.user_data, call))
        };
    }
}
