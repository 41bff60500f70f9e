//! What `#[ropeway::export]` and the derives declare: blocks of functions, and their owners.

use std::any::Any;
use std::borrow::Cow;
use std::ops::Deref;
use std::sync::Arc;

use ropeway_schema::{Method, Type};

use crate::{Answer, Error, Frame, Link, MethodInfo, Reader, Registry, Result, ServiceInfo, Value};

/// What a call runs.
#[derive(Clone, Copy)]
pub enum Body {
    /// The method of a service's implementer.
    Required,
    /// The same, or else this code, which is given a proxy of the implementer.
    Default(Code),
    /// This code, which is given the `Arc` of an object.
    Method(Code),
    /// This code, which is called in a scope and not on a handle.
    Function(Code),
}

impl Body {
    /// That of an exported function that takes `self`.
    pub const fn of_method(is_object: bool, code: Code) -> Self {
        if is_object { Self::Method(code) } else { Self::Function(code) }
    }
}

/// Decodes some arguments, and calls a Rust function with them.
#[derive(Clone, Copy)]
pub enum Code {
    /// It encodes the reply too.
    Call(fn(&dyn Any, &Link<'_>, &mut Reader<'_>, &mut Frame) -> Result<()>),
    /// It only makes the future.
    Start(fn(&dyn Any, &mut Reader<'_>) -> Result<Answer>),
}

impl MethodInfo {
    /// Runs its code, which must be synchronous.
    #[inline]
    pub(crate) fn call(
        &self,
        this: &dyn Any,
        link: &Link<'_>,
        arguments: &mut Reader<'_>,
        reply: &mut Frame,
    ) -> Result<()> {
        match self.code() {
            Some(Code::Call(call)) => call(this, link, arguments, reply),
            _ => self.refuse(arguments),
        }
    }

    /// Starts its code, which must be async.
    #[inline]
    pub(crate) fn start(&self, this: &dyn Any, arguments: &mut Reader<'_>) -> Result<Answer> {
        match self.code() {
            Some(Code::Start(start)) => start(this, arguments),
            _ => self.refuse(arguments),
        }
    }

    #[inline]
    fn code(&self) -> Option<Code> {
        match self.body {
            Body::Required => None,
            Body::Default(code) | Body::Method(code) | Body::Function(code) => Some(code),
        }
    }

    /// Refuses a call of the wrong kind, and closes its arguments.
    #[cold]
    pub fn refuse<T>(&self, arguments: &mut Reader<'_>) -> Result<T> {
        arguments.whole(|_| Err(Error::invalid(format!("`{self}` cannot be called this way"))))
    }
}

/// One `#[ropeway::export]`, or the traits that a derive passes on.
pub struct Block {
    /// See [`ropeway_schema::EXPORT_MARK`].
    pub mark: &'static str,
    /// Those that are not skipped.
    pub functions: &'static [&'static Function],
}

/// One function of a block.
pub struct Function {
    /// What the rules need.
    pub info: MethodInfo,
    /// What the generator needs.
    pub describe: fn(&mut Registry) -> Method,
}

/// What `exports(...)` can list.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not exported",
    label = "not an object, value, error, part or exported function",
    note = "derive `ropeway::Object` for a type that crosses by reference, or `ropeway::Value` for \
            one that is copied"
)]
pub trait Export<Origin = ()> {
    /// Adds it, and all that it reaches.
    #[doc(hidden)]
    fn add(registry: &mut Registry);
}

/// A type that can have an exported block.
#[diagnostic::on_unimplemented(
    message = "the methods of `{Self}` cannot be exported, since it does not cross the bridge",
    label = "not an object, value or error",
    note = "derive `ropeway::Object` for a type that crosses by reference, or `ropeway::Value` for \
            one that is copied"
)]
pub trait Owner<Origin = ()>: Sized + 'static {
    /// What its functions are known by.
    const INFO: &'static ServiceInfo;
    /// Whether its methods are called on a handle. A value's get it as their first argument.
    const IS_OBJECT: bool;

    /// Adds the type, with its own blocks.
    fn describe(registry: &mut Registry) -> Type;

    /// The `self` of a method that is called on `target`.
    fn this<'a>(target: &'a dyn Any, arguments: &mut Reader<'_>) -> Result<This<'a, Self>>;
}

/// The `self` of an exported method.
pub enum This<'a, T> {
    /// An object.
    Object(Cow<'a, Arc<T>>),
    /// A copy of a value.
    Value(T),
}

impl<'a, T: 'static> This<'a, T> {
    /// [`Owner::this`], for an object.
    #[inline]
    pub fn object(target: &'a dyn Any) -> Result<Self> {
        let wrong = || Error::invalid("the handle is of another type");
        target.downcast_ref().map(|it| Self::Object(Cow::Borrowed(it))).ok_or_else(wrong)
    }

    /// [`Owner::this`], for a value.
    #[inline]
    pub fn value<O>(arguments: &mut Reader<'_>) -> Result<Self>
    where
        T: Value<O>,
    {
        T::decode(arguments).map(Self::Value)
    }

    /// For a future to hold.
    #[inline]
    pub fn detach(self) -> This<'static, T> {
        match self {
            Self::Object(object) => This::Object(Cow::Owned(object.into_owned())),
            Self::Value(value) => This::Value(value),
        }
    }

    /// For `self: Arc<Self>`.
    #[inline]
    pub fn into_arc(self) -> Arc<T> {
        match self {
            Self::Object(object) => object.into_owned(),
            Self::Value(value) => Arc::new(value),
        }
    }

    /// For `self`, which the macro allows only on a value.
    #[inline]
    pub fn into_value(self) -> T {
        match self {
            Self::Object(_) => unreachable!("an object's method does not take `self`"),
            Self::Value(value) => value,
        }
    }
}

impl<T> Deref for This<'_, T> {
    type Target = T;

    #[inline]
    fn deref(&self) -> &T {
        match self {
            Self::Object(object) => object,
            Self::Value(value) => value,
        }
    }
}
