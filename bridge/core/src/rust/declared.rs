//! Declared errors. Each crosses as its text and then its fields, whether a call fails with it or it
//! stands in a value.

use std::error::Error as StdError;
use std::fmt::Display;
use std::iter;

use ropeway_schema::{Enum, Field, Record, Type, Way};

use crate::base::error::{Error, ErrorKind, Result};
use crate::engine::cursor::{Reader, Writer};
use crate::rust::registry::Registry;
use crate::rust::reply::Failure;
use crate::rust::value::Value;

/// Implemented by `#[derive(ropeway::Error)]` and `#[ropeway::foreign(error)]`.
pub trait Declared<Origin = ()>: Display + Sized + Send + 'static {
    /// What hosts call it.
    const NAME: &'static str;
    /// Whether it derives `Value` too.
    const DERIVES_VALUE: bool;

    /// The variants that hosts see.
    fn describe(registry: &mut Registry) -> Enum;

    /// Adds its exported blocks.
    fn add_blocks(registry: &mut Registry);

    /// For a variant that hosts do not see: its name, and the untyped error that it holds, if any.
    fn hidden(&self) -> Option<(&'static str, Option<Error>)>;

    /// Its source, if it is a standard error.
    fn cause(&self) -> Option<&(dyn StdError + 'static)>;

    /// Writes the tag and the fields of a variant that hosts see.
    fn write(&self, writer: &mut Writer<'_>) -> Result<()>;

    /// Reads what `write` wrote.
    fn read(reader: &mut Reader<'_>) -> Result<Self>;
}

fn chain<O>(error: &impl Declared<O>) -> impl Iterator<Item = &(dyn StdError + 'static)> {
    // A chain of sources may have no end.
    iter::successors(error.cause(), |&it| it.source()).take(1024)
}

fn causes<O>(error: &impl Declared<O>) -> Vec<String> {
    chain(error).map(ToString::to_string).collect()
}

/// What hosts get for an error that cannot cross with its type. It keeps all of its text.
fn untyped<E: Declared<O>, O>(error: &E, held: Option<Error>) -> Error {
    let text = error.to_string();
    match held {
        Some(held) if text.is_empty() || text == held.message() => held,
        Some(held) => {
            let causes = iter::once(held.message()).chain(held.causes()).map(String::from);
            let outer = Error::new(held.kind(), text).with_trace(held.trace().below(1));
            outer.with_origin(Some(E::NAME.into()), causes.collect())
        }
        None => {
            let outer = Error::failed(text).caused_by(chain(error));
            outer.with_origin(Some(E::NAME.into()), causes(error))
        }
    }
}

#[diagnostic::do_not_recommend]
impl<E: Declared<O>, O> Failure<O> for E {
    fn describe(registry: &mut Registry) -> Option<String> {
        registry.error::<E, O>(true).then(|| E::NAME.into())
    }

    fn encode(self, writer: &mut Writer<'_>) -> Result<()> {
        if let Some((_, held)) = self.hidden() {
            return Err(untyped(&self, held));
        }
        // One that holds a hidden variant of another can still be told by its text.
        let outcome = (Codec::of().encode)(&self, writer);
        outcome.map_err(|it| if it.type_name().is_some() { untyped(&self, None) } else { it })
    }

    fn decode(reader: &mut Reader<'_>) -> Result<Self> {
        (Codec::of().decode)(reader).map_err(|error| flattened(&error).unwrap_or(error))
    }
}

/// How an error is a value. A type that derives both `Value` and `Error` has two `derive`s that
/// cannot see each other, and the one finds this through a constant of the other.
pub struct Codec<E> {
    /// As [`Value::describe`].
    pub describe: fn(&mut Registry) -> Type,
    /// As [`Value::encode`].
    pub encode: fn(&E, &mut Writer<'_>) -> Result<()>,
    /// As [`Value::decode`].
    pub decode: fn(&mut Reader<'_>) -> Result<E>,
}

impl<E> Codec<E> {
    /// That of `E`.
    pub const fn of<O>() -> Self
    where
        E: Declared<O>,
    {
        Self {
            describe: |registry| {
                registry.error::<E, O>(false);
                Type::Value(E::NAME.into())
            },
            encode: |error, writer| {
                if let Some((variant, _)) = error.hidden() {
                    let (path, text) = (format!("{}::{variant}", E::NAME), error.to_string());
                    let why = if E::DERIVES_VALUE { "marked `skip`" } else { "hidden from hosts" };
                    let refusal =
                        Error::invalid(format!("`{path}` is {why}, and cannot cross in a value"));
                    return Err(refusal.with_origin(Some(path), vec![text]));
                }
                writer.bytes(error.to_string().as_bytes())?;
                writer.nested(|writer| error.write(writer))
            },
            // The text is for hosts. Rust has the error's own `Display`.
            decode: |reader| reader.bytes().and_then(|_| reader.nested(E::read)),
        }
    }
}

/// A variant that crosses as its text and its causes.
pub enum Flat {}

impl Flat {
    /// The variant `name`, as hosts see it. They cannot send one back, unless it `can_be_rebuilt`.
    pub fn describe(
        registry: &mut Registry,
        (name, path): (&str, &str),
        can_be_rebuilt: bool,
    ) -> Record {
        if !can_be_rebuilt {
            registry.refuse(Some(Way::In), format!("Rust cannot make `{path}` from its text"));
        }
        let field = |name: &str, doc: &str, ty, default| Field {
            name: name.into(),
            doc: doc.into(),
            deprecated: None,
            ty,
            default,
        };
        let (texts, none) = (Type::List(Type::String.into()), Some(0u32.to_le_bytes().into()));
        let fields = vec![
            field("message", "The error's text.", Type::String, None),
            field("causes", "The texts of its causes, outermost first.", texts, none),
        ];
        Record { name: name.into(), fields, flat: true, ..Record::default() }
    }

    /// Writes `error`.
    pub fn write<O>(error: &impl Declared<O>, writer: &mut Writer<'_>) -> Result<()> {
        Value::encode(&error.to_string(), writer)?;
        Value::encode(&causes(error), writer)
    }

    /// Reads what a host sends, and has `rebuild` make the variant `path` around an untyped error,
    /// if it can hold one.
    pub fn read<E: Display>(
        reader: &mut Reader<'_>,
        path: &str,
        rebuild: impl Fn(Error) -> Option<E>,
    ) -> Result<E> {
        let (message, causes) =
            (<String as Value>::decode(reader)?, <Vec<String> as Value>::decode(reader)?);
        let chain =
            |first: &str, rest: &[String]| Error::failed(first).with_origin(None, rest.into());
        // Unless the variant is transparent, its own words are in the text and not in its payload.
        let inner = causes.split_first().and_then(|(first, rest)| rebuild(chain(first, rest)));
        let inner = inner.filter(|it| it.to_string() == message);
        inner.or_else(|| rebuild(chain(&message, &causes))).ok_or_else(|| {
            let refusal = format!("`{path}` is flat, so Rust cannot make one from its text");
            let texts = iter::once(message.clone()).chain(causes.clone());
            Error::invalid(refusal).with_origin(Some(path.into()), texts.collect())
        })
    }
}

/// The failure that a host meant, if `error` says that [`Flat::read`] could not rebuild it.
fn flattened(error: &Error) -> Option<Error> {
    let (path, mut texts) = (error.type_name()?, error.causes());
    let failure = Error::failed(texts.next().filter(|_| error.kind() == ErrorKind::Invalid)?);
    Some(failure.with_origin(Some(path.into()), texts.map(String::from).collect()))
}

/// The only field of an error's variant. If it is an untyped error, the variant is Rust's alone.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot cross the bridge",
    label = "not a Ropeway value",
    note = "put `#[ropeway(flat)]` on the variant, or on the whole error, to send its text and \
            causes in place of its fields",
    note = "or derive `ropeway::Value` or `ropeway::Error` for a type of your own, or declare one \
            of another crate with `#[ropeway::foreign]`"
)]
pub trait ErrorField<Origin = ()>: Sized {
    /// Whether hosts see the variant.
    const DECLARED: bool = false;
    /// Whether that may surprise its author. Every service's error holds a `ropeway::Error`.
    const IS_LOSS: bool = false;

    /// The untyped error, if it is one.
    fn held(&self) -> Option<Error>;

    /// The field's type, if hosts see it.
    fn describe(_registry: &mut Registry) -> Option<Type> {
        None
    }

    /// Writes it, if hosts see it.
    fn encode(&self, _writer: &mut Writer<'_>) -> Result<()> {
        Ok(())
    }

    /// Reads it.
    fn decode(_reader: &mut Reader<'_>) -> Result<Self> {
        Err(Error::invalid("hosts cannot raise this variant"))
    }
}

#[diagnostic::do_not_recommend]
impl<T: Value<O>, O> ErrorField<O> for T {
    const DECLARED: bool = true;

    fn held(&self) -> Option<Error> {
        None
    }

    fn describe(registry: &mut Registry) -> Option<Type> {
        Some(T::describe(registry))
    }

    fn encode(&self, writer: &mut Writer<'_>) -> Result<()> {
        Value::<O>::encode(self, writer)
    }

    fn decode(reader: &mut Reader<'_>) -> Result<Self> {
        Value::<O>::decode(reader)
    }
}

#[diagnostic::do_not_recommend]
impl ErrorField for Error {
    fn held(&self) -> Option<Error> {
        Some(self.clone())
    }
}

#[diagnostic::do_not_recommend]
impl ErrorField for anyhow::Error {
    const IS_LOSS: bool = true;

    fn held(&self) -> Option<Error> {
        Some(Error::of(self))
    }
}
