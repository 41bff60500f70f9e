//! Services that are passed for the length of one call.

use std::fmt;
use std::ops::Deref;
use std::sync::Arc;

use crate::base::error::{Error, Result};
use crate::engine::cursor::{Reader, Writer};
use crate::engine::proxy::Proxy;
use crate::rust::service::{Service, proxy_of};
use crate::rust::value::Value;

/// A service that is closed when the call that it was passed to completes.
///
/// It borrows from the call, so storing it does not compile. To keep a service, take an
/// `Arc<dyn T>` marked `#[scoped]` or `#[escaping]`.
pub struct Lent<'a, T: ?Sized> {
    service: &'a T,
    /// A token has none.
    shared: Option<&'a Arc<T>>,
}

impl<'a, T: ?Sized> Lent<'a, T> {
    /// Lends `service` for one call.
    pub fn new(service: &'a Arc<T>) -> Self {
        Self { service, shared: Some(service) }
    }
}

impl<T: Service + ?Sized> Lent<'_, T> {
    #[doc(hidden)]
    pub fn __encode(this: Self, writer: &mut Writer<'_>) -> Result<()> {
        if let Some(shared) = this.shared {
            return shared.encode(writer);
        }
        let (link, lost) = (writer.link()?, || Error::invalid("a token is not a proxy"));
        let token = proxy_of(this.service).ok_or_else(lost)?;
        if token.belongs_to(link) {
            return writer.crossing(token.again(T::info())?);
        }
        // Another endpoint stores what it is lent.
        T::from_proxy(Proxy::new(token.link(), token.handle()))
            .ok_or_else(lost)?
            .encode_owned(writer)
    }
}

impl<T: ?Sized> Clone for Lent<'_, T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T: ?Sized> Copy for Lent<'_, T> {}

impl<T: ?Sized> Deref for Lent<'_, T> {
    type Target = T;

    fn deref(&self) -> &T {
        self.service
    }
}

impl<T: Service + ?Sized> fmt::Debug for Lent<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Lent<dyn {}>", T::info().name)
    }
}

/// What a `Lent` parameter borrows, on the stack of its call.
pub struct Loan<T: ?Sized>(Result<(Proxy, AsService<T>), Arc<T>>);

/// It is kept with a token so that only `decode` needs a service, and a type that is none draws one error.
type AsService<T> = fn(&Proxy) -> Option<&T>;

impl<T: ?Sized> Loan<T> {
    /// Reads it.
    #[inline]
    pub fn decode(reader: &mut Reader<'_>) -> Result<Self>
    where
        T: Service,
    {
        Ok(Self(match reader.token()? {
            Some(token) => Ok((Proxy::of_token(token), T::of_proxy)),
            None => Err(Value::decode(reader)?),
        }))
    }

    /// The argument.
    #[inline]
    pub fn lend(&self) -> Lent<'_, T> {
        match &self.0 {
            Ok((token, as_service)) => {
                Lent { service: as_service(token).expect("no object is a token"), shared: None }
            }
            Err(shared) => Lent::new(shared),
        }
    }
}
