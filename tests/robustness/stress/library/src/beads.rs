//! The soak's objects and functions.

use std::sync::atomic::Ordering::SeqCst;
use std::sync::{Arc, Weak};
use std::{fmt, future};

use futures::{StreamExt, stream};
use ropeway::Flow;

use crate::gauges::OBJECTS;
use crate::peer::Hanging;
use crate::{Fate, check};

/// Keeps the gauge of objects.
#[derive(Debug)]
struct Counted(());

impl Counted {
    fn new() -> Self {
        OBJECTS.fetch_add(1, SeqCst);
        Self(())
    }
}

impl Drop for Counted {
    fn drop(&mut self) {
        check(OBJECTS.fetch_sub(1, SeqCst) > 0, "more objects were dropped than were made");
    }
}

/// The declared error of [`Fate::Fail`].
#[derive(Debug, ropeway::Error)]
pub struct Snapped {
    /// The bead that was being made.
    pub bead: Arc<Bead>,
}

impl fmt::Display for Snapped {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "snapped as asked")
    }
}

impl std::error::Error for Snapped {}

/// An object with a number.
#[derive(Debug, ropeway::Object)]
pub struct Bead {
    number: u32,
    _counted: Counted,
}

impl Bead {
    pub(crate) fn of(number: u32) -> Self {
        Self { number, _counted: Counted::new() }
    }

    fn meet(self, fate: Fate) -> Result<Self, Snapped> {
        match fate.meet() {
            Ok(()) => Ok(self),
            Err(_) => Err(Snapped { bead: self.into() }),
        }
    }
}

#[ropeway::export]
impl Bead {
    /// Makes a bead, and only then meets its fate.
    pub fn new(number: u32, fate: Fate) -> Result<Self, Snapped> {
        Self::of(number).meet(fate)
    }

    /// Its number.
    #[ropeway(property)]
    pub fn number(&self) -> u32 {
        self.number
    }

    /// A bead with the sum of the two numbers.
    pub fn plus(&self, other: &Self) -> Self {
        Self::of(self.number + other.number)
    }

    /// The same, but it suspends with the sum in hand, and then meets its fate.
    pub async fn plus_later(&self, other: Arc<Self>, fate: Fate) -> Result<Self, Snapped> {
        let sum = self.plus(&other);
        tokio::task::yield_now().await;
        sum.meet(fate)
    }

    /// Ends only when it is cancelled.
    pub async fn hang(self: Arc<Self>) {
        let _hanging = Hanging::new();
        future::pending().await
    }

    /// New beads, whose numbers count up from this one's.
    pub fn row(&self, count: u32) -> Vec<Arc<Self>> {
        (0..count).map(|it| Self::of(self.number + it).into()).collect()
    }

    /// The same as a flow. Unless it is to succeed, the bead after the last meets its fate.
    pub fn pour(&self, count: u32, fate: Fate) -> Flow<Arc<Self>, Snapped> {
        let (first, end) = (self.number, self.number + count);
        Flow::fallible(move || {
            let ending = stream::once(async move { Self::new(end, fate).err().map(Err) });
            let beads = stream::iter(first..end).map(|it| Ok(Self::of(it).into()));
            beads.chain(ending.filter_map(future::ready))
        })
    }

    /// Its shadow.
    pub fn shadow(self: &Arc<Self>) -> Shadow {
        Shadow { bead: Arc::downgrade(self), _counted: Counted::new() }
    }
}

/// Lets a host see when one bead is dropped.
#[derive(ropeway::Object)]
pub struct Shadow {
    bead: Weak<Bead>,
    _counted: Counted,
}

#[ropeway::export]
impl Shadow {
    /// Whether anything still holds the bead.
    pub fn is_held(&self) -> bool {
        self.bead.strong_count() > 0
    }
}

/// The sum of their numbers.
#[ropeway::export]
pub fn total(beads: Vec<Arc<Bead>>) -> u32 {
    beads.iter().map(|it| it.number).sum()
}
