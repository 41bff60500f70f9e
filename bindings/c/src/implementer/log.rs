//! The log of all libraries in the process: its levels, and C's sink.

use std::ffi::{c_char, c_void};
use std::ptr;
use std::sync::{Arc, MutexGuard};
use std::time::Instant;

use ropeway_core::{Error, Lock, Reader, Result, Value};
use ropeway_waist::abi::*;
use ropeway_waist::wire;

use crate::base::errors::{Ending, ROPEWAY_TIMEOUT, guard, ropeway_error, ropeway_status, status};
use crate::base::layout::{c_string, ropeway_library, text};
use crate::messages::encode::Outgoing;
use crate::messages::port::Port;

/// How much a record matters: one of the `ROPEWAY_LOG_` numbers.
pub type ropeway_log_level = u8;

/// As a setting: no records.
pub const ROPEWAY_LOG_OFF: ropeway_log_level = 0;
/// Something has failed.
pub const ROPEWAY_LOG_ERROR: ropeway_log_level = 1;
/// Something may be wrong. This is the default setting.
pub const ROPEWAY_LOG_WARN: ropeway_log_level = 2;
/// Something has happened.
pub const ROPEWAY_LOG_INFO: ropeway_log_level = 3;
/// For those who look for a fault.
pub const ROPEWAY_LOG_DEBUG: ropeway_log_level = 4;
/// The finest detail.
pub const ROPEWAY_LOG_TRACE: ropeway_log_level = 5;

/// A name and a value in a record.
#[repr(C)]
pub struct ropeway_log_field {
    /// The name.
    pub name: *const c_char,
    /// The value, as text.
    pub value: *const c_char,
}

/// One entry of the log. It is borrowed for the length of the callback.
#[repr(C)]
pub struct ropeway_log_record {
    /// How much it matters.
    pub level: ropeway_log_level,
    /// The part of the program that it is from, by default a Rust module's path.
    pub target: *const c_char,
    /// Its text, which is no format.
    pub message: *const c_char,
    /// Its fields.
    pub fields: *const ropeway_log_field,
    /// How many fields there are.
    pub field_count: usize,
    /// The file that wrote it, or NULL.
    pub file: *const c_char,
    /// The line in that file, or 0.
    pub line: u32,
}

/// What takes the log's records in place of standard error.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct ropeway_log_sink {
    /// Optional. Runs once the sink has been replaced, after its last record.
    pub on_close: Option<unsafe extern "C" fn(user_data: *mut c_void)>,
    /// Runs on a thread of Ropeway's, one for each library.
    pub on_record:
        Option<unsafe extern "C" fn(user_data: *mut c_void, record: *const ropeway_log_record)>,
}

struct Sink(ropeway_log_sink, *mut c_void);

// SAFETY: C is told that its sink is called on any thread.
unsafe impl Send for Sink {}
// SAFETY: as above.
unsafe impl Sync for Sink {}

impl Drop for Sink {
    fn drop(&mut self) {
        // SAFETY: this is the last use of the data.
        self.0.on_close.into_iter().for_each(|hook| unsafe { hook(self.1) });
    }
}

/// A `LOG_` number, with its operand and its text.
type Setting = (u32, u64, String);

pub struct Log {
    libraries: Vec<Port>,
    /// For libraries that open later, in the order in which they were made. Until a sink is set
    /// there is none for that, since another language's runtime may have set one.
    settings: Vec<Setting>,
    /// How many have been made.
    changes: u64,
    sink: Option<Arc<Sink>>,
}

/// No library is called under it, since a `fork` takes their locks first.
pub(crate) static LOG: Lock<Log> =
    Lock::new(Log { libraries: Vec::new(), settings: Vec::new(), changes: 0, sink: None });

fn send(port: Port, selector: u32, a: u64, text: &str) -> Result<u32> {
    let frame = Outgoing::new(port, |encoder| encoder.text(Ok(text)))?;
    Ok(frame.send(port, OP_LOG, selector, a, 0)?.status)
}

/// Sends `news` to `libraries`. If another thread's change may have overtaken it, all is sent again.
fn spread(log: MutexGuard<'_, Log>, libraries: Vec<Port>, news: Vec<Setting>) -> Result<()> {
    let (mut log, mut round) = (log, (libraries, news));
    loop {
        let changes = log.changes;
        drop(log);
        for port in round.0 {
            round.1.iter().try_for_each(|(what, a, text)| send(port, *what, *a, text).map(drop))?;
        }
        log = LOG.lock();
        if log.changes == changes {
            return Ok(());
        }
        round = (log.libraries.clone(), log.settings.clone());
    }
}

fn change(mut log: MutexGuard<'_, Log>, new: Setting) -> Result<()> {
    log.settings.retain(|it| (it.0 == LOG_LEVEL, &it.2) != (new.0 == LOG_LEVEL, &new.2));
    log.settings.push(new.clone());
    log.changes += 1;
    let libraries = log.libraries.clone();
    spread(log, libraries, vec![new])
}

/// Gives a library the settings, unless it has them.
pub fn attach(port: Port) -> Result<()> {
    let mut log = LOG.lock();
    if log.libraries.iter().any(|it| it.is(&port)) {
        return Ok(());
    }
    // The header's tables may be those of a plug-in that is unloaded later. Only the entry is used.
    let port = Port { library: Box::leak(Box::new(ropeway_library { ..*port.library })), ..port };
    log.libraries.push(port);
    let settings = log.settings.clone();
    spread(log, vec![port], settings)
}

/// Sets the finest level that is logged for `target` and all below it, such as `hyper` for
/// `hyper::client`; or with NULL, for all targets. It holds for every library, also those that open later.
pub unsafe extern "C" fn ropeway_log_set_level(
    level: ropeway_log_level,
    target: *const c_char,
    error: *mut *mut ropeway_error,
) -> ropeway_status {
    // SAFETY: see the module.
    unsafe {
        guard(error, || {
            if level > ROPEWAY_LOG_TRACE {
                return Err(Error::invalid(format!("there is no log level number {level}")).into());
            }
            let target = text(target).unwrap_or_default().into();
            Ok(change(LOG.lock(), (LOG_LEVEL, level.into(), target))?)
        })
    }
}

/// Sends the records of every library to `sink`, which is copied; or with NULL, to standard error again.
pub unsafe extern "C" fn ropeway_log_set_sink(
    sink: *const ropeway_log_sink,
    user_data: *mut c_void,
) -> ropeway_status {
    status(|| {
        // SAFETY: see the module.
        let mut sink = unsafe { sink.as_ref() }.map(|it| Arc::new(Sink(*it, user_data)));
        let way = if sink.is_some() { LOG_TO_SINK } else { LOG_TO_STDERR };
        // The old one is dropped after this lock.
        let mut log = LOG.lock();
        std::mem::swap(&mut log.sink, &mut sink);
        Ok(change(log, (way, 0, String::new()))?)
    })
}

/// Waits until the sink has had all that is logged so far, or else gives `ROPEWAY_TIMEOUT`.
pub extern "C" fn ropeway_log_flush(timeout_ms: i64) -> ropeway_status {
    status(|| {
        let (libraries, start) = (LOG.lock().libraries.clone(), Instant::now());
        for port in libraries {
            let patience = u64::try_from(timeout_ms).unwrap_or(u64::MAX);
            let left = patience.saturating_sub(start.elapsed().as_millis() as u64);
            if send(port, LOG_FLUSH, left, "")? == STATUS_PENDING {
                return Err(Ending::Status(ROPEWAY_TIMEOUT));
            }
        }
        Ok(())
    })
}

/// Serves `HOST_LOG`, and gives its answer.
pub fn take(frame: &[u8]) -> Result<i64> {
    let (sink, libraries) = {
        let log = LOG.lock();
        (log.sink.clone(), log.libraries.clone())
    };
    let Some(sink) = sink else { return Ok(-1) };
    for port in &libraries {
        send(*port, LOG_MUTE, 0, "")?;
    }
    let reader = &mut Reader::new(None, wire::split(frame)?.0, &[]);
    let (level, target, message) =
        (u8::decode(reader)?, c_string(reader.str()?), c_string(reader.str()?));
    let pairs = Vec::<(String, String)>::decode(reader)?;
    let pairs = Vec::from_iter(pairs.iter().map(|(name, value)| (c_string(name), c_string(value))));
    let fields = Vec::from_iter(
        pairs.iter().map(|it| ropeway_log_field { name: it.0.as_ptr(), value: it.1.as_ptr() }),
    );
    let file = Option::<String>::decode(reader)?.map(|it| c_string(&it));
    let record = ropeway_log_record {
        level,
        target: target.as_ptr(),
        message: message.as_ptr(),
        fields: fields.as_ptr(),
        field_count: fields.len(),
        file: file.as_ref().map_or(ptr::null(), |it| it.as_ptr()),
        line: u32::decode(reader)?,
    };
    // SAFETY: `sink` keeps the data alive, and the record outlives the call.
    sink.0.on_record.into_iter().for_each(|take| unsafe { take(sink.1, &record) });
    Ok(0)
}
