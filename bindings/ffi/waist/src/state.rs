//! A host's reading of a state flow.

use std::sync::Arc;

use ropeway_core::{Frame, Latest, Reading, Result, Side, StateHandle, Value};

use crate::abi::*;
use crate::jobs::JOBS;
use crate::request::Request;
use crate::response::Response;
use crate::session::Session;
use crate::wire;

/// What a collection with `READ_COPY` has had.
#[derive(Clone)]
pub(crate) struct Copies {
    latest: Arc<Latest<Vec<u8>>>,
    previous: Option<Arc<Reading<Vec<u8>>>>,
}

impl Request<'_> {
    /// Serves `OP_READ`.
    pub(crate) fn read_state(&self, session: Session<'_>, response: &mut Response) -> Result<()> {
        let (Message { selector, a, b, .. }, mut reader) = (*self.message, self.reader()?);
        let polled = Some(u64::decode(&mut reader)?).filter(|job| *job != 0);
        let polled = polled.map(|job| JOBS.polled(job)).transpose()?;
        let job = polled.as_ref().map(|it| &it.consumer);
        let state = StateHandle {
            link: session.hub.link(Side::Host),
            id: session.id(a),
            origin: session.origin_of(b),
            job,
        };
        if selector != READ_COPY {
            let version = u64::decode(&mut reader)?;
            let holds = Vec::<u64>::decode(&mut reader)?.into_iter().map(|it| session.id(it));
            state.read(
                version,
                &Vec::from_iter(holds),
                selector == READ_SHOWN,
                &mut response.frame,
            )?;
            response.complete(session);
            return Ok(());
        }
        let had = polled.as_ref().and_then(|it| it.copies.lock().clone());
        let Copies { latest, previous } =
            had.unwrap_or_else(|| Copies { latest: state.copy(), previous: None });
        let seal = |frame: &mut Frame, offset: usize| {
            let (payload, arrivals) = frame.delivered();
            session.seal(payload, arrivals);
            Ok(payload[offset..].to_vec())
        };
        let news = latest.refresh(state, previous.as_deref(), |a, b| is_same(a, b), seal)?;
        news.iter().for_each(|it| response.frame.payload.push(&it.value));
        if let Some(polled) = &polled {
            *polled.copies.lock() = Some(Copies { latest, previous: news.or(previous) });
        }
        Ok(())
    }
}

/// Whether two frames have the same bytes and objects. Their handles differ.
fn is_same(a: &[u8], b: &[u8]) -> bool {
    let (Ok((a, of_a)), Ok((b, of_b))) = (wire::split(a), wire::split(b)) else { return false };
    let object = |it: wire::Reference| (it.flags & REFERENCE_HOSTS, it.identity);
    a == b && of_a.map(object).eq(of_b.map(object))
}
