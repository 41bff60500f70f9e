//! A module in which the prelude's names mean something else.

#![allow(dead_code, unused_macros)]

use ::ropeway as rw;

macro_rules! shadow {
    ($($name:ident)*) => { $(struct $name;)* };
}

shadow!(Option Some None Ok Err Box Vec String Send Sync Sized Default Clone Copy);
shadow!(From Into Iterator IntoIterator ToOwned ToString Fn FnOnce Future Arc Pin Any Error);

macro_rules! vec {
    () => {};
}

macro_rules! matches {
    () => {};
}

mod core {}
mod ropeway {}
mod std {}

/// It makes each of these methods ambiguous.
trait Rival: ::core::marker::Sized {
    fn into(self) {}
    fn into_iter(self) {}
    fn collect(self) {}
}

impl<T> Rival for T {}

#[derive(Debug, PartialEq, rw::Value)]
struct Result(u8);

#[rw::service]
trait Match {
    #[ropeway(or = Result(0))]
    fn result(&self) -> Result {
        Result(2)
    }
}

impl Match for () {}

#[test]
fn a_value_may_be_called_result() {
    assert_eq!(rw::testing::loopback::<dyn Match>(::std::sync::Arc::new(())).result(), Result(2));
}

include!("every.rs");
