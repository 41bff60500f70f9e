//! The standard values as C sees them, and the memory of outputs.

use std::cell::Cell;
use std::ffi::{c_char, c_void};
use std::mem::ManuallyDrop;
use std::ptr;

use ropeway_core::{Error, ErrorKind, Reader, Result};

use crate::base::layout::ropeway_kind::*;
use crate::base::layout::{Library, ropeway_library, ropeway_type};

/// UTF-8 text. One that Ropeway gives out also has a NUL after its `length` bytes.
#[repr(C)]
pub struct ropeway_string {
    /// The bytes. It may be NULL if there are none.
    pub data: *const c_char,
    /// How many there are.
    pub length: usize,
}

/// Bytes.
#[repr(C)]
pub struct ropeway_bytes {
    /// The bytes. It may be NULL if there are none.
    pub data: *const u8,
    /// How many there are.
    pub length: usize,
}

/// A length of time.
#[repr(C)]
pub struct ropeway_duration {
    /// Whole seconds.
    pub seconds: u64,
    /// The rest, under 1000000000.
    pub nanos: u32,
}

/// A point in time.
#[repr(C)]
pub struct ropeway_time {
    /// Whole seconds since 1970, rounded down.
    pub seconds: i64,
    /// The rest, under 1000000000.
    pub nanos: u32,
}

/// A UUID.
#[repr(C)]
pub struct ropeway_uuid {
    /// In the order in which they are written.
    pub bytes: [u8; 16],
}

/// The layout that strings, bytes and lists share.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct Span {
    pub data: *mut u8,
    pub count: usize,
}

/// Memory from `malloc`, so that whichever copy of this runtime a program calls can free it.
#[inline]
pub fn reserve(bytes: usize) -> Result<*mut u8> {
    // SAFETY: `malloc` takes any size.
    let memory = unsafe { libc::malloc(bytes.max(1)) };
    if memory.is_null() {
        return Err(Error::new(ErrorKind::Limit, "there is not enough memory for a value"));
    }
    Ok(memory.cast())
}

/// The same, zeroed.
pub fn allocate(count: usize, size: usize) -> Result<*mut u8> {
    let bytes = count.saturating_mul(size);
    // SAFETY: it has this many bytes.
    reserve(bytes).inspect(|memory| unsafe { memory.write_bytes(0, bytes) })
}

impl ropeway_string {
    #[inline]
    pub fn copy(text: &[u8]) -> Result<Self> {
        let data = reserve(text.len() + 1)?;
        // SAFETY: it was just allocated, with room for the NUL.
        unsafe {
            ptr::copy_nonoverlapping(text.as_ptr(), data, text.len());
            data.add(text.len()).write(0);
        }
        Ok(Self { data: data.cast(), length: text.len() })
    }
}

/// A C value that we made, and free unless it is given away. It starts zeroed.
pub struct Owned {
    library: Library,
    index: u32,
    /// NULL if it is in `inline`, whose address changes when this is moved.
    memory: *mut u8,
    inline: Cell<[u64; 7]>,
}

impl Owned {
    #[inline]
    pub fn zeroed(library: Library, index: u32) -> Result<Self> {
        let ty = library.ty(index);
        // C is given the address of a declared error, which has a name, to keep.
        let is_inline = ty.name.is_null() && ty.size <= size_of::<[u64; 7]>();
        let memory = if is_inline { ptr::null_mut() } else { allocate(1, ty.size)? };
        Ok(Self { library, index, memory, inline: Cell::default() })
    }

    pub fn ty(&self) -> &ropeway_type {
        self.library.ty(self.index)
    }

    pub fn as_ptr(&self) -> *mut c_void {
        if self.memory.is_null() { self.inline.as_ptr().cast() } else { self.memory.cast() }
    }

    /// # Safety
    ///
    /// `output` is writable, and of this value's type.
    pub unsafe fn give(self, output: *mut c_void) {
        let this = ManuallyDrop::new(self);
        // SAFETY: the caller vouches for `output`, which now owns all that the value points to.
        unsafe {
            ptr::copy_nonoverlapping(this.as_ptr().cast::<u8>(), output.cast(), this.ty().size);
            if !this.memory.is_null() {
                libc::free(this.memory.cast());
            }
        }
    }
}

impl Drop for Owned {
    fn drop(&mut self) {
        // SAFETY: it is a value of this type, whole or zeroed in part, and `memory` is from `allocate`.
        unsafe {
            free_parts(self.library, self.index, self.as_ptr().cast());
            libc::free(self.memory.cast());
        }
    }
}

/// Reads an enum, whose size is the C compiler's choice.
///
/// # Safety
///
/// `place` is a readable integer of `size` bytes.
pub unsafe fn read_tag(place: *const u8, size: usize) -> u32 {
    // SAFETY: the caller vouches for it.
    unsafe {
        match size {
            1 => place.read().into(),
            2 => place.cast::<u16>().read().into(),
            _ => place.cast::<u32>().read(),
        }
    }
}

pub fn check_tag(ty: &ropeway_type, tag: usize) -> Result<usize> {
    if tag < ty.count as usize { Ok(tag) } else { Err(Reader::unknown_tag(&ty.name(), tag)) }
}

/// Frees what a value points to.
///
/// # Safety
///
/// `place` is a value of this type that this runtime made, whole or zeroed in part.
unsafe fn free_parts(library: Library, index: u32, place: *mut u8) {
    let ty = library.ty(index);
    let members = || library.members(ty.first, ty.count);
    // SAFETY: the tables say what lies at each offset, and every pointer is NULL or from `allocate`.
    unsafe {
        match ty.kind {
            ROPEWAY_KIND_STRING => libc::free(place.cast::<Span>().read().data.cast()),
            ROPEWAY_KIND_LIST => {
                let (Span { data, count }, item) = (place.cast::<Span>().read(), library.inner(ty));
                if library.ty(item).kind != ROPEWAY_KIND_NUMBER {
                    for i in 0..count {
                        free_parts(library, item, data.add(i * library.ty(item).size));
                    }
                }
                libc::free(data.cast());
            }
            ROPEWAY_KIND_POINTER | ROPEWAY_KIND_NULLABLE => {
                let target = place.cast::<*mut u8>().read();
                if !target.is_null() {
                    free_parts(library, library.inner(ty), target);
                    libc::free(target.cast());
                }
            }
            ROPEWAY_KIND_RECORD | ROPEWAY_KIND_OPTIONAL => {
                for member in members()
                    .iter()
                    .filter(|it| library.ty(it.type_index).kind != ROPEWAY_KIND_NUMBER)
                {
                    free_parts(library, member.type_index, place.add(member.offset));
                }
            }
            ROPEWAY_KIND_UNION => {
                let tag = read_tag(place, library.ty(library.inner(ty)).size);
                if let Some(variant) = members()[1..].get(tag as usize) {
                    free_parts(library, variant.type_index, place);
                }
            }
            _ => {}
        }
    }
}

/// For generated code: frees what an output points to, and zeroes it. NULL is allowed.
pub unsafe extern "C" fn ropeway_value_free(
    library: *const ropeway_library,
    type_index: u32,
    value: *mut c_void,
) {
    // SAFETY: generated code passes its own tables, and an output of that type.
    unsafe {
        if let Some(library) = library.as_ref().filter(|_| !value.is_null()) {
            free_parts(library, type_index, value.cast());
            value.cast::<u8>().write_bytes(0, library.ty(type_index).size);
        }
    }
}

/// Frees a string that a function gave out, and zeroes it. NULL is allowed.
pub unsafe extern "C" fn ropeway_string_free(string: *mut ropeway_string) {
    // SAFETY: a string has the layout of bytes.
    unsafe { ropeway_bytes_free(string.cast()) }
}

/// Frees bytes that a function gave out, and zeroes them. NULL is allowed.
pub unsafe extern "C" fn ropeway_bytes_free(bytes: *mut ropeway_bytes) {
    if !bytes.is_null() {
        // SAFETY: an output's data is NULL or from `allocate`.
        unsafe {
            libc::free(
                bytes
                    .replace(ropeway_bytes { data: ptr::null(), length: 0 })
                    .data
                    .cast_mut()
                    .cast(),
            )
        };
    }
}
