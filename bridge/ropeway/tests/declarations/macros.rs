//! Declarations that `macro_rules!` puts together. Its fragments come in invisible groups, and its
//! own words do not see the variables of its caller's.

use std::sync::Arc;

use futures::executor::block_on;
use ropeway::__private::Export;
use ropeway::__private::schema::Literal;
use ropeway::testing::{Loopback, loopback};
use ropeway::{Convert, Lent, Result};

use crate::api::{api, call, copy, signatures};

#[ropeway::service]
pub trait Named {
    fn name(&self) -> Result<String>;
}

struct Decimal;

impl Convert for Decimal {
    type Rust = char;
    type Value = u32;

    fn to_value(digit: &char) -> anyhow::Result<u32> {
        digit.to_digit(10).ok_or(anyhow::anyhow!("no digit"))
    }

    fn from_value(number: u32) -> anyhow::Result<char> {
        char::from_digit(number, 10).ok_or(anyhow::anyhow!("no digit"))
    }
}

macro_rules! service {
    (
        $vis:vis $name:ident: $parent:path, $word:ident, $text:ty, $lent:ty, $result:ty, $with:ty,
        $default:expr, $or:literal, #[$mark:meta], $option:meta, $body:block
    ) => {
        #[ropeway::service($option)]
        $vis trait $name: $parent {
            fn greet(&self, #[ropeway(default = $default)] $word: String, end: $text) -> $result;

            async fn ask(&self, who: $lent, end: $text, more: Option<&u8>) -> $result;

            #[ropeway(or = $or)]
            fn motto(&self) -> String $body

            #[ropeway(with = $with)]
            fn digit(&self, #[ropeway(with = $with)] $word: char) -> Result<char> {
                Ok($word)
            }

            fn keep(&self, #[$mark] _who: Arc<dyn $parent>) {}
        }

        #[ropeway::service]
        impl $name for Host {
            fn greet(&self, $word: String, end: $text) -> $result {
                Ok($word + end)
            }

            async fn ask(&self, who: $lent, end: $text, _: Option<&u8>) -> $result {
                Ok(who.name()? + end)
            }
        }
    };
}

service!(
    pub(crate) Greeter: Named, word, &str, Lent<'_, dyn Named>, Result<String>, Decimal,
    "hello", "none", #[scoped], blocking, { "onward".into() }
);

struct Host;

impl Named for Host {
    fn name(&self) -> Result<String> {
        Ok("Ann".into())
    }
}

#[test]
fn a_service_takes_its_parent_types_and_defaults_from_a_macro() {
    let api = api(|it| _ = it.service::<dyn Greeter>());
    let service = api.service("Greeter").unwrap();
    let word = &service.methods[0].params[0];
    let default = api.literal(&word.ty, word.default.as_ref().unwrap());
    assert_eq!(default, Some(Literal::String("hello".into())));
    assert_eq!(service.parents, ["Named"]);
    assert_eq!(service.methods[1].blocking.as_deref(), Some("Sync"));

    let (greeter, who) =
        (loopback::<dyn Greeter>(Arc::new(Host)), Arc::new(Host) as Arc<dyn Named>);
    assert_eq!(greeter.name().unwrap(), "Ann");
    assert_eq!(greeter.greet("hi".into(), "!").unwrap(), "hi!");
    assert_eq!(block_on(greeter.ask(Lent::new(&who), "?", None)).unwrap(), "Ann?");
    assert_eq!((greeter.digit('7').unwrap(), &*greeter.motto()), ('7', "onward"));
    greeter.keep(who);
    Loopback::scope(&greeter).close();
    assert_eq!(greeter.motto(), "none");
}

/// Here the attribute is the macro's, and each other word its caller's.
macro_rules! around {
    (#[$attribute:meta] $($item:tt)*) => { #[ropeway::service] #[$attribute] $($item)* };
    ($item:item) => { #[ropeway::service] $item };
}

around! {
    #[ropeway(name = "Scales")]
    trait Weigher: Named {
        fn weigh(&self, items: &[u32], tare: Option<&u32>) -> Result<u32>;
    }
}

around! {
    impl Weigher for Host {
        fn weigh(&self, items: &[u32], tare: Option<&u32>) -> Result<u32> {
            Ok(items.iter().sum::<u32>() - tare.unwrap_or(&0))
        }
    }
}

#[test]
fn a_macro_can_put_the_attribute_on_its_callers_service() {
    assert_eq!(loopback::<dyn Weigher>(Arc::new(Host)).weigh(&[3, 4], Some(&2)).unwrap(), 5);
}

macro_rules! exports {
    ($name:ident, $ty:ty, $field:ident: $held:ty = $default:expr, $error:ident, $trait:ident) => {
        #[derive(Debug, PartialEq, ropeway::Value)]
        #[ropeway($trait)]
        struct $name {
            #[ropeway(default = $default)]
            $field: $held,
            #[ropeway(skip, default = $default)]
            spare: $held,
        }

        #[derive(Debug, thiserror::Error, ropeway::Error)]
        enum $error {
            #[error("empty")]
            Empty($held),
        }

        #[ropeway::export]
        impl $ty {
            fn new($field: $held) -> Result<Self, $error> {
                Ok(Self { $field, spare: String::new() })
            }
        }
    };
}

exports!(Label, Label, text: String = "plain", LabelError, eq);

#[test]
fn a_value_and_its_block_come_from_a_macro() {
    let root = <Label as Export>::add;
    assert_eq!(signatures(&api(root)), ["equals(self, other)", "new(text)"]);
    let label: Label = call(root, (&(), "new"), "red".to_string()).unwrap();
    assert_eq!(label, Label { text: "red".into(), spare: "plain".into() });
    assert_eq!(copy(&label), label);
}
