//! A state whose value holds a service, and the counts of what it costs.

#![expect(missing_docs, reason = "fields that say it all have no doc")]

use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering::SeqCst};

use ropeway::{Convert, MutableStateFlow, Result, StateFlow};

/// What a notice holds.
#[ropeway::service]
pub trait Seal {
    /// That of its notice.
    fn number(&self) -> Result<u32>;
}

/// Each has a seal of its own, but for C's, whose hot flows cannot hold one.
#[derive(ropeway::Value)]
pub struct Notice {
    #[ropeway(with = Counted)]
    pub number: u32,
    pub seal: Option<Arc<dyn Seal>>,
}

/// What every language implements.
#[ropeway::service]
pub trait Board {
    /// It starts at 0.
    fn notices(&self) -> Result<StateFlow<Notice>>;
    /// Puts up the next notice, and gives its number.
    fn post(&self) -> Result<u32>;
}

/// How often Rust has done each thing to a notice.
#[derive(Clone, Copy, Debug, PartialEq, ropeway::Value)]
pub struct Tally {
    pub encoded: u32,
    pub decoded: u32,
    pub cloned: u32,
}

static ENCODED: AtomicU32 = AtomicU32::new(0);
static DECODED: AtomicU32 = AtomicU32::new(0);
static CLONED: AtomicU32 = AtomicU32::new(0);

impl Tally {
    /// The counts since the last time that they were taken.
    pub fn take() -> Self {
        let [encoded, decoded, cloned] = [&ENCODED, &DECODED, &CLONED].map(|it| it.swap(0, SeqCst));
        Self { encoded, decoded, cloned }
    }
}

pub struct Counted;

impl Convert for Counted {
    type Rust = u32;
    type Value = u32;

    fn to_value(number: &u32) -> anyhow::Result<u32> {
        ENCODED.fetch_add(1, SeqCst);
        Ok(*number)
    }

    fn from_value(number: u32) -> anyhow::Result<u32> {
        DECODED.fetch_add(1, SeqCst);
        Ok(number)
    }
}

impl Clone for Notice {
    fn clone(&self) -> Self {
        CLONED.fetch_add(1, SeqCst);
        Self { number: self.number, seal: self.seal.clone() }
    }
}

impl PartialEq for Notice {
    fn eq(&self, other: &Self) -> bool {
        self.number == other.number
    }
}

struct RustSeal(u32);

impl Seal for RustSeal {
    fn number(&self) -> Result<u32> {
        Ok(self.0)
    }
}

pub fn seal(number: u32) -> Arc<dyn Seal> {
    Arc::new(RustSeal(number))
}

fn notice(number: u32) -> Notice {
    Notice { number, seal: Some(seal(number)) }
}

/// Rust's board.
pub fn board() -> Arc<dyn Board> {
    Arc::new(RustBoard(MutableStateFlow::new(notice(0))))
}

struct RustBoard(MutableStateFlow<Notice>);

impl Board for RustBoard {
    fn notices(&self) -> Result<StateFlow<Notice>> {
        Ok(self.0.flow())
    }

    fn post(&self) -> Result<u32> {
        let mut posted = 0;
        self.0.update(|last| {
            posted = last.number + 1;
            notice(posted)
        });
        Ok(posted)
    }
}
