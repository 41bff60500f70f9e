//! A crossing that has been delivered, as its receiver sees it.

use std::sync::Arc;

use crate::base::id::Id;
use crate::engine::crossing::Crossing;
use crate::engine::holds::Held;
use crate::engine::info::MethodInfo;

/// A service, object or flow in a frame that has been delivered.
#[derive(Clone)]
pub struct Arrival {
    /// The handle that was opened for it. Only a host gets one for an object of its own.
    pub handle: Option<Handle>,
    /// The crossing, if the receiver is its owner.
    pub own: Option<Arc<Held>>,
}

impl Arrival {
    #[inline(never)]
    pub(crate) fn home(crossing: Crossing) -> Self {
        Self { handle: None, own: Some(Arc::new(Held::alone(crossing, None))) }
    }
}

/// The handles that have been opened for these.
pub(crate) fn handles<'a>(arrivals: impl IntoIterator<Item = &'a Arrival>) -> Vec<Id> {
    arrivals.into_iter().filter_map(|it| Some(it.handle?.id)).collect()
}

/// The handles among `arrivals` to close when their call completes, oldest first.
pub(crate) fn lent(arrivals: &[Arrival]) -> impl DoubleEndedIterator<Item = Id> {
    let handles = arrivals.iter().filter_map(|it| it.handle);
    handles.filter(|it| matches!(it.origin, Origin::Lent(..))).map(|it| it.id)
}

/// An open handle, as its holder learns of it.
#[derive(Clone, Copy)]
pub struct Handle {
    /// The key in the table.
    pub id: Id,
    /// The holder keeps this, so the table needs no tombstones however late a call comes.
    pub origin: Origin,
    /// The same for all open handles of one object.
    pub identity: u64,
    /// Whether the holder must close it when the proxy is dropped or collected.
    pub tracked: bool,
}

/// What a handle's life is tied to, which says why it is closed.
#[derive(Clone, Copy)]
pub enum Origin {
    /// A call of this method, as the parameter at this position.
    Lent(&'static MethodInfo, usize),
    /// This scope.
    Scope(Id),
}
