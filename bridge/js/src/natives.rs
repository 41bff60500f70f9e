//! The functions that the prelude calls. They trust it no more than a script, which can change how
//! its built-ins behave.

use std::cell::{Cell, RefCell};
use std::task::{Poll, Waker};
use std::time::Duration;

use ropeway::{Error, Result};
use ropeway_core::{
    COLLECT, CURRENT, Call, Consumer, Frame, Handle, MethodInfo, Reader, SUBSCRIBE, Side, Start,
    Step, WATCH, Writer, catch, unexpected,
};
use ropeway_schema::{FlowKind, Type};
use rquickjs::context::EvalOptions;
use rquickjs::convert::List;
use rquickjs::function::Opt;
use rquickjs::{Ctx, Function, IntoJs, Object, Value};

use crate::compiled::{self, Unit};
use crate::encode::{Encoder, stand_in};
use crate::realm::Cx;
use crate::schema::{Signature, is_cold};
use crate::things::Pull;

/// A method of a proxy, as the prelude needs to know it: its selector, its name, its count of
/// parameters, and whether it is async, is a getter or setter, gives a cold flow and never fails its caller.
type Described = List<(usize, String, usize, bool, bool, bool, bool)>;

/// Makes an object of functions, whose errors are thrown.
macro_rules! natives {
    ($ctx:ident, $cx:ident; $($name:ident($($param:ident: $ty:ty),*) => $body:expr;)*) => {{
        let all = Object::new($ctx.clone())?;
        $(let function = |ctx: Ctx<'js>, $($param: $ty),*| {
            let $cx = &Cx::inside(ctx).ok_or(rquickjs::Error::Unknown)?;
            catch(|| $body).map_err(|error| $cx.throw(&error))?.into_js(&$cx.ctx)
        };
        all.set(stringify!($name), Function::new($ctx.clone(), function)?)?;)*
        Ok(all)
    }};
}

pub fn all<'js>(ctx: &Ctx<'js>) -> rquickjs::Result<Object<'js>> {
    natives! { ctx, cx;
        methods(service: String) => Ok(cx.describe(&service));
        errors() => Ok(Vec::from_iter(cx.plan.schema.api.errors.iter().map(|it| it.name.clone())));
        defaults(record: String) => cx.defaults(&record);
        discriminant(item: String, variant: String) => cx.discriminant(&item, &variant);

        call(remote: u64, selector: Option<u32>, arguments: Vec<Value<'js>>) => cx.call(remote, selector, &arguments);
        start(remote: u64, selector: Option<u32>, arguments: Vec<Value<'js>>) => cx.start(remote, selector, &arguments);
        fallBack(remote: u64, selector: u32, thrown: Value<'js>) => cx.fall_back(remote, selector, thrown);
        read(remote: u64) => cx.read_state(remote);
        poll(job: u64) => cx.step(job);
        same(a: u64, b: u64) => Ok(cx.tables.remotes.get(a)?.handle.identity == cx.tables.remotes.get(b)?.handle.identity);
        close(number: u64) => { cx.close(number, false); Ok(()) };
        release(number: u64) => { cx.close(number, true); Ok(()) };

        emit(job: u64, item: Opt<Value<'js>>) => cx.emit(job, item.0);
        finish(job: u64, has_thrown: bool, value: Value<'js>) => { cx.finish(job, has_thrown, value); Ok(()) };

        root() => Ok(cx.tables.scopes.add(cx.hub.root()));
        child(scope: u64) => Ok(cx.tables.scopes.add(cx.hub.open_scope(*cx.tables.scopes.get(scope)?, Side::Script)));
        join(scope: u64) => cx.join(scope);
        take(scope: u64, service: String, name: String) => cx.take(scope, service, &name);
        alias(scope: u64, remote: u64) => cx.alias(scope, remote);
        bind(service: String, name: String, value: Value<'js>) => cx.hub.bindings.bind(&cx.hub, &name, Encoder::service(cx, &"bind", &Type::Service(service), &value)?);
        unbind(name: String) => cx.hub.bindings.unbind(&cx.hub, &name);

        evaluate(source: String) => Ok(cx.evaluate(&source));
        run(ticket: u32) => cx.modules.redeem(ticket).map(|it| cx.run(&it)).ok_or_else(Error::cancelled);
        log(level: String, line: String) => { (cx.plan.setup.console)(&level, &line); Ok(()) };
        timer(timer: u64, delay: Option<u32>) => { cx.timers.set(timer, delay.map(|it| Duration::from_millis(it.into()))); Ok(()) };
    }
}

impl<'js> Cx<'js> {
    fn describe(&self, service: &str) -> Vec<Described> {
        let methods = self.plan.schema.methods(service).into_iter();
        methods
            .map(|(selector, it)| {
                List((
                    selector,
                    it.name.clone(),
                    it.params.len(),
                    it.asynchronous,
                    it.property,
                    is_cold(&it.returns),
                    it.falls_back,
                ))
            })
            .collect()
    }

    /// Has `send` make a call. A flow's methods have no selector: `of_flow` chooses one.
    fn send<T>(
        &self,
        (remote, selector, arguments): (u64, Option<u32>, &[Value<'js>]),
        of_flow: fn(FlowKind) -> &'static MethodInfo,
        send: impl FnOnce(&Call<'_>, &mut Frame, Signature) -> Result<T>,
    ) -> Result<T> {
        let (remote, schema) = (self.tables.remotes.get(remote)?, &self.plan.schema);
        let method = match &remote.ty {
            Type::Flow(kind, ..) => Some(of_flow(*kind)),
            _ => selector.and_then(|it| schema.method(it)),
        };
        let method = method.ok_or_else(|| Error::invalid("there is no such method"))?;
        let (signature, mut frame) = (schema.signature(&remote.ty, method)?, Frame::default());
        let missing = Value::new_undefined(self.ctx.clone());
        Writer::fill(&self.link(), &mut frame, |writer| {
            signature.params.iter().enumerate().try_for_each(|(position, param)| {
                writer.param(position);
                let value = arguments.get(position).unwrap_or(&missing);
                if let Some(default) = stand_in(value, &param.ty, param.default.as_deref()) {
                    writer.raw(default);
                    return Ok(());
                }
                Encoder::write(self, writer, (method, &param.name), &param.ty, value)
            })
        })?;
        let Handle { id, origin, .. } = remote.handle;
        Call::through(self.link(), id, || origin, method, |call| send(&call, &mut frame, signature))
    }

    fn call(
        &self,
        remote: u64,
        selector: Option<u32>,
        arguments: &[Value<'js>],
    ) -> Result<Value<'js>> {
        let mut reply = Frame::default();
        let signature = self.send(
            (remote, selector, arguments),
            |_| &CURRENT,
            |call, frame, signature| {
                let (payload, crossings) = frame.arguments();
                call.run(payload, crossings, &mut reply).map(|()| signature)
            },
        )?;
        self.outcome(&signature, &reply)
    }

    fn start(&self, remote: u64, selector: Option<u32>, arguments: &[Value<'js>]) -> Result<u64> {
        let of_flow = |kind| match kind {
            FlowKind::Cold => &COLLECT,
            FlowKind::Shared => &SUBSCRIBE,
            FlowKind::State => &WATCH,
        };
        let state = Some(self.tables.remotes.get(remote)?).filter(|it| it.latest.is_some());
        self.send((remote, selector, arguments), of_flow, |call, frame, signature| {
            let ((payload, crossings), mut job) = (frame.arguments(), None::<Consumer>);
            call.start(payload, crossings, Start::Job(None), &mut job, &mut Frame::default())?;
            let job = job.ok_or_else(Error::cancelled)?;
            Ok(self.tables.pulls.add(Pull {
                job,
                method: call.method,
                signature,
                batch: Cell::default(),
                state,
                previous: RefCell::default(),
            }))
        })
    }

    /// A result or a declared error, after a word that says which.
    fn outcome(&self, signature: &Signature, reply: &Frame) -> Result<Value<'js>> {
        Reader::new(Some(&self.link()), &reply.payload, reply.arrivals()).whole(|reader| {
            let value = match (&signature.error, &signature.returns) {
                (Some(name), _) if reply.is_error => {
                    self.decode(&Type::Value(name.clone()), reader)?
                }
                (None, _) if reply.is_error => return Err(unexpected(reader)),
                (_, Some(ty)) => self.decode(ty, reader)?,
                (_, None) => Value::new_undefined(self.ctx.clone()),
            };
            self.pair(if reply.is_error { "error" } else { "result" }, value)
        })
    }

    /// Reports the failure of a method that never fails its caller, and gives its value instead.
    fn fall_back(&self, remote: u64, selector: u32, thrown: Value<'js>) -> Result<Value<'js>> {
        let (remote, schema) = (self.tables.remotes.get(remote)?, &self.plan.schema);
        let method = schema.method(selector).and_then(|it| Some((it, schema.declared(it)?)));
        let (method, declared) = method.ok_or_else(|| Error::invalid("there is no such method"))?;
        self.hub.report_failure(remote.handle.id, method, self.fault(thrown));
        match declared.returns.as_ref().zip(declared.fallback.as_ref()) {
            Some((ty, encoded)) => self.decode(ty, &mut Reader::new(None, encoded, &[])),
            None => Ok(Value::new_undefined(self.ctx.clone())),
        }
    }

    fn pair(&self, kind: &str, value: Value<'js>) -> Result<Value<'js>> {
        self.ok(List((kind, value)).into_js(&self.ctx))
    }

    /// Gives what `poll` has ready. If that is nothing, the prelude's `number` will be woken.
    pub fn poll<T>(&self, number: u64, poll: impl FnOnce(&Waker) -> Poll<T>) -> Option<T> {
        let waker = self.mailbox.waker(move |cx| cx.tell("wake", (number,)));
        if self.turn.should_yield() {
            waker.wake();
            return None;
        }
        if let Poll::Ready(value) = poll(&waker) { Some(value) } else { None }
    }

    /// A job's next item or its outcome, if there is one yet.
    fn step(&self, number: u64) -> Result<Option<Value<'js>>> {
        let Pull { job, method, signature, batch, state, previous } =
            &*self.tables.pulls.get(number)?;
        let (mut items, mut unread) = batch.take();
        while unread == 0 || job.is_cancelled() {
            match self.poll(number, |waker| job.poll(waker)) {
                None => return Ok(None),
                Some(Step::Items(frame)) => {
                    let Some(state) = state else {
                        (unread, items) = (frame.payload.len(), frame);
                        break;
                    };
                    let had = previous.borrow().clone();
                    if let Some(news) = self.refresh(state, Some(job), had.as_deref())? {
                        previous.replace(Some(news.clone()));
                        return self.pair("item", self.value_of(&news)?).map(Some);
                    }
                }
                Some(Step::End(end)) if method.service.is_flow() => {
                    let ending =
                        Signature { error: signature.error.clone(), ..Signature::default() };
                    return self.outcome(&ending, &end?).map(Some);
                }
                Some(Step::End(end)) => return self.outcome(signature, &end?).map(Some),
            }
        }
        let (link, ty) = (self.link(), signature.returns.as_ref().ok_or_else(Error::cancelled)?);
        let mut reader = Reader::new(
            Some(&link),
            &items.payload[items.payload.len() - unread..],
            items.arrivals(),
        );
        let item = reader.part(|reader| self.decode(ty, reader))?;
        unread = reader.remaining();
        items.drop_references();
        batch.set((items, unread));
        self.pair("item", item).map(Some)
    }

    /// Closes a handle, a scope or a job. Once its object `is_gone`, the number is forgotten, and
    /// what a scope of the script's holds stays open.
    fn close(&self, number: u64, is_gone: bool) {
        let tables = &self.tables;
        let remote = tables.remotes.get(number).ok().filter(|it| !is_gone || it.handle.tracked);
        let scope = tables.scopes.get(number).ok().filter(|_| !is_gone);
        if is_gone {
            tables.remotes.remove(number);
            tables.scopes.remove(number);
        }
        tables.pulls.remove(number).inspect(|it| it.job.cancel());
        remote.map(|it| it.handle.id).or(scope.map(|it| *it)).inspect(|id| self.hub.close(*id));
    }

    /// Whether a scope that has been closed has ended.
    fn join(&self, number: u64) -> Result<bool> {
        let scope = *self.tables.scopes.get(number)?;
        self.hub.check_join(scope, None)?;
        Ok(self.poll(number, |waker| self.hub.poll_join(scope, waker)).is_some())
    }

    fn take(&self, scope: u64, service: String, name: &str) -> Result<Value<'js>> {
        let (info, scope) = (self.plan.schema.service(&service)?, *self.tables.scopes.get(scope)?);
        self.arrive(
            &Type::Service(service),
            &self.hub.bindings.take(self.link(), name, info, scope)?,
        )
    }

    fn alias(&self, scope: u64, remote: u64) -> Result<Value<'js>> {
        let (remote, scope) = (self.tables.remotes.get(remote)?, *self.tables.scopes.get(scope)?);
        let object = self.hub.again(
            remote.handle.id,
            remote.handle.origin,
            self.plan.schema.crossing(&remote.ty)?.name,
        )?;
        self.arrive(&remote.ty, &self.hub.adopt(object, scope, Side::Script)?)
    }

    /// What it throws goes on as it is, with its stack.
    fn evaluate(&self, source: &str) -> rquickjs::Result<Value<'js>> {
        let mut options = EvalOptions::default();
        (options.promise, options.filename) = (true, Some("evaluate".into()));
        self.ctx.eval_with_options(compiled::plain(source), options)
    }

    /// Gives the promise of a module's end, and its exports.
    fn run(&self, unit: &Unit) -> rquickjs::Result<Value<'js>> {
        List(self.run_module(unit)?).into_js(&self.ctx)
    }
}
