// Each macro, with each kind of code that it writes. The module that includes this calls Ropeway `rw`,
// and need have no other name in scope.

type Text = ::std::string::String;

/// As if they were another crate's.
mod plain {
    #[derive(::core::fmt::Debug, ::core::default::Default, ::core::cmp::PartialEq)]
    pub struct Span {
        pub start: u8,
        pub end: u8,
    }

    #[derive(::core::fmt::Debug, ::core::cmp::PartialEq)]
    pub struct Muted(pub bool);

    #[derive(::core::fmt::Debug)]
    pub struct Garbled;

    impl ::core::fmt::Display for Garbled {
        fn fmt(&self, out: &mut ::core::fmt::Formatter<'_>) -> ::core::fmt::Result {
            out.write_str("garbled")
        }
    }
}

use plain::{Garbled, Muted, Span};

#[rw::foreign]
struct Span {
    start: u8,
    #[cfg(test)]
    end: u8,
}

#[rw::foreign(error)]
#[ropeway(flat)]
struct Garbled;

struct Flag;

#[rw::foreign]
impl rw::Convert for Flag {
    type Rust = Muted;
    type Value = bool;

    fn to_value(it: &Muted) -> ::anyhow::Result<bool> {
        rw::Result::Ok(it.0)
    }

    fn from_value(flag: bool) -> ::anyhow::Result<Muted> {
        rw::Result::Ok(Muted(flag))
    }
}

/// How loud.
#[derive(::core::fmt::Debug, ::core::cmp::PartialEq, rw::Value)]
enum Volume {
    Low = 1,
    #[deprecated = "too loud"]
    High = 5,
}

#[derive(::core::fmt::Debug, ::core::cmp::PartialEq, rw::Value)]
#[ropeway(eq)]
struct Tune {
    #[ropeway(default = "untitled")]
    title: Text,
    #[ropeway(default)]
    bars: Span,
    #[ropeway(with = Flag)]
    muted: Muted,
    #[ropeway(skip)]
    plays: u8,
    volume: Volume,
}

#[derive(::core::fmt::Debug, rw::Error)]
enum Fault {
    Flat {
        cents: u8,
    },
    Text(Garbled),
    #[ropeway(flat)]
    Silent,
    Bridge(rw::Error),
}

impl ::core::convert::From<rw::Error> for Fault {
    fn from(error: rw::Error) -> Self {
        Self::Bridge(error)
    }
}

impl ::core::fmt::Display for Fault {
    fn fmt(&self, out: &mut ::core::fmt::Formatter<'_>) -> ::core::fmt::Result {
        out.write_str("a fault")
    }
}

#[rw::service]
trait Instrument: ::core::fmt::Debug {
    #[ropeway(property, or = 0)]
    fn strings(&self) -> u8 {
        6
    }

    #[ropeway(property)]
    fn set_strings(&self, _count: u8) {}
}

#[rw::service(callback, blocking)]
trait Player: Instrument {
    #[cfg(test)]
    async fn play(&self, tune: Tune, note: &str) -> rw::Result<Tune, Fault>;

    async fn rest(&self, _other: rw::Lent<'_, dyn Instrument>) -> rw::Result<u8> {
        rw::Result::Ok(4)
    }
}

#[derive(::core::fmt::Debug, rw::Object)]
struct Guitar;

#[rw::export]
impl Guitar {
    fn new() -> Self {
        Self
    }

    async fn tune(&self, _bytes: &[u8], _by: ::core::option::Option<&Tune>) -> u8 {
        1
    }
}

#[rw::export(part = Naming)]
impl Guitar {
    fn name(&self, #[scoped] _player: ::std::sync::Arc<dyn Player>) -> &str {
        "guitar"
    }
}

#[rw::export]
fn octave() -> u8 {
    8
}

impl Instrument for Guitar {}

#[rw::service]
impl Player for Guitar {
    async fn play(&self, tune: Tune, note: &str) -> rw::Result<Tune, Fault> {
        match note {
            "flat" => rw::Result::Err(Fault::Flat { cents: 3 }),
            _ => rw::Result::Ok(tune),
        }
    }
}

#[::core::prelude::v1::test]
fn every_kind_of_declaration_works() {
    use ::futures::executor::block_on;

    let tune = || Tune {
        title: ::std::format!("No. {}", octave()),
        bars: Span { start: 1, end: 9 },
        muted: Muted(true),
        plays: 0,
        volume: Volume::Low,
    };
    let guitar: ::std::sync::Arc<dyn Instrument> = ::std::sync::Arc::new(Guitar::new());
    let player = rw::testing::loopback::<dyn Player>(::std::sync::Arc::new(Guitar));
    ::core::assert_eq!(block_on(player.play(tune(), "sharp")).unwrap(), tune());
    let fault = block_on(player.play(tune(), "flat")).unwrap_err();
    ::core::assert!(::core::matches!(fault, Fault::Flat { cents: 3 }));
    ::core::assert_eq!(block_on(player.rest(rw::Lent::new(&guitar))).unwrap(), 4);
    ::core::assert_eq!(player.strings(), 6);
    ::core::assert_eq!(Guitar.name(::core::clone::Clone::clone(&player)), "guitar");
}
