//! The Rust work that every bridge in the benchmark carries, so that only the crossing differs.

use std::future;
use std::sync::mpsc::{self, Sender};
use std::sync::{Arc, LazyLock};
use std::thread;

use futures::channel::oneshot;

/// Runs `work` on a new thread, and waits for it.
pub fn on_thread<T: Send>(work: impl FnOnce() -> T + Send) -> T {
    thread::scope(|scope| scope.spawn(work).join().expect("the work does not panic"))
}

/// Has another thread add. The request goes only once the future has its waker, so it always
/// suspends.
pub async fn add_elsewhere(a: i32, b: i32) -> i32 {
    type Request = (i32, i32, oneshot::Sender<i32>);
    static ADDER: LazyLock<Sender<Request>> = LazyLock::new(|| {
        let (sender, requests) = mpsc::channel::<Request>();
        thread::spawn(|| requests.into_iter().for_each(|(a, b, sum)| _ = sum.send(a + b)));
        sender
    });

    let (sender, mut sum) = oneshot::channel();
    let mut request = Some((a, b, sender));
    future::poll_fn(|context| {
        let polled = std::pin::Pin::new(&mut sum).poll(context);
        request.take().into_iter().for_each(|it| ADDER.send(it).expect("the adder never stops"));
        polled
    })
    .await
    .expect("the adder answers")
}

/// The family of the objects that a host makes with a constructor, which have no parent.
pub static ADDERS: LazyLock<Family> = LazyLock::new(Family::default);

/// Counts the children that are alive, to check that closing frees them.
#[derive(Clone, Default)]
pub struct Family(Arc<()>);

impl Family {
    /// How many clones there are of this one.
    pub fn children(&self) -> i32 {
        Arc::strong_count(&self.0) as i32 - 1
    }
}
