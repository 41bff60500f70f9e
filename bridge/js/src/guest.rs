//! A script that can be replaced. Each version has an engine of its own, whose root scope holds all
//! that the version does.

use std::sync::{Arc, Weak};
use std::{fmt, mem};

use ropeway::{Endpoint, Error, ErrorKind, MutableStateFlow, Result, Service, Snapshot, StateFlow};
use ropeway_core::Lock;

use crate::setup::Plan;
use crate::{Engine, GuestPhase, GuestState, Script, ScriptEngine, ScriptGuest, Setup, errors};

/// A script that can be replaced while the app runs. Bind it as a [`ScriptGuest`] for hosts to use.
///
/// It starts detached. Dropping it closes the running version.
pub struct Guest(Arc<Inner>);

struct Inner {
    plan: Arc<Plan>,
    slots: Lock<Slots>,
    state: MutableStateFlow<GuestState>,
    /// Has the setup's bindings, so that their hooks do not run between two versions.
    keeper: Endpoint,
}

#[derive(Default)]
struct Slots {
    running: Option<Version>,
    loading: Option<Version>,
    /// The last that loaded.
    code: Option<Arc<(Script, Vec<Script>)>>,
    versions: u64,
    error: Option<String>,
}

#[derive(Clone)]
struct Version {
    engine: Arc<Engine>,
    /// The first error that had no caller. Its address tells the versions apart.
    uncaught: Arc<Lock<Option<Error>>>,
}

/// Takes the version that has `uncaught` out of `slot`, if it is there.
fn take(slot: &mut Option<Version>, uncaught: &Arc<Lock<Option<Error>>>) -> Option<Version> {
    slot.take_if(|it| Arc::ptr_eq(&it.uncaught, uncaught))
}

impl Inner {
    /// Changes the slots, closes the version that this gives, and tells the state's collectors.
    fn change(&self, change: impl FnOnce(&mut Slots) -> Option<Version>) {
        let old = change(&mut self.slots.lock());
        if let Some(Version { engine, uncaught }) = old {
            let uncaught = uncaught.lock().clone();
            uncaught.map_or_else(|| engine.endpoint().close(), |error| engine.fail(error));
        }
        self.state.update(|_| {
            let Slots { running, loading, versions, error, .. } = &*self.slots.lock();
            let phase = match (loading, running) {
                (Some(_), _) => GuestPhase::Loading,
                (None, Some(_)) => GuestPhase::Attached,
                (None, None) => GuestPhase::Detached,
            };
            GuestState { phase, versions: *versions, error: error.clone() }
        });
    }

    fn start(self: &Arc<Self>) -> Result<Version> {
        let uncaught = Arc::new(Lock::new(None));
        let (guest, noted) = (Arc::downgrade(self), uncaught.clone());
        let engine = Engine::start(self.plan.clone(), move |error| {
            noted.lock().get_or_insert_with(|| error.clone());
            Weak::upgrade(&guest).inspect(|guest| {
                guest.change(|slots| {
                    let detached = take(&mut slots.running, &noted);
                    detached.as_ref().inspect(|_| slots.error = Some(errors::in_full(error)));
                    detached.or_else(|| take(&mut slots.loading, &noted))
                });
            });
        })?;
        Ok(Version { engine: Arc::new(engine), uncaught })
    }

    async fn load(self: &Arc<Self>, code: Arc<(Script, Vec<Script>)>) -> Result<()> {
        /// Ends a load that has failed, or whose caller has gone.
        struct Attempt<'a>(&'a Inner, Version);

        impl Drop for Attempt<'_> {
            fn drop(&mut self) {
                self.0.change(|slots| take(&mut slots.loading, &self.1.uncaught));
            }
        }

        let attempt = Attempt(self, self.start()?);
        let Version { engine, uncaught } = &attempt.1;
        code.1.iter().try_for_each(|module| engine.add_module(module.clone()))?;
        self.change(|slots| slots.loading.replace(attempt.1.clone()));
        let (outcome, mut is_current) = (engine.load(&code.0).await, false);
        self.change(|slots| {
            is_current =
                slots.loading.as_ref().is_some_and(|it| Arc::ptr_eq(&it.uncaught, uncaught));
            if outcome.is_err() || !is_current {
                return None;
            }
            (slots.code, slots.versions, slots.error) = (Some(code), slots.versions + 1, None);
            mem::replace(&mut slots.running, slots.loading.take())
        });
        let overtaken =
            || Error::new(ErrorKind::Cancelled, "a later load has taken this one's place");
        if is_current { outcome } else { Err(uncaught.lock().clone().unwrap_or_else(overtaken)) }
    }
}

impl Drop for Inner {
    fn drop(&mut self) {
        self.change(|slots| slots.running.take());
        self.keeper.close();
    }
}

impl Guest {
    /// Each version gets what `setup` gives.
    pub fn new(setup: Setup) -> Result<Self> {
        let state = GuestState { phase: GuestPhase::Detached, versions: 0, error: None };
        let (plan, state, keeper) =
            (Plan::new(setup)?, MutableStateFlow::new(state), Endpoint::pair().0);
        let inner = Inner { plan, slots: Lock::default(), state, keeper };
        inner.plan.bind(&inner.keeper).map(|()| Self(Arc::new(inner)))
    }

    fn running(&self) -> Option<Arc<Engine>> {
        self.0.slots.lock().running.as_ref().map(|it| it.engine.clone())
    }

    /// Takes a service that the running version has bound. It closes with that version, so take it
    /// again after a reload.
    pub fn take<S: Service + ?Sized>(&self, name: &str) -> Result<Arc<S>> {
        while let Some(engine) = self.running() {
            match engine.endpoint().take(name) {
                // It was replaced meanwhile.
                Err(_) if self.running().is_none_or(|it| !Arc::ptr_eq(&it, &engine)) => {}
                outcome => return outcome,
            }
        }
        let cause = self.0.slots.lock().error.clone();
        let error =
            Error::new(ErrorKind::Closed, format!("cannot take \"{name}\": no script is running"));
        Err(error.with_origin(None, Vec::from_iter(cause)))
    }

    /// What the running version holds now.
    pub fn snapshot(&self) -> Option<Snapshot> {
        self.running().map(|it| it.endpoint().snapshot())
    }
}

#[ropeway::service]
impl ScriptGuest for Guest {
    fn state(&self) -> Result<StateFlow<GuestState>> {
        Ok(self.0.state.flow())
    }

    async fn load(&self, main: Script, modules: Vec<Script>) -> Result<()> {
        self.0.load(Arc::new((main, modules))).await
    }

    async fn restart(&self) -> Result<()> {
        let code = self.0.slots.lock().code.clone();
        self.0
            .load(code.ok_or_else(|| Error::invalid("cannot restart: no script has loaded"))?)
            .await
    }
}

impl fmt::Debug for Guest {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Guest").field(&self.0.state.value()).finish()
    }
}
