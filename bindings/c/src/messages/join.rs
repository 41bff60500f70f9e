//! Waiting for a scope's calls and hooks to end.

use std::cell::RefCell;
use std::mem;
use std::sync::Arc;

use ropeway_core::Result;
use ropeway_waist::abi::{OP_JOIN, STATUS_PENDING};

use crate::base::numbered::{Monitor, Numbered, fresh_number};
use crate::messages::encode::Outgoing;
use crate::messages::port::Port;

thread_local! {
    /// The jobs whose C code this thread is inside. The library knows of its own calls, but not of
    /// the callbacks and threads that this runtime starts.
    static WORKING: RefCell<Vec<(Port, u64)>> = const { RefCell::new(Vec::new()) };
}

pub(crate) static JOINERS: Numbered<Arc<Monitor<bool>>> = Numbered::new();

/// This thread is running C code for a job, until this is dropped.
pub struct Working(());

impl Working {
    pub fn on(port: Port, job: u64) -> Self {
        let _ = WORKING.try_with(|working| working.borrow_mut().push((port, job)));
        Self(())
    }
}

impl Drop for Working {
    fn drop(&mut self) {
        let _ = WORKING.try_with(|working| working.borrow_mut().pop());
    }
}

/// Closes `scope`, and waits.
pub fn join(port: Port, scope: u64) -> Result<()> {
    let (token, news) = (fresh_number(), Arc::<Monitor<bool>>::default());
    let ask = |job: u64| {
        let frame = Outgoing::new(port, |encoder| encoder.writer.raw(&job.to_le_bytes()))?;
        frame.send(port, OP_JOIN, 0, scope, token).map(|reply| reply.status == STATUS_PENDING)
    };
    let wait = || {
        let working = WORKING.try_with(|working| working.borrow().clone()).unwrap_or_default();
        working
            .iter()
            .filter(|(of, _)| of.is(&port))
            .try_for_each(|(_, job)| ask(*job).map(drop))?;
        while ask(0)? {
            port.blocking(|| news.wait(None, mem::take))?;
        }
        Ok(())
    };
    JOINERS.insert(token, news.clone());
    let outcome = wait();
    JOINERS.remove(token);
    outcome
}

/// The library has news for this token, if it is a joiner's.
pub fn signal(token: u64) {
    if let Some(news) = JOINERS.get(token) {
        news.change(|has_news| *has_news = true);
    }
}
