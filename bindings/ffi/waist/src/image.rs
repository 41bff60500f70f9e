//! Finds the loaded file that this code is in, so that a stripped library's frames can be looked up.

use std::ops::Range;

use ropeway_core::Image;
pub(crate) use system::find;

fn image(path: &str, id: &[u8], span: Range<usize>, bias: usize) -> Image {
    let name = path.rsplit(['/', '\\']).next().filter(|it| !it.is_empty()).unwrap_or("program");
    let id = id.iter().map(|byte| format!("{byte:02x}")).collect();
    Image { name: name.into(), id, span, bias }
}

/// The `u32` at `offset`.
fn word(bytes: &[u8], offset: usize) -> Option<usize> {
    Some(u32::from_ne_bytes(*bytes.get(offset..)?.first_chunk()?) as usize)
}

#[cfg(any(target_os = "linux", target_os = "android", target_os = "freebsd"))]
mod system {
    use std::ffi::{CStr, c_int, c_void};
    use std::{ptr, slice};

    use super::*;

    pub(crate) fn find() -> Option<Image> {
        let mut found = None::<Image>;
        // SAFETY: `visit` gets the place that it expects, which outlives the call.
        unsafe { libc::dl_iterate_phdr(Some(visit), (&raw mut found).cast()) };
        found
    }

    unsafe extern "C" fn visit(
        info: *mut libc::dl_phdr_info,
        _: usize,
        found: *mut c_void,
    ) -> c_int {
        const PT_LOAD: u32 = 1;
        const PT_NOTE: u32 = 4;
        // SAFETY: the loader passes a valid description. Android's may have no headers.
        if unsafe { (*info).dlpi_phdr.is_null() } {
            return 0;
        }
        // SAFETY: as above, with this many program headers.
        let (info, headers) = unsafe {
            (&*info, slice::from_raw_parts((*info).dlpi_phdr, (*info).dlpi_phnum.into()))
        };
        let bias = info.dlpi_addr as usize;
        let segments = |kind| {
            headers.iter().filter(move |it| it.p_type == kind).map(move |it| {
                let start = bias.wrapping_add(it.p_vaddr as usize);
                start..start + it.p_memsz as usize
            })
        };
        let own = (find as fn() -> _) as usize;
        let Some(code) = segments(PT_LOAD).find(|it| it.contains(&own)) else { return 0 };
        // SAFETY: notes are loaded with the file, its name is a C string or NULL, and `found` is as
        // `find` passed it.
        unsafe {
            let notes = |it: Range<usize>| {
                slice::from_raw_parts(ptr::with_exposed_provenance(it.start), it.len())
            };
            let id = segments(PT_NOTE).map(notes).find_map(build_id).unwrap_or_default();
            let path = info.dlpi_name.as_ref().map(|_| CStr::from_ptr(info.dlpi_name));
            let path = path.unwrap_or_default().to_string_lossy();
            *found.cast() = Some(image(&path, id, code, bias));
        }
        1
    }

    /// Each note is the sizes of its name and its content, its type, and then those two, padded.
    fn build_id(mut notes: &[u8]) -> Option<&[u8]> {
        const NT_GNU_BUILD_ID: usize = 3;
        loop {
            let (name, size) = (word(notes, 0)?, word(notes, 4)?);
            let content = notes.get(name.checked_next_multiple_of(4)?.checked_add(12)?..)?;
            if word(notes, 8)? == NT_GNU_BUILD_ID && notes[12..].starts_with(b"GNU\0") {
                return content.get(..size);
            }
            notes = content.get(size.checked_next_multiple_of(4)?..)?;
        }
    }
}

#[cfg(all(target_vendor = "apple", target_pointer_width = "64"))]
mod system {
    use std::ffi::CStr;
    use std::{mem, slice};

    use super::*;

    pub(crate) fn find() -> Option<Image> {
        const HEADER: usize = 32;
        // SAFETY: `dladdr` fills this in with the file's path and its Mach-O header, whose load commands
        // follow it and have the size that it says.
        let (start, path, commands) = unsafe {
            let mut info: libc::Dl_info = mem::zeroed();
            if libc::dladdr(find as *const _, &mut info) == 0 {
                return None;
            }
            let header = info.dli_fbase.cast::<u8>();
            let size = word(slice::from_raw_parts(header, HEADER), 20)?;
            let path = CStr::from_ptr(info.dli_fname).to_string_lossy();
            (header.addr(), path, slice::from_raw_parts(header.add(HEADER), size))
        };
        let (text, id) = mach_o(commands)?;
        Some(image(&path, id, start..start + text.len(), start.wrapping_sub(text.start)))
    }
}

/// The addresses of the segment `__TEXT`, which starts with the header, and the UUID.
#[cfg(all(any(target_vendor = "apple", test), target_pointer_width = "64"))]
fn mach_o(mut commands: &[u8]) -> Option<(Range<usize>, &[u8])> {
    const LC_SEGMENT_64: usize = 0x19;
    const LC_UUID: usize = 0x1b;
    let (mut text, mut id) = (None, &[][..]);
    while let Some(size) = word(commands, 4).filter(|it| *it >= 8) {
        let (command, rest) = commands.split_at_checked(size)?;
        let long = |offset| Some(word(command, offset)? | word(command, offset + 4)? << 32);
        match word(command, 0)? {
            LC_SEGMENT_64 if command[8..].starts_with(b"__TEXT\0") => {
                text = Some(long(24)?..long(24)? + long(32)?);
            }
            LC_UUID => id = &command[8..],
            _ => {}
        }
        commands = rest;
    }
    Some((text?, id))
}

#[cfg(windows)]
mod system {
    use std::slice;

    use super::*;

    unsafe extern "C" {
        /// The linker defines it, at the start of the file's headers.
        static __ImageBase: u8;
    }

    /// A PE file does not name itself, but its table of exports does.
    pub(crate) fn find() -> Option<Image> {
        const CODEVIEW: usize = 2;
        let start = &raw const __ImageBase;
        // SAFETY: each place and size is one that the loaded file's own headers give.
        let part = |place, size| unsafe { slice::from_raw_parts(start.wrapping_add(place), size) };
        let number = |place| word(part(place, 4), 0);
        let optional_header = number(0x3c)? + 24;
        let directories =
            optional_header + if cfg!(target_pointer_width = "64") { 112 } else { 96 };
        let (exports, debug) = (number(directories)?, number(directories + 48)?);
        let mut entries = (0..number(directories + 52)? / 28).map(|it| debug + 28 * it);
        let record =
            entries.find(|it| number(it + 12) == Some(CODEVIEW)).and_then(|it| number(it + 20));
        // It is `RSDS` and then a GUID, whose first three parts are little-endian.
        let order = [3, 2, 1, 0, 5, 4, 7, 6, 8, 9, 10, 11, 12, 13, 14, 15];
        let id = record.filter(|it| *it != 0).map(|it| order.map(|byte| part(it + 4, 16)[byte]));
        let name = (exports != 0).then(|| number(exports + 12)).flatten().into_iter();
        let name =
            name.flat_map(|it| (it..).map(|place| part(place, 1)[0]).take_while(|it| *it != 0));
        let name = String::from_utf8_lossy(&Vec::from_iter(name)).into_owned();
        let span = start.addr()..start.addr() + number(optional_header + 56)?;
        Some(image(&name, id.as_ref().map_or(&[], |it| it), span, start.addr()))
    }
}

#[cfg(not(any(
    target_os = "linux",
    target_os = "android",
    target_os = "freebsd",
    all(target_vendor = "apple", target_pointer_width = "64"),
    windows
)))]
mod system {
    pub(crate) fn find() -> Option<super::Image> {
        None
    }
}

#[cfg(target_pointer_width = "64")]
#[test]
fn a_mach_o_files_code_and_uuid_are_found_among_its_commands() {
    let segment = |name: &[u8; 16], start: u64, size: u64| {
        [
            &[0x19, 0, 0, 0, 72, 0, 0, 0][..],
            name,
            &start.to_le_bytes(),
            &size.to_le_bytes(),
            &[0; 32],
        ]
        .concat()
    };
    let zero = segment(b"__PAGEZERO\0\0\0\0\0\0", 0, 1 << 32);
    let text = segment(b"__TEXT\0\0\0\0\0\0\0\0\0\0", 1 << 32, 0x4000);
    let commands = [&zero[..], &text, &[0x1b, 0, 0, 0, 24, 0, 0, 0], &[7; 16]].concat();
    assert_eq!(mach_o(&commands), Some((1 << 32..(1 << 32) + 0x4000, &[7; 16][..])));
    assert_eq!((mach_o(&zero), mach_o(&commands[..100])), (None, None));
}
