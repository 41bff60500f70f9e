//! What goes back to the host.

use ropeway_core::{Arrival, Frame, Result, Step, Writer};

use crate::abi::*;
use crate::session::Session;

/// A status and a frame. The frame is sealed here only if it has references.
pub(crate) struct Response {
    pub(crate) status: u32,
    pub(crate) frame: Frame,
}

impl Response {
    pub(crate) fn pending(&mut self) {
        ropeway_core::make_way();
        self.status = STATUS_PENDING;
    }

    pub(crate) fn write(
        &mut self,
        write: impl FnOnce(&mut Writer<'_>) -> Result<()>,
    ) -> Result<()> {
        Writer::plain(write).map(|frame| self.frame = frame)
    }

    /// Makes the frame a result, or a declared error.
    #[inline(always)]
    pub(crate) fn complete(&mut self, session: Session<'_>) {
        self.status = if self.frame.is_error { STATUS_DECLARED } else { STATUS_OK };
        if !self.frame.arrivals().is_empty() {
            let (payload, arrivals) = self.frame.delivered();
            session.seal(payload, arrivals);
        }
    }

    pub(crate) fn step(&mut self, session: Session<'_>, step: Step) -> Result<()> {
        let is_items = matches!(step, Step::Items(_));
        self.frame = match step {
            Step::Items(items) => items,
            Step::End(end) => end?,
        };
        self.complete(session);
        if is_items {
            self.status = STATUS_ITEMS;
        }
        Ok(())
    }

    pub(crate) fn service(&mut self, session: Session<'_>, arrival: Arrival) -> Result<()> {
        self.write(|writer| writer.count(0))?;
        self.frame.add_arrival(arrival);
        self.complete(session);
        Ok(())
    }
}
