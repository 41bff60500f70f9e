//! The structs by which C names what a library has, and the calls that it is serving.

use std::ffi::c_void;

use crate::base::layout::ropeway_library;

/// One connection to a library.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct ropeway_endpoint {
    /// Private.
    pub library: *const ropeway_library,
    /// Private.
    pub id: u64,
    /// Private.
    pub root: u64,
}

/// Handles, jobs and child scopes that close together.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct ropeway_scope {
    /// Private.
    pub library: *const ropeway_library,
    /// Private.
    pub endpoint: u64,
    /// Private.
    pub id: u64,
}

/// A service, an object or a flow: a handle, or an implementation in C. Each has a generated type around it.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct ropeway_ref {
    /// Private.
    pub library: *const ropeway_library,
    /// Private.
    pub endpoint: u64,
    /// Private.
    pub id: u64,
    /// Private.
    pub origin: u64,
    /// Private.
    pub identity: u64,
    /// The table of an object that this program implements, also when it comes back; else NULL.
    pub methods: *const c_void,
    /// That object's data.
    pub user_data: *mut c_void,
}

/// A call or a collection that C is serving. It is answered once.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct ropeway_call {
    /// The same for all copies of one call, and different for every other.
    pub id: u64,
}
