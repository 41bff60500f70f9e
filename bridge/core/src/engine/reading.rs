//! Reading a state that another side owns.
//!
//! Each value of a state has a *version*. A reader says which one it has, and a value crosses only
//! if there is a newer. A collection carries no values, only the news that it is time to read, so
//! readers and collectors share what has crossed, and a slow collector costs the owner nothing.

use std::sync::Arc;
use std::{mem, ptr};

use crate::base::error::{Error, Result};
use crate::base::id::Id;
use crate::base::sync::Lock;
use crate::engine::call::Call;
use crate::engine::crossing::Role;
use crate::engine::cursor::Reader;
use crate::engine::frame::{Frame, Payload};
use crate::engine::handle::{Origin, handles};
use crate::engine::hub::Link;
use crate::engine::info::{READ, STATE_FLOW};
use crate::engine::job::Consumer;
use crate::engine::table::Table;

/// One version of a state.
#[derive(Default)]
pub struct Reading<T> {
    /// From 1, and higher for each later value. A reader that has none gives 0.
    pub version: u64,
    /// The value.
    pub value: T,
    /// Those that were opened for it.
    pub handles: Vec<Id>,
}

/// What the table keeps beside the handle of a state.
#[derive(Default)]
pub(crate) struct Note {
    /// The handles of a value that no user has been shown, who therefore cannot close them.
    pub(crate) unseen: Vec<Id>,
    copy: Option<Arc<Latest<Vec<u8>>>>,
}

/// The way to a state.
#[derive(Clone, Copy)]
pub struct StateHandle<'a> {
    /// Its endpoint, as the reader sees it.
    pub link: Link<'a>,
    /// Its handle.
    pub id: Id,
    /// That handle's.
    pub origin: Origin,
    /// The collection that is reading, which goes on after the handle has closed.
    pub job: Option<&'a Consumer>,
}

impl StateHandle<'_> {
    /// Fills `reply` with the state's version and value, unless the reader has that `version` and
    /// the handles that it `holds` of it are all open. A value that is not going to be shown yet
    /// has its handles closed when a newer one crosses, or when the state's own handle closes.
    pub fn read(
        &self,
        version: u64,
        holds: &[Id],
        is_shown: bool,
        reply: &mut Frame,
    ) -> Result<()> {
        let Self { link, id, origin, job } = *self;
        let mut read = |call: Call<'_>| self.read_through(&call, version, holds, is_shown, reply);
        match job.map(|it| it.source().ok_or_else(|| link.hub.cancellation())).transpose()? {
            Some(source) => read(Call::new(link.hub, &source, &READ)?),
            None => Call::through(link, id, || origin, &READ, read),
        }
    }

    fn read_through(
        &self,
        call: &Call<'_>,
        version: u64,
        holds: &[Id],
        is_shown: bool,
        reply: &mut Frame,
    ) -> Result<()> {
        let ask = |version: u64, reply: &mut Frame| {
            let is_cut_short = || self.job.is_some() && call.is_scope_closed();
            call.run(Payload::Borrowed(&version.to_le_bytes()), &mut [], reply)
                .map_err(|error| if is_cut_short() { self.link.hub.cancellation() } else { error })
        };
        ask(version, reply)?;
        if reply.payload.is_empty() {
            if holds.is_empty() || self.keep(holds, is_shown) {
                return Ok(());
            }
            // A user who closes what one read gave gets open proxies from the next.
            ask(0, reply)?;
        }
        // A host closes the handle of an object of its own as it reads it.
        let foreign = reply.arrivals().iter().filter(|it| !is_shown && it.own.is_none());
        self.set_unseen(&handles(foreign));
        if !is_shown {
            self.close(holds);
        }
        Ok(())
    }

    /// Says whether a value's handles are all open. If so, and it is shown, they are the user's now.
    fn keep(&self, handles: &[Id], is_shown: bool) -> bool {
        let mut table = self.link.hub.table();
        if !handles.iter().all(|id| self.link.hub.is_open(*id)) {
            return false;
        }
        if !is_shown {
            drop(table);
            self.set_unseen(handles);
        } else if let Some(note) = table.notes.get_mut(&self.id)
            && note.unseen.first().is_some_and(|id| handles.contains(id))
        {
            note.unseen = Vec::new();
        }
        true
    }

    /// Closes the unseen handles, and has these take their place.
    fn set_unseen(&self, handles: &[Id]) {
        let mut table = self.link.hub.table();
        // Nothing but its proxy may release an object that is in no scope.
        let mut stale = Vec::from_iter(
            handles
                .iter()
                .copied()
                .filter(|id| table.peek(id.key(), |it| it.role != Role::Unscoped) == Some(true)),
        );
        if let Some(note) = self.note(&mut table) {
            mem::swap(&mut note.unseen, &mut stale);
        }
        let stale = self.link.hub.shut_with_unseen(&mut table, stale);
        drop(table);
        stale.into_iter().for_each(|visit| self.link.hub.retire(visit));
    }

    /// That of the state's handle, if that is open.
    fn note<'t>(&self, table: &'t mut Table<'_>) -> Option<&'t mut Note> {
        let is_state = table.peek(self.id.key(), |it| ptr::eq(it.service, &STATE_FLOW))?;
        is_state.then(|| table.notes.entry(self.id).or_default())
    }

    fn close(&self, handles: &[Id]) {
        handles.iter().for_each(|id| self.link.hub.close(*id));
    }

    /// The encoded value that is kept with the handle, for a host that has no proxy to keep it in.
    pub fn copy(&self) -> Arc<Latest<Vec<u8>>> {
        let mut table = self.link.hub.table();
        let kept = self.note(&mut table).map(|it| it.copy.get_or_insert_default().clone());
        kept.unwrap_or_default()
    }
}

/// The newest reading that has crossed, which a state's readers and collectors share.
#[derive(Default)]
pub struct Latest<T>(Lock<Arc<Reading<T>>>);

impl<T> Latest<T> {
    /// Starts with the reading that was `sent` along with the handle, or else reads one now, so that
    /// there is a value however soon the state closes. For `decode`, see [`Latest::refresh`].
    pub fn first(
        state: StateHandle<'_>,
        sent: Option<Reading<T>>,
        decode: impl Fn(&mut Frame, usize) -> Result<T>,
    ) -> Result<Self> {
        let fetch = |version, holds: &[Id]| {
            let mut reply = Frame::default();
            state.read(version, holds, false, &mut reply)?;
            Reading::of(&state, &mut reply, &decode)
        };
        let first = match sent {
            Some(sent) if sent.handles.is_empty() => sent,
            Some(sent) => fetch(sent.version, &sent.handles).ok().flatten().unwrap_or(sent),
            None => fetch(0, &[])?.ok_or_else(|| Error::invalid("a state flow has no value"))?,
        };
        Ok(Self(Lock::new(Arc::new(first))))
    }

    /// The reading that it has.
    pub fn get(&self) -> Arc<Reading<T>> {
        self.0.lock().clone()
    }

    /// Brings it up to date and gives it, unless it is the `same` as a collector's `previous` one.
    /// `decode` gets a reply, and the offset of its value.
    pub fn refresh(
        &self,
        state: StateHandle<'_>,
        previous: Option<&Reading<T>>,
        same: impl Fn(&T, &T) -> bool,
        decode: impl Fn(&mut Frame, usize) -> Result<T>,
    ) -> Result<Option<Arc<Reading<T>>>> {
        let is_news = |it: &Reading<T>| {
            previous.is_none_or(|old| old.version != it.version && !same(&old.value, &it.value))
        };
        loop {
            let (known, mut reply) = (self.get(), Frame::default());
            // A collector may have closed what it has had, and is not to get that again.
            let is_had = previous.is_some_and(|old| old.version == known.version);
            state.read(
                known.version,
                if is_had { &[] } else { &known.handles },
                true,
                &mut reply,
            )?;
            let Some(fresh) = Reading::of(&state, &mut reply, &decode)? else {
                return Ok(is_news(&known).then_some(known));
            };
            if !is_news(&fresh) {
                state.close(&fresh.handles);
                return Ok(None);
            }
            let (fresh, mut latest) = (Arc::new(fresh), self.0.lock());
            if Arc::ptr_eq(&latest, &known) || latest.version < fresh.version {
                let _old = mem::replace(&mut *latest, fresh.clone());
                drop(latest);
                return Ok(Some(fresh));
            }
            // Another reader was quicker, and its user may have closed some of what it got.
            let winner = latest.clone();
            drop(latest);
            state.close(&fresh.handles);
            if winner.handles.is_empty() {
                return Ok(is_news(&winner).then_some(winner));
            }
        }
    }
}

impl<T> Reading<T> {
    /// What a reply has, if anything.
    fn of(
        state: &StateHandle<'_>,
        reply: &mut Frame,
        decode: impl FnOnce(&mut Frame, usize) -> Result<T>,
    ) -> Result<Option<Self>> {
        if reply.payload.is_empty() && reply.arrivals().is_empty() {
            return Ok(None);
        }
        let handles = handles(reply.arrivals());
        let version = Reader::new(None, &reply.payload, &[]).array().map(u64::from_le_bytes);
        let version = version.inspect_err(|_| state.close(&handles))?;
        if version == 0 {
            state.close(&handles);
            return Err(Error::invalid("a state's value has no version"));
        }
        Ok(Some(Self { version, value: decode(reply, size_of::<u64>())?, handles }))
    }
}
