//! The benchmark's workloads, through Ropeway. `docs/performance.md` describes them.

#![expect(missing_docs, reason = "each method is a workload")]

use std::sync::Arc;

use bench_work::{ADDERS, Family};
use futures::stream;
use ropeway::{Endpoint, Flow, Lent, Result};

#[derive(ropeway::Value)]
pub struct Row {
    pub id: i64,
    pub name: String,
    pub score: f64,
    pub rank: i32,
}

#[derive(ropeway::Object)]
pub struct Adder {
    base: i32,
    _family: Family,
}

#[ropeway::export]
impl Adder {
    pub fn new(base: i32) -> Self {
        Self { base, _family: ADDERS.clone() }
    }

    pub fn add(&self, value: i32) -> i32 {
        self.base + value
    }
}

#[ropeway::service]
pub trait Listener {
    fn hear(&self, value: i32) -> Result<()>;
}

#[ropeway::service]
pub trait Child {
    fn number(&self) -> Result<i32>;
}

#[ropeway::service]
pub trait Work {
    fn add(&self, a: i32, b: i32) -> Result<i32>;
    fn echo(&self, text: String) -> Result<String>;
    fn records(&self, rows: Vec<Row>) -> Result<Vec<Row>>;
    fn bytes(&self, data: Vec<u8>) -> Result<Vec<u8>>;
    async fn add_ready(&self, a: i32, b: i32) -> Result<i32>;
    async fn add_woken(&self, a: i32, b: i32) -> Result<i32>;
    fn call(&self, listener: Lent<'_, dyn Listener>, times: i32) -> Result<()>;
    fn call_from_thread(&self, listener: Lent<'_, dyn Listener>, times: i32) -> Result<()>;
    fn child(&self, number: i32) -> Result<Arc<dyn Child>>;
    fn children(&self) -> Result<i32>;
    fn count(&self, items: i32) -> Result<Flow<i32>>;
    fn adders(&self) -> Result<i32>;
    fn scalars(&self, a: bool, b: u8, c: i32, d: i64, e: f32, f: f64) -> Result<f64>;
}

struct Numbered {
    number: i32,
    _family: Family,
}

impl Child for Numbered {
    fn number(&self) -> Result<i32> {
        Ok(self.number)
    }
}

#[derive(Default)]
pub struct Worker(Family);

#[ropeway::service]
impl Work for Worker {
    fn add(&self, a: i32, b: i32) -> Result<i32> {
        Ok(a + b)
    }

    fn echo(&self, text: String) -> Result<String> {
        Ok(text)
    }

    fn records(&self, rows: Vec<Row>) -> Result<Vec<Row>> {
        Ok(rows)
    }

    fn bytes(&self, data: Vec<u8>) -> Result<Vec<u8>> {
        Ok(data)
    }

    async fn add_ready(&self, a: i32, b: i32) -> Result<i32> {
        Ok(a + b)
    }

    async fn add_woken(&self, a: i32, b: i32) -> Result<i32> {
        Ok(bench_work::add_elsewhere(a, b).await)
    }

    fn call(&self, listener: Lent<'_, dyn Listener>, times: i32) -> Result<()> {
        (1..=times).try_for_each(|value| listener.hear(value))
    }

    fn call_from_thread(&self, listener: Lent<'_, dyn Listener>, times: i32) -> Result<()> {
        bench_work::on_thread(|| self.call(listener, times))
    }

    fn child(&self, number: i32) -> Result<Arc<dyn Child>> {
        Ok(Arc::new(Numbered { number, _family: self.0.clone() }))
    }

    fn children(&self) -> Result<i32> {
        Ok(self.0.children())
    }

    fn count(&self, items: i32) -> Result<Flow<i32>> {
        Ok(Flow::new(move || stream::iter(1..=items)))
    }

    fn adders(&self) -> Result<i32> {
        Ok(ADDERS.children())
    }

    fn scalars(&self, a: bool, b: u8, c: i32, d: i64, e: f32, f: f64) -> Result<f64> {
        Ok(f64::from(a) + f64::from(b) + f64::from(c) + d as f64 + f64::from(e) + f)
    }
}

#[ropeway::library(services(Work), exports(Adder))]
pub fn open(endpoint: &Endpoint) -> Result<()> {
    endpoint.bind::<dyn Work>("work", Arc::new(Worker::default()))
}
