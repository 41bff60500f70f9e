//! What each of a host's messages does, but for calls.

use std::sync::Arc;
use std::task::Poll;

use ropeway_core::{
    Endpoint, Error, ErrorKind, Image, Options, Reader, Result, ServiceInfo, Side, Value,
    inherited, step_aside,
};

use crate::Library;
use crate::abi::*;
use crate::host::{Host, HostObject, Token};
use crate::jobs::JOBS;
use crate::request::Request;
use crate::response::Response;
use crate::session::{self, Session};
use crate::wire::Reference;
use crate::{call, fork, heap, image};

/// Serves `OP_CLOSE`.
#[inline(never)]
pub(crate) fn close(library: &'static Library, message: &Message) -> Result<()> {
    let is_endpoint = session::with(message.endpoint, library, |session| {
        let id = session.id(message.a);
        if id == session.hub.root() {
            session.close(id);
            return Ok(true);
        }
        if message.b == 0 {
            session.hub.close(id)
        } else {
            session.hub.close_collected(id)
        };
        Ok(false)
    })?;
    if is_endpoint {
        session::forget_closed();
    }
    Ok(())
}

impl Request<'_> {
    #[inline(always)]
    pub(crate) fn serve(&self, response: &mut Response) -> Result<()> {
        match self.message.op {
            OP_CALL | OP_CALL_SURE | OP_START | OP_START_HELD => session::with(
                self.message.endpoint,
                self.library,
                #[inline(always)]
                |session| self.call(session, response),
            ),
            _ => self.serve_other(response),
        }
    }

    #[inline(never)]
    fn serve_other(&self, response: &mut Response) -> Result<()> {
        let Message { op, endpoint, a, .. } = *self.message;
        let outcome = match op {
            OP_OPEN => self.open(response),
            OP_BLOCK => step_aside(self.library.runtime(), || Token(Host(self.receive), a).block()),
            OP_LOG => self.manage_log(response),
            OP_HEAP => response.write(|writer| heap::in_use().encode(writer)),
            _ => session::with(endpoint, self.library, |session| self.manage(session, response)),
        };
        if matches!(op, OP_JOIN | OP_FORGET) {
            session::forget_closed();
        }
        outcome
    }

    fn manage(&self, session: Session<'_>, response: &mut Response) -> Result<()> {
        let Message { op, selector, a, b, .. } = *self.message;
        let (hub, catalog, jobs) = (session.hub, session.catalog, &*JOBS);
        let token = Token(Host(self.receive), b);
        match op {
            OP_DESCRIBE => {
                let api = postcard::to_stdvec(&catalog.api)
                    .map_err(|it| Error::failed(it.to_string()))?;
                return response.write(|writer| writer.bytes(&api));
            }
            OP_SCOPE => {
                let scope = session.number(hub.open_scope(session.id(a), Side::Host));
                return response.write(|writer| scope.encode(writer));
            }
            OP_BIND => {
                let (payload, crossing) = self.unpack_one(session, Side::Host)?;
                hub.bindings.bind(hub, Reader::new(None, payload, &[]).str()?, crossing)?;
            }
            OP_UNBIND => hub.bindings.unbind(hub, self.reader()?.str()?)?,
            OP_TAKE => {
                let Some(service) = catalog.service(selector) else {
                    return Session::unknown("service", selector);
                };
                return response.service(
                    session,
                    hub.bindings.take(
                        hub.link(Side::Host),
                        self.reader()?.str()?,
                        service,
                        session.id(a),
                    )?,
                );
            }
            OP_ALIAS | OP_LOOPBACK => {
                let sender = if op == OP_LOOPBACK { Side::Fake } else { Side::Host };
                let (holder, (_, crossing)) =
                    (self.holder(session)?, self.unpack_one(session, sender)?);
                return response.service(session, hub.adopt(crossing, session.id(a), holder)?);
            }
            OP_INHERIT => {
                let ((_, crossing), scope) = (self.unpack_one(session, Side::Host)?, session.id(a));
                let bodies = inherited(hub, crossing, scope)?;
                return response.service(session, hub.adopt(bodies, scope, Side::Host)?);
            }
            OP_FALL_BACK => {
                let (error, method) = (self.fault(session), session.method(selector)?);
                hub.report_failure(session.id(a), method, error);
                let value = catalog.declared(method).and_then(|it| it.fallback.as_ref());
                value.inspect(|it| response.frame.payload.push(it));
            }
            OP_FETCH => return call::fetch(session, a, response),
            OP_FORGET => session.forget(),
            OP_DRAIN if hub.drain_main() => response.pending(),
            OP_DRAIN => {}
            OP_REVOKE => hub.revoke(HostObject::identity_of(a)),
            OP_IS_OPEN => {
                let id = if b == 1 { hub.root() } else { session.id(a) };
                return response.write(|writer| hub.is_open(id).encode(writer));
            }
            OP_READ => return self.read_state(session, response),
            OP_POLL => match jobs.poll(
                a,
                matches!(selector, SELECTOR_HOT_FLOW | SELECTOR_STATE_FLOW),
                token,
            )? {
                Poll::Ready(step) => return response.step(session, step),
                Poll::Pending => response.pending(),
            },
            OP_CANCEL => jobs.cancel(a, b == 0),
            OP_HALT => jobs.polled(a)?.consumer.halt(),
            OP_HOLD => {
                let hold = jobs.hold(a)?;
                return response.write(|writer| hold.encode(writer));
            }
            OP_JOIN => {
                let (scope, asker) = (session.id(a), u64::decode(&mut self.reader()?)?);
                session.close(scope);
                hub.check_join(scope, jobs.scope_of(asker, hub))?;
                if hub.poll_join(scope, &Arc::new(token).into()).is_pending() {
                    response.pending();
                }
            }
            OP_EMIT => {
                let item = self.owned(session, || jobs.served(a))?;
                let item = Some(item).filter(|item| !item.payload.is_empty());
                if jobs.emit(a, item, token)?.is_pending() {
                    response.pending();
                }
            }
            OP_FINISH => jobs.finish(a, self.outcome(session, || jobs.served(a))),
            OP_SNAPSHOT => {
                let snapshot = hub.snapshot();
                return response.write(|writer| {
                    (snapshot.handles() as u64).encode(writer)?;
                    (snapshot.jobs() as u64).encode(writer)?;
                    snapshot.to_string().encode(writer)
                });
            }
            OP_LISTEN => {
                static LISTENER: ServiceInfo = ServiceInfo::built_in("event listener");
                let reference = Reference { id: a, ..Reference::default() };
                let listener = HostObject::crossing(
                    hub.link(Side::Host),
                    &LISTENER,
                    Host(self.receive),
                    reference,
                );
                hub.events.listen(move |event| {
                    listener.target_as::<HostObject>().inspect(|it| it.tell_event(event));
                });
            }
            OP_ERROR_TEXT => {
                let (frame, link) = (self.owned(session, || None)?, hub.link(Side::Library));
                let text = catalog.error_text(selector, link, &frame.payload, frame.crossings())?;
                return response.write(|writer| text.encode(writer));
            }
            _ => return Session::unknown("operation", op),
        }
        Ok(())
    }

    #[cold]
    fn open(&self, response: &mut Response) -> Result<()> {
        fork::watch();
        Image::set(image::find);
        let catalog = self.library.catalog()?;
        let reader = &mut self.reader()?;
        let differences = match reader.str()? {
            same if same == catalog.fingerprints => Vec::new(),
            other => catalog.api.differences(&Vec::from_iter(other.split_whitespace())),
        };
        if !differences.is_empty() {
            let message = format!(
                "the bindings do not match the library `{}`, in {}: generate them again, with the same \
                 features. If they are new, look for a `#[cfg]` that changes the API on this system",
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
        options.keeps_objects = self.message.a == 1;
        options.runtime = self.library.runtime().map(|runtime| runtime());
        options.stack_size = self.library.stack_size;
        let hub = session::open(catalog, options);
        let (session, endpoint) = (Session::of(&hub), Endpoint::from_link(hub.link(Side::Library)));
        let root = session.hub.root();
        session.hub.run(|| (self.library.open)(&endpoint)).inspect_err(|_| {
            session.close(root);
            session.forget();
        })?;
        response.write(|writer| {
            hub.number.encode(writer)?;
            session.number(root).encode(writer)
        })
    }
}
