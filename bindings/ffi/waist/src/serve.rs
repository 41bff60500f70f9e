//! What each of a host's messages does.

use std::sync::Arc;
use std::task::{Poll, Waker};

use ropeway_core::{
    Arrival, Contents, Departure, Endpoint, Error, ErrorKind, FLOW, Frame, HOT_FLOW, Link, Object,
    Options, Reader, Result, ServiceInfo, Side, Step, Value, Writer,
};

use crate::Library;
use crate::abi::*;
use crate::host::{FLOW_METHODS, Host, HostObject, Token};
use crate::session::Session;
use crate::wire::{self, Reference};

/// A message, with its pointers resolved.
pub(crate) struct Request<'a> {
    pub(crate) library: &'static Library,
    pub(crate) receive: Receive,
    pub(crate) message: &'a Message,
    pub(crate) frame: &'a [u8],
}

pub(crate) struct Reply {
    pub(crate) status: u32,
    pub(crate) frame: Frame,
}

impl Reply {
    pub(crate) fn done() -> Self {
        Self { status: STATUS_OK, frame: Frame::default() }
    }

    fn pending() -> Self {
        ropeway_core::make_way();
        Self { status: STATUS_PENDING, frame: Frame::default() }
    }

    /// A reply with no references.
    pub(crate) fn plain(status: u32, mut frame: Frame) -> Self {
        wire::seal(&mut frame.payload, [].into_iter());
        Self { status, frame }
    }

    fn write(status: u32, write: impl FnOnce(&mut Writer<'_>) -> Result<()>) -> Result<Self> {
        Ok(Self::plain(status, Writer::frame(None, write)?))
    }

    #[inline]
    fn result(session: &Session, mut frame: Frame) -> Self {
        let status = if frame.is_error { STATUS_DECLARED } else { STATUS_OK };
        let Contents { payload, arrivals, .. } = &mut *frame;
        session.seal(payload, arrivals);
        Self { status, frame }
    }

    fn step(session: &Session, step: Step) -> Result<Self> {
        Ok(match step {
            Step::Items(items) => Self { status: STATUS_ITEMS, ..Self::result(session, items) },
            Step::End(end) => Self::result(session, end?),
        })
    }

    fn service(session: &Session, arrival: Arrival) -> Result<Self> {
        let mut frame = Writer::frame(None, |writer| writer.count(0))?;
        frame.arrivals.push(arrival);
        Ok(Self::result(session, frame))
    }
}

impl Request<'_> {
    #[inline]
    pub(crate) fn serve(&self) -> Result<Reply> {
        let catalog = self.library.catalog()?;
        Session::with(self.message.endpoint, catalog, |session| match self.message.op {
            OP_CALL | OP_START | OP_START_HELD => self.call(session),
            _ => self.manage(session),
        })
    }

    #[inline]
    fn call(&self, session: &Arc<Session>) -> Result<Reply> {
        let Message { op, selector, a, b, .. } = *self.message;
        let departures = &mut Vec::new();
        let payload = self.unpack(session, departures)?;
        let of_flow = || FLOW_METHODS.iter().find(|it| it.0 == selector).map(|it| it.1);
        let Some(method) = session.catalog.method(selector).or_else(of_flow) else {
            return Session::unknown("method", selector);
        };
        let ticket = session.ticket(a, b);
        if op == OP_CALL {
            return Ok(Reply::result(
                session,
                session.hub.call(&ticket, method, payload, departures)?,
            ));
        }
        let job = session.hub.start(&ticket, method, payload, departures, None)?;
        if op == OP_START
            && !method.service.is_flow()
            && let Poll::Ready(step) = job.poll(Waker::noop())
        {
            return Reply::step(session, step);
        }
        let job = self.library.jobs.add_consumer(job, op == OP_START_HELD);
        Reply::write(STATUS_PENDING, |writer| job.encode(writer))
    }

    #[inline(never)]
    fn manage(&self, session: &Arc<Session>) -> Result<Reply> {
        let Message { op, selector, a, b, .. } = *self.message;
        let (hub, catalog, jobs) = (&session.hub, session.catalog, &self.library.jobs);
        let token = Token(Host(self.receive), b);
        match op {
            OP_DESCRIBE => {
                let api = postcard::to_stdvec(&catalog.api)
                    .map_err(|it| Error::failed(it.to_string()))?;
                return Reply::write(STATUS_OK, |writer| writer.bytes(&api));
            }
            OP_OPEN => return self.open(),
            OP_SCOPE => {
                let scope = session.number(hub.open_scope(session.id(a), Side::Host));
                return Reply::write(STATUS_OK, |writer| scope.encode(writer));
            }
            OP_CLOSE if b == 1 => hub.close_collected(session.id(a)),
            OP_CLOSE => session.close(session.id(a)),
            OP_BIND => {
                let (payload, object) = self.unpack_one(session)?;
                hub.bind(Reader::new(None, payload, &[]).str()?, object)?;
            }
            OP_UNBIND => hub.unbind(self.reader()?.str()?)?,
            OP_TAKE => {
                let Some(service) = catalog.service(selector) else {
                    return Session::unknown("service", selector);
                };
                return Reply::service(
                    session,
                    hub.take(self.reader()?.str()?, service, session.id(a), Side::Host)?,
                );
            }
            OP_ALIAS => {
                let (_, object) = self.unpack_one(session)?;
                return Reply::service(session, hub.adopt(object, session.id(a), Side::Host)?);
            }
            OP_POLL => match jobs.poll(a, selector == SELECTOR_HOT_FLOW, token)? {
                Poll::Ready(step) => return Reply::step(session, step),
                Poll::Pending => return Ok(Reply::pending()),
            },
            OP_CANCEL => jobs.cancel(a, b == 0),
            OP_HOLD => {
                let hold = jobs.hold(a)?;
                return Reply::write(STATUS_OK, |writer| hold.encode(writer));
            }
            OP_JOIN => {
                let (scope, asker) = (session.id(a), u64::decode(&mut self.reader()?)?);
                session.close(scope);
                hub.check_join(scope, jobs.scope_of(asker, hub))?;
                if hub.poll_join(scope, &Arc::new(token).into()).is_pending() {
                    return Ok(Reply::pending());
                }
            }
            OP_EMIT => {
                let item = Some(self.owned(session)?).filter(|item| !item.payload.is_empty());
                if jobs.emit(a, item, token)?.is_pending() {
                    return Ok(Reply::pending());
                }
            }
            OP_FINISH => jobs.finish(a, self.outcome_at(session)),
            OP_SNAPSHOT => {
                let snapshot = hub.snapshot();
                return Reply::write(STATUS_OK, |writer| {
                    (snapshot.handles() as u64).encode(writer)?;
                    (snapshot.jobs() as u64).encode(writer)?;
                    snapshot.to_string().encode(writer)
                });
            }
            OP_LISTEN => {
                static LISTENER: ServiceInfo = ServiceInfo::built_in("event listener");
                let listener = self.host_object(
                    session,
                    &LISTENER,
                    Reference { id: a, ..Reference::default() },
                );
                hub.listen(move |event| listener.tell_event(event));
            }
            OP_ERROR_TEXT => {
                let text = catalog.error_text(selector, wire::split(self.frame)?.0)?;
                return Reply::write(STATUS_OK, |writer| text.encode(writer));
            }
            _ => return Session::unknown("operation", op),
        }
        Ok(Reply::done())
    }

    fn open(&self) -> Result<Reply> {
        let catalog = self.library.catalog()?;
        let reader = &mut self.reader()?;
        let fingerprints: Vec<&str> = reader.str()?.split_whitespace().collect();
        let differences = catalog.api.differences(&fingerprints);
        if !differences.is_empty() {
            let message = format!(
                "the bindings do not match the library `{}`, in {}: generate them again",
                catalog.api.name,
                differences.join(", ")
            );
            return Err(Error::new(ErrorKind::Mismatch, message));
        }
        let mut options = Options::default();
        for setting in [
            &mut options.flow_window,
            &mut options.max_frame_bytes,
            &mut options.max_depth,
            &mut options.max_handles,
        ] {
            *setting = u32::decode(reader)?;
        }
        options.check()?;
        options.runtime = self.library.runtime.map(|runtime| runtime());
        let session = Session::new(catalog, options);
        let endpoint = Endpoint::from_link(Link { hub: &session.hub, side: Side::Library });
        let root = session.hub.root();
        session.hub.run(|| (self.library.open)(&endpoint)).inspect_err(|_| session.close(root))?;
        Reply::write(STATUS_OK, |writer| {
            session.id.encode(writer)?;
            session.number(root).encode(writer)
        })
    }

    /// The result or error that the host sends, for a call that it served.
    pub(crate) fn outcome(&self) -> Result<Frame> {
        Session::with(self.message.endpoint, self.library.catalog()?, |session| {
            self.outcome_at(session)
        })
    }

    fn outcome_at(&self, session: &Arc<Session>) -> Result<Frame> {
        let mut frame = self.owned(session)?;
        frame.is_error = self.message.selector == STATUS_DECLARED;
        if self.message.selector == STATUS_FAULT {
            Err(wire::fault(&frame.payload))
        } else {
            Ok(frame)
        }
    }

    fn reader(&self) -> Result<Reader<'_>> {
        Ok(Reader::new(None, wire::split(self.frame)?.0, &[]))
    }

    fn owned(&self, session: &Arc<Session>) -> Result<Frame> {
        let mut frame = Frame::default();
        let bytes = self.unpack(session, &mut frame.departures)?;
        frame.payload.extend_from_slice(bytes);
        Ok(frame)
    }

    fn unpack_one(&self, session: &Arc<Session>) -> Result<(&[u8], Object)> {
        let mut departures = Vec::new();
        let payload = self.unpack(session, &mut departures)?;
        let departure =
            departures.pop().ok_or_else(|| Error::invalid("a frame lacks its service"))?;
        Ok((payload, departure.object))
    }

    /// Takes over the frame's references. From here on the host's crossings are ours to release,
    /// so all are taken before any error is returned.
    #[inline]
    fn unpack(&self, session: &Arc<Session>, departures: &mut Vec<Departure>) -> Result<&[u8]> {
        let (payload, references) = wire::split(self.frame)?;
        let mut failure = session.hub.options.bounds().check_size(payload.len()).err();
        for reference in references {
            match self.departure(session, reference) {
                Ok(departure) => departures.push(departure),
                Err(error) => failure = failure.or(Some(error)),
            }
        }
        failure.map_or(Ok(payload), Err)
    }

    fn departure(&self, session: &Arc<Session>, reference: Reference) -> Result<Departure> {
        let flow = if reference.service == SELECTOR_HOT_FLOW { &HOT_FLOW } else { &FLOW };
        let service = session.catalog.service(reference.service).unwrap_or(flow);
        let object = if reference.flags & REFERENCE_HOSTS != 0 {
            let target = Arc::new(self.host_object(session, service, reference));
            Object { target, service, owner: Side::Host }
        } else {
            let other = (reference.identity != 0)
                .then(|| Session::find(reference.identity, session.catalog));
            let home = other.as_ref().unwrap_or(session);
            home.hub.object(&home.ticket(reference.id, reference.origin), service.name)?
        };
        if !object.service.extends(service) {
            return Err(Error::invalid(format!(
                "a {} is not a {}",
                object.service.name, service.name
            )));
        }
        Ok(Departure { object, param: reference.param.into() })
    }

    fn host_object(
        &self,
        session: &Arc<Session>,
        service: &'static ServiceInfo,
        reference: Reference,
    ) -> HostObject {
        let (library, host, session) = (self.library, Host(self.receive), Arc::downgrade(session));
        let Reference { id: crossing, identity, flags, .. } = reference;
        HostObject {
            library,
            host,
            session,
            service,
            crossing,
            identity,
            is_scoped: flags & REFERENCE_SCOPED != 0,
        }
    }
}
