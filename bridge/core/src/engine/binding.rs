//! Services offered by name.

use ropeway_schema::sort;
use rustc_hash::FxHashMap;

use crate::base::error::{Error, ErrorKind, Result};
use crate::base::id::Id;
use crate::base::sync::Lock;
use crate::engine::crossing::{Crossing, Entry};
use crate::engine::event::EventKind;
use crate::engine::handle::Arrival;
use crate::engine::hooks;
use crate::engine::hub::{Hub, Link};
use crate::engine::info::ServiceInfo;

type Names = FxHashMap<String, Entry>;

/// The names that either side has bound; none once the endpoint is closed.
pub struct Bindings(Lock<Option<Names>>);

impl Default for Bindings {
    fn default() -> Self {
        Self(Lock::new(Some(Names::default())))
    }
}

impl Bindings {
    pub(crate) fn close(&self, hub: &Hub) {
        let names = self.0.lock().take();
        let mut names = Vec::from_iter(names.into_iter().flatten());
        sort(&mut names, |(name, _)| name.clone());
        names.into_iter().for_each(|(_, entry)| hooks::end(hub, None, entry));
    }

    /// Runs `change`, which gives a reason when it fails. The error also lists what is bound.
    fn with<T>(
        &self,
        verb: &str,
        name: &str,
        change: impl FnOnce(&mut Names) -> Result<T, String>,
    ) -> Result<T> {
        let mut names = self.0.lock();
        let Some(names) = names.as_mut() else {
            let message = format!("cannot {verb} \"{name}\": its endpoint is closed");
            return Err(Error::new(ErrorKind::Closed, message));
        };
        change(names).map_err(|reason| refusal(verb, name, &reason, names))
    }

    /// Offers `crossing` under `name`, and holds it open until then.
    pub fn bind(&self, hub: &Hub, name: &str, mut crossing: Crossing) -> Result<()> {
        let service = crossing.service;
        check_listed(hub, service)?;
        self.with("bind", name, |names| {
            if names.contains_key(name) {
                return Err("that name is bound already".into());
            }
            names.insert(name.into(), crossing.take_entry());
            Ok(())
        })?;
        hub.events.emit(EventKind::Bind, service, None);
        Ok(())
    }

    /// Withdraws a name. Handles that were taken from it stay open.
    pub fn unbind(&self, hub: &Hub, name: &str) -> Result<()> {
        let entry = self.with("unbind", name, |names| names.remove(name).ok_or(UNKNOWN.into()))?;
        hooks::end(hub, None, entry);
        Ok(())
    }

    /// Opens a handle in `scope`, for the side of `link`, for the service bound to `name`.
    pub fn take(
        &self,
        link: Link<'_>,
        name: &str,
        service: &'static ServiceInfo,
        scope: Id,
    ) -> Result<Arrival> {
        check_listed(link.hub, service)?;
        let crossing = self.with("take", name, |names| match names.get(name) {
            Some(entry) if entry.service.extends(service) => Ok(entry.again(link.hub)),
            Some(entry) => Err(format!("it is a {}, not a {}", entry.service.name, service.name)),
            None => Err(UNKNOWN.into()),
        })?;
        let arrival = link.hub.adopt(crossing, scope, link.side)?;
        link.hub.events.emit(EventKind::Take, service, None);
        Ok(arrival)
    }
}

#[cold]
fn refusal(verb: &str, name: &str, reason: &str, names: &Names) -> Error {
    let describe = |(name, it): (_, &Entry)| format!("\"{name}\" ({})", it.service.name);
    let mut bound = Vec::from_iter(names.iter().map(describe));
    sort(&mut bound, String::clone);
    let bound = if bound.is_empty() { "nothing".into() } else { bound.join(", ") };
    Error::new(ErrorKind::Binding, format!("cannot {verb} \"{name}\": {reason}; bound: {bound}"))
}

const UNKNOWN: &str = "no service has that name";

fn check_listed(hub: &Hub, service: &'static ServiceInfo) -> Result<()> {
    if hub.catalog.is_none_or(|catalog| catalog.has(service)) {
        return Ok(());
    }
    let message = format!(
        "`{0}` is not part of this library's API: list it in \
             `#[ropeway::library(services({0}))]`",
        service.name
    );
    Err(Error::new(ErrorKind::Binding, message))
}
