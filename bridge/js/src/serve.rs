//! The script as the implementer.

use std::sync::Arc;

use ropeway::{Error, Result};
use ropeway_core::{
    Arguments, Arrival, Call, Frame, Hold, Hub, Id, MethodInfo, Producer, Reader, Writer,
};
use ropeway_schema::Type;
use rquickjs::{Object, Value};

use crate::encode::Encoder;
use crate::object::Export;
use crate::realm::Cx;
use crate::schema::{Signature, is_cold};
use crate::things::Push;

/// A call, on its way to the engine's thread. If it is dropped unread, its arguments are closed.
pub struct Request {
    object: u64,
    receiver: Type,
    method: &'static MethodInfo,
    payload: Vec<u8>,
    arrivals: Vec<Arrival>,
    hub: Arc<Hub>,
    scope: Id,
    /// Its caller may stop waiting.
    _hold: Option<Hold>,
}

impl Request {
    pub fn new(export: &Export, call: &Call<'_>, arguments: &Arguments<'_>) -> Self {
        Self {
            object: export.number,
            receiver: export.ty.clone(),
            method: call.method,
            payload: arguments.payload.to_vec(),
            arrivals: arguments.arrivals.into(),
            hub: call.link.hub.clone(),
            scope: call.scope,
            _hold: call.link.hub.hold(call.scope),
        }
    }
}

impl Drop for Request {
    fn drop(&mut self) {
        self.hub.abandon(&self.arrivals);
    }
}

impl<'js> Cx<'js> {
    /// The call as the prelude takes it.
    fn read(&self, request: &mut Request, signature: &Signature) -> Result<Object<'js>> {
        let link = self.link();
        let arguments =
            Reader::new(Some(&link), &request.payload, &request.arrivals).whole(|reader| {
                signature
                    .params
                    .iter()
                    .map(|param| {
                        let placed = |it: Error| it.at(&format!("the parameter `{}`", param.name));
                        self.decode(&param.ty, reader).map_err(placed)
                    })
                    .collect::<Result<Vec<_>>>()
            })?;
        request.arrivals.clear();
        let service =
            if let Type::Service(name) = &request.receiver { Some(&**name) } else { None };
        self.ok((|| {
            let call = Object::new(self.ctx.clone())?;
            call.set("object", request.object)?;
            call.set("service", service)?;
            call.set("name", &*signature.name)?;
            call.set("args", arguments)?;
            call.set("isProperty", signature.is_property)?;
            call.set("givesFlow", is_cold(&signature.returns))?;
            Ok(call)
        })())
    }

    /// Serves a synchronous call.
    pub fn answer(&self, mut request: Request) -> Result<Frame> {
        let _inside = self.hub.inside(request.scope);
        let signature = self.plan.schema.signature(&request.receiver, request.method)?;
        match self.hook("invoke", (self.read(&mut request, &signature)?,)) {
            // A state has not changed.
            Ok::<Value<'js>, _>(nothing)
                if request.method.service.is_flow() && nothing.is_undefined() =>
            {
                Ok(Frame::default())
            }
            Ok(result) => self.result(request.method, signature.returns.as_ref(), &result),
            Err(rquickjs::Error::Exception) => {
                self.failure(request.method, &signature, self.ctx.catch())
            }
            Err(other) => self.ok(Err(other)),
        }
    }

    /// Begins to serve an async call or a collection.
    pub fn begin(&self, mut request: Request, job: Arc<Producer>) {
        let _inside = self.hub.inside(request.scope);
        // The watchdog may have finished it.
        if job.is_cancelled() || job.is_finished() {
            return;
        }
        let signature = self.plan.schema.signature(&request.receiver, request.method);
        let (call, signature) =
            match signature.and_then(|it| Ok((self.read(&mut request, &it)?, it))) {
                Ok(both) => both,
                Err(error) => return job.finish(Err(error)),
            };
        let (number, mailbox) =
            (self.tables.pushes.add(Push { job, signature }), self.mailbox.clone());
        let Ok(push) = self.tables.pushes.get(number) else { return };
        push.job.on_cancel(move || mailbox.post(move |cx| cx.tell("abort", (number,))));
        let begun = self.ok(self.hook::<()>("begin", (call, number))).err();
        // A promise's executor, for one, swallows an interrupt.
        if let Some(error) = begun.or_else(|| self.turn.is_overrun().then(|| self.over_time())) {
            self.tables.pushes.remove(number);
            push.job.finish(Err(error));
            self.mailbox.post(move |cx| cx.tell("abort", (number,)));
        }
    }

    /// Sends an item, if there is one, and says whether there is room for another. If not, the job's
    /// number will be woken.
    pub fn emit(&self, number: u64, item: Option<Value<'js>>) -> Result<bool> {
        let Push { job, signature } = &*self.tables.pushes.get(number)?;
        if let Some(item) = item {
            job.emit(&mut self.result(job.called().0, signature.returns.as_ref(), &item)?)?;
        }
        self.poll(number, |waker| job.poll_room(waker)).transpose().map(|it| it.is_some())
    }

    /// Ends a job with what its method gave or threw.
    pub fn finish(&self, number: u64, has_thrown: bool, value: Value<'js>) {
        let Some(push) = self.tables.pushes.remove(number) else { return };
        let (method, _) = push.job.called();
        push.job.finish(match has_thrown {
            true => self.failure(method, &push.signature, value),
            false if method.service.is_flow() => Ok(Frame::default()),
            false => self.result(method, push.signature.returns.as_ref(), &value),
        });
    }

    fn result(&self, method: &MethodInfo, ty: Option<&Type>, value: &Value<'js>) -> Result<Frame> {
        let (mut frame, root) =
            (Frame::default(), if method.service.is_flow() { "item" } else { "result" });
        Writer::fill(&self.link(), &mut frame, |writer| {
            ty.iter().try_for_each(|ty| Encoder::write(self, writer, (method, root), ty, value))
        })?;
        Ok(frame)
    }

    fn failure(
        &self,
        method: &MethodInfo,
        signature: &Signature,
        thrown: Value<'js>,
    ) -> Result<Frame, Error> {
        let declared = signature.error.as_ref().filter(|_| !self.turn.is_overrun());
        let is_thrown = |name: &&String| {
            let detail =
                self.ok(self.hook::<Option<Value<'js>>>("detailOf", (&***name, thrown.clone())));
            detail.is_ok_and(|it| it.is_some())
        };
        let Some(name) = declared.filter(is_thrown) else { return Err(self.fault(thrown)) };
        let (mut frame, ty) = (Frame::default(), Type::Value(name.clone()));
        Writer::fill(&self.link(), &mut frame, |writer| {
            writer.mark_as_error();
            Encoder::write(self, writer, (method, "error"), &ty, &thrown)
        })?;
        Ok(frame)
    }
}
