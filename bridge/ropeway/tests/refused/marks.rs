use std::sync::Arc;

use ropeway::{Lent, Result};

#[ropeway::service]
trait Listener {
    fn hear(&self) -> Result<()>;
}

#[ropeway::service]
trait Feed {
    fn both(&self, #[scoped] #[escaping] listener: Arc<dyn Listener>) -> Result<()>;
    fn on_lent(&self, #[scoped] listener: Lent<'_, dyn Listener>) -> Result<()>;
    fn on_text(&self, #[escaping] text: &str) -> Result<()>;
    #[scoped]
    fn on_method(&self) -> Result<()>;
}

fn main() {}
