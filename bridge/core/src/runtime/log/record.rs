//! One entry of the log.

use std::fmt;

use crate::base::error::Error;

/// How much a record matters. The numbers are those that cross to the hosts.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
#[expect(missing_docs, reason = "they are those of the crate `log`")]
pub enum Level {
    Off = 0,
    Error = 1,
    Warn = 2,
    Info = 3,
    Debug = 4,
    Trace = 5,
}

impl Level {
    /// The one with this number.
    pub fn from_code(code: u64) -> Option<Self> {
        use Level::*;
        [Off, Error, Warn, Info, Debug, Trace].into_iter().find(|it| *it as u64 == code)
    }
}

/// The target of Ropeway's own records.
pub const OWN: &str = "ropeway";
/// The target of scripts' consoles.
pub const CONSOLE: &str = "console";

/// One entry of the log.
pub struct Record {
    /// How much it matters.
    pub level: Level,
    /// The part of the program that it is from, by default a module's path.
    pub target: String,
    /// Its text.
    pub message: String,
    /// Its names and values.
    pub fields: Vec<(String, String)>,
    /// The file that wrote it.
    pub file: Option<String>,
    /// The line in that, or 0.
    pub line: u32,
}

impl Record {
    /// One with no fields, and from no file.
    pub fn new(level: Level, target: &str, message: String) -> Self {
        Self { level, target: target.into(), message, fields: Vec::new(), file: None, line: 0 }
    }

    /// Says that `what` has failed, with all that is known of why.
    pub fn of_failure(what: &str, error: &Error) -> Self {
        let head = format!("{what} failed: {error:?}");
        let message = error.frames().fold(head, |text, frame| text + "\n    " + frame);
        let (file, line) = error.location().map(|(file, line)| (file.into(), line)).unzip();
        Self { file, line: line.unwrap_or(0), ..Self::new(Level::Error, OWN, message) }
    }

    /// Cuts its long texts, and gives the memory that it then takes.
    pub(super) fn fit(&mut self) -> usize {
        const LONGEST: usize = 64 << 10;
        let fields = self.fields.iter_mut().flat_map(|(name, value)| [name, value]);
        let texts = [&mut self.target, &mut self.message].into_iter().chain(&mut self.file);
        let sizes = texts.chain(fields).map(|text| {
            if text.len() > LONGEST {
                let end = text.floor_char_boundary(LONGEST);
                *text = format!("{}… and {} more bytes", &text[..end], text.len() - end);
            }
            size_of::<String>() + text.capacity()
        });
        sizes.sum::<usize>() + size_of::<Self>()
    }
}

impl fmt::Display for Record {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let level = ["", "ERROR", "WARN", "INFO", "DEBUG", "TRACE"][self.level as usize];
        write!(f, "{level} {}: {}", self.target, self.message)?;
        self.fields.iter().try_for_each(|(name, value)| write!(f, " {name}={value}"))
    }
}
