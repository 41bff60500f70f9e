//! Errors on their way into a script, and out of one.

use ropeway::{Error, ErrorKind, Result};
use rquickjs::convert::List;
use rquickjs::{Ctx, Exception, Value};

use crate::realm::Cx;

/// An exception that is described with no help from the prelude.
pub fn plain(ctx: &Ctx<'_>, error: rquickjs::Error) -> Error {
    let Some(thrown) = ctx.catch().into_exception().filter(|_| error.is_exception()) else {
        return Error::failed(error.to_string());
    };
    let stack = thrown.stack().map(|it| it.trim().to_owned()).filter(|it| !it.is_empty());
    Error::failed(thrown.message().unwrap_or_default())
        .with_origin(thrown.get("name").ok(), Vec::from_iter(stack))
}

pub fn closed() -> Error {
    Error::new(ErrorKind::Closed, "the script's engine is closed")
}

/// All that an error says, for people to read.
pub fn in_full(error: &Error) -> String {
    let head = error.type_name().map_or(error.to_string(), |name| format!("{name}: {error}"));
    error.causes().fold(head, |text, cause| format!("{text}\n{cause}"))
}

impl<'js> Cx<'js> {
    /// Takes the exception, if there is one, as an error of the bridge.
    pub fn ok<T>(&self, outcome: rquickjs::Result<T>) -> Result<T> {
        outcome.map_err(|error| match error {
            rquickjs::Error::Exception => self.fault(self.ctx.catch()),
            rquickjs::Error::Allocation => self.over_memory(),
            other => Error::invalid(other.to_string()),
        })
    }

    fn over(&self, limit: String) -> Error {
        Error::new(ErrorKind::Limit, format!("the script is over its {limit}"))
    }

    pub fn over_memory(&self) -> Error {
        self.over(format!("memory limit of {} bytes", self.plan.setup.memory))
    }

    pub fn over_time(&self) -> Error {
        self.over(format!("time limit of {:?} without yielding", self.plan.setup.time))
    }

    fn over_stack(&self) -> Error {
        self.over(format!("stack limit of {} bytes", self.plan.setup.stack))
    }

    /// What a script has thrown, as an error of the bridge. Its stack is the last cause.
    pub fn fault(&self, thrown: Value<'js>) -> Error {
        self.turn.heard(&self.ctx, &thrown);
        if self.turn.is_overrun() {
            let stack = thrown.as_exception().and_then(Exception::stack);
            return self
                .over_time()
                .with_origin(None, Vec::from_iter(stack.map(|it| it.trim().into())));
        }
        let (is_null, is_tight) = (thrown.is_null(), self.meter.is_tight());
        // With no memory for an error, QuickJS throws null. With no stack, nothing can describe one.
        let (Ok(List((code, message, name, causes))), false) = (
            self.hook::<List<(u8, String, Option<String>, _)>>("describe", (thrown,)),
            is_null && is_tight,
        ) else {
            self.ctx.catch();
            return if is_tight { self.over_memory() } else { self.over_stack() };
        };
        match (name.as_deref(), &*message) {
            (Some("InternalError"), "out of memory") => self.over_memory(),
            (Some("RangeError"), "Maximum call stack size exceeded") => self.over_stack(),
            _ => Error::new(ErrorKind::from_code(code), message),
        }
        .with_origin(name, causes)
    }

    /// Throws an error of the bridge into the script.
    pub fn throw(&self, error: &Error) -> rquickjs::Error {
        // Running more code here would have the interrupt land where it is caught, time after time.
        if self.turn.is_overrun() {
            return Exception::throw_internal(&self.ctx, error.message());
        }
        let causes = Vec::from_iter(error.causes());
        let parts = (error.kind() as u8, error.message(), error.type_name(), causes);
        self.hook("bridgeError", parts).map_or_else(|it| it, |it| self.ctx.throw(it))
    }
}
