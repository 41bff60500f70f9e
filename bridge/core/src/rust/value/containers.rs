//! The standard types that hold other values.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet, VecDeque};
use std::hash::{BuildHasher, Hash};
use std::sync::Arc;

use ropeway_schema::{Type, Way};

use super::{NotOptional, Shape, Value};
use crate::base::error::{Error, Result};
use crate::engine::cursor::{Reader, Writer};
use crate::rust::registry::Registry;

impl<T: Value<O> + NotOptional<O>, O> Value<O> for Option<T> {
    const SHAPE: Shape = T::SHAPE.inside();

    fn describe(registry: &mut Registry) -> Type {
        Type::Optional(T::describe(registry).into())
    }

    fn encode(&self, writer: &mut Writer<'_>) -> Result<()> {
        self.is_some().encode(writer)?;
        self.iter().try_for_each(|value| value.encode(writer))
    }

    fn decode(reader: &mut Reader<'_>) -> Result<Self> {
        bool::decode(reader)?.then(|| T::decode(reader)).transpose()
    }
}

impl<T: NotOptional<O>, O> NotOptional<O> for Box<T> {}

impl<T: Value<O>, O> Value<O> for Box<T> {
    const SHAPE: Shape = T::SHAPE;

    fn describe(registry: &mut Registry) -> Type {
        Type::Boxed(T::describe(registry).into())
    }

    fn encode(&self, writer: &mut Writer<'_>) -> Result<()> {
        T::encode(self, writer)
    }

    fn decode(reader: &mut Reader<'_>) -> Result<Self> {
        T::decode(reader).map(Box::new)
    }
}

/// Writes what a `Vec<T>` would.
#[inline]
pub(crate) fn encode_slice<T: Value<O>, O>(items: &[T], writer: &mut Writer<'_>) -> Result<()> {
    writer.count(items.len())?;
    T::encode_all(items, writer)
}

impl<T, O> NotOptional<O> for Vec<T> {}

impl<T: Value<O>, O> Value<O> for Vec<T> {
    const SHAPE: Shape = T::SHAPE.inside();

    fn describe(registry: &mut Registry) -> Type {
        match T::describe(registry) {
            Type::U8 => Type::Bytes,
            item => Type::List(item.into()),
        }
    }

    fn encode(&self, writer: &mut Writer<'_>) -> Result<()> {
        encode_slice(self, writer)
    }

    fn encode_owned(self, writer: &mut Writer<'_>) -> Result<()> {
        if !matches!(T::SHAPE, Shape::Service | Shape::Object) {
            return self.encode(writer);
        }
        writer.count(self.len())?;
        self.into_iter().try_for_each(|item| item.encode_owned(writer))
    }

    fn decode(reader: &mut Reader<'_>) -> Result<Self> {
        T::decode_all(reader.count()?, reader)
    }
}

/// Implements [`Value`] for a sequence that a `Vec` converts into, given its items as two slices.
macro_rules! sequence {
    ($ty:ty $(where T: $bound:ident)?, |$this:ident| $slices:expr) => {
        impl<T, O> NotOptional<O> for $ty {}

        impl<T: Value<O> $(+ $bound)?, O> Value<O> for $ty {
            const SHAPE: Shape = T::SHAPE.inside();

            fn describe(registry: &mut Registry) -> Type {
                Vec::<T>::describe(registry)
            }

            fn encode(&self, writer: &mut Writer<'_>) -> Result<()> {
                let $this = self;
                let (front, back): (&[T], &[T]) = $slices;
                writer.count(self.len())?;
                T::encode_all(front, writer)?;
                T::encode_all(back, writer)
            }

            fn decode(reader: &mut Reader<'_>) -> Result<Self> {
                Vec::<T>::decode(reader).map(Self::from)
            }
        }
    };
}

sequence!(VecDeque<T>, |this| this.as_slices());
sequence!(Box<[T]>, |this| (this, &[]));
sequence!(Arc<[T]> where T: Sync, |this| (this, &[]));

impl<T, O, const N: usize> NotOptional<O> for [T; N] {}

impl<T: Value<O>, O, const N: usize> Value<O> for [T; N] {
    const SHAPE: Shape = T::SHAPE.inside();

    fn describe(registry: &mut Registry) -> Type {
        registry.refuse(Some(Way::In), format!("an array must have the length {N}"));
        Vec::<T>::describe(registry)
    }

    fn encode(&self, writer: &mut Writer<'_>) -> Result<()> {
        encode_slice(self, writer)
    }

    fn decode(reader: &mut Reader<'_>) -> Result<Self> {
        let wrong = |count| Error::invalid(format!("an array has the length {count}, and not {N}"));
        match reader.count()? {
            count if count != N => Err(wrong(count)),
            _ => T::decode_all(N, reader)?.try_into().map_err(|it: Vec<T>| wrong(it.len())),
        }
    }
}

impl<T, U, O> NotOptional<O> for (T, U) {}

macro_rules! pair {
    ([$($generics:tt)*], $first:ty, $second:ty, $origin:ty) => {
        impl<$($generics)* T: Value<$first>, U: Value<$second>> Value<$origin> for (T, U) {
            const SHAPE: Shape = T::SHAPE.beside(U::SHAPE);

            fn describe(registry: &mut Registry) -> Type {
                Type::Pair(T::describe(registry).into(), U::describe(registry).into())
            }

            fn encode(&self, writer: &mut Writer<'_>) -> Result<()> {
                self.0.encode(writer)?;
                self.1.encode(writer)
            }

            fn decode(reader: &mut Reader<'_>) -> Result<Self> {
                Ok((T::decode(reader)?, U::decode(reader)?))
            }
        }
    };
}

for_two_origins!(pair);

/// Reads the entries of a map or set, and refuses keys that Rust would merge.
fn decode_distinct<C: FromIterator<T>, T>(
    reader: &mut Reader<'_>,
    entry: impl Fn(&mut Reader<'_>) -> Result<T>,
    len: impl Fn(&C) -> usize,
) -> Result<C> {
    let count = reader.count()?;
    // Not through an iterator, whose adapters would be on the stack at each level of nesting.
    let collection = C::from_iter(reader.list(count, entry)?);
    if len(&collection) < count {
        return Err(Error::invalid("a map or set has keys that are equal in Rust"));
    }
    Ok(collection)
}

macro_rules! map {
    (
        [$($generics:tt)*], $key:ty, $value:ty, $origin:ty,
        $map:ident, [$($bound:tt)*] $(, $hasher:ident)?
    ) => {
        impl<
            $($generics)* K: Value<$key> + $($bound)*, V: Value<$value>
            $(, $hasher: BuildHasher + Default + Send + 'static)?
        > Value<$origin> for $map<K, V $(, $hasher)?> {
            const SHAPE: Shape =
                if matches!(K::SHAPE, Shape::Plain) { V::SHAPE.inside() } else { Shape::Compound };

            fn describe(registry: &mut Registry) -> Type {
                Type::Map(K::describe(registry).into(), V::describe(registry).into())
            }

            fn encode(&self, writer: &mut Writer<'_>) -> Result<()> {
                writer.count(self.len())?;
                self.iter().try_for_each(|(key, value)| {
                    key.encode(writer)?;
                    value.encode(writer)
                })
            }

            fn decode(reader: &mut Reader<'_>) -> Result<Self> {
                decode_distinct(reader, |it| Ok((K::decode(it)?, V::decode(it)?)), Self::len)
            }
        }
    };
}

macro_rules! keyed {
    ($set:ident, $map:ident, [$($bound:tt)*] $(, $hasher:ident)?) => {
        impl<T, O $(, $hasher)?> NotOptional<O> for $set<T $(, $hasher)?> {}

        impl<T: Value<O> + $($bound)*, O $(, $hasher: BuildHasher + Default + Send + 'static)?>
            Value<O> for $set<T $(, $hasher)?>
        {
            const SHAPE: Shape = T::SHAPE.inside();

            fn describe(registry: &mut Registry) -> Type {
                Type::Set(T::describe(registry).into())
            }

            fn encode(&self, writer: &mut Writer<'_>) -> Result<()> {
                writer.count(self.len())?;
                self.iter().try_for_each(|item| item.encode(writer))
            }

            fn decode(reader: &mut Reader<'_>) -> Result<Self> {
                decode_distinct(reader, T::decode, Self::len)
            }
        }

        impl<K, V, O $(, $hasher)?> NotOptional<O> for $map<K, V $(, $hasher)?> {}

        for_two_origins!(map, $map, [$($bound)*] $(, $hasher)?);
    };
}

keyed!(HashSet, HashMap, [Eq + Hash], S);
keyed!(BTreeSet, BTreeMap, [Ord]);
