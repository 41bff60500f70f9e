//! The tables in which a generated header describes its types and methods.

use std::borrow::Cow;
use std::ffi::{CStr, CString, c_char, c_void};
use std::slice;

use ropeway_core::Error;
use ropeway_waist::abi::{SELECTOR_FLOW, SELECTOR_HOT_FLOW, SELECTOR_STATE_FLOW};

use crate::base::errors::ropeway_status;
use crate::base::handles::ropeway_call;

/// For generated code: in place of a type's index, none.
pub const ROPEWAY_NO_TYPE: u32 = 0xffff_ffff;

/// For generated code: how a type is laid out.
#[repr(C)]
#[derive(Clone, Copy, PartialEq)]
pub enum ropeway_kind {
    /// An integer or a float.
    ROPEWAY_KIND_NUMBER,
    /// A `bool`.
    ROPEWAY_KIND_BOOL,
    /// A `ropeway_string`.
    ROPEWAY_KIND_STRING,
    /// A pointer to items of its one member's type, and their count.
    ROPEWAY_KIND_LIST,
    /// A `bool`, then its one member.
    ROPEWAY_KIND_OPTIONAL,
    /// A pointer to its one member's type.
    ROPEWAY_KIND_POINTER,
    /// The same, or NULL.
    ROPEWAY_KIND_NULLABLE,
    /// Its members. One with a name counts towards the nesting limit.
    ROPEWAY_KIND_RECORD,
    /// An enum with `count` values.
    ROPEWAY_KIND_ENUM,
    /// Its first member is a tag, which chooses one of the others.
    ROPEWAY_KIND_UNION,
    /// A `ropeway_ref` to the service or object whose number is `first`.
    ROPEWAY_KIND_SERVICE,
    /// A `ropeway_ref` to a flow of its first member's type. A second is its declared error.
    ROPEWAY_KIND_FLOW,
    /// The same, for a shared flow.
    ROPEWAY_KIND_HOT_FLOW,
    /// A `size_t`.
    ROPEWAY_KIND_USIZE,
    /// A `ptrdiff_t`.
    ROPEWAY_KIND_ISIZE,
    /// A `ropeway_uuid`.
    ROPEWAY_KIND_UUID,
    /// A struct with no fields, whose one member means nothing.
    ROPEWAY_KIND_BLANK,
    /// As a flow, for a state flow.
    ROPEWAY_KIND_STATE_FLOW,
}

/// For generated code: a type.
#[repr(C)]
pub struct ropeway_type {
    /// How it is laid out.
    pub kind: ropeway_kind,
    /// Its `sizeof`.
    pub size: usize,
    /// The index of its first member.
    pub first: u32,
    /// How many members it has.
    pub count: u32,
    /// Its name, or NULL.
    pub name: *const c_char,
    /// Whether an error's text comes before it in a frame.
    pub has_text: bool,
}

/// For generated code: a field, a variant, a parameter or an item.
#[repr(C)]
pub struct ropeway_member {
    /// The index of its type.
    pub type_index: u32,
    /// Its `offsetof`.
    pub offset: usize,
    /// What an error calls it, or NULL.
    pub place: *const c_char,
}

/// For generated code: a method.
#[repr(C)]
pub struct ropeway_method {
    /// The index of its first parameter among the members.
    pub first: u32,
    /// How many parameters it has.
    pub count: u32,
    /// The index of its result's type.
    pub result: u32,
    /// The index of its declared error's type.
    pub error: u32,
    /// If it is synchronous and of scalars, the length of its frame; else 0.
    pub scalar_frame: u32,
    /// Whether it must not run on its caller's thread.
    pub background: bool,
    /// Whether it is a service's that never fails its caller.
    pub falls_back: bool,
    /// Its service's name and its own.
    pub name: *const c_char,
}

/// For generated code: a library.
#[repr(C)]
pub struct ropeway_library {
    /// The version of the protocol that the header was generated for.
    pub version: u32,
    /// The library's entry.
    pub entry: unsafe extern "C" fn() -> *const c_void,
    /// What the header was generated from, ending with NULL.
    pub fingerprints: *const *const c_char,
    /// The types.
    pub types: *const ropeway_type,
    /// The members.
    pub members: *const ropeway_member,
    /// The methods, by selector.
    pub methods: *const ropeway_method,
    /// By a service's number, its name if it is `main` and else NULL. It is NULL if none is.
    pub main_services: *const *const c_char,
    /// Calls a function of a C implementer's table. With a zeroed `call` it only says, for a method
    /// with a default body, whether the table has one. `arguments` is a list of pointers, or for a
    /// method of scalars their bytes.
    pub invoke: unsafe extern "C" fn(
        service: u32,
        selector: u32,
        methods: *const c_void,
        user_data: *mut c_void,
        arguments: *const c_void,
        call: ropeway_call,
    ) -> ropeway_status,
}

// SAFETY: a generated header's tables are constants.
unsafe impl Sync for ropeway_library {}

/// A generated header's tables, which are static.
pub type Library = &'static ropeway_library;

impl ropeway_library {
    pub fn ty(&self, index: u32) -> &ropeway_type {
        // SAFETY: every index comes from these same tables.
        unsafe { &*self.types.add(index as usize) }
    }

    pub fn members(&self, first: u32, count: u32) -> &[ropeway_member] {
        // SAFETY: as above.
        unsafe { slice::from_raw_parts(self.members.add(first as usize), count as usize) }
    }

    /// The type of a list's or flow's items, or of what a pointer points to.
    pub fn inner(&self, ty: &ropeway_type) -> u32 {
        self.members(ty.first, 1)[0].type_index
    }

    /// The types of a flow's items and of its declared error.
    pub fn flow(&self, ty: &ropeway_type) -> (u32, u32) {
        let error = self.members(ty.first, ty.count).get(1);
        (self.inner(ty), error.map_or(ROPEWAY_NO_TYPE, |it| it.type_index))
    }

    pub fn method(&self, selector: u32) -> &ropeway_method {
        // SAFETY: a selector comes from the header, or from the library that matched it at `open`.
        unsafe { &*self.methods.add(selector as usize) }
    }

    /// The name of the service with this number, if it is a `main` one.
    #[inline]
    pub fn main_service(&self, number: u32) -> Option<Cow<'_, str>> {
        if self.main_services.is_null() {
            return None;
        }
        // SAFETY: the number comes from the header, which has NULL or a literal for each.
        unsafe { text(*self.main_services.add(number as usize)) }
    }

    /// Whether two tables describe one library. Each C file has a copy of its own.
    pub fn is(&self, other: &Self) -> bool {
        std::ptr::fn_addr_eq(self.entry, other.entry)
    }
}

impl ropeway_type {
    /// The selector that collects a flow of this type.
    pub fn selector(&self) -> u32 {
        match self.kind {
            ropeway_kind::ROPEWAY_KIND_HOT_FLOW => SELECTOR_HOT_FLOW,
            ropeway_kind::ROPEWAY_KIND_STATE_FLOW => SELECTOR_STATE_FLOW,
            _ => SELECTOR_FLOW,
        }
    }

    pub fn name(&self) -> Cow<'_, str> {
        // SAFETY: it is NULL or a literal.
        unsafe { text(self.name) }.unwrap_or_default()
    }
}

impl ropeway_member {
    /// Has an error say that it is about this member, unless it names one further in.
    #[cold]
    pub fn blame(&self, error: Error) -> Error {
        // SAFETY: it is NULL or a literal.
        match unsafe { text(self.place) } {
            Some(place) => error.at(&place),
            None => error,
        }
    }
}

impl ropeway_method {
    pub fn name(&self) -> Cow<'_, str> {
        // SAFETY: it is a literal.
        unsafe { text(self.name) }.unwrap_or_default()
    }
}

/// A string for a message, in which invalid UTF-8 is replaced.
///
/// # Safety
///
/// `string` is NULL, or ends with a NUL and lives for `'a`.
pub unsafe fn text<'a>(string: *const c_char) -> Option<Cow<'a, str>> {
    // SAFETY: the caller vouches for it.
    (!string.is_null()).then(|| unsafe { CStr::from_ptr(string) }.to_string_lossy())
}

/// Text for C, which cannot hold a NUL.
pub fn c_string(text: &str) -> CString {
    CString::new(text.replace('\0', "\u{fffd}")).unwrap_or_default()
}
