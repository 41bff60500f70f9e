//! What a script holds of the core's, by number. The prelude releases a number when its object goes.

use std::cell::{Cell, RefCell};
use std::rc::Rc;
use std::sync::Arc;

use ropeway::{Error, Result};
use ropeway_core::{Consumer, Frame, Handle, Id, Latest, MethodInfo, Producer, Reading};
use ropeway_schema::Type;
use rustc_hash::FxHashMap;

use crate::schema::Signature;
use crate::state::Kept;

/// A service or flow of Rust's.
pub struct Remote {
    pub handle: Handle,
    pub ty: Type,
    /// If it is a state flow.
    pub latest: Option<Latest<Kept>>,
}

/// A job that the script has started.
pub struct Pull {
    pub job: Consumer,
    pub method: &'static MethodInfo,
    pub signature: Signature,
    /// The last batch, and how many of its bytes are unread.
    pub batch: Cell<(Frame, usize)>,
    /// If it collects a state flow: that, and the last reading that it has given.
    pub state: Option<Rc<Remote>>,
    pub previous: RefCell<Option<Arc<Reading<Kept>>>>,
}

/// A job that the script serves.
pub struct Push {
    pub job: Arc<Producer>,
    pub signature: Signature,
}

/// Numbers are never reused, and fit a JavaScript number. Nothing is dropped while the table is
/// borrowed, since that may run a hook.
pub struct Things<T> {
    items: RefCell<FxHashMap<u64, Rc<T>>>,
}

thread_local!(static LAST: Cell<u64> = const { Cell::new(0) });

impl<T> Default for Things<T> {
    fn default() -> Self {
        Self { items: RefCell::default() }
    }
}

impl<T> Things<T> {
    /// Gives a number that is in none of this engine's other tables.
    pub fn add(&self, item: T) -> u64 {
        LAST.set(LAST.get() + 1);
        self.items.borrow_mut().insert(LAST.get(), Rc::new(item));
        LAST.get()
    }

    /// Only a job can be gone while the script still has its number.
    pub fn get(&self, number: u64) -> Result<Rc<T>> {
        self.items.borrow().get(&number).cloned().ok_or_else(Error::cancelled)
    }

    pub fn remove(&self, number: u64) -> Option<Rc<T>> {
        self.items.borrow_mut().remove(&number)
    }

    pub fn drain(&self) -> Vec<(u64, Rc<T>)> {
        self.items.take().into_iter().collect()
    }
}

#[derive(Default)]
pub struct Tables {
    pub remotes: Things<Remote>,
    pub scopes: Things<Id>,
    pub pulls: Things<Pull>,
    pub pushes: Things<Push>,
}
