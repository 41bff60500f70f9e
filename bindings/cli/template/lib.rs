//! A small library of prices, for apps in Kotlin, Swift and C.

use std::sync::{Arc, Mutex};

use futures::stream;
use ropeway::{Flow, Lent, Result};

/// A price. Apps get a copy of it.
#[derive(Clone, Debug, PartialEq, ropeway::Value)]
pub struct Quote {
    pub symbol: String,
    pub cents: i64,
}

/// Why there is no price.
#[derive(Debug, thiserror::Error, ropeway::Error)]
pub enum PriceError {
    #[error("no such symbol: {symbol}")]
    UnknownSymbol { symbol: String },
}

/// The app implements this.
#[ropeway::service]
pub trait PriceListener {
    fn price_changed(&self, quote: Quote) -> Result<()>;
}

/// Keeps prices. Apps get a reference to it.
#[derive(Default, ropeway::Object)]
pub struct Market {
    name: String,
    quotes: Mutex<Vec<Quote>>,
    listeners: Mutex<Vec<Arc<dyn PriceListener>>>,
}

#[ropeway::export]
impl Market {
    pub fn new(name: String) -> Self {
        Self {
            name,
            ..Self::default()
        }
    }

    #[ropeway(property)]
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Records a price, and tells the listeners.
    pub fn publish(&self, quote: Quote) {
        self.quotes.lock().unwrap().push(quote.clone());
        // A listener may call us in turn, so it runs with no lock held.
        let listeners = self.listeners.lock().unwrap().clone();
        for listener in listeners {
            // One that has been closed gives an error, and is forgotten.
            if listener.price_changed(quote.clone()).is_err() {
                let mut listeners = self.listeners.lock().unwrap();
                listeners.retain(|it| !Arc::ptr_eq(it, &listener));
            }
        }
    }

    /// The latest price of `symbol`.
    pub async fn quote(&self, symbol: String) -> Result<Quote, PriceError> {
        let latest = self.quotes().into_iter().rfind(|it| it.symbol == symbol);
        latest.ok_or(PriceError::UnknownSymbol { symbol })
    }

    /// The prices of `symbol` so far.
    pub fn history(&self, symbol: &str) -> Flow<Quote> {
        let mut quotes = self.quotes();
        quotes.retain(|it| it.symbol == symbol);
        Flow::new(move || stream::iter(quotes.clone()))
    }

    /// Tells `listener` of each price so far. It is closed when this returns.
    pub fn replay(&self, listener: Lent<'_, dyn PriceListener>) -> Result<()> {
        let mut quotes = self.quotes().into_iter();
        quotes.try_for_each(|quote| listener.price_changed(quote))
    }

    /// Tells `listener` of new prices, until the caller's scope closes.
    pub fn watch(&self, #[scoped] listener: Arc<dyn PriceListener>) {
        self.listeners.lock().unwrap().push(listener);
    }

    /// Tells `listener` of new prices, even after the caller's scope has closed.
    pub fn audit(&self, #[escaping] listener: Arc<dyn PriceListener>) {
        self.listeners.lock().unwrap().push(listener);
    }
}

// Apps do not see this block, since it is not exported.
impl Market {
    fn quotes(&self) -> Vec<Quote> {
        self.quotes.lock().unwrap().clone()
    }
}

#[ropeway::export]
pub fn version() -> String {
    env!("CARGO_PKG_VERSION").into()
}

// Apps get what is listed here, and each type that it uses.
#[ropeway::library(exports(Market, version))]
fn open() {}

#[cfg(test)]
mod tests {
    use futures::TryStreamExt;
    use futures::executor::block_on;
    use ropeway::testing::loopback;

    use super::*;

    #[derive(Default)]
    struct Recorder(Mutex<Vec<i64>>);

    impl PriceListener for Recorder {
        fn price_changed(&self, quote: Quote) -> Result<()> {
            self.0.lock().unwrap().push(quote.cents);
            Ok(())
        }
    }

    fn acme(cents: i64) -> Quote {
        let symbol = "ACME".into();
        Quote { symbol, cents }
    }

    #[test]
    fn a_listener_hears_of_prices_until_it_is_closed() -> Result<()> {
        let market = Market::new("NYSE".into());
        let recorder = Arc::new(Recorder::default());
        // This puts it across a bridge, as an app's listener is.
        let listener = loopback::<dyn PriceListener>(recorder.clone());

        market.watch(listener.clone());
        market.publish(acme(100));
        ropeway::close(&listener);
        market.publish(acme(101));

        assert_eq!(*recorder.0.lock().unwrap(), [100]);
        assert!(market.listeners.lock().unwrap().is_empty());
        assert_eq!(block_on(market.quote("ACME".into())).unwrap(), acme(101));
        let history: Vec<Quote> = block_on(market.history("ACME").stream().try_collect())?;
        assert_eq!(history, [acme(100), acme(101)]);
        Ok(())
    }
}
