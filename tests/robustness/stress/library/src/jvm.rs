//! A JNI function of the library's own, which meets Ropeway on the same thread.

#![expect(unsafe_code, reason = "JNI")]

use std::sync::{Arc, Mutex};

use jni_sys::{JNIEnv, jclass, jthrowable};

use crate::Token;

pub static PARKED: Mutex<Option<Arc<dyn Token>>> = Mutex::new(None);

/// Throws, and then drops a proxy, as a function does that returns early.
#[unsafe(no_mangle)]
unsafe extern "system" fn Java_JvmTrialsKt_throwAndDropParked(
    env: *mut JNIEnv,
    _: jclass,
    error: jthrowable,
) {
    let _token = PARKED.lock().unwrap().take();
    // SAFETY: the JVM passes this thread's `env`, and a reference that is good for this call.
    unsafe { ((**env).v1_1.Throw)(env, error) };
}
