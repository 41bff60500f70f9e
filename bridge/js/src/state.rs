//! The script as the reader of a state flow.

use std::sync::Arc;

use ropeway::{Error, ErrorKind, Result};
use ropeway_core::{Consumer, Frame, Latest, Reader, Reading, StateHandle};
use ropeway_schema::Type;
use rquickjs::{Persistent, Value};

use crate::realm::Cx;
use crate::things::Remote;

pub type Kept = Persistent<Value<'static>>;

impl<'js> Cx<'js> {
    fn decode_state(&self, remote: &Remote, reply: &Frame, offset: usize) -> Result<Kept> {
        let Type::Flow(_, item, _) = &remote.ty else { return Err(no_state()) };
        Reader::new(Some(&self.link()), &reply.payload[offset..], reply.arrivals())
            .whole(|reader| self.decode(item, reader))
            .map(|value| Persistent::save(&self.ctx, value))
    }

    /// Gives a state that has just arrived a value to keep, however soon it closes.
    pub fn read_first(&self, remote: &mut Remote) -> Result<()> {
        let state = StateHandle {
            link: self.link(),
            id: remote.handle.id,
            origin: remote.handle.origin,
            job: None,
        };
        let first = Latest::first(state, None, |it, at| self.decode_state(remote, it, at))?;
        remote.latest = Some(first);
        Ok(())
    }

    /// The current reading, unless it equals a collection's `previous` one.
    pub fn refresh(
        &self,
        remote: &Remote,
        job: Option<&Consumer>,
        previous: Option<&Reading<Kept>>,
    ) -> Result<Option<Arc<Reading<Kept>>>> {
        let state = StateHandle {
            link: self.link(),
            id: remote.handle.id,
            origin: remote.handle.origin,
            job,
        };
        let same = |a: &Kept, b: &Kept| {
            self.ok(self.hook("isEqual", (a.clone(), b.clone()))).unwrap_or(false)
        };
        let latest = remote.latest.as_ref().ok_or_else(no_state)?;
        latest.refresh(state, previous, same, |it, at| self.decode_state(remote, it, at))
    }

    /// A state's value. Once it is closed, that is the last that was read or collected.
    pub fn read_state(&self, remote: u64) -> Result<Value<'js>> {
        let remote = self.tables.remotes.get(remote)?;
        let reading = match self.refresh(&remote, None, None) {
            Err(error) if error.kind() == ErrorKind::Closed => {
                remote.latest.as_ref().map(Latest::get)
            }
            outcome => outcome?,
        };
        self.value_of(&*reading.ok_or_else(no_state)?)
    }

    pub fn value_of(&self, reading: &Reading<Kept>) -> Result<Value<'js>> {
        self.ok(reading.value.clone().restore(&self.ctx))
    }
}

fn no_state() -> Error {
    Error::invalid("this is not a state flow")
}
