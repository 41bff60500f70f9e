//! The benchmark's workloads, through BoltFFI.

use std::sync::Arc;
use std::thread;

use bench_work::{ADDERS, Family};
use boltffi::{EventSubscription, data, export};

boltffi::scaffolding!();

#[data]
pub struct Row {
    pub id: i64,
    pub name: String,
    pub score: f64,
    pub rank: i32,
}

#[export]
pub trait Listener: Send + Sync {
    fn hear(&self, value: i32);
}

#[export]
pub struct Child {
    number: i32,
    _family: Family,
}

#[export]
impl Child {
    pub fn number(&self) -> i32 {
        self.number
    }
}

#[export]
pub struct Adder {
    base: i32,
    _family: Family,
}

#[export]
impl Adder {
    pub fn new(base: i32) -> Self {
        Self { base, _family: ADDERS.clone() }
    }

    pub fn add(&self, value: i32) -> i32 {
        self.base + value
    }
}

/// A stream takes no arguments, so this holds them.
#[export]
pub struct Counter(i32);

#[export]
impl Counter {
    /// Batch mode is the fastest. A full buffer drops items, so this one has room for all.
    #[ffi_stream(item = i32, mode = "batch")]
    pub fn items(&self) -> Arc<EventSubscription<i32>> {
        let (items, subscription) = (self.0, Arc::new(EventSubscription::new(self.0 as usize + 1)));
        let buffer = subscription.clone();
        thread::spawn(move || (1..=items).for_each(|item| assert!(buffer.push_event(item))));
        subscription
    }
}

#[export]
#[derive(Default)]
pub struct Work(Family);

#[export]
impl Work {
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

    pub fn bytes(&self, data: Vec<u8>) -> Vec<u8> {
        data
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

    pub fn child(&self, number: i32) -> Child {
        Child { number, _family: self.0.clone() }
    }

    pub fn children(&self) -> i32 {
        self.0.children()
    }

    pub fn adders(&self) -> i32 {
        ADDERS.children()
    }

    pub fn counter(&self, items: i32) -> Counter {
        Counter(items)
    }
}
