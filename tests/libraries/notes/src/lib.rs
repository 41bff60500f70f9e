//! A notes SDK in plain Rust. `client` is the docs' example, and the other modules have what the
//! tests of rules S1 to S7, E7, O4 and V8 to V10 need.

#![forbid(unsafe_code)]
#![expect(missing_docs, reason = "names that say it all have no doc")]

pub mod advisor;
mod client;
pub mod conforming;
pub mod errors;
pub mod habits;
pub mod ledger;
pub mod logging;
pub mod opening;
pub mod places;
pub mod scalars;
pub mod screen;
pub mod token;
pub mod types;
pub mod values;

pub use client::*;

#[ropeway::library(exports(
    Client,
    Syncing,
    version,
    advisor::consult,
    advisor::consult_closed,
    advisor::rust_advisor,
    conforming::Printer,
    errors::Faults,
    habits::Player,
    habits::rust_dial,
    habits::turn,
    ledger::Ledger,
    ledger::Widths,
    logging::Diary,
    opening::Opening,
    places::Atlas,
    scalars::check_meter,
    scalars::rust_meter,
    screen::Ticker,
    screen::paint,
    screen::relay_progress,
    screen::work,
    token::Journal,
    token::Session,
    token::Token,
    types::courier,
    values::Label,
    values::Priority,
    values::Refusable,
    values::Shape,
    values::Edition,
))]
fn open() -> anyhow::Result<()> {
    opening::count()
}
