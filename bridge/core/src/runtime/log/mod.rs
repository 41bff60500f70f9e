//! The library's log, on its way to the host.
//!
//! The app's own code may block, or call the library, so it never runs on the thread that logs: that
//! may hold any lock. Its records wait in a bounded queue for a thread of their own.

mod levels;
mod record;

use std::cell::Cell;
use std::collections::VecDeque;
use std::io::{self, Write};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::Duration;
use std::{process, thread};

pub use levels::{finest, follow, is_wanted, set_level};
pub use record::{CONSOLE, Level, OWN, Record};

/// Where a host takes records. Each that it says it could not take goes to standard error.
#[derive(Clone)]
pub struct Sink {
    /// Hands one over.
    pub take: Arc<dyn Fn(&Record) -> bool + Send + Sync>,
    /// Whether that runs the app's code. The system's log gets each record at once, so that none is
    /// lost to a crash that follows it.
    pub is_queued: bool,
}

/// What waits in the queue.
enum Entry {
    /// With its size.
    Record(Record, usize),
    /// How many records had no room here, and the most room that one of them was allowed.
    Gap { count: u64, room: usize },
}

/// The bytes of records that may wait. Warnings and errors may take as much again.
const ROOM: usize = 2 << 20;
/// How long the thread waits for another record before it ends.
const LINGER: Duration = Duration::from_secs(2);

struct State {
    sink: Option<Sink>,
    waiting: VecDeque<Entry>,
    bytes: usize,
    /// How many entries have joined the queue, and how many of them have been delivered.
    joined: u64,
    delivered: u64,
    /// The process that the queue is of. The child of a `fork` has neither its records nor its thread.
    process: u32,
    has_thread: bool,
}

static STATE: Mutex<State> = Mutex::new(State::new(None, 0));
static CHANGED: Condvar = Condvar::new();

thread_local!(static IS_MUTE: Cell<bool> = const { Cell::new(false) });

impl State {
    const fn new(sink: Option<Sink>, process: u32) -> Self {
        let waiting = VecDeque::new();
        Self { sink, waiting, bytes: 0, joined: 0, delivered: 0, process, has_thread: false }
    }

    fn lock() -> MutexGuard<'static, Self> {
        let mut state = STATE.lock().unwrap_or_else(PoisonError::into_inner);
        if state.process != process::id() {
            *state = Self::new(state.sink.take(), process::id());
        }
        state
    }

    fn add(&mut self, record: Record, size: usize) {
        let room = if record.level <= Level::Warn { 2 * ROOM } else { ROOM };
        // A queue that was full for such records first empties a little, so that a flood leaves a few
        // long gaps. Each costs the slow sink one more call.
        let was_full =
            matches!(self.waiting.back(), Some(Entry::Gap { room: most, .. }) if *most >= room);
        let entry = match self.waiting.back_mut() {
            _ if self.bytes < room - if was_full { ROOM / 2 } else { 0 } => {
                self.bytes += size;
                Entry::Record(record, size)
            }
            Some(Entry::Gap { count, room: most }) => {
                *most = room.max(*most);
                return *count += 1;
            }
            _ => Entry::Gap { count: 1, room },
        };
        self.waiting.push_back(entry);
        self.joined += 1;
    }

    fn take(&mut self) -> Option<Record> {
        Some(match self.waiting.pop_front()? {
            Entry::Record(record, size) => {
                self.bytes -= size;
                record
            }
            Entry::Gap { count, .. } => {
                let message = "records were dropped, since the sink is too slow".into();
                let fields = vec![("dropped".into(), count.to_string())];
                Record { fields, ..Record::new(Level::Warn, OWN, message) }
            }
        })
    }
}

/// For a `fork`.
pub(crate) fn hold() -> impl Sized {
    (STATE.lock(), levels::hold())
}

/// Sends records to `sink` from now on, or else to standard error.
pub fn set_sink(sink: Option<Sink>) {
    State::lock().sink = sink;
}

pub(crate) fn has_sink() -> bool {
    State::lock().sink.is_some()
}

/// Drops all that this thread logs from now on. It runs a sink, which would else be fed by itself.
pub fn mute() {
    IS_MUTE.set(true);
}

/// Logs `record`, if it is wanted.
pub fn write(mut record: Record) {
    if IS_MUTE.get() || !is_wanted(record.level, &record.target) {
        return;
    }
    let (size, mut state) = (record.fit(), State::lock());
    if !state.sink.as_ref().is_some_and(|it| it.is_queued) {
        return deliver(state, &record);
    }
    state.add(record, size);
    if state.has_thread {
        CHANGED.notify_all();
    } else {
        // If none can start, the next record tries again.
        state.has_thread = thread::Builder::new().name("ropeway-log".into()).spawn(drain).is_ok();
    }
}

/// Waits until the sink has had what is logged so far, and says whether it has.
pub fn flush(patience: Duration) -> bool {
    let state = State::lock();
    let (last, patience) = (state.joined, if IS_MUTE.get() { Duration::ZERO } else { patience });
    let waited = CHANGED.wait_timeout_while(state, patience, |it| it.delivered < last);
    waited.is_ok_and(|(state, _)| state.delivered >= last)
}

fn deliver(state: MutexGuard<'_, State>, record: &Record) {
    let sink = state.sink.clone();
    drop(state);
    if !sink.is_some_and(|it| (it.take)(record)) {
        // In one piece, so that no other thread's line lands inside it.
        let _ = io::stderr().write_all(format!("{record}\n").as_bytes());
    }
}

fn drain() {
    mute();
    loop {
        let waited = CHANGED.wait_timeout_while(State::lock(), LINGER, |it| it.waiting.is_empty());
        let (mut state, _) = waited.unwrap_or_else(PoisonError::into_inner);
        let Some(record) = state.take() else {
            state.waiting.shrink_to_fit();
            return state.has_thread = false;
        };
        deliver(state, &record);
        State::lock().delivered += 1;
        CHANGED.notify_all();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const SIZE: usize = ROOM / 8;

    /// Logs `count` records, and says what waits: `r` for a record, and a gap's count.
    fn add(state: &mut State, level: Level, count: usize) -> String {
        (0..count).for_each(|_| state.add(Record::new(level, OWN, String::new()), SIZE));
        String::from_iter(state.waiting.iter().map(|it| match it {
            Entry::Record(..) => "r".into(),
            Entry::Gap { count, .. } => count.to_string(),
        }))
    }

    #[test]
    fn a_flood_of_any_level_leaves_one_gap_until_the_sink_has_caught_up_a_little() {
        for (level, fit) in [(Level::Info, 8), (Level::Warn, 16)] {
            let mut state = State::new(None, 0);
            assert_eq!(add(&mut state, level, fit + 1), "r".repeat(fit) + "1");
            for taken in 1..=5 {
                state.take();
                let end = if taken < 5 { (taken + 1).to_string() } else { "5r".into() };
                assert_eq!(add(&mut state, level, 1), "r".repeat(fit - taken) + &end);
            }
        }
    }

    #[test]
    fn a_gap_of_lesser_records_takes_no_room_from_warnings() {
        let mut state = State::new(None, 0);
        add(&mut state, Level::Warn, 15);
        add(&mut state, Level::Info, 2);
        assert_eq!(add(&mut state, Level::Error, 2), "r".repeat(15) + "2r1");
    }
}
