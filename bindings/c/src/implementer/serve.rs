//! Calling C's own objects through their tables.

use std::ffi::c_void;
use std::sync::Arc;
use std::task::{Context, Poll, Wake, Waker};
use std::{ptr, thread};

use futures::StreamExt;
use futures::stream::BoxStream;
use ropeway_core::{Error, Result, Value};
use ropeway_waist::abi::*;

use crate::base::errors::{ROPEWAY_OK, kind, ropeway_status};
use crate::base::handles::ropeway_call;
use crate::base::layout::{ROPEWAY_NO_TYPE, ropeway_method};
use crate::base::values::Owned;
use crate::implementer::call::{self, Asked, Pending};
use crate::implementer::events::tell_event;
use crate::implementer::waiting;
use crate::messages::decode::Decoder;
use crate::messages::encode::Outgoing;
use crate::messages::implementation::{Found, Implementation, Table, ropeway_producer};
use crate::messages::join::Working;
use crate::messages::main_thread;
use crate::messages::makers::Encoded;
use crate::messages::port::Port;

impl Implementation {
    fn asked(&self, destination: u64, result: u32, error: u32) -> Asked {
        Asked {
            port: self.port,
            destination,
            result,
            error,
            is_flow: matches!(self.table, Table::Flow(_)),
        }
    }

    /// Serves a `HOST_CALL`, and gives its answer.
    #[inline(always)]
    pub fn call(&self, selector: u32, slot: u64, frame: &[u8]) -> i64 {
        let (Table::Service(service), ..SELECTOR_READ) = (&self.table, selector) else {
            return self.ask(selector, slot, frame);
        };
        let method = self.port.library.method(selector);
        waiting::serve(
            self.asked(slot, method.result, method.error),
            #[inline(always)]
            |call| {
                let outcome = self.run(*service, selector, call, frame);
                // A synchronous caller takes silence for success.
                if outcome.is_err() || method.result != ROPEWAY_NO_TYPE {
                    conclude(call, method, outcome);
                }
            },
        )
    }

    /// Serves a `HOST_CALL` that is of no service's method.
    #[inline(never)]
    fn ask(&self, selector: u32, slot: u64, frame: &[u8]) -> i64 {
        let Self { port, methods, user_data, .. } = *self;
        let raw = |bytes: &[u8]| Outgoing::new(port, |it| it.writer.raw(bytes));
        let reply = match &self.table {
            Table::Events => {
                // SAFETY: that says what the table is.
                let _ = unsafe { tell_event(methods.cast(), user_data, frame) };
                return 0;
            }
            Table::Service(_) if selector == SELECTOR_OWN_SCOPE => {
                // SAFETY: `self` keeps the data alive, and the hook gives a scope or a zeroed one.
                let scope = unsafe {
                    let scope = self.own_scope().map(|hook| hook(user_data));
                    scope.filter(|it| it.port().is_ok_and(|it| it.is(&port)))
                };
                scope.map_or_else(|| raw(&[]), |scope| raw(&scope.id.to_le_bytes()))
            }
            &Table::Service(service) if selector == SELECTOR_OVERRIDES => {
                let asked = frame.first_chunk().map_or(0, |it| u32::from_le_bytes(*it));
                // SAFETY: the library asks only of a method that has a default body, for which
                // generated code then reads nothing but the table.
                let status = unsafe {
                    let probe = ropeway_call { id: 0 };
                    (port.library.invoke)(service, asked, methods, user_data, ptr::null(), probe)
                };
                raw(if status == ROPEWAY_OK { &[1] } else { &[] })
            }
            Table::Hot(hot) => hot.current(port, frame),
            _ => Err(Error::invalid("it has no such method")),
        };
        waiting::serve(self.asked(slot, ROPEWAY_NO_TYPE, ROPEWAY_NO_TYPE), |call| {
            call.conclude_with(|_| reply)
        })
    }

    /// Calls a function of a service's table.
    #[inline(always)]
    fn run(&self, service: u32, selector: u32, call: ropeway_call, frame: &[u8]) -> Result<()> {
        let method = self.port.library.method(selector);
        let status = if frame.len() == method.scalar_frame as usize && self.main_service().is_none()
        {
            self.invoke(service, selector, frame.as_ptr().cast(), call)
        } else {
            self.decode_and_run(service, selector, call, frame)?
        };
        check(status, || method.name().into())
    }

    #[inline(always)]
    fn invoke(
        &self,
        service: u32,
        selector: u32,
        arguments: *const c_void,
        call: ropeway_call,
    ) -> ropeway_status {
        // SAFETY: the library checked that the object implements this method, the arguments have
        // the form that its tables say, and `self` keeps its data alive even if the call is answered
        // meanwhile.
        unsafe {
            (self.port.library.invoke)(
                service,
                selector,
                self.methods,
                self.user_data,
                arguments,
                call,
            )
        }
    }

    #[inline(never)]
    fn decode_and_run(
        &self,
        service: u32,
        selector: u32,
        call: ropeway_call,
        frame: &[u8],
    ) -> Result<ropeway_status> {
        let method = self.port.library.method(selector);
        let invoke = |arguments| self.invoke(service, selector, arguments, call);
        let params = self.port.library.members(method.first, method.count);
        let arguments: Vec<Owned> = Decoder::read(self.port, frame, 0, |it| {
            if self.main_service().is_some() {
                main_thread::check_call(&method.name())?;
            }
            params
                .iter()
                .map(|param| it.owned(param.type_index).map_err(|it| param.blame(it)))
                .collect()
        })?;
        if method.scalar_frame != 0 {
            // A frame of scalars comes here only to be checked, and is passed as it is.
            return Ok(invoke(frame.as_ptr().cast()));
        }
        let pointers: Vec<_> = arguments.iter().map(|it| it.as_ptr().cast_const()).collect();
        Ok(invoke(pointers.as_ptr().cast()))
    }

    fn produce(&self, call: ropeway_call) -> Result<()> {
        // SAFETY: its table is a flow's, and `self` keeps its data alive.
        let status = unsafe {
            (*self.methods.cast::<ropeway_producer>()).produce.map(|it| it(self.user_data, call))
        };
        check(status.ok_or_else(|| Error::invalid("a flow's `produce` is NULL"))?, || {
            "produce".into()
        })
    }
}

impl Found {
    /// Serves a `HOST_START`, and gives the token to signal.
    #[inline(never)]
    pub fn start(self, selector: u32, job: u64, frame: &[u8]) -> u64 {
        let port = self.port;
        let open = |result, error| Pending::open(self.again(port), self.asked(job, result, error));
        match self.table {
            Table::Service(service) => {
                let method = port.library.method(selector);
                let call = open(method.result, method.error);
                let start = move |this: &Implementation, frame: &[u8]| {
                    if let Err(error) = this.run(service, selector, call, frame) {
                        call.conclude(Err(error));
                    }
                };
                if method.background {
                    let frame = frame.to_vec();
                    return self.on_thread(call, job, move |this| start(this, &frame));
                }
                start(&self, frame);
                call.id
            }
            Table::Hot(ref hot) => {
                let (call, items) = (open(ROPEWAY_NO_TYPE, ROPEWAY_NO_TYPE), hot.subscribe());
                self.on_thread(call, job, move |_| call.conclude(pump(port, call, items)))
            }
            Table::Flow((item, error)) => {
                let call = open(item, error);
                self.on_thread(call, job, move |this| call.conclude(this.produce(call)))
            }
            Table::Events => 0,
        }
    }

    /// Runs `work` on a new thread, and gives the token to signal.
    fn on_thread(
        self,
        call: ropeway_call,
        job: u64,
        work: impl FnOnce(&Implementation) + Send + 'static,
    ) -> u64 {
        // C may answer and then go on using the object, whose hook then runs on this thread.
        let port = self.port;
        let hold = port.ask(OP_HOLD, job, 0).and_then(|it| it.read(u64::decode)).unwrap_or(0);
        let work = move || {
            let _working = Working::on(port, hold);
            work(&self);
            drop(self);
            port.tell(OP_CANCEL, hold);
        };
        if let Err(error) = thread::Builder::new().name("ropeway-c".into()).spawn(work) {
            call.conclude(Err(Error::failed(format!("cannot start a thread: {error}"))));
            port.tell(OP_CANCEL, hold);
        }
        call.id
    }
}

/// Fails a synchronous call, unless C has answered it.
#[inline(never)]
fn conclude(call: ropeway_call, method: &ropeway_method, outcome: Result<()>) {
    let unanswered = || {
        Error::invalid(format!(
            "`{}` returned without calling its `_return` function",
            method.name()
        ))
    };
    call.conclude_with(|_| Err(outcome.err().unwrap_or_else(unanswered)));
}

#[inline(always)]
fn check(status: ropeway_status, function: impl FnOnce() -> String) -> Result<()> {
    match status {
        ROPEWAY_OK => Ok(()),
        _ => Err(Error::new(
            kind(status),
            format!("`{}` returned the status {status} in C", function()),
        )),
    }
}

/// Emits `items` until they end or the collection stops.
fn pump(
    port: Port,
    call: ropeway_call,
    mut items: BoxStream<'static, Result<Encoded>>,
) -> Result<()> {
    struct Nudge(u64);

    impl Wake for Nudge {
        fn wake(self: Arc<Self>) {
            call::signal(self.0, false);
        }
    }

    let (open, waker) = (call.pending()?, Waker::from(Arc::new(Nudge(call.id))));
    loop {
        match items.poll_next_unpin(&mut Context::from_waker(&waker)) {
            Poll::Ready(None) => return Ok(()),
            Poll::Ready(Some(item)) => {
                let item = item?;
                open.emit(call, Outgoing::new(port, |encoder| encoder.writer.raw(&item))?)?;
            }
            Poll::Pending => open.wait()?,
        }
    }
}
