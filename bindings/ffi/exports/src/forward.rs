//! The C ABI's and JNI's symbols, each of which only calls the function of its name.

#![cfg_attr(without_c, allow(unused))]

use std::ffi::{c_char, c_int, c_void};

use ropeway_c as c;
use ropeway_c::*;
#[cfg(not(target_os = "ios"))]
use ropeway_lanes::jni::{self, *};

macro_rules! export {
    ($module:ident, $abi:literal; $(fn $name:ident($($param:ident: $ty:ty),*) $(-> $result:ty)?;)*) => {$(
        #[unsafe(no_mangle)]
        #[allow(unused_unsafe)]
        unsafe extern $abi fn $name($($param: $ty),*) $(-> $result)? {
            // SAFETY: the caller's promises are those of the function that this stands for.
            unsafe { $module::$name($($param),*) }
        }
    )*};
}

type Error = *mut *mut ropeway_error;
type Library = *const ropeway_library;
type Status = ropeway_status;

#[cfg(not(without_c))]
export! { c, "C";
    fn ropeway_call_return(library: Library, call: ropeway_call, type_index: u32,
        value: *const c_void) -> Status;
    fn ropeway_call_emit(library: Library, call: ropeway_call, type_index: u32, item: *const c_void)
        -> Status;
    fn ropeway_call_fail(call: ropeway_call, message: *const c_char) -> Status;
    fn ropeway_call_fail_with(call: ropeway_call, error: *const ropeway_error) -> Status;
    fn ropeway_call_check(call: ropeway_call) -> Status;
    fn ropeway_endpoint_open(library: Library, options: *const ropeway_options,
        endpoint: *mut ropeway_endpoint, error: Error) -> Status;
    fn ropeway_endpoint_shared(library: Library, endpoint: *mut ropeway_endpoint, error: Error)
        -> Status;
    fn ropeway_endpoint_close(endpoint: ropeway_endpoint) -> Status;
    fn ropeway_endpoint_bind(library: Library, endpoint: ropeway_endpoint, service: u32,
        name: *const c_char, object: ropeway_ref, error: Error) -> Status;
    fn ropeway_endpoint_unbind(endpoint: ropeway_endpoint, name: *const c_char, error: Error)
        -> Status;
    fn ropeway_endpoint_snapshot(endpoint: ropeway_endpoint, snapshot: *mut ropeway_snapshot,
        error: Error) -> Status;
    fn ropeway_snapshot_free(snapshot: *mut ropeway_snapshot);
    fn ropeway_endpoint_on_event(endpoint: ropeway_endpoint,
        listener: *const ropeway_event_listener, user_data: *mut c_void, error: Error) -> Status;
    fn ropeway_endpoint_close_wait(endpoint: ropeway_endpoint, error: Error) -> Status;
    fn ropeway_scope_close_wait(scope: ropeway_scope, error: Error) -> Status;
    fn ropeway_same(a: ropeway_ref, b: ropeway_ref) -> bool;
    fn ropeway_queue_open(queue: *mut ropeway_queue, descriptor: *mut c_int, error: Error)
        -> Status;
    fn ropeway_queue_dispatch(queue: ropeway_queue) -> Status;
    fn ropeway_queue_close(queue: ropeway_queue) -> Status;
    fn ropeway_state_new(library: Library, type_index: u32, value: *const c_void,
        flow: *mut ropeway_ref, error: Error) -> Status;
    fn ropeway_shared_new(replay: usize, extra_buffer: usize, overflow: ropeway_overflow,
        flow: *mut ropeway_ref, error: Error) -> Status;
    fn ropeway_hot_emit(library: Library, flow: ropeway_ref, type_index: u32, value: *const c_void,
        error: Error) -> Status;
    fn ropeway_hot_current(flow: ropeway_ref, is_state: bool, type_index: u32, output: *mut c_void,
        error: Error) -> Status;
    fn ropeway_log_set_level(level: ropeway_log_level, target: *const c_char, error: Error) -> Status;
    fn ropeway_log_set_sink(sink: *const ropeway_log_sink, user_data: *mut c_void) -> Status;
    fn ropeway_log_flush(timeout_ms: i64) -> Status;
    fn ropeway_error_trace(error: *const ropeway_error) -> ropeway_trace;
    fn ropeway_error_free(error: *mut ropeway_error);
    fn ropeway_flow_read(flow: ropeway_ref, flow_type: u32, reader: *mut ropeway_reader,
        error: Error) -> Status;
    fn ropeway_reader_next(reader: ropeway_reader, timeout_ms: i64, item: *mut c_void, error: Error)
        -> Status;
    fn ropeway_reader_close(reader: ropeway_reader) -> Status;
    fn ropeway_flow_subscribe(flow: ropeway_ref, flow_type: u32, on_item: ropeway_function,
        on_end: ropeway_function, user_data: *mut c_void, job: *mut ropeway_job, error: Error)
        -> Status;
    fn ropeway_job_cancel(job: ropeway_job) -> Status;
    fn ropeway_job_request(job: ropeway_job, count: u64) -> Status;
    fn ropeway_job_wait(job: ropeway_job, timeout_ms: i64) -> Status;
    fn ropeway_endpoint_scope(endpoint: ropeway_endpoint, scope: *mut ropeway_scope, error: Error)
        -> Status;
    fn ropeway_scope_child(scope: ropeway_scope, child: *mut ropeway_scope, error: Error) -> Status;
    fn ropeway_scope_close(scope: ropeway_scope) -> Status;
    fn ropeway_scope_take(library: Library, scope: ropeway_scope, service: u32, name: *const c_char,
        output: *mut ropeway_ref, error: Error) -> Status;
    fn ropeway_scope_alias(scope: ropeway_scope, service: u32, handle: ropeway_ref,
        output: *mut ropeway_ref, error: Error) -> Status;
    fn ropeway_scope_loopback(library: Library, scope: ropeway_scope, service: u32,
        object: ropeway_ref, output: *mut ropeway_ref, error: Error) -> Status;
    fn ropeway_calls_add(library: Library, calls: *mut ropeway_calls, selector: u32,
        arguments: *const *const c_void, offsets: *const usize, size: usize) -> Status;
    fn ropeway_calls_count(calls: *const ropeway_calls) -> usize;
    fn ropeway_calls_get(calls: *const ropeway_calls, index: usize, timeout_ms: i64)
        -> *const c_void;
    fn ropeway_calls_clear(calls: *mut ropeway_calls);
    fn ropeway_ref_close(handle: ropeway_ref) -> Status;
    fn ropeway_ref_call(library: Library, handle: *const ropeway_ref, selector: u32,
        arguments: *const *const c_void, output: *mut c_void, error: Error) -> Status;
    fn ropeway_ref_fetch(library: Library, handle: *const ropeway_ref, selector: u32, answer: u64,
        output: *mut c_void, error: Error) -> Status;
    fn ropeway_ref_start(library: Library, handle: *const ropeway_ref, selector: u32,
        arguments: *const *const c_void, done: ropeway_function, user_data: *mut c_void,
        job: *mut ropeway_job, error: Error) -> Status;
    fn ropeway_value_free(library: Library, type_index: u32, value: *mut c_void);
    fn ropeway_string_free(string: *mut ropeway_string);
    fn ropeway_bytes_free(bytes: *mut ropeway_bytes);
}

#[cfg(not(any(without_jni, target_os = "ios")))]
export! { jni, "system";
    fn Java_ropeway_Jni_send(env: *mut JNIEnv, class: jclass, waist: jlong, op: jint,
        selector: jint, endpoint: jlong, a: jlong, b: jlong, frame: jlong, length: jint,
        capacity: jint) -> jlong;
    fn Java_ropeway_Jni_call(env: *mut JNIEnv, class: jclass, waist: jlong, endpoint: jlong,
        handle: jlong, origin: jlong, head: jlong, a: jlong, b: jlong, c: jlong, d: jlong) -> jlong;
    fn Java_ropeway_Jni_address(env: *mut JNIEnv, class: jclass, buffer: jobject) -> jlong;
    fn Java_ropeway_Jni_view(env: *mut JNIEnv, class: jclass, address: jlong, length: jint)
        -> jobject;
    fn Java_ropeway_Jni_find(env: *mut JNIEnv, class: jclass, buffer: jobject, length: jint,
        version: jint) -> jlong;
}
