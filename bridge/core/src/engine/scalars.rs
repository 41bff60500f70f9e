//! Calls whose arguments hold no reference, and whose result is a scalar or nothing. That comes back
//! in a register. They enter the same gate as any other, and whatever is unusual about one, from a
//! listener to a failure, is left to `call`.

use std::any::Any;

use crate::base::error::{Error, Result};
use crate::engine::call::Call;
use crate::engine::cursor::Reader;
use crate::engine::frame::{Frame, Payload};
use crate::engine::hub::{Hub, Link};
use crate::engine::info::{Body, MethodInfo};
use crate::engine::target::Arguments;
use crate::runtime::panics::catch;

/// The bytes of a result; or else a declared error, or one of the bridge.
pub type Word = Result<u64, Box<Result<Frame>>>;

impl From<Error> for Box<Result<Frame>> {
    #[cold]
    fn from(error: Error) -> Self {
        Box::new(Err(error))
    }
}

/// Calls a method of scalars on its receiver.
pub(crate) type ScalarCode = fn(&dyn Any, Link<'_>, &[u8]) -> Word;

/// Has `dispatch` read the arguments and run a Rust implementer, whose panic becomes an error.
#[inline(always)]
pub fn in_registers(payload: &[u8], dispatch: impl FnOnce(&mut Reader<'_>) -> Word) -> Word {
    let word = catch(
        #[inline(always)]
        || Ok(dispatch(&mut Reader::new(None, payload, &[]))),
    );
    word.unwrap_or_else(|panic| Err(panic.into()))
}

impl Frame {
    /// Its bytes, if they fit in a word and are all that it has.
    #[inline]
    pub fn as_word(&self) -> Option<u64> {
        let fits = !self.is_error && !self.has_references() && self.payload.len() <= 8;
        fits.then(|| word_of(&self.payload))
    }

    /// It as the reply of a call that had this outcome.
    pub fn word(&mut self, outcome: Result<()>) -> Word {
        let word = self.as_word().filter(|_| outcome.is_ok());
        word.ok_or_else(|| Box::new(outcome.map(|()| std::mem::take(self))))
    }
}

/// The word whose low end has these bytes.
#[inline]
pub fn word_of(bytes: &[u8]) -> u64 {
    bytes.iter().rev().fold(0, |word, byte| word << 8 | u64::from(*byte))
}

impl Hub {
    /// Whether [`Call::run_scalars`] will do for `method`, or it needs all that [`Call::run`] does.
    #[inline(always)]
    pub fn is_plain(&self, method: &MethodInfo) -> bool {
        let may_run_elsewhere = method.main || matches!(method.body, Body::Default(_));
        !cfg!(feature = "tracing") && !may_run_elsewhere && !self.events.is_active()
    }
}

impl Call<'_> {
    /// As [`Call::run`]. Each way out makes the call anew, so that the usual one needs none in memory.
    #[inline(always)]
    pub fn run_scalars(self, payload: Payload<'_>) -> Word {
        let Self { link: Link { hub, side, is_sure }, method, entry, scope, .. } = self;
        let inside = hub.inside(scope);
        let word = if side.is_rust()
            && let Some(code) = method.scalars
            && hub.executor.is_at_hand(&inside)
            && let Some(receiver) = entry.target.receiver(method.service)
        {
            code(receiver, Link { hub, side, is_sure }, &payload)
        } else {
            let link = Link { hub, side, is_sure };
            entry.target.call_scalars(&Self { link, method, entry, scope, visit: None }, payload)
        };
        let Err(reply) = word else { return word };
        let link = Link { hub, side, is_sure };
        Err(Self { link, method, entry, scope, visit: None }.conclude(reply))
    }

    /// For a target that has no way of its own.
    pub(crate) fn ask_for_word(&self, payload: Payload<'_>) -> Word {
        let mut reply = Frame::default();
        let outcome = self.entry.target.call(self, &mut Arguments::new(payload, &[]), &mut reply);
        reply.word(outcome)
    }

    #[cold]
    fn conclude(self, mut reply: Box<Result<Frame>>) -> Box<Result<Frame>> {
        *reply = match *reply {
            Ok(mut frame) => self.deliver(&mut frame).map(|()| frame),
            Err(error) => Err(self.failure(error, &mut Frame::default())),
        };
        reply
    }
}
