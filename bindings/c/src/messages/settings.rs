//! The settings of each endpoint, which its handles have no room to carry.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use ropeway_core::{Bounds, Lock, Options, Result};

use crate::messages::port::Port;
use crate::messages::queue::{Queue, ropeway_queue};

/// The settings of an endpoint. A field that is zero has its default.
#[repr(C)]
#[derive(Clone, Copy, Default)]
pub struct ropeway_options {
    /// How many items a flow's producer may run ahead of its consumer: 64 by default.
    pub flow_window: u32,
    /// The most bytes in one call's arguments, one result or one item: 256 MiB by default.
    pub max_frame_bytes: u32,
    /// How deep structs and enums may nest: 128 by default.
    pub max_depth: u32,
    /// The most handles open at once: 16 million by default.
    pub max_handles: u32,
    /// Where the callbacks of async calls and subscriptions wait. By default they run at once, on
    /// any thread. An implementation of a `main` service needs one, and is called from it.
    pub queue: ropeway_queue,
}

impl ropeway_options {
    pub fn resolve(&self) -> Result<(Options, Settings)> {
        let mut options = Options::default();
        for (given, setting) in [
            (self.flow_window, &mut options.flow_window),
            (self.max_frame_bytes, &mut options.max_frame_bytes),
            (self.max_depth, &mut options.max_depth),
            (self.max_handles, &mut options.max_handles),
        ] {
            *setting = if given == 0 { *setting } else { given };
        }
        let queue = (self.queue.id != 0).then(|| self.queue.find()).transpose()?;
        let settings = Settings { bounds: options.bounds(), queue };
        Ok((options, settings))
    }
}

#[derive(Clone)]
pub struct Settings {
    pub bounds: Bounds,
    pub queue: Option<Arc<Queue>>,
}

/// Only the endpoints whose settings are not the defaults, so that most programs take no lock.
pub(crate) static UNUSUAL: Lock<Vec<(Port, Settings)>> = Lock::new(Vec::new());
static COUNT: AtomicUsize = AtomicUsize::new(0);

impl Port {
    #[inline]
    pub fn bounds(&self) -> Bounds {
        if COUNT.load(Ordering::Acquire) == 0 { Bounds::DEFAULT } else { self.settings().bounds }
    }

    pub fn settings(&self) -> Settings {
        let any = COUNT.load(Ordering::Acquire) > 0;
        let found = any.then(|| {
            UNUSUAL.lock().iter().find(|(port, _)| port.is(self)).map(|(_, it)| it.clone())
        });
        found.flatten().unwrap_or(Settings { bounds: Bounds::DEFAULT, queue: None })
    }

    /// Sets them when the endpoint opens, and forgets them when it closes.
    pub fn remember(self, settings: Option<Settings>) {
        let mut unusual = UNUSUAL.lock();
        unusual.retain(|(port, _)| !port.is(&self));
        unusual.extend(
            settings
                .filter(|it| it.bounds != Bounds::DEFAULT || it.queue.is_some())
                .map(|it| (self, it)),
        );
        COUNT.store(unusual.len(), Ordering::Release);
    }
}
