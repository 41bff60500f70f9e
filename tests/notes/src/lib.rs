//! A notes SDK in plain Rust. `client` is the docs' example, and the other modules have what the
//! tests of rules S1 to S5 and E7 need.

#![forbid(unsafe_code)]
#![expect(missing_docs, reason = "names that say it all have no doc")]

pub mod advisor;
mod client;
pub mod errors;
pub mod opening;
pub mod token;
pub mod values;

pub use client::*;

#[ropeway::library(exports(
    Client,
    Syncing,
    version,
    advisor::consult,
    advisor::consult_closed,
    advisor::rust_advisor,
    errors::Faults,
    opening::Opening,
    token::Journal,
    token::Session,
    token::Token,
    values::Label,
    values::Priority,
    values::Refusable,
    values::Shape,
    values::Edition,
))]
fn open() -> anyhow::Result<()> {
    opening::count()
}
