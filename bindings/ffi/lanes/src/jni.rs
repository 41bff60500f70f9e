//! The direct lane on the JVM: the natives of the runtime's class `ropeway.Jni`.
//!
//! It uses the bare function table: all that crosses is scalars, and the checks of a safe wrapper
//! would cost as much as the call.

#![expect(non_snake_case, reason = "JNI names them")]

use std::cell::Cell;
use std::ptr;
use std::sync::OnceLock;

pub use jni_sys::{
    JNI_OK, JNI_VERSION_1_6, JNIEnv, JavaVM, JavaVMAttachArgs, jclass, jint, jlong, jmethodID,
    jobject, jvalue,
};
use ropeway_waist::abi::{HOST_RELEASE, Message};

use crate::waist::{self, pointer};

/// Calls a JNI function. All that this file uses are in version 1.4.
macro_rules! jni {
    ($target:expr, $function:ident $(, $argument:expr)*) => {
        ((**$target).v1_4.$function)($target $(, $argument)*)
    };
}

/// How to reach `Jni.receive`.
struct Host {
    vm: *mut JavaVM,
    class: jclass,
    receive: jmethodID,
}

// SAFETY: a VM pointer, a global reference and a method ID are valid on every thread.
unsafe impl Send for Host {}
// SAFETY: as above, and they never change.
unsafe impl Sync for Host {}

/// Set by the first `send` that can. The JVM may bind each native to a different library's copy of this
/// file, so no other native can do it.
static HOST: OnceLock<Host> = OnceLock::new();

/// # Safety
///
/// `env` is this thread's, and `class` is `ropeway.Jni`.
#[cold]
unsafe fn connect(env: *mut JNIEnv, class: jclass) -> bool {
    let mut vm = ptr::null_mut();
    // SAFETY: the caller vouches for both. A failed lookup leaves its exception for Kotlin.
    unsafe {
        let receive = jni!(env, GetStaticMethodID, class, c"receive".as_ptr(), c"(JJJJ)J".as_ptr());
        if receive.is_null() || jni!(env, GetJavaVM, &mut vm) != JNI_OK {
            return false;
        }
        let class = jni!(env, NewGlobalRef, class);
        if !class.is_null() && HOST.set(Host { vm, class, receive }).is_err() {
            jni!(env, DeleteGlobalRef, class);
        }
    }
    HOST.get().is_some()
}

pub unsafe extern "system" fn Java_ropeway_Jni_send(
    env: *mut JNIEnv,
    class: jclass,
    waist: jlong,
    op: jint,
    selector: jint,
    endpoint: jlong,
    a: jlong,
    b: jlong,
    frame: jlong,
    length: jint,
    capacity: jint,
) -> jlong {
    // SAFETY: the JVM passes this thread's `env` and the class that declares the native.
    if HOST.get().is_none() && !unsafe { connect(env, class) } {
        return -1;
    }
    let message = Message {
        op: op as u32,
        selector: selector as u32,
        endpoint: endpoint as u64,
        a: a as u64,
        b: b as u64,
        frame: pointer(frame as u64),
        length: length as u32,
        capacity: capacity as u32,
    };
    // SAFETY: only the Kotlin runtime can call this, and it keeps to the protocol.
    unsafe { waist::send(pointer(waist as u64), receive, &message) }
}

pub unsafe extern "system" fn Java_ropeway_Jni_call(
    _: *mut JNIEnv,
    _: jclass,
    waist: jlong,
    endpoint: jlong,
    handle: jlong,
    origin: jlong,
    head: jlong,
    a: jlong,
    b: jlong,
    c: jlong,
    d: jlong,
) -> jlong {
    let [waist, endpoint, handle, origin, head, a, b, c, d] =
        [waist, endpoint, handle, origin, head, a, b, c, d].map(|it| it as u64);
    // SAFETY: only the Kotlin runtime can call this, and it keeps to the protocol.
    unsafe { waist::call(waist, endpoint, handle, origin, head, a, b, c, d) as jlong }
}

pub unsafe extern "system" fn Java_ropeway_Jni_address(
    env: *mut JNIEnv,
    _: jclass,
    buffer: jobject,
) -> jlong {
    // SAFETY: `env` is this thread's, and the runtime passes a direct buffer.
    unsafe { jni!(env, GetDirectBufferAddress, buffer) }.expose_provenance() as jlong
}

/// A buffer over `length` bytes of a library's memory.
pub unsafe extern "system" fn Java_ropeway_Jni_view(
    env: *mut JNIEnv,
    _: jclass,
    address: jlong,
    length: jint,
) -> jobject {
    // SAFETY: `env` is this thread's, and the runtime reads the buffer only while the library is
    // showing that memory. A failure leaves its exception for Kotlin.
    unsafe { jni!(env, NewDirectByteBuffer, pointer(address as u64), length.into()) }
}

/// `buffer` holds the path, a NUL and the symbol, in `length` bytes of real UTF-8. The answer is
/// the waist, or minus the length of the reason that has been written over them.
pub unsafe extern "system" fn Java_ropeway_Jni_find(
    env: *mut JNIEnv,
    _: jclass,
    buffer: jobject,
    length: jint,
    version: jint,
) -> jlong {
    // SAFETY: `env` is this thread's, and the runtime passes a direct buffer of its own.
    let bytes = unsafe {
        let capacity = jni!(env, GetDirectBufferCapacity, buffer) as usize;
        std::slice::from_raw_parts_mut(
            jni!(env, GetDirectBufferAddress, buffer).cast::<u8>(),
            capacity,
        )
    };
    let request = String::from_utf8_lossy(bytes.get(..length as usize).unwrap_or_default());
    let (path, symbol) = request.split_once('\0').unwrap_or_default();
    // SAFETY: the runtime names the library's entry.
    match unsafe { waist::find(path, symbol, version as u32) } {
        Ok(waist) => waist as jlong,
        Err(reason) => {
            let length = reason.len().min(bytes.len());
            bytes[..length].copy_from_slice(&reason.as_bytes()[..length]);
            -(length as jlong)
        }
    }
}

/// Detaches a thread that we attached, when it ends.
struct Attachment(Cell<*mut JavaVM>);

impl Drop for Attachment {
    fn drop(&mut self) {
        let vm = self.0.get();
        if !vm.is_null() {
            // SAFETY: we attached this thread, and it has no Java frames as it ends.
            unsafe { jni!(vm, DetachCurrentThread) };
        }
    }
}

thread_local! {
    static ATTACHMENT: Attachment = const { Attachment(Cell::new(ptr::null_mut())) };
}

/// A frame's address; or its payload, if that fits a word, which saves Kotlin a call to copy it.
///
/// # Safety
///
/// The frame has `length` bytes.
#[inline]
unsafe fn frame_operand(frame: *const u8, length: usize) -> jlong {
    // A frame ends with the four bytes of its count of references.
    let payload = length.saturating_sub(4);
    if payload > size_of::<jlong>() {
        return frame.addr() as jlong;
    }
    // SAFETY: the caller vouches for it.
    ropeway_core::word_of(unsafe { std::slice::from_raw_parts(frame, payload) }) as jlong
}

unsafe extern "C" fn receive(message: *const Message) -> i64 {
    let Some(host) = HOST.get() else { return -1 };
    let mut env = ptr::null_mut();
    let mut attached_for_this_call = None;
    // SAFETY: the VM outlives every call into it.
    if unsafe { jni!(host.vm, GetEnv, &mut env, JNI_VERSION_1_6) } != JNI_OK {
        let name = c"ropeway".as_ptr().cast_mut();
        let mut options =
            JavaVMAttachArgs { version: JNI_VERSION_1_6, name, group: ptr::null_mut() };
        // SAFETY: as above. A daemon does not keep the JVM from exiting.
        if unsafe {
            jni!(host.vm, AttachCurrentThreadAsDaemon, &mut env, (&raw mut options).cast())
        } != JNI_OK
        {
            return -1;
        }
        // An ending thread's locals may be gone. On Windows their destructors hold the loader's
        // lock, which a JVM thread that a detach waits for may need.
        if cfg!(windows) || ATTACHMENT.try_with(|attachment| attachment.0.set(host.vm)).is_err() {
            attached_for_this_call = Some(Attachment(Cell::new(host.vm)));
        }
    }
    let env = env.cast::<JNIEnv>();
    // SAFETY: the library passes a message that outlives this call, `env` is this thread's, and
    // the arguments match the signature that `connect` looked up.
    let answer = unsafe {
        let Message { op, selector, a, b, frame, length, .. } = *message;
        // Two bits hold the operation. A later one has no selector, and goes as that of a release.
        let (op, selector) = if op > HOST_RELEASE { (HOST_RELEASE, op) } else { (op, selector) };
        let arguments = [
            jvalue { j: jlong::from(op) << 62 | jlong::from(selector) << 31 | jlong::from(length) },
            jvalue { j: a as jlong },
            jvalue { j: b as jlong },
            jvalue { j: frame_operand(frame, length as usize) },
        ];
        // The library may have JNI functions of its own, and one may have thrown already.
        let earlier = jni!(env, ExceptionOccurred);
        if !earlier.is_null() {
            jni!(env, ExceptionClear);
        }
        let mut answer =
            jni!(env, CallStaticLongMethodA, host.class, host.receive, arguments.as_ptr());
        // The runtime catches all that it can. What is left is the likes of a full stack.
        if jni!(env, ExceptionCheck) {
            jni!(env, ExceptionClear);
            answer = -1;
        }
        if !earlier.is_null() {
            jni!(env, Throw, earlier);
            jni!(env, DeleteLocalRef, earlier);
        }
        answer
    };
    drop(attached_for_this_call);
    answer
}
