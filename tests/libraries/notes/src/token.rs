//! Objects that note what happens to them, each under its tag.

use std::collections::BTreeMap;
use std::future;
use std::sync::{Arc, Mutex};

use common::journal::{self, OnDrop, note};
use futures::{StreamExt, TryStreamExt, stream};
use ropeway::{Flow, Lent, MutableStateFlow, Result, StateFlow};

use crate::errors::Timeout;

#[derive(ropeway::Object)]
pub struct Journal;

#[ropeway::export]
impl Journal {
    pub fn note(text: String) {
        note(text);
    }

    pub fn count(text: &str) -> u32 {
        journal::count(text)
    }

    #[ropeway(name = "await_note")]
    pub fn wait(text: &str, #[ropeway(default = 1)] times: u32) -> Result<()> {
        journal::wait(text, times)
    }
}

#[ropeway::service]
pub trait Bell {
    #[ropeway(or = false)]
    fn ring(&self) -> bool;
}

#[ropeway::service(auto_release)]
pub trait Cursor {
    fn position(&self) -> Result<u32>;
}

/// Objects, at depth.
#[derive(ropeway::Value)]
pub struct Shelf {
    pub first: Option<Arc<Token>>,
    pub rest: Vec<Arc<Token>>,
    pub numbered: BTreeMap<u32, Arc<Token>>,
}

/// It notes "{tag} dropped".
#[derive(ropeway::Object)]
pub struct Token {
    tag: String,
    bells: Mutex<Vec<Arc<dyn Bell>>>,
    _dropped: OnDrop,
}

impl Bell for Token {
    fn ring(&self) -> bool {
        true
    }
}

impl Cursor for Token {
    fn position(&self) -> Result<u32> {
        Ok(3)
    }
}

#[ropeway::export]
impl Token {
    pub fn new(tag: &str) -> Self {
        let _dropped = OnDrop(format!("{tag} dropped"));
        Self { tag: tag.into(), bells: Mutex::default(), _dropped }
    }

    pub async fn later(tag: &str) -> Arc<Self> {
        Arc::new(Self::new(tag))
    }

    #[ropeway(property)]
    pub fn tag(&self) -> &str {
        &self.tag
    }

    pub fn itself(self: Arc<Self>) -> Arc<Self> {
        self
    }

    pub fn is(self: &Arc<Self>, other: Arc<Self>) -> bool {
        Arc::ptr_eq(self, &other)
    }

    pub async fn tag_later(&self, other: &Self) -> String {
        format!("{} {}", self.tag, other.tag)
    }

    pub fn child(&self, tag: &str) -> Self {
        Self::new(tag)
    }

    pub fn tags(shelf: Shelf) -> Vec<String> {
        let all = shelf.first.iter().chain(&shelf.rest).chain(shelf.numbered.values());
        all.map(|it| it.tag.clone()).collect()
    }

    pub async fn drain(tokens: Flow<Arc<Self>>) -> Result<Vec<String>> {
        tokens.stream().map_ok(|it| it.tag.clone()).try_collect().await
    }

    /// Lists of ten new tokens.
    pub fn batches(&self, tag: String, count: u32) -> Flow<Vec<Arc<Self>>> {
        Flow::new(move || {
            let tag = tag.clone();
            stream::iter(0..count)
                .map(move |_| (0..10).map(|_| Arc::new(Self::new(&tag))).collect())
        })
    }

    pub fn cursor(&self, tag: &str) -> Arc<dyn Cursor> {
        Arc::new(Self::new(tag))
    }

    pub fn bell(&self) -> Arc<dyn Bell> {
        Arc::new(Self::new("bell"))
    }

    /// Notes "{tag} entered", and returns once "{tag} may leave" has been noted.
    pub fn hold(&self) -> Result<()> {
        note(format!("{} entered", self.tag));
        journal::wait(&format!("{} may leave", self.tag), 1)
    }

    /// Notes "{tag} started", and "{tag} stopped" when it is cancelled.
    pub async fn hang(&self) {
        let _stopped = OnDrop(format!("{} stopped", self.tag));
        note(format!("{} started", self.tag));
        future::pending().await
    }

    /// Emits 1, and then nothing.
    pub fn ticks(&self) -> Flow<u32> {
        Flow::new(|| stream::iter([1]).chain(stream::pending()))
    }

    pub fn state(&self) -> StateFlow<String> {
        MutableStateFlow::new(self.tag.clone()).flow()
    }

    pub fn peek(&self, #[scoped] state: StateFlow<String>) -> String {
        state.value()
    }

    pub fn ring(&self, bell: Lent<'_, dyn Bell>) -> bool {
        bell.ring()
    }

    pub fn keep(&self, #[scoped] bell: Arc<dyn Bell>) {
        self.bells.lock().unwrap().push(bell);
    }

    /// How many of the kept bells still ring.
    pub fn ring_all(&self) -> u32 {
        let bells = self.bells.lock().unwrap().clone();
        bells.iter().filter(|it| it.ring()).count() as u32
    }

    pub fn double(&self, bytes: &[u8]) -> Vec<u8> {
        bytes.repeat(2)
    }

    pub fn crash(&self) -> u32 {
        panic!("crashed as asked")
    }
}

/// An object with a `close` of its own, which notes "{tag} closed".
#[derive(ropeway::Object)]
pub struct Session(Arc<Token>);

#[ropeway::export]
impl Session {
    /// It fails if the token's tag ends with "fail", and panics if it ends with "crash".
    pub fn new(token: Arc<Token>, #[escaping] bell: Arc<dyn Bell>) -> Result<Self, Timeout> {
        assert!(!token.tag.ends_with("crash"), "crashed as asked");
        if token.tag.ends_with("fail") {
            return Err(Timeout { seconds: 5 });
        }
        token.keep(bell);
        Ok(Self(token))
    }

    pub fn close(&self) {
        note(format!("{} closed", self.0.tag));
    }
}
