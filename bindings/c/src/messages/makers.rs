//! The hot flows that C makes. Each is the core's own, with encoded values as its items.

use std::ptr;

use futures::stream::BoxStream;
use futures::{StreamExt, TryStreamExt};
use ropeway_core::{
    Error, MutableSharedFlow, MutableStateFlow, Result, SharedFlow, StateFlow, changes, reading,
};

use crate::base::handles::ropeway_ref;
use crate::base::numbered::Numbered;
use crate::messages::encode::Outgoing;
use crate::messages::implementation::ropeway_producer;
use crate::messages::port::Port;

pub type Encoded = Vec<u8>;

#[derive(Clone)]
pub(crate) enum Maker {
    State(MutableStateFlow<Encoded>),
    Shared(MutableSharedFlow<Encoded>),
}

/// The side of a hot flow that crosses.
#[derive(Clone)]
pub enum Hot {
    State(StateFlow<Encoded>),
    Shared(SharedFlow<Encoded>),
}

pub(crate) static MAKERS: Numbered<Maker> = Numbered::new();

/// The table of every hot flow that C makes. The flow's `user_data` is its number.
pub static TABLE: ropeway_producer =
    ropeway_producer { on_close: None, on_cancel: None, produce: None };

fn number(flow: &ropeway_ref) -> Option<u64> {
    ptr::addr_eq(flow.methods, &TABLE).then_some(flow.user_data.addr() as u64)
}

pub fn maker(flow: &ropeway_ref) -> Result<Maker> {
    let maker = number(flow).and_then(|number| MAKERS.get(number));
    maker.ok_or_else(|| Error::invalid("the flow is closed, or is not one that this program made"))
}

/// Lets the collectors finish, if C made this flow.
pub(crate) fn close(flow: &ropeway_ref) {
    drop(number(flow).map(|number| MAKERS.remove(number)));
}

impl Hot {
    pub fn of(flow: &ropeway_ref) -> Result<Self> {
        Ok(match maker(flow)? {
            Maker::State(maker) => Self::State(maker.flow()),
            Maker::Shared(maker) => Self::Shared(maker.flow()),
        })
    }

    /// Answers `SELECTOR_READ` or `SELECTOR_CURRENT`.
    pub fn current(&self, port: Port, arguments: &[u8]) -> Result<Outgoing> {
        match self {
            Self::State(flow) => Outgoing::new(port, |encoder| {
                let reading = reading(flow);
                let version = reading.version.to_le_bytes();
                if !arguments.starts_with(&version) {
                    encoder.writer.raw(&version);
                    encoder.writer.raw(&reading.value);
                }
            }),
            Self::Shared(flow) => {
                let items = flow.replay_cache()?;
                Outgoing::new(port, |encoder| {
                    let result = encoder.writer.count(items.len());
                    encoder.note(result);
                    items.iter().for_each(|item| encoder.writer.raw(item));
                })
            }
        }
    }

    pub fn subscribe(&self) -> BoxStream<'static, Result<Encoded>> {
        match self {
            Self::State(flow) => changes(flow).map_ok(|byte| vec![byte]).boxed(),
            Self::Shared(flow) => flow.stream(),
        }
    }
}
