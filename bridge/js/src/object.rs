//! A script's object as an implementer. The prelude keeps it by number.

use std::ptr;
use std::sync::Arc;
use std::task::Poll;

use ropeway::Result;
use ropeway_core::{
    Activity, Arguments, Call, Frame, Id, Launch, Link, MethodInfo, Object, ServiceInfo, Target,
};
use ropeway_schema::Type;

use crate::mailbox::Mailbox;
use crate::serve::Request;

/// One time that the script has sent an object. It lasts until all crossings made from it have ended.
pub struct Export {
    /// The same for all exports of one object that are open together.
    pub number: u64,
    pub ty: Type,
    pub own_scope: Option<Id>,
    /// The methods with default bodies that it lacked when it was sent.
    pub left_out: Vec<&'static MethodInfo>,
    pub mailbox: Mailbox,
}

/// Only `end` takes the export.
pub struct ScriptObject(Option<Arc<Export>>);

impl ScriptObject {
    /// The prelude's own service, which is never released.
    pub const PRELUDE: u64 = 0;

    pub fn new(export: Export) -> Self {
        Self(Some(Arc::new(export)))
    }

    pub fn export(&self) -> &Export {
        self.0.as_ref().expect("only `end` takes the export")
    }
}

impl Target for ScriptObject {
    fn identity(&self) -> u64 {
        self.export().number
    }

    fn again(&self, link: Link<'_>, service: &'static ServiceInfo) -> Object {
        Object::new(link, service, Self(self.0.clone()))
    }

    fn call(
        &self,
        call: &Call<'_>,
        arguments: &mut Arguments<'_>,
        reply: &mut Frame,
    ) -> Result<()> {
        let request = Request::new(self.export(), call, arguments);
        self.export().mailbox.ask(move |cx| cx.answer(request)).map(|it| *reply = it)
    }

    fn start(
        &self,
        launch: &mut Launch<'_>,
        arguments: &mut Arguments<'_>,
        _: &mut Frame,
    ) -> Poll<Result<()>> {
        let (mailbox, request) =
            (&self.export().mailbox, Request::new(self.export(), launch.call, arguments));
        let job = mailbox.callers.add(launch.producer());
        mailbox.soon(move |cx| cx.begin(request, job));
        Poll::Pending
    }

    fn overrides(&self, call: &Call<'_>) -> Result<bool> {
        Ok(!self.export().left_out.iter().any(|it| ptr::eq(*it, call.method)))
    }

    fn own_scope(&self, _: Link<'_>) -> Result<Option<Id>> {
        Ok(self.export().own_scope)
    }

    /// A close never blocks, so the hook waits for its turn.
    fn end(&mut self, service: &'static ServiceInfo, home: &Arc<Activity>) {
        let last = self.0.take().and_then(Arc::into_inner);
        let Some(Export { number, mailbox, .. }) = last.filter(|it| it.number != Self::PRELUDE)
        else {
            return;
        };
        let home = home.clone();
        mailbox.soon(move |cx| {
            let _inside = home.enter();
            if let Err(error) = cx.ok(cx.hook::<()>("release", (number,))) {
                home.commons.report(service, None, error);
            }
        });
    }
}
