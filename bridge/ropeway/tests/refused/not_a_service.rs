use ropeway::{Lent, Result};

trait Plain {}

#[ropeway::service]
trait Feed {
    fn replay(&self, listener: Lent<'_, dyn Plain>) -> Result<()>;
}

fn main() {}
