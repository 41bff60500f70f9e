//! Answers the callers of a script that QuickJS cannot interrupt: one that is in a long built-in,
//! or in a call that never returns, perhaps because it waits for one of those callers.

use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::sync::{Arc, Weak};
use std::thread;
use std::time::Duration;

use ropeway::{Error, ErrorKind, Result};
use ropeway_core::{Lock, Producer, catch};

use crate::realm::Shared;

/// A tick is the time limit. A turn may join the first late, and one that is over its limit may take
/// as long again for its jobs. Counting them, a suspended process is not taken for a stuck one.
const TICKS: u32 = 4;
const SHORTEST_TICK: Duration = Duration::from_millis(500);

/// Somebody who waits for the script.
pub trait Caller: Send + Sync {
    /// Does nothing if it has had its answer.
    fn fail(&self, error: Error);
}

impl Caller for Producer {
    fn fail(&self, error: Error) {
        self.finish(Err(error));
    }
}

#[derive(Clone, Default)]
pub struct Callers(Arc<Lock<Vec<Weak<dyn Caller>>>>);

impl Callers {
    /// It is watched for as long as it lives.
    pub fn add<C: Caller + 'static>(&self, caller: C) -> Arc<C> {
        let (caller, mut all) = (Arc::new(caller), self.0.lock());
        if all.len() == all.capacity() {
            all.retain(|it| it.strong_count() > 0);
            let living = all.len();
            all.reserve(living);
        }
        all.push(Arc::downgrade(&caller) as Weak<dyn Caller>);
        caller
    }

    fn fail(&self, error: &Error) {
        let all = std::mem::take(&mut *self.0.lock());
        all.iter().filter_map(Weak::upgrade).for_each(|it| it.fail(error.clone()));
    }
}

#[derive(Default)]
struct State {
    /// Those that the turn has lasted, if one is running.
    ticks: Option<u32>,
    /// An idle engine wakes no thread.
    is_awake: bool,
}

/// Its thread ends when it is dropped.
pub struct Watchdog {
    state: Arc<Lock<State>>,
    bell: Sender<()>,
}

impl Watchdog {
    pub fn start(shared: Shared) -> Result<Self> {
        let (state, (bell, rings)) = (Arc::<Lock<State>>::default(), mpsc::channel());
        let (thread, watched) =
            (thread::Builder::new().name("ropeway-js-dog".into()), state.clone());
        thread.spawn(move || watch(&shared, &watched, &rings)).map_err(crate::realm::no_thread)?;
        Ok(Self { state, bell })
    }

    pub fn begin(&self) {
        let mut state = self.state.lock();
        if !std::mem::replace(&mut *state, State { ticks: Some(0), is_awake: true }).is_awake {
            let _ = self.bell.send(());
        }
    }

    /// Says whether the turn was stuck, so that its callers have been failed.
    pub fn end(&self) -> bool {
        self.state.lock().ticks.take().is_some_and(|ticks| ticks >= TICKS)
    }
}

fn watch(shared: &Shared, state: &Lock<State>, rings: &Receiver<()>) {
    let limit = shared.plan.setup.time;
    let message = format!(
        "the script is over its time limit of {limit:?} and cannot be stopped: it is in a long \
         built-in, or in a call that blocks, perhaps one that waits for the script"
    );
    let stuck = Error::new(ErrorKind::Limit, message);
    while rings.recv().is_ok() {
        while rings.recv_timeout(limit.max(SHORTEST_TICK)) == Err(RecvTimeoutError::Timeout) {
            let mut state = state.lock();
            state.ticks = state.ticks.map(|it| it.saturating_add(1));
            state.is_awake = state.ticks.is_some();
            let Some(ticks) = state.ticks else { break };
            drop(state);
            if ticks >= TICKS {
                shared.mailbox.callers.fail(&stuck);
            }
            if ticks == TICKS {
                let _ = catch(|| {
                    (shared.on_uncaught)(&stuck);
                    Ok(())
                });
            }
        }
    }
}
