//! What a call gives: a value, a declared error, or an error of the bridge.

use std::future;
use std::marker::PhantomData;
use std::pin::Pin;
use std::task::{Context, Poll};

use futures::FutureExt;
use ropeway_schema::Type;

use crate::base::error::{Error, Result};
use crate::engine::cursor::{Reader, Writer};
use crate::engine::frame::Frame;
use crate::engine::hub::Link;
use crate::engine::info::MethodInfo;
use crate::engine::job::Step;
use crate::engine::launch::Start;
use crate::engine::proxy::Proxy;
use crate::engine::scalars::Word;
use crate::engine::task::{Answer, Answering};
use crate::rust::registry::Registry;
use crate::rust::value::{Shape, Value};

/// The return type of an exported function, which only Rust implements.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot cross the bridge",
    label = "not a value, an object or a `Result` of one",
    note = "derive `ropeway::Value` for a type of your own that is copied, or `ropeway::Object` \
            for one that crosses by reference",
    note = "declare a type of another crate with `#[ropeway::foreign]`, or leave the function \
            out with `#[ropeway(skip)]`",
    note = "the error of a `Result` or a `Flow` derives `ropeway::Error`, or is `anyhow::Error`"
)]
pub trait Outcome<Origins: 'static>: Sized {
    /// The shape of the success type.
    const SHAPE: Shape;
    /// Whether it is a `Result`.
    const IS_FALLIBLE: bool;

    /// The success type, and the name of the declared error.
    fn describe(registry: &mut Registry) -> (Option<Type>, Option<String>);

    /// Encodes it, unless it is an error of the bridge.
    fn write(self, link: &Link<'_>, frame: &mut Frame) -> Result<()>;

    /// The bytes of a scalar that it has succeeded with.
    fn to_word(&self) -> Option<u64>;

    /// It as the reply of a call of scalars.
    #[inline(always)]
    fn word(self, link: Link<'_>) -> Word {
        #[cold]
        fn framed<R: Outcome<O>, O: 'static>(outcome: R, link: Link<'_>) -> Word {
            let mut frame = Frame::default();
            let written = outcome.write(&link, &mut frame);
            frame.word(written)
        }

        self.to_word().map_or_else(|| framed(self, link), Ok)
    }

    /// Wraps the call of an async function.
    #[inline]
    fn answer(call: impl Future<Output = Self> + Send + 'static) -> Answer {
        Answer(Box::pin(call.map(|outcome| Answered::<_, Origins>(outcome, PhantomData))))
    }
}

/// An outcome, in a type that says which impl it has.
struct Answered<R, O>(R, PhantomData<O>);

impl<F: Future<Output = Answered<R, O>> + Send, R: Outcome<O>, O: 'static> Answering for F {
    fn poll_into(
        self: Pin<&mut Self>,
        link: &Link<'_>,
        reply: &mut Frame,
        context: &mut Context<'_>,
    ) -> Poll<Result<()>> {
        self.poll(context).map(|outcome| outcome.0.write(link, reply))
    }
}

#[diagnostic::do_not_recommend]
impl<T: Success<O>, O: 'static> Outcome<(O,)> for T {
    const SHAPE: Shape = T::SHAPE;
    const IS_FALLIBLE: bool = false;

    fn describe(registry: &mut Registry) -> (Option<Type>, Option<String>) {
        (T::describe(registry), None)
    }

    #[inline(always)]
    fn write(self, link: &Link<'_>, frame: &mut Frame) -> Result<()> {
        Writer::fill(link, frame, |writer| self.encode(writer))
    }

    #[inline(always)]
    fn to_word(&self) -> Option<u64> {
        Success::to_word(self)
    }
}

impl<T: Success<O>, E: Failure<P>, O: 'static, P: 'static> Outcome<(O, P)> for Result<T, E> {
    const SHAPE: Shape = T::SHAPE;
    const IS_FALLIBLE: bool = true;

    fn describe(registry: &mut Registry) -> (Option<Type>, Option<String>) {
        (T::describe(registry), E::describe(registry))
    }

    #[inline(always)]
    fn write(self, link: &Link<'_>, frame: &mut Frame) -> Result<()> {
        match self {
            Ok(value) => Outcome::<(O,)>::write(value, link, frame),
            Err(error) => write_error(error, link, frame),
        }
    }

    #[inline(always)]
    fn to_word(&self) -> Option<u64> {
        Success::to_word(self.as_ref().ok()?)
    }
}

#[cold]
pub(crate) fn write_error<O>(
    error: impl Failure<O>,
    link: &Link<'_>,
    frame: &mut Frame,
) -> Result<()> {
    Writer::fill(link, frame, |writer| {
        writer.mark_as_error();
        error.encode(writer)
    })
}

/// The return type of a service's method, which Rust may also be the caller of.
///
/// It repeats [`Outcome`], and has the calls as its own functions, so that the macro names one
/// trait alone. The compiler then reports a type that lacks it once.
#[diagnostic::on_unimplemented(
    message = "a call of a service can fail, so `{Self}` is not enough",
    label = "write `ropeway::Result<{Self}>`",
    note = "or put `#[ropeway(or = ...)]` on the method, with the value to give if it fails"
)]
pub trait Reply<Origins: 'static>: Sized {
    /// As [`Outcome::SHAPE`].
    const SHAPE: Shape;

    /// As [`Outcome::describe`].
    fn describe(registry: &mut Registry) -> (Option<Type>, Option<String>);

    /// As [`Outcome::write`].
    fn write(self, link: &Link<'_>, frame: &mut Frame) -> Result<()>;

    /// As [`Outcome::word`].
    fn word(self, link: Link<'_>) -> Word;

    /// As [`Outcome::answer`].
    fn answer(call: impl Future<Output = Self> + Send + 'static) -> Answer;

    /// Decodes a result that is a scalar or nothing. There is no function for any other.
    const FROM_WORD: Option<fn(u64) -> Self>;

    /// Decodes a reply.
    fn read(link: &Link<'_>, frame: &Frame) -> Self;

    /// The reply for an error of the bridge.
    fn from_error(error: Error) -> Self;

    /// Calls a synchronous method with the arguments that `write` encodes.
    #[inline(always)]
    fn call(
        proxy: &Proxy,
        method: &'static MethodInfo,
        write: impl FnOnce(&mut Writer<'_>) -> Result<()>,
    ) -> Self {
        let (link, mut arguments) = (proxy.link(), Frame::default());
        if let Err(error) = Writer::fill(&link, &mut arguments, write) {
            return Self::from_error(error);
        }
        if let Some(from_word) = Self::FROM_WORD.filter(|_| !arguments.has_references()) {
            return proxy
                .run_scalars(method, &mut arguments)
                .map_or_else(|it| unboxed(proxy, it), from_word);
        }
        let mut reply = Frame::default();
        match proxy.run(method, &mut arguments, &mut reply) {
            Ok(()) => Self::read(&link, &reply),
            Err(error) => Self::from_error(error),
        }
    }

    /// Starts an async method. Dropping the future cancels it.
    #[inline(always)]
    fn start(
        proxy: &Proxy,
        method: &'static MethodInfo,
        write: impl FnOnce(&mut Writer<'_>) -> Result<()>,
    ) -> impl Future<Output = Self> + Send {
        let (link, mut arguments, mut reply) = (proxy.link(), Frame::default(), Frame::default());
        let written = Writer::fill(&link, &mut arguments, write);
        let started =
            written.and_then(|()| proxy.start(method, &mut arguments, Start::Call, &mut reply));
        async move {
            let delivery = match started {
                Ok(Some(job)) => match future::poll_fn(|it| job.poll(it.waker())).await {
                    Step::End(delivery) => delivery,
                    Step::Items(_) => Err(Error::invalid("an async method emitted an item")),
                },
                started => started.map(|_| reply),
            };
            delivery.map_or_else(Self::from_error, |reply| Self::read(&link, &reply))
        }
    }
}

#[cold]
#[expect(clippy::boxed_local, reason = "the box is not to be opened in each method's code")]
fn unboxed<R: Reply<O>, O: 'static>(proxy: &Proxy, reply: Box<Result<Frame>>) -> R {
    reply.map_or_else(R::from_error, |frame| R::read(&proxy.link(), &frame))
}

impl<T: Received<O>, E: Raised<P>, O: 'static, P: 'static> Reply<(O, P)> for Result<T, E> {
    const SHAPE: Shape = T::SHAPE;
    const FROM_WORD: Option<fn(u64) -> Self> = if T::IS_SCALAR {
        Some(|word| Ok(T::decode(&mut Reader::new(None, &word.to_le_bytes(), &[]))?))
    } else {
        None
    };

    fn describe(registry: &mut Registry) -> (Option<Type>, Option<String>) {
        <Self as Outcome<(O, P)>>::describe(registry)
    }

    #[inline(always)]
    fn write(self, link: &Link<'_>, frame: &mut Frame) -> Result<()> {
        Outcome::<(O, P)>::write(self, link, frame)
    }

    #[inline(always)]
    fn word(self, link: Link<'_>) -> Word {
        Outcome::<(O, P)>::word(self, link)
    }

    #[inline]
    fn answer(call: impl Future<Output = Self> + Send + 'static) -> Answer {
        Outcome::<(O, P)>::answer(call)
    }

    fn from_error(error: Error) -> Self {
        Err(error.into())
    }

    #[inline]
    fn read(link: &Link<'_>, delivery: &Frame) -> Self {
        Reader::new(Some(link), &delivery.payload, delivery.arrivals()).whole(|reader| {
            if delivery.is_error { E::decode(reader).map(Err) } else { T::decode(reader).map(Ok) }
        })?
    }
}

/// The error type of a service's method.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be the error of a service's method",
    label = "a call of a service can meet a closed proxy or a host's exception",
    note = "derive `ropeway::Error` for it, and give it a variant for those: \
            `#[error(transparent)] Bridge(#[from] ropeway::Error)`",
    note = "or use `anyhow::Error` or `ropeway::Error`, which hosts get untyped"
)]
pub trait Raised<Origin>: Failure<Origin> + From<Error> {}

#[diagnostic::do_not_recommend]
impl<E: Failure<O> + From<Error>, O> Raised<O> for E {}

/// What a call gives on success: a value, an object, or `()`.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot cross the bridge",
    label = "not a value or an object",
    note = "derive `ropeway::Value` for a type of your own that is copied, or `ropeway::Object` \
            for one that crosses by reference",
    note = "declare a type of another crate with `#[ropeway::foreign]`, or leave the function \
            out with `#[ropeway(skip)]`"
)]
pub trait Success<Origin = ()>: Sized {
    /// See [`Shape`].
    const SHAPE: Shape;

    /// The type, unless it is `()`.
    fn describe(registry: &mut Registry) -> Option<Type>;

    /// Writes it.
    fn encode(self, writer: &mut Writer<'_>) -> Result<()>;

    /// Its bytes, if it is a scalar or nothing.
    fn to_word(&self) -> Option<u64> {
        None
    }
}

/// What Rust can also get back from a call. An object is shared by then, and so is not.
#[diagnostic::on_unimplemented(
    message = "a service's method cannot return `{Self}`",
    label = "not a value",
    note = "return an object as `Arc<{Self}>`, or derive `ropeway::Value` for a type that is copied",
    note = "declare a type of another crate with `#[ropeway::foreign]`"
)]
pub trait Received<Origin = ()>: Success<Origin> {
    /// Whether it is a number, a `bool` or `()`.
    const IS_SCALAR: bool;

    /// Reads it.
    fn decode(reader: &mut Reader<'_>) -> Result<Self>;
}

#[diagnostic::do_not_recommend]
impl<T: Value<O>, O> Success<O> for T {
    const SHAPE: Shape = T::SHAPE;

    fn describe(registry: &mut Registry) -> Option<Type> {
        Some(T::describe(registry))
    }

    #[inline]
    fn encode(self, writer: &mut Writer<'_>) -> Result<()> {
        self.encode_owned(writer)
    }

    #[inline(always)]
    fn to_word(&self) -> Option<u64> {
        Value::<O>::to_word(self)
    }
}

#[diagnostic::do_not_recommend]
impl<T: Value<O>, O> Received<O> for T {
    const IS_SCALAR: bool = T::IS_SCALAR;

    #[inline]
    fn decode(reader: &mut Reader<'_>) -> Result<Self> {
        <T as Value<O>>::decode(reader)
    }
}

#[diagnostic::do_not_recommend]
impl Success for () {
    const SHAPE: Shape = Shape::Plain;

    fn describe(_: &mut Registry) -> Option<Type> {
        None
    }

    #[inline]
    fn encode(self, _: &mut Writer<'_>) -> Result<()> {
        Ok(())
    }

    #[inline(always)]
    fn to_word(&self) -> Option<u64> {
        Some(0)
    }
}

#[diagnostic::do_not_recommend]
impl Received for () {
    const IS_SCALAR: bool = true;

    #[inline]
    fn decode(_: &mut Reader<'_>) -> Result<Self> {
        Ok(())
    }
}

/// The error type of a `Result` or a `Flow`.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot cross the bridge as an error",
    label = "not a Ropeway error",
    note = "derive `ropeway::Error` for a type of your own, or declare one of another crate with \
            `#[ropeway::foreign(error)]`",
    note = "or use `anyhow::Error` or `ropeway::Error`, which hosts get untyped"
)]
pub trait Failure<Origin = ()>: Sized + Send + 'static {
    /// The name of the declared error, if this is one.
    #[doc(hidden)]
    fn describe(_registry: &mut Registry) -> Option<String> {
        None
    }

    /// Writes a declared error. Any other is returned, to cross as an error of the bridge.
    #[doc(hidden)]
    fn encode(self, writer: &mut Writer<'_>) -> Result<()>;

    /// Reads a declared error.
    #[doc(hidden)]
    fn decode(reader: &mut Reader<'_>) -> Result<Self> {
        Err(unexpected(reader))
    }
}

/// What a declared error becomes for a receiver that does not know its type.
#[cold]
pub fn unexpected(reader: &mut Reader<'_>) -> Error {
    let text = reader.str().ok().filter(|it| !it.is_empty());
    Error::failed(text.unwrap_or("the call failed with an error that it does not declare"))
}

#[diagnostic::do_not_recommend]
impl Failure for Error {
    fn encode(self, _: &mut Writer<'_>) -> Result<()> {
        Err(self)
    }
}

#[diagnostic::do_not_recommend]
impl Failure for anyhow::Error {
    fn encode(self, _: &mut Writer<'_>) -> Result<()> {
        Err(self.into())
    }
}
