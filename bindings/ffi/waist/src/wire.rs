//! The parts of a frame that are not user values: its references, and errors of the bridge.

use ropeway_core::{Buffer, Error, ErrorKind, Reader, Result, Trace, Value, Writer};

use crate::abi::REFERENCE_SIZE;

const SIZE: usize = REFERENCE_SIZE as usize;

/// A service or flow, as it stands at the end of a frame.
#[derive(Clone, Copy, Debug, Default)]
pub struct Reference {
    /// `REFERENCE_` bits.
    pub flags: u16,
    /// From the host: the position of the parameter that it was encoded for.
    pub param: u16,
    /// From the host: the number of the service that it crosses as.
    pub service: u32,
    /// The handle, or from the host the crossing of its own object.
    pub id: u64,
    /// The handle's origin.
    pub origin: u64,
    /// The object's identity; but to the host, the crossing of its own object, and from the host
    /// with a handle, the other endpoint that it belongs to, or 0.
    pub identity: u64,
}

impl Reference {
    #[inline]
    fn read(bytes: &[u8; SIZE]) -> Self {
        let (words, _) = bytes.as_chunks();
        let [head, id, origin, identity] = [0, 1, 2, 3].map(|i| u64::from_le_bytes(words[i]));
        let (flags, param, service) = (head as u16, (head >> 16) as u16, (head >> 32) as u32);
        Self { flags, param, service, id, origin, identity }
    }

    #[inline]
    fn write(&self, frame: &mut Buffer) {
        let head =
            u64::from(self.flags) | u64::from(self.param) << 16 | u64::from(self.service) << 32;
        frame
            .push([head, self.id, self.origin, self.identity].map(u64::to_le_bytes).as_flattened());
    }
}

/// Ends a payload with its references and their count, which makes it a frame.
#[inline]
pub fn seal(payload: &mut Buffer, references: impl ExactSizeIterator<Item = Reference>) {
    let count = references.len() as u32;
    for reference in references {
        reference.write(payload);
    }
    payload.push(&count.to_le_bytes());
}

/// The payload and the references of a frame. An empty frame has neither.
#[inline(always)]
pub fn split(frame: &[u8]) -> Result<(&[u8], impl ExactSizeIterator<Item = Reference>)> {
    let (rest, count) = frame.split_last_chunk().unwrap_or((&[], &[0; 4]));
    let trailer = (u32::from_le_bytes(*count) as usize).saturating_mul(SIZE);
    let Some(length) = rest.len().checked_sub(trailer) else {
        return Err(Error::invalid("a frame is too short for its references"));
    };
    let (payload, references) = rest.split_at(length);
    Ok((payload, references.as_chunks().0.iter().map(Reference::read)))
}

/// The reference at `index` in a frame.
#[inline]
pub fn reference(frame: &[u8], index: usize) -> Option<Reference> {
    let (payload, references) = split(frame).ok()?;
    frame[payload.len()..].as_chunks().0[..references.len()].get(index).map(Reference::read)
}

/// Writes an error of the bridge: its kind, message, type name and causes, and its trace if it has one.
/// That names the host's error that it was made from, if `is_kept` says that the reader has it.
pub fn write_fault(
    error: &Error,
    is_kept: &dyn Fn(u64) -> bool,
    writer: &mut Writer<'_>,
) -> Result<()> {
    (error.kind() as u8).encode(writer)?;
    writer.bytes(error.message().as_bytes())?;
    error.type_name().map(String::from).encode(writer)?;
    error.causes().map(String::from).collect::<Vec<_>>().encode(writer)?;
    let Trace { location, frames, original } = error.trace();
    if location.is_none() && frames.is_empty() && original.is_none() {
        return Ok(());
    }
    location.encode(writer)?;
    frames.encode(writer)?;
    original
        .as_ref()
        .map(|(it, depth)| (it.number, *depth))
        .filter(|it| is_kept(it.0))
        .encode(writer)
}

/// Reads what [`write_fault`] wrote, which is the last thing in its frame.
pub fn read_fault(reader: &mut Reader<'_>) -> Result<Error> {
    let error = Error::new(ErrorKind::from_code(u8::decode(reader)?), reader.str()?);
    let error = error.with_origin(Value::decode(reader)?, Value::decode(reader)?);
    if reader.remaining() == 0 {
        return Ok(error);
    }
    let (location, frames) = (Value::decode(reader)?, Value::decode(reader)?);
    Option::<(u64, u32)>::decode(reader)?;
    Ok(error.with_trace(Trace { location, frames, original: None }))
}

/// The error in the payload of a `STATUS_FAULT`, or the one met in reading it.
pub fn fault(payload: &[u8]) -> Error {
    Reader::new(None, payload, &[]).whole(read_fault).unwrap_or_else(|error| error)
}
