//! Errors on their way into a script, and out of one.

use ropeway::{Error, ErrorKind, Result};
use rquickjs::convert::List;
use rquickjs::{Ctx, Exception, Value};

use crate::realm::Cx;

const FULL_STACK: &str = "Maximum call stack size exceeded";

/// So many runs that stay are a likely cause of a full heap.
const MANY_RUNS: usize = 16;

/// An exception that is described with no help from the prelude.
pub fn plain(ctx: &Ctx<'_>, error: rquickjs::Error) -> Error {
    let Some(thrown) = ctx.catch().into_exception().filter(|_| error.is_exception()) else {
        return Error::failed(error.to_string());
    };
    Error::failed(thrown.message().unwrap_or_default())
        .with_origin(thrown.get("name").ok(), Vec::from_iter(stack(&thrown)))
}

/// The script's own frames.
fn stack(thrown: &Exception<'_>) -> Option<String> {
    let is_own = |it: &&str| !it.contains("ropeway:") && !it.ends_with("(native)");
    let stack = Vec::from_iter(thrown.stack()?.lines().map(str::trim).filter(is_own)).join("\n");
    Some(stack).filter(|it| !it.is_empty())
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
        let limit = format!("memory limit of {} bytes", self.plan.setup.memory);
        self.over(match self.runs.held() {
            ..MANY_RUNS => limit,
            held => format!("{limit}, and holds {held} runs of modules that cannot be freed"),
        })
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
            let stack = thrown.as_exception().and_then(stack);
            return self.over_time().with_origin(None, Vec::from_iter(stack));
        }
        let (is_null, is_tight) = (thrown.is_null(), self.meter.is_tight());
        // With no memory for an error, QuickJS throws null. With no stack, nothing can describe one.
        let (Ok(List((code, message, name, causes))), false) = (
            self.hook::<List<(u8, String, Option<String>, _)>>("describe", (thrown,)),
            is_null && is_tight,
        ) else {
            let second = self.ctx.catch().into_exception().and_then(|it| it.message());
            self.ctx.catch();
            return match second.as_deref() {
                _ if self.turn.is_overrun() => self.over_time(),
                _ if is_tight => self.over_memory(),
                Some(FULL_STACK) => self.over_stack(),
                _ => Error::failed("the script threw something that cannot be read"),
            };
        };
        match (name.as_deref(), &*message) {
            (Some("InternalError"), "out of memory") => self.over_memory(),
            // A promise can keep an interrupt, and throw it again once the clock has been reset.
            (Some("InternalError"), "interrupted") => self.over_time(),
            (Some("RangeError"), FULL_STACK) => self.over_stack(),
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
