//! The way to an engine's thread, which runs its tasks one at a time and in order.

use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, Sender};
use std::task::{Wake, Waker};

use futures::channel::oneshot;
use ropeway::{Error, Result};
use ropeway_core::{Lock, aside, park_on};

use crate::errors;
use crate::realm::Cx;
use crate::watchdog::{Caller, Callers};

pub type Task = Box<dyn FnOnce(&Cx<'_>) + Send>;

#[derive(Clone)]
pub struct Mailbox {
    sender: Sender<Task>,
    /// The number of the engine's endpoint.
    engine: u64,
    pub callers: Callers,
}

struct Asker<T>(Lock<Option<oneshot::Sender<Result<T>>>>);

impl<T> Asker<T> {
    fn answer(&self, outcome: Result<T>) {
        let sender = self.0.lock().take();
        let _ = sender.map(|it| it.send(outcome));
    }
}

impl<T: Send> Caller for Asker<T> {
    fn fail(&self, error: Error) {
        self.answer(Err(error));
    }
}

impl Mailbox {
    pub fn new(engine: u64) -> (Self, Receiver<Task>) {
        let (sender, receiver) = mpsc::channel();
        (Self { sender, engine, callers: Callers::default() }, receiver)
    }

    /// Once the engine has stopped, the task is dropped.
    pub fn post(&self, task: impl FnOnce(&Cx<'_>) + Send + 'static) {
        let _ = self.sender.send(Box::new(task));
    }

    /// As `post`; but on the engine's own thread it runs at once, if the turn has room.
    pub fn soon(&self, task: impl FnOnce(&Cx<'_>) + Send + 'static) {
        Cx::of(self.engine, |cx| match cx.filter(|cx| cx.has_room()) {
            Some(cx) => task(cx),
            None => self.post(task),
        });
    }

    /// Runs `task` and waits for it.
    pub fn ask<T: Send + 'static>(
        &self,
        task: impl FnOnce(&Cx<'_>) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        Cx::of(self.engine, |cx| match cx {
            Some(cx) => task(cx),
            None => aside(|| park_on(self.request(task))),
        })
    }

    /// Runs `task` in a turn of its own, unless its caller has been failed by then.
    pub async fn request<T: Send + 'static>(
        &self,
        task: impl FnOnce(&Cx<'_>) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        let (sender, answer) = oneshot::channel();
        let asker = self.callers.add(Asker(Lock::new(Some(sender))));
        self.post(move |cx| {
            if asker.0.lock().is_some() {
                asker.answer(task(cx));
            }
        });
        answer.await.unwrap_or_else(|_| Err(errors::closed()))
    }

    /// Posts `task` each time that it is woken.
    pub fn waker(&self, task: impl Fn(&Cx<'_>) + Copy + Send + Sync + 'static) -> Waker {
        struct Poster<F>(Mailbox, F);

        impl<F: Fn(&Cx<'_>) + Copy + Send + Sync + 'static> Wake for Poster<F> {
            fn wake(self: Arc<Self>) {
                self.0.post(self.1);
            }
        }

        Arc::new(Poster(self.clone(), task)).into()
    }
}
