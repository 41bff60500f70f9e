//! The encoded values of one call, result or batch of items.

use std::cell::Cell;
use std::mem::ManuallyDrop;
use std::ops::Deref;

use crate::engine::buffer::Buffer;
use crate::engine::crossing::Crossing;
use crate::engine::handle::Arrival;

/// Services, objects and flows travel beside the bytes, which hold only their positions, so the
/// rules can reach them without decoding anything. They get handles only on delivery, so a frame
/// that is never delivered leaks nothing: dropping it closes all that it holds.
#[derive(Default)]
pub struct Frame {
    /// The values.
    pub payload: Buffer,
    /// Whether the payload is a declared error in place of a result.
    pub is_error: bool,
    references: Lists,
}

/// Most frames have none, and the rest reuse their thread's. `drop` takes them.
#[derive(Default)]
struct Lists(ManuallyDrop<Option<Box<References>>>);

#[derive(Default)]
pub(crate) struct References {
    /// Until the frame is delivered.
    pub(crate) crossings: Vec<Crossing>,
    /// From then on.
    pub(crate) arrivals: Vec<Arrival>,
}

const KEPT_REFERENCES: usize = 64;

thread_local!(static SPARE: Cell<Option<Box<References>>> = const { Cell::new(None) });

impl Frame {
    /// Whether it has ever had a service, an object or a flow.
    #[inline(always)]
    pub fn has_references(&self) -> bool {
        self.references.0.is_some()
    }

    /// Its services, objects and flows, until it is delivered.
    #[inline]
    pub fn crossings(&self) -> &[Crossing] {
        self.references.0.as_ref().map_or(&[], |it| &it.crossings)
    }

    /// The same from then on.
    #[inline]
    pub fn arrivals(&self) -> &[Arrival] {
        self.references.0.as_ref().map_or(&[], |it| &it.arrivals)
    }

    /// The payload, to add to, and the arrivals.
    #[inline]
    pub fn delivered(&mut self) -> (&mut Buffer, &[Arrival]) {
        (&mut self.payload, self.references.0.as_ref().map_or(&[], |it| &it.arrivals))
    }

    /// It as the arguments of a call.
    #[inline(always)]
    pub fn arguments(&mut self) -> (Payload<'_>, &mut [Crossing]) {
        let crossings = self.references.0.as_mut().map(|it| &mut it.crossings[..]);
        (Payload::Own(&mut self.payload), crossings.unwrap_or_default())
    }

    /// Adds a crossing, and gives its position.
    #[inline(always)]
    pub fn add(&mut self, crossing: Crossing) -> usize {
        let crossings = &mut self.references().crossings;
        crossings.push(crossing);
        crossings.len() - 1
    }

    /// Adds what has been delivered by itself.
    pub fn add_arrival(&mut self, arrival: Arrival) {
        self.references().arrivals.push(arrival);
    }

    /// Closes its crossings, and forgets its arrivals.
    #[inline]
    pub fn drop_references(&mut self) {
        self.references = Lists::default();
    }

    #[inline]
    pub(crate) fn references(&mut self) -> &mut References {
        let spare = || SPARE.try_with(Cell::take).ok().flatten().unwrap_or_default();
        self.references.0.get_or_insert_with(spare)
    }
}

impl Drop for Lists {
    #[inline(always)]
    fn drop(&mut self) {
        #[inline(never)]
        fn keep(mut lists: Box<References>) {
            // This may run close hooks, which may use the spare one.
            lists.crossings.clear();
            lists.arrivals.clear();
            if lists.crossings.capacity() + lists.arrivals.capacity() <= KEPT_REFERENCES {
                let _ = SPARE.try_with(|spare| spare.set(Some(lists)));
            }
        }

        if let Some(lists) = self.0.take() {
            keep(lists);
        }
    }
}

/// The values of a call's arguments.
pub enum Payload<'a> {
    /// In a host's memory.
    Borrowed(&'a [u8]),
    /// In a Rust caller's frame, which the target may add to.
    Own(&'a mut Buffer),
}

impl Deref for Payload<'_> {
    type Target = [u8];

    #[inline(always)]
    fn deref(&self) -> &[u8] {
        match self {
            Self::Borrowed(bytes) => bytes,
            Self::Own(bytes) => bytes,
        }
    }
}
