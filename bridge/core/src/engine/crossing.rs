//! One crossing of a service, an object or a flow: on its way in a frame, and then in a handle's gate.

use std::any::Any;
use std::mem::ManuallyDrop;
use std::ops::Deref;
use std::sync::Arc;
use std::time::Duration;

use crate::base::id::Id;
use crate::engine::hooks;
use crate::engine::hub::{Hub, Link};
use crate::engine::info::{MethodInfo, ServiceInfo, Side};
use crate::engine::target::Target;

/// A crossing that is in no gate. Dropping it ends it, so never drop one under a lock.
#[derive(Default)]
pub struct Crossing {
    /// Nothing once it has been taken, which `drop` sees to.
    parts: ManuallyDrop<Option<(Arc<Hub>, Entry)>>,
    /// In a frame of arguments, the position of the parameter that it was encoded for.
    pub param: u16,
}

/// What is known of a crossing. In a gate it never changes. Only [`hooks::end`] lets go of one.
pub struct Entry {
    /// The type that it crosses as.
    pub service: &'static ServiceInfo,
    /// The same for all open crossings of one object.
    pub identity: u64,
    pub(crate) target: Box<dyn Target>,
    /// The scope whose joiners wait for its calls and its hook.
    pub(crate) scope: Id,
    /// The call that it came from, unless it was taken or aliased.
    pub(crate) source: Option<&'static MethodInfo>,
    pub(crate) opened: Moment,
    /// The side that implements it.
    pub(crate) owner: Side,
    pub(crate) holder: Side,
    pub(crate) role: Role,
    pub(crate) abilities: Abilities,
}

// With its gate's word, it fills one cache line.
const _: () = assert!(size_of::<Option<Entry>>() <= 56);

/// How a crossing came to its holder.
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
    /// It fills a scope's own gate, through which functions are called.
    Scope,
}

/// What a target is to be asked, as bits.
#[derive(Clone, Copy, Default)]
pub struct Abilities(pub u8);

impl Abilities {
    /// It may have a scope of its own.
    pub const OWN_SCOPE: u8 = 4;
    /// It may leave out methods that have default bodies.
    pub const PARTIAL: u8 = 8;
    /// [`Hub::revoke`] may name it.
    pub const WEAK: u8 = 16;

    #[inline]
    pub(crate) fn has(self, bit: u8) -> bool {
        self.0 & bit != 0
    }
}

impl Crossing {
    /// A new one, which the side that `link` stands for implements.
    #[inline]
    pub fn new(
        link: Link<'_>,
        service: &'static ServiceInfo,
        identity: u64,
        abilities: Abilities,
        target: impl Target,
    ) -> Self {
        let entry = Entry::new(link.side, service, Box::new(target));
        Self::of(link.hub, Entry { identity, abilities, ..entry })
    }

    #[inline]
    pub(crate) fn of(hub: &Arc<Hub>, entry: Entry) -> Self {
        Self { parts: ManuallyDrop::new(Some((hub.clone(), entry))), param: 0 }
    }

    /// The same crossing, for a frame of another endpoint.
    pub fn moved_to(mut self, hub: &Arc<Hub>) -> Self {
        self.parts.iter_mut().for_each(|it| it.0 = hub.clone());
        self
    }

    #[inline]
    pub(crate) fn is_taken(&self) -> bool {
        self.parts.is_none()
    }

    #[inline]
    pub(crate) fn hub(&self) -> &Arc<Hub> {
        &self.parts.as_ref().expect(TAKEN).0
    }

    #[inline]
    pub(crate) fn entry_mut(&mut self) -> &mut Entry {
        &mut self.parts.as_mut().expect(TAKEN).1
    }

    /// Leaves it empty. Whoever delivers it holds its endpoint too, so this runs no destructor.
    #[inline]
    pub(crate) fn take_entry(&mut self) -> Entry {
        self.parts.take().expect(TAKEN).1
    }
}

const TAKEN: &str = "a crossing is delivered once";

impl Deref for Crossing {
    type Target = Entry;

    #[inline]
    fn deref(&self) -> &Entry {
        &self.parts.as_ref().expect(TAKEN).1
    }
}

impl Drop for Crossing {
    #[inline(always)]
    fn drop(&mut self) {
        #[inline(never)]
        fn end(crossing: &mut Crossing) {
            if let Some((hub, entry)) = crossing.parts.take() {
                hooks::end(&hub, None, entry);
            }
        }

        if self.parts.is_some() {
            end(self);
        }
    }
}

impl Entry {
    #[inline]
    pub(crate) fn new(owner: Side, service: &'static ServiceInfo, target: Box<dyn Target>) -> Self {
        Self {
            service,
            identity: 0,
            target,
            scope: Id::default(),
            source: None,
            opened: Moment(0),
            owner,
            holder: owner,
            role: Role::Result,
            abilities: Abilities(0),
        }
    }

    /// Another crossing of the same object.
    pub(crate) fn again(&self, hub: &Arc<Hub>) -> Crossing {
        let entry = Self::new(self.owner, self.service, self.target.again());
        Crossing::of(hub, Self { identity: self.identity, abilities: self.abilities, ..entry })
    }

    /// The target, if it is a `T`.
    pub fn target_as<T: Target>(&self) -> Option<&T> {
        (&*self.target as &dyn Any).downcast_ref()
    }
}

/// 128ths of a second on the system's coarse clock. Reading the exact one would be a sixth of what it
/// costs to open and close a handle.
#[derive(Clone, Copy)]
pub(crate) struct Moment(u32);

impl Moment {
    #[inline]
    pub(crate) fn now() -> Self {
        const STEP: u64 = coarsetime::Duration::from_secs(1).as_ticks() / 128;
        Self((coarsetime::Instant::now_without_cache_update().as_ticks() / STEP) as u32)
    }

    pub(crate) fn elapsed(self) -> Duration {
        Duration::from_secs(Self::now().0.wrapping_sub(self.0).into()) / 128
    }
}
