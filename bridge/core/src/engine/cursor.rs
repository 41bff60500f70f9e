//! The cursors that write and read frames. `docs/protocol.md` gives the encoding.

use std::mem;

use crate::base::error::{Error, Result};
use crate::base::id::Id;
use crate::base::options::Bounds;
use crate::engine::crossing::Crossing;
use crate::engine::frame::Frame;
use crate::engine::handle::{Arrival, handles};
use crate::engine::hub::Link;
use crate::engine::target::Arguments;

/// Encodes values into a frame.
pub struct Writer<'a> {
    frame: &'a mut Frame,
    link: Option<&'a Link<'a>>,
    bounds: Bounds,
    param: u16,
    depth: u32,
}

impl<'a> Writer<'a> {
    /// The frame that `write` fills. It can hold no service or flow.
    #[inline]
    pub fn plain(write: impl FnOnce(&mut Writer<'_>) -> Result<()>) -> Result<Frame> {
        let mut frame = Frame::default();
        Writer::bounded(Bounds::DEFAULT, &mut frame, write).map(|()| frame)
    }

    /// Has `write` fill a frame that can hold no service or flow, within these limits.
    #[inline(always)]
    pub fn bounded(
        bounds: Bounds,
        frame: &'a mut Frame,
        write: impl FnOnce(&mut Self) -> Result<()>,
    ) -> Result<()> {
        Self { frame, link: None, bounds, param: 0, depth: 0 }.run(write)
    }

    /// Has `write` fill a frame that is empty.
    #[inline(always)]
    pub fn fill(
        link: &'a Link<'a>,
        frame: &'a mut Frame,
        write: impl FnOnce(&mut Self) -> Result<()>,
    ) -> Result<()> {
        Self { frame, link: Some(link), bounds: link.bounds(), param: 0, depth: 0 }.run(write)
    }

    #[inline(always)]
    fn run(&mut self, write: impl FnOnce(&mut Self) -> Result<()>) -> Result<()> {
        write(self)?;
        self.check_room(0)
    }

    /// Refuses `bytes` more, before they are copied, if they would take the frame over its limit.
    #[inline]
    pub fn check_room(&self, bytes: usize) -> Result<()> {
        self.bounds.check_size(self.frame.payload.len().saturating_add(bytes))
    }

    /// Says that what follows belongs to the parameter at this position.
    #[inline]
    pub fn param(&mut self, position: usize) {
        self.param = position as u16;
    }

    /// Writes bytes as they are.
    #[inline(always)]
    pub fn raw(&mut self, bytes: &[u8]) {
        self.frame.payload.push(bytes);
    }

    /// Writes a length, a count or a tag.
    #[inline]
    pub fn count(&mut self, count: usize) -> Result<()> {
        // Every element takes at least a byte, so this refuses a huge list before it is copied.
        self.check_room(count)?;
        self.raw(&(count as u32).to_le_bytes());
        Ok(())
    }

    /// Writes a length and bytes.
    #[inline]
    pub fn bytes(&mut self, bytes: &[u8]) -> Result<()> {
        self.count(bytes.len())?;
        self.raw(bytes);
        Ok(())
    }

    /// Writes a record or enum, one level deeper.
    #[inline]
    pub fn nested(&mut self, write: impl FnOnce(&mut Self) -> Result<()>) -> Result<()> {
        self.depth = self.bounds.deeper(self.depth)?;
        write(self)?;
        self.depth -= 1;
        self.check_room(0)
    }

    /// Says that the frame is a declared error in place of a result.
    pub fn mark_as_error(&mut self) {
        self.frame.is_error = true;
    }

    /// What has been written.
    #[inline]
    pub fn payload(&mut self) -> &mut Vec<u8> {
        self.frame.payload.vec()
    }

    #[inline]
    pub(crate) fn link(&self) -> Result<Link<'a>> {
        self.link.copied().ok_or_else(no_endpoint)
    }

    /// See [`Link::is_sure`].
    pub(crate) fn is_sure(&self) -> bool {
        self.link.is_some_and(|it| it.is_sure)
    }

    /// How many services, objects and flows have been written.
    pub(crate) fn references(&self) -> usize {
        self.frame.crossings().len()
    }

    /// Writes a service, an object or a flow.
    #[inline]
    pub fn crossing(&mut self, mut crossing: Crossing) -> Result<()> {
        crossing.param = self.param;
        let position = self.frame.add(crossing);
        self.count(position)
    }
}

/// Decodes values from a frame.
pub struct Reader<'a> {
    rest: &'a [u8],
    arrivals: &'a [Arrival],
    tokens: &'a mut [Crossing],
    link: Option<&'a Link<'a>>,
    bounds: Bounds,
    depth: u32,
    /// The bytes set aside for the lists that are being read.
    reserved: usize,
}

impl<'a> Reader<'a> {
    /// Starts at the beginning of `payload`.
    #[inline]
    pub fn new(link: Option<&'a Link<'a>>, payload: &'a [u8], arrivals: &'a [Arrival]) -> Self {
        let bounds = link.map_or(Bounds::DEFAULT, |link| link.bounds());
        Self { rest: payload, arrivals, tokens: &mut [], link, bounds, depth: 0, reserved: 0 }
    }

    #[inline(always)]
    pub(crate) fn of_arguments(link: &'a Link<'a>, arguments: &'a mut Arguments<'_>) -> Self {
        Self {
            tokens: arguments.tokens,
            ..Self::new(Some(link), &arguments.payload, arguments.arrivals)
        }
    }

    /// Reads the whole frame. If that fails, its services and flows are closed.
    #[inline(always)]
    pub fn whole<T>(&mut self, read: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        self.part(|reader| {
            let value = read(reader)?;
            match reader.rest.len() {
                0 => Ok(value),
                extra => Err(too_long(extra)),
            }
        })
    }

    /// Reads some of the frame. If that fails, its services and flows are closed.
    #[inline(always)]
    pub fn part<T>(&mut self, read: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let value = read(self);
        if let (Err(_), Some(link)) = (&value, self.link) {
            link.hub.abandon(self.arrivals);
        }
        value
    }

    /// How many bytes are left.
    #[inline]
    pub fn remaining(&self) -> usize {
        self.rest.len()
    }

    /// Reads this many bytes.
    #[inline]
    pub fn raw(&mut self, length: usize) -> Result<&'a [u8]> {
        self.rest.split_off(..length).ok_or_else(too_short)
    }

    /// Reads `N` bytes.
    #[inline]
    pub fn array<const N: usize>(&mut self) -> Result<[u8; N]> {
        let (head, rest) = self.rest.split_first_chunk().ok_or_else(too_short)?;
        self.rest = rest;
        Ok(*head)
    }

    /// Reads a struct that has no fields.
    #[inline]
    pub fn blank(&mut self) -> Result<()> {
        let [byte] = self.array()?;
        if byte == 0 { Ok(()) } else { Err(Error::invalid("a struct with no fields is not zero")) }
    }

    /// Reads an enum's tag.
    #[inline]
    pub fn tag(&mut self) -> Result<usize> {
        Ok(u32::from_le_bytes(self.array()?) as usize)
    }

    /// Reads a count of elements, which the bytes that are left must be able to hold.
    #[inline]
    pub fn count(&mut self) -> Result<usize> {
        Some(self.tag()?).filter(|count| *count <= self.rest.len()).ok_or_else(too_short)
    }

    /// Reads the elements of a list. One can be far larger in memory than in the frame, and lists
    /// inside lists can each claim all that is left, so together they get only so much on trust.
    #[inline]
    pub(crate) fn list<T>(
        &mut self,
        count: usize,
        read: impl Fn(&mut Self) -> Result<T>,
    ) -> Result<Vec<T>> {
        let trusted = self.rest.len().saturating_mul(4).max(1 << 20).saturating_sub(self.reserved);
        let room = count.min(trusted / size_of::<T>().max(1));
        let mut items = Vec::with_capacity(room);
        self.reserved += room * size_of::<T>();
        for _ in 0..count {
            items.push(read(self)?);
        }
        self.reserved -= room * size_of::<T>();
        Ok(items)
    }

    /// Reads a length and bytes, without a copy.
    #[inline]
    pub fn bytes(&mut self) -> Result<&'a [u8]> {
        let length = self.tag()?;
        self.raw(length)
    }

    /// Reads a string, without a copy.
    #[inline]
    pub fn str(&mut self) -> Result<&'a str> {
        str::from_utf8(self.bytes()?).map_err(Self::not_utf8)
    }

    /// The error for a string that is not one.
    #[cold]
    pub fn not_utf8(error: std::str::Utf8Error) -> Error {
        Error::invalid(format!("a string is not valid UTF-8: {error}"))
    }

    /// Reads a record or enum, one level deeper.
    #[inline]
    pub fn nested<T>(&mut self, read: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        self.depth = self.bounds.deeper(self.depth)?;
        let value = read(self)?;
        self.depth -= 1;
        Ok(value)
    }

    /// The error for a tag that `name` does not have.
    #[cold]
    pub fn unknown_tag(name: &str, tag: usize) -> Error {
        Error::invalid(format!("`{name}` has no variant number {tag}"))
    }

    /// See [`Link::is_sure`].
    pub(crate) fn is_sure(&self) -> bool {
        self.link.is_some_and(|it| it.is_sure)
    }

    /// The handles from the position `first`, up to that of the reference which is read next.
    pub(crate) fn handles_from(&self, first: usize) -> Result<Vec<Id>> {
        let next = u32::from_le_bytes(*self.rest.first_chunk().ok_or_else(too_short)?);
        Ok(handles(self.arrivals.get(first..next as usize).unwrap_or_default()))
    }

    /// Reads a lent argument, if those of this call have no handles.
    #[inline]
    pub(crate) fn token(&mut self) -> Result<Option<Crossing>> {
        if self.tokens.is_empty() {
            return Ok(None);
        }
        let position = self.tag()?;
        let token =
            self.tokens.get_mut(position).filter(|it| !it.is_taken()).ok_or_else(lacking)?;
        Ok(Some(mem::take(token)))
    }

    /// Reads a service, an object or a flow.
    #[inline]
    pub fn arrival(&mut self) -> Result<(Link<'a>, &'a Arrival)> {
        let arrival = self.arrivals.get(self.tag()?).ok_or_else(lacking)?;
        Ok((*self.link.ok_or_else(no_endpoint)?, arrival))
    }
}

#[cold]
fn too_long(extra: usize) -> Error {
    Error::invalid(format!("a frame has {extra} bytes too many"))
}

#[cold]
fn too_short() -> Error {
    Error::invalid("a frame ends too soon")
}

#[cold]
fn lacking() -> Error {
    Error::invalid("a frame lacks a service it names")
}

fn no_endpoint() -> Error {
    Error::invalid("a service, object or flow cannot cross without an endpoint")
}
