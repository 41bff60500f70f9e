use std::backtrace::BacktraceStatus;
use std::error::Error as StdError;
use std::{fmt, iter, mem};

use crate::base::frames;
use crate::base::trace::Trace;

/// The result of a service method.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// A failure of the bridge, or an error that the other side did not declare.
#[derive(Clone, PartialEq, Eq)]
pub struct Error(Box<Details>);

#[derive(Clone, PartialEq, Eq)]
struct Details {
    kind: ErrorKind,
    type_name: Option<String>,
    message: String,
    cause: Option<Error>,
    /// Whether the message names the field or parameter that is invalid.
    is_placed: bool,
    trace: Trace,
}

/// What went wrong. The numbers are those that cross to the hosts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The implementer failed with an error that the method does not declare.
    Failed = 1,
    /// The service, flow, scope or endpoint is closed.
    Closed = 2,
    /// The job was cancelled, or its scope closed.
    Cancelled = 3,
    /// Rust code panicked.
    Panic = 4,
    /// A name is not bound, is bound already, or is bound to another type.
    Binding = 5,
    /// A value or handle cannot cross as it is.
    Invalid = 6,
    /// A frame, a value's depth or the count of handles is over its limit.
    Limit = 7,
    /// The bindings were generated from another version of the library.
    Mismatch = 8,
}

impl ErrorKind {
    #[doc(hidden)]
    pub fn from_code(code: u8) -> Self {
        use ErrorKind::*;
        let kinds = [Closed, Cancelled, Panic, Binding, Invalid, Limit, Mismatch];
        kinds.into_iter().find(|kind| *kind as u8 == code).unwrap_or(Failed)
    }
}

impl Error {
    /// An error of kind [`ErrorKind::Failed`], for a method to return.
    pub fn failed(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Failed, message)
    }

    #[doc(hidden)]
    #[cold]
    pub fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        let (message, type_name, trace) = (message.into(), None, Trace::default());
        Self(Box::new(Details { kind, type_name, message, cause: None, is_placed: false, trace }))
    }

    #[doc(hidden)]
    #[cold]
    pub fn invalid(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Invalid, message)
    }

    #[doc(hidden)]
    pub fn with_origin(mut self, type_name: Option<String>, mut causes: Vec<String>) -> Self {
        // Each takes stack when the error is cloned, compared or dropped.
        const MOST: usize = 128;
        if causes.len() > MOST {
            causes[MOST - 1] = format!("and {} more causes", causes.len() - (MOST - 1));
            causes.truncate(MOST);
        }
        self.0.type_name = type_name;
        self.0.cause = causes.into_iter().rev().fold(None, |cause, message| {
            let mut error = Self::failed(message);
            error.0.cause = cause;
            Some(error)
        });
        self
    }

    #[doc(hidden)]
    pub fn with_trace(mut self, trace: Trace) -> Self {
        self.0.trace = trace;
        self
    }

    #[doc(hidden)]
    pub fn trace(&self) -> &Trace {
        &self.0.trace
    }

    /// Takes over the trace of the first error of the bridge among `causes`, which are its own.
    pub(crate) fn caused_by<'a>(
        self,
        causes: impl Iterator<Item = &'a (dyn StdError + 'static)>,
    ) -> Self {
        let mut traces = causes.zip(1..).filter_map(|(cause, levels)| {
            Some(cause.downcast_ref::<Self>()?.trace().below(levels))
        });
        self.with_trace(traces.next().unwrap_or_default())
    }

    /// Says where an invalid value stands, unless it has been said of a place further in.
    #[doc(hidden)]
    #[cold]
    pub fn at(mut self, place: &str) -> Self {
        if self.0.kind == ErrorKind::Invalid && !mem::replace(&mut self.0.is_placed, true) {
            self.0.message += &format!(" (in {place})");
        }
        self
    }

    #[doc(hidden)]
    pub fn cancelled() -> Self {
        Self::new(ErrorKind::Cancelled, "the job was cancelled")
    }

    /// For an implementer's error. Only its caller can cancel a call, so a cancellation that comes
    /// from anywhere else is a failure. The caller would take it for its own, and say nothing.
    /// A relay is cancelled only by a close at the endpoint behind it.
    #[cold]
    pub(crate) fn of_implementer(mut self, method: &dyn fmt::Display, is_relay: bool) -> Self {
        if self.0.kind == ErrorKind::Cancelled {
            let (kind, cause) = if is_relay {
                (ErrorKind::Closed, ": its scope at another endpoint is closed".into())
            } else {
                let cause = format!(" by a cancellation that was not its caller's: {self}");
                (ErrorKind::Failed, cause)
            };
            (self.0.kind, self.0.message) = (kind, format!("`{method}` was cut short{cause}"));
        }
        self
    }

    /// What went wrong.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// The message, without the causes.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// The name of the error's type where it was raised, such as `java.io.IOException`.
    pub fn type_name(&self) -> Option<&str> {
        self.0.type_name.as_deref()
    }

    /// The messages of its causes, outermost first.
    pub fn causes(&self) -> impl Iterator<Item = &str> {
        iter::successors(self.0.cause.as_ref(), |error| error.0.cause.as_ref()).map(Self::message)
    }

    /// The file and line of a panic.
    pub fn location(&self) -> Option<(&str, u32)> {
        self.0.trace.location.as_ref().map(|(file, line)| (&**file, *line))
    }

    /// Rust's stack at a panic, or the backtrace of an `anyhow` error that has one: a line for each
    /// frame, innermost first.
    pub fn frames(&self) -> impl Iterator<Item = &str> {
        self.0.trace.frames.iter().map(String::as_str)
    }
}

impl From<anyhow::Error> for Error {
    fn from(error: anyhow::Error) -> Self {
        Self::of(&error)
    }
}

impl Error {
    pub(crate) fn of(error: &anyhow::Error) -> Self {
        // A bridge error that only passed through `?` keeps its kind. One with context added is
        // the method's own failure.
        if let Some(own) = error.chain().next().and_then(|it| it.downcast_ref::<Self>()) {
            return own.clone();
        }
        let causes = error.chain().skip(1).map(ToString::to_string).collect();
        let made =
            Self::failed(error.to_string()).with_origin(Some("anyhow::Error".into()), causes);
        let mut made = made.caused_by(error.chain().skip(1));
        let (stack, own) = (error.backtrace(), &mut made.0.trace.frames);
        if own.is_empty() && stack.status() == BacktraceStatus::Captured {
            *own = frames::up_to_here(stack);
        }
        made
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.message())
    }
}

impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?}", self.kind())?;
        if let Some(name) = self.type_name() {
            write!(f, "({name})")?;
        }
        iter::once(self.message()).chain(self.causes()).try_for_each(|it| write!(f, ": {it}"))?;
        self.location().map_or(Ok(()), |(file, line)| write!(f, " ({file}:{line})"))
    }
}

impl StdError for Error {
    fn source(&self) -> Option<&(dyn StdError + 'static)> {
        self.0.cause.as_ref().map(|cause| cause as _)
    }
}
