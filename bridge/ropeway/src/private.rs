//! What the macros' output calls. None of it is public API.

use std::any::Any;
use std::error::Error as StdError;
use std::marker::PhantomData;

pub use async_trait::async_trait;
pub use ropeway_core::{
    Answer, Block, Body, Borrowed, Code, Codec, Copied, Declared, ErrorField, Export, Failure,
    Flat, Frame, Function, Kind, Link, Loan, MethodInfo, NotOptional, Outcome, Owner, ParamInfo,
    Part, Proxy, Reader, Registry, Reply, ServiceInfo, Shape, Success, This, With, Writer,
    in_registers, own_part,
};
pub use ropeway_macros::after_async_trait;
pub use ropeway_schema as schema;
pub use ropeway_waist::{Library, Waist};

pub use crate::supertrait::{Parents, Supertrait, parent_names};
use crate::{Convert, Error, Result};

/// mockall copies a trait's attributes all over its mock, but for one of this name.
pub mod after_automock {
    pub use ropeway_macros::after_automock as async_trait;
}

/// An owned string. The user's module may have no trait in scope that makes one.
pub fn text(text: &str) -> String {
    text.into()
}

/// The methods of a service, given the function that describes each.
pub fn methods(
    registry: &mut Registry,
    describers: &[fn(&mut Registry) -> schema::Method],
) -> Vec<schema::Method> {
    describers.iter().map(|describe| registry.method(describe)).collect()
}

/// Those of `items` that are there.
pub fn present<T>(items: Vec<Option<T>>) -> Vec<T> {
    items.into_iter().flatten().collect()
}

/// Joins the lines of a doc comment, without the indent that they share.
pub fn doc(lines: &[&str]) -> String {
    let lines: Vec<&str> = lines.iter().flat_map(|it| it.split('\n')).map(str::trim_end).collect();
    let indents = lines.iter().filter(|it| !it.is_empty());
    let indent = indents.map(|it| it.len() - it.trim_start_matches(' ').len()).min().unwrap_or(0);
    let lines: Vec<&str> = lines.iter().map(|it| it.get(indent..).unwrap_or("")).collect();
    lines.join("\n").trim_matches('\n').into()
}

/// Fails the build, at the caller's span.
#[track_caller]
pub const fn refuse(condition: bool, message: &str) {
    assert!(!condition, "{}", message);
}

/// `outcome`, with an error that says where the value stands.
#[inline]
pub fn at<T>(outcome: Result<T>, place: &str) -> Result<T> {
    outcome.map_err(|error| error.at(place))
}

/// What a method of scalars is called on.
#[inline(always)]
pub fn receiver<T: 'static>(target: &dyn Any) -> Result<&T> {
    target.downcast_ref().ok_or_else(|| Error::invalid("the handle is of another type"))
}

/// What the function of `#[library]` returns.
#[diagnostic::on_unimplemented(
    message = "opening a library cannot give `{Self}`",
    label = "return nothing, or `anyhow::Result<()>`"
)]
pub trait Opened {
    /// How it went.
    fn outcome(self) -> Result<()>;
}

impl Opened for () {
    fn outcome(self) -> Result<()> {
        Ok(())
    }
}

impl<E: Into<anyhow::Error>> Opened for Result<(), E> {
    fn outcome(self) -> Result<()> {
        self.map_err(|error| error.into().into())
    }
}

/// The first parameter of a value's method.
pub const SELF: ParamInfo =
    ParamInfo { name: "self", mark: schema::Mark::Lent, is_borrowed: false };

/// A method of `owner`, which is its first parameter unless it is an object.
pub fn with_self(owner: schema::Type, mut method: schema::Method) -> schema::Method {
    if let schema::Type::Value(_) = owner {
        let ParamInfo { name, mark, .. } = SELF;
        method
            .params
            .insert(0, schema::Param { name: name.into(), ty: owner, mark, default: None });
    }
    method
}

/// What the options of these names call.
#[expect(missing_docs, reason = "each is the trait's function")]
pub mod traits {
    use std::fmt::Display;
    use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher, Hash};

    pub fn display<T: Display>(this: &T) -> String {
        this.to_string()
    }

    pub fn eq<T: PartialEq>(this: &T, other: &T) -> bool {
        this == other
    }

    pub fn hash<T: Hash>(this: &T) -> u64 {
        BuildHasherDefault::<DefaultHasher>::new().hash_one(this)
    }

    pub fn ord<T: Ord>(this: &T, other: &T) -> i8 {
        this.cmp(other) as i8
    }
}

/// What one macro finds where another has not given a type its own constant of the same name. That
/// is how they learn of each other.
pub trait Absent: Sized {
    /// Its unnamed block. A second one is an error that can show nothing but this name.
    const __NAME_EACH_FURTHER_BLOCK_WITH_PART: Option<fn() -> &'static Block> = None;
    /// Whether it derives `Value`.
    const __ROPEWAY_VALUE: bool = false;
    /// If it derives `Error`, how that is a value.
    const __ROPEWAY_ERROR: Option<Codec<Self>> = None;
}

impl<T> Absent for T {}

/// A condition, as a type.
pub struct If<const CONDITION: bool>;

/// Asks what traits `T` has. Where one of its own constants does not apply, [`Unprobed`] has one.
pub struct Probe<T>(PhantomData<T>);

type Source<T> = fn(&T) -> Option<&(dyn StdError + 'static)>;

#[expect(missing_docs, reason = "`Unprobed` has them")]
impl<T: StdError> Probe<T> {
    pub const SOURCE: Source<T> = T::source;
}

#[expect(missing_docs, reason = "`Unprobed` has them")]
impl<T: From<Error>> Probe<T> {
    pub const REBUILD: fn(Error) -> Option<T> = |error| Some(error.into());
}

#[expect(missing_docs, reason = "`Unprobed` has them")]
impl Probe<Error> {
    pub const IS_BRIDGE: bool = true;
}

/// See [`Probe`].
pub trait Unprobed<T> {
    /// Gives an error's source.
    const SOURCE: Source<T> = |_| None;
    /// Makes a `T` that holds an untyped error.
    const REBUILD: fn(Error) -> Option<T> = |_| None;
    /// Whether `T` is the bridge's own error.
    const IS_BRIDGE: bool = false;
}

impl<T> Unprobed<T> for Probe<T> {}

/// `field`, if it is the bridge's own error.
pub fn bridge_error(field: &dyn Any) -> Option<Error> {
    field.downcast_ref().cloned()
}

/// Gives an enum's variant a stack frame of its own. An unoptimised function takes the stack of all
/// its branches, and a value has one for each level that it nests.
#[inline]
pub fn apart<T>(variant: impl FnOnce() -> Result<T>) -> Result<T> {
    variant()
}

/// The tag of an error's variant: its position among those that hosts see.
pub fn tag_of_position(declared: &[bool], position: usize) -> usize {
    declared[..position].iter().filter(|it| **it).count()
}

/// The inverse of [`tag_of_position`].
pub fn position_of_tag(declared: &[bool], tag: usize) -> Option<usize> {
    (0..declared.len()).filter(|position| declared[*position]).nth(tag)
}

/// A result whose success crosses through `C`. `Kind` only keeps the two impls apart.
#[diagnostic::on_unimplemented(message = "`{C}` does not convert what `{Self}` holds")]
pub trait Converted<C, Kind> {
    /// The result that is encoded.
    type Wire;

    /// Makes it.
    fn wrap(self) -> Self::Wire;

    /// Undoes that.
    fn unwrap(wire: Self::Wire) -> Self;
}

impl<C: Convert> Converted<C, If<false>> for C::Rust {
    type Wire = With<C>;

    fn wrap(self) -> Self::Wire {
        With(self)
    }

    fn unwrap(wire: Self::Wire) -> Self {
        wire.0
    }
}

impl<C: Convert, E> Converted<C, If<true>> for Result<C::Rust, E> {
    type Wire = Result<With<C>, E>;

    fn wrap(self) -> Self::Wire {
        self.map(With)
    }

    fn unwrap(wire: Self::Wire) -> Self {
        wire.map(|with| with.0)
    }
}
