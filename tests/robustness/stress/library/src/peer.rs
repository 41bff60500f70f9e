//! Rust's peer and tokens.

use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::sync::{Arc, Mutex};
use std::{future, panic};

use futures::{StreamExt, stream};
use ropeway::{Error, Flow, Lent, MutableStateFlow, Result, StateFlow};

use crate::gauges::{HANGING, TOKENS};
use crate::{Bead, Fate, Peer, Token, check};

impl Fate {
    pub(crate) fn meet(self) -> Result<()> {
        match self {
            Self::Succeed => Ok(()),
            Self::Fail => Err(Error::failed("failed as asked")),
            // This skips the panic hook, which would print each one.
            Self::Crash => panic::resume_unwind(Box::new("crashed as asked")),
        }
    }
}

struct RustToken {
    is_closed: AtomicBool,
    _next: Option<Arc<dyn Token>>,
}

pub fn token(next: Option<Arc<dyn Token>>) -> Arc<dyn Token> {
    TOKENS.fetch_add(1, SeqCst);
    Arc::new(RustToken { is_closed: false.into(), _next: next })
}

impl Token for RustToken {
    fn ping(&self, number: u32, fate: Fate) -> Result<u32> {
        check(!self.is_closed.load(SeqCst), "a token was called after its hook");
        fate.meet().map(|()| number + 1)
    }

    fn on_close(&self) {
        check(!self.is_closed.swap(true, SeqCst), "a token's hook ran twice");
        TOKENS.fetch_sub(1, SeqCst);
    }
}

/// Keeps the gauge of calls that hang.
pub struct Hanging(());

impl Hanging {
    pub fn new() -> Self {
        HANGING.fetch_add(1, SeqCst);
        Self(())
    }
}

impl Drop for Hanging {
    fn drop(&mut self) {
        HANGING.fetch_sub(1, SeqCst);
    }
}

pub struct RustPeer {
    kept: Mutex<Option<Arc<dyn Token>>>,
    level: MutableStateFlow<u32>,
}

impl RustPeer {
    pub fn new() -> Self {
        Self { kept: Mutex::new(None), level: MutableStateFlow::new(0) }
    }
}

#[ropeway::service]
impl Peer for RustPeer {
    fn echo(&self, bytes: Vec<u8>) -> Result<Vec<u8>> {
        Ok(bytes)
    }

    fn lend(&self, token: Lent<'_, dyn Token>, number: u32, fate: Fate) -> Result<u32> {
        // Half of the crashes are this method's own.
        if fate == Fate::Crash && number.is_multiple_of(2) {
            fate.meet()?;
        }
        token.ping(number, fate)
    }

    fn keep_scoped(&self, token: Arc<dyn Token>) -> Result<()> {
        let _old = self.kept.lock().unwrap().replace(token);
        Ok(())
    }

    fn keep_escaping(&self, token: Arc<dyn Token>) -> Result<()> {
        self.keep_scoped(token)
    }

    fn make(&self) -> Result<Arc<dyn Token>> {
        Ok(token(None))
    }

    async fn make_later(&self, token: Lent<'_, dyn Token>, fate: Fate) -> Result<Arc<dyn Token>> {
        // The first poll is on the caller's thread, and the second on a worker.
        tokio::task::yield_now().await;
        token.ping(0, fate)?;
        self.make()
    }

    async fn hang(&self) -> Result<()> {
        let _hanging = Hanging::new();
        future::pending().await
    }

    fn numbers(&self, count: u32, fate: Fate) -> Result<Flow<u32>> {
        Ok(Flow::try_new(move || {
            let ending = stream::once(async move { fate.meet().err().map(Err) });
            stream::iter(0..count).map(Ok).chain(ending.filter_map(future::ready))
        }))
    }

    fn tokens(&self) -> Result<Flow<Arc<dyn Token>>> {
        Ok(Flow::blocking(|emitter| {
            loop {
                emitter.emit(token(None))?;
            }
        }))
    }

    fn level(&self) -> Result<StateFlow<u32>> {
        Ok(self.level.flow())
    }

    fn raise_level(&self) -> Result<u32> {
        let mut raised = 0;
        self.level.update(|level| {
            raised = level + 1;
            raised
        });
        Ok(raised)
    }

    fn relay(&self, bead: Arc<Bead>, number: u32) -> Result<Arc<Bead>> {
        check(bead.number() == number, (&bead, number));
        Ok(bead)
    }
}
