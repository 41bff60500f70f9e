//! What the JVM or Java has trouble with: `Object`'s names, keywords, unsigned types and byte keys.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::{Arc, Mutex};

use ropeway::{Lent, Result};
use url::Url;

#[derive(Debug, thiserror::Error, ropeway::Error)]
#[ropeway(display)]
pub enum LedgerError {
    #[error("{cents} cents are missing")]
    Short { cents: u64 },
    #[error("cannot read the ledger")]
    #[ropeway(flat)]
    Unreadable(#[source] std::io::Error),
}

#[derive(Clone, Debug, PartialEq, ropeway::Value)]
pub struct Widths {
    pub tiny: u8,
    pub small: u16,
    pub medium: u32,
    pub large: u64,
    #[ropeway(default)]
    pub maybe: Option<u32>,
    #[ropeway(default = vec![7])]
    pub many: Vec<u16>,
}

#[ropeway::export]
impl Widths {
    /// Rust's own text of its fields.
    pub fn spelled(&self) -> String {
        let Self { tiny, small, medium, large, maybe, many } = self;
        format!("{tiny} {small} {medium} {large} {maybe:?} {many:?}")
    }
}

#[derive(Clone, Debug, PartialEq, ropeway::Value)]
pub struct Keyring {
    #[ropeway(default = [(vec![1, 2], 3)].into())]
    pub counts: BTreeMap<Vec<u8>, u32>,
    #[ropeway(default)]
    pub nested: Vec<BTreeMap<String, BTreeSet<Vec<u8>>>>,
    #[ropeway(default)]
    pub chains: BTreeSet<Vec<Option<Vec<u8>>>>,
}

#[ropeway::service]
pub trait Teller {
    fn fee(&self, cents: u64, #[ropeway(default = 2)] percent: u8) -> Result<u64>;

    fn file(&self, receipt: (Arc<Ledger>, Url)) -> Result<()> {
        drop(receipt);
        Ok(())
    }
}

struct RustTeller;

impl Teller for RustTeller {
    fn fee(&self, cents: u64, percent: u8) -> Result<u64> {
        Ok(cents * u64::from(percent) / 100)
    }
}

#[derive(ropeway::Object)]
pub struct Ledger(Mutex<Vec<u32>>);

#[ropeway::export]
impl Ledger {
    pub fn new(entries: Vec<u32>) -> Self {
        Self(Mutex::new(entries))
    }

    #[ropeway(name = "default")]
    pub fn empty() -> Self {
        Self::new(Vec::new())
    }

    pub fn teller() -> Arc<dyn Teller> {
        Arc::new(RustTeller)
    }

    pub fn echo_keys(keyring: Keyring) -> Keyring {
        keyring
    }

    pub fn entries(&self) -> Vec<u32> {
        self.0.lock().unwrap().clone()
    }

    pub fn add(&self, cents: u32, #[ropeway(default = 1)] times: u8) {
        self.0.lock().unwrap().extend((0..times).map(|_| cents));
    }

    pub fn total(&self) -> u64 {
        self.entries().into_iter().map(u64::from).sum()
    }

    pub fn cover(&self, cents: u64) -> Result<(), LedgerError> {
        match cents.saturating_sub(self.total()) {
            0 => Ok(()),
            cents => Err(LedgerError::Short { cents }),
        }
    }

    /// What `teller` asks for the total, at ten percent.
    pub fn fee(&self, teller: Lent<'_, dyn Teller>) -> Result<u64> {
        teller.fee(self.total(), 10)
    }

    /// Itself, and `link` with a query that only Rust takes for part of a URL.
    pub fn receipt(self: Arc<Self>, mut link: Url) -> (Arc<Self>, Url) {
        link.set_query(Some("a|b"));
        (self, link)
    }

    pub fn file(self: Arc<Self>, teller: Lent<'_, dyn Teller>, link: Url) -> Result<()> {
        teller.file(self.receipt(link))
    }

    /// Takes out every entry, and says how many there were.
    pub fn finalize(&self) -> i32 {
        self.0.lock().unwrap().drain(..).count() as i32
    }

    #[ropeway(name = "clone")]
    pub fn duplicate(&self) -> Self {
        Self::new(self.entries())
    }

    pub fn wait(&self) -> String {
        "waited".into()
    }

    pub fn notify(&self) -> bool {
        true
    }

    pub fn notify_all(&self) -> i32 {
        self.entries().len() as i32
    }
}
