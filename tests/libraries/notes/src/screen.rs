//! Listeners that are called on the app's main thread.

use std::sync::{Arc, Mutex};
use std::thread;

use ropeway::{Error, Lent, Result};

use crate::token::Token;

#[ropeway::service(main)]
pub trait Screen {
    fn show(&self, line: u32);

    /// The token must go, also if the call is never delivered.
    fn offer(&self, token: Arc<Token>) -> Result<()>;

    async fn ask(&self, question: String) -> Result<String>;

    fn show_twice(&self, line: u32) {
        self.show(line);
        self.show(line);
    }
}

#[ropeway::service(main)]
pub trait Progress {
    fn advanced(&self, done: u32);
}

/// Reports 1 to `steps`, and returns before any of them is heard.
#[ropeway::export]
pub fn work(steps: u32, progress: Lent<'_, dyn Progress>) {
    (1..=steps).for_each(|done| progress.advanced(done));
}

#[ropeway::service(main)]
pub trait Canvas {
    fn draw(&self, pixels: &[u8]);
}

/// Draws `count` pictures of 1 MiB.
#[ropeway::export]
pub fn paint(count: u32, canvas: Lent<'_, dyn Canvas>) {
    let pixels = vec![7; 1 << 20];
    (0..count).for_each(|_| canvas.draw(&pixels));
}

#[derive(Default, ropeway::Object)]
pub struct Ticker(Mutex<Vec<Arc<dyn Screen>>>);

#[ropeway::export]
impl Ticker {
    pub fn new() -> Self {
        Self::default()
    }

    pub fn watch(&self, #[scoped] screen: Arc<dyn Screen>) {
        self.0.lock().unwrap().push(screen);
    }

    pub fn unwatch(&self, screen: Lent<'_, dyn Screen>) {
        let kept = self.screens().into_iter().filter(|it| !ropeway::same(&**it, &*screen));
        *self.0.lock().unwrap() = kept.collect();
    }

    /// How many of its screens are still open.
    pub fn audience(&self) -> u32 {
        let mut screens = self.0.lock().unwrap();
        screens.retain(|screen| !ropeway::is_closed(screen));
        screens.len() as u32
    }

    /// Shows `count` lines from `first` on, from a thread of Rust's. All are sent when it returns.
    pub fn send(&self, first: u32, count: u32) {
        let screens = self.screens();
        let send = move || {
            (first..first + count).for_each(|line| screens.iter().for_each(|it| it.show(line)));
        };
        thread::spawn(send).join().unwrap();
    }

    pub fn offer(&self, token: Arc<Token>) -> Result<()> {
        self.screens().iter().try_for_each(|screen| screen.offer(token.clone()))
    }

    /// Shows 1 twice, asks the question, and shows 2, with no wait in between.
    pub async fn ask(&self, question: String) -> Result<String> {
        let screen = self.screens().pop().ok_or_else(|| Error::failed("nobody is watching"))?;
        screen.show_twice(1);
        futures::future::join(screen.ask(question), async { screen.show(2) }).await.0
    }

    #[ropeway(skip)]
    fn screens(&self) -> Vec<Arc<dyn Screen>> {
        self.0.lock().unwrap().clone()
    }
}

/// A Rust implementer of a `main` service, which hands each line to `next`.
struct Relay(Arc<dyn Progress>);

impl Progress for Relay {
    fn advanced(&self, done: u32) {
        self.0.advanced(done);
    }
}

#[ropeway::export]
pub fn relay_progress(#[escaping] next: Arc<dyn Progress>) -> Arc<dyn Progress> {
    Arc::new(Relay(next))
}
