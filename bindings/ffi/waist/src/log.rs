//! The log: what a host sets, and the records that it is sent.

use std::sync::Arc;
use std::time::Duration;

use ropeway_core::log::{self, Level, Record, Sink};
use ropeway_core::{Error, Result, Value, Writer};

use crate::abi::*;
use crate::host::Host;
use crate::request::Request;
use crate::response::Response;
use crate::session::Session;
use crate::wire;

impl Request<'_> {
    /// Serves `OP_LOG`.
    #[cold]
    pub(crate) fn manage_log(&self, response: &mut Response) -> Result<()> {
        let (Message { selector, a, .. }, host) = (*self.message, Host(self.receive));
        match selector {
            LOG_TO_STDERR => log::set_sink(None),
            LOG_TO_SYSTEM | LOG_TO_SINK => {
                let take = Arc::new(move |record: &Record| send(host, selector, record));
                log::set_sink(Some(Sink { take, is_queued: selector == LOG_TO_SINK }));
            }
            LOG_LEVEL => {
                let unknown = || Error::invalid(format!("there is no log level number {a}"));
                log::set_level(Level::from_code(a).ok_or_else(unknown)?, self.reader()?.str()?);
            }
            LOG_FLUSH if log::flush(Duration::from_millis(a)) => {}
            LOG_FLUSH => response.pending(),
            LOG_MUTE => log::mute(),
            LOG_ERROR => {
                log::write(Record::new(Level::Error, log::OWN, self.reader()?.str()?.into()))
            }
            _ => return Session::unknown("log setting", selector),
        }
        Ok(())
    }
}

fn send(host: Host, way: u32, record: &Record) -> bool {
    let frame = Writer::plain(|writer| {
        (record.level as u8).encode(writer)?;
        record.target.encode(writer)?;
        record.message.encode(writer)?;
        record.fields.encode(writer)?;
        record.file.encode(writer)?;
        record.line.encode(writer)
    });
    frame.is_ok_and(|mut frame| {
        wire::seal(&mut frame.payload, [].into_iter());
        host.tell(HOST_LOG, 0, 0, way.into(), &frame.payload) >= 0
    })
}
