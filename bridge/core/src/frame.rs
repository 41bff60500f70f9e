//! Frames, whose memory each thread reuses so that a small call allocates nothing.

use std::cell::Cell;
use std::mem;
use std::ops::{Deref, DerefMut};

use crate::{Arrival, Departure, Error, ErrorKind, Result, buffers};

/// A thread keeps this many spare frames, with `KEPT_BYTES` each. Larger memory goes to `buffers`.
const KEPT_FRAMES: u8 = 4;
const KEPT_BYTES: usize = 4096;
const KEPT_REFERENCES: usize = 64;
const SMALL_BYTES: usize = 1024;

thread_local! {
    static SPARE: Cell<Option<Box<Contents>>> = const { Cell::new(None) };
}

/// The encoded values of one call, result or batch of items. It is one pointer wide, since it is
/// handed through several layers in each call, and it takes no memory until it is written to.
#[derive(Default)]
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
    /// Its last payload was large, and so its next is likely to be.
    was_large: bool,
}

/// What an empty frame reads as.
static EMPTY: Contents = Contents {
    payload: Vec::new(),
    departures: Vec::new(),
    arrivals: Vec::new(),
    is_error: false,
    next: None,
    followers: 0,
    was_large: false,
};

impl Contents {
    #[inline(never)]
    fn take_spare() -> Box<Self> {
        let spare = SPARE.try_with(|spare| {
            let mut first = spare.take()?;
            spare.set(first.next.take());
            Some(first)
        });
        let mut spare: Box<Self> = spare.ok().flatten().unwrap_or_default();
        if mem::take(&mut spare.was_large) {
            spare.payload = buffers::take(0);
        }
        spare
    }

    /// It may run close hooks, which may use the pool.
    #[inline(never)]
    fn clear_references(&mut self) {
        self.departures.clear();
        self.arrivals.clear();
    }

    #[inline(never)]
    fn keep_as_spare(mut self: Box<Self>) {
        if self.payload.capacity() > KEPT_BYTES {
            self.was_large = self.payload.len() > KEPT_BYTES / 2;
            buffers::give(mem::take(&mut self.payload));
        }
        if self.departures.capacity() + self.arrivals.capacity() > KEPT_REFERENCES {
            return;
        }
        if self.departures.len() + self.arrivals.len() > 0 {
            self.clear_references();
        }
        self.payload.clear();
        self.is_error = false;
        let _ = SPARE.try_with(|spare| {
            self.next = spare.take();
            self.followers = self.next.as_ref().map_or(0, |next| next.followers + 1);
            spare.set(if self.followers < KEPT_FRAMES { Some(self) } else { self.next.take() });
        });
    }
}

impl Frame {
    pub(crate) const EMPTY: Self = Self(None);

    /// An empty one with room for `bytes`, which a host is to write.
    pub fn with_room(bytes: usize) -> Result<Self> {
        let mut payload = buffers::take(bytes);
        payload.try_reserve_exact(bytes).map_err(|_| {
            Error::new(ErrorKind::Limit, format!("there is no memory for a frame of {bytes} bytes"))
        })?;
        Ok(Self(Some(Box::new(Contents { payload, ..Contents::default() }))))
    }

    /// Empties a frame that is kept outside the pool. Only a small one keeps its memory.
    #[inline(always)]
    pub(crate) fn clear(&mut self) {
        let Some(contents) = &mut self.0 else { return };
        // References take bytes of the payload too, so this limits their room as well.
        if contents.payload.capacity() > SMALL_BYTES {
            return *self = Self::EMPTY;
        }
        if contents.departures.len() + contents.arrivals.len() > 0 {
            contents.clear_references();
        }
        contents.payload.clear();
        contents.is_error = false;
    }
}

impl Drop for Frame {
    #[inline(always)]
    fn drop(&mut self) {
        if let Some(contents) = self.0.take() {
            contents.keep_as_spare();
        }
    }
}

impl Deref for Frame {
    type Target = Contents;

    #[inline]
    fn deref(&self) -> &Contents {
        self.0.as_deref().unwrap_or(&EMPTY)
    }
}

impl DerefMut for Frame {
    #[inline]
    fn deref_mut(&mut self) -> &mut Contents {
        self.0.get_or_insert_with(Contents::take_spare)
    }
}

/// The values of a call's arguments.
pub enum Payload<'a> {
    /// In a host's memory.
    Borrowed(&'a [u8]),
    /// In a Rust caller's frame, which the target may add to.
    Own(&'a mut Vec<u8>),
}

impl Deref for Payload<'_> {
    type Target = [u8];

    #[inline]
    fn deref(&self) -> &[u8] {
        match self {
            Self::Borrowed(bytes) => bytes,
            Self::Own(bytes) => bytes,
        }
    }
}
