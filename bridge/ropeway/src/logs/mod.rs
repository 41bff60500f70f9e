//! The app's log, for a library that has a logger or a subscriber of its own.
//!
//! Any other library needs nothing from here: Ropeway installs these as it opens.

#[cfg(feature = "tracing")]
mod layer;

use std::sync::{Mutex, Once};

#[cfg(feature = "tracing")]
pub use layer::layer;
use log::kv::{self, Key, Value, VisitSource};
use log::{LevelFilter, Log, Metadata};
use ropeway_core::log::{self as app, Level, Record};

/// Sends `log`'s records to the app, at the levels that the app has set. Call it from your own logger.
#[derive(Clone, Copy, Debug)]
pub struct Logger;

fn level_of(metadata: &Metadata<'_>) -> Level {
    Level::from_code(metadata.level() as u64).unwrap_or(Level::Trace)
}

fn finest() -> LevelFilter {
    LevelFilter::iter().nth(app::finest() as usize).unwrap_or(LevelFilter::Trace)
}

struct Fields<'a>(&'a mut Vec<(String, String)>);

impl VisitSource<'_> for Fields<'_> {
    fn visit_pair(&mut self, name: Key<'_>, value: Value<'_>) -> Result<(), kv::Error> {
        self.0.push((name.to_string(), text(format_args!("{value}"))));
        Ok(())
    }
}

/// Unlike `to_string`, it does not panic when a `Display` fails.
fn text(arguments: std::fmt::Arguments<'_>) -> String {
    let mut text = String::new();
    let _ = std::fmt::write(&mut text, arguments);
    text
}

impl Log for Logger {
    fn enabled(&self, metadata: &Metadata<'_>) -> bool {
        app::is_wanted(level_of(metadata), metadata.target())
    }

    fn log(&self, theirs: &log::Record<'_>) {
        if self.enabled(theirs.metadata()) {
            let level = level_of(theirs.metadata());
            let mut record = Record::new(level, theirs.target(), text(*theirs.args()));
            (record.file, record.line) =
                (theirs.file().map(From::from), theirs.line().unwrap_or(0));
            let _ = theirs.key_values().visit(&mut Fields(&mut record.fields));
            app::write(record);
        }
    }

    /// Waits for the app's sink, for up to a second.
    fn flush(&self) {
        app::flush(std::time::Duration::from_secs(1));
    }
}

/// Becomes the process's logger and subscriber, unless it has them.
#[doc(hidden)]
pub fn __install() {
    static ONCE: Once = Once::new();
    ONCE.call_once(|| {
        if log::set_logger(&Logger).is_ok() {
            app::follow(|| {
                // Of two changes at once, the later must be the last to set this.
                static TURN: Mutex<()> = Mutex::new(());
                let _turn = TURN.lock();
                log::set_max_level(finest());
            });
        }
        #[cfg(feature = "tracing")]
        layer::install();
    });
}
