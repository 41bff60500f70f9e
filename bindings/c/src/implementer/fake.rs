//! What the generated fakes remember of their calls.

use std::ffi::c_void;
use std::ptr;
use std::sync::LazyLock;

use ropeway_core::Result;
use rustc_hash::FxHashMap;

use crate::base::errors::{required, ropeway_status, status};
use crate::base::layout::ropeway_kind::*;
use crate::base::layout::{Library, ROPEWAY_NO_TYPE, ropeway_library};
use crate::base::numbered::{Monitor, deadline, fresh_number};
use crate::base::values::{Owned, Span, allocate, read_tag, ropeway_string};
use crate::messages::port::Port;

/// The calls of one method of a fake. It starts zeroed, and can be used from any thread.
#[repr(C)]
pub struct ropeway_calls {
    /// Private.
    pub id: u64,
}

struct Record {
    /// The generated struct: the call's place in the order, then shallow copies of `_arguments`.
    words: Box<[u64]>,
    _arguments: Vec<Owned>,
}

// SAFETY: a record owns all that it points to, but for handles, which any thread may use.
unsafe impl Send for Record {}

/// Its lock also guards the `id` of each `ropeway_calls`.
#[derive(Default)]
struct Log {
    latest: u64,
    records: FxHashMap<u64, Vec<Record>>,
}

static LOG: LazyLock<Monitor<Log>> = LazyLock::new(Monitor::default);

impl Log {
    /// # Safety
    ///
    /// `calls` is NULL or valid.
    unsafe fn of(&self, calls: *const ropeway_calls) -> &[Record] {
        // SAFETY: the caller vouches for it.
        unsafe { calls.as_ref() }.and_then(|it| self.records.get(&it.id)).map_or(&[], |it| it)
    }
}

/// For generated code: adds a call of the method `selector`, or of a hook if that is
/// `ROPEWAY_NO_TYPE`. It is kept as a struct of `size` bytes, with the arguments at `offsets`.
pub unsafe extern "C" fn ropeway_calls_add(
    library: *const ropeway_library,
    calls: *mut ropeway_calls,
    selector: u32,
    arguments: *const *const c_void,
    offsets: *const usize,
    size: usize,
) -> ropeway_status {
    // SAFETY: see the module. The struct starts with a `uint64_t`, and has nothing wider.
    status(|| unsafe {
        let library = Port::of(library, 0, "library")?.library;
        let method = (selector != ROPEWAY_NO_TYPE).then(|| library.method(selector));
        let params = method.map_or(&[][..], |it| library.members(it.first, it.count));
        let (mut words, mut owned) = (vec![0; size.div_ceil(8)].into_boxed_slice(), Vec::new());
        for (position, param) in params.iter().enumerate() {
            let (argument, value) =
                (*arguments.add(position), Owned::zeroed(library, param.type_index)?);
            copy(library, param.type_index, argument.cast(), value.as_ptr().cast())?;
            let place = words.as_mut_ptr().cast::<u8>().add(*offsets.add(position));
            ptr::copy_nonoverlapping(value.as_ptr().cast(), place, value.ty().size);
            owned.push(value);
        }
        LOG.change(|log| {
            if (*calls).id == 0 {
                (*calls).id = fresh_number();
            }
            log.latest += 1;
            words[0] = log.latest;
            log.records.entry((*calls).id).or_default().push(Record { words, _arguments: owned });
        });
        Ok(())
    })
}

/// How many calls there have been.
pub unsafe extern "C" fn ropeway_calls_count(calls: *const ropeway_calls) -> usize {
    // SAFETY: see the module.
    unsafe { LOG.lock().of(calls).len() }
}

/// For generated code: waits for the call at `index`, and gives NULL if the time runs out.
pub unsafe extern "C" fn ropeway_calls_get(
    calls: *const ropeway_calls,
    index: usize,
    timeout_ms: i64,
) -> *const c_void {
    let mut found = None;
    LOG.wait(deadline(timeout_ms), |log| {
        // SAFETY: see the module.
        found = unsafe { log.of(calls) }.get(index).map(|it| it.words.as_ptr().cast());
        found.is_some() || calls.is_null()
    });
    found.unwrap_or(ptr::null())
}

/// Forgets the calls, and frees their arguments. NULL is allowed.
pub unsafe extern "C" fn ropeway_calls_clear(calls: *mut ropeway_calls) {
    // SAFETY: see the module.
    LOG.change(|log| unsafe { calls.as_ref() }.and_then(|it| log.records.remove(&it.id)));
}

/// Copies a value and all that it points to. If that fails, what is copied by then can be freed.
///
/// # Safety
///
/// `from` is a value of this type that this runtime made, and `to` is zeroed room for one.
unsafe fn copy(library: Library, index: u32, from: *const u8, to: *mut u8) -> Result<()> {
    required(from, "an argument")?;
    let ty = library.ty(index);
    let members = || library.members(ty.first, ty.count);
    // SAFETY: the tables say what lies at each offset.
    unsafe {
        let part = |index, offset| copy(library, index, from.add(offset), to.add(offset));
        match ty.kind {
            ROPEWAY_KIND_STRING => {
                let Span { data, count } = from.cast::<Span>().read();
                let text = ptr::slice_from_raw_parts(data, count).as_ref().unwrap_or_default();
                to.cast::<ropeway_string>().write(ropeway_string::copy(text)?);
            }
            ROPEWAY_KIND_LIST => {
                let (Span { data, count }, item) = (from.cast::<Span>().read(), library.inner(ty));
                let size = library.ty(item).size;
                let items = allocate(count, size)?;
                to.cast::<Span>().write(Span { data: items, count });
                for offset in (0..count).map(|i| i * size) {
                    copy(library, item, data.add(offset), items.add(offset))?;
                }
            }
            ROPEWAY_KIND_POINTER | ROPEWAY_KIND_NULLABLE => {
                let (target, inner) = (from.cast::<*const u8>().read(), library.inner(ty));
                if !target.is_null() {
                    let room = allocate(1, library.ty(inner).size)?;
                    to.cast::<*mut u8>().write(room);
                    copy(library, inner, target, room)?;
                }
            }
            ROPEWAY_KIND_OPTIONAL if from.read() == 0 => {}
            ROPEWAY_KIND_OPTIONAL => {
                to.write(1);
                part(library.inner(ty), members()[0].offset)?;
            }
            ROPEWAY_KIND_RECORD => {
                members().iter().try_for_each(|it| part(it.type_index, it.offset))?
            }
            ROPEWAY_KIND_UNION => {
                let tag = read_tag(from, library.ty(library.inner(ty)).size);
                part(library.inner(ty), 0)?;
                members()[1..].get(tag as usize).map_or(Ok(()), |it| part(it.type_index, 0))?;
            }
            _ => ptr::copy_nonoverlapping(from, to, ty.size),
        }
    }
    Ok(())
}
