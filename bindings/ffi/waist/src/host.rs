//! The host as the implementer: its objects, and the messages that reach them.

use std::mem::ManuallyDrop;
use std::sync::Arc;
use std::task::{Poll, Wake};
use std::{ptr, thread};

use once_cell::race::OnceBox;
use ropeway_core::log::{self, Record};
use ropeway_core::{
    Abilities, Arguments, Arrival, Buffer, COLLECT, CURRENT, Call, Crossing, Error, Event, Frame,
    Hub, Id, Launch, Link, MethodInfo, Original, Payload, READ, Result, SUBSCRIBE, ServiceInfo,
    Target, Value, WATCH, Word, Writer, aside,
};

use crate::abi::*;
use crate::jobs::JOBS;
use crate::session::Session;
use crate::wire::{self, Reference};

/// Where a host's `OP_REPLY` lands, on the stack of the thread that is waiting for it.
pub(crate) struct Slot<'a> {
    /// Whoever made the slot takes it.
    pub(crate) reply: ManuallyDrop<Option<Result<Frame>>>,
    /// Unless the message is for a hook or a listener.
    pub(crate) call: Option<&'a Call<'a>>,
}

/// What a host has answered a message with.
enum Answered {
    /// See `HOST_CALL`.
    Directly(i64),
    InSlot(Result<Frame>),
}

/// The methods of flows, by selector.
pub(crate) static FLOW_METHODS: [(u32, &MethodInfo); 5] = [
    (SELECTOR_FLOW, &COLLECT),
    (SELECTOR_HOT_FLOW, &SUBSCRIBE),
    (SELECTOR_CURRENT, &CURRENT),
    (SELECTOR_STATE_FLOW, &WATCH),
    (SELECTOR_READ, &READ),
];

/// The host's end of a lane.
#[derive(Clone, Copy)]
pub(crate) struct Host(pub(crate) Receive);

impl Host {
    #[inline(always)]
    pub(crate) fn tell(self, op: u32, selector: u32, a: u64, b: u64, frame: &[u8]) -> i64 {
        let (length, frame) = (frame.len() as u32, frame.as_ptr().cast_mut());
        // A host may hand the address back as a number.
        frame.expose_provenance();
        let message = Message { op, selector, endpoint: 0, a, b, frame, length, capacity: 0 };
        let message = &message;
        // SAFETY: the caller of `send` vouched for this function, and the frame outlives the call.
        let receive = move || unsafe { (self.0)(message) };
        let runs_the_app = match op {
            HOST_SIGNAL => b == SIGNAL_CANCELLED || b == 0 && a & TOKEN_BLOCKS != 0,
            _ => op < HOST_MAIN,
        };
        if runs_the_app { aside(receive) } else { receive() }
    }

    /// Takes charge of the error that the host keeps under `number`, unless that is 0.
    #[cold]
    pub(crate) fn original(self, number: u64) -> Option<Arc<Original>> {
        let forget = move |number| Token(self, number).signal(SIGNAL_FORGET);
        (number != 0).then(|| Arc::new(Original { number, forget: Box::new(forget) }))
    }

    /// Gives nothing if the host could not run.
    #[inline(always)]
    fn exchange(
        self,
        op: u32,
        selector: u32,
        a: u64,
        frame: &[u8],
        call: Option<&Call<'_>>,
    ) -> Option<Answered> {
        let mut slot = Slot { reply: ManuallyDrop::new(None), call };
        let answer = self.tell(op, selector, a, (&raw mut slot).expose_provenance() as u64, frame);
        if slot.reply.is_some() {
            return slot.reply.take().map(Answered::InSlot);
        }
        (answer >= 0).then_some(Answered::Directly(answer))
    }

    /// As `exchange`, for a reply that is wanted as a frame.
    #[inline(always)]
    fn ask(
        self,
        op: u32,
        selector: u32,
        a: u64,
        frame: &[u8],
        call: Option<&Call<'_>>,
        reply: &mut Frame,
    ) -> Option<Result<()>> {
        match self.exchange(op, selector, a, frame, call)? {
            Answered::InSlot(outcome) => return Some(outcome.map(|it| *reply = it)),
            Answered::Directly(0) => {}
            Answered::Directly(answer) => {
                reply.payload.push(&(answer >> 4).to_le_bytes()[..(answer as usize & 15).min(8)])
            }
        }
        Some(Ok(()))
    }
}

/// A waiter in the host. Signalling one that is gone does nothing.
#[derive(Clone, Copy)]
pub(crate) struct Token(pub(crate) Host, pub(crate) u64);

impl Token {
    pub(crate) fn cancel(self) {
        self.signal(SIGNAL_CANCELLED);
    }

    pub(crate) fn block(self) {
        self.0.tell(HOST_SIGNAL, 0, self.1, SIGNAL_BLOCK, &[]);
    }

    fn signal(self, news: u64) {
        insist(|| (self.0.tell(HOST_SIGNAL, 0, self.1, news, &[]) >= 0).then_some(()));
    }
}

impl Wake for Token {
    fn wake(self: Arc<Self>) {
        self.signal(0);
    }
}

/// Sends a message that has no caller to fail, and is safe to repeat. If the host could not run, as
/// a JVM cannot on a thread with little stack left, it is sent once more from a new thread.
#[inline(always)]
fn insist<T: Send>(send: impl Fn() -> Option<T> + Sync) -> Option<T> {
    #[cold]
    fn again<T: Send>(send: &(dyn Fn() -> Option<T> + Sync)) -> Option<T> {
        thread::scope(|scope| thread::Builder::new().spawn_scoped(scope, send).ok()?.join().ok()?)
    }

    send().or_else(|| again(&send))
}

/// One crossing of a host's object. The host keeps the object alive until this and all that are
/// made from it have ended.
pub(crate) struct HostObject {
    host: Host,
    pub(crate) crossing: u64,
    /// Most have no other made from them, and so need nothing to count by.
    sharers: OnceBox<Arc<()>>,
}

// With its gate and its place in the table, that makes 126 bytes for each of a million handles.
const _: () = assert!(size_of::<HostObject>() <= 24);
const _: () = assert!(REFERENCE_SCOPED == Abilities::OWN_SCOPE as u16);
const _: () = assert!(REFERENCE_PARTIAL == Abilities::PARTIAL as u16);
const _: () = assert!(REFERENCE_WEAK == Abilities::WEAK as u16);

impl HostObject {
    #[inline]
    pub(crate) fn crossing(
        link: Link<'_>,
        service: &'static ServiceInfo,
        host: Host,
        reference: Reference,
    ) -> Crossing {
        let Reference { id: crossing, identity, flags, .. } = reference;
        let target = Self { host, crossing, sharers: OnceBox::new() };
        Crossing::new(link, service, Self::identity_of(identity), Abilities(flags as u8), target)
    }

    /// Through a loopback the host compares these with Rust's, which it counts apart from its own.
    pub(crate) fn identity_of(number: u64) -> u64 {
        number | 1 << 63
    }

    /// Has `send` send the selector and the frame of a call.
    #[inline(always)]
    fn prepare<T, E: From<Error>>(
        Call { link, method, .. }: &Call<'_>,
        payload: &mut Payload<'_>,
        arrivals: &[Arrival],
        send: impl FnOnce(u32, &[u8]) -> Result<T, E>,
    ) -> Result<T, E> {
        let session = Session::of(link.hub);
        let of_flow = || FLOW_METHODS.iter().find(|it| ptr::eq(it.1, *method)).map(|it| it.0);
        let Some(selector) = session.catalog.selector(method).or_else(of_flow) else {
            return Err(Error::invalid(format!("the host does not know `{method}`")).into());
        };
        let mut copy = None;
        let frame = match payload {
            Payload::Own(frame) => frame,
            Payload::Borrowed(bytes) => {
                let copy = copy.insert(Buffer::default());
                copy.push(bytes);
                copy
            }
        };
        session.seal(frame, arrivals);
        send(selector, frame)
    }

    pub(crate) fn tell_event(&self, event: &Event) {
        let frame = Writer::plain(|writer| {
            (event.kind as u8).encode(writer)?;
            writer.bytes(event.service.as_bytes())?;
            event.method.map(String::from).encode(writer)?;
            event.error.is_some().encode(writer)?;
            // The event keeps the host's own error for as long as the host reads this.
            event.error.iter().try_for_each(|error| wire::write_fault(error, &|_| true, writer))
        });
        if let Ok(mut frame) = frame {
            wire::seal(&mut frame.payload, [].into_iter());
            let (frame, reply) = (&frame.payload, &mut Frame::default());
            let outcome =
                self.host.ask(HOST_CALL, SELECTOR_EVENT, self.crossing, frame, None, reply);
            if let Some(Err(error)) = outcome {
                log::write(Record::of_failure("an event listener", &error));
            }
        }
    }
}

/// The host never saw the arguments, as when its stack is exhausted, so they are closed here.
#[cold]
fn unreached(Call { link, method, .. }: &Call<'_>, arrivals: &[Arrival]) -> Error {
    link.hub.abandon(arrivals);
    Error::failed(format!("the host could not run `{method}`"))
}

impl Target for HostObject {
    fn wake_main(&self) -> Result<()> {
        insist(|| self.host.ask(HOST_MAIN, 0, self.crossing, &[], None, &mut Frame::default()))
            .unwrap_or_else(|| Err(Error::failed("the host could not wake its main thread")))
    }

    fn again(&self) -> Box<dyn Target> {
        let sharers = OnceBox::with_value(self.sharers.get_or_init(Box::default).clone().into());
        Box::new(Self { sharers, ..*self })
    }

    fn call(
        &self,
        call: &Call<'_>,
        arguments: &mut Arguments<'_>,
        reply: &mut Frame,
    ) -> Result<()> {
        let arrivals = arguments.arrivals;
        Self::prepare(call, &mut arguments.payload, arrivals, |selector, frame| {
            let outcome =
                self.host.ask(HOST_CALL, selector, self.crossing, frame, Some(call), reply);
            outcome.unwrap_or_else(|| Err(unreached(call, arrivals)))
        })
    }

    fn call_scalars(&self, call: &Call<'_>, mut payload: Payload<'_>) -> Word {
        Self::prepare(
            call,
            &mut payload,
            &[],
            #[inline(always)]
            |selector, frame| match self.host.exchange(
                HOST_CALL,
                selector,
                self.crossing,
                frame,
                Some(call),
            ) {
                Some(Answered::Directly(answer)) => Ok(answer as u64 >> 4),
                Some(Answered::InSlot(Ok(mut reply))) => reply.word(Ok(())),
                Some(Answered::InSlot(error)) => Err(Box::new(error)),
                None => Err(unreached(call, &[]).into()),
            },
        )
    }

    fn start(
        &self,
        launch: &mut Launch<'_>,
        arguments: &mut Arguments<'_>,
        _: &mut Frame,
    ) -> Poll<Result<()>> {
        let (call, arrivals) = (launch.call, arguments.arrivals);
        Self::prepare(call, &mut arguments.payload, arrivals, |selector, frame| {
            let producer = Arc::new(launch.producer());
            let job = JOBS.add_producer(producer.clone());
            match self.host.tell(HOST_START, selector, self.crossing, job, frame) {
                0 => {}
                token @ 1.. => {
                    let token = Token(self.host, token as u64);
                    producer.on_cancel(move || token.cancel());
                }
                _ => JOBS.finish(job, Err(unreached(call, arrivals))),
            }
            Ok::<_, Error>(())
        })?;
        Poll::Pending
    }

    fn overrides(&self, call: &Call<'_>) -> Result<bool> {
        let Some(selector) = Session::of(call.link.hub).catalog.selector(call.method) else {
            return Ok(true);
        };
        let (frame, mut reply) = (u64::from(selector).to_le_bytes(), Frame::default());
        let asked =
            self.host.ask(HOST_CALL, SELECTOR_OVERRIDES, self.crossing, &frame, None, &mut reply);
        asked.unwrap_or_else(|| Err(unreached(call, &[]))).map(|()| !reply.payload.is_empty())
    }

    fn own_scope(&self, link: Link<'_>) -> Result<Option<Id>> {
        let mut reply = Frame::default();
        self.host
            .ask(HOST_CALL, SELECTOR_OWN_SCOPE, self.crossing, &[], None, &mut reply)
            .transpose()?;
        let number = reply.payload.first_chunk().copied();
        Ok(number.map(|bytes| Session::of(link.hub).id(u64::from_le_bytes(bytes))))
    }

    fn end(self: Box<Self>, hub: &Hub, service: &'static ServiceInfo, _: Id) {
        // Of those that end at once on several threads, exactly one gets what they share.
        let Self { host, crossing, sharers } = *self;
        let shared = sharers.get().cloned();
        drop(sharers);
        if shared.is_none_or(|it| Arc::into_inner(it).is_some())
            && let Some(Err(error)) =
                insist(|| host.ask(HOST_RELEASE, 0, crossing, &[], None, &mut Frame::default()))
        {
            hub.events.report(service, None, error);
        }
    }
}
