//! Runs a Rust implementer's future or stream as the producer of a job.

use std::future;
use std::pin::Pin;
use std::task::{Context, Poll, Waker};

use crate::base::error::Result;
use crate::engine::call::Call;
use crate::engine::frame::Frame;
use crate::engine::hub::Link;
use crate::engine::job::Producer;
use crate::engine::launch::Launch;
use crate::runtime::panics::catch;

/// The future of an async method, with its type erased.
pub struct Answer(pub(crate) Pin<Box<dyn Answering>>);

pub(crate) trait Answering: Send {
    fn poll_into(
        self: Pin<&mut Self>,
        link: &Link<'_>,
        reply: &mut Frame,
        context: &mut Context<'_>,
    ) -> Poll<Result<()>>;
}

struct Later(Option<Box<dyn FnOnce() -> Answer + Send>>, Option<Answer>);

impl Answering for Later {
    fn poll_into(
        self: Pin<&mut Self>,
        link: &Link<'_>,
        reply: &mut Frame,
        context: &mut Context<'_>,
    ) -> Poll<Result<()>> {
        let Self(make, made) = self.get_mut();
        let Answer(future) = made.get_or_insert_with(|| make.take().expect("it is made once")());
        future.as_mut().poll_into(link, reply, context)
    }
}

impl Answer {
    /// That of a `background` method. Its future may be too large for the caller's
    /// stack, so `make` runs with the first poll.
    #[inline]
    pub fn later(make: impl FnOnce() -> Self + Send + 'static) -> Self {
        Self(Box::pin(Later(Some(Box::new(make)), None)))
    }

    /// Polls once on the caller's thread, unless the method runs in the background, and then on the
    /// runtime.
    #[inline]
    pub(crate) fn drive(self, launch: &mut Launch<'_>, reply: &mut Frame) -> Poll<Result<()>> {
        let (Self(mut future), Call { link, method, .. }) = (self, launch.call);
        if !method.background {
            let (context, mut outcome) = (&mut Context::from_waker(Waker::noop()), Poll::Pending);
            let kept = link.hub.run(|| {
                let polled = catch(|| Ok(future.as_mut().poll_into(link, reply, context)));
                outcome = polled.unwrap_or_else(|panic| Poll::Ready(Err(panic)));
                // One that is done is dropped here, where its destructor has the runtime.
                Ok(outcome.is_pending().then_some(future))
            });
            let report = |panic| link.hub.events.report(method.service, Some(method), panic);
            let Ok(Some(kept)) = kept.map_err(report) else { return outcome };
            future = kept;
        }
        spawn(launch.producer(), move |producer, context| {
            let mut reply = Frame::default();
            future.as_mut().poll_into(&producer.link(), &mut reply, context).map_ok(|()| reply)
        });
        Poll::Pending
    }
}

/// Polls `work` on the runtime until it is done or its job is cancelled, and then drops it.
pub(crate) fn spawn<W>(producer: Producer, mut work: W)
where
    W: FnMut(&Producer, &mut Context<'_>) -> Poll<Result<Frame>> + Send + 'static,
{
    let hub = producer.link().hub.clone();
    match hub.executor.runtime() {
        Err(error) => conclude(work, &producer, Err(error)),
        Ok(runtime) => drop(runtime.spawn(async move {
            let outcome =
                future::poll_fn(|context| match producer.poll_cancelled(context.waker()) {
                    Poll::Ready(cancelled) => Poll::Ready(Err(cancelled)),
                    Poll::Pending => step(&mut work, &producer, context),
                });
            let outcome = outcome.await;
            conclude(work, &producer, outcome);
        })),
    }
}

fn step<W>(work: &mut W, producer: &Producer, context: &mut Context<'_>) -> Poll<Result<Frame>>
where
    W: FnMut(&Producer, &mut Context<'_>) -> Poll<Result<Frame>>,
{
    producer.run(|| Ok(work(producer, context))).unwrap_or_else(|panic| Poll::Ready(Err(panic)))
}

fn conclude<W>(work: W, producer: &Producer, outcome: Result<Frame>) {
    producer.report_unheard(producer.run(|| {
        drop(work);
        Ok(())
    }));
    producer.finish(outcome);
}
