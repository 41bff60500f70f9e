//! One crossing of a service or flow. It is a single allocation, which serves as its handle's
//! entry in the table once it has been delivered.

use std::any::Any;
use std::sync::Arc;
use std::sync::atomic::AtomicU8;
use std::time::Duration;

use crate::{Activity, Link, MethodInfo, ServiceInfo, Side, Target};

/// A crossing. The table and the running calls share it, and dropping it ends the crossing, so a
/// close hook cannot run before the last call ends. Never drop one under a lock.
pub struct Entry<T: Target + ?Sized = dyn Target> {
    /// The type that it crosses as.
    pub service: &'static ServiceInfo,
    /// The side that implements it.
    pub(crate) owner: Side,
    /// The activity that its calls and its hook are part of.
    pub(crate) home: Arc<Activity>,
    /// The call that it came from, unless it was taken or aliased.
    pub(crate) source: Option<&'static MethodInfo>,
    pub(crate) holder: Side,
    pub(crate) role: Role,
    pub(crate) opened: Moment,
    /// For `lease`, under the table's lock.
    pub(crate) lookups: AtomicU8,
    pub(crate) target: T,
}

/// How a handle came to its holder.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Role {
    /// It was taken, aliased, returned or emitted.
    Result,
    /// As a scoped or escaping argument.
    Kept,
    Lent,
    /// To the default bodies of its own service.
    Heir,
    /// As an object, to a host that alone releases those. It is in no scope.
    Unscoped,
}

/// A crossing that has no handle, and that nothing else shares.
pub struct Object(pub(crate) Arc<Entry>);

impl Object {
    /// A new crossing, which the side that `link` stands for implements.
    #[inline]
    pub fn new(link: Link<'_>, service: &'static ServiceInfo, target: impl Target) -> Self {
        Self(Arc::new(Entry {
            service,
            owner: link.side,
            home: link.home.clone(),
            source: None,
            holder: link.side,
            role: Role::Result,
            opened: Moment(0),
            lookups: AtomicU8::new(0),
            target,
        }))
    }

    /// The crossing.
    pub fn entry(&self) -> &Entry {
        &self.0
    }

    #[inline]
    pub(crate) fn entry_mut(&mut self) -> &mut Entry {
        Arc::get_mut(&mut self.0).expect("an object is not shared")
    }
}

impl Entry {
    /// The target, if it is a `T`.
    pub fn target_as<T: Target>(&self) -> Option<&T> {
        (&self.target as &dyn Any).downcast_ref()
    }
}

impl<T: Target + ?Sized> Drop for Entry<T> {
    fn drop(&mut self) {
        let _inside = self.home.enter();
        self.target.end(self.service, &self.home);
    }
}

/// Hundredths of a second on the system's coarse clock. Reading the exact one would be a sixth of
/// what it costs to open and close a handle.
#[derive(Clone, Copy)]
pub(crate) struct Moment(u32);

impl Moment {
    #[inline]
    pub(crate) fn now() -> Self {
        let ticks = coarsetime::Instant::now_without_cache_update().as_ticks();
        Self((coarsetime::Duration::from_ticks(ticks).as_millis() / 10) as u32)
    }

    pub(crate) fn elapsed(self) -> Duration {
        Duration::from_millis(u64::from(Self::now().0.wrapping_sub(self.0)) * 10)
    }
}
