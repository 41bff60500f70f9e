//! Calls whose arguments hold no reference, and whose result is a scalar or nothing. That comes back
//! in a register. They enter the same gate as any other, and whatever is unusual about one, from a
//! listener to a failure, is left to `call`.

use std::any::Any;

use crate::base::error::{Error, Result};
use crate::engine::call::Call;
use crate::engine::cursor::Reader;
use crate::engine::frame::{Frame, Payload};
use crate::engine::hub::Link;
use crate::engine::target::Arguments;
use crate::runtime::executor::catch;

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
    /// It as the reply of a call that had this outcome.
    pub fn word(&mut self, outcome: Result<()>) -> Word {
        let length = self.payload.len();
        if outcome.is_err() || self.is_error || self.has_references() || length > 8 {
            return Err(Box::new(outcome.map(|()| std::mem::take(self))));
        }
        Ok(self.payload.iter().rev().fold(0, |word, byte| word << 8 | u64::from(*byte)))
    }
}

impl Call<'_> {
    /// As [`Call::run`]. Each way out gets a copy of the call, so that the usual one needs none in memory.
    #[inline(always)]
    pub fn run_scalars(self, payload: Payload<'_>) -> Word {
        let Self { link, method, entry, scope, .. } = self;
        if cfg!(feature = "tracing") || method.may_run_elsewhere() || link.hub.events.is_active() {
            return Self { ..self }.run_framed(payload);
        }
        let inside = link.hub.inside(scope);
        let word = if link.side.is_rust()
            && let Some(code) = method.scalars
            && link.hub.executor.is_at_hand(&inside)
            && let Some(receiver) = entry.target.receiver(method.service)
        {
            code(receiver, link, &payload)
        } else {
            entry.target.call_scalars(&Self { ..self }, payload)
        };
        match word {
            Ok(word) => Ok(word),
            Err(reply) => Err(Self { ..self }.conclude(reply)),
        }
    }

    #[inline(never)]
    fn run_framed(self, payload: Payload<'_>) -> Word {
        let mut reply = Frame::default();
        let outcome = self.run(payload, &mut [], &mut reply);
        reply.word(outcome)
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
