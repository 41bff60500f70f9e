//! Runs a Rust implementer's future or stream as the producer of a job.

use std::future;
use std::task::{Context, Poll, Waker};

use futures::future::BoxFuture;

use crate::{Frame, Link, Producer, Reply, Result};

type Encoder = Box<dyn FnOnce(Link<'_>) -> Result<Frame> + Send>;

/// The future of an async method, with its type erased.
pub struct Answer(BoxFuture<'static, Encoder>);

impl Answer {
    /// Wraps the call of an async method.
    pub fn new<R: Reply + Send + 'static>(call: impl Future<Output = R> + Send + 'static) -> Self {
        Self(Box::pin(async move {
            let reply = call.await;
            Box::new(move |link: Link<'_>| reply.into_frame(link)) as Encoder
        }))
    }

    /// Polls once on the caller's thread, unless in the `background`, and then on the runtime.
    pub(crate) fn drive(mut self, producer: Producer, background: bool) {
        let mut poll = move |producer: &Producer, context: &mut Context<'_>| {
            self.0.as_mut().poll(context).map(|encode| encode(producer.link()))
        };
        if background {
            return spawn(producer, poll);
        }
        match step(&mut poll, &producer, &mut Context::from_waker(Waker::noop())) {
            Poll::Ready(outcome) => conclude(poll, &producer, outcome),
            Poll::Pending => spawn(producer, poll),
        }
    }
}

/// Polls `work` on the runtime until it is done or its job is cancelled, and then drops it.
pub(crate) fn spawn<W>(producer: Producer, mut work: W)
where
    W: FnMut(&Producer, &mut Context<'_>) -> Poll<Result<Frame>> + Send + 'static,
{
    let hub = producer.link().hub.clone();
    match hub.runtime() {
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
