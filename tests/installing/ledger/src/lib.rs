//! A library on its way from UniFFI to Ropeway. Both halves use one list, so a program that loaded
//! the library twice would show it.

use std::sync::{Arc, Mutex};

use futures::stream;
use ropeway::{Endpoint, Flow, Result};

uniffi::setup_scaffolding!();

#[derive(Clone, uniffi::Record, ropeway::Value)]
#[ropeway(uniffi)]
pub struct Entry {
    pub amount_cents: i64,
    pub side: Side,
    pub memo: Memo,
}

#[derive(Clone, uniffi::Enum, ropeway::Value)]
#[ropeway(uniffi)]
pub enum Side {
    MoneyIn,
    MoneyOut,
}

#[derive(Clone, uniffi::Enum, ropeway::Value)]
#[ropeway(uniffi)]
pub enum Memo {
    Blank,
    Text(String),
    Invoice { serial_number: u32 },
}

static ENTRIES: Mutex<Vec<Entry>> = Mutex::new(Vec::new());

#[uniffi::export]
fn all_entries() -> Vec<Entry> {
    ENTRIES.lock().unwrap().clone()
}

#[derive(uniffi::Object)]
pub struct Clerk;

#[uniffi::export]
impl Clerk {
    #[uniffi::constructor]
    fn hire() -> Self {
        Self
    }

    fn count(&self) -> u64 {
        all_entries().len() as u64
    }
}

#[ropeway::service]
pub trait Ledger {
    fn add(&self, entry: Entry) -> Result<()>;
    fn entries(&self) -> Result<Flow<Entry>>;
    /// It panics if there is no such entry.
    fn cents(&self, position: u32) -> Result<i64>;
}

struct Books;

#[ropeway::service]
impl Ledger for Books {
    fn add(&self, entry: Entry) -> Result<()> {
        ENTRIES.lock().unwrap().push(entry);
        Ok(())
    }

    fn entries(&self) -> Result<Flow<Entry>> {
        Ok(Flow::new(|| stream::iter(all_entries())))
    }

    fn cents(&self, position: u32) -> Result<i64> {
        Ok(all_entries().get(position as usize).expect("no such entry").amount_cents)
    }
}

#[ropeway::library(services(Ledger))]
fn open(endpoint: &Endpoint) -> Result<()> {
    endpoint.bind::<dyn Ledger>("ledger", Arc::new(Books))
}
