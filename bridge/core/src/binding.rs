//! Services offered by name.

use std::collections::BTreeMap;
use std::sync::Arc;

use crate::{
    Arrival, Error, ErrorKind, EventKind, Hub, Id, Lock, Object, Result, ServiceInfo, Side, ending,
};

type Names = BTreeMap<String, Object>;

/// The names that either side has bound; none once the endpoint is closed.
pub(crate) struct Bindings(Lock<Option<Names>>);

impl Default for Bindings {
    fn default() -> Self {
        Self(Lock::new(Some(Names::new())))
    }
}

impl Bindings {
    pub(crate) fn close(&self) {
        let names = self.0.lock().take();
        names.into_iter().flatten().for_each(|(_, object)| ending::end(object.0));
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
        change(names).map_err(|reason| {
            let bound: Vec<_> = names
                .iter()
                .map(|(name, it)| format!("\"{name}\" ({})", it.0.service.name))
                .collect();
            let bound = if bound.is_empty() { "nothing".into() } else { bound.join(", ") };
            let message = format!("cannot {verb} \"{name}\": {reason}; bound: {bound}");
            Error::new(ErrorKind::Binding, message)
        })
    }
}

const UNKNOWN: &str = "no service has that name";

impl Hub {
    /// Offers `object` under `name`, and holds it open until then.
    pub fn bind(&self, name: &str, object: Object) -> Result<()> {
        let (service, mut object) = (object.0.service, Some(object));
        self.check_listed(service)?;
        self.bindings.with("bind", name, |names| {
            if names.contains_key(name) {
                return Err("that name is bound already".into());
            }
            names.extend(object.take().map(|object| (name.into(), object)));
            Ok(())
        })?;
        self.commons.events.emit(EventKind::Bind, service, None);
        Ok(())
    }

    /// Withdraws a name. Handles that were taken from it stay open.
    pub fn unbind(&self, name: &str) -> Result<()> {
        self.bindings
            .with("unbind", name, |names| names.remove(name).ok_or(UNKNOWN.into()))
            .map(|object| ending::end(object.0))
    }

    /// Opens a handle in `scope` for the service bound to `name`.
    pub fn take(
        self: &Arc<Self>,
        name: &str,
        service: &'static ServiceInfo,
        scope: Id,
        holder: Side,
    ) -> Result<Arrival> {
        self.check_listed(service)?;
        let object =
            self.bindings.with("take", name, |names| match names.get(name).map(Object::entry) {
                Some(object) if object.service.extends(service) => Ok(self.again(object)),
                Some(object) => {
                    Err(format!("it is a {}, not a {}", object.service.name, service.name))
                }
                None => Err(UNKNOWN.into()),
            })?;
        let arrival = self.adopt(object, scope, holder)?;
        self.commons.events.emit(EventKind::Take, service, None);
        Ok(arrival)
    }

    fn check_listed(&self, service: &'static ServiceInfo) -> Result<()> {
        if self.catalog.is_none_or(|catalog| catalog.has(service)) {
            return Ok(());
        }
        let message = format!(
            "`{0}` is not part of this library's API: list it in \
             `#[ropeway::library(services({0}))]`",
            service.name
        );
        Err(Error::new(ErrorKind::Binding, message))
    }
}
