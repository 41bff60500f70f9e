//! A crate that has renamed Ropeway, and passes it on to `user`.

pub use rw as ropeway;

#[cfg(test)]
mod renamed {
    include!("../../../../bridge/ropeway/tests/declarations/every.rs");

    /// The user's own path has the word `ropeway`, and must keep it.
    #[rw::library(exports(Guitar, Naming, octave), services(Player))]
    fn open(_: &crate::ropeway::Endpoint) {}
}
