//! What `#[ropeway::export]` and the derives declare: blocks of functions, and their owners.

use std::any::Any;
use std::borrow::Cow;
use std::ops::Deref;
use std::sync::Arc;

use ropeway_schema::{Method, Type};

use crate::base::error::{Error, Result};
use crate::engine::cursor::Reader;
use crate::engine::info::{MethodInfo, ServiceInfo};
use crate::rust::registry::Registry;
use crate::rust::value::Value;

/// One `#[ropeway::export]`, or the traits that a derive passes on.
pub struct Block {
    /// See [`ropeway_schema::EXPORT_MARK`].
    pub mark: &'static str,
    /// See [`ropeway_schema::OUTLINE_MARK`].
    pub outline: &'static str,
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
    #[inline(always)]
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
