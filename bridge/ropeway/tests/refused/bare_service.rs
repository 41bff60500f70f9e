use std::sync::Arc;

use ropeway::Result;

#[ropeway::service]
trait Listener {
    fn hear(&self) -> Result<()>;
}

type Shared = Arc<dyn Listener>;

#[ropeway::service]
trait Feed {
    fn watch(&self, listener: Arc<dyn Listener>) -> Result<()>;
    fn watch_by_alias(&self, listener: Shared) -> Result<()>;
}

fn main() {}
