//! What this thread is in the middle of. It is one thread-local, since finding one costs as much as
//! entering a gate.

use std::cell::{Cell, RefCell};

use crate::base::id::Id;
use crate::base::sync::per_thread;

/// An endpoint's number, and one of its scopes.
type Place = (u64, Option<Id>);

/// Calls that are nested deeper than this are listed on the heap.
const NEAR: usize = 16;

pub(crate) struct Thread {
    /// Whether it has the context of Ropeway's first runtime, for good.
    pub(crate) has_context: Cell<bool>,
    /// How many close hooks it is inside.
    pub(crate) hooks: Cell<u32>,
    depth: Cell<usize>,
    near: [Cell<Place>; NEAR],
}

per_thread! {
    static THREAD: Thread = Thread {
        has_context: Cell::new(false),
        hooks: Cell::new(0),
        depth: Cell::new(0),
        near: [const { Cell::new((0, None)) }; NEAR],
    };
    static FAR: RefCell<Vec<Place>> = RefCell::new(Vec::new());
}

impl Thread {
    /// It has no destructor, and so is there while a thread ends. Only loom's can be gone.
    #[inline(always)]
    pub(crate) fn with<T: Default>(body: impl FnOnce(&Self) -> T) -> T {
        THREAD.try_with(body).unwrap_or_default()
    }

    /// Whether this thread runs user code for any scope.
    pub(crate) fn is_inside() -> bool {
        Self::with(|it| it.depth.get() > 0)
    }

    /// The scopes of `endpoint` that this thread runs user code for.
    pub(crate) fn scopes(endpoint: u64) -> Vec<Id> {
        let mut all: Vec<_> =
            Self::with(|it| it.near.iter().take(it.depth.get()).map(Cell::get).collect());
        let _ = FAR.try_with(|far| all.extend(&*far.borrow()));
        all.into_iter().filter(|it| it.0 == endpoint).filter_map(|it| it.1).collect()
    }
}

/// This thread runs user code for a scope, and so cannot join it, until this is dropped.
pub struct Inside {
    /// As [`Thread::has_context`], which a call would else have to look up again.
    pub(crate) has_context: bool,
}

impl Inside {
    #[inline(always)]
    pub(crate) fn new(endpoint: u64, scope: Id) -> Self {
        // Each closure is small enough to be inlined, and then they share one lookup.
        let depth = Thread::with(|it| it.depth.replace(it.depth.get() + 1));
        if depth < NEAR {
            Thread::with(|it| it.near[depth % NEAR].set((endpoint, Some(scope))));
        } else {
            change_far(endpoint, Some(scope));
        }
        Self { has_context: Thread::with(|it| it.has_context.get()) }
    }
}

impl Drop for Inside {
    #[inline(always)]
    fn drop(&mut self) {
        if Thread::with(|thread| thread.depth.replace(thread.depth.get() - 1)) > NEAR {
            change_far(0, None);
        }
    }
}

#[cold]
fn change_far(endpoint: u64, entered: Option<Id>) {
    let _ = FAR.try_with(|far| match entered {
        Some(_) => far.borrow_mut().push((endpoint, entered)),
        None => _ = far.borrow_mut().pop(),
    });
}
