use std::sync::Mutex;

use ropeway::{Lent, Result};

#[ropeway::service]
trait Listener {
    fn hear(&self) -> Result<()>;
}

#[ropeway::service]
trait Feed {
    fn replay(&self, listener: Lent<'_, dyn Listener>) -> Result<()>;
}

struct Hoarder(Mutex<Vec<Lent<'static, dyn Listener>>>);

impl Feed for Hoarder {
    fn replay(&self, listener: Lent<'_, dyn Listener>) -> Result<()> {
        self.0.lock().unwrap().push(listener);
        Ok(())
    }
}

fn main() {}
