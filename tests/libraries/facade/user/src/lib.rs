//! A crate that has Ropeway only through another.

#![cfg(test)]

mod passed_on {
    use facade::ropeway;
    use ropeway as rw;

    include!("../../../../../bridge/ropeway/tests/declarations/every.rs");

    #[ropeway::library(exports(Guitar, Naming, octave), services(Player))]
    fn open(_: &facade::ropeway::Endpoint) {}
}
