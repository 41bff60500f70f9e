//! The benchmark's workloads, through plain UniFFI.

use std::sync::Arc;
use std::sync::atomic::{AtomicI32, Ordering};

use bench_work::{ADDERS, Family};

uniffi::setup_scaffolding!();

#[derive(uniffi::Record)]
pub struct Row {
    pub id: i64,
    pub name: String,
    pub score: f64,
    pub rank: i32,
}

#[uniffi::export(callback_interface)]
pub trait Listener: Send + Sync {
    fn hear(&self, value: i32);
}

#[derive(uniffi::Object)]
pub struct Child {
    number: i32,
    _family: Family,
}

#[uniffi::export]
impl Child {
    pub fn number(&self) -> i32 {
        self.number
    }
}

#[derive(uniffi::Object)]
pub struct Adder {
    base: i32,
    _family: Family,
}

#[uniffi::export]
impl Adder {
    #[uniffi::constructor]
    pub fn new(base: i32) -> Self {
        Self { base, _family: ADDERS.clone() }
    }

    pub fn add(&self, value: i32) -> i32 {
        self.base + value
    }
}

/// UniFFI has no streams, so this stands for one.
#[derive(uniffi::Object)]
pub struct Counter {
    last: AtomicI32,
    items: i32,
}

#[uniffi::export]
impl Counter {
    /// The next item, or 0 at the end: an `Option` would cross as a buffer, which is far slower.
    pub async fn next(&self) -> i32 {
        let item = self.last.fetch_add(1, Ordering::Relaxed) + 1;
        if item <= self.items { item } else { 0 }
    }
}

#[derive(Default, uniffi::Object)]
pub struct Work(Family);

#[uniffi::export]
impl Work {
    #[uniffi::constructor]
    pub fn new() -> Self {
        Self::default()
    }

    pub fn add(&self, a: i32, b: i32) -> i32 {
        a + b
    }

    pub fn echo(&self, text: String) -> String {
        text
    }

    pub fn records(&self, rows: Vec<Row>) -> Vec<Row> {
        rows
    }

    pub fn bytes(&self, data: &[u8]) -> Vec<u8> {
        data.to_vec()
    }

    pub async fn add_ready(&self, a: i32, b: i32) -> i32 {
        a + b
    }

    pub async fn add_woken(&self, a: i32, b: i32) -> i32 {
        bench_work::add_elsewhere(a, b).await
    }

    pub fn call(&self, listener: Box<dyn Listener>, times: i32) {
        (1..=times).for_each(|value| listener.hear(value));
    }

    pub fn call_from_thread(&self, listener: Box<dyn Listener>, times: i32) {
        bench_work::on_thread(|| self.call(listener, times));
    }

    pub fn child(&self, number: i32) -> Arc<Child> {
        Arc::new(Child { number, _family: self.0.clone() })
    }

    pub fn children(&self) -> i32 {
        self.0.children()
    }

    pub fn adders(&self) -> i32 {
        ADDERS.children()
    }

    pub fn count(&self, items: i32) -> Arc<Counter> {
        Arc::new(Counter { last: AtomicI32::new(0), items })
    }
}
