//! What each of a host's messages does, but for calls.

use std::sync::Arc;
use std::task::Poll;

use ropeway_core::{
    Endpoint, Error, ErrorKind, Object, Options, Reader, Result, ServiceInfo, Side, Value,
    step_aside,
};

use crate::abi::*;
use crate::host::{Host, HostObject, Token};
use crate::jobs::JOBS;
use crate::reply::Reply;
use crate::request::Request;
use crate::session::{self, Session};
use crate::wire::{self, Reference};
use crate::{fork, heap};

impl Request<'_> {
    #[inline]
    pub(crate) fn serve(&self, reply: &mut Reply<'_>) -> Result<()> {
        let Message { op, endpoint, a, b, .. } = *self.message;
        if op == OP_OPEN {
            return self.open(reply);
        }
        if op == OP_BLOCK {
            return step_aside(self.library.runtime(), || Token(Host(self.receive), a).block());
        }
        if op == OP_HEAP {
            return reply.write(|writer| heap::in_use().encode(writer));
        }
        Session::with(
            endpoint,
            self.library.catalog()?,
            #[inline(always)]
            |session| {
                match op {
                    OP_CLOSE if b == 1 => session.hub.close_collected(session.id(a)),
                    OP_CLOSE => session.close(session.id(a)),
                    OP_CALL | OP_CALL_SURE | OP_START | OP_START_HELD => {
                        self.look_up_and_call(session, reply)?
                    }
                    _ => self.manage(session, reply)?,
                }
                Ok(())
            },
        )
    }

    #[inline(never)]
    fn manage(&self, session: Session<'_>, reply: &mut Reply<'_>) -> Result<()> {
        let Message { op, selector, a, b, .. } = *self.message;
        let (hub, catalog, jobs) = (session.hub, session.catalog, &*JOBS);
        let token = Token(Host(self.receive), b);
        match op {
            OP_DESCRIBE => {
                let api = postcard::to_stdvec(&catalog.api)
                    .map_err(|it| Error::failed(it.to_string()))?;
                return reply.write(|writer| writer.bytes(&api));
            }
            OP_SCOPE => {
                let scope = session.number(hub.open_scope(session.id(a), Side::Host));
                return reply.write(|writer| scope.encode(writer));
            }
            OP_BIND => {
                let (payload, object) = self.unpack_one(session, Side::Host)?;
                hub.bind(Reader::new(None, payload, &[]).str()?, object)?;
            }
            OP_UNBIND => hub.unbind(self.reader()?.str()?)?,
            OP_TAKE => {
                let Some(service) = catalog.service(selector) else {
                    return Session::unknown("service", selector);
                };
                return reply.service(
                    session,
                    hub.take(self.reader()?.str()?, service, session.id(a), Side::Host)?,
                );
            }
            OP_ALIAS | OP_LOOPBACK => {
                let sender = if op == OP_LOOPBACK { Side::Fake } else { Side::Host };
                let (holder, (_, object)) =
                    (self.holder(session)?, self.unpack_one(session, sender)?);
                return reply.service(session, hub.adopt(object, session.id(a), holder)?);
            }
            OP_INHERIT => {
                let ((_, object), scope) = (self.unpack_one(session, Side::Host)?, session.id(a));
                let bodies = hub.inherited(object, hub.link(Side::Library), scope)?;
                return reply.service(session, hub.adopt(bodies, scope, Side::Host)?);
            }
            OP_FALL_BACK => {
                let method = self.method(session)?;
                hub.report_failure(session.id(a), method, wire::fault(wire::split(self.frame)?.0));
                let value = catalog.declared(method).and_then(|it| it.fallback.as_ref());
                reply.frame.payload.extend(value.into_iter().flatten());
            }
            OP_FORGET => session.forget(),
            OP_DRAIN if hub.drain_main() => reply.pending(),
            OP_DRAIN => {}
            OP_REVOKE => hub.revoke(HostObject::identity_of(a)),
            OP_IS_OPEN => {
                let id = if b == 1 { hub.root() } else { session.id(a) };
                return reply.write(|writer| hub.is_open(id).encode(writer));
            }
            OP_READ => return self.read_state(session, reply),
            OP_POLL => match jobs.poll(
                a,
                matches!(selector, SELECTOR_HOT_FLOW | SELECTOR_STATE_FLOW),
                token,
            )? {
                Poll::Ready(step) => return reply.step(session, step),
                Poll::Pending => reply.pending(),
            },
            OP_CANCEL => jobs.cancel(a, b == 0),
            OP_HALT => jobs.polled(a)?.consumer.halt(),
            OP_HOLD => {
                let hold = jobs.hold(a)?;
                return reply.write(|writer| hold.encode(writer));
            }
            OP_JOIN => {
                let (scope, asker) = (session.id(a), u64::decode(&mut self.reader()?)?);
                session.close(scope);
                hub.check_join(scope, jobs.scope_of(asker, hub))?;
                if hub.poll_join(scope, &Arc::new(token).into()).is_pending() {
                    reply.pending();
                }
            }
            OP_EMIT => {
                let item = self.owned(session, || jobs.served(a))?;
                let item = Some(item).filter(|item| !item.payload.is_empty());
                if jobs.emit(a, item, token)?.is_pending() {
                    reply.pending();
                }
            }
            OP_FINISH => jobs.finish(a, self.outcome(session, || jobs.served(a))),
            OP_SNAPSHOT => {
                let snapshot = hub.snapshot();
                return reply.write(|writer| {
                    (snapshot.handles() as u64).encode(writer)?;
                    (snapshot.jobs() as u64).encode(writer)?;
                    snapshot.to_string().encode(writer)
                });
            }
            OP_LISTEN => {
                static LISTENER: ServiceInfo = ServiceInfo::built_in("event listener");
                let target = HostObject::new(
                    Host(self.receive),
                    Reference { id: a, ..Reference::default() },
                );
                let listener = Object::new(hub.link(Side::Host), &LISTENER, target);
                hub.listen(move |event| {
                    listener.entry().target_as::<HostObject>().inspect(|it| it.tell_event(event));
                });
            }
            OP_ERROR_TEXT => {
                let (frame, link) = (self.owned(session, || None)?, hub.link(Side::Library));
                let text = catalog.error_text(selector, link, &frame.payload, &frame.departures)?;
                return reply.write(|writer| text.encode(writer));
            }
            _ => return Session::unknown("operation", op),
        }
        Ok(())
    }

    fn open(&self, reply: &mut Reply<'_>) -> Result<()> {
        fork::watch();
        let catalog = self.library.catalog()?;
        let reader = &mut self.reader()?;
        let differences = match reader.str()? {
            same if same == catalog.fingerprints => Vec::new(),
            other => catalog.api.differences(&Vec::from_iter(other.split_whitespace())),
        };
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
        reply.write(|writer| {
            hub.number.encode(writer)?;
            session.number(root).encode(writer)
        })
    }
}
