//! Decodes frames into C values, by walking a header's tables.

use std::ptr;

use ropeway_core::{Error, Reader, Result, Value, unexpected};
use ropeway_waist::abi::*;
use ropeway_waist::wire;

use crate::base::errors::Ending;
use crate::base::handles::ropeway_ref;
use crate::base::layout::ropeway_kind::*;
use crate::base::layout::{ROPEWAY_NO_TYPE, ropeway_type};
use crate::base::values::{Owned, Span, allocate, check_tag, reserve, ropeway_string};
use crate::messages::encode::Outgoing;
use crate::messages::implementation::Implementation;
use crate::messages::port::Port;

/// Makes C values from a frame.
pub struct Decoder<'a> {
    port: Port,
    pub reader: Reader<'a>,
    frame: &'a [u8],
}

impl<'a> Decoder<'a> {
    /// Reads `frame` from this offset. If that fails, its services and flows are closed.
    pub fn read<T>(
        port: Port,
        frame: &'a [u8],
        offset: usize,
        read: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        let reader = Reader::new(None, &wire::split(frame)?.0[offset..], &[]);
        read(&mut Self { port, reader, frame }).inspect_err(|_| abandon(port, frame))
    }

    /// Reads a reply: its result, if the method has one, or its declared error.
    pub fn reply(
        port: Port,
        status: u32,
        frame: &'a [u8],
        result: u32,
        error: u32,
    ) -> Result<Option<Owned>, Ending> {
        Self::read(port, frame, 0, |decoder| {
            if status != STATUS_DECLARED {
                return Ok(Ok((result != ROPEWAY_NO_TYPE)
                    .then(|| decoder.owned(result))
                    .transpose()?));
            }
            if error == ROPEWAY_NO_TYPE {
                return Err(unexpected(&mut decoder.reader));
            }
            // A flow that C itself produces has no text for its error.
            let (text, name) =
                (Reader::new(None, frame, &[]).str()?, port.library.ty(error).name());
            Ok(Err(Ending::Declared(
                if text.is_empty() { &name } else { text }.into(),
                decoder.owned(error)?,
            )))
        })?
    }

    /// Reports the failure of a method that never fails its caller, and gives its value instead.
    pub fn fall_back(
        port: Port,
        (selector, handle): (u32, u64),
        error: &Error,
    ) -> Result<Option<Owned>, Ending> {
        let reply = Outgoing::fault(port, error).send(port, OP_FALL_BACK, selector, handle, 0)?;
        Decoder::reply(
            port,
            reply.status,
            &reply.frame.payload,
            port.library.method(selector).result,
            ROPEWAY_NO_TYPE,
        )
    }

    pub fn owned(&mut self, index: u32) -> Result<Owned> {
        let value = Owned::zeroed(self.port.library, index)?;
        // SAFETY: it is zeroed memory of this type.
        unsafe { self.value(index, value.as_ptr().cast()) }?;
        Ok(value)
    }

    /// Each pointer is stored before what it points to is read, so that a failure leaves a value
    /// that can be freed. The library has limited the depth. It is split as the encoder is.
    unsafe fn value(&mut self, index: u32, place: *mut u8) -> Result<()> {
        let ty = self.port.library.ty(index);
        if ty.has_text {
            self.reader.bytes()?;
        }
        // SAFETY: `place` is zeroed memory of this type.
        unsafe {
            match ty.kind {
                ROPEWAY_KIND_LIST => self.list(self.port.library.inner(ty), place),
                ROPEWAY_KIND_OPTIONAL | ROPEWAY_KIND_NULLABLE | ROPEWAY_KIND_POINTER => {
                    self.indirect(ty, place)
                }
                ROPEWAY_KIND_RECORD => self.record(ty, place),
                ROPEWAY_KIND_UNION => self.union(ty, place),
                _ => self.leaf(ty, place),
            }
        }
    }

    unsafe fn list(&mut self, item: u32, place: *mut u8) -> Result<()> {
        let (count, &ropeway_type { kind, size, .. }) =
            (self.reader.count()?, self.port.library.ty(item));
        // Numbers point to nothing, so what a failure leaves of them is never read.
        let data = if kind == ROPEWAY_KIND_NUMBER {
            reserve(count.saturating_mul(size))
        } else {
            allocate(count, size)
        }?;
        // SAFETY: `place` is a list, and `data` memory for its items.
        unsafe {
            place.cast::<Span>().write(Span { data, count });
            if kind == ROPEWAY_KIND_NUMBER {
                return self.copy(data, count * size);
            }
            for i in 0..count {
                self.value(item, data.add(i * size))?;
            }
        }
        Ok(())
    }

    unsafe fn indirect(&mut self, ty: &ropeway_type, place: *mut u8) -> Result<()> {
        let library = self.port.library;
        if ty.kind != ROPEWAY_KIND_POINTER && !bool::decode(&mut self.reader)? {
            return Ok(());
        }
        // SAFETY: `place` is zeroed memory of this type, and the tables say what lies at each offset.
        unsafe {
            let target = if ty.kind == ROPEWAY_KIND_OPTIONAL {
                place.write(1);
                place.add(library.members(ty.first, ty.count)[0].offset)
            } else {
                let target = allocate(1, library.ty(library.inner(ty)).size)?;
                place.cast::<*mut u8>().write(target);
                target
            };
            self.value(library.inner(ty), target)
        }
    }

    unsafe fn record(&mut self, ty: &ropeway_type, place: *mut u8) -> Result<()> {
        for member in self.port.library.members(ty.first, ty.count) {
            let &ropeway_type { kind, size, .. } = self.port.library.ty(member.type_index);
            // SAFETY: the tables say what lies at each offset.
            let outcome = unsafe {
                match (kind, place.add(member.offset)) {
                    (ROPEWAY_KIND_NUMBER, place) => self.copy(place, size),
                    (_, place) => self.value(member.type_index, place),
                }
            };
            outcome.map_err(|it| member.blame(it))?;
        }
        Ok(())
    }

    unsafe fn union(&mut self, ty: &ropeway_type, place: *mut u8) -> Result<()> {
        let library = self.port.library;
        // SAFETY: it starts with its tag, which is checked, and says which variant it is.
        unsafe {
            let tag = self.tag(library.ty(library.inner(ty)), place)?;
            self.value(library.members(ty.first, ty.count)[1 + tag].type_index, place)
        }
    }

    unsafe fn leaf(&mut self, ty: &ropeway_type, place: *mut u8) -> Result<()> {
        // SAFETY: `place` is zeroed memory of this type.
        unsafe {
            match ty.kind {
                ROPEWAY_KIND_STRING => place
                    .cast::<ropeway_string>()
                    .write(ropeway_string::copy(self.reader.bytes()?)?),
                ROPEWAY_KIND_USIZE => place.cast::<usize>().write(usize::decode(&mut self.reader)?),
                ROPEWAY_KIND_ISIZE => place.cast::<isize>().write(isize::decode(&mut self.reader)?),
                ROPEWAY_KIND_BLANK => self.reader.blank()?,
                ROPEWAY_KIND_ENUM => self.tag(ty, place).map(drop)?,
                ROPEWAY_KIND_SERVICE
                | ROPEWAY_KIND_FLOW
                | ROPEWAY_KIND_HOT_FLOW
                | ROPEWAY_KIND_STATE_FLOW => place.cast::<ropeway_ref>().write(self.reference()?),
                _ => self.copy(place, ty.size)?,
            }
        }
        Ok(())
    }

    #[inline(always)]
    unsafe fn copy(&mut self, place: *mut u8, size: usize) -> Result<()> {
        // SAFETY: the caller vouches for the room. A copy of a known size is no call.
        unsafe {
            match size {
                4 => self.reader.array().map(|bytes| place.cast::<[u8; 4]>().write(bytes)),
                8 => self.reader.array().map(|bytes| place.cast::<[u8; 8]>().write(bytes)),
                _ => self.reader.raw(size).map(|bytes| place.copy_from(bytes.as_ptr(), size)),
            }
        }
    }

    unsafe fn tag(&mut self, ty: &ropeway_type, place: *mut u8) -> Result<usize> {
        let tag = check_tag(ty, self.reader.tag()?)?;
        // SAFETY: `place` is an enum of this size, which is little-endian.
        unsafe { place.copy_from((tag as u64).to_le_bytes().as_ptr(), ty.size) };
        Ok(tag)
    }

    /// Reads a service or a flow. C keeps the handle of its own object too, so that the object's
    /// `user_data` stays alive for as long as that handle is open.
    pub fn reference(&mut self) -> Result<ropeway_ref> {
        let reference = wire::reference(self.frame, self.reader.tag()?);
        let reference =
            reference.ok_or_else(|| Error::invalid("a frame lacks a service it names"))?;
        let (methods, user_data) = match reference.flags & REFERENCE_HOSTS {
            0 => None,
            // It is gone if another thread has just closed the handle's scope.
            _ => Implementation::find(reference.identity).map(|it| (it.methods, it.user_data)),
        }
        .unwrap_or((ptr::null(), ptr::null_mut()));
        let Port { library, endpoint } = self.port;
        Ok(ropeway_ref {
            library,
            endpoint,
            id: reference.id,
            origin: reference.origin,
            identity: reference.identity,
            methods,
            user_data,
        })
    }
}

/// Closes the services and flows of a frame that will not be read.
pub fn abandon(port: Port, frame: &[u8]) {
    if let Ok((_, references)) = wire::split(frame) {
        references.for_each(|reference| port.tell(OP_CLOSE, reference.id));
    }
}
