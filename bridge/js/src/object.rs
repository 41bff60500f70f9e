//! A script's object as an implementer. The prelude keeps it by number.

use std::ptr;
use std::sync::Arc;
use std::task::Poll;

use ropeway::Result;
use ropeway_core::{
    Abilities, Arguments, Call, Crossing, Frame, Hub, Id, Launch, Link, MethodInfo, ServiceInfo,
    Target,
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

pub struct ScriptObject(Arc<Export>);

impl ScriptObject {
    /// The prelude's own service, which is never released.
    pub const PRELUDE: u64 = 0;

    pub fn crossing(link: Link<'_>, service: &'static ServiceInfo, export: Export) -> Crossing {
        let abilities = Abilities(Abilities::OWN_SCOPE | Abilities::PARTIAL);
        Crossing::new(link, service, export.number, abilities, Self(Arc::new(export)))
    }

    pub fn export(&self) -> &Export {
        &self.0
    }
}

impl Target for ScriptObject {
    fn again(&self) -> Box<dyn Target> {
        Box::new(Self(self.0.clone()))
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
    fn end(self: Box<Self>, hub: &Hub, service: &'static ServiceInfo, scope: Id) {
        let last = Arc::into_inner(self.0);
        let Some(Export { number, mailbox, .. }) = last.filter(|it| it.number != Self::PRELUDE)
        else {
            return;
        };
        let hold = hub.hold(scope);
        mailbox.soon(move |cx| {
            let (_hold, _inside) = (hold, cx.hub.inside(scope));
            if let Err(error) = cx.ok(cx.hook::<()>("release", (number,))) {
                cx.hub.events.report(service, None, error);
            }
        });
    }
}
