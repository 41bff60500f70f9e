//! A host's message, and the reading of its frame.

use std::mem;

use ropeway_core::{
    Call, Crossing, Error, ErrorKind, FLOW, Frame, HOT_FLOW, Link, MethodInfo, Reader, Result,
    STATE_FLOW, Side, Trace, Value, Writer,
};

use crate::Library;
use crate::abi::*;
use crate::host::{Host, HostObject, Slot};
use crate::session::{self, Session};
use crate::wire::{self, Reference};

/// A message, with its pointers resolved.
pub(crate) struct Request<'a> {
    pub(crate) library: &'static Library,
    pub(crate) receive: Receive,
    pub(crate) message: &'a Message,
    pub(crate) frame: &'a [u8],
}

/// The call that a host's frame answers.
#[derive(Clone, Copy)]
pub(crate) struct Served {
    pub(crate) method: &'static MethodInfo,
    pub(crate) caller: Side,
    /// It owns the objects in the frame.
    pub(crate) implementer: Side,
}

impl Request<'_> {
    /// Fills the slot with the outcome that the host sends for a call that it served.
    #[inline(never)]
    pub(crate) fn answer(&self, slot: &mut Slot<'_>) {
        let served = |call: &Call<'_>| Served {
            method: call.method,
            caller: call.caller().side,
            implementer: call.link.side,
        };
        let read = |session: Session<'_>| self.outcome(session, || slot.call.map(served));
        *slot.reply = Some(session::with(self.message.endpoint, self.library, read));
    }

    pub(crate) fn outcome(
        &self,
        session: Session<'_>,
        served: impl Fn() -> Option<Served>,
    ) -> Result<Frame> {
        if self.message.selector == STATUS_FAULT {
            return Err(self.fault(session));
        }
        let mut frame = self.owned(session, &served)?;
        if self.message.selector != STATUS_DECLARED {
            return Ok(frame);
        }
        // A host leaves the text to Rust, which a loopback's error would never pass through.
        let for_host = served().filter(|it| it.caller.is_host());
        if let Some(number) = for_host.and_then(|it| session.catalog.error_of(it.method)) {
            let link = session.hub.link(Side::Library);
            let text =
                session.catalog.error_text(number, link, &frame.payload, frame.crossings())?;
            let payload = frame.payload.vec();
            let own = 4 + Reader::new(None, payload, &[]).bytes()?.len();
            payload.splice(..own, Writer::plain(|it| text.encode(it))?.payload.iter().copied());
        }
        frame.is_error = true;
        Ok(frame)
    }

    /// The error of the bridge that the host has sent.
    #[cold]
    pub(crate) fn fault(&self, session: Session<'_>) -> Error {
        let original = Host(self.receive).original(self.message.b).map(|it| (it, 0));
        let error = match self.owned(session, || None) {
            Ok(frame) if frame.payload.is_empty() => Error::new(
                ErrorKind::Limit,
                "the implementer's outcome could not be sent: the host is out of memory, or even \
                 an error is over the limit on a frame's bytes",
            ),
            Ok(frame) => wire::fault(&frame.payload),
            Err(error) => error,
        };
        let trace = Trace { original, ..error.trace().clone() };
        error.with_trace(trace)
    }

    pub(crate) fn reader(&self) -> Result<Reader<'_>> {
        Ok(Reader::new(None, wire::split(self.frame)?.0, &[]))
    }

    /// A copy of the frame. Who sent it matters only if it has references.
    pub(crate) fn owned(
        &self,
        session: Session<'_>,
        served: impl FnOnce() -> Option<Served>,
    ) -> Result<Frame> {
        let (mut frame, has_references) = (Frame::default(), wire::split(self.frame)?.1.len() > 0);
        let sender = has_references.then(served).flatten().map_or(Side::Host, |it| it.implementer);
        let bytes = self.unpack(session.hub.link(sender), &mut frame)?;
        frame.payload.push(bytes);
        Ok(frame)
    }

    /// The side that holds the frame's one handle.
    pub(crate) fn holder(&self, session: Session<'_>) -> Result<Side> {
        let handle = wire::split(self.frame)?.1.find(|it| it.flags & REFERENCE_HOSTS == 0);
        Ok(handle.and_then(|it| session.hub.holder(session.id(it.id))).unwrap_or(Side::Host))
    }

    pub(crate) fn unpack_one(
        &self,
        session: Session<'_>,
        sender: Side,
    ) -> Result<(&[u8], Crossing)> {
        let mut frame = Frame::default();
        let payload = self.unpack(session.hub.link(sender), &mut frame)?;
        let crossing = frame.arguments().1.last_mut().map(mem::take);
        Ok((payload, crossing.ok_or_else(|| Error::invalid("a frame lacks its service"))?))
    }

    /// Gives the payload, and moves the references into `frame`.
    #[inline(always)]
    pub(crate) fn unpack(&self, link: Link<'_>, frame: &mut Frame) -> Result<&[u8]> {
        let (payload, references) = wire::split(self.frame)?;
        if references.len() > 0 {
            self.take_over(link, references, frame)?;
        }
        link.bounds().check_size(payload.len()).map(|()| payload)
    }

    /// From here on the host's crossings are ours to release, so all are taken before any error is
    /// returned.
    #[inline(never)]
    fn take_over(
        &self,
        link: Link<'_>,
        references: impl Iterator<Item = Reference>,
        frame: &mut Frame,
    ) -> Result<()> {
        let mut outcome = Ok(());
        for reference in references {
            match self.crossing(link, reference) {
                Ok(crossing) => _ = frame.add(crossing),
                Err(error) => outcome = outcome.and(Err(error)),
            }
        }
        outcome
    }

    #[inline]
    fn crossing(&self, link: Link<'_>, reference: Reference) -> Result<Crossing> {
        let catalog = Session::of(link.hub).catalog;
        let service = catalog.service(reference.service).unwrap_or(match reference.service {
            SELECTOR_HOT_FLOW => &HOT_FLOW,
            SELECTOR_STATE_FLOW => &STATE_FLOW,
            _ => &FLOW,
        });
        let mut crossing = if reference.flags & REFERENCE_HOSTS != 0 {
            HostObject::crossing(link, service, Host(self.receive), reference)
        } else {
            let other =
                (reference.identity != 0).then(|| session::find(reference.identity, catalog));
            let home = Session::of(other.as_ref().unwrap_or(link.hub));
            match home.hub.again(
                home.id(reference.id),
                home.origin_of(reference.origin),
                service.name,
            ) {
                Err(closed) if link.is_sure => Crossing::gone(link, service, closed),
                found if other.is_some() => found?.moved_to(link.hub),
                found => found?,
            }
        };
        let actual = crossing.service;
        if !actual.extends(service) {
            return Err(Error::invalid(format!("a {} is not a {}", actual.name, service.name)));
        }
        crossing.param = reference.param;
        Ok(crossing)
    }
}
