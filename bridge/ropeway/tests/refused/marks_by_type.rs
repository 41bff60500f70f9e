use ropeway::{Flow, Result};

#[ropeway::service]
trait Feed {
    fn on_numbers(&self, #[scoped] numbers: Vec<u32>) -> Result<()>;
    fn double(&self, numbers: Flow<u32>) -> Result<Flow<u32>>;
}

fn main() {}
