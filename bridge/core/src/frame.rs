//! Frames, whose memory each thread reuses so that a small call allocates nothing.

use std::cell::Cell;
use std::ops::{Deref, DerefMut};

use crate::{Arrival, Departure};

/// A thread keeps this many spare frames, and none that has grown past `KEPT_BYTES`.
const KEPT_FRAMES: u8 = 4;
const KEPT_BYTES: usize = 4 << 20;
const KEPT_REFERENCES: usize = 1024;

thread_local! {
    static SPARE: Cell<Option<Box<Contents>>> = const { Cell::new(None) };
}

/// The encoded values of one call, result or batch of items. It is one pointer wide, since it is
/// handed through several layers in each call.
pub struct Frame(Option<Box<Contents>>);

/// Services and flows travel beside the bytes, which hold only their positions, so the rules can
/// reach them without decoding anything.
#[derive(Default)]
pub struct Contents {
    /// The values.
    pub payload: Vec<u8>,
    /// The services and flows in them, until the frame is delivered.
    pub departures: Vec<Departure>,
    /// The same from then on.
    pub arrivals: Vec<Arrival>,
    /// Whether the payload is a declared error in place of a result.
    pub is_error: bool,
    /// In the pool: the next spare frame, and how many follow this one.
    next: Option<Box<Contents>>,
    followers: u8,
}

impl Default for Frame {
    #[inline]
    fn default() -> Self {
        let spare = SPARE.try_with(|spare| {
            let mut first = spare.take()?;
            spare.set(first.next.take());
            Some(first)
        });
        Self(Some(spare.ok().flatten().unwrap_or_default()))
    }
}

impl Drop for Frame {
    #[inline]
    fn drop(&mut self) {
        let Some(mut contents) = self.0.take() else { return };
        let references = contents.departures.capacity() + contents.arrivals.capacity();
        if contents.payload.capacity() > KEPT_BYTES || references > KEPT_REFERENCES {
            return;
        }
        // These may run close hooks, which may use the pool.
        contents.departures.clear();
        contents.arrivals.clear();
        contents.payload.clear();
        contents.is_error = false;
        let _ = SPARE.try_with(|spare| {
            contents.next = spare.take();
            contents.followers = contents.next.as_ref().map_or(0, |next| next.followers + 1);
            spare.set(if contents.followers < KEPT_FRAMES {
                Some(contents)
            } else {
                contents.next.take()
            });
        });
    }
}

impl Deref for Frame {
    type Target = Contents;

    #[inline]
    fn deref(&self) -> &Contents {
        self.0.as_ref().expect("only `drop` takes the contents")
    }
}

impl DerefMut for Frame {
    #[inline]
    fn deref_mut(&mut self) -> &mut Contents {
        self.0.as_mut().expect("only `drop` takes the contents")
    }
}
