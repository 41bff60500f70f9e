#[ropeway::service]
trait Counter {
    fn count(&self) -> u32;
}

fn main() {}
