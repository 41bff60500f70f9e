use std::mem;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use crate::base::error::Error;
use crate::base::sync::Lock;
use crate::engine::info::{MethodInfo, ServiceInfo};
use crate::runtime::log::{self, Level, Record};
use crate::runtime::panics::catch;

/// Something that happened at an endpoint.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Event {
    /// What happened.
    pub kind: EventKind,
    /// The name of the service type, or `Flow`.
    pub service: &'static str,
    /// The name of the method concerned.
    pub method: Option<&'static str>,
    /// For [`EventKind::Failure`], the error.
    pub error: Option<Error>,
}

/// What an [`Event`] reports. The numbers are those that cross to the hosts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum EventKind {
    /// A service was bound to a name.
    Bind = 0,
    /// A service was taken by name.
    Take = 1,
    /// A call or collection started.
    CallStart = 2,
    /// The implementer of a call or collection stopped.
    CallEnd = 3,
    /// A job was cancelled.
    Cancel = 4,
    /// A handle was closed.
    Close = 5,
    /// A garbage collector had to release a service that nobody closed.
    Leak = 6,
    /// A hook, a destructor, a cancelled job or a method with no `Result` failed.
    Failure = 7,
}

type Listener = Arc<dyn Fn(&Event) + Send + Sync>;

/// An endpoint's listeners.
#[derive(Default)]
pub struct Events {
    /// Lets a call skip the lock while nobody listens.
    active: AtomicBool,
    state: Lock<State>,
}

#[derive(Default)]
struct State {
    listeners: Vec<Listener>,
    closed: bool,
}

impl Events {
    #[inline]
    pub(crate) fn is_active(&self) -> bool {
        self.active.load(Ordering::Relaxed)
    }

    #[inline]
    pub(crate) fn emit(&self, kind: EventKind, service: &ServiceInfo, method: Option<&MethodInfo>) {
        if self.is_active() {
            self.tell_plain(kind, service, method);
        }
    }

    #[inline]
    pub(crate) fn emit_call(&self, kind: EventKind, method: &MethodInfo) {
        self.emit(kind, method.service, Some(method));
    }

    #[cold]
    fn tell_plain(&self, kind: EventKind, service: &ServiceInfo, method: Option<&MethodInfo>) {
        let method = method.map(|method| method.name);
        self.tell(&Event { kind, service: service.name, method, error: None });
    }

    #[cold]
    fn tell(&self, event: &Event) {
        let listeners = self.state.lock().listeners.clone();
        for listener in listeners {
            shield("an event listener", move || listener(event));
        }
    }

    pub(crate) fn close(&self) {
        let state =
            mem::replace(&mut *self.state.lock(), State { closed: true, ..State::default() });
        state
            .listeners
            .into_iter()
            .for_each(|listener| shield("dropping an event listener", || drop(listener)));
    }

    /// Adds a listener, until the endpoint closes.
    pub fn listen(&self, listener: impl Fn(&Event) + Send + Sync + 'static) {
        let mut state = self.state.lock();
        if !state.closed {
            state.listeners.push(Arc::new(listener));
            self.active.store(true, Ordering::Relaxed);
        }
    }

    /// Reports a failure that has no caller, to the log and the listeners.
    #[cold]
    pub fn report(&self, service: &ServiceInfo, method: Option<&MethodInfo>, error: Error) {
        let (service, method) = (service.name, method.map(|method| method.name));
        let what = method.map_or(format!("closing a {service}"), |it| format!("`{service}.{it}`"));
        log::write(Record::of_failure(&what, &error));
        self.tell(&Event { kind: EventKind::Failure, service, method, error: Some(error) });
    }

    /// Reports a service that a garbage collector has found open. `source` gave it, unless it was taken.
    #[cold]
    pub(crate) fn report_leak(&self, service: &ServiceInfo, source: Option<&MethodInfo>) {
        let from = source.map_or("taken by name".into(), |it| format!("from `{it}`"));
        let message = format!(
            "a {} {from} has leaked: the garbage collector had to release it. Close it, or get it \
             through a scope",
            service.name
        );
        log::write(Record::new(Level::Warn, log::OWN, message));
        self.emit(EventKind::Leak, service, source);
    }
}

/// A listener that panics must break nothing else.
fn shield(what: &str, body: impl FnOnce()) {
    let outcome = catch(|| {
        body();
        Ok(())
    });
    outcome.unwrap_or_else(|error| log::write(Record::of_failure(what, &error)));
}
