//! The library in the docs' examples. Each example is an excerpt of this file, or of a test that
//! uses it.

#![expect(missing_docs, reason = "the docs say it around the excerpts")]

use std::net::IpAddr;
use std::sync::{Arc, Mutex};

use futures::stream;
use ropeway::{Endpoint, Flow, Lent, MutableStateFlow, Result, StateFlow};

#[derive(Clone, Debug, PartialEq, ropeway::Value)]
pub struct Quote {
    pub symbol: String,
    pub cents: i64,
    #[ropeway(default = "USD")]
    pub currency: String,
    #[ropeway(with = Option<AddressText>, default)]
    pub source: Option<IpAddr>,
}

pub struct AddressText;

impl ropeway::Convert for AddressText {
    type Rust = IpAddr;
    type Value = String;

    fn to_value(address: &IpAddr) -> anyhow::Result<String> {
        Ok(address.to_string())
    }

    fn from_value(text: String) -> anyhow::Result<IpAddr> {
        Ok(text.parse()?)
    }
}

#[derive(Debug, thiserror::Error, ropeway::Error)]
pub enum PriceError {
    #[error("no such symbol: {symbol}")]
    UnknownSymbol { symbol: String },
    #[error(transparent)]
    Bridge(#[from] ropeway::Error),
}

#[ropeway::service]
pub trait PriceListener {
    fn price_changed(&self, quote: Quote) -> Result<()>;
}

#[ropeway::service]
pub trait PriceService {
    fn replay(&self, symbol: String, listener: Lent<'_, dyn PriceListener>) -> Result<()>;
    fn watch(&self, symbol: String, #[scoped] listener: Arc<dyn PriceListener>) -> Result<()>;
    fn audit(&self, #[escaping] listener: Arc<dyn PriceListener>) -> Result<()>;

    #[ropeway(callback, blocking)]
    async fn quote(&self, symbol: String) -> Result<Quote, PriceError>;

    fn ticks(&self, symbol: String) -> Result<Flow<Quote>>;
    fn market_open(&self) -> Result<StateFlow<bool>>;
}

struct Prices {
    listeners: Mutex<Vec<Arc<dyn PriceListener>>>,
    open: MutableStateFlow<bool>,
}

fn quote(symbol: &str, cents: i64) -> Quote {
    Quote { symbol: symbol.into(), cents, currency: "USD".into(), source: None }
}

#[ropeway::service]
impl PriceService for Prices {
    fn replay(&self, symbol: String, listener: Lent<'_, dyn PriceListener>) -> Result<()> {
        listener.price_changed(quote(&symbol, 100))
    }

    fn watch(&self, _: String, listener: Arc<dyn PriceListener>) -> Result<()> {
        self.audit(listener)
    }

    fn audit(&self, listener: Arc<dyn PriceListener>) -> Result<()> {
        self.listeners.lock().unwrap().push(listener);
        Ok(())
    }

    async fn quote(&self, symbol: String) -> Result<Quote, PriceError> {
        if symbol == "ACME" {
            Ok(quote(&symbol, 100))
        } else {
            Err(PriceError::UnknownSymbol { symbol })
        }
    }

    fn ticks(&self, symbol: String) -> Result<Flow<Quote>> {
        Ok(Flow::new(move || {
            let symbol = symbol.clone();
            stream::iter((100..).map(move |cents| quote(&symbol, cents)))
        }))
    }

    fn market_open(&self) -> Result<StateFlow<bool>> {
        Ok(self.open.flow())
    }
}

#[ropeway::library(services(PriceService))]
fn open(endpoint: &Endpoint) -> anyhow::Result<()> {
    let prices = Prices { listeners: Mutex::default(), open: MutableStateFlow::new(true) };
    endpoint.bind::<dyn PriceService>("prices", Arc::new(prices))?;
    Ok(())
}

#[test]
fn a_pair_meets_the_lifetimes_that_an_app_will() -> anyhow::Result<()> {
    let (library, app) = Endpoint::pair();
    open(&library)?;
    let scope = app.scope();
    let prices = scope.take::<dyn PriceService>("prices")?;
    assert!(prices.market_open()?.value());
    scope.close();
    assert_eq!(app.snapshot().handles(), 0);
    Ok(())
}
