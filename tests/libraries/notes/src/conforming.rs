//! Types that meet what a host would give them anyway: a text, an `id`, a raw value or a coding.

#![allow(deprecated)]

use std::collections::HashMap;
use std::sync::Arc;

use ropeway::{Lent, Result, StateFlow};

use crate::screen::Progress;
use crate::types::{Attachment, Courier};

#[derive(Debug, thiserror::Error, ropeway::Error)]
#[ropeway(display)]
pub enum Jam {
    #[error("paper is stuck at {0:?}")]
    Stuck((u8, u8)),
    #[deprecated]
    #[error("out of ribbon")]
    Ribbon,
}

/// Its `raw_value` is its own.
#[derive(Clone, Copy, ropeway::Value)]
pub enum Tray {
    Upper = 1,
    Lower = 2,
}

#[ropeway::export]
impl Tray {
    #[ropeway(property)]
    pub fn raw_value(&self) -> String {
        format!("tray {}", *self as u8)
    }
}

#[derive(ropeway::Value)]
pub struct Sheet {
    pub number: u8,
    pub next: Option<Box<Sheet>>,
}

/// Pairs that hold what is compared by identity, and a default that has one as a key.
#[derive(ropeway::Value)]
pub struct Spool {
    pub watchers: Vec<(u8, Arc<dyn Progress>)>,
    #[ropeway(default = HashMap::from([((1, 2), (3, 4))]))]
    pub folds: HashMap<(u8, u8), (u8, u8)>,
}

#[ropeway::service]
pub trait Head {
    fn position(&self) -> Result<StateFlow<(u8, u8)>>;
}

/// Its `id` is its own.
#[derive(ropeway::Object)]
pub struct Printer(u32);

#[ropeway::export]
impl Printer {
    pub fn new(id: u32) -> Self {
        Self(id)
    }

    #[ropeway(property)]
    pub fn id(&self) -> u32 {
        self.0
    }

    pub fn feed(&self, tray: Tray, sheet: Sheet) -> Result<Sheet, Jam> {
        match tray {
            Tray::Upper => Ok(sheet),
            Tray::Lower => Err(Jam::Stuck((2, sheet.number))),
        }
    }

    pub fn rewind(&self, #[scoped] spool: Spool) -> Spool {
        spool
    }

    /// Gives `courier` the attachment with a link that only Rust takes for a URL.
    pub fn mail(&self, attachment: Attachment, courier: Lent<'_, dyn Courier>) -> Result<()> {
        courier.attachment(attachment.oddly_linked()).map(drop)
    }

    pub fn locate(&self, head: Lent<'_, dyn Head>) -> Result<(u8, u8)> {
        Ok(head.position()?.value())
    }
}
