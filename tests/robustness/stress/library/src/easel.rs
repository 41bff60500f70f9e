//! An object that holds much memory, and a state of objects and services. Swift's calls of it cannot fail.

use std::sync::Arc;

use ropeway::{MutableStateFlow, StateFlow};

use crate::{Bead, Seal, board};

/// Its bead and its seal have the same number.
#[derive(Clone, ropeway::Value)]
pub struct Canvas {
    /// The host's own.
    pub mount: Option<Arc<dyn Seal>>,
    pub bead: Arc<Bead>,
    pub seal: Arc<dyn Seal>,
}

impl PartialEq for Canvas {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.bead, &other.bead)
    }
}

fn canvas(number: u32) -> Canvas {
    Canvas { mount: None, bead: Arc::new(Bead::of(number)), seal: board::seal(number) }
}

/// The owner of a state of canvases, which starts at 0.
#[derive(ropeway::Object)]
pub struct Easel {
    canvases: MutableStateFlow<Canvas>,
    _ballast: Vec<u8>,
}

#[ropeway::export]
impl Easel {
    /// It holds this many bytes.
    pub fn new(bytes: u32) -> Self {
        Self { canvases: MutableStateFlow::new(canvas(0)), _ballast: vec![1; bytes as usize] }
    }

    /// The state.
    pub fn canvases(&self) -> StateFlow<Canvas> {
        self.canvases.flow()
    }

    /// Puts up the next one.
    pub fn paint(&self) {
        self.canvases.update(|last| canvas(last.bead.number() + 1));
    }

    /// Puts up a new one with the number 0, on `mount`.
    pub fn mount(&self, #[scoped] mount: Arc<dyn Seal>) {
        self.canvases.set(Canvas { mount: Some(mount), ..canvas(0) });
    }

    /// The number of the seal in another's state, or 0 if that is closed.
    pub fn appraise(&self, #[scoped] theirs: StateFlow<Canvas>) -> u32 {
        theirs.value().seal.number().unwrap_or(0)
    }
}
