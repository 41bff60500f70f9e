//! A logger of the library's own, which it installs long after it has opened.

use common::journal;

struct Both;

impl log::Log for Both {
    fn enabled(&self, _: &log::Metadata<'_>) -> bool {
        true
    }

    fn log(&self, record: &log::Record<'_>) {
        journal::note(record.args().to_string());
        ropeway::logs::Logger.log(record);
    }

    fn flush(&self) {}
}

#[derive(ropeway::Object)]
pub struct Diary;

#[ropeway::export]
impl Diary {
    /// Installs the logger, which notes each message, and says whether it was the first.
    pub fn start() -> bool {
        log::set_max_level(log::LevelFilter::Warn);
        log::set_logger(&Both).is_ok()
    }

    pub fn warn(text: &str) {
        log::warn!("{text}");
    }
}
