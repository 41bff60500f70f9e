//! Encodes C values into frames, by walking a header's tables.

use std::{mem, ptr, slice};

use ropeway_core::{Bounds, Error, ErrorKind, Frame, Reader, Result, Value, Writer};
use ropeway_waist::abi::*;
use ropeway_waist::wire::{self, Reference};
use smallvec::SmallVec;

use crate::base::errors::required;
use crate::base::handles::ropeway_ref;
use crate::base::layout::ropeway_kind::*;
use crate::base::layout::{ropeway_member, ropeway_type};
use crate::base::values::{Span, check_tag, read_tag};
use crate::messages::implementation::{Implementation, Table};
use crate::messages::main_thread;
use crate::messages::makers::Hot;
use crate::messages::port::{Port, Returned};

const _: () = assert!(cfg!(target_endian = "little"), "numbers are copied as they lie in memory");

/// Each with the C object that it stands for, if it is one.
type References = SmallVec<[(Reference, Option<Implementation>); 1]>;

/// Walks C values.
pub struct Encoder<'a, 'w> {
    port: Port,
    bounds: Bounds,
    pub writer: &'a mut Writer<'w>,
    references: &'a mut References,
    param: u16,
    /// The first error. The walk goes on past it, so that each C object in the values is met, and
    /// has its `on_close` called, whether or not the frame is sent.
    error: Option<Error>,
    /// It has met a limit, and now looks only for objects.
    is_over: bool,
}

/// A frame that has not been sent. Dropping it closes the C objects in it.
#[derive(Default)]
pub struct Outgoing {
    pub frame: Frame,
    references: References,
}

impl Outgoing {
    #[inline(always)]
    pub fn new(port: Port, write: impl FnOnce(&mut Encoder<'_, '_>)) -> Result<Self> {
        let mut outgoing = Self::default();
        outgoing.fill(port, write).map(|()| outgoing)
    }

    /// As `new`, for one that is not to be moved.
    #[inline(always)]
    pub fn fill(&mut self, port: Port, write: impl FnOnce(&mut Encoder<'_, '_>)) -> Result<()> {
        let (bounds, references) = (port.bounds(), &mut self.references);
        Writer::bounded(bounds, &mut self.frame, |writer| {
            let mut encoder =
                Encoder { port, bounds, writer, references, param: 0, error: None, is_over: false };
            write(&mut encoder);
            encoder.error.map_or(Ok(()), Err)
        })
    }

    /// An error of the bridge, or else the limit that it is over. If that is over it too, it is empty.
    pub fn fault(port: Port, error: &Error) -> Self {
        let write = |error: &Error| {
            Self::new(port, |encoder| {
                let result = wire::write_fault(error, &|_| false, encoder.writer);
                encoder.note(result);
            })
        };
        let bare = |_| write(&error.clone().with_trace(Default::default()));
        write(error).or_else(bare).or_else(|limit| write(&limit)).unwrap_or_default()
    }

    /// What `HOST_CALL` can answer in place of sending it.
    pub fn as_answer(&self) -> Option<i64> {
        let word = self.frame.as_word().filter(|it| it >> 59 == 0 && self.references.is_empty())?;
        Some((word << 4) as i64 | self.frame.payload.len() as i64)
    }

    /// The payload, which is to be kept.
    pub fn into_plain(self) -> Result<Vec<u8>> {
        if !self.references.is_empty() {
            return Err(Error::invalid("a hot flow that C makes cannot hold a service or flow"));
        }
        Ok(self.frame.payload.to_vec())
    }

    pub fn send(mut self, port: Port, op: u32, selector: u32, a: u64, b: u64) -> Result<Returned> {
        self.seal();
        port.send(op, selector, a, b, self.frame)
    }

    /// From here on the library releases the C objects.
    #[inline]
    pub fn seal(&mut self) {
        let references = self.references.iter_mut().map(|(reference, own)| match own.take() {
            Some(own) => Reference { id: own.into_number(), ..*reference },
            None => *reference,
        });
        wire::seal(&mut self.frame.payload, references);
    }
}

impl Encoder<'_, '_> {
    /// Keeps the first error.
    #[inline]
    pub fn note(&mut self, result: Result<()>) {
        if let Err(error) = result {
            self.error.get_or_insert(error);
        }
    }

    /// Encodes a result, an item or an error.
    ///
    /// # Safety
    ///
    /// `value` is NULL, or a value of this type whose pointers are NULL or valid.
    pub unsafe fn whole(&mut self, index: u32, value: *const u8) {
        // SAFETY: the caller vouches for it.
        let result = unsafe { self.part(index, value, 0) };
        self.note(result);
    }

    /// Encodes the parameter at this position.
    ///
    /// # Safety
    ///
    /// As for `whole`.
    #[inline(always)]
    pub unsafe fn param(&mut self, position: usize, param: &ropeway_member, value: *const u8) {
        self.param = position as u16;
        // SAFETY: the caller vouches for it.
        let result = unsafe { self.field(param, value, 0) };
        self.note(result);
    }

    /// Encodes a field or a parameter, which an error inside it then names.
    #[inline(always)]
    unsafe fn field(
        &mut self,
        member: &ropeway_member,
        place: *const u8,
        depth: u32,
    ) -> Result<()> {
        let ty = self.port.library.ty(member.type_index);
        if ty.kind == ROPEWAY_KIND_NUMBER && !place.is_null() {
            // SAFETY: the caller vouches for it.
            unsafe { self.copy(place, ty.size) };
            return Ok(());
        }
        let was_valid = self.error.is_none();
        // SAFETY: the caller vouches for it.
        let outcome = unsafe { self.part(member.type_index, place, depth) };
        if was_valid && self.error.is_some() {
            self.error = self.error.take().map(|error| member.blame(error));
        }
        outcome
    }

    /// A copy of a known size is an instruction, where any other is a call.
    #[inline(always)]
    unsafe fn copy(&mut self, place: *const u8, size: usize) {
        // SAFETY: the caller vouches for the bytes.
        unsafe {
            match size {
                4 => self.writer.raw(&place.cast::<[u8; 4]>().read()),
                8 => self.writer.raw(&place.cast::<[u8; 8]>().read()),
                size => self.writer.raw(slice::from_raw_parts(place, size)),
            }
        }
    }

    /// Only a second limit stops the walk, since a value that is over one may have no end.
    unsafe fn part(&mut self, index: u32, place: *const u8, depth: u32) -> Result<()> {
        // SAFETY: the caller vouches for it.
        match required(place, "a value").and_then(|()| unsafe { self.value(index, place, depth) }) {
            Err(error) if error.kind() == ErrorKind::Limit => return self.go_over(error),
            result => self.note(result),
        }
        Ok(())
    }

    #[cold]
    fn go_over(&mut self, limit: Error) -> Result<()> {
        if mem::replace(&mut self.is_over, true) {
            return Err(limit);
        }
        self.writer.payload().clear();
        self.note(Err(limit));
        Ok(())
    }

    /// Each kind has a function of its own, since an unoptimised one takes the stack of all its
    /// branches, several times for each level of nesting.
    unsafe fn value(&mut self, index: u32, place: *const u8, depth: u32) -> Result<()> {
        let ty = self.port.library.ty(index);
        if ty.has_text {
            // Rust makes the text itself.
            self.writer.count(0)?;
        }
        // SAFETY: the caller vouches for the value, which is of this kind.
        unsafe {
            match ty.kind {
                ROPEWAY_KIND_LIST => self.list(self.port.library.inner(ty), place, depth),
                ROPEWAY_KIND_OPTIONAL | ROPEWAY_KIND_NULLABLE => self.optional(ty, place, depth),
                ROPEWAY_KIND_POINTER => {
                    self.part(self.port.library.inner(ty), place.cast::<*const u8>().read(), depth)
                }
                ROPEWAY_KIND_RECORD => self.record(ty, place, depth),
                ROPEWAY_KIND_UNION => self.union(ty, place, depth),
                _ => self.leaf(ty, place),
            }
        }
    }

    unsafe fn list(&mut self, item: u32, place: *const u8, depth: u32) -> Result<()> {
        let &ropeway_type { kind, size, .. } = self.port.library.ty(item);
        // SAFETY: the caller vouches for the list and its items.
        unsafe {
            if kind == ROPEWAY_KIND_NUMBER {
                return self.bulk(place, size).map(drop);
            }
            let Span { data, count } = self.span(place)?;
            for i in 0..count {
                self.part(item, data.add(i * size), depth)?;
            }
        }
        Ok(())
    }

    unsafe fn optional(&mut self, ty: &ropeway_type, place: *const u8, depth: u32) -> Result<()> {
        let library = self.port.library;
        // SAFETY: the tables say what lies at each offset, and the caller vouches for the pointer.
        unsafe {
            let target = match ty.kind {
                ROPEWAY_KIND_NULLABLE => place.cast::<*const u8>().read(),
                _ if place.read() == 0 => ptr::null(),
                _ => place.add(library.members(ty.first, ty.count)[0].offset),
            };
            (!target.is_null()).encode(self.writer)?;
            if target.is_null() { Ok(()) } else { self.part(library.inner(ty), target, depth) }
        }
    }

    unsafe fn record(&mut self, ty: &ropeway_type, place: *const u8, depth: u32) -> Result<()> {
        let depth = if ty.name.is_null() { depth } else { self.bounds.deeper(depth)? };
        for member in self.port.library.members(ty.first, ty.count) {
            // SAFETY: the tables say what lies at each offset.
            unsafe { self.field(member, place.add(member.offset), depth) }?;
        }
        self.writer.check_room(0)
    }

    unsafe fn union(&mut self, ty: &ropeway_type, place: *const u8, depth: u32) -> Result<()> {
        let library = self.port.library;
        // SAFETY: it starts with its tag, which is checked, and says which variant it is.
        unsafe {
            let tag = self.tag(library.ty(library.inner(ty)), place)?;
            let variant = library.members(ty.first, ty.count)[1 + tag].type_index;
            self.part(variant, place, self.bounds.deeper(depth)?)
        }
    }

    /// A value with no others inside it.
    unsafe fn leaf(&mut self, ty: &ropeway_type, place: *const u8) -> Result<()> {
        let library = self.port.library;
        // SAFETY: the caller vouches for the value, which is of this kind.
        unsafe {
            match ty.kind {
                ROPEWAY_KIND_BOOL => (place.read() != 0).encode(self.writer),
                ROPEWAY_KIND_STRING => match self.bulk(place, 1)? {
                    text if text.is_ascii() => Ok(()),
                    text => str::from_utf8(text).map(drop).map_err(Reader::not_utf8),
                },
                ROPEWAY_KIND_USIZE => place.cast::<usize>().read().encode(self.writer),
                ROPEWAY_KIND_ISIZE => place.cast::<isize>().read().encode(self.writer),
                ROPEWAY_KIND_BLANK => 0u8.encode(self.writer),
                ROPEWAY_KIND_ENUM => self.tag(ty, place).map(drop),
                ROPEWAY_KIND_SERVICE => self
                    .reference(&*place.cast(), ty.first, |own| Ok(Table::Service(own.id as u32))),
                ROPEWAY_KIND_HOT_FLOW | ROPEWAY_KIND_STATE_FLOW => {
                    self.reference(&*place.cast(), ty.selector(), |own| {
                        Hot::of(own).map(|it| Table::Hot(it.into()))
                    })
                }
                ROPEWAY_KIND_FLOW => self.reference(&*place.cast(), SELECTOR_FLOW, |_| {
                    Ok(Table::Flow(library.flow(ty)))
                }),
                _ => {
                    self.copy(place, ty.size);
                    Ok(())
                }
            }
        }
    }

    /// Writes a string or a list of numbers of this size, and gives its bytes.
    #[inline]
    unsafe fn bulk<'v>(&mut self, place: *const u8, size: usize) -> Result<&'v [u8]> {
        if self.is_over {
            return self.writer.count(0).map(|()| &[][..]);
        }
        // SAFETY: the caller vouches for the span, whose length has been checked before it is read.
        let bytes = unsafe {
            let Span { data, count } = self.span(place)?;
            self.writer.check_room(count.saturating_mul(size))?;
            slice::from_raw_parts(data, count * size)
        };
        self.writer.raw(bytes);
        Ok(bytes)
    }

    /// Writes the count of a string or list, and gives a span that is never NULL.
    #[inline(always)]
    unsafe fn span(&mut self, place: *const u8) -> Result<Span> {
        // SAFETY: the caller vouches for it.
        let Span { data, count } = unsafe { place.cast::<Span>().read() };
        if count > 0 {
            required(data, "the data of a string or list that is not empty")?;
        }
        self.writer.count(count)?;
        Ok(Span { data: if count == 0 { ptr::dangling_mut() } else { data }, count })
    }

    unsafe fn tag(&mut self, ty: &ropeway_type, place: *const u8) -> Result<usize> {
        // SAFETY: the caller vouches for it.
        let tag = check_tag(ty, unsafe { read_tag(place, ty.size) } as usize)?;
        self.writer.count(tag).map(|()| tag)
    }

    /// Encodes a service or a flow.
    ///
    /// # Safety
    ///
    /// It is zeroed, a handle that Ropeway made, or has a table that fits `role`.
    pub unsafe fn reference(
        &mut self,
        it: &ropeway_ref,
        service: u32,
        role: impl FnOnce(&ropeway_ref) -> Result<Table>,
    ) -> Result<()> {
        let mut reference = Reference {
            param: self.param,
            service,
            id: it.id,
            origin: it.origin,
            ..Reference::default()
        };
        let mut crossing = None;
        if it.library.is_null() && !it.methods.is_null() {
            // SAFETY: the caller vouches for the table.
            crossing = Some(unsafe {
                Implementation::new(self.port, role(it)?, it.methods, it.user_data)
            });
        } else {
            // SAFETY: the caller vouches for the handle.
            let home = unsafe { it.port() }?;
            home.check_library(&self.port)?;
            if home.endpoint != self.port.endpoint {
                // An object of ours crosses anew, and the library finds one of its own.
                reference.identity = home.endpoint;
                crossing = Implementation::find(it.identity)
                    .filter(|_| !it.methods.is_null())
                    .map(|own| own.again(self.port));
            }
        }
        if let Some(own) = &crossing {
            own.describe(&mut reference);
            if let Some(name) = own.main_service() {
                self.note(main_thread::check_queue(self.port, &name));
            }
        }
        self.references.push((reference, crossing));
        self.writer.count(self.references.len() - 1)
    }
}
