//! What a service's methods and exported functions have in common: `parse` checks a signature, and
//! `expand` writes what describes it and what calls it.

mod expand;
mod parse;

pub use parse::{Method, Passing, bare, strip};
